"""Models as people write them, against an expert's convex model, an eigenvalue or a closed form."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.linalg

import hierarchy_core as hc

pytestmark = pytest.mark.filterwarnings("ignore::hierarchy_core.HierarchyWarning")

RANDOM = np.random.default_rng(1)
RETURNS, A = RANDOM.normal(0.02, 0.05, (40, 5)), RANDOM.normal(size=(4, 4))
MU, S, SYMMETRIC = RETURNS.mean(axis=0), np.cov(RETURNS.T), A + A.T
INPUTS, OUTPUTS = RANDOM.uniform(1, 10, (8, 3)), RANDOM.uniform(1, 10, (8, 2))
GAINS, COSTS, EVEN = np.array([3, 5, 2, 7]), np.array([2, 2, 1, 5]), np.full(5, 0.2)
MODELS = {}


def model(build):
    MODELS[build.__name__] = build
    return build


def least(objective, *constraints):
    return cp.Problem(cp.Minimize(objective), list(constraints)).solve(solver="CLARABEL")


def risk(w):
    return cp.sqrt(cp.quad_form(w, S))


@model
def sharpe_with_leverage_and_turnover():
    w, y = cp.Variable(5), cp.Variable(5)
    limits = [cp.norm(y, 1) <= 1.1 * cp.sum(y), cp.norm(y - cp.sum(y) * EVEN, 1) <= 0.3 * cp.sum(y)]
    best = least(cp.quad_form(y, S), MU @ y == 1, *limits) ** -0.5
    return (
        cp.Maximize(MU @ w / risk(w)),
        [cp.sum(w) == 1, cp.norm(w, 1) <= 1.1, cp.norm(w - EVEN, 1) <= 0.3],
        best,
    )


@model
def sharpe_by_std():
    w, y = cp.Variable(5, nonneg=True), cp.Variable(5, nonneg=True)
    best = 1 / least(cp.std(RETURNS @ y), MU @ y == 1)
    return cp.Maximize(cp.mean(RETURNS @ w) * cp.inv_pos(cp.std(RETURNS @ w))), [cp.sum(w) == 1], best


@model
def sharpe_term_by_term():
    w = cp.Variable(5)
    variance = cp.sum(cp.multiply(S, cp.outer(w, w)))
    return cp.Maximize(MU @ w / cp.sqrt(variance)), [], (MU @ np.linalg.solve(S, MU)) ** 0.5


@model
def sharpe_after_costs():
    w, y = cp.Variable(5, nonneg=True), cp.Variable(5, nonneg=True)
    best = least(cp.quad_form(y, S), MU @ y - 0.002 * cp.norm(y - cp.sum(y) * EVEN, 1) >= 1) ** -0.5
    return cp.Maximize((MU @ w - 0.002 * cp.norm(w - EVEN, 1)) / risk(w)), [cp.sum(w) == 1], best


@model
def sharpe_when_every_asset_loses():
    w = cp.Variable(5, nonneg=True)
    return cp.Maximize((MU - 0.1) @ w / risk(w)), [cp.sum(w) == 1], max((MU - 0.1) / np.diag(S) ** 0.5)


@model
def sharpe_risk_over_return():
    w, y, mu = cp.Variable(5, nonneg=True), cp.Variable(5, nonneg=True), MU - np.median(MU)
    best = least(cp.quad_form(y, S), mu @ y == 1) ** 0.5
    return cp.Minimize(3 + risk(w) / (mu @ w)), [cp.sum(w) == 1, mu @ w >= 0], 3 + best


@model
def sharpe_of_the_downside():
    w, y = cp.Variable(5, nonneg=True), cp.Variable(5, nonneg=True)
    best = 1 / least(cp.norm(cp.neg(RETURNS @ y)), MU @ y == 1)
    return cp.Maximize(MU @ w / cp.norm(cp.neg(RETURNS @ w))), [cp.sum(w) == 1], best


def information(risk_of):
    w = cp.Variable(5, nonneg=True)
    best = least(cp.quad_form(y := cp.Variable(5), S), MU @ y == 1, cp.sum(y) == 0) ** -0.5
    return cp.Maximize(MU @ (w - EVEN) / risk_of(w - EVEN)), [cp.sum(w) == 1, risk_of(w - EVEN) <= 1e-3], best


MODELS["sharpe_against_a_benchmark"] = lambda: information(risk)
MODELS["sharpe_against_a_benchmark_by_a_norm"] = lambda: information(
    lambda a: cp.norm(np.linalg.cholesky(S).T @ a)
)


@model
def sharpe_with_no_net_position():
    w, y = cp.Variable(5), cp.Variable(5)
    best = least(cp.quad_form(y, S), MU @ y == 1, cp.sum(y) == 0) ** -0.5
    return cp.Maximize(MU @ w / risk(w)), [cp.sum(w) == 0, cp.norm(w, 1) == 2], best


@model
def convex_mean_over_drawdown():
    w, y, paths = (
        cp.Variable(5, nonneg=True),
        cp.Variable(5, nonneg=True),
        RETURNS[:12].cumsum(axis=0) - 0.03 * np.arange(12)[:, None],
    )
    falls = [paths[s] @ y - paths[t] @ y for t in range(12) for s in range(t)]
    best = 1 / least(cp.max(cp.hstack(falls)), MU @ y == 1)
    return cp.Maximize(MU @ w / cp.max(cp.cummax(paths @ w) - paths @ w)), [cp.sum(w) == 1], best


@model
def convex_delay_in_queues():
    x, rates = cp.Variable(2, nonneg=True), np.array([4, 9])
    return cp.Minimize(cp.sum(x / (rates - x))), [x <= rates, cp.sum(x) == 8], (2 + 3) ** 2 / 5 - 2


@model
def pooling_with_averages():
    """Haverly's first problem."""
    a, b, pooled, direct = (cp.Variable(shape, nonneg=True) for shape in ((), (), 2, 2))
    sulphur, sold = (3 * a + b) / (a + b), pooled + direct
    rows = [a + b == cp.sum(pooled), sold <= [100, 200], (sulphur * pooled + 2 * direct) / sold <= [2.5, 1.5]]
    return cp.Maximize(np.array([9, 15]) @ sold - 6 * a - 16 * b - 10 * cp.sum(direct)), rows, 400


