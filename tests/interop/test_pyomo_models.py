"""Pyomo models as problems, against Pyomo's own evaluation."""

import itertools

import pytest

import hierarchy_core as hc

pyo = pytest.importorskip("pyomo.environ")

from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression  # noqa: E402
from pyomo.gdp import Disjunction  # noqa: E402

GRID = list(itertools.product(range(-2, 3), repeat=2))

EXPRESSIONS = {
    "linear": lambda m, x, y: 3 * x - y / 4 + m.p * (x - m.fixed) + 1,
    "products": lambda m, x, y: (2 * x) * (3 * y) * m.p - x * y * (-x) + (x + 1) * 3 * m.fixed,
    "quotients": lambda m, x, y: (x + 1 / (y + 3)) / (x**2 + 1),
    "powers": lambda m, x, y: x**3 - (y + 3) ** -2 + (x + 2) ** 1.5 + y**m.fixed,
    "roots": lambda m, x, y: pyo.sqrt(x**2 + y**2) - abs(x - y),
    "extremes": lambda m, x, y: MaxExpression((x, y, m.p)) - MinExpression((x * y, 1)),
    "constant functions": lambda m, x, y: pyo.exp(m.p) * x + pyo.sin(m.fixed) * y + m.fixed**m.p,
    "a choice that is made": lambda m, x, y: pyo.Expr_if(m.p >= 1, x / (m.p - 0.3), x * y),
}


def two_integers():
    m = pyo.ConcreteModel()
    m.x, m.y = (pyo.Var(domain=pyo.Integers, bounds=(-2, 2)) for _ in "xy")
    m.p, m.fixed = pyo.Param(initialize=0.3, mutable=True), pyo.Var()
    m.fixed.fix(2)
    return m


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_values_and_feasible_points_are_those_of_pyomo(name):
    m = two_integers()
    m.e = pyo.Expression(expr=EXPRESSIONS[name](m, m.x, m.y))
    m.goal, m.row = pyo.Objective(expr=m.e), pyo.Constraint(expr=(-1.01, m.e, m.p + 0.71))
    problem = hc.from_pyomo(m)
    for point in GRID:
        problem.assign(point)
        value = (m.x * m.y)() if name == "a choice that is made" else m.e()
        assert (m.x.value, m.y.value) == point
        assert problem.evaluate(point) == pytest.approx(value, rel=1e-12, abs=1e-12)
        assert problem.is_feasible(point) == (-1.01 <= value <= 1.01)


def test_only_active_parts_and_their_free_variables_count():
    m = two_integers()
    m.unused, m.b = pyo.Var(), pyo.Block([1, 2])
    for k, block in m.b.items():
        block.z = pyo.Var(["a"], domain=pyo.Binary)
        block.row = pyo.Constraint(expr=block.z["a"] + m.y >= k)
        block.goal = pyo.Objective(expr=block.z["a"] + m.x, sense=pyo.maximize)
    m.rows = pyo.Constraint([0, 1], rule=lambda m, k: m.x <= k)
    m.trivial, m.open = pyo.Constraint(expr=m.fixed <= 3), pyo.Constraint(expr=m.unused <= float("inf"))
    m.b[2].deactivate()
    m.rows[0].deactivate()
    problem = hc.from_pyomo(m)
    assert (problem.names, problem.sense) == (("x", "y", "b[1].z[a]"), "max")
    for (x, y), z in itertools.product(GRID, (0, 1)):
        assert problem.is_feasible([x, y, z]) == (x <= 1 and z + y >= 1)
    assert hc.from_pyomo(m.b[1]).names[0] == "b[1].z[a]"


@pytest.mark.parametrize(
    ("domain", "allowed"),
    [
        (lambda: pyo.Binary, [0, 1]),
        (lambda: pyo.Boolean, [0, 1]),
        (lambda: pyo.NegativeIntegers, [-1]),
        (lambda: pyo.RangeSet(1, 5), [1, 2]),
        (lambda: pyo.PercentFraction, [0, 0.5, 1]),
        (lambda: pyo.NonPositiveReals, [-1, 0]),
    ],
)
def test_a_domain_and_bounds_that_are_expressions(domain, allowed):
    m = two_integers()
    m.v = pyo.Var(domain=domain(), bounds=(-4 * m.p, 2 + m.p))
    m.goal = pyo.Objective(expr=m.v)
    assert list(filter(lambda v: hc.from_pyomo(m).is_feasible([v]), (-2, -1, 0, 0.5, 1, 2, 3))) == allowed


