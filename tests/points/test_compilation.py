import subprocess
import sys

SCRIPT = """
import sys
import hierarchy_core as hc
from hierarchy_plugins.problems import polarity

problem = polarity([[0, 1, -1, 1], [1, 0, 1, 0], [-1, 1, 0, 1], [1, 0, 1, 0]])
assert hc.solve(problem).objective <= hc.bound(problem).value
assert "numba" not in sys.modules
"""


def test_a_small_problem_compiles_nothing():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
