"""The Sharpe ratio as a ratio of quadratics."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core import MIFQP, Quadratic
from hierarchy_core.extend import Recipe
from hierarchy_plugins.problems.portfolio.limits import Limits
from hierarchy_plugins.problems.portfolio.moments import Moments

NAME = "sharpe"

_DUST = 1e-9  # a weight below this in size is a solver's residue, not a holding


class SharpeProblem(MIFQP):
    """Maximise (mu'w)² / w'Sigma w with mu'w >= 0 and e'w = 1: the square of the Sharpe ratio.

    The weights w come first. Each of these blocks follows where a limit needs it, with a variable for each
    asset:

    - `holds`, binary z with min_weight z <= w <= max_weight z and e'z <= max_assets;
    - `short`, s >= max(-w, 0) with e'w + 2 e's <= max_leverage, as |w| = w + 2 max(-w, 0);
    - `traded`, t >= |w - current| with e't <= max_turnover.

    Every limit stands in the rows as it was given, so no rounding changes the feasible set.
    """

    def __init__(self, moments: Moments, limits: Limits, risk_free: float) -> None:
        self.mean, self.covariance, self.limits = moments.mean - risk_free, moments.covariance, limits
        assets = [str(label) for label in moments.labels]
        options = {**limits.options(), "risk_free": risk_free, **moments.options}
        if limits.current is not None:
            held = zip(assets, limits.current.tolist(), strict=True)
            options["current"] = {asset: weight for asset, weight in held if weight}
        self.recipe = Recipe(NAME, moments.data, options)
        least, most = limits.box()
        blocks = _blocks(limits)
        count, size = len(assets), len(assets) * (1 + len(blocks))
        super().__init__(
            Quadratic(np.outer(self.mean, self.mean)).padded(size),
            Quadratic(self.covariance).padded(size),
            constraints=self._rows(list(blocks)),
            bounds=(
                np.repeat([least] + [0] * len(blocks), count),
                np.repeat([most, *blocks.values()], count),
            ),
            integrality=np.repeat([False, *(block == "holds" for block in blocks)], count),
            sense="max",
            names=[*assets, *(f"{block}[{asset}]" for block in blocks for asset in assets)],
        )

    def _rows(self, blocks: list[str]) -> list[Any]:
        limits, count = self.limits, self.limits.count
        size, ones, (least, most) = count * (1 + len(blocks)), np.ones(count), limits.box()
        weights = sparse.eye_array(count, size)
        variables = {block: sparse.eye_array(count, size, k=k * count) for k, block in enumerate(blocks, 1)}
        rows: list[Any] = [(ones @ weights, 1, 1), (self.mean @ weights, 0, np.inf)]
        if (holds := variables.get("holds")) is not None:
            rows += [(weights - most * holds, -np.inf, 0), (ones @ holds, 1, limits.max_assets)]
            if limits.min_weight != 0:  # a buy-in, or the limit of a short position
                rows.append((weights - max(limits.min_weight, least) * holds, 0, np.inf))
        if (short := variables.get("short")) is not None:
            rows += [
                (weights + short, 0, np.inf),
                (ones @ (weights + 2 * short), -np.inf, limits.max_leverage),
            ]
        if (traded := variables.get("traded")) is not None:
            rows += [(weights - traded, -np.inf, limits.current), (weights + traded, limits.current, np.inf)]
            rows.append((ones @ traded, -np.inf, limits.max_turnover))
        return rows

    def answer(self, x: Any) -> dict[str, Any]:
        """The Sharpe ratio itself, its two parts, and the holdings by size, all per period of the data."""
        weights = np.asarray(x, dtype=float)[: self.mean.size]
        answer: dict[str, Any] = {
            "sharpe_ratio": math.copysign(math.sqrt(max(self.evaluate(x), 0)), self.mean @ weights),
            "excess_return": float(self.mean @ weights),
            "volatility": math.sqrt(max(weights @ self.covariance @ weights, 0)),
        }
        if self.limits.max_leverage < math.inf:
            answer["leverage"] = float(np.abs(weights).sum())
        if self.limits.current is not None:
            answer["turnover"] = float(np.abs(weights - self.limits.current).sum())
        held = [i for i in np.argsort(-np.abs(weights)) if abs(weights[i]) > _DUST]
        return answer | {"weights": {self.names[i]: float(weights[i]) for i in held}}


def _blocks(limits: Limits) -> dict[str, float]:
    """The blocks of variables after the weights, each with its upper bound. The lower one is 0."""
    blocks = {}
    if limits.needs_switches:
        blocks["holds"] = 1.0
    if limits.min_weight < 0 and limits.max_leverage < math.inf:  # a long-only portfolio has the leverage 1
        blocks["short"] = -limits.box()[0]
    if limits.max_turnover < math.inf:
        blocks["traded"] = limits.max_turnover
    return blocks