@model
def harmonic_mean():
    x = cp.Variable(2, bounds=[0.5, 4])
    return cp.Maximize(cp.harmonic_mean(x)), [x[0] + 4 * x[1] <= 6], 2 * 6 / 9


@model
def unit_cost_with_fixed_charges():
    x, z, sizes = cp.Variable(2, nonneg=True), cp.Variable(2, boolean=True), np.array([40, 90])
    cost = np.array([100, 300]) @ z + np.array([5, 2]) @ x
    return cp.Minimize(cost / cp.sum(x)), [x <= cp.multiply(sizes, z)], (300 + 180) / 90


@model
def convex_gains_over_losses():
    w, y = cp.Variable(5, nonneg=True), cp.Variable(5, nonneg=True)
    best = 1 + 1 / least(cp.sum(cp.neg(RETURNS @ y)), cp.sum(RETURNS @ y) == 1)
    return cp.Maximize(cp.sum(cp.pos(RETURNS @ w)) / cp.sum(cp.neg(RETURNS @ w))), [cp.sum(w) == 1], best


@model
def convex_mean_over_absolute_deviation():
    w, y = cp.Variable(5, nonneg=True), cp.Variable(5, nonneg=True)
    best = 1 / least(cp.norm((RETURNS - MU) @ y, 1), MU @ y == 1)
    return cp.Maximize(MU @ w / cp.norm((RETURNS - MU) @ w, 1)), [cp.sum(w) == 1], best


@model
def convex_fits():
    x = cp.Variable(4)
    rest = RETURNS[:, :4] @ x - RETURNS[:, 4]
    objective, rows = cp.norm(rest, "inf") + cp.norm(rest, 1) / 40, [cp.max(cp.abs(x)) <= 0.2]
    return cp.Minimize(objective), rows, least(objective, *rows)


@model
def convex_small_residual():
    x, b = cp.Variable(5), RETURNS @ EVEN + 1e-4 * np.sin(np.arange(40))
    return cp.Minimize(cp.norm(RETURNS @ x - b)), [], np.linalg.lstsq(RETURNS, b)[1][0] ** 0.5


@model
def convex_cone():
    x, t = cp.Variable(4), cp.Variable()
    rows = [cp.SOC(t, A @ x - 1), cp.sum(x) == 3, x >= 0]
    return cp.Minimize(t + x[0]), rows, least(t + x[0], *rows)


