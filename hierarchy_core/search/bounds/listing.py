"""Trying in bulk the integer points that a linear bound leaves in doubt.

A step of a variable away from its cheaper limit adds at least its reduced cost, its *price*, to the bound on
f - ratio · g. So only points whose prices add up to less than the bound's deficit can be below the ratio.
With few rows, NumPy tries some ten thousand of those in the time of one linear program.
"""

import math
from dataclasses import replace

import numpy as np

from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.rounding import rounding_error
from hierarchy_core.search.bounds.lagrangian import Lagrangian
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import LagrangianProof

_MOST_ENTRIES = 2**24  # of the table of points; the checker allows eight times as many
_WIDEST = 2.0**30  # all ranges together, and any limit
_OVERCOUNT = 8  # by about this factor Chernoff's bound exceeds the number of points
_TEMPERATURES = 2.0 ** np.arange(-3, 4, 0.5)[:, None]
_DOUBTFUL = 64  # points that floating point cannot dismiss, above which a proof is too slow to check


def list_points(
    model: Model, box: Box, bound: Lagrangian, best: Incumbent, most: int, partly: bool, budget: Budget
) -> LagrangianProof | None:
    """Offer the points in doubt, if there are about `most` at most; or, `partly`, the cheapest of them.

    Returns a proof of the bound's ratio if they were all tried, and none was better than the incumbent.
    """
    size, low, high = model.size, bound.minorant.low, bound.minorant.high
    free = (box.lower[:size] < box.upper[:size]).nonzero()[0]
    prices, widths = np.maximum(np.maximum(low[free], -high[free]), 0), (box.upper - box.lower)[free]
    if not (model.is_affine and model.integer[free].all() and widths.sum() < _WIDEST and prices.any()):
        return None
    if bound.proof.ratio == math.inf:
        return None
    deficit = (
        -bound.least * (1 + 1e-9) if best.x is not None else math.inf
    )  # with room for the sums' rounding
    affordable = _affordable(prices, widths, most)
    if (
        not (deficit > 0 and affordable >= (0 if partly else deficit))
        or np.abs(box.lower[:size]).max() > _WIDEST
    ):
        return None
    limit, ratio = min(deficit, affordable), bound.proof.ratio
    start = np.where(high < 0, box.upper[:size], box.lower[:size])
    order = np.argsort(-prices, kind="stable")  # the dear ones first, which keeps the table short for long
    order = order[prices[order] <= limit]
    free, signs = free[order], np.where(high[free[order]] < 0, -1.0, 1.0)
    f, g = model.numerator, model.denominator
    lines = np.vstack([f.q - ratio * g.q, model.matrix.toarray()])
    gross = np.vstack([np.abs(f.q) + np.abs(ratio * g.q), np.abs(lines[1:])])
    reach = np.maximum(np.abs(box.lower), np.abs(box.upper))[:size]
    errors = rounding_error(2 * size, 4.0) * (gross @ reach + abs(f.c) + abs(ratio * g.c)) + 1e-290
    table = _Table(np.r_[0, lines @ start], min(4 * most, _MOST_ENTRIES // (len(lines) + 1)))
    for k, (move, width) in enumerate(
        zip(np.vstack([prices[order], lines[:, free] * signs]).T, widths[order], strict=True)
    ):
        budget.check()
        if not table.extend(k, move, int(width), limit):
            limit = -math.inf
            break
    lower = np.r_[-np.inf, box.lower[size:]] - errors
    upper = np.r_[ratio * g.c - f.c if best.x is not None else np.inf, box.upper[size:]] + errors
    doubtful = table.within(lower, upper)
    for place in doubtful[np.argsort(table.values[1, doubtful], kind="stable")[:_DOUBTFUL]].tolist():
        x = start.copy()
        x[free] += signs * table.steps(place, free.size)
        before = best.value
        best.settle(x)
        if best.value < before:
            return None
    if limit < deficit or doubtful.size > _DOUBTFUL:
        return None
    return replace(bound.proof, bound=min(ratio, best.value), listed=True)


def _affordable(prices: Floats, widths: Floats, most: int) -> float:
    """About the price below which there are `most` points, by Chernoff's bound at several temperatures."""
    if np.log1p(widths).sum() <= math.log(most):
        return math.inf
    theta = _TEMPERATURES / np.sort(prices[prices > 0])[: most.bit_length()][-1]
    rates = np.maximum(theta * prices, 1e-9)
    logarithm = np.log(np.expm1(-rates * (widths + 1)) / np.expm1(-rates)).sum(axis=1)
    return float(((math.log(_OVERCOUNT * most) - logarithm) / theta[:, 0]).max())


class _Table:
    """A column for each point: its price, its objective, and its rows."""

    def __init__(self, first: Floats, room: int) -> None:
        self.values, self._count = np.empty((first.size, room)), 1
        self.values[:, 0] = first
        self._blocks: list[
            tuple[int, int, int, Ints]
        ] = []  # the first place, the variable, its steps, parents

    def extend(self, variable: int, move: Floats, width: int, limit: float) -> bool:
        """Add the points that one more variable reaches within the limit. False if they do not fit."""
        prices = self.values[0, : self._count]
        for steps in range(1, width + 1):
            parents = (prices + steps * move[0] <= limit).nonzero()[0]
            if not parents.size:
                break
            if (end := self._count + parents.size) > self.values.shape[1]:
                return False
            self._blocks.append((self._count, variable, steps, parents))
            np.add(
                self.values.take(parents, axis=1),
                steps * move[:, None],
                out=self.values[:, self._count : end],
            )
            self._count = end
        return True

    def within(self, lower: Floats, upper: Floats) -> Ints:
        """The places of the points whose objective and rows are not outside these limits."""
        places = np.flatnonzero(~(self.values[1, : self._count] > upper[0]))
        for line, low, high in zip(self.values[2:], lower[1:], upper[1:], strict=True):
            values = line[places]
            places = places[~((values < low) | (values > high))]
        return places

    def steps(self, place: int, size: int) -> Floats:
        """How many steps each variable takes to a point."""
        steps = np.zeros(size)
        for first, variable, count, parents in reversed(self._blocks):
            if place >= first:
                steps[variable], place = count, int(parents[place - first])
        return steps
