"""Sums of ratios, against enumeration, SCIP and closed forms."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import hierarchy_core as hc
from tests.sums.seeded_sums import by_enumeration, by_scip, seeded


def affine(*q, c=0):
    return hc.Quadratic(q=q, c=c)


def pair(shift=1, **options):
    """x/(x + y + shift) + (y + 1)/(-x - 2), whose maximum over binaries is 1/6 for the shift 1."""
    terms = [(affine(1, 0), affine(1, 1, c=shift)), (affine(0, 1, c=1), affine(-1, 0, c=-2))]
    return hc.SumOfRatios(terms, bounds=(0, 1), integrality=1, sense="max", **options)


@pytest.fixture(scope="module")
def solved():
    return hc.solve(pair(), certificate=True, workers=1)


def test_the_result_is_in_the_users_terms(solved):
    assert (solved.status, solved.x.tolist(), solved.exactly_feasible) == ("optimal", [1, 0], True)
    verdict = hc.verify(pair(), solved.certificate)
    assert verdict.objective == Fraction(1, 6) <= verdict.bound and verdict.violation == 0


def test_a_false_bound_and_another_problem_are_rejected(solved):
    edited = replace(solved, evidence=replace(solved.evidence, bound=-0.1, point=None))
    with pytest.raises(hc.CertificateError, match="rejected"):
        hc.verify(pair(), edited.certificate)
    with pytest.raises(hc.CertificateError, match="another problem"):
        hc.verify(pair(2), solved.certificate)


@pytest.mark.parametrize("edit", ["range", "sign", "quotient"])
def test_a_false_range_is_rejected(solved, edit):
    step, *rest = solved.evidence.steps
    false = {
        "range": replace(step, lower=step.lower + np.array([0, 0.5])),
        "sign": replace(step, lower=-step.upper, upper=-step.lower),
        "quotient": replace(step, proofs=(replace(step.proofs[0], bound=0.25), step.proofs[1])),
    }[edit]
    edited = replace(solved, evidence=replace(solved.evidence, steps=[false, *rest]))
    with pytest.raises(hc.CertificateError, match="quotient 0"):
        hc.verify(pair(), edited.certificate)


@pytest.mark.parametrize("shift", [0, -0.5])
def test_a_bad_denominator_names_its_term(shift):
    with pytest.raises(hc.DenominatorError, match="denominator of term 0"):
        hc.solve(pair(shift), workers=1)


def test_an_empty_set_is_proved_empty():
    problem = pair(constraints=([[1, 1]], 3, 4))
    result = hc.solve(problem, certificate=True, workers=1)
    assert result.status == hc.verify(problem, result.certificate).status == "infeasible"


def test_one_ratio_stays_one_ratio():
    terms = [(affine(1, 0), affine(1, 1, c=1)), (affine(0, 2), affine(-2, -2, c=-2)), (3, 2)]
    problem = hc.SumOfRatios(terms, bounds=(0, 1), integrality=1)
    verdict = hc.verify(problem, hc.solve(problem, certificate=True, workers=1).certificate)
    assert (verdict.status, verdict.objective) == ("optimal", 1)


def test_bound_and_converge():
    result = hc.bound(pair())
    assert result.certified and hc.verify(pair(), result.certificate).bound >= Fraction(1, 6)
    assert hc.converge(pair(), cones=["dnn"], max_level=0).x.size == 2


def test_a_checkpoint_is_resumed(tmp_path):
    hc.solve(pair(), node_limit=0, checkpoint=tmp_path / "run", workers=1)
    result = hc.solve(pair(), checkpoint=tmp_path / "run", certificate=True, workers=1)
    assert result.status == "optimal" and hc.verify(pair(), result.certificate).objective == Fraction(1, 6)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["binary", "integer"])
@pytest.mark.parametrize("curved", [False, True])
def test_seeded_sums_over_integers(kind, curved):
    for seed in range(6):
        data = seeded(seed, kind, curved)
        result = hc.solve(data.problem, certificate=True, workers=1)
        assert result.status == "optimal" and data.value(result.x) == by_enumeration(data)
        verdict = hc.verify(data.problem, result.certificate)
        assert verdict.objective == data.value(result.x) == pytest.approx(verdict.bound, rel=1e-6)


@pytest.mark.slow
def test_a_continuous_sum():
    pytest.importorskip("pyscipopt")
    data = seeded(1, "continuous", False)
    result = hc.solve(data.problem, certificate=True, workers=1)
    assert result.status == "optimal" and result.objective == pytest.approx(by_scip(data), rel=1e-4)
    assert float(hc.verify(data.problem, result.certificate).bound) == pytest.approx(
        result.objective, rel=2e-4
    )
