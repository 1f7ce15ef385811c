"""The least values of quadratics in one variable each, with safe rounding."""

import numpy as np

from hierarchy_core.runtime.arrays import Bools, Floats
from hierarchy_core.runtime.rounding import rounding_error


def least_terms(
    squares: Floats, slopes: Floats, doubts: Floats, v: Floats, lower: Floats, upper: Floats, integer: Bools
) -> Floats:
    """For each variable, a lower bound on square · d² + slope · d - doubt · |d|, where d = x - v."""
    signs, ends = np.array([[1.0], [-1.0]]), np.array([upper, lower])
    widths, falls = signs * (ends - v), doubts - signs * slopes  # a row for each side of v
    convex = squares > 0
    vertex = np.minimum(np.maximum(falls / np.where(convex, 2 * squares, 1), 0), widths)
    steps = np.where(convex, vertex, np.where((squares < 0) | (falls > 0), widths, 0))

    def at(d: Floats) -> Floats:
        # The 16 extra terms of `rounding_error` cover the roundings here, and those in the steps.
        values = (squares * d - falls) * d - rounding_error(0, 1.0) * (
            np.abs(squares * d) + np.abs(falls)
        ) * d
        return np.where(np.isnan(values), -np.inf, values).min(axis=0)

    least = np.minimum(at(steps), 0)
    if (whole := integer & convex & (np.abs(v) + steps.max(axis=0) < 2.0**40)).any():
        # On each side the least integer point is next to the vertex, or else the first one on that side.
        first, near = np.ceil(signs * v), signs * v + steps
        values = [at(np.maximum(rounded(near), first) - signs * v) for rounded in (np.floor, np.ceil)]
        least = np.where(whole, np.maximum(np.minimum(*values), least), least)
    return least
