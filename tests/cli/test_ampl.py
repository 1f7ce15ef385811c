"""`copos STUB -AMPL`, with Pyomo on the other side."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pyo = pytest.importorskip("pyomo.environ")

SCRIPT = """
import sys
import pyomo.environ as pyo

m = pyo.ConcreteModel()
m.n, m.t = pyo.Var(domain=pyo.Integers, bounds=(0, 9)), pyo.Var(bounds=(1, 4))
m.cost = pyo.Objective(expr=m.n + 9 / (m.n + 1) - m.t)
solver = pyo.SolverFactory("copos")
pyo.assert_optimal_termination(solver.solve(m, options={"workers": 1}))
assert (m.n.value, round(m.t.value, 3)) == (2, 4) and "hierarchy_core" not in sys.modules
"""


@pytest.mark.parametrize(
    ("least", "options", "condition", "values"),
    [(3, "", "optimal", [3]), (10, "", "infeasible", []), (3, "time_limit=0", "maxIterations", [])],
)
def test_pyomo_reads_the_answer(copos, tmp_path, monkeypatch, least, options, condition, values):
    from pyomo.opt import ReaderFactory

    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    m.cost, m.row = pyo.Objective(expr=m.n + 9 / (m.n + 1)), pyo.Constraint(expr=m.n**2 >= least**2)
    m.write(str(tmp_path / "m.nl"))
    monkeypatch.setenv("copos_options", options)
    assert copos("m -AMPL workers=1").status == 0
    results = ReaderFactory("sol")(str(tmp_path / "m.sol"))
    assert results.solver.termination_condition == condition
    assert [entry["Value"] for entry in results.solution(0).variable.values()] == values


@pytest.mark.parametrize("setting", ["mipgap=0", "gap=small", "gap"])
def test_a_bad_option_is_named(copos, setting):
    run = copos(f"m.nl -AMPL {setting}")
    assert run.status == 2 and f"{setting!r} is not an option" in run.err


@pytest.mark.slow
def test_pyomo_finds_the_command_with_no_import():
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    subprocess.run([sys.executable, "-c", SCRIPT], check=True, env={**os.environ, "PATH": path})


def test_pyomo_can_ask_for_the_version(copos):
    assert copos("-v").out == copos("--version").out != ""
