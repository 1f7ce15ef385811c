"""Vertices from a floating-point solver become points that meet the user's rows in fractions."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, sparse

import hierarchy_core as hc
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.search import exactness
from hierarchy_core.standard_form.exact_point import POINT_BITS, nearby_point


def vertex(costs, matrix, lower, upper, most):
    arguments = {"constraints": (matrix, lower, upper), "bounds": (0, most)}
    x = np.clip(optimize.milp(costs, **arguments).x, 0, most)
    return hc.MIFQP(hc.Quadratic(None, costs), **arguments), x


def dense_vertex(rows, equalities, seed=0):
    random = np.random.default_rng(seed)
    matrix = random.uniform(-1, 1, (rows, 2 * rows))
    upper = matrix @ random.random(2 * rows)
    lower = np.where(np.arange(rows) < equalities, upper, -np.inf)
    return vertex(random.normal(size=2 * rows), matrix, lower, upper, 10)


def assert_exact(problem, x, near):
    assert near.exact and np.abs(near.doubles - x).max() <= 1e-8
    assert near.doubles.tolist() == [float(value) for value in near.x]
    assert all(0 <= value <= most for value, most in zip(near.x, problem.upper.tolist(), strict=True))
    given = problem.constraints
    entries, sums = given.matrix.tocoo(), [0] * len(given)
    for r, i, a in zip(entries.row, entries.col, entries.data, strict=True):
        sums[r] += Fraction(a) * near.x[i]
    for low, value, high in zip(given.lower.tolist(), sums, given.upper.tolist(), strict=True):
        assert low <= value <= high


@pytest.mark.parametrize("equalities", [0, 10, 60])
def test_a_vertex_of_dense_rows(equalities):
    problem, x = dense_vertex(60, equalities)
    assert_exact(problem, x, nearby_point(problem, x))


def test_dense_inequalities_give_a_point_that_a_certificate_can_hold():
    problem, x = dense_vertex(120, 5)
    assert_exact(problem, x, near := nearby_point(problem, x))
    assert max(value.denominator for value in near.x).bit_length() <= POINT_BITS


def test_dense_equalities_written_as_pairs_of_inequalities():
    """No point is strictly inside, and half of the active rows depend on the others."""
    equal, x = dense_vertex(50, 50)
    rows = equal.constraints
    pairs = [(rows.matrix, rows.lower, None), (rows.matrix, None, rows.upper)]
    problem = hc.MIFQP(equal.numerator, constraints=pairs, bounds=(0, 10))
    assert_exact(problem, x, nearby_point(problem, x))


@pytest.mark.parametrize("gains", [False, True])
def test_a_vertex_of_a_transport_model_with_decimals(gains):
    random, routes = np.random.default_rng(1), np.arange(3000)
    rows = np.r_[random.integers(0, 60, 3000), 60 + routes // 10]
    arrived = random.uniform(0.8, 1, 3000) if gains else np.ones(3000)
    matrix = sparse.csr_array((np.r_[np.ones(3000), arrived], (rows, np.r_[routes, routes])))
    demand, supply = random.uniform(10, 100, 300).round(2), random.uniform(330, 400, 60).round(2)
    lower, upper = np.r_[np.full(60, -np.inf), demand], np.r_[supply, demand]
    problem, x = vertex(random.uniform(1, 9, 3000), matrix, lower, upper, np.inf)
    assert_exact(problem, x, nearby_point(problem, x))


def test_the_refinement_stops_with_its_budget():
    problem, x = dense_vertex(20, 20)
    with pytest.raises(Stopped):
        nearby_point(problem, x, budget=Budget(0))


def test_a_point_that_was_not_refined_in_time_is_not_called_optimal(monkeypatch):
    problem, x = dense_vertex(20, 20)
    value = problem.evaluate(x)
    found = hc.Solution("optimal", value, value, 0.0, x, 1, 0.0)
    assert exactness.with_exact_point(problem, found, 1e-4, None, Budget(0)).exactly_feasible
    monkeypatch.setattr(exactness, "_GRACE", 0.0)
    late = exactness.with_exact_point(problem, found, 1e-4, None, Budget(0))
    assert (late.status, late.exactly_feasible) == ("time_limit", False) and "stopped before" in late.reason
    assert (
        exactness.with_exact_point(problem, replace(found, status="node_limit"), 1, None, Budget(0)).status
        == "node_limit"
    )
