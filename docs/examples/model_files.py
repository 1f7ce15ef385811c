"""Maximise profit per unit of cost, with each in an LP file, and keep the ratio as one JSON file."""

from pathlib import Path

import hierarchy_core as hc

Path("profit.lp").write_text("""Maximize
 profit: 9 ovens + 7 mixers + [ - 2 ovens ^ 2 + 2 ovens * mixers - 2 mixers ^ 2 ] / 2
Subject To
 floor: 2 ovens + mixers <= 9
General
 ovens mixers
End
""")
Path("cost.lp").write_text("Minimize\n cost: 3 ovens + 2 mixers + 4\nEnd\n")

hc.write(hc.read("profit.lp", denominator="cost.lp"), "ratio.json")

problem = hc.read("ratio.json")
result = hc.solve(problem)
print(f"{result.status}: {problem.evaluate_exactly(result.x)} at {problem.answer(result.x)['variables']}")
