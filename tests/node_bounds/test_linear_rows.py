"""The linear node bound on quadratic rows, against enumeration, SCIP and known optima."""

import math
from dataclasses import replace

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.standard_form.steps import Narrowing
from tests.node_bounds.bilinear_models import Written, haverly, pooling, sparse_rows
from tests.quadratic.curved import KINDS, agrees, written

SEEDS = [*range(2), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))]


def solved(problem, **options):
    result = hc.solve(problem, certificate=True, **{"workers": 1, "node_limit": 5000} | options)
    assert result.certified
    assert hc.verify(problem, result.certificate).bound == pytest.approx(result.bound, rel=1e-12)
    return result


def by_scip(model):
    pytest.importorskip("pyscipopt")
    reference = model.by_scip(tolerance=1e-7, gap=1e-6)
    assert reference.getStatus() in ("optimal", "gaplimit")
    return reference.getObjVal()


def reaches(result, optimum):
    near = result.objective == pytest.approx(optimum, rel=1.1e-4)
    return result.status == "optimal" and near and result.bound <= optimum + 1e-5 * abs(optimum)


def epigraph(size, density):
    """min t with q(x) <= t and no limits on t; and min q(x)."""
    random, model = np.random.default_rng(size), Written([-1] * size, [2] * size, [False] * size)
    keys = [(i, j) for i in range(size) for j in range(i + 1) if random.random() < density]
    terms = {key: int(random.integers(-9, 10)) for key in [*keys, *((i,) for i in range(size))]}
    plain, t = replace(model, objective=terms).problem(), model.variable(-math.inf, math.inf)
    model.objective = {(t,): 1}
    model.add(terms | {(t,): -1}, upper=0)
    return model.problem(), plain


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("ternary", "even")])
def test_seeded_ratios(kind, seed):
    if kind not in ("binary", "integer"):
        pytest.importorskip("pyscipopt")
    assert set(agrees(written(kind, seed), node_bounds=["linear"]).node_bounds) <= {"linear"}


@pytest.mark.parametrize("seed", SEEDS)
def test_integer_rows_that_may_have_no_point(seed):
    model = sparse_rows(seed, 8, 5, 1.0, squares=seed % 3 == 0, ratio=True, planted=seed % 2 == 0)
    optimum = model.enumerated()
    result = solved(model.problem(), node_bounds=["linear"])
    assert result.status == "infeasible" if optimum == math.inf else reaches(result, optimum)


@pytest.mark.parametrize("seed", SEEDS[1:7])
def test_sparse_mixed_rows(seed):
    model = sparse_rows(seed, 12, 10, 0.3 * (seed % 2), squares=seed % 3 == 0, ratio=seed % 4 == 1)
    assert reaches(solved(model.problem(), node_bounds=["linear"]), by_scip(model))


@pytest.mark.parametrize(("data", "optimum"), [({}, -400), ({"demand": 600}, -600), ({"price": 13}, -750)])
def test_haverlys_pooling_problems(data, optimum):
    result = solved(haverly(**data).problem())
    assert reaches(result, optimum) and result.bound <= optimum and result.node_bounds == ("linear",)


def test_the_two_forms_of_a_pooling_problem_agree():
    first, second = (solved(pooling(0, 5, 2, 4, 2, form).problem()) for form in ("p", "pq"))
    assert reaches(first, second.objective) and reaches(second, first.objective)


@pytest.mark.parametrize(("size", "density"), [(6, 0.4), (30, 0.08), (15, 1)])
def test_an_epigraph_variable_needs_no_limits(size, density):
    problem, plain = epigraph(size, density)
    result = solved(problem, node_limit=200)
    assert reaches(result, hc.solve(plain, workers=1, gap=1e-6).objective)
    assert ("semidefinite" in result.node_bounds) == (density == 1)


@pytest.mark.slow
def test_a_dense_epigraph_resumes(tmp_path):
    problem, _ = epigraph(15, 1)
    first = solved(problem, gap=0.02, checkpoint=tmp_path / "search")
    assert "semidefinite" in first.node_bounds
    assert reaches(solved(problem, checkpoint=tmp_path / "search"), solved(problem).objective)


def test_a_tightening_that_goes_too_far_is_rejected():
    problem = sparse_rows(0, 16, 16).problem()
    result = solved(problem, node_limit=1, node_bounds=["linear"])
    claims = result.evidence.claims
    steps = (step for claim in claims for step in claim.path if isinstance(step, Narrowing))
    step = next(step for step in steps if step.proof and step.proof.quadratic)

    def verify(shift):
        edited = replace(step, values=step.values - shift * step.signs)
        paths = [tuple(edited if one is step else one for one in claim.path) for claim in claims]
        changed = [replace(claim, path=path) for claim, path in zip(claims, paths, strict=True)]
        return hc.verify(
            problem, replace(result, evidence=replace(result.evidence, claims=changed)).certificate
        )

    assert verify(0).bound == pytest.approx(result.bound)
    with pytest.raises(hc.CertificateError):
        verify(1e-4)


def test_a_stopped_search_resumes(tmp_path):
    model, path = sparse_rows(0, 16, 16), tmp_path / "search"
    problem, optimum = model.problem(), by_scip(model)
    first = solved(problem, node_limit=1, checkpoint=path, node_bounds=["linear"])
    assert first.status == "node_limit" and first.bound < optimum
    assert reaches(solved(problem, checkpoint=path, node_bounds=["linear"]), optimum)


@pytest.mark.slow
def test_workers_agree_with_scip():
    model = sparse_rows(1, 30, 30)
    result = solved(model.problem(), workers=2, node_bounds=["linear"])
    assert reaches(result, by_scip(model)) and result.workers == 2


@pytest.mark.slow
def test_the_root_of_many_sparse_rows_has_a_point():
    problem = sparse_rows(0, 400, 400).problem()
    result = solved(problem, node_limit=1)
    assert problem.is_feasible(result.x) and result.bound < result.objective
    assert result.node_bounds == ("linear",)
