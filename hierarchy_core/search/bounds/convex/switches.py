"""Variables that a binary one switches off, as x <= M z does for x >= 0."""

import numpy as np

from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.standard_form.model import Box, Model


def find_switches(model: Model, box: Box) -> Ints | None:
    """For each variable a binary z whose being 0 forces it to 0, or -1. None if there is no switch.

    Each sign of the variable is ruled out by its own range, or by a row in it and z with the limit 0.
    """
    size, matrix = model.size, model.matrix
    lower, upper = box.lower[:size], box.upper[:size]
    binary = model.integer & (lower >= 0) & (upper <= 1)
    rows = np.flatnonzero(np.diff(matrix.indptr) == 2)
    first = matrix.indptr[rows]
    own, other, rows = np.r_[first, first + 1], np.r_[first + 1, first], size + np.r_[rows, rows]
    i, z, slope = matrix.indices[own], matrix.indices[other], matrix.data[own]
    usable = binary[z] & ~binary[i] & (slope != 0)
    at_most, at_least = box.upper[rows] <= 0, box.lower[rows] >= 0
    pairs = i.astype(np.int64) * size + z
    capped = np.isin(pairs, pairs[usable & np.where(slope > 0, at_most, at_least)]) | (upper[i] <= 0)
    floored = np.isin(pairs, pairs[usable & np.where(slope > 0, at_least, at_most)]) | (lower[i] >= 0)
    found = np.flatnonzero(usable & capped & floored)
    if not found.size:
        return None
    found = found[np.argsort(-np.bincount(z[found])[z[found]], kind="stable")]  # a switch of its own wins
    switches = np.full(size, -1)
    switches[i[found]] = z[found]
    return switches


def switched_ranges(box: Box, switches: Ints | None) -> tuple[Floats, Floats]:
    """The limits of the targets, where a variable that is switched off has only its value next to 0."""
    if switches is None:
        return box.lower, box.upper
    off = np.flatnonzero((switches >= 0) & (box.upper[switches] <= 0))
    lower, upper = box.lower.copy(), box.upper.copy()
    lower[off] = upper[off] = np.minimum(np.maximum(lower[off], 0), upper[off])
    return lower, upper
