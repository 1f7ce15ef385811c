"""The convex node bound against enumeration with another solver, and with a solver that fails or lies."""

import math
from itertools import combinations, product

import daqp
import numpy as np
import pytest
from scipy import sparse

import hierarchy_core as hc
from hierarchy_plugins.node_bounds.convex import recognition
from hierarchy_plugins.problems import sharpe
from tests.node_bounds.convex_models import agrees, convex, portfolio

PORTFOLIOS = [
    *("", "held", "held cap", "held short", "held buy-in", "exactly", "exactly buy-in", "buy-in cap"),
    *("held sector", "short leverage", "held short leverage", "turnover", "held turnover cap", "unsigned"),
    *("unsigned held short", "free", "free unsigned", "free held", "free leverage", "singular"),
    *("singular held", "risk-free held", "constant held", "floor held", "variance held"),
    *(
        "variance held short cap",
        "variance buy-in sector",
        "variance singular held",
        "variance free turnover",
    ),
]
CONVEX = [
    *("", "singular", "singular rounded", "integer", "integer singular", "open", "free", "free singular"),
    *("open singular", "wide", "wide singular", "wide singular rounded", "flat", "flat open", "flat free"),
    *("flat free integer", "along", "along free", "linear", "linear open", "linear integer", "concave"),
    *("concave integer", "gain", "gain free", "gain singular", "empty", "empty free", "empty integer"),
]
MODELS = [*((portfolio, features) for features in PORTFOLIOS), *((convex, features) for features in CONVEX)]
SEEDS = [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("make", "features"), MODELS)
def test_against_enumeration_however_it_is_typed(make, features, seed):
    model, spelling = make(seed, features), ["min", "max", "both"][seed % 3]
    optimum = model.optimum()
    model = model.bent() if "along" in features else model
    model = model.disguised(np.random.default_rng(seed), 12) if seed % 2 else model
    agrees(model.problem(spelling), -optimum if spelling == "max" else optimum, node_bounds="convex")


@pytest.mark.parametrize("features", ["floor", "floor held", "floor held short", "floor held buy-in"])
def test_the_reciprocal_of_a_sharpe_ratio(features):
    model = portfolio(1, features)
    assert agrees(model.problem("mirrored"), -1 / model.optimum()).node_bounds == ("convex",)


@pytest.mark.parametrize(
    "features", ["", "singular", "open", "flat open", "linear", "gain free", "integer", "empty"]
)
def test_the_sparse_solver_agrees(features, monkeypatch):
    monkeypatch.setattr(recognition, "DENSE", 0)
    monkeypatch.setattr(daqp, "solve", None)
    model = convex(2, features)
    agrees(model.problem(), model.optimum(), node_bounds="convex")


def test_a_large_sparse_problem_with_no_bounds():
    size, rng = 700, np.random.default_rng(0)
    matrix = sparse.diags_array([-1, 2.5, -1], offsets=[-1, 0, 1], shape=(size, size))
    cost, ones = rng.normal(size=size), np.ones((1, size))
    problem = hc.MIFQP(hc.Quadratic(matrix, cost), constraints=(ones, 5, 5), bounds=(None, None))
    x = np.linalg.solve(np.block([[2 * matrix.toarray(), ones.T], [ones, 0]]), np.r_[-cost, 5])[:size]
    assert agrees(problem, x @ matrix @ x + cost @ x).nodes == 1


def test_three_of_forty_assets():
    returns = np.random.default_rng(3).normal(0.003, 0.02, (120, 41))
    returns = returns[:, 1:] + returns[:, :1]
    mean, covariance = returns.mean(axis=0), np.cov(returns.T)
    best = 0.0
    for held in map(np.array, (list(combinations(range(40), k)) for k in (1, 2, 3))):
        y = np.linalg.solve(covariance[held[:, :, None], held[:, None, :]], mean[held][..., None])[..., 0]
        best = max(best, (y * mean[held]).sum(axis=1)[(y > 0).all(axis=1)].max())
    assert agrees(sharpe(returns, max_assets=3), best).nodes < 100
    assert hc.solve(sharpe(returns, max_assets=3), node_limit=1).objective == pytest.approx(best)


