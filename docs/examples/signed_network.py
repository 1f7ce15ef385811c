"""Find the two hostile camps in a spreadsheet of alliances and rivalries."""

from pathlib import Path

import hierarchy_core as hc

TIES = """Relations between the towns
from;to;sign
Northgate;Millbrook;1
Northgate;Oakfield;1
Millbrook;Oakfield;1
Southport;Ferryside;1
Northgate;Southport;-1
Millbrook;Southport;-1
Millbrook;Ferryside;-1
Oakfield;Ferryside;-1
Midway;Northgate;1
Midway;Southport;1
"""

Path("ties.csv").write_text(TIES)
problem = hc.read("ties.csv", "polarity")
result = hc.solve(problem)

answer = problem.answer(result.x)
print(f"polarity {result.objective:g} ({result.status})")
for group in ("camp_a", "camp_b", "undecided"):
    print(f"{group}: {', '.join(answer[group])}")
hc.save_answer(problem, result.x, "camps.csv")
