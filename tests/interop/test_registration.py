import subprocess
import sys

import pytest

pytest.importorskip("cvxpy")
pytest.importorskip("pyomo")

SCRIPT = """
import sys
from importlib.machinery import PathFinder, SourceFileLoader

before = list(sys.meta_path)
import hierarchy_core
place = before.index(PathFinder)
assert sys.meta_path[:place] == before[:place] and not {"cvxpy", "pyomo"} & sys.modules.keys()
import cvxpy
import pyomo.environ as pyo
assert "copos" in cvxpy.Problem.REGISTERED_SOLVE_METHODS and "copos" in pyo.SolverFactory
for module in (cvxpy, pyo):
    assert type(module.__loader__) is type(module.__spec__.loader) is SourceFileLoader
assert not [finder for finder in sys.meta_path if "hierarchy" in type(finder).__module__]
"""


def test_the_finders_wait_behind_the_others_and_leave_no_trace():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)


@pytest.mark.slow
def test_pyomo_may_be_imported_first():
    script = "import pyomo.environ as pyo, hierarchy_core; assert 'copos' in pyo.SolverFactory"
    subprocess.run([sys.executable, "-c", script], check=True)