def test_least_squares_in_integers_with_no_bounds():
    rng = np.random.default_rng(1)
    matrix = rng.integers(-2, 3, (6, 4)) + 6 * np.eye(6, 4)
    side = matrix @ [1000, -2000, 7, 0] + rng.integers(-5, 6, 6)
    points = np.array(list(product(range(-4, 5), repeat=4))) + [1000, -2000, 7, 0]
    function = hc.Quadratic(matrix.T @ matrix, -2 * side @ matrix, side @ side)
    best = ((points @ matrix.T - side) ** 2).sum(axis=1).min()
    assert agrees(hc.MIFQP(function, integrality=1, bounds=(None, None)), best).objective == best


def test_a_sharpe_ratio_in_integers_with_no_bounds():
    f, g = hc.Quadratic([[1, 1], [1, 1]]), hc.Quadratic([[2, 1], [1, 2]])
    problem = hc.MIFQP(f, g, constraints=([[2, 3]], 1, 1), integrality=1, bounds=(None, None), sense="max")
    agrees(problem, max(f(x) / g(x) for x in ([2 + 3 * k, -1 - 2 * k] for k in range(-50, 50))))


@pytest.mark.parametrize("seed", [0, 1])
def test_a_return_that_is_a_variable_of_its_own_with_no_bounds(seed):
    model = portfolio(seed, "free unsigned")
    mean, covariance = model.root[1:], model.G[1:, 1:]
    rows = [(np.r_[np.ones(6), 0], 1, 1), (np.r_[mean, -1], 0, 0)]
    f, g = hc.Quadratic(np.diag(np.eye(7)[6])), hc.Quadratic(covariance).padded(7)
    problem = hc.MIFQP(f, g, constraints=rows, bounds=(None, None), sense="max")
    agrees(problem, mean @ np.linalg.solve(covariance, mean))


def test_a_minimum_far_from_the_origin():
    function = hc.Quadratic(np.eye(2), [-2e7, 0], 1e14 + 1)
    agrees(hc.MIFQP(function, constraints=([[1, 1]], 1e7 + 1, np.inf), bounds=(None, None)), 1.5)


@pytest.mark.parametrize("matrix", [[[1, 0], [0, 0]], [[1, -1], [-1, 1]]])
def test_an_unbounded_problem_gets_no_bound(matrix):
    result = hc.solve(hc.MIFQP(hc.Quadratic(matrix, [0, -1]), bounds=(0, None)), workers=1, node_limit=50)
    assert result.status != "optimal" and result.bound == -math.inf


def test_a_matrix_that_is_barely_indefinite_is_not_taken_for_convex():
    function = hc.Quadratic([[1, 1], [1, 1 - 2.0**-40]])
    assert hc.solve(hc.MIFQP(function, bounds=(None, None)), workers=1, node_limit=20).bound == -math.inf
    result = hc.solve(hc.MIFQP(function, bounds=(-(2**20), 2**20)), workers=1, node_limit=20)
    assert result.bound <= function.exact([2**20, -(2**20)]) == -1


@pytest.mark.parametrize("sign", [1, -1])
def test_a_definite_denominator_has_a_sign_with_no_bounds_and_no_search(sign):
    model = portfolio(0, "free", n=60)
    result = hc.solve(model.problem("min" if sign > 0 else "both"), workers=1, certificate=True)
    (claim,) = result.evidence.denominator_claims
    least = 1 / np.linalg.inv(model.G[1:, 1:]).sum()  # the portfolio of least variance
    assert claim.path == () and 0.999 * least < result.evidence.denominator.least <= least


def test_a_definite_denominator_that_can_vanish_is_named():
    with pytest.raises(hc.DenominatorError, match=r"is 0 at x = \(0, 0\)"):
        hc.solve(
            hc.MIFQP(hc.Quadratic(-np.ones((2, 2))), hc.Quadratic([[2, 1], [1, 2]]), bounds=(None, None))
        )


