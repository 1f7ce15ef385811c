"""Quadratic rows over integers, against the same expressions in exact fractions."""

import itertools
import math
import random
from fractions import Fraction

import cvxpy as cp
import picos
import pytest

import hierarchy_core as hc

SHAPES = {
    "square": lambda n, m, a, b, c: (n - a) ** 2,
    "scaled": lambda n, m, a, b, c: c * (n - a) ** 2 + c * m,
    "third": lambda n, m, a, b, c: (n - a) ** 2 / 3,
    "product": lambda n, m, a, b, c: (n - a) * (m - b),
    "disc": lambda n, m, a, b, c: (n - a) ** 2 + (m - b) ** 2,
    "difference": lambda n, m, a, b, c: (n - a) ** 2 - (m - b) ** 2,
    "slanted": lambda n, m, a, b, c: (c * n - c * m + c) ** 2,
    "nested": lambda n, m, a, b, c: (c * (n - a)) * (m - b) - c,
}


def converted(library, row):
    """The problem with the one constraint row(n, m)."""
    if library == "cvxpy":
        x = cp.Variable(2, integer=True)
        return hc.from_cvxpy(cp.Problem(cp.Minimize(x[0]), [row(x[0], x[1])]))
    y = picos.IntegerVariable("y", 2)
    return hc.from_picos(y[0], 1, [row(y[0], y[1])])


def compare(library, shape, seed):
    draw = random.Random(seed)
    k = draw.randint(1, 10 ** draw.choice([1, 3, 4]))
    numbers = [k + Fraction(draw.randint(-200, 200), 100) for _ in "ab"] + [Fraction(draw.randint(1, 30), 10)]
    limit = SHAPES[shape](k, k + 1, *numbers)
    senses = [lambda f, t: f <= t, lambda f, t: f >= t] + [lambda f, t: f == t] * (library == "cvxpy")
    for holds in senses:
        problem = converted(
            library, lambda n, m, holds=holds: holds(SHAPES[shape](n, m, *map(float, numbers)), float(limit))
        )
        for point in itertools.product(range(k - 2, k + 3), repeat=2):
            assert problem.is_feasible(point) == holds(SHAPES[shape](*point, *numbers), limit), (seed, point)


@pytest.mark.filterwarnings("ignore:.*PICOS would add")
@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 5), marks=pytest.mark.slow)])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("library", ["cvxpy", "picos"])
def test_the_points_are_those_of_exact_arithmetic(library, shape, seeds):
    for seed in seeds:
        compare(library, shape, seed)


@pytest.mark.parametrize("library", ["cvxpy", "picos"])
def test_an_optimum_on_the_boundary_is_found(library):
    rows = converted(library, lambda n, m: (n - 2192.3) ** 2 <= 0.09).quadratic_constraints
    problem = hc.MIFQP(
        hc.Quadratic(q=[1, 0]), hc.Quadratic(c=1), constraints=list(rows), bounds=(0, 5000), integrality=True
    )
    result = hc.solve(problem, workers=1)
    assert (result.status, result.objective) == ("optimal", 2192)


@pytest.mark.parametrize("library", ["cvxpy", "picos"])
def test_a_limit_just_short_of_a_point_excludes_it(library):
    assert not converted(library, lambda n, m: (n - 2192.3) ** 2 <= 0.0899999999).is_feasible([2192, 0])


@pytest.mark.parametrize("library", ["cvxpy", "picos"])
def test_computed_numbers_keep_the_boundary(library):
    for k in range(1, 12):
        centre = 1000 * math.sqrt(k + 0.5)
        near = round(centre)
        problem = converted(library, lambda n, m, c=centre, near=near: (n - c) ** 2 <= (near - c) ** 2)
        assert [j for j in (-1, 0, 1) if problem.is_feasible([near + j, 0])] == [0]


def test_a_row_that_doubles_cannot_hold_keeps_its_points():
    n, m = cp.Variable(integer=True, bounds=[0, 50]), cp.Variable(integer=True, bounds=[0, 5])
    model = cp.Problem(cp.Maximize(n), [(1.23456789 * n - 9.87654323 * m) ** 2 <= 1.23456779**2])
    assert model.solve(method="copos") == 41 and model.status == "optimal"  # 41 and 5 give 1.23456734
