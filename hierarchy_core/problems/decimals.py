"""What the floating-point numbers in a row over integer variables are taken to mean.

In binary floating point 0.1 + 0.2 > 0.3, which nobody means. The manual states the rule under "Rows over
integers". The checker applies it with code of its own, and the two must agree to the last bit.
"""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

from hierarchy_core.problems.rows import ExactRow, Rows
from hierarchy_core.runtime.arrays import EXACT_INTEGERS, LARGEST_COEFFICIENT, Bools, Floats, Sparse
from hierarchy_core.runtime.rounding import round_up

_SIMPLE = 10**8  # the greatest p · q of a simple fraction; about one double in 10^6 is near one by chance
_ASSUMED = 2.0**32  # up to which the decimals hold on variables that have no bounds
_NEAR = 51  # 2^-51 of a double is two to four units in its last place
_ROUNDING = Fraction(1, 2**44)  # what a few hundred operations can do to a limit
_HIDDEN, _MOST = Fraction(1, 2**30), Fraction(1, 2**20)  # caps: of the smallest coefficient, and absolute


def restate_rows(rows: Rows, integer: Bools, lower: Floats, upper: Floats) -> Rows:
    """The rows in doubles that say, in exact arithmetic, what the given ones mean within these bounds."""
    matrix, limits, exact = rows.matrix.copy(), np.column_stack([-rows.lower, rows.upper]), {}
    discrete = rows.over(integer) & (np.diff(matrix.indptr) > 0)
    whole_limits = np.isinf(limits) | ((limits == np.rint(limits)) & (np.abs(limits) < EXACT_INTEGERS))
    plain = discrete & rows.whole & whole_limits.all(axis=1)
    _divide_whole_rows(matrix, limits, plain)
    for r in np.flatnonzero(discrete & ~plain).tolist():
        span = slice(matrix.indptr[r], matrix.indptr[r + 1])
        coefficients, columns, ends = matrix.data[span], matrix.indices[span], limits[r].tolist()
        sizes, places = np.unique(np.abs(coefficients), return_inverse=True)
        if scaled := _scaled(sizes, ends):
            coefficients[:], limits[r] = np.sign(coefficients) * scaled[0][places], scaled[1]
            continue
        meant, rounded = _meanings(sizes)
        if meant:
            doubles = [Fraction(a) for a in coefficients.tolist()]
            row = [meant[k] if a > 0 else -meant[k] for a, k in zip(doubles, places.tolist(), strict=True)]
            sides = [end if math.isinf(end) else _limit(end, sizes[0], rounded) for end in ends]
            below = _relaxed(doubles, row, sides[0], -upper[columns], -lower[columns])
            above = _relaxed(doubles, row, sides[1], lower[columns], upper[columns])
            exact[r] = ExactRow(dict(zip(columns.tolist(), row, strict=True)), -sides[0], sides[1])
            limits[r] = below, above
        else:
            limits[r] = [end if math.isinf(end) else float(_limit(end, sizes[0], True)) for end in ends]
    return Rows(matrix, 0.0 - limits[:, 0], limits[:, 1].copy(), exact)