@pytest.mark.parametrize("fault", ["fails", "infeasible", "nan", "noise", "nudges", "no multipliers"])
@pytest.mark.parametrize(
    ("make", "features"),
    [
        (portfolio, "held short buy-in"),
        (portfolio, "variance held"),
        (convex, "integer linear"),
        (convex, "free"),
    ],
)
def test_a_solver_that_fails_or_lies_never_prunes(make, features, fault, monkeypatch):
    solve, rng, calls = daqp.solve, np.random.default_rng(0), []

    def faulty(*arguments, **options):
        x, value, status, details = solve(*arguments, **options)
        calls.append(status)
        if len(calls) < 4 or rng.random() < 0.3:
            return x, value, status, details
        size = {"noise": 1.0, "nudges": 1e-3, "nan": math.nan}.get(fault, 0.0)
        x, multipliers = (v + size * rng.normal(size=v.size) for v in (x, details["lam"]))
        multipliers *= fault != "no multipliers"
        return x, value, {"fails": -4, "infeasible": -1}.get(fault, 1), {"lam": multipliers}

    model = make(1, features)
    problem, optimum = model.problem(), model.optimum()
    monkeypatch.setattr(daqp, "solve", faulty)
    result = hc.solve(problem, node_bounds="convex", node_limit=15, certificate=True, workers=1)
    assert calls and result.status != "infeasible" and result.bound <= optimum + 1e-7
    assert hc.verify(problem, result.certificate).bound <= optimum + 1e-7


@pytest.mark.parametrize("features", ["held turnover cap", "variance held short cap"])
def test_a_checkpoint_keeps_the_proofs(features, tmp_path):
    model = portfolio(1, features)
    first = hc.solve(model.problem(), node_limit=2, checkpoint=tmp_path / "state", workers=1)
    assert first.status == "node_limit"
    agrees(model.problem(), model.optimum(), checkpoint=tmp_path / "state")


@pytest.mark.slow
def test_workers_reach_the_same_value():
    returns = np.random.default_rng(3).normal(0.002, 0.02, (60, 40))
    problem = sharpe(returns, max_assets=5, min_weight=-1)
    result = agrees(problem, hc.solve(problem, workers=1).objective, workers=2, node_limit=None)
    assert result.workers == 2


@pytest.mark.parametrize("seed", range(4))
def test_a_fractional_integer_is_split_before_a_wide_continuous_range(seed):
    random = np.random.default_rng(seed)
    root, q = random.normal(size=(6, 6)), 4 * random.normal(size=6)
    matrix, integer = root @ root.T + 0.1 * np.eye(6), np.arange(6) < 2
    bounds = np.where(integer, 0, -1e4), np.where(integer, 3, 1e4)
    problem = hc.MIFQP(hc.Quadratic(matrix, q), bounds=bounds, integrality=integer)
    points = [
        np.r_[z, np.linalg.solve(matrix[2:, 2:], -q[2:] / 2 - matrix[2:, :2] @ z)] for z in np.ndindex(4, 4)
    ]
    result = hc.solve(problem, node_bounds="convex", node_limit=40, workers=1)
    assert result.status == "optimal" and result.objective == pytest.approx(
        min(map(problem.evaluate, points)), rel=2e-4
    )


@pytest.mark.parametrize(("owned", "turnover", "most"), [(20, 0.7, 15), (60, 1.25, 24)])
def test_a_point_is_found_where_the_turnover_rules_out_the_largest_holdings(owned, turnover, most):
    returns = np.random.default_rng(3).normal(0.003, 0.02, (200, 60))
    current = (np.arange(60) < owned) / owned
    problem = sharpe(returns, current=current, max_turnover=turnover, max_assets=most)
    result = hc.solve(problem, node_limit=1, workers=1)
    weights = result.x[:60]
    assert np.abs(weights - current).sum() <= turnover + 1e-6 and (weights > 1e-9).sum() <= most
    assert result.objective <= result.bound < math.inf


def test_the_solver_is_told_the_time_that_is_left(monkeypatch):
    solve, limits = daqp.solve, []
    monkeypatch.setattr(daqp, "solve", lambda *a, **k: limits.append(k["time_limit"]) or solve(*a, **k))
    hc.solve(portfolio(1, "turnover").problem(), time_limit=1000, workers=1)
    assert limits and all(0 < limit < 1001 for limit in limits)


def test_least_squares_with_the_residuals_as_variables():
    rng = np.random.default_rng(0)
    matrix, side = rng.normal(size=(200, 60)), rng.normal(size=200)
    function = hc.Quadratic(np.diag(np.r_[np.zeros(60), np.ones(200)]))
    problem = hc.MIFQP(function, constraints=(np.c_[matrix, -np.eye(200)], side, side), bounds=(None, None))
    agrees(problem, np.linalg.lstsq(matrix, side)[1][0], node_limit=3)
