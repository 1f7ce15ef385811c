"""A pool's quality has no bound while nothing flows through it, but has one at every good point."""

import numpy as np
import pytest
from scipy.optimize import linprog

import hierarchy_core as hc
from tests.points.defined import problem


def pool(seed, side):
    """Sources a and b mix to the quality q, for products x and y. With side -1, y is the negated flow."""
    random = np.random.default_rng(seed)
    costs, prices = (6 + random.integers(3), 16 - random.integers(3)), (9, 17 + random.integers(4))
    most = 2.5, 1.25 + random.integers(3) / 4

    def at(quality):
        """With the quality fixed, it is a linear program."""
        clean = [[0, 0, quality - most[0], 0], [0, 0, 0, quality - most[1]]]
        mixed = [[1, 1, -1, -1], [3, 1, -quality, -quality]]
        limits = [(0, None), (0, None), (0, 100), (0, 200)]
        return linprog([*costs, -prices[0], -prices[1]], clean, [0, 0], mixed, [0, 0], limits).fun

    given = problem(
        "abxyq",
        {"a": costs[0], "b": costs[1], "x": -prices[0], "y": -side * prices[1]},
        (0, {"a": 1, "b": 1, "x": -1, "y": -side}, 0),
        (0, {"a": 3, "b": 1, "xq": -1, "yq": -side}, 0),
        (None, {"xq": 1, "x": -most[0]}, 0),
        (None, {"yq": side, "y": -side * most[1]}, 0),
        bounds=([0, 0, 0, min(200 * side, 0), 0], [None, None, 100, max(200 * side, 0), None]),
    )
    return given, min(map(at, np.linspace(1, 3, 9)))


@pytest.mark.parametrize(
    ("seed", "side"), [(0, 1), *(pytest.param(k, (-1) ** k, marks=pytest.mark.slow) for k in range(1, 5))]
)
def test_a_flow_that_cannot_be_0_bounds_the_quality(seed, side):
    given, right = pool(seed, side)
    result = hc.solve(given, 60, certificate=True, workers=1)
    assert (result.status, result.certified) == ("optimal", True)
    assert result.objective == pytest.approx(right, rel=2e-4)
    assert right - 2e-4 * abs(right) <= hc.verify(given, result.certificate).bound <= right + 1e-9


def test_a_pool_that_is_best_left_empty_keeps_its_open_range():
    given = problem(
        "axq",
        {"a": 2, "x": -1},
        (0, {"a": 1, "x": -1}, 0),
        (0, {"a": 3, "xq": -1}, 0),
        bounds=(0, [None, 100, None]),
    )
    result = hc.solve(given, 60, workers=1)
    assert (result.status, result.objective) == ("inaccurate", pytest.approx(0, abs=1e-9))
    assert "nothing bounds q" in result.reason
