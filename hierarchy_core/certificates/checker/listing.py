"""The integer points of a box at which a linear bound allows f - ratio · g < 0.

Each step of a variable from the limit where its term is least adds its reduced cost to the bound. The points
whose steps cost less than the deficit are listed, in integers that are rounded so that none is lost.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.archive import require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.standard import Box, Limit, Model
from hierarchy_core.certificates.checker.terms import require_room


def points_in_doubt(
    model: Model, box: Box, function: Dyadic, costs: Dyadic, least: Fraction
) -> Iterator[Box]:
    """Boxes of single points, among which is each feasible one where the affine `function` is negative."""
    size = model.size
    lower, upper, signs = box.lower[:size], box.upper[:size], np.where(costs.ints[:size] < 0, -1, 1)
    free, start = np.flatnonzero(lower < upper), np.where(signs < 0, upper, lower)
    small = np.abs([lower, upper]).max() < 2**40 and (total := int((upper - lower).sum())) < 2**40
    require(small and model.integer[free].all(), "a box that is listed is not a small one of integers")
    origin, turned = Dyadic.of(np.r_[1, start]), Dyadic.of(signs[free])
    rows = model.rows.dense(model.targets - size, size + 1)
    # A line is the change of a value with a step of each free variable, and the least and greatest change.
    lines: list[tuple[Dyadic, Limit, Limit]] = [(abs(costs[free]), -math.inf, -least)]
    lines.append((function[free + 1] * turned, -math.inf, -(function * origin).total()))
    for r, value in enumerate((rows * origin).row_sums().fractions()):
        low, high = (end - value if isinstance(end, Fraction) else end for end in box.ends(size + r))
        lines.append((rows[r, free + 1] * turned, low, high))
    moves, lows, highs = (
        np.array(part, np.int64) for part in zip(*(_coarse(*line, total) for line in lines), strict=True)
    )

    table, count = [np.zeros((len(lines), 1), np.int64)], 1
    blocks: list[tuple[int, int, int, np.ndarray]] = []  # the first place, a variable, its steps, the parents
    for j in np.argsort(-moves[0]).tolist():
        table = [np.hstack(table)] if moves[0, j] <= highs[0] else table
        for steps in range(1, int(upper[free[j]] - lower[free[j]]) + 1):
            if not (parents := np.flatnonzero(table[0][0] + steps * moves[0, j] <= highs[0])).size:
                break
            require_room((count + parents.size + 100 * len(blocks)) * len(lines))
            table.append(table[0].take(parents, axis=1) + steps * moves[:, j, None])
            blocks.append((count, free[j], steps, parents))
            count += parents.size
    inside = [((part >= lows[:, None]) & (part <= highs[:, None])).all(axis=0) for part in table]
    for place in np.flatnonzero(np.concatenate(inside)).tolist():
        x = start.copy()
        for first, i, steps, parents in reversed(blocks):
            if place >= first:
                x[i], place = x[i] + signs[i] * steps, parents[place - first]
        yield Box(np.r_[x, box.lower[size:]], np.r_[x, box.upper[size:]])


def _coarse(moves: Dyadic, low: Limit, high: Limit, total: int) -> tuple[np.ndarray, int, int]:
    """The line in a unit for which sums of `total` steps fit in 62 bits. Each step loses less than 1."""
    shift = max(int(np.abs(moves.ints).max(initial=0)).bit_length() + total.bit_length() - 61, 0)
    unit, far = Fraction(2) ** (moves.exponent + shift), 2**62
    least = max(math.ceil(low / unit) - total * bool(shift), -far) if isinstance(low, Fraction) else -far
    most = min(math.floor(high / unit), far) if isinstance(high, Fraction) else far
    return (moves.ints >> shift).astype(np.int64), min(least, far), max(most, -far)
