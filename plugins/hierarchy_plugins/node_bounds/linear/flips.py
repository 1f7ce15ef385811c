"""The integer points next to a vertex that its reduced costs make the cheapest.

A step of a variable away from its limit costs at least its reduced cost, so a better point takes only steps
whose reduced costs add up to less than the gap. With few rows those sets can be listed and tried in bulk.
"""

import numpy as np

from hierarchy_core.extend import Box, Budget, Floats, Model

_VARIABLES = 128  # of least reduced cost, which may step; a set of them is two words of bits
_ROWS = 24


def can_flip(model: Model) -> bool:
    """Whether listing has a fair chance: few rows, and only integers."""
    return bool(model.integer.all()) and model.matrix.shape[0] <= _ROWS


def best_flips(
    model: Model, box: Box, x: Floats, cost: Floats, y: Floats, gap: float, most: int, budget: Budget
) -> tuple[Floats | None, bool]:
    """The feasible point of least cost among the `most` cheapest sets, and whether those were all."""
    size, reduced = model.size, cost - model.columns[0] @ y
    start = np.floor(x + 1e-7)
    steps = np.where(start < box.upper[:size], 1.0, -1.0)
    steps[(reduced < 0) & (x - start < 1e-7) & (start > box.lower[:size])] = -1
    prices = np.where(box.lower[:size] < box.upper[:size], np.abs(reduced), np.inf)
    order = np.argsort(prices, kind="stable")[:_VARIABLES]
    # A column for each set: its price, its cost, and the rows' values.
    moves = np.vstack(
        [prices[order], np.vstack([cost[order], model.matrix[:, order].toarray()]) * steps[order]]
    )
    sets, members = np.empty((len(moves), 4 * most)), np.zeros((2, 4 * most), np.uint64)
    sets[:, 0], count, limit = np.r_[0, 0, model.matrix @ start], 1, gap
    for k, price in enumerate(prices[order].tolist()):
        if not price < limit:
            break
        budget.check()
        grown = np.flatnonzero(sets[0, :count] < limit - price)
        new, count = slice(count, count + grown.size), count + grown.size
        sets[:, new], members[:, new] = sets[:, grown] + moves[:, k, None], members[:, grown]
        members[k // 64, new] |= np.uint64(1 << k % 64)
        if count > 2 * most:
            kept = np.argpartition(sets[0, :count], most)[:most]
            sets[:, :most], members[:, :most], count = sets[:, kept], members[:, kept], most
            limit = sets[0, :most].max()
    values = sets[2:, :count]
    feasible = np.flatnonzero(
        ((values >= box.lower[size:, None]) & (values <= box.upper[size:, None])).all(axis=0)
    )
    if not feasible.size:
        return None, limit == gap
    best, places = feasible[sets[1, feasible].argmin()], np.arange(order.size, dtype=np.uint64)
    chosen = order[(members[places // 64, best] >> places % 64) & 1 > 0]
    start[chosen] += steps[chosen]
    return start, limit == gap