def _divide_whole_rows(matrix: Sparse, limits: Floats, chosen: Bools) -> None:
    """What `_scaled` does to a row of whole numbers below 2^53, for all such rows at once and in place."""
    counts = np.diff(matrix.indptr)
    entries, counts = np.repeat(chosen, counts), counts[chosen]
    coefficients = matrix.data[entries].astype(np.int64)
    divisors = np.gcd.reduceat(np.abs(coefficients), np.cumsum(counts) - counts)
    matrix.data[entries] = coefficients // np.repeat(divisors, counts)
    ends = limits[chosen]
    finite = np.isfinite(ends)
    limits[chosen] = np.where(finite, np.where(finite, ends, 0).astype(np.int64) // divisors[:, None], ends)


def _relaxed(
    doubles: list[Fraction], meant: list[Fraction], limit: Fraction | float, lower: Floats, upper: Floats
) -> float:
    """A limit on doubles'x that follows from meant'x <= limit, if need be only on ranges of 2^32.

    For s > 0, doubles'x <= s · limit + (doubles - s · meant)'x. With an extreme ratio of the coefficients
    as s, the last term is at most 0 in a row of one sign, however wide the ranges are.
    """
    if isinstance(limit, float):
        return limit
    ratios, found = [a / b for a, b in zip(doubles, meant, strict=True)], []
    low = np.where(lower < -EXACT_INTEGERS, np.maximum(lower, np.minimum(upper, 0) - _ASSUMED), lower)
    high = np.where(upper > EXACT_INTEGERS, np.minimum(upper, np.maximum(lower, 0) + _ASSUMED), upper)
    for least, most, reach in ((lower, upper, EXACT_INTEGERS), (low, high, math.inf)):
        for scale in {min(ratios), Fraction(1), max(ratios)}:
            rests = [a - scale * b for a, b in zip(doubles, meant, strict=True)]
            ends = [0.0 if not rest else most[k] if rest > 0 else least[k] for k, rest in enumerate(rests)]
            if max(map(abs, ends)) <= reach:
                found.append(
                    scale * limit + sum(a * Fraction(end) for a, end in zip(rests, ends, strict=True))
                )
        if found:
            break
    return round_up(min(found))


def _scaled(sizes: Floats, limits: list[float]) -> tuple[Floats, list[float]] | None:
    """The increasing sizes of a row's coefficients as integers, and the upper limits of -row and of row."""
    if (found := _in_integers(sizes, bool((sizes == np.rint(sizes)).all()))) is None:
        return None
    integers, unit, rounded = found
    ends = [end if math.isinf(end) else _limit(end, sizes[0], rounded) // unit for end in limits]
    fits = all(_is_double(number) for number in (*integers, *ends))
    return (np.array(integers, float), [float(end) for end in ends]) if fits else None


def _meanings(sizes: Floats) -> tuple[list[Fraction], bool]:
    """What the sizes stand for, and whether one is a rounded number. With two of those, none is read."""
    meant, rounded = [], False
    for size in sizes.tolist():
        value = meaning(size)
        if value is None and rounded:
            return [], True
        meant.append(value or Fraction(size))
        rounded |= value is None
    return meant, rounded


def _in_integers(sizes: Floats, whole: bool) -> tuple[list[int], Fraction, bool] | None:
    """Coprime integers, the unit that makes the sizes of them, and whether that unit is a rounded number."""
    if whole and sizes[-1] < EXACT_INTEGERS:
        divisor = int(np.gcd.reduce(sizes.astype(np.int64)))
        return (sizes.astype(np.int64) // divisor).tolist(), Fraction(divisor), False
    smallest = Fraction(sizes[0])
    for read, scale, rounded in (
        (meaning, Fraction(1), False),
        (lambda size: simple_fraction(Fraction(size) / smallest), smallest, True),
    ):
        values: list[Fraction] = []
        for size in sizes.tolist():
            if (value := read(size)) is None:
                break
            values.append(value)
        else:
            top, bottom = math.gcd(*(v.numerator for v in values)), math.lcm(*(v.denominator for v in values))
            integers = [v.numerator // top * (bottom // v.denominator) for v in values]
            return integers, scale * Fraction(top, bottom), rounded
    return None


def _limit(given: float, smallest: float, rounded: bool) -> Fraction:
    """An upper limit as it is meant. If it or a coefficient is a rounded number, it gets a little room."""
    meant = meaning(given)
    if meant is not None and not rounded:
        return meant
    written, least = (
        max(Fraction(given), Fraction(repr(given))) if meant is None else meant,
        Fraction(smallest),
    )
    # Only a limit that is 0, or is itself rounded, can be what is left of terms that cancelled.
    size = abs(written) + (0 if meant else least)
    return written + min(_ROUNDING * size, _HIDDEN * least, _MOST)


@lru_cache(maxsize=1 << 16)
def meaning(value: float) -> Fraction | None:
    """The whole number, simple fraction or decimal of up to 15 digits that a double stands for, if any."""
    if value.is_integer():
        text = f"{value:.12g}"  # beyond 2^53 a double is rarely the round number that was typed
        return Fraction(text) if float(text) == value else Fraction(value)
    text = f"{value:.15g}"
    return simple_fraction(value) or (Fraction(text) if float(text) == value else None)


def simple_fraction(value: Fraction | float) -> Fraction | None:
    """The fraction p/q with p · q <= 1e8 that is within a few units of the last place, if there is one.

    So near a fraction is a convergent of the continued fraction (Legendre), and no two of them are.
    """
    top, bottom = (value if value > 0 else -value).as_integer_ratio()
    p, q, last_p, last_q, a, b = 1, 0, 0, 1, top, bottom
    while b:
        step, a, b = a // b, b, a % b
        p, q, last_p, last_q = step * p + last_p, step * q + last_q, p, q
        if p * q > _SIMPLE:
            break
        if b << _NEAR <= top * q:  # b is |top · q - bottom · p|
            return Fraction(p if value > 0 else -p, q)
    return None


def _is_double(number: int | float) -> bool:
    return isinstance(number, float) or (abs(number) <= LARGEST_COEFFICIENT and float(number) == number)
