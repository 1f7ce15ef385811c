"""The point of a certificate: whether it is feasible, and its value."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.archive import require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.standard import Box, Model
from hierarchy_core.certificates.checker.ternary import extended


@dataclass(frozen=True)
class Witness:
    """A point within the limits of the variables, whose integer variables are integers."""

    value: Fraction
    """f/g in the standard form."""
    misses: dict[int, Fraction]
    """By how much it misses each row that it does not meet exactly. Quadratic row r has the key -1 - r."""


def examine(model: Model, x: list[Fraction]) -> Witness:
    """Evaluate a point, given in the user's variables."""
    require(len(x) == model.size - model.ternary, "the point has the wrong number of variables")
    ratios = [(1, 1), *(value.as_integer_ratio() for value in extended(model.ternary, x))]
    common = 1
    for bottom in {bottom for _, bottom in ratios}:
        common = math.lcm(common, bottom)
        require(common.bit_length() <= 4096, "the point has too many digits")
    scaled = Dyadic.whole([top and top * (common // bottom) for top, bottom in ratios])
    row, symbol = model.rows.index.T
    totals = (model.rows.values * scaled[symbol]).gathered(row, model.targets - model.size)
    misses = _misses(Dyadic.join([scaled[1:], totals]), common, model.box)
    first = min(misses, default=model.size)
    require(first >= model.size, f"variable {first} of the point is outside its limits")
    for i in np.flatnonzero(model.integer).tolist():
        require(ratios[i + 1][1] == 1, f"variable {i} of the point is not an integer")
    f, g = (
        (part.values * scaled[part.index[:, 0]] * scaled[part.index[:, 1]]).total()
        for part in (model.numerator, model.denominator)
    )
    require(g, "the denominator is 0 at the point")
    as_written = all(row.holds(x) for row in model.exact.values()) and model.quadratic.holds_as_written(x)
    require(as_written, "the point does not meet the rows")
    missed = {target - model.size: miss for target, miss in misses.items()}
    for _, rows, excess in model.quadratic.misses(scaled[None, :], common):
        missed |= {
            -1 - r: miss / common**2 for r, miss in zip(rows.tolist(), excess.fractions(), strict=True)
        }
    return Witness(f / g, missed)


def _misses(scaled: Dyadic, common: int, box: Box) -> dict[int, Fraction]:
    """By how much each target, of the value scaled / common, is outside the box, for those that are."""
    misses = {}
    for limits, sign in ((box.lower, -1), (box.upper, 1)):
        limited = np.flatnonzero(np.isfinite(limits))
        excess = (scaled[limited] - Dyadic.of(limits[limited]) * Dyadic.whole([common])) * Dyadic.of(sign)
        outside = excess.ints > 0
        for target, amount in zip(limited[outside].tolist(), excess[outside].fractions(), strict=True):
            misses[target] = amount / common
    return misses
