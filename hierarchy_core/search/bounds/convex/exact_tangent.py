"""A tangent's bound in fractions, for the few boxes on which floating point cannot give it.

A variable with no limit and no curvature needs a slope of exactly 0, which takes rational multipliers. And
far from the origin, the rounding of f can exceed the gap.
"""

import math
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.convex import Curvature
from hierarchy_core.runtime.arrays import Floats, Sparse
from hierarchy_core.runtime.exact import solve_sparse
from hierarchy_core.standard_form.model import Box, Model

_ENTRIES = 100_000  # of the data, up to which this takes about a second
_BITS = 6000  # of a common denominator; a certificate's fractions have at most 2,000 digits
_FLAT = 1e-7  # a slope below this share of its terms is meant to be 0
_WIDE = 1e6
_SHORTENING = Fraction(1, 2**100)  # the checker rounds each term down, by less than this share of it

_Rows = list[dict[int, Fraction]]


def exact_tangent(
    model: Model, box: Box, curvature: Curvature, ratio: float, point: Floats, multipliers: Floats
) -> tuple[list[Fraction], list[Fraction], Fraction] | None:
    """A point and multipliers next to these, and their lower bound on f - ratio · g, if there is one."""
    f, g, size, t = model.numerator, model.denominator, model.size, Fraction(ratio)
    if f.Q.nnz + g.Q.nnz + model.matrix.nnz > _ENTRIES:
        return None
    # The slope of variable i is linear[i] + slopes[i] · (v, y).
    slopes = _rows(2 * f.Q)
    for own, bottom, column in zip(slopes, _rows(2 * g.Q), _rows(model.matrix.T.tocsr()), strict=True):
        own |= {j: own.get(j, 0) - t * a for j, a in bottom.items()}
        own |= {size + r: -a for r, a in column.items()}
    linear = [Fraction(a) - t * Fraction(b) for a, b in zip(f.q.tolist(), g.q.tolist(), strict=True)]
    values = _cancelling(slopes, linear, box, curvature, np.r_[point, multipliers])
    if values is None:
        return None
    v, y = values[:size], values[size:]
    terms = [f.at_fractions(v) - t * g.at_fractions(v)]
    penalties = np.zeros(len(y)) if curvature.penalties is None else curvature.penalties
    for r, row in enumerate(_rows(model.matrix)):
        low, high = box.lower[size + r], box.upper[size + r]
        needed = [low if y[r] > 0 else high] * bool(y[r]) + [low, high] * bool(penalties[r])
        if not np.isfinite(needed).all():
            return None
        misses = [Fraction(end) - _dot(row, v) for end in needed]
        terms += [y[r] * misses[0], -Fraction(penalties[r]) * max(map(abs, misses)) ** 2] if misses else []
    gross = Fraction(0)
    for i, square in enumerate(map(Fraction, curvature.diagonal.tolist())):
        slope = linear[i] + _dot(slopes[i], values) - 2 * square * v[i]
        least = _least(square, slope, box.lower[i], box.upper[i], bool(model.integer[i]))
        if least is None:
            return None
        terms.append(least - (square * v[i] + slope) * v[i])
        gross += abs(least)
    return v, y, sum(terms) - _SHORTENING * gross


def _cancelling(
    slopes: _Rows, linear: list[Fraction], box: Box, curvature: Curvature, given: Floats
) -> list[Fraction] | None:
    """Nearby (v, y) at which the slopes that nearly vanish on wide ranges do so exactly."""
    size, values = len(slopes), [Fraction(value) for value in given.tolist()]
    movable = (box.lower < given) & (given < box.upper)
    movable[size:] = (given[size:] != 0) | (box.lower == box.upper)[size:]
    equations, scale = [], max(map(abs, linear), default=0)
    for i in np.flatnonzero(~((box.upper - box.lower)[:size] < _WIDE) & (curvature.diagonal <= 0)).tolist():
        slope = linear[i] + _dot(slopes[i], values)
        if movable[i] or abs(slope) <= _FLAT * (
            scale + sum(abs(a * values[j]) for j, a in slopes[i].items())
        ):
            equations.append(({j: a for j, a in slopes[i].items() if a and movable[j]}, -slope))
    moves = solve_sparse(equations, np.abs(given) + 1e-9 * np.abs(given).max() + 1e-300)
    if moves is None:
        return None
    values = [value + moves.get(j, 0) for j, value in enumerate(values)]
    common = math.lcm(*(value.denominator for value in values))
    return (
        values if max(common, *(int(abs(value) * common) for value in values)).bit_length() < _BITS else None
    )


def _least(square: Fraction, slope: Fraction, low: float, high: float, integer: bool) -> Fraction | None:
    """The least of square · x² + slope · x on a range; None if it has none."""
    if square > 0 and low < (vertex := -slope / (2 * square)) < high:
        points = [Fraction(round(vertex)) if integer else vertex]
    elif (square < 0 and math.isinf(high - low)) or (
        not square and slope and math.isinf(low if slope > 0 else high)
    ):
        return None
    else:
        points = [Fraction(end) for end in (low, high) if math.isfinite(end)]
    return min(((square * x + slope) * x for x in points), default=Fraction(0))


def _rows(matrix: Sparse) -> _Rows:
    columns, values, starts = matrix.indices.tolist(), matrix.data.tolist(), matrix.indptr.tolist()
    return [
        dict(zip(columns[start:end], map(Fraction, values[start:end]), strict=True))
        for start, end in zip(starts, starts[1:], strict=False)
    ]


def _dot(row: dict[int, Fraction], values: list[Fraction]) -> Fraction:
    return sum((a * values[j] for j, a in row.items() if values[j]), Fraction(0))
