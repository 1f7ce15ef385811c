"""Norms, quotients and absolute values in the convex node bound, against Clarabel and closed forms."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.certificates.packing import pack
from hierarchy_plugins.node_bounds.convex.interior_point import tilting
from tests.certificates.tampering import places, unpack
from tests.node_bounds.cone_models import Market, clarabel, cone, fermat_weber, function
from tests.node_bounds.risk_models import Portfolio

slow = pytest.mark.slow


def solved(problem, **options):
    result = hc.solve(problem, certificate=True, workers=1, node_limit=200, **options)
    hc.verify(problem, result.certificate)
    assert result.node_bounds == ("convex",)
    return result


def assert_proved(problem, optimum, nodes=1):
    result = solved(problem)
    assert result.status == "optimal" and result.nodes <= nodes
    assert result.objective == pytest.approx(optimum, rel=1e-6)
    assert (optimum - result.bound) * (1 if problem.sense == "min" else -1) > -1e-7 * abs(optimum)


def regression(size=4):
    random = np.random.default_rng(size)
    return random.normal(size=(2 * size, size)), random.normal(size=2 * size), random.normal(0, 0.3, size)


def free(size, heads=1):
    return np.repeat([-np.inf, 0], [size, heads]), None


@pytest.mark.parametrize(
    ("size", "observations", "box", "mirrored"),
    [
        (60, None, np.inf, False),
        pytest.param(60, 40, 0.1, False, marks=slow),
        pytest.param(200, None, np.inf, True, marks=slow),
        pytest.param(200, 120, np.inf, False, marks=slow),
    ],
)
def test_a_long_short_sharpe_ratio(size, observations, box, mirrored):
    market = Market.of(size, 0, observations)
    best = market.best_long_short(box=box)
    assert_proved(market.long_short(box=box, mirrored=mirrored), 1 / best if mirrored else best)


@pytest.mark.parametrize(
    ("kind", "lower"), [("risk", 0), ("tracking", -np.inf), pytest.param("singular", 0, marks=slow)]
)
def test_a_sharpe_ratio_under_a_limit_that_binds(kind, lower):
    portfolio = Portfolio.of(20, 1, kind, sharpe=True, lower=lower, room=0.8)
    assert 0 < portfolio.optimum() < 0.999 * Portfolio.of(20, 1, kind, True, lower, room=1e3).optimum()
    assert_proved(portfolio.problem(), portfolio.optimum())


def test_a_sharpe_ratio_under_a_limit_with_few_holdings():
    portfolio = Portfolio.of(30, 1, "risk", sharpe=True)
    result = solved(portfolio.problem(10))
    assert (result.status, result.nodes) == ("optimal", 1)
    assert result.objective == pytest.approx(portfolio.optimum(np.flatnonzero(result.x[30:])), rel=1e-6)


@slow
@pytest.mark.parametrize("room", [1, 3])
def test_a_sharpe_ratio_under_a_tracking_error_with_few_holdings(room):
    portfolio = Portfolio.of(7, 1, "tracking", sharpe=True, room=room)
    best = max(portfolio.optimum(list(held)) for held in combinations(range(7), 4))
    result = solved(portfolio.problem(4))
    assert (result.status, room) in (("infeasible", 1), ("optimal", 3))
    assert (result.objective or -np.inf) == pytest.approx(best, rel=2e-4)


def test_a_sharpe_ratio_under_a_cone():
    market, n = Market.of(8), 8
    rows = [cone(n + 1, np.eye(n), market.held, n), (np.r_[np.ones(n), 0], 1, 1)]
    rows.append((np.r_[-market.mean, 1], None, 0.1))
    parts = function(n + 1, np.outer(market.mean, market.mean)), function(n + 1, market.R.T @ market.R)

    def build(cp):
        y = cp.Variable(n)
        limit = cp.norm(y - cp.sum(y) * market.held) <= market.mean @ y + 0.1 * cp.sum(y)
        return cp.Maximize(market.mean @ y), [limit, cp.norm(market.R @ y) <= 1]

    assert_proved(hc.MIFQP(*parts, constraints=rows, bounds=free(n), sense="max"), clarabel(build) ** 2)


@pytest.mark.parametrize(
    ("size", "observations", "lower", "upper"),
    [
        (6, None, -np.inf, np.inf),
        (30, 10, 0, 1),
        pytest.param(200, None, 0, np.inf, marks=slow),
        pytest.param(200, 120, 0, 1, marks=slow),
    ],
)
def test_a_mean_less_a_deviation(size, observations, lower, upper):
    market = Market.of(size, 0, observations)
    assert_proved(market.mean_risk(lower, upper), market.best_mean_risk(lower, upper), nodes=3)


@pytest.mark.parametrize(("count", "offset"), [(7, 0), (7, 1000), pytest.param(200, 0, marks=slow)])
def test_a_sum_of_distances(count, offset):
    random = np.random.default_rng(count)
    sites, weights = random.normal(size=(count, 2)), random.uniform(0.5, 1, count)
    best = clarabel(lambda cp: (cp.Minimize(weights @ cp.norm(sites - cp.Variable((1, 2)), axis=1)), []))
    assert_proved(fermat_weber(sites + offset, weights), best)


def test_a_sum_of_distances_that_is_least_at_a_site():
    sites = np.random.default_rng(0).normal(size=(5, 2))
    assert_proved(fermat_weber(sites, np.r_[9, np.ones(4)]), np.linalg.norm(sites - sites[0], axis=1).sum())


def test_a_sum_of_distances_from_an_integer_point():
    sites = np.random.default_rng(0).normal(0, 4, (6, 2))
    best = min(np.linalg.norm(sites - x, axis=1).sum() for x in product(range(-12, 13), repeat=2))
    assert_proved(fermat_weber(sites, np.ones(6), integer=True), best, nodes=15)


@pytest.mark.parametrize("limit", [9, 0.1])
def test_a_norm_below_a_linear_function(limit):
    A, b, c = regression()
    rows = [cone(5, A, b, 4), (np.r_[-c, 1], None, limit)]
    problem = hc.MIFQP(function(5, q=np.ones(4)), constraints=rows, bounds=free(4))

    def build(cp):
        x = cp.Variable(4)
        return cp.Minimize(cp.sum(x)), [cp.norm(A @ x - b) <= c @ x + limit]

    if limit > 1:
        assert_proved(problem, clarabel(build))
    else:
        assert clarabel(build) == np.inf and solved(problem).status == "infeasible"


def test_a_norm_over_a_linear_function():
    A, b, c = regression()
    parts = function(5, q=np.r_[0 * c, 1], c=1), function(5, q=c, c=2)
    problem = hc.MIFQP(*parts, constraints=[cone(5, A, b, 4), (np.r_[c, 0], -1.9, None)], bounds=free(4))

    def build(cp):
        y, t = cp.Variable(4), cp.Variable(nonneg=True)
        return cp.Minimize(t + cp.norm(A @ y - b * t)), [c @ y + 2 * t == 1, t <= 10]

    assert_proved(problem, clarabel(build))


def test_a_square_over_a_variable_beside_a_convex_row():
    A, b, c = regression()
    rows = [cone(6, A, b, 4, 5), hc.QuadraticConstraint(function(6, np.eye(4), -2 * np.ones(4), 4), ub=1)]
    problem = hc.MIFQP(function(6, np.eye(4), np.r_[c, 1, 2]), constraints=rows, bounds=free(4, 2))

    def build(cp):
        x, d = cp.Variable(4), cp.Variable()
        objective = cp.sum_squares(x) + c @ x + cp.quad_over_lin(A @ x - b, d) + 2 * d
        return cp.Minimize(objective), [cp.sum_squares(x - 1) <= 1]

    assert_proved(problem, clarabel(build))


def test_variables_with_no_bounds_that_are_in_no_cone():
    """min ‖x - 1‖ + a + b with ‖x‖ <= (a + b) / 2 and a = 3b, which is least at x = 0."""
    rows = [cone(7, np.eye(3), np.ones(3), 5), cone(7, np.eye(3), np.zeros(3), 6)]
    rows += [([0, 0, 0, 1, 1, 0, -2], 0, None), ([0, 0, 0, 1, -3, 0, 0], 0, 0)]
    problem = hc.MIFQP(function(7, q=[0, 0, 0, 1, 1, 1]), constraints=rows, bounds=free(5, 2))
    assert_proved(problem, np.sqrt(3))


def test_a_box_is_refuted_by_one_cone_while_another_does_not_bind():
    centre, rows = np.array([0.4, 0.2]), [cone(4, np.eye(2), np.array([5.0, 1.0]), 2)]
    rows += [cone(4, np.eye(2), centre, 3), ([0, -0.1, 0, 1], None, 0.5)]
    problem = hc.MIFQP(
        function(4, q=[0, 0, 1]), constraints=rows, bounds=free(2, 2), integrality=[1, 1, 0, 0]
    )
    assert_proved(problem, np.sqrt(26), nodes=9)  # only (0, 0) is near enough


def test_reciprocals():
    prices = np.array([0.01, 2, 300])
    rows = [cone(6, np.zeros((1, 1)), np.ones(1), i, 3 + i) for i in range(3)]
    problem = hc.MIFQP(function(6, q=np.r_[prices, np.ones(3)]), constraints=rows, bounds=(0, None))
    assert_proved(problem, 2 * np.sqrt(prices).sum())


def test_a_head_that_can_be_negative_makes_no_cone():
    rows = [cone(2, np.eye(1), np.zeros(1), 1)]
    result = hc.solve(hc.MIFQP(function(2, q=[1, 1]), constraints=rows, bounds=([1, -3], 3)), workers=1)
    assert result.status == "optimal" and result.objective == pytest.approx(-2)


def test_a_rounded_singular_cone_with_no_bounds_gives_a_point_and_no_proof():
    random = np.random.default_rng(0)
    A, b = random.normal(size=(2, 5)), random.normal(size=2)
    problem = hc.MIFQP(function(6, np.eye(5), np.eye(6)[5]), constraints=[cone(6, A, b, 5)], bounds=free(5))

    def build(cp):
        x = cp.Variable(5)
        return cp.Minimize(cp.sum_squares(x) + cp.norm(A @ x - b)), []

    result = hc.solve(problem, workers=1)
    assert result.objective == pytest.approx(clarabel(build), rel=1e-4) and not result.certified


@pytest.mark.parametrize("noise", [1e-7, pytest.param(1e-3, marks=slow), pytest.param(1, marks=slow)])
def test_wrong_answers_of_the_solver_prove_nothing_false(noise, monkeypatch):
    market, random, honest = Market.of(8, 0, 5), np.random.default_rng(0), tilting.follow_path
    optimum = market.best_mean_risk(0, 1)

    def lying(*data, **options):
        found = honest(*data, **options)
        return replace(found, z=found.z * random.normal(1, noise, found.z.size))

    monkeypatch.setattr(tilting, "follow_path", lying)
    rows = [cone(9, market.R, np.zeros(5), 8), (np.r_[np.ones(8), 0], 1, 1)]
    problem = hc.MIFQP(function(9, q=np.r_[market.mean, -2]), constraints=rows, bounds=(0, 1), sense="max")
    result = hc.solve(problem, node_bounds=["convex"], certificate=True, workers=1, node_limit=8)
    hc.verify(problem, result.certificate)
    assert optimum - 1e-8 <= result.bound < np.inf


def test_a_checkpoint_keeps_the_planes(tmp_path):
    problem = fermat_weber(np.random.default_rng(0).normal(0, 4, (6, 2)), np.ones(6), integer=True)
    assert hc.solve(problem, workers=1, node_limit=2, checkpoint=tmp_path / "run").status == "node_limit"
    assert solved(problem, checkpoint=tmp_path / "run").status == "optimal"


def test_a_plane_is_refused_where_its_head_can_be_negative():
    """|x| <= |s| with s >= 0 gives s - x / 2 >= 0, but the row alone does not."""
    rows, objective = [cone(2, np.eye(1), np.zeros(1), 1)], function(2, q=[-0.5, 1])
    right, wrong = (hc.MIFQP(objective, constraints=rows, bounds=([-1, low], 1)) for low in (0, -1))
    records = unpack(solved(right).certificate)
    records[0]["problem"] = unpack(hc.solve(wrong, certificate=True, workers=1).certificate)[0]["problem"]
    with pytest.raises(hc.CertificateError, match="can be negative"):
        hc.verify(wrong, pack(records))


@pytest.fixture(scope="module")
def distances():
    problem = fermat_weber(np.random.default_rng(0).normal(size=(4, 2)), np.ones(4))
    return problem, solved(problem).certificate


@pytest.mark.parametrize(
    ("name", "change", "reason"),
    [
        ("points", lambda points: 1.01 * points, "cuts into its cone"),
        ("shares", lambda shares: 0.99 * shares, "cuts into its cone"),
        ("shares", lambda shares: -shares, "negative multiplier"),
        ("losses", lambda losses: 0 * losses, "no room for its cone's defect"),
        ("absorbed", lambda entries: entries[:0], "nothing bounds variable"),
        ("absorbed", lambda entries: np.tile(entries, 2), "cannot absorb"),
        ("absorbed", lambda entries: np.arange(1, 3), "cannot absorb"),
        ("diagonal", np.abs, "semidefinite"),
        ("scales", lambda scales: scales / 2, "semidefinite"),
        ("heads", lambda heads: np.roll(heads, 1), "semidefinite"),
        ("sides", lambda sides: sides - 1, "limit"),
    ],
)
def test_an_edited_plane_is_refused(distances, name, change, reason):
    problem, certificate = distances
    records = unpack(certificate)
    planes = next(owner[key] for owner, key in places(records) if key == "planes")
    owner = planes if name in planes else planes["cones"]
    owner[name] = change(owner[name].astype(float))
    with pytest.raises(hc.CertificateError, match=reason):
        hc.verify(problem, pack(records))