def test_parameters_are_subtracted_as_decimals():
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.budget, m.spent = (pyo.Param(initialize=value, mutable=True) for value in (1000.4, 1000.1))
    m.row = pyo.Constraint(expr=0.1 * m.n <= m.budget - m.spent)
    assert [hc.from_pyomo(m).is_feasible([n]) for n in (3, 4)] == [True, False]


def test_deep_and_shared_expressions_are_visited_once():
    m = two_integers()
    deep = shared = m.x + m.y
    for _ in range(3000):
        deep = 1 - deep
    for _ in range(100):
        shared = 0.5 * shared + shared / 2
    m.goal = pyo.Objective(expr=deep + shared, sense=pyo.maximize)
    assert pyo.SolverFactory("copos").solve(m, options={"workers": 1}).problem.lower_bound == 8
    m.goal.expr = pyo.exp(shared)
    with pytest.raises(hc.InputError, match=r"`exp\(...\)` is not supported"):
        hc.from_pyomo(m)


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (
            lambda m: pyo.Constraint(expr=1 + pyo.exp(m.x) <= 2),
            r"constraint `c`, `exp\(x\)` is not supported",
        ),
        (lambda m: pyo.Objective(expr=pyo.log(m.x + 3)), r"objective `c`, `log\(x \+ 3\)` is not supported"),
        (lambda m: pyo.Objective(expr=2**m.x), r"`2\*\*x` is not supported; use sums"),
        (lambda m: pyo.Objective(expr=m.x**m.p), r"`x\*\*p` is not supported"),
        (lambda m: pyo.Objective(expr=pyo.Expr_if(m.x >= 0, m.x, m.y)), "`0 <= x` is not supported"),
        (lambda m: pyo.Objective(expr=m.f(m.x)), r"`f\(x.* is not supported"),
        (lambda m: pyo.Objective(expr=m.x / (m.fixed - 2)), "objective `c`, .*divides by the constant 0"),
        (lambda m: pyo.Objective(expr=m.x * pyo.log(-m.p)), "objective `c` cannot be evaluated"),
        (lambda m: pyo.Objective(expr=m.x * m.unset), "`unset` has no numeric value"),
        (lambda m: pyo.Objective(expr=m.odd), "the domain of `odd`"),
        (
            lambda m: pyo.Objective([1, 2], rule=lambda m, k: k * m.x),
            r"2 active objectives \(`c\[1\]`, `c\[2\]`\)",
        ),
        (lambda m: pyo.SOSConstraint(var=m.z, sos=1), "SOSConstraint `c` is not supported"),
        (lambda m: pyo.LogicalConstraint(expr=m.true), "LogicalConstraint `c` .*logical_to_linear"),
        (lambda m: Disjunction(expr=[[m.x == 1], [m.y == 1]]), "Disjunct.* `c.*gdp.bigm"),
    ],
)
def test_anything_else_is_named(component, message):
    m = two_integers()
    m.z, m.true, m.unset = pyo.Var([1, 2], bounds=(0, 1)), pyo.BooleanVar(), pyo.Param(mutable=True)
    m.odd, m.f = pyo.Var(domain=[1, 3, 7]), pyo.ExternalFunction(abs)
    m.c = component(m)
    with pytest.raises(hc.InputError, match=message):
        hc.from_pyomo(m)


@pytest.mark.parametrize(
    ("given", "message"),
    [(pyo.AbstractModel, "create_instance"), (pyo.Var, "not a Pyomo model"), (dict, "not dict")],
)
def test_only_a_concrete_model_is_taken(given, message):
    with pytest.raises(hc.InputError, match=message):
        hc.from_pyomo(given())
