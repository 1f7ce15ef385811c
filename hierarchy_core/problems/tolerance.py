"""By how much a point may miss a row that has a continuous variable. A row over integers holds exactly.

Testing a point, deriving a limit and refuting a box all ask here, so that they agree. A bound never depends
on it: it speaks of the points that meet the rows exactly.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from hierarchy_core.problems.rows import Rows
from hierarchy_core.runtime.arrays import EPSILON, Bools, Floats, Sparse

FEASIBILITY = 1e-9
"""A row holds if moving each continuous variable by this would meet it; by less for a variable below 1."""

_HIDDEN = 1e-6  # the share of a row's smallest term that FEASIBILITY may hide
_ARITHMETIC = 32 * EPSILON  # of a continuous term: the rounding of the variable, and of the row's sum
_DATA = 16 * EPSILON  # of a number that was computed, or typed as a decimal
_SHORT = 44  # bits; a rounded number ends in nine zero bits only by chance


class RowTolerance:
    """The room of each row. If `strict`, it is only what the rounding of the row's own numbers explains."""

    def __init__(
        self, rows: Rows, integer: Bools, lower: Floats, upper: Floats, strict: bool = False
    ) -> None:
        self.mixed: Bools = ~rows.over(integer)
        self.strict = strict
        self.integer = integer
        self._rows, self._lower, self._upper = rows, lower, upper
        self._spans = 2 * np.minimum(upper / 2 - lower / 2, 0.5)

    def sizes(self, x: Floats) -> Floats:
        """The scale against which a move of each variable is measured."""
        return np.maximum(np.abs(x), self._spans)

    def room(self, x: Floats) -> Floats:
        """The most by which x may miss each row."""
        if self.strict:
            return self.rounding(x)
        # A large value adds only rounding: neither a big M nor a date must loosen the row that it is in.
        moves = np.where(self.integer, 0, FEASIBILITY * np.minimum(self.sizes(x), 1))
        arithmetic = np.where(self.integer, _ARITHMETIC / 4, _ARITHMETIC) * np.abs(x)
        return np.minimum(self._weights @ moves, self._caps) + self._weights @ arithmetic

    def arithmetic(self, values: Floats) -> Floats:
        """The least room of rows that have these values, whatever their terms are."""
        return values * (0 if self.strict else _ARITHMETIC / 4)

    def rounding(self, x: Floats) -> Floats:
        """How far each row at x may be off, because its numbers or its variables' limits were rounded."""
        weights, limits = self._rounded
        return _DATA * (weights @ np.abs(x) + limits)

    @cached_property
    def _weights(self) -> Sparse:
        weights = abs(self._rows.matrix)
        weights.data *= np.repeat(self.mixed, np.diff(weights.indptr))
        return weights

    @cached_property
    def _caps(self) -> Floats:
        """The most that `FEASIBILITY` grants each row. Without it, 1e9 x + z <= 0.5 would let z be 1."""
        reach = np.maximum(np.abs(self._lower), np.abs(self._upper))
        entries, smallest = self._weights.tocoo(), np.full(len(self._rows), np.inf)
        terms = entries.data * np.where(self.integer, 1, np.minimum(reach, 1))[entries.col]
        np.minimum.at(smallest, entries.row[terms > 0], terms[terms > 0])
        return _HIDDEN * np.where(np.isfinite(smallest), smallest, 0)

    @cached_property
    def _rounded(self) -> tuple[Sparse, Floats]:
        """The sizes of the coefficients and of the limits that may be rounded."""
        weights, rows = self._weights, self._rows
        columns = ~self.integer & (_is_long(self._lower) | _is_long(self._upper))
        kept = weights.data * (_is_long(weights.data) | columns[weights.indices])
        limits = np.maximum(*(np.where(_is_long(end), np.abs(end), 0) for end in (rows.lower, rows.upper)))
        return sparse.csr_array((kept, weights.indices, weights.indptr), weights.shape), limits * self.mixed


def _is_long(values: Floats) -> Bools:
    """Which numbers are not whole, and have so many bits that they may be rounded."""
    values = np.where(np.isfinite(values), values, 0)
    return (values != np.rint(values)) & (np.ldexp(np.frexp(values)[0], _SHORT) % 1 != 0)
