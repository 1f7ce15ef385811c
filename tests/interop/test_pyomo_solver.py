"""`SolverFactory("copos")`, against enumeration and against HiGHS."""

import itertools
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import hierarchy_core as hc

pyo = pytest.importorskip("pyomo.environ")

from pyomo.gdp import Disjunction  # noqa: E402

from hierarchy_core.drivers.interop import pyomo_solver  # noqa: E402

GAINS, COSTS = [3, 5, 4, 7], [1, 2, 1, 4]


@pytest.fixture
def solver():
    with pyo.SolverFactory("copos", options={"workers": 1}) as solver:
        yield solver


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x, m.least = pyo.Var(range(4), domain=pyo.Binary), pyo.Param(initialize=2, mutable=True)
    m.unused = pyo.Var(initialize=7)
    gain, cost = (sum(a * m.x[j] for j, a in enumerate(row)) for row in (GAINS, COSTS))
    m.goal = pyo.Objective(expr=gain / (cost + 1), sense=pyo.maximize)
    m.row = pyo.Constraint(expr=pyo.quicksum(m.x.values()) >= m.least)
    return m


def ratios(allowed):
    points = filter(allowed, itertools.product((0, 1), repeat=4))
    return [Fraction(int(np.dot(GAINS, x)), int(np.dot(COSTS, x)) + 1) for x in points]


def test_the_solver_describes_itself(solver):
    assert solver.available() and solver.license_is_valid() and solver.warm_start_capable()
    assert (
        len(solver.version()) == 4 and solver.has_capability("integer") and not solver.has_capability("sos1")
    )


@pytest.mark.parametrize(("sense", "best"), [(pyo.maximize, max), (pyo.minimize, min)])
def test_each_solve_sees_the_model_as_it_is_then(solver, m, sense, best):
    def check(allowed):
        results, optimum = solver.solve(m), best(ratios(allowed))
        pyo.assert_optimal_termination(results)
        assert pyo.value(m.goal) == float(optimum) and results.problem.sense == sense
        assert (results.problem.lower_bound, results.problem.upper_bound) == pytest.approx((optimum,) * 2)

    m.goal.sense = sense
    check(lambda x: sum(x) >= 2)
    m.least = 4
    check(all)
    m.row.deactivate()
    m.x[3].fix(1)
    check(lambda x: x[3])
    assert [m.x[0].stale, m.x[3].stale, m.unused.stale, m.unused.value] == [False, True, True, 7]


def test_a_point_can_be_loaded_later(solver, m):
    results = solver.solve(m, load_solutions=False, options={"certificate": True})
    assert m.x[0].value is None and len(results.solution) == 1
    m.solutions.load_from(results)
    assert pyo.value(m.goal) == float(max(ratios(lambda x: sum(x) >= 2)))
    assert hc.verify(hc.from_pyomo(m), solver.result.certificate).bound == pytest.approx(pyo.value(m.goal))


def test_infeasible_and_unbounded_models(solver, m):
    m.least = 5
    results = solver.solve(m)
    assert (results.solver.status, results.solver.termination_condition) == ("warning", "infeasible")
    assert not pyo.check_optimal_termination(results) and m.x[0].value is None
    m.least, m.goal.expr = 1, m.unused + m.x[0]
    results = solver.solve(m)
    assert (results.solver.termination_condition, results.problem.upper_bound) == ("unbounded", math.inf)
    assert m.unused.value == 7


@pytest.mark.parametrize(
    "limit", [{"timelimit": 0}, {"options": {"time_limit": 0}}, {"options_string": "time_limit=0"}]
)
def test_a_time_limit_keeps_the_warm_start(solver, m, limit):
    results = solver.solve(m, **limit)
    assert (results.solver.status, results.solver.termination_condition) == ("aborted", "maxTimeLimit")
    assert m.x[0].value is None and results.problem.lower_bound == -math.inf
    m.x.set_values(dict.fromkeys(range(4), 1))
    results = solver.solve(m, warmstart=True, **limit)
    assert results.problem.lower_bound == pyo.value(m.goal) >= 19 / 9
    assert results.problem.upper_bound >= 2.4 and "time_limit" not in solver.options


