"""What a model is reduced to, and what that costs."""

import itertools
import math

import cvxpy as cp
import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.extend import Expressions, rewritten, stated
from hierarchy_core.reading import limits


def reduced(objective, constraints=()):
    return rewritten(hc.from_cvxpy(cp.Problem(objective, list(constraints)))).problem


SPELLINGS = {
    "inv_pos": lambda a, b, c: a * cp.inv_pos(b),
    "a quotient of quotients": lambda a, b, c: (a / b) / (c / (a + 1)),
    "a product of quotients": lambda a, b, c: (a / b) * ((c + 1) / (a + c)),
    "a square of a quotient": lambda a, b, c: cp.square((a - c) / b),
    "one denominator": lambda a, b, c: a / (b + c) - 3 * c / (2 * b + 2 * c) + 1,
    "a harmonic mean": lambda a, b, c: 2 / (1 / a + 1 / b),
    "a square of a root": lambda a, b, c: cp.square(a / cp.sqrt(b + c**2)),
    "a negative power": lambda a, b, c: (a - c) * b**-2,
    "a factor that cancels": lambda a, b, c: (a * c / b) / (a * c / (b + c)),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_one_ratio_stays_one(name):
    x = cp.Variable(3, bounds=[1, 4])
    objective = SPELLINGS[name](*x)
    problem = reduced(cp.Minimize(objective))
    assert isinstance(problem, hc.MIFQP) and (problem.size, len(problem.quadratic_constraints)) == (3, 0)
    for x.value in np.random.default_rng(0).uniform(1, 4, (3, 3)):
        assert problem.evaluate(x.value) == pytest.approx(objective.value, rel=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "row",
    [
        lambda share: share <= 0.25,
        lambda share: share >= 0.3,
        lambda share: share == 0.2,
        lambda share: cp.abs(share - 0.5) <= 0.1,
        lambda share: cp.maximum(share, 1 - share) <= 0.6,
    ],
)
def test_a_limit_on_a_linear_ratio_is_a_linear_row(row, sign):
    x = cp.Variable(2, integer=True, bounds=[-20, 20])
    constraint = row(sign * x[1] / (sign * cp.sum(x)))
    problem = reduced(cp.Minimize(x[0]), [cp.sum(x) >= 10, constraint])
    assert (problem.size, len(problem.quadratic_constraints)) == (2, 0)
    for x.value in map(np.array, itertools.product(range(-2, 21, 2), range(-2, 13))):
        assert problem.is_feasible(x.value) == (sum(x.value) >= 10 and constraint.violation() < 1e-12)


def test_only_a_nonconvex_position_costs_a_binary():
    x = cp.Variable(3, bounds=[-1, 2])
    size = cp.norm(x, 1) + cp.max(x) + 2 * cp.pos(cp.abs(x[0] - x[1]) - 1)
    assert not reduced(cp.Minimize(size), [cp.min(x) + x[0] >= -1]).integer.any()
    assert reduced(cp.Maximize(cp.norm(x, 1))).integer.sum() == 3


def test_equal_subexpressions_share_a_variable():
    x = cp.Variable(3, bounds=[-1, 2])
    objective = cp.abs(x[0] - x[1]) + cp.abs(2 * x[1] - 2 * x[0]) + x[0] * x[1] * x[2]
    assert reduced(cp.Minimize(objective), [(3 * x[1]) * x[0] * (x[2] + 1) <= 1]).size == 3 + 2


def test_a_limit_on_an_absolute_value_or_a_norm_costs_no_variable():
    x = cp.Variable(3)
    problem = reduced(cp.Minimize(x[0]), [cp.abs(x - 1) <= 2, cp.norm(x, "inf") <= 2.5, cp.norm(x) <= 4])
    assert problem.lower.tolist() == [-1] * 3 and problem.upper.tolist() == [2.5] * 3


def test_a_long_chain_of_sums_is_one_row():
    graph = Expressions()
    x, total = graph.variables([f"x{k}" for k in range(20_000)], 0, 1, False), graph.constant(0)
    for k, variable in enumerate(x):
        total = graph.sum([graph.product(graph.constant(-1), total), variable], [1, k % 3])
    problem = stated(graph, total, "max")
    assert problem.numerator.q.tolist() == [(-1) ** (19_999 - k) * (k % 3) for k in range(20_000)]


def test_a_deep_expression_that_doubles_its_tree_at_each_level_is_converted():
    graph = Expressions()
    node, value = graph.variable("x", 0, 1), 0.3
    for _ in range(1100):  # the tent map
        node = graph.minimum([graph.sum([node], [1.5]), graph.sum([node], [-1.5], 1.5)])
        value = min(1.5 * value, -1.5 * value + 1.5)
    problem = stated(graph, node, "min")
    assert problem.evaluate([0.3]) == value
    assert rewritten(problem).problem.size <= 1 + 2 * 1100


@pytest.mark.parametrize(
    ("limit", "message"), [("operations", "operations, above"), ("terms", "multiplied out")]
)
def test_a_huge_model_is_refused_at_a_stated_limit(monkeypatch, limit, message):
    monkeypatch.setitem(limits.LIMITS, limit, 50)
    x = cp.Variable(60)
    with pytest.raises(hc.InputError, match=f"{message}.*limit of 50"):
        hc.from_cvxpy(cp.Problem(cp.Minimize(cp.sum(cp.square(cp.cumsum(x))))))


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda graph, x: graph.sum([x], [math.nan]), "infinite or NaN"),
        (lambda graph, x: graph.quotient(x, graph.constant(0)), "divides by the constant 0"),
        (lambda graph, x: graph.sqrt(graph.constant(-1)), "root of the constant -1"),
        (lambda graph, x: graph.maximum([]), "no arguments"),
        (lambda graph, x: graph.power(x, 1 / 3), "exponent 0.333333 is not supported"),
        (lambda graph, x: graph.power(graph.sum([x], [1e300]), 4), "beyond 1e100; rescale"),
    ],
)
def test_bad_input_is_named(build, message):
    graph = Expressions()
    with pytest.raises(hc.InputError, match=message):
        hc.solve(stated(graph, build(graph, graph.variable("x", 0, 1)), "min"))
