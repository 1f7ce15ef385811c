"""Searches under quadratic rows, against enumeration, SCIP and closed forms."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import hierarchy_core as hc
from tests.quadratic.curved import KINDS, agrees, written

FREE = -np.inf, np.inf


def row(Q, q=None, c=0, **limits):
    return hc.QuadraticConstraint(hc.Quadratic(Q, q, c), **limits)


def proved(problem, **options):
    result = hc.solve(problem, certificate=True, **{"workers": 1} | options)
    return result, hc.verify(problem, result.certificate)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seeds", [range(1), pytest.param(range(1, 30), marks=pytest.mark.slow)])
def test_seeded_problems_by_relaxations_alone(kind, seeds, no_shortcuts):
    if kind in ("continuous", "mixed", "free"):
        pytest.importorskip("pyscipopt")
    for seed in seeds:
        agrees(written(kind, seed), node_bounds="semidefinite")


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_seeded_problems_by_default(kind):
    pytest.importorskip("pyscipopt")
    for seed in range(30, 45):
        agrees(written(kind, seed))


def test_a_row_that_is_not_symmetric_stops_the_mirror_rule(no_shortcuts):
    """Only points with x0 = -1 are feasible, and the objective cannot tell x from -x."""
    asymmetric = row(np.diag([0, 1, 0]), [2, 0, 0], ub=-1)
    problem = hc.TFQP(hc.Quadratic(np.ones((3, 3))), constraints=asymmetric, sense="max")
    result, verdict = proved(problem)
    assert result.x.tolist() == [-1, -1, -1] and verdict.objective == verdict.bound == 9


def test_decimals_over_integers_mean_what_was_written():
    problem = hc.MIFQP(
        hc.Quadratic(q=[1, 1]),
        constraints=row(np.diag([0.1, 0.2]), ub=0.3),
        bounds=(0, 5),
        integrality=1,
        sense="max",
    )
    assert proved(problem)[1].statement == "the maximum is 2"


@pytest.mark.parametrize("shift", [0, 1000])
def test_an_ellipsoid_bounds_free_variables(shift):
    random = np.random.default_rng(0)
    root, cost = random.integers(-3, 4, (8, 6)), random.normal(size=6)
    A, centre = root.T @ root + np.eye(6), np.full(6, shift)
    ball = row(A, -2 * A @ centre, centre @ A @ centre, ub=1)
    result, verdict = proved(hc.MIFQP(hc.Quadratic(q=cost), constraints=ball, bounds=FREE))
    best = cost @ centre - math.sqrt(cost @ np.linalg.solve(A, cost))
    assert (
        result.status == "optimal"
        and verdict.bound <= best
        and result.objective == pytest.approx(best, rel=1e-4)
    )


def test_a_point_on_a_sphere_is_not_called_exact():
    A = np.array([[2, 1, 0], [1, -1, 3], [0, 3, 1]])
    result, verdict = proved(hc.MIFQP(hc.Quadratic(A), constraints=row(np.eye(3), lb=1, ub=1), bounds=FREE))
    least = np.linalg.eigvalsh(A)[0]
    assert result.status == "optimal" and result.objective == pytest.approx(least) and verdict.bound <= least
    assert result.exactly_feasible is False and 0 < verdict.violation < 1e-14
    assert "not proved feasible" in verdict.statement


def test_a_rational_point_on_a_circle_is_exact():
    problem = hc.MIFQP(hc.Quadratic(q=[1, 0]), constraints=[row(np.eye(2), lb=1, ub=1), ([0, 5], 4, 4)])
    verdict = proved(problem)[1]
    assert (verdict.objective, verdict.violation) == (Fraction(3, 5), 0)


@pytest.mark.parametrize(
    "rows",
    [
        [row(np.eye(2), ub=1), row(np.eye(2), lb=2)],
        [row(np.eye(2), ub=1), row([[0, 1], [0, 0]], lb=0.6)],
        [row(np.eye(2), ub=-1)],
        [row(np.zeros((2, 2)), c=1, ub=0)],
    ],
)
def test_rows_that_contradict_each_other(rows):
    result, verdict = proved(hc.MIFQP(hc.Quadratic(q=[1, 2]), constraints=rows, bounds=FREE))
    assert result.status == verdict.status == "infeasible"


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (row(np.eye(3), ub=1), "constraint 1 is a quadratic row in 3 variables but the problem has 2"),
        (row(np.eye(2), lb=2, ub=1, name="risk"), r"constraint 1 \('risk'\) are crossed"),
        (row(np.eye(2), ub=np.nan), "constraint 1.*NaN|NaN.*constraint 1"),
        (row(np.eye(2), ub=[1, 2]), "constraint 1 is one quadratic row"),
        (hc.QuadraticConstraint(np.eye(2), ub=1), "constraint 1 must be a Quadratic"),
    ],
)
def test_a_bad_row_is_named(bad, message):
    with pytest.raises(hc.InputError, match=message):
        hc.MIFQP(hc.Quadratic(q=[1, 2]), constraints=[([1, 1], 0, 1), bad])


def disc(radius=2):
    return hc.MIFQP(hc.Quadratic(q=[1, 1]), constraints=row([[2, 1], [1, 2]], ub=radius), bounds=FREE)


@pytest.mark.parametrize("edit", ["limit", "diagonal", "side"])
def test_a_false_range_is_rejected(edit):
    result = proved(disc())[0]
    step, *rest = result.evidence.steps
    variables, centre, diagonal = step.ellipsoid
    false = {
        "limit": replace(step, values=0.9 * step.values),
        "diagonal": replace(step, values=step.values / 2, ellipsoid=(variables, centre, 4 * diagonal)),
        "side": replace(step, rows=step.rows - 1),
    }[edit]
    edited = replace(result, evidence=replace(result.evidence, steps=[false, *rest]))
    with pytest.raises(hc.CertificateError, match=r"does not imply|semidefinite|lacks"):
        hc.verify(disc(), edited.certificate)


def test_a_false_bound_a_false_point_and_another_row_are_rejected():
    result = proved(disc(), node_bounds="semidefinite")[0]
    for change in ({"bound": result.objective + 0.01, "point": None}, {"point": 1.01 * result.x}):
        edited = replace(result, evidence=replace(result.evidence, exact_point=None, **change))
        with pytest.raises(hc.CertificateError, match="rejected"):
            hc.verify(disc(), edited.certificate)
    with pytest.raises(hc.CertificateError, match="another problem"):
        hc.verify(disc(3), result.certificate)


@pytest.mark.slow
def test_a_checkpoint_and_two_workers(tmp_path, no_shortcuts):
    case, options = written("binary", 0), {"node_bounds": "semidefinite"}
    assert (
        hc.solve(case.problem(), node_limit=2, checkpoint=tmp_path / "run", workers=1, **options).nodes == 2
    )
    agrees(case, checkpoint=tmp_path / "run", **options)
    result, verdict = proved(case.problem(), workers=2, **options)
    assert result.status == "optimal" and verdict.objective == pytest.approx(case.optimum())


def test_a_tiny_limit_is_not_taken_for_rounding():
    """The minimum is 1, and the origin, with the value 0, misses the row by 1e-20."""
    problem = hc.MIFQP(hc.Quadratic(q=[1e10, 1e10]), constraints=row(np.eye(2), lb=1e-20), bounds=(0, 1))
    result = hc.solve(problem, workers=1, node_limit=10)
    assert result.bound <= 1 and (
        result.status != "optimal" or result.objective == pytest.approx(1, rel=1e-4)
    )
