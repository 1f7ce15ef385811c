"""Interval arithmetic in doubles, rounded outwards."""

import math
from fractions import Fraction

import numpy as np

from hierarchy_core.expressions.numbers import Number
from hierarchy_core.runtime.arrays import EPSILON, EXACT_INTEGERS, Bools, Floats
from hierarchy_core.runtime.rounding import round_down, round_up

Span = tuple[float, float]

_KEPT = 12  # bits of a derived limit, so that the last digits of a solver change nothing


def outward(value: float, direction: int) -> float:
    """A short number at or beyond this one. Whole numbers stay, and so do the digits before the point."""
    if not math.isfinite(value) or value.is_integer():
        return value
    exponent = min(math.frexp(value)[1] - _KEPT, 0)
    rounded = (math.ceil if direction > 0 else math.floor)(math.ldexp(value, -exponent))
    return math.ldexp(rounded, exponent)


def sum_of_products(terms: list[tuple[Number, float]], direction: int) -> float:
    """Σ a · b, rounded once in this direction."""
    if any(math.isinf(b) for _, b in terms):
        return direction * math.inf
    if all(not b or a in (1, -1) or (b in (1, -1) and isinstance(a, float)) for a, b in terms):
        total = math.fsum(products := [a * b for a, b in terms])
        is_short = math.fsum([*products, -total]) * direction > 0
        return math.nextafter(total, direction * math.inf) if is_short else total + 0.0
    exact = sum(Fraction(a) * Fraction(b) for a, b in terms if b)
    return round_up(exact) if direction > 0 else round_down(exact)


def span_of(value: float | Fraction) -> Span:
    """The doubles around a number."""
    return round_down(value), round_up(value)


def times(first: Span, second: Span) -> Span:
    """The product, in which 0 times infinity is 0."""
    pairs = [(a, b) for a in set(first) for b in set(second)]
    ends = [a * b if a and b else 0.0 for a, b in pairs]
    if all(
        not end or math.isinf(end) or _is_short(a) and _is_short(b)
        for end, (a, b) in zip(ends, pairs, strict=True)
    ):
        return min(ends), max(ends)
    least, most = min(ends), max(ends)
    return least and math.nextafter(least, -math.inf), most and math.nextafter(most, math.inf)


def _is_short(value: float) -> bool:
    """Whether it has at most 26 bits, so that the product of two such is exact."""
    return math.ldexp(math.frexp(value)[0], 26).is_integer()


def inverse(span: Span) -> Span:
    """The reciprocals of a range that lies on one side of 0, and may end there."""
    sign = 1 if span[1] > 0 else -1
    near, far = sorted(map(abs, span))
    ends = 0.0 if math.isinf(far) else round_down(1 / Fraction(far)), math.inf
    ends = (ends[0], round_up(1 / Fraction(near))) if 0 < near < math.inf else ends
    return ends if sign > 0 else (-ends[1], -ends[0])


def root_of(value: float, direction: int) -> float:
    """The square root, rounded in this direction; 0 for a negative number."""
    root = math.sqrt(max(value, 0.0))
    return (
        root
        if math.isinf(root) or (_is_short(root) and root * root == max(value, 0))
        else root * (1 + direction * EPSILON * 2)
    )


def span_of_terms(first: Floats, second: Floats, is_square: Bools, values: Floats) -> Span:
    """The range of Σ value · a · b, where the columns of `first` and `second` hold the ranges of a and b."""
    with np.errstate(all="ignore"):
        corners = (first[:, None] * second[None]).reshape(4, -1)
        corners[np.isnan(corners)] = 0
        low = np.where(is_square, np.maximum(corners.min(axis=0), 0), corners.min(axis=0))
        ends = low * values, corners.max(axis=0) * values
        terms = np.array([np.minimum(*ends), np.maximum(*ends)])
        gross = np.abs(terms).sum(axis=1)
        is_exact = (terms == np.rint(terms)).all(axis=1) & (gross < EXACT_INTEGERS)
        errors = np.where(
            is_exact & (values == np.rint(values)).all(), 0, (values.size + 4) * EPSILON * gross
        )
        least, most = terms.sum(axis=1) + errors * [-1, 1]
    return float(least) if least < math.inf else -math.inf, float(most) if most > -math.inf else math.inf
