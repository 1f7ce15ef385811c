"""A tangent's bound in fractions, for the few boxes on which floating point cannot give it.

A variable with no limit and no curvature needs a slope of exactly 0, which takes rational multipliers. And
far from the origin, the rounding of f can exceed the gap.
"""

import math
from fractions import Fraction

import numpy as np
from scipy import sparse

from hierarchy_core.certificates.convex import Curvature
from hierarchy_core.runtime.arrays import Bools, Floats, Sparse
from hierarchy_core.runtime.exact import solve_sparse
from hierarchy_core.search.bounds.convex.rows import ConvexRows, RowSide
from hierarchy_core.standard_form.model import Box, Model

_ENTRIES = 100_000  # of the data, up to which this takes about a second
_BITS = 6000  # of a common denominator; a certificate's fractions have at most 2,000 digits
_FLAT = 1e-7  # a slope below this share of its terms is meant to be 0
_WIDE = 1e6
_SHORTENING = Fraction(1, 2**100)  # the checker rounds each term down, by less than this share of it

_Rows = list[dict[int, Fraction]]


def exact_tangent(
    model: Model, box: Box, curvature: Curvature, convex: ConvexRows | None, ratio: float, given: Floats
) -> tuple[list[Fraction], list[Fraction], list[Fraction], Fraction] | None:
    """A point, multipliers and weights next to those `given`, and their lower bound on f - ratio · g."""
    f, g, size, t = model.numerator, model.denominator, model.size, Fraction(ratio)
    sides, count = [] if convex is None else convex.sides, box.lower.size
    if f.Q.nnz + g.Q.nnz + model.matrix.nnz + sum(side.matrix.size for side in sides) > _ENTRIES:
        return None
    # The slope of variable i is linear[i] + slopes[i] · (v, y).
    slopes = _rows(2 * f.Q)
    for own, bottom, column in zip(slopes, _rows(2 * g.Q), _rows(model.matrix.T.tocsr()), strict=True):
        own |= {j: own.get(j, 0) - t * a for j, a in bottom.items()}
        own |= {size + r: -a for r, a in column.items()}
    linear = [Fraction(a) - t * Fraction(b) for a, b in zip(f.q.tolist(), g.q.tolist(), strict=True)]
    diagonal = curvature.diagonal + (
        0 if convex is None else convex.tangent(given[:size], given[count:]).diagonal
    )
    flat = ~((box.upper - box.lower)[:size] < _WIDE) & (diagonal <= 0)
    # Moving the weight of a row in which a flat variable is squared would make the equations bilinear.
    linear_only = [not flat[side.variables].any() for side in sides]
    movable = np.r_[(box.lower < given[:count]) & (given[:count] < box.upper), linear_only].astype(bool)
    movable[size:count] = (given[size:count] != 0) | (box.lower == box.upper)[size:]
    movable[count:] &= given[count:] > 0
    weights = list(map(Fraction, given[count:].tolist()))
    values = _cancelling(_with_rows(slopes, sides, weights, count), linear, flat, movable, given)
    if values is None or min(weights := values[count:], default=0) < 0:
        return None
    v, y, slopes = values[:size], values[size:count], _with_rows(slopes, sides, weights, count)
    terms = [f.at_fractions(v) - t * g.at_fractions(v)]
    squares = list(map(Fraction, curvature.diagonal.tolist()))
    for side, weight, entries in zip(sides, weights, [] if convex is None else convex.diagonals, strict=True):
        terms.append(weight * _value(side, v))
        for i, entry in zip(side.variables.tolist(), entries.tolist(), strict=True):
            squares[i] += weight * Fraction(entry)
    penalties = np.zeros(len(y)) if curvature.penalties is None else curvature.penalties
    for r, row in enumerate(_rows(model.matrix)):
        low, high = box.lower[size + r], box.upper[size + r]
        needed = [low if y[r] > 0 else high] * bool(y[r]) + [low, high] * bool(penalties[r])
        if not np.isfinite(needed).all():
            return None
        misses = [Fraction(end) - _dot(row, v) for end in needed]
        terms += [y[r] * misses[0], -Fraction(penalties[r]) * max(map(abs, misses)) ** 2] if misses else []
    gross = Fraction(0)
    for i, square in enumerate(squares):
        slope = linear[i] + _dot(slopes[i], values) - 2 * square * v[i]
        least = _least(square, slope, box.lower[i], box.upper[i], bool(model.integer[i]))
        if least is None:
            return None
        terms.append(least - (square * v[i] + slope) * v[i])
        gross += abs(least)
    return v, y, weights, sum(terms) - _SHORTENING * gross


def _with_rows(slopes: _Rows, sides: list[RowSide], weights: list[Fraction], first: int) -> _Rows:
    """The slopes with those of the convex rows. Their weights are the unknowns from `first` on."""
    slopes = [dict(own) for own in slopes]
    for k, (side, weight) in enumerate(zip(sides, weights, strict=True)):
        variables = side.variables.tolist()
        for i in np.flatnonzero(side.linear).tolist():
            slopes[i][first + k] = Fraction(side.linear[i])
        for i, row in zip(variables, _rows(sparse.csr_array(2 * side.matrix)), strict=True):
            slopes[i] |= {variables[j]: slopes[i].get(variables[j], 0) + weight * a for j, a in row.items()}
    return slopes


def _value(side: RowSide, v: list[Fraction]) -> Fraction:
    own = [v[i] for i in side.variables.tolist()]
    terms = [x * _dot(row, own) for x, row in zip(own, _rows(sparse.csr_array(side.matrix)), strict=True)]
    return sum(
        (*terms, *map(Fraction, side.constants)), _dot(_rows(sparse.csr_array(side.linear[None]))[0], v)
    )


def _cancelling(
    slopes: _Rows, linear: list[Fraction], flat: Bools, movable: Bools, given: Floats
) -> list[Fraction] | None:
    """Nearby values at which the slopes of `flat` variables that nearly vanish do so exactly."""
    values = [Fraction(value) for value in given.tolist()]
    equations, scale = [], max(map(abs, linear), default=0)
    for i in np.flatnonzero(flat).tolist():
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
