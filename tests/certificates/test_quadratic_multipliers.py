"""Lagrangian proofs with multipliers of quadratic rows, made by hand: each holds exactly up to its limit."""

import math
from fractions import Fraction

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.search.bounds.lagrangian import lagrangian
from hierarchy_core.standard_form.model import Model
from hierarchy_core.standard_form.steps import DenominatorRange
from tests.certificates.test_linear_rules import accepts, limits

NO_ROWS = {"rows": np.zeros(0), "multipliers": np.zeros(0)}
PRODUCT = hc.Quadratic([[0, 0.5], [0.5, 0]])


def at_least(limit, integer=0):
    """min x + y with x y >= limit on [0, 2]². McCormick's planes say that x y <= 2x and x y <= 2y."""
    row = hc.QuadraticConstraint(PRODUCT, lb=limit)
    return hc.MIFQP(hc.Quadratic(q=[1, 1]), constraints=[row], bounds=(0, 2), integrality=integer)


def fields(multiplier, slopes, ratio=None):
    own = {"empty": True} if ratio is None else {"ratio": ratio}
    quadratic = {"rows": np.zeros(1), "multipliers": np.array([multiplier])}
    return own | NO_ROWS | {"quadratic": quadratic, "slopes": np.array([slopes], float)}


def leaf(*arguments):
    return {"proof": {"kind": "lagrangian"} | fields(*arguments)}


def test_a_multiplier_proves_the_relaxation_and_no_more():
    assert accepts(at_least(2), 2, leaf(1.0, (-1, -1), 0.0))
    assert not accepts(at_least(2), 2 + Fraction(1, 10**30), leaf(1.0, (-1, -1), 0.0))
    assert not accepts(at_least(2), 2, leaf(1.0, (0, 0), 0.0))


def test_a_multiplier_needs_its_limit():
    assert not accepts(at_least(2), -100, leaf(-1e-9, (0, 0), 0.0))


@pytest.mark.parametrize(("limit", "holds"), [(math.nextafter(4, 5), True), (4, False)])
def test_a_box_is_empty_only_if_the_sum_is_positive(limit, holds):
    assert accepts(at_least(limit), 100, leaf(1.0, (0, 0))) == holds


@pytest.mark.parametrize(("value", "holds"), [(0.999, True), (1.001, False)])
def test_a_limit_without_the_objective(value, holds):
    fixing = {"fixing": fields(1.0, (-2, 0)) | limits((0, 0, value))}
    assert accepts(at_least(2), 2, fixing, leaf(1.0, (-1, -1), 0.0)) == holds


@pytest.mark.parametrize(("value", "holds"), [(1, True), (2, False)])
def test_an_integer_on_the_row_is_not_cut_off(value, holds):
    fixing = {"fixing": fields(1.0, (-2, 0)) | limits((0, 0, value))}
    assert accepts(at_least(2, 1), 3, fixing, {"proof": {"kind": "enumeration"}}) == holds


@pytest.mark.parametrize(("limit", "bound"), [(4 + 1e-6, math.inf), (4 + 1e-9, -math.inf)])
def test_the_solver_does_not_refute_a_point_within_the_tolerance(limit, bound):
    problem = at_least(limit)
    model, one = Model.of(problem), DenominatorRange(1, 1)
    assert problem.is_feasible([2, 2]) == (bound < 0)
    with np.errstate(all="ignore"):
        found = lagrangian(model, model.box, one, math.inf, np.zeros(0), None, np.ones(1))
    assert found.proof.bound == bound
