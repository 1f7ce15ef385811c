"""A safe lower bound on a linear function over the rows and a box, after Neumaier and Shcherbina.

For any multipliers y, cost'x = (cost - A'y)'x + y'(Ax). Both sums are at least their least value on the box.
"""

import math
from dataclasses import dataclass

import numpy as np

from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.rounding import rounding_error
from hierarchy_core.standard_form.intervals import lower_sum
from hierarchy_core.standard_form.model import Box, Model

_NO_UNDERFLOW = 1e-280  # with smaller products left out, all errors are relative, and an exact 0 stays one


@dataclass(slots=True, eq=False)
class Minorant:
    """The terms of such a bound. Each variable's reduced cost lies between `low` and `high`."""

    rows: Ints
    multipliers: Floats
    """Those that were used: none is 0, or leans on a limit that its row does not have."""
    low: Floats
    high: Floats
    terms: Floats
    """The least value of each variable's term, then those of the rows, up to one rounding."""

    @property
    def least(self) -> float:
        """The bound; minus infinity if a variable with no limit has a reduced cost of doubtful sign."""
        total = lower_sum(self.terms)
        return total if math.isfinite(total) else -math.inf


def least_linear(
    model: Model, box: Box, cost: Floats, error: Floats | float, multipliers: Floats
) -> Minorant:
    """Bound c'x at the feasible points of the box, for every c within `error` of `cost`.

    A positive multiplier leans on its row's lower limit. Call this where NumPy ignores overflow.
    """
    size, (columns, sizes, longest) = model.size, model.columns
    limits = np.where(multipliers > 0, box.lower[size:], box.upper[size:])
    usable = np.isfinite(limits * multipliers) & (np.abs(multipliers) * model.smallest > _NO_UNDERFLOW)
    y = np.where(usable, multipliers, 0.0)
    rows = y.nonzero()[0]
    reduced = cost - columns @ y
    doubt = rounding_error(longest, 1.0) * (np.abs(cost) + sizes @ np.abs(y)) + error
    low, high, lower, upper = reduced - doubt, reduced + doubt, box.lower[:size], box.upper[:size]
    terms = np.fmin(np.fmin(low * lower, high * lower), np.fmin(low * upper, high * upper))
    if not math.isfinite(terms.sum() + doubt.sum()):  # 0 times a missing limit is 0, but overflow is no bound
        terms = np.where(doubt < math.inf, np.where(np.isnan(terms), 0.0, terms), -math.inf)
    y = y[rows]
    return Minorant(rows, y, low, high, np.concatenate((terms, y * limits[rows])))
