"""A small disc far from the origin, where the rounding of the row's terms hides real misses."""

import math

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.standard_form.exact_point import nearby_point
from tests.points.defined import problem

FAR = 2.0**20  # doubles hold the coefficients exactly


def disc(lower):
    row = lower, {"xx": 1, "x": -2 * FAR, "yy": 1, "y": -2 * FAR, "": 2 * FAR * FAR - 1 / 16}, 0
    return problem("xy", {"x": 1, "y": 2, "": -3 * FAR}, row, bounds=(FAR - 9, FAR + 9))


@pytest.mark.parametrize("lower", [None, 0])
def test_the_optimum_owes_nothing_to_that_rounding(lower):
    result = hc.solve(disc(lower), 30, workers=1)
    assert result.status == "optimal" and result.objective == pytest.approx(-math.sqrt(5) / 4, rel=1e-6)


def test_a_point_that_only_that_rounding_excuses_has_no_exact_neighbour():
    outside = np.array([FAR + 0.26, FAR])
    assert disc(None).is_feasible(outside) and nearby_point(disc(None), outside) is None
