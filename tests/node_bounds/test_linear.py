"""The linear node bound, against enumeration."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import hierarchy_core as hc
from hierarchy_core.search import contest, strengthening
from hierarchy_core.standard_form.steps import Cutting, Narrowing
from hierarchy_plugins.node_bounds.linear import Linear, points
from hierarchy_plugins.node_bounds.linear.points import Points
from hierarchy_plugins.node_bounds.linear.simplex import Simplex, Vertex
from hierarchy_plugins.problems import edge_expansion
from tests.node_bounds.linear_models import knapsacks, lot_sizing, seeded
from tests.random_problems import least, random_problem, sign

SEEDS = [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 40))]


@pytest.fixture
def hard(monkeypatch):
    """No heuristics, no listing, and cuts after the first node whatever they gain."""
    monkeypatch.setattr(points, "_FEW_ROWS", -1)
    monkeypatch.setattr(Points, "look", lambda *arguments: False)
    monkeypatch.setattr(contest, "_BEFORE_CUTS", 1)
    monkeypatch.setattr(strengthening, "_WORTHWHILE", -1.0)


def solved(problem, **options):
    result = hc.solve(problem, 30, certificate=True, **{"workers": 1} | options)
    verdict = hc.verify(problem, result.certificate)
    assert result.certified and float(verdict.bound) == pytest.approx(result.bound, rel=1e-12)
    return result


def agrees(result, optimum, factor=1.0):
    if optimum == math.inf:
        return result.status == "infeasible"
    side = 1 if result.problem.sense == "min" else -1
    value, bound = side * result.objective / factor, side * result.bound / factor
    near = value == pytest.approx(float(optimum), rel=2e-4, abs=2e-7)
    return result.status == "optimal" and near and bound <= optimum + 1e-9 * (1 + abs(optimum))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["integer", "degenerate", "mixed"])
def test_seeded_ratios(kind, seed, hard):
    ratio = seeded(seed, kind)
    optimum, result = ratio.infimum(), solved(ratio.problem(("min", "max")[seed % 2]))
    assert agrees(result, optimum) and set(result.node_bounds) <= {"linear"}
    if isinstance(optimum, Fraction):
        assert result.fraction == (-1) ** seed * optimum and result.gap == 0


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["integer", "mixed"])
def test_badly_scaled_ratios(kind, seed, hard):
    ratio, random = seeded(seed, kind), np.random.default_rng(seed)
    top, bottom = 10.0 ** random.integers(-9, 10, 2)
    sides, units = (2.0 ** random.integers(-30, 30, size) for size in ratio.rows.shape)
    problem = (
        ratio.problem("min", top, bottom * (-1) ** seed, sides, units)
        if seed % 2 == 0
        else ratio.problem("max", top, bottom, sides, units)
    )
    result = solved(problem, gap=1e-7)
    # Near 0 the gap is relative to 0.001, whatever the scale.
    assert agrees(result, ratio.infimum(), top / bottom)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["mifqp-binary", "simplex"])
def test_products(kind, seed):
    problem = random_problem(kind, seed, size=4)
    result, best = solved(problem, node_bounds="linear"), least(problem)
    assert result.status == "optimal" and sign(problem) * result.bound <= best
    assert sign(problem) * result.objective <= best + 1e-4 * abs(best) + 1e-6


def test_the_seeds_cover_infeasible_ratios():
    assert (
        sum(
            seeded(seed, kind).infimum() == math.inf
            for seed in range(8)
            for kind in ("degenerate", "integer")
        )
        > 0
    )


@pytest.mark.parametrize("seed", range(3))
def test_fixing_by_reduced_costs_keeps_the_optimum(seed, hard, monkeypatch):
    monkeypatch.setattr(strengthening, "_WORTHWHILE", math.inf)
    ratio = knapsacks(18, 8, seed)
    result = solved(ratio.problem())
    steps = [step for claim in result.evidence.claims for step in claim.path if isinstance(step, Narrowing)]
    assert result.fraction == ratio.infimum() and any(step.proof for step in steps)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["integer", "degenerate"])
def test_listing_keeps_the_optimum(kind, seed, monkeypatch):
    monkeypatch.setattr(points, "_LISTED", 2 ** (6 + seed % 8))
    monkeypatch.setattr(points, "_LOOKS", {})
    ratio = seeded(seed, kind)
    assert agrees(solved(ratio.problem(top=0.1 ** (seed % 2))), ratio.infimum(), 0.1 ** (seed % 2))


def test_listing_closes_a_knapsack_at_its_root():
    ratio = knapsacks(18, 3, 0)
    result = solved(ratio.problem())
    assert result.fraction == ratio.infimum() and [
        claim.proof.listed for claim in result.evidence.claims
    ] == [True]


@pytest.mark.parametrize("seed", range(2))
def test_cuts_close_the_gap_of_big_m_rows(seed):
    problem, optimum = lot_sizing(30, seed)
    result = solved(problem)
    assert agrees(result, optimum) and result.nodes < 500
    assert any(isinstance(step, Cutting) and step.cuts for step in result.evidence.steps)


@pytest.mark.parametrize("fault", ["fails", "says infeasible", "gives wrong multipliers", "gives NaN"])
@pytest.mark.parametrize("named", [None, "linear"])
def test_a_failing_solver_never_prunes(fault, named, monkeypatch):
    honest, random = Simplex.solve, np.random.default_rng(0)

    def solve(self, budget):
        vertex = honest(self, budget)
        if vertex is None or random.random() < 0.3:
            return vertex
        y = random.normal(size=vertex.multipliers.size) * (np.nan if fault == "gives NaN" else 5)
        x = None if fault == "says infeasible" else vertex.x
        return None if fault == "fails" else Vertex(x, 1e9, y)

    monkeypatch.setattr(Simplex, "solve", solve)
    ratio = knapsacks(9, 2, 1)
    assert solved(ratio.problem(), node_bounds=named).fraction == ratio.infimum()


def test_a_stopped_search_has_a_valid_bound_and_resumes(tmp_path, hard):
    ratio, path = knapsacks(18, 4, 5), tmp_path / "search"
    problem, optimum = ratio.problem(), ratio.infimum()
    first = solved(problem, node_limit=12, checkpoint=path)
    assert first.status == "node_limit" and first.bound <= optimum
    assert solved(problem, checkpoint=path).fraction == optimum


def test_what_a_wide_gap_has_fixed_is_searched_again_for_a_narrow_one(tmp_path, hard):
    ratio, path = knapsacks(18, 4, 5), tmp_path / "search"
    assert solved(ratio.problem(), gap=0.2, checkpoint=path).fraction > ratio.infimum()
    assert solved(ratio.problem(), checkpoint=path).fraction == ratio.infimum()


@pytest.mark.slow
def test_workers_agree_with_one_process():
    problem = knapsacks(70, 8, 0).problem()
    shared = solved(problem, workers=2)
    assert shared.fraction == solved(problem).fraction and shared.status == "optimal"


def test_a_large_sparse_program_needs_no_dense_matrix():
    size = 30_000
    f, g = np.random.default_rng(0).integers(1, 100, (2, size))
    rows = sparse.kron(sparse.eye_array(size // 3), np.ones((1, 3)))
    problem = hc.MIFQP(hc.Quadratic(None, f), hc.Quadratic(None, g), constraints=(rows, 1, 1))
    result = hc.solve(problem, workers=1, memory_limit="200MB")
    # At the optimum t, the best choice in each row makes f - t g vanish.
    assert result.status == "optimal"
    assert (f - result.objective * g).reshape(-1, 3).min(axis=1).sum() == pytest.approx(0, abs=1e-5)


def test_a_sparse_quadratic_is_tried_with_mccormick_first():
    import networkx as nx

    result = solved(edge_expansion(nx.barbell_graph(5, 14)))
    assert result.fraction == Fraction(1, 12) and "semidefinite" not in result.node_bounds


def test_a_linear_model_with_a_weak_relaxation_gets_the_semidefinite_bound(monkeypatch):
    import networkx as nx

    monkeypatch.setattr(contest, "_PATIENCE", 1)
    graph = nx.gnp_random_graph(45, 0.5, seed=1)
    rows = nx.incidence_matrix(graph).T
    problem = hc.MIFQP(
        hc.Quadratic(None, np.ones(45)), constraints=(rows, 0, 1), bounds=(0, 1), integrality=1, sense="max"
    )
    result = solved(problem)
    assert result.fraction == max(map(len, nx.find_cliques(nx.complement(graph))))
    assert "semidefinite" in result.node_bounds


def test_a_trusted_bound_is_not_forgotten_with_the_cuts():
    class Trusting(Linear):
        name, trusted = "trusting", True

        def bound(self, node):
            if node.warm is None and node.incumbent == math.inf:
                node.record(node.trust(-1e6))
            return super().bound(node)

    assert not hc.solve(lot_sizing(30, 0)[0], node_bounds=Trusting(), certify=False, workers=1).certified
