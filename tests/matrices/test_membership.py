import json
import math

import numpy as np
import pytest

import hierarchy_core as hc

RING = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
HORN = 1 - 2 * RING
NOT_COMPLETELY_POSITIVE = 1.7 * np.eye(5) + RING  # semidefinite from 1.618 on, completely positive from 2 on


@pytest.mark.parametrize(
    ("cone", "level", "margin"),
    [
        ("sdp", 0, -math.inf),
        ("dnn", 0, 2 / math.sqrt(5) - 1),
        ("pvz", 1, 0),
        ("parrilo", 1, 0),
        ("polyhedral", 0, -1),
        ("polyhedral", 1, -1 / 3),
        ("yildirim", 2, 0),
    ],
)
def test_horns_matrix(cone, level, margin):
    result = hc.membership(1e6 * HORN, cone, level, "picos")
    assert result.member == (margin == 0)
    assert result.margin == pytest.approx(margin, abs=1e-7)
    json.dumps(result.to_dict(), allow_nan=False)
    if -math.inf < margin < 0:
        assert np.vdot(result.separator, HORN) < 0
        assert hc.membership(result.separator, cone, level, "picos", dual=True).member


def test_an_outer_cone_holds_more_than_the_copositive_matrices():
    matrix = np.eye(3) - 0.4
    assert [hc.membership(matrix, "yildirim", level).member for level in (0, 1)] == [True, False]


@pytest.mark.parametrize(
    ("cone", "level", "member"),
    [("sdp", 0, True), ("dnn", 0, True), ("polyhedral", 0, True), ("pvz", 1, False), ("yildirim", 1, False)],
)
def test_a_doubly_nonnegative_matrix_that_is_not_completely_positive(cone, level, member):
    result = hc.membership(NOT_COMPLETELY_POSITIVE, cone, level, "picos", dual=True)
    assert result.member == member
    assert hc.membership(2 * np.eye(5) + RING, cone, level, "picos", dual=True).member
    if not member:
        assert np.vdot(result.separator, NOT_COMPLETELY_POSITIVE) < 0
        assert hc.membership(result.separator, cone, level, "picos").member


@pytest.mark.parametrize("matrix", [[[1, 2], [2, 1]], [[2, -1], [-1, 2]]])
def test_doubly_nonnegative_needs_both_properties(matrix):
    result = hc.membership(matrix, dual=True)
    assert result.member is False
    assert np.vdot(result.separator, matrix) < 0
    assert result.margin == pytest.approx(hc.membership(matrix, "pvz", 1, dual=True).margin, abs=1e-7)


def test_an_unfinished_test_has_no_answer():
    result = hc.membership(HORN, "pvz", 1, time_limit=0)
    assert (result.member, result.margin, result.status) == (None, None, "time_limit")
