"""Quadratic rows and points at the edges of what doubles hold."""

import numpy as np
import pytest

import hierarchy_core as hc

Q, Row = hc.Quadratic, hc.QuadraticConstraint


def test_the_only_point_is_not_dropped_for_its_size():
    rows = ([[1, -(2.0**200), 0], [0, 1, -(2.0**200)]], 0, 0)
    problem = hc.MIFQP(
        Q(q=[0, 0, 1]), constraints=rows, bounds=([0, 0, 1], [None, None, 1]), integrality=[0, 0, 1]
    )
    with pytest.raises(hc.InputError, match="rescale it to at most 1e100"):
        hc.solve(problem, workers=1)


@pytest.mark.parametrize("slope", [1e6, 1e9])
def test_noise_at_the_tip_of_a_parabola_gains_nothing(slope):
    rows = [Row(Q(np.diag([1, 0]), [0, -1]), ub=0), ([0, 1], None, 0)]
    result = hc.solve(
        hc.MIFQP(Q(q=[-slope, 0], c=1), constraints=rows, bounds=(-1, 1)), node_limit=50, workers=1
    )
    assert result.bound <= 1 and result.objective == pytest.approx(1, rel=1e-6)


def test_an_integer_factor_may_have_a_range_beyond_64_bits():
    rows = [Row(Q([[0, 1], [0, 0]]), lb=7), Row(Q(np.eye(2)), ub=1e60)]
    problem = hc.MIFQP(Q(q=[2, 3]), constraints=rows, bounds=(0, 1e40), integrality=1)
    result = hc.solve(problem, node_bounds="linear", node_limit=300, workers=1)
    assert result.bound <= 14 <= result.objective  # at (4, 2)
