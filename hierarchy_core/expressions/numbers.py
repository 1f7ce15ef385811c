"""The numbers of a model as they were typed. In doubles, (n - 2192.3)² <= 0.09 would lose n = 2192."""

import math
from collections.abc import Collection
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from hierarchy_core.problems.decimals import meaning, simple_fraction

Number: TypeAlias = int | float | Fraction

ROUNDING = 1e-13
"""Of the terms of a sum: some hundred roundings."""

_DIGITS = 13  # a computed double has so few by chance about once in a thousand times
_BITS = 2048  # beyond which a fraction is rounded, since each squaring doubles them


@lru_cache(maxsize=1 << 16)
def typed(value: float) -> int | Fraction | None:
    """The whole number, short decimal or simple fraction that a finite double stands for, if any."""
    if float(f"{value:.{_DIGITS}g}") == value or value.is_integer() or simple_fraction(value):
        meant = meaning(value)
        return meant if meant is None else whole(meant)
    return None


def exact(value: Number) -> Number:
    """A number with which no arithmetic rounds: the typed one, or else the double itself."""
    if not isinstance(value, float) or not math.isfinite(value):
        return value
    meant = typed(value)
    return Fraction(value) if meant is None else meant


def whole(value: Fraction) -> int | Fraction:
    """An int where that is the same number, since those are far quicker."""
    return value.numerator if value.denominator == 1 else value


def size(value: Number) -> Number:
    """The absolute value, of the same kind."""
    return value if value >= 0 else -value


def divided(top: Number, bottom: Number) -> Number:
    """The quotient, which is exact unless one of them is a double."""
    if isinstance(top, float) or isinstance(bottom, float):
        return top / bottom
    return whole(Fraction(top) / bottom)


def bounded(value: Number) -> Number:
    """The number, as a double if it has grown too long."""
    if isinstance(value, float) or value.numerator.bit_length() + value.denominator.bit_length() < _BITS:
        return value
    return float(value)


def common_unit(values: Collection[Number], most: float) -> int | Fraction | None:
    """The greatest number of which all values are whole multiples, if none of those exceeds `most`."""
    top, bottom = 0, 1
    largest: Number = 0
    for value in values:
        meant = typed(value) if isinstance(value, float) else value
        if meant is None:
            return None
        top, bottom = math.gcd(top, meant.numerator), math.lcm(bottom, meant.denominator)
        largest = max(largest, size(value))
        if bottom.bit_length() > 200 or largest * bottom > most * top > 0:
            return None
    return whole(Fraction(top or 1, bottom))
