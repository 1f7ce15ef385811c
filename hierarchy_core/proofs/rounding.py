"""Directed rounding."""

import math
from fractions import Fraction

from hierarchy_core.arrays import EPSILON


def round_down(value: Fraction | float) -> float:
    """The greatest double that is at most `value`."""
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)


def round_up(value: Fraction | float) -> float:
    """The least double that is at least `value`."""
    return -round_down(-value) + 0.0


def rounding_error(length: float, magnitude: float) -> float:
    """A bound on the error of sums of `length` terms, whose absolute values add up to `magnitude`.

    The textbook bound is length · u · magnitude with u = EPSILON / 2. The factor of 4, and the 16 extra
    terms, cover the few products and differences around such a sum.
    """
    return 2 * (length + 16) * EPSILON * magnitude


def lowered(value: float, error: float) -> float:
    """A double below value - error, with room for the few roundings that went into `error` >= 0."""
    return math.nextafter(float(value - error * (1 + 1e-9)), -math.inf)
