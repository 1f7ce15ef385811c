"""The rows that proofs speak of, derived from the constraints as the user gave them.

A row with a continuous variable is its doubles. In a row over integers a number is *exact* if it is whole,
or is a simple fraction or a short decimal up to rounding. The manual has the rule under "Rows over integers".
"""

import math
import sys
from fractions import Fraction
from functools import lru_cache
from itertools import islice, takewhile

import numpy as np

from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.problems.rows import ExactRow, Rows
from hierarchy_core.runtime.arrays import Bools, Floats, Sparse


def read_rows(problem: RatioProblem) -> Rows:
    """The constraints, each row over integers in coprime integers if doubles can hold those."""
    return restated(problem.constraints, problem.integer, np.column_stack([problem.lower, problem.upper]))


def restated(given: Rows, integer: Bools, box: Floats) -> Rows:
    """The same for any rows, on columns that have these ranges."""
    matrix, limits, exact = given.matrix.copy(), np.column_stack([-given.lower, given.upper]), {}
    for r in _after_whole_rows(matrix, limits, integer):
        span = slice(matrix.indptr[r], matrix.indptr[r + 1])
        row, ends = (
            dict(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)),
            limits[r].tolist(),
        )
        sizes = sorted(set(map(abs, row.values())))
        if scaled := _in_integers(sizes, ends):
            matrix.data[span], limits[r] = (
                [math.copysign(scaled[0][abs(a)], a) for a in row.values()],
                scaled[1],
            )
            continue
        rounded = len(list(islice((size for size in sizes if _exact(size) is None), 2)))
        smallest, relaxed = Fraction(sizes[0]), []
        sides = [_limit(end, smallest, rounded > 0) if end < math.inf else end for end in ends]
        terms = {i: _exact(a) or Fraction(a) for i, a in row.items()} if rounded < 2 else {}
        for sign, side in zip((-1, 1), sides, strict=True) if terms else ():
            own, other = ([sign * Fraction(a) for a in one.values()] for one in (terms, row))
            ranges = box[list(row)]
            if (most := greatest(own, side, other, ranges.tolist(), 2.0**53)) == math.inf:
                # This limit is then part of the rule: beyond 2^32 a point has to meet it as well.
                low, high = ranges.T
                low, high = (
                    np.where(low < -(2.0**53), np.maximum(low, np.minimum(high, 0) - 2.0**32), low),
                    np.where(high > 2.0**53, np.minimum(high, np.maximum(low, 0) + 2.0**32), high),
                )
                most = greatest(own, side, other, np.column_stack([low, high]).tolist(), math.inf)
            relaxed.append(double_above(most))
        if terms:
            exact[r], limits[r] = ExactRow(terms, -sides[0], sides[1]), relaxed
        else:
            limits[r] = sides
    return Rows(matrix, 0.0 - limits[:, 0], limits[:, 1], exact)


def _after_whole_rows(matrix: Sparse, limits: Floats, integer: Bools) -> list[int]:
    """Divide each row over integers that has only small whole numbers by its gcd. Return the other ones."""
    owner = np.repeat(np.arange(len(limits)), np.diff(matrix.indptr))
    ends = np.where(np.isinf(limits), 0, limits)
    discrete, whole = (
        np.diff(matrix.indptr) > 0,
        _is_small_integer(ends[:, 0]) & _is_small_integer(ends[:, 1]),
    )
    discrete[owner[~integer[matrix.indices]]] = False
    whole[owner[~_is_small_integer(matrix.data)]] = False
    done, units = discrete & whole, np.zeros(len(limits), np.int64)
    own = done[owner]
    np.gcd.at(units, owner[own], matrix.data[own].astype(np.int64))
    matrix.data[own] /= units[owner[own]]
    row, side = np.nonzero(done[:, None] & np.isfinite(limits))
    limits[row, side] = limits[row, side].astype(np.int64) // units[row]
    return np.flatnonzero(discrete & ~whole).tolist()


def _is_small_integer(numbers: Floats) -> Bools:
    return (numbers == np.floor(numbers)) & (np.abs(numbers) < 2.0**53)


def _in_integers(sizes: list[float], limits: list[float]) -> tuple[dict[float, int], list[float]] | None:
    """The integer for each size of a coefficient, and the upper limits of -row and of row."""
    smallest = Fraction(sizes[0])
    values = list(takewhile(bool, map(_exact, sizes)))
    if rounded := len(values) < len(sizes):
        ratios = takewhile(bool, (_simple(Fraction(size) / smallest) for size in sizes))
        values = [ratio and ratio * smallest for ratio in ratios]
    if len(known := [value for value in values if value]) < len(sizes):
        return None
    unit = Fraction(math.gcd(*(v.numerator for v in known)), math.lcm(*(v.denominator for v in known)))
    scaled = {size: value // unit for size, value in zip(sizes, known, strict=True)}
    ends = {k: _limit(end, smallest, rounded) // unit for k, end in enumerate(limits) if end < math.inf}
    if all(abs(n) <= 1e100 and float(n) == n for n in (*scaled.values(), *ends.values())):
        return scaled, [float(ends.get(k, math.inf)) for k in (0, 1)]
    return None


def greatest(
    own: list[Fraction], limit: Fraction | float, other: list[Fraction], ranges: list, reach: float
) -> Fraction | float:
    """A bound on other'x where own'x <= limit: s · limit + max (other - s · own)'x, for ends in `reach`."""
    ratios, found = [b / a for a, b in zip(own, other, strict=True)], []
    for scale in {min(ratios), max(ratios), Fraction(1)} if limit < math.inf and min(ratios) > 0 else ():
        rests = [(b - scale * a, ends) for a, b, ends in zip(own, other, ranges, strict=True)]
        terms = [(rest, ends[rest > 0]) for rest, ends in rests if rest]
        if all(abs(end) <= reach for _, end in terms):
            found.append(scale * Fraction(limit) + sum(rest * Fraction(end) for rest, end in terms))
    return min(found, default=math.inf)


def double_above(value: Fraction | float) -> float:
    """The least double that is at least this."""
    nearest = math.inf if value > sys.float_info.max else float(max(value, -sys.float_info.max))
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)


def _limit(given: float, smallest: Fraction, rounded: bool) -> Fraction:
    """An upper limit, with room unless it is exact and the coefficients are not `rounded`."""
    value = exact = _exact(given)
    if value is None:
        value = max(Fraction(given), Fraction(repr(given)))
    elif not rounded:
        return value
    return value + min((abs(value) + smallest * (not exact)) / 2**44, smallest / 2**30, Fraction(1, 2**20))


@lru_cache(maxsize=2**16)
def _exact(number: float) -> Fraction | None:
    if number == math.floor(number):
        return Fraction(typed if float(typed := f"{number:.11e}") == number else number)
    decimal = f"{number:.14e}"
    return _simple(Fraction(number)) or (Fraction(decimal) if float(decimal) == number else None)


def _simple(number: Fraction) -> Fraction | None:
    """The fraction p/q with |p| · q <= 10^8 that is within 2^-51 of the number, relatively."""
    near = number.limit_denominator(1 + math.isqrt(min(10**8 // abs(number), 10**16)))
    fits = abs(near.numerator * near.denominator) <= 10**8 and abs(near / number - 1) * 2**51 <= 1
    return near if fits else None
