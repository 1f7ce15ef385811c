"""Sums of ratios, against enumeration, SCIP and closed forms."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.search.points.sums import SumTabu
from hierarchy_plugins.reductions import ratios
from tests.sums.seeded_sums import Data, by_enumeration, by_scip, seeded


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


def agrees_with_enumeration(data, **options):
    result = hc.solve(data.problem, certificate=True, **{"workers": 1} | options)
    best, verdict = by_enumeration(data), hc.verify(data.problem, result.certificate)
    sign = 1 if data.sense == "min" else -1
    assert result.status == "optimal" and verdict.objective == data.value(result.x) and not verdict.violation
    assert sign * verdict.bound <= sign * best <= sign * verdict.objective
    assert verdict.objective == pytest.approx(verdict.bound, rel=1.01e-6, abs=1e-9)
    return result


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["binary", "integer"])
@pytest.mark.parametrize("curved", [False, True])
def test_seeded_sums_over_integers(kind, curved):
    for seed in range(30):
        agrees_with_enumeration(seeded(seed, kind, curved))


@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 60), marks=pytest.mark.slow)])
def test_the_relaxation_of_linear_ratios_over_binaries(seeds, monkeypatch):
    """With no local search, a bound that cuts off the optimum is not made good by a point found early."""
    monkeypatch.setattr(SumTabu, "search", lambda *_: None)
    for seed in seeds:
        result = agrees_with_enumeration(seeded(seed, "binary", False, size=12), node_bounds="ratios")
        assert result.node_bounds == ("ratios",)


def limited(count=3.0, shift=5):
    random = np.random.default_rng(3)
    weights, prices = random.integers(1, 40, (3, 14)) / 8, random.integers(8, 24, 14) / 8
    terms = [((np.zeros((14, 14)), u * prices, 0), (np.zeros((14, 14)), u, shift)) for u in weights]
    return Data(terms, np.ones((1, 14)), np.array([count]), [], np.zeros(14), np.ones(14), np.ones(14), "max")


def test_rows_are_stated_again_times_the_reciprocals():
    result = agrees_with_enumeration(limited())
    assert result.node_bounds == ("ratios",)
    assert {one.scaled for one in result.evidence.subject.quotients} == {(1,)}


def test_a_row_is_not_divided_by_a_negative_denominator(monkeypatch):
    data, honest = limited(shift=-100), ratios._with_reciprocals
    agrees_with_enumeration(data)
    monkeypatch.setattr(ratios, "_with_reciprocals", lambda *a: [replace(q, scaled=(1,)) for q in honest(*a)])
    result = hc.solve(data.problem, certificate=True, workers=1, node_limit=20)
    with pytest.raises(hc.CertificateError, match="may be negative"):
        hc.verify(data.problem, result.certificate)


@pytest.mark.slow
def test_two_workers_and_a_resumed_tree(tmp_path):
    data = seeded(4, "binary", False, size=16)
    agrees_with_enumeration(data, workers=2, node_bounds="ratios")
    hc.solve(data.problem, node_limit=1, checkpoint=tmp_path / "run", workers=1)
    agrees_with_enumeration(data, checkpoint=tmp_path / "run")


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["continuous", "mixed"])
@pytest.mark.parametrize("curved", [False, True])
def test_seeded_sums_against_scip(kind, curved):
    pytest.importorskip("pyscipopt")
    for seed in range(8):
        data = seeded(seed, kind, curved)
        result, (value, bound) = hc.solve(data.problem, certificate=True, workers=1), by_scip(data)
        proved, sign = hc.verify(data.problem, result.certificate).bound, 1 if data.sense == "min" else -1
        room = 1e-5 * max(abs(value), 1)
        assert result.status == "optimal" and float(proved) == pytest.approx(
            result.objective, rel=2e-4, abs=2e-7
        )
        assert sign * proved <= sign * value + room and sign * result.objective >= sign * bound - room


@pytest.mark.parametrize("kept", [0, 1])
def test_each_denominator_needs_the_proof_of_its_sign(solved, kept):
    ranges, rest = solved.evidence.steps[:2], solved.evidence.steps[2:]
    edited = replace(solved, evidence=replace(solved.evidence, steps=[ranges[kept]]))
    assert not any(type(step) is type(ranges[0]) for step in rest)
    with pytest.raises(hc.CertificateError, match="a denominator of the sum is not shown to keep its sign"):
        hc.verify(pair(), edited.certificate)


def test_a_term_too_large_to_hold_is_named():
    terms = [(affine(-1e100, 0), affine(1e100, 1e100, c=1e100)), (affine(0, 1), affine(1, 0, c=1))]
    with pytest.raises(hc.InputError, match="term 0 is .* rescale"):
        hc.solve(hc.SumOfRatios(terms, bounds=(0, 1), integrality=1), workers=1)


def test_the_certificate_of_an_unbounded_sum_proves_its_point():
    terms = [(1, affine(0, 1, c=1)), (affine(0, 1), affine(0, 1, c=2)), (affine(-1, 0), 1)]
    problem = hc.SumOfRatios(terms, bounds=(0, [np.inf, 1]))
    result = hc.solve(problem, certificate=True, workers=1)
    verdict = hc.verify(problem, result.certificate)
    assert result.status == "unbounded" and verdict.bound == -np.inf and not verdict.violation
