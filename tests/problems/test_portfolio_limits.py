"""Short positions, leverage and turnover, against a convex program for each set of held assets."""

import itertools
import json
import math

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

import hierarchy_core as hc
from hierarchy_plugins.problems import sharpe

pytestmark = pytest.mark.filterwarnings("error::hierarchy_core.HierarchyWarning")

CURRENT = [0.125, 0.25, 0.625, 0.0]
LIMITS = [
    {"min_weight": -0.25},
    {"min_weight": -0.25, "max_weight": math.inf},
    {"min_weight": -math.inf, "max_weight": 0.75},
    {"min_weight": -0.5, "max_assets": 3},
    {"min_weight": -0.5, "max_weight": 2, "max_assets": 2},
    {"min_weight": -math.inf, "max_weight": math.inf, "max_leverage": 1.5},
    {"min_weight": -math.inf, "max_weight": math.inf, "max_leverage": 1.5, "max_assets": 3},
    {"min_weight": -math.inf, "max_weight": math.inf, "max_turnover": 1.75, "current": CURRENT},
    {"max_turnover": 0.5, "current": CURRENT},
    {"max_turnover": 0.75, "current": [0.25, 0, 0.25, 0], "max_leverage": 1},
    {"min_weight": 0.25, "max_turnover": 0.75, "current": CURRENT},
    {"min_weight": -0.5, "max_assets": 3, "max_leverage": 1.25, "max_turnover": 1.5, "current": CURRENT},
]


def returns(seed=0):
    random = np.random.default_rng(seed)
    values = random.normal([0.02, 0.015, -0.006, 0.008], 0.03, (120, 4)) + random.normal(0, 0.02, (120, 1))
    return pd.DataFrame(values, columns=list("ABCD"))


def best_ratio(
    table, min_weight=0, max_weight=1, max_assets=4, max_leverage=None, max_turnover=None, current=None
):
    """With y = w / mean'w the limits are homogeneous, and the ratio is 1 / sqrt(y'Sy)."""
    least = math.inf
    for count in range(1, max_assets + 1) if max_assets < 4 or min_weight > 0 else [4]:
        for held in itertools.combinations(range(4), count):
            part = cp.Variable(count)
            y, scale = np.eye(4)[:, held] @ part, cp.sum(part)
            rows = [table.mean().to_numpy() @ y == 1, scale >= 0]
            rows += [part >= min_weight * scale] if min_weight > -math.inf else []
            rows += [part <= max_weight * scale] if max_weight < math.inf else []
            rows += [cp.norm1(y) <= max_leverage * scale] if max_leverage else []
            rows += [cp.norm1(y - scale * np.array(current)) <= max_turnover * scale] if max_turnover else []
            variance = cp.Minimize(cp.quad_form(y, table.cov().to_numpy()))
            least = min(least, cp.Problem(variance, rows).solve("CLARABEL"))
    return least**-0.5


def is_allowed(weights, limits, tolerance=0.0):
    held = weights[np.abs(weights) > tolerance]
    return bool(
        held.size <= limits.get("max_assets", 4)
        and held.min() >= limits.get("min_weight", 0) - tolerance
        and held.max() <= limits.get("max_weight", 1) + tolerance
        and np.abs(weights).sum() <= limits.get("max_leverage", math.inf) + tolerance
        and np.abs(weights - limits.get("current", 0)).sum()
        <= limits.get("max_turnover", math.inf) + tolerance
    )


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2))])
@pytest.mark.parametrize("limits", LIMITS)
def test_the_best_portfolio(limits, seed):
    table = returns(seed)
    problem, best = sharpe(table, **limits), best_ratio(table, **limits)
    result = hc.solve(problem, time_limit=60, gap=1e-5)
    answer = problem.answer(result.x)
    weights = np.array([answer["weights"].get(asset, 0) for asset in table])
    gains = table.to_numpy() @ weights
    assert result.status == "optimal"
    assert result.bound >= best**2 * (1 - 1e-6)
    assert [answer["sharpe_ratio"], gains.mean() / gains.std(ddof=1)] == pytest.approx([best] * 2, rel=1e-5)
    assert weights.sum() == pytest.approx(1)
    assert is_allowed(weights, limits, 1e-6)
    assert answer.get("leverage") == (
        pytest.approx(np.abs(weights).sum()) if "max_leverage" in limits else None
    )
    turnover = pytest.approx(np.abs(weights - limits["current"]).sum()) if "current" in limits else None
    assert answer.get("turnover") == turnover


