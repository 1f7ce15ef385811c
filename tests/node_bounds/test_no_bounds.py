"""Variables with no bounds: optima, rays and limits that are not attained."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog, nnls

import hierarchy_core as hc
from tests.node_bounds.linear_models import seeded


def solved(problem):
    result = hc.solve(problem, 30, certificate=True, workers=1)
    return result, hc.verify(problem, result.certificate)


def improves_along_the_ray(problem, result):
    points = [result.x + k * result.ray for k in (0, 1, 1024)]
    values = [problem.evaluate_exactly(x) * (1 if problem.sense == "min" else -1) for x in points]
    return all(map(problem.is_feasible, points)) and values[0] > values[2]


@pytest.mark.parametrize(
    "seed", [*range(24), *(pytest.param(k, marks=pytest.mark.slow) for k in range(24, 120))]
)
def test_seeded_ratios(seed):
    ratio, side = seeded(seed, "open"), (-1) ** seed
    problem, infimum = ratio.problem("min" if side > 0 else "max"), ratio.infimum()
    result, verdict = solved(problem)
    if math.isinf(infimum):
        assert result.status == verdict.status == ("infeasible" if infimum > 0 else "unbounded")
    else:
        assert result.status in ("optimal", "unattained") and side * verdict.bound <= infimum + 1e-9
        assert side * result.objective == pytest.approx(infimum, rel=2e-4, abs=2e-7)
        # The data are small, so a point that attains the value is too.
        assert (result.status == "unattained") == (np.abs(result.x).max() > 1e5)
    assert (result.ray is not None) == (result.status in ("unbounded", "unattained"))
    assert result.ray is None or improves_along_the_ray(problem, result)


@pytest.mark.parametrize("integrality", [0, 1])
@pytest.mark.parametrize("unit", [1, 0.1])
def test_a_supremum_that_is_not_attained(integrality, unit):
    f, g = hc.Quadratic(q=[3 * unit], c=unit), hc.Quadratic(q=[2], c=5)
    result, verdict = solved(hc.MIFQP(f, g, integrality=integrality, sense="max"))
    assert result.status == "unattained" and f"supremum {1.5 * unit:g} is not attained" in result.reason
    assert result.objective < 1.5 * unit <= verdict.bound and result.bound == pytest.approx(
        1.5 * unit, rel=2e-6
    )
    assert "x0 = 1" in str(result) and result.to_dict()["ray"] == [1]


def test_a_limit_that_a_point_attains_is_an_optimum():
    result, _ = solved(hc.MIFQP(hc.Quadratic(q=[3, -1], c=6), hc.Quadratic(q=[2, 1], c=4), sense="max"))
    assert (result.status, result.objective, result.ray) == ("optimal", 1.5, None)


def test_an_integer_ray_is_whole():
    problem = hc.MIFQP(hc.Quadratic(q=[-1, 0]), constraints=([3, -7], 2, 2), integrality=1)
    result, verdict = solved(problem)
    assert result.ray.tolist() == [7, 3] and str(verdict) == "the problem is unbounded"
    assert result.bound == -math.inf and improves_along_the_ray(problem, result)


def test_a_ray_with_no_integer_point_is_infeasible():
    rows = [([1, 1, 0, 0], 1, 1), ([0, 1, 1, 0], 1, 1), ([1, 0, 1, 0], 1, 1)]
    result, verdict = solved(
        hc.MIFQP(hc.Quadratic(q=[0, 0, 0, -1]), constraints=rows, integrality=[1, 1, 1, 0])
    )
    assert result.status == verdict.status == "infeasible"


@pytest.mark.parametrize(("count", "size"), [(40, 6), (200, 70)])
def test_free_variables_of_a_regression(count, size):
    random = np.random.default_rng(0)
    data, seen, one = random.normal(size=(count, size)), random.normal(size=count), np.eye(count)
    rows, cost = np.block([[data, -one], [-data, -one]]), np.r_[np.zeros(size), np.ones(count)]
    problem = hc.MIFQP(
        hc.Quadratic(q=cost), constraints=(rows, None, np.r_[seen, -seen]), bounds=(None, None)
    )
    (result, verdict), right = (
        solved(problem),
        linprog(cost, rows, np.r_[seen, -seen], bounds=(None, None)).fun,
    )
    assert result.status == "optimal" and float(verdict.bound) == pytest.approx(right, rel=1e-6)


def test_a_free_variable_that_is_split_in_two():
    problem = hc.MIFQP(
        hc.Quadratic(q=[0.3, -0.3, 1]), constraints=([[0.7, -0.7, 1], [0, 0, 1]], [1, 0.25], None)
    )
    result, verdict = solved(problem)
    assert result.status == "optimal" and float(verdict.bound) == pytest.approx(0.25 + 0.75 * 3 / 7, rel=1e-4)


def test_a_denominator_that_changes_sign_far_away():
    with pytest.raises(hc.DenominatorError, match="changes sign|is 0"):
        hc.solve(hc.MIFQP(hc.Quadratic(q=[1, 1]), hc.Quadratic(q=[1, -1e-3], c=5)), workers=1)


def test_a_denominator_that_is_positive_by_the_rows_alone():
    rows = ([[0.3, -0.7], [0.1, 0.9]], [1, 2], None)
    problem = hc.MIFQP(
        hc.Quadratic(q=[1, 3], c=1),
        hc.Quadratic(q=[-0.5, -0.2]),
        constraints=rows,
        bounds=(None, None),
        sense="max",
    )
    result, verdict = solved(problem)
    assert result.status in ("optimal", "unattained") and verdict.bound >= result.objective


@pytest.mark.slow
@pytest.mark.parametrize("g", [None, hc.Quadratic(q=[0, 0, 1], c=1)])
def test_a_ray_from_a_point_that_misses_the_rows_proves_nothing(g):
    rows = ([[1, 1, 0], [1, 1, 0]], [1 + 1e-10, None], [None, 1])
    result = hc.solve(hc.MIFQP(hc.Quadratic(q=[0, 0, -1], c=2), g, constraints=rows), workers=1)
    assert result.status in ("inaccurate", "infeasible") and result.ray is None


def test_a_search_does_not_walk_along_the_ray_for_ever():
    f, g = hc.Quadratic(q=[1, 5, 3], c=-3), hc.Quadratic(q=[3, 2, 1], c=1)
    result = hc.solve(
        hc.MIFQP(f, g, constraints=([-2, 1, 4], -1, 0), integrality=1), node_limit=200, workers=1
    )
    assert (result.status, result.objective) == ("optimal", -3)


def test_a_ray_of_thirds_is_made_whole():
    f, g = hc.Quadratic(q=[0, 1], c=4), hc.Quadratic(q=[2, 2], c=1)
    result, _ = solved(hc.MIFQP(f, g, constraints=([3, -1], None, 7), integrality=1))
    assert result.status == "unattained" and result.ray.tolist() == [1, 3] and "0.375" in result.reason


def test_a_convex_ratio_that_attains_the_limit_of_its_ray():
    a = np.array([3.0, -1, -1])
    result, verdict = solved(
        hc.MIFQP(hc.Quadratic(np.outer(a, a), -6 * a, 9), hc.Quadratic(None, [2, 1, 3], 1))
    )
    assert result.status == "optimal" and verdict.bound <= 0 <= result.objective < 1e-9


def test_the_rounding_of_decimals_makes_no_ray():
    result = hc.solve(hc.MIFQP(hc.Quadratic(q=[0.9, -0.3]), constraints=([0.3, -0.1], None, 1), sense="max"))
    assert (
        result.status == "inaccurate" and result.objective == pytest.approx(3) and "rounding" in result.reason
    )


@pytest.mark.parametrize(
    ("cost", "row", "lower", "integrality"),
    [
        ([0.8, -0.6], ([0.6, 0.8], None, 4), [None, 0], [0, 1]),
        ([-1, -1], ([0.4, -0.9], 3.7, 3.7), 0, [1, 0]),
    ],
)
def test_a_whole_ray_under_decimal_rows(cost, row, lower, integrality):
    problem = hc.MIFQP(hc.Quadratic(q=cost), constraints=row, bounds=(lower, None), integrality=integrality)
    result, verdict = solved(problem)
    assert result.status == verdict.status == "unbounded" and improves_along_the_ray(problem, result)


def test_rows_that_push_a_limit_outwards_for_ever_are_infeasible():
    rows = ([[-8, 7], [7, -1]], [None, -6], [17, -6])
    result, verdict = solved(hc.MIFQP(hc.Quadratic(q=[1, 1]), constraints=rows, integrality=1))
    assert result.status == verdict.status == "infeasible"


@pytest.mark.parametrize("lower", [None, 0])
def test_a_rounded_singular_matrix_still_gives_the_best_point(lower):
    random = np.random.default_rng(0)
    data, seen = random.normal(size=(10, 20)), random.normal(size=10)
    problem = hc.MIFQP(hc.Quadratic(data.T @ data, -2 * seen @ data, seen @ seen + 1), bounds=(lower, None))
    right = 1 + (0 if lower is None else nnls(data, seen)[1] ** 2)
    assert hc.solve(problem, workers=1).objective == pytest.approx(right, rel=1e-4)


def test_a_ray_that_moves_no_integer_is_found_when_the_steepest_is_not_exact():
    f, row = hc.Quadratic(q=[0, -0.4, -0.7, 0.1, -0.9]), ([0.5, 0.7, -0.1, -0.5, 0], 5.1, 5.1)
    bounds = [0, 0, 0, None, None], [10, None, None, None, None]
    problem = hc.MIFQP(f, constraints=row, bounds=bounds, integrality=[0, 1, 1, 1, 0])
    result, verdict = solved(problem)
    assert result.status == "unbounded" and improves_along_the_ray(problem, result)
    assert verdict.unbounded == result.exactly_feasible


def test_free_variables_in_rows_of_very_different_sizes():
    matrix, sizes = np.array([[3, 1, 2], [1, 4, 1], [2, -1, 5.0]]), np.array([1e6, 1, 1e-6])
    rows = matrix * sizes[:, None], sizes, None
    result, verdict = solved(
        hc.MIFQP(hc.Quadratic(q=matrix.sum(axis=0)), constraints=rows, bounds=(None, None))
    )
    assert result.status == "optimal" and float(verdict.bound) == pytest.approx(3)