def efficiency(floor, as_ratios):
    u, v = cp.Variable(2), cp.Variable(3)
    best = -least(-OUTPUTS[1] @ u, INPUTS[1] @ v == 1, OUTPUTS @ u <= INPUTS @ v, u >= 0, v >= 0)
    rows = (OUTPUTS @ u) / (INPUTS @ v) <= 1 if as_ratios else OUTPUTS @ u <= INPUTS @ v
    return cp.Maximize(OUTPUTS[1] @ u / (INPUTS[1] @ v)), [rows, u >= floor, v >= floor], best


MODELS["convex_efficiency"] = lambda: efficiency(0, as_ratios=False)
MODELS["convex_efficiency_as_defined"] = lambda: efficiency(1e-4, as_ratios=True)


def rayleigh(rows):
    x, weights = cp.Variable(4), S[:4, :4] * 400
    best = scipy.linalg.eigh(SYMMETRIC, weights)[0][-1]
    return cp.Maximize(cp.quad_form(x, SYMMETRIC) / cp.quad_form(x, weights)), rows(x), best


MODELS["rayleigh"] = lambda: rayleigh(lambda x: [])
MODELS["rayleigh_in_a_small_box"] = lambda: rayleigh(lambda x: [cp.abs(x) <= 1e-3])
MODELS["rayleigh_on_a_plane"] = lambda: rayleigh(lambda x: [cp.sum(x) == 7])

for order in (1, 2, np.inf):
    MODELS[f"operator_norm_{order}"] = lambda p=order: (
        cp.Maximize(cp.norm(A @ (x := cp.Variable(4)), p) / cp.norm(x, p)),
        [],
        np.linalg.norm(A, p),
    )


def best_item(rows):
    x, z = cp.Variable(4, nonneg=True), cp.Variable(4, boolean=True)
    return cp.Maximize(GAINS @ x / (COSTS @ x)), rows(x, z), 2.5


MODELS["convex_amounts_that_may_all_be_0"] = lambda: best_item(lambda x, z: [x <= 1, cp.sum(x) <= 0.5])
MODELS["switched_amounts"] = lambda: best_item(lambda x, z: [x <= 0.3 * z, cp.sum(z) <= 2])
MODELS["amounts_with_a_least_size"] = lambda: best_item(lambda x, z: [x >= z, x <= 5 * z, cp.sum(z) <= 2])


@model
def convex_order_quantities():
    x = cp.Variable(3, bounds=[0, 10])
    return cp.Minimize(cp.sum(x) + np.array([1, 4, 9]) @ cp.inv_pos(x)), [], 12


@model
def convex_pole_on_a_half_line():
    x = cp.Variable()
    return cp.Minimize(x + 4 * cp.inv_pos(x)), [], 4


@model
def convex_disc_far_from_the_origin():
    x = cp.Variable(2)
    return cp.Minimize(x[0] - 1e7), [cp.sum_squares(x - 1e7) <= 1], -1


@model
def six_humps():
    x, y = cp.Variable(bounds=[-3, 3]), cp.Variable(bounds=[-2, 2])
    return cp.Minimize((4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2), [], -1.0316284535


@model
def a_standard_deviation_that_is_met_exactly():
    x = cp.Variable(2, integer=True, bounds=[0, 2])
    return cp.Maximize(x[0] - x[1] / 4), [cp.std(x) == 1], 2


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * ("rayleigh_" in name)) for name in MODELS]
)
def test_the_optimum_is_proved(name):
    objective, constraints, best = MODELS[name]()
    written = cp.Problem(objective, constraints)
    value = written.solve(method="copos", time_limit=120, workers=1, certificate=True)
    result, sign = written.solver_stats.extra_stats, 1 if isinstance(objective, cp.Maximize) else -1
    assert (written.status, result.certified) == ("optimal", True)
    assert value == pytest.approx(best, rel=1e-4) and result.objective == pytest.approx(value, rel=1e-9)
    assert sign * (result.bound - best) >= -1e-7 * abs(best)
    assert all(np.max(row.violation()) <= 1e-7 for row in constraints)
    verdict = hc.verify(hc.from_cvxpy(written), result.certificate)
    assert float(verdict.bound) == pytest.approx(result.bound, rel=1e-9)
    if name.startswith(("convex", "sharpe")) and "loses" not in name:
        assert not result.certificate.problem.integer.any()
    if name.startswith("sharpe") and "loses" not in name:
        assert result.node_bounds == ("convex",)