@pytest.mark.parametrize("limits", LIMITS)
def test_the_model_holds_exactly_the_allowed_portfolios(limits):
    table = returns()
    problem, mean = sharpe(table, **limits), table.mean().to_numpy()
    outcomes = set()
    for parts in itertools.product(range(-5, 8), repeat=3):
        weights = np.array([*parts, 4 - sum(parts)]) / 4
        blocks = {
            "holds[A]": weights != 0,
            "short[A]": np.maximum(-weights, 0),
            "traded[A]": np.abs(weights - limits.get("current", 0)),
        }
        x = np.concatenate([weights, *(blocks[name] for name in problem.names[4::4])])
        outcomes.add(allowed := is_allowed(weights, limits) and mean @ weights >= 0)
        assert problem.is_feasible(x) == allowed, weights
    assert outcomes == {True, False}
    assert np.isfinite([problem.lower, problem.upper]).all()


def test_without_any_limit_the_tangency_portfolio_is_allowed():
    table = returns()
    problem = sharpe(table, min_weight=-math.inf, max_weight=math.inf)
    direction = np.linalg.solve(table.cov(), table.mean())
    assert np.isinf([problem.lower, problem.upper]).all()
    assert problem.is_feasible(direction / direction.sum())
    assert problem.evaluate(direction / direction.sum()) == pytest.approx(table.mean() @ direction)


def test_short_positions_can_beat_the_risk_free_return_where_no_asset_does():
    table = returns()
    rate = table.mean().max() + 0.001
    problem = sharpe(table, min_weight=-0.5, max_weight=2, risk_free=rate)
    answer = problem.answer(hc.solve(problem, time_limit=60, gap=1e-5).x)
    assert answer["sharpe_ratio"] == pytest.approx(best_ratio(table - rate, -0.5, 2), rel=1e-5)


@pytest.mark.parametrize("limits", [*LIMITS, {"min_weight": -math.inf, "max_weight": math.inf}])
@pytest.mark.parametrize("estimates", [False, True])
def test_a_saved_problem_is_whole(estimates, limits, tmp_path):
    table = returns()
    data = {"mean": table.mean(), "covariance": table.cov()} if estimates else {"returns": table}
    problem = sharpe(**data, **limits, risk_free=0.001)
    hc.write(problem, tmp_path / "saved.json")
    json.loads((tmp_path / "saved.json").read_text(), parse_constant=pytest.fail)
    copy = hc.read(tmp_path / "saved.json")
    assert copy.names == problem.names
    for part in ("lower", "upper", "integer", "mean", "covariance"):
        assert np.array_equal(getattr(copy, part), getattr(problem, part))
    assert (copy.constraints.matrix != problem.constraints.matrix).nnz == 0
    for side in ("lower", "upper"):
        assert np.array_equal(getattr(copy.constraints, side), getattr(problem.constraints, side))
    assert copy.answer(np.full(copy.size, 0.25)) == problem.answer(np.full(copy.size, 0.25))


def test_a_long_only_problem_is_saved_with_no_further_option(tmp_path):
    hc.write(sharpe(returns(), max_assets=2), tmp_path / "saved.json")
    options = json.loads((tmp_path / "saved.json").read_text())["options"]
    assert list(options.items()) == [
        ("max_assets", 2),
        ("min_weight", 0),
        ("max_weight", 1),
        ("risk_free", 0),
    ]


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"min_weight": math.nan}, "give shares"),
        ({"max_weight": math.nan}, "give shares"),
        ({"max_weight": 20}, "give shares"),
        ({"min_weight": -1, "max_weight": 0.2}, "add up to 1"),
        (
            {"min_weight": -math.inf, "max_weight": math.inf, "max_assets": 2},
            "limit on the size of a position",
        ),
        ({"max_leverage": 0.5}, "max_leverage is 0.5; give a number, 1 or more"),
        ({"max_leverage": "2"}, "max_leverage is '2'"),
        ({"max_turnover": math.nan, "current": CURRENT}, "max_turnover is nan"),
        ({"max_turnover": 0.2}, "give them as current"),
        ({"max_turnover": 0.2, "current": [60, 40, 0, 0]}, "add up to 100, need at least 99 "),
        ({"max_turnover": 0.2, "current": CURRENT, "max_weight": 0.5}, "need at least 0.25 "),
        ({"max_turnover": 0.2, "current": CURRENT, "max_assets": 1}, "need at least 0.375 "),
        ({"min_weight": -0.1, "risk_free": 0.5}, "short positions do not make up"),
    ],
)
def test_bad_limits_are_explained(limits, message):
    with pytest.raises(hc.InputError, match=message):
        sharpe(returns(), **limits)
