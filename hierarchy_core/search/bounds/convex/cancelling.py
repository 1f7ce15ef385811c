"""Rational multipliers under which the variables that occur only linearly, and have no limits, cancel."""

import math
from fractions import Fraction

import numpy as np
from scipy import sparse

from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.exact import solve_sparse
from hierarchy_core.search.bounds.convex.rows import ConvexRows
from hierarchy_core.standard_form.model import Box, Model

_BITS = 4000  # of a common denominator, which leaves room for that of the point in a certificate
_WIDE = 1e4  # a limit so many times 1 + |v| away from v is as good as none


def linear_and_free(model: Model, box: Box, point: Floats, diagonal: Floats) -> Ints:
    """The variables with no limit on either side, and in no product."""
    size, curved = model.size, np.diff(model.numerator.Q.indptr) + np.diff(model.denominator.Q.indptr) > 0
    if (check := model.quadratic) is not None:
        first, second = check.rows.first, check.rows.second
        curved[np.r_[first[first > 0], second[first > 0]] - 1] = True
    room = np.minimum(point - box.lower[:size], box.upper[:size] - point)
    return np.flatnonzero(~curved & (diagonal == 0) & (room > _WIDE * (1 + np.abs(point))))


def cancelling_multipliers(
    model: Model, box: Box, ratio: float, free: Ints, given: Floats, rows: tuple[ConvexRows | None, Floats]
) -> list[Fraction] | None:
    """Multipliers next to those `given`, at which the slope of each `free` variable is exactly 0."""
    columns, y = sparse.csr_array(model.matrix[:, free].T), [Fraction(value) for value in given.tolist()]
    is_equality = (box.lower == box.upper)[model.size :]
    equations, movable = [], (given != 0) | is_equality
    for k, i in enumerate(free.tolist()):
        span = slice(*columns.indptr[k : k + 2])
        column = dict(
            zip(columns.indices[span].tolist(), map(Fraction, columns.data[span].tolist()), strict=True)
        )
        slope = Fraction(model.numerator.q[i]) - Fraction(ratio) * Fraction(model.denominator.q[i])
        for side, weight in zip(rows[0].sides if rows[0] else (), rows[1].tolist(), strict=True):
            slope += Fraction(weight) * Fraction(side.linear[i])
        equations.append((column, slope - sum(a * y[r] for r, a in column.items())))
    weights = np.where(is_equality, np.abs(given).max(initial=0) or 1, np.abs(given))
    moves = solve_sparse(
        [({r: a for r, a in row.items() if a and movable[r]}, b) for row, b in equations], weights
    )
    if moves is None or any(sum(a * moves.get(r, 0) for r, a in row.items()) != b for row, b in equations):
        return None
    for r, move in moves.items():
        y[r] += move
        if y[r] and not (abs(y[r]) > 1e-200 and (is_equality[r] or (y[r] > 0) == (given[r] > 0))):
            return None
    return y if math.lcm(*{value.denominator for value in y}).bit_length() < _BITS else None