@pytest.mark.parametrize(("start", "fault"), [(None, r"`x\[0\]` has no value"), (0, "row|constraint")])
def test_a_warm_start_that_cannot_be_used_is_left_out(solver, m, start, fault):
    m.x.set_values(dict.fromkeys(range(4), start))
    with pytest.warns(hc.HierarchyWarning, match=f"warm start is not used: .*({fault})"):
        assert pyo.check_optimal_termination(solver.solve(m, warmstart=True))


def test_only_tee_prints(solver, m, capsys, tmp_path):
    solver.solve(m, keepfiles=True, symbolic_solver_labels=True)
    assert capsys.readouterr().out == ""
    seen = []
    solver.solve(m, tee=True, logfile=tmp_path / "log", options={"callback": seen.append})
    printed = capsys.readouterr().out
    assert seen and "12/5" in printed and printed == (tmp_path / "log").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"options": {"mipgap": 0}}, "no option 'mipgap'; use: time_limit, gap"),
        ({"gap": 0}, "options={'gap'"),
    ],
)
def test_an_unknown_name_is_refused(solver, m, keywords, message):
    with pytest.raises(hc.InputError, match=message):
        solver.solve(m, **keywords)


def test_models_without_an_objective_or_a_free_variable(solver, m):
    m.goal.deactivate()
    assert pyo.check_optimal_termination(solver.solve(m)) and pyo.value(m.row.body) >= 2
    m.goal.activate()
    m.x.fix(1)
    assert solver.solve(m).problem.lower_bound == 19 / 9
    m.x.fix(0)
    assert solver.solve(m).solver.termination_condition == "infeasible"


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"objective": 2.5}, "objective `goal` is 2.4, not 2.5"),
        ({"x": np.zeros(4), "objective": 0}, "constraint `row`"),
    ],
)
def test_a_point_that_the_model_contradicts_is_not_loaded(solver, m, monkeypatch, wrong, message):
    monkeypatch.setattr(
        pyomo_solver, "solve", lambda problem, **_: replace(hc.solve(problem, workers=1), **wrong)
    )
    with pytest.raises(hc.HierarchyError, match=message):
        solver.solve(m)
    assert m.x[0].value is None


def test_transformed_models_have_the_optimum_of_highs(solver):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 6)), pyo.Var(bounds=(-9, 9))
    m.curve = pyo.Piecewise(
        m.y, m.x, pw_pts=[0, 2, 4, 6], f_rule=[1, -3, 2, -1], pw_constr_type="EQ", pw_repn="INC"
    )
    m.either = Disjunction(expr=[[m.x <= 1], [m.x >= 3.5]])
    m.goal = pyo.Objective(expr=m.y + m.x / 10)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    other = m.clone()
    pyo.SolverFactory("highs").solve(other)
    pyo.assert_optimal_termination(solver.solve(m))
    assert (m.x.value, m.y.value) == pytest.approx((other.x.value, other.y.value), abs=1e-4)


def test_a_block_and_a_kernel_model(solver):
    import pyomo.kernel as pmo

    outer, kernel = pyo.ConcreteModel(), pmo.block()
    outer.b = block = pyo.Block()
    block.n, kernel.n = pyo.Var(domain=pyo.Integers, bounds=(0, 9)), pmo.variable(pmo.IntegerSet, lb=0, ub=9)
    kernel.p = pmo.parameter(5)
    block.goal, kernel.goal = (
        pyo.Objective(expr=block.n + 9 / (block.n + 1)),
        pmo.objective(kernel.n + 9 / (kernel.n + 1)),
    )
    outer.ignored, kernel.row = pyo.Constraint(expr=block.n >= 5), pmo.constraint(kernel.n >= kernel.p)
    for model in (block, kernel):
        pyo.assert_optimal_termination(solver.solve(model))
    assert (block.n.value, kernel.n.value) == (2, 5)
