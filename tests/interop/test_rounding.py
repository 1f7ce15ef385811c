"""Multiplying out a square far from the origin loses the digits that its least value lies in."""

import numpy as np
import picos
import pytest

import hierarchy_core as hc

cp = pytest.importorskip("cvxpy")


def nearest_integers(centre, offsets=(0.3, 1.6)):
    x = cp.Variable(2, integer=True, bounds=[centre - 3, centre + 3])
    return cp.Problem(cp.Minimize(cp.sum_squares(x - (centre + np.array(offsets)))))


@pytest.mark.parametrize(("centre", "offsets", "optimum"), [(1e4, (0.3, 1.6), 0.25), (1e7, (1, 5), 4)])
def test_enough_digits_give_the_optimum(centre, offsets, optimum):
    model = nearest_integers(centre, offsets)
    assert model.solve(method="copos") == pytest.approx(optimum)
    assert model.status == cp.OPTIMAL


@pytest.mark.parametrize("centre", [1e6, 1e9])
def test_lost_digits_prove_nothing(centre):
    model = nearest_integers(centre)
    with pytest.warns(hc.HierarchyWarning, match="lost digits"):
        model.solve(method="copos", certificate=True)
    result = model.solver_stats.extra_stats
    assert (model.status, result.status, result.certified) == (cp.USER_LIMIT, "inaccurate", False)
    assert result.evidence is None and result.fraction is None
    assert not hc.bound(hc.from_cvxpy(model)).certified


def test_picos_loses_them_too():
    x = picos.IntegerVariable("x", lower=1e9 - 3, upper=1e9 + 3)
    result = hc.solve_picos((x - 1e9 - 0.3) ** 2)
    assert result.status == "inaccurate" and "lost digits" in result.reason
