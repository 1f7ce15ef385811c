"""Multipliers that are only known to exist, for many variables with no limit in dense rows.

Take as many rows as there are such variables, with the square matrix B. A change δ of their multipliers with
B'δ = d makes their reduced costs d vanish. If α = ‖I - RB'‖ < 1 for some R, then ‖δ‖ <= ‖Rd‖ / (1 - α).
"""

import numpy as np
from scipy import linalg

from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.rounding import rounding_error
from hierarchy_core.standard_form.minorant import Minorant, least_linear
from hierarchy_core.standard_form.model import Box, Model

_FEWEST, _MOST_ENTRIES = 3, 2**24  # below that many variables, fractions are as quick
_SPARE = 8  # on ‖Rd‖; the checker doubles it, for an R of its own


def balanced(
    model: Model, box: Box, cost: Floats, error: Floats, first: Minorant
) -> tuple[Minorant, tuple[Ints, Ints]] | None:
    """A finite bound for multipliers next to those of `first`, with the variables and the rows of B."""
    size, lower, upper = model.size, box.lower[model.size :], box.upper[model.size :]
    y = np.zeros(lower.size)
    y[first.rows] = first.multipliers
    weights = np.where(np.isfinite(upper - lower), np.abs(y).max(initial=0.0) or 1.0, np.abs(y))
    columns, rows = np.flatnonzero(~np.isfinite(first.terms[:size])), np.flatnonzero(weights)
    if not _FEWEST <= columns.size <= rows.size <= _MOST_ENTRIES / columns.size:
        return None
    part = model.matrix[rows][:, columns].toarray().T
    chosen = linalg.qr(part * weights[rows], mode="r", pivoting=True, check_finite=False)[1][: columns.size]
    part, rows = part[:, chosen], rows[chosen]
    try:
        inverse = np.linalg.inv(part)
    except np.linalg.LinAlgError:
        return None
    misses = np.abs(np.eye(rows.size) - inverse @ part) + rounding_error(rows.size, 1.0) * (
        np.abs(inverse) @ np.abs(part)
    )
    radius = _SPARE * float((np.abs(inverse) @ np.maximum(first.high, -first.low)[columns]).max()) + 1e-150
    if not (misses.sum(axis=1).max() < 1 / 64 and radius < 1e100):
        return None
    moved = np.zeros(y.size)
    moved[rows] = radius
    loads = model.columns[1] @ (moved > 0)
    found = least_linear(model, box, cost, error + np.where(loads > 0, 2 * radius * loads + 1e-300, 0), y)
    found.terms[columns] = found.low[columns] = found.high[columns] = 0
    # A row's multiplier may change its sign only if the row has both limits.
    reach = np.where(
        np.abs(y) > radius, np.abs(np.where(y > 0, lower, upper)), np.maximum(np.abs(lower), np.abs(upper))
    )
    found.terms = np.concatenate((found.terms, -radius * reach[rows]))
    return (found, (columns, rows)) if found.least > -np.inf else None
