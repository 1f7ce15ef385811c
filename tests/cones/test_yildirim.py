import math
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np
import pytest
from scipy import sparse

import hierarchy_core as hc
from hierarchy_core.extend import Budget
from hierarchy_plugins.cones import Yildirim
from tests.random_problems import KINDS, least, random_problem

F = hc.Quadratic([[1, -3], [0, -2]], [1, 0])
SPECIAL = [
    hc.MIFQP(F, constraints=([1, 0.5], None, 1.25), bounds=(0, 1)),
    hc.MIFQP(F, constraints=([1, 1], None, 2)),
    hc.MIFQP(F, constraints=([1, -1], 0, 0)),
    hc.MIFQP(F, constraints=([100, 300], None, 384), bounds=(0, [1, 1.28]), integrality=[1, 0]),
    hc.TFQP(F, support=(2, 2)),
    hc.TFQP(F, constraints=([1, 0], 1, 1)),
]


def literal_grid(program, level):
    """Every point of every simplex grid up to the level that satisfies the constraints of (16)."""
    found, n, (_, (_, *matrices), _) = set(), program.dimension, program.primal()
    for mass in range(2, level + 3):
        members = np.array(list(combinations_with_replacement(range(n), mass)))
        d = (members[:, :, None] == np.arange(n)).sum(axis=1)
        d = d[d @ program.unit > 0]
        for matrix in matrices:
            d = d[np.abs((d @ matrix * d).sum(axis=1)) < 1e-9]
        found |= set(map(tuple, d // np.gcd.reduce(d, axis=1, keepdims=True)))
    return found


def listed(program, level):
    batches = Yildirim().points(program, level, Budget())
    return [tuple(d) for batch in batches for d in sparse.csr_array(batch).toarray()]


@pytest.mark.parametrize(
    "problem", SPECIAL + [random_problem(kind, seed, size=2) for kind in KINDS for seed in (0, 3, 4, 6)]
)
def test_the_points_are_those_of_the_grids_on_the_face(problem):
    program, cone = hc.reformulate(problem), Yildirim()
    for level in (0, 2, 6):
        points = listed(program, level)
        assert sorted(points) == sorted(literal_grid(program, level))
        assert len(points) <= cone.count(program, level)
    first = cone.first_level(program)
    assert listed(program, first)
    assert first == 0 or not listed(program, first - 1)


@pytest.mark.parametrize("size", [3, 20, 150])
def test_a_ternary_problem_starts_at_level_n_minus_one(size):
    problem = hc.TFQP(
        hc.Quadratic(np.diag(np.arange(size))), hc.Quadratic(np.eye(size)), nonzero=True, sense="max"
    )
    assert Yildirim().first_level(hc.reformulate(problem)) == size - 1
    empty, first = hc.bound(problem, "yildirim", size - 2), hc.bound(problem, "yildirim", size - 1)
    assert (empty.status, empty.certified, empty.value, empty.x) == ("empty", False, -math.inf, None)
    assert (first.status, first.certified, first.side, first.value) == ("optimal", True, "lower", size - 1)
    assert np.abs(first.x).tolist() == [0] * (size - 1) + [1]


@pytest.mark.parametrize("kind", KINDS[:3])
def test_a_high_level_of_an_integer_problem_is_its_optimum(kind):
    problem = random_problem(kind, 2, size=4)
    result = hc.bound(problem, "yildirim", 1000)
    assert problem.is_feasible(result.x)
    assert problem.evaluate_exactly(result.x) == least(problem) <= Fraction(result.value)


def test_rounding_the_point_does_not_carry_the_bound_past_the_optimum():
    problem = hc.read(np.eye(3), "stqp")
    result = hc.bound(problem, "yildirim", 1)
    assert problem.evaluate_exactly(result.x) < Fraction(1, 3) <= Fraction(result.value)


def test_a_coarser_grid_stays_in_the_union():
    values = [hc.bound(hc.read(np.eye(2), "stqp"), "yildirim", level).value for level in range(4)]
    assert values == [0.5] * 4


def test_a_face_that_misses_every_grid_is_empty():
    problem = hc.MIFQP(hc.Quadratic(np.eye(3)), constraints=(np.sqrt([1, 2, 3]), 2.1, 2.1), bounds=(0, 1))
    first = Yildirim().first_level(hc.reformulate(problem))
    assert first > 20
    assert hc.bound(problem, "yildirim", 20).status == "empty"


def test_a_run_that_is_stopped_keeps_its_best_point():
    class Interrupted(Yildirim):
        def points(self, program, level, budget):
            yield next(super().points(program, level, budget))
            budget.interrupt()
            budget.check()

    result = hc.bound(hc.read(np.diag([3, 2, 5]), "stqp"), Interrupted(), 5)
    assert (result.status, result.certified, result.value) == ("interrupted", True, 2)


@pytest.mark.parametrize(
    ("costs", "row", "side", "upper", "optimum"),
    [
        ([3, 0, -3], [3e-9, 3e9, -2e-9], 3e9, [1, 1, 10], -1.5),
        ([1, 2, 3], [0.4, 1e9, 0.4], 10000000004.199001, [10, 10, 1], 31.4925),
        ([1, 1, 1], [2, 0.2, 0], 2000002.001, [1e6, 10, 10], math.inf),
    ],
)
@pytest.mark.parametrize("level", range(4))
def test_a_point_that_only_nearly_meets_a_row_certifies_nothing(costs, row, side, upper, optimum, level):
    problem = hc.MIFQP(hc.Quadratic(q=costs), constraints=(row, side, side), bounds=(0, upper))
    result = hc.bound(problem, "yildirim", level)
    assert not result.certified or result.value >= optimum - 1e-5
    table = hc.converge(problem, ["dnn", "yildirim"], max_level=level)
    assert table.upper >= optimum - 1e-5
    assert table.gap == math.inf or math.isfinite(table.upper - table.lower) or table.lower == math.inf
