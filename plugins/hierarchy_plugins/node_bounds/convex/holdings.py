"""Switches that can be left out of a quadratic program: they cost nothing, and are only counted."""

from dataclasses import dataclass

import numpy as np

from hierarchy_core.extend import Bools, Box, Floats, Ints, Model


@dataclass(frozen=True, eq=False)
class Holdings:
    """Each of the variables `held` is 0 unless its own one of `switches` is 1.

    A *link* is a row in such a pair. Arrays for the links have a row for the lower limits and one for the
    upper ones, each of which is `offsets + slopes · z`.
    """

    held: Ints
    switches: Ints
    rows: Bools
    """The rows in which a switch occurs."""
    links: Ints
    coefficients: Floats
    """Of the held variable in its link."""
    offsets: Floats
    slopes: Floats
    count: int | None
    """The target of the widest row that limits how many switches are on."""
    unit: float
    """Its coefficient."""
    counted: Bools

    @classmethod
    def of(cls, model: Model, switches: Ints | None) -> "Holdings | None":
        """None unless all switches are of this kind."""
        if switches is None:
            return None
        held, size, matrix = np.flatnonzero(switches >= 0), model.size, model.matrix
        own, place = switches[held], np.full(size, -1)
        place[own] = np.arange(own.size)
        parts = (model.numerator, model.denominator)
        if np.unique(own).size < own.size or any(
            h.q[own].any() or np.diff(h.Q.indptr)[own].any() for h in parts
        ):
            return None
        if (check := model.quadratic) and np.isin(own + 1, [check.rows.first, check.rows.second]).any():
            return None
        row, column, value = model.entries
        lengths, inside = np.diff(matrix.indptr), np.bincount(row, place[column] >= 0, matrix.shape[0])
        mixed = (inside > 0) & (inside < lengths)
        pairs = mixed[row] & (place[column] >= 0)
        link, k, other = row[pairs], place[column[pairs]], mixed[row] & ~pairs
        if (lengths[mixed] != 2).any() or (column[other] != held[k]).any():
            return None
        ends = np.array([model.box.lower[size + link], model.box.upper[size + link]]) / value[other]
        ends = np.where(value[other] > 0, ends, ends[::-1])
        links, coefficients = np.full((2, own.size), -1), np.ones((2, own.size))
        offsets, slopes = np.outer([-np.inf, np.inf], np.ones(own.size)), np.zeros((2, own.size))
        for side, used in enumerate(np.isfinite(ends)):
            if np.unique(k[used]).size < used.sum():
                return None
            links[side, k[used]], coefficients[side, k[used]] = size + link[used], value[other][used]
            offsets[side, k[used]], slopes[side, k[used]] = (
                ends[side, used],
                -(value[pairs] / value[other])[used],
            )
        count, unit, counted = None, 1.0, np.zeros(own.size, bool)
        for r in sorted(np.flatnonzero((inside > 1) & ~mixed).tolist(), key=lambda r: -lengths[r]):
            values = value[row == r]
            limit = (model.box.upper if values[0] > 0 else model.box.lower)[size + r] / values[0]
            if (values == values[0]).all() and limit < values.size:
                count, unit, counted[place[column[row == r]]] = size + r, float(values[0]), True
                break
        return cls(held, own, inside > 0, links, coefficients, offsets, slopes, count, unit, counted)

    def ranges(self, box: Box) -> Floats:
        """The lower and the upper limits that the links put on the held variables."""
        low, high = self.slopes * box.lower[self.switches], self.slopes * box.upper[self.switches]
        return self.offsets + np.array([np.minimum(low[0], high[0]), np.maximum(low[1], high[1])])

    def undecided(self, box: Box) -> Bools:
        """Which switches are neither on nor off."""
        return box.lower[self.switches] < box.upper[self.switches]

    def room(self, box: Box) -> tuple[float, float]:
        """How many more of the counted switches must, and may, be turned on."""
        if self.count is None:
            return 0, np.inf
        least, most = sorted((box.lower[self.count] / self.unit, box.upper[self.count] / self.unit))
        on = box.lower[self.switches[self.counted]].sum()
        return max(np.ceil(least - 1e-9) - on, 0), max(np.floor(most + 1e-9) - on, 0)

    def fixing(self, box: Box, on: Bools) -> Box:
        """The part of a box in which just these switches are on."""
        fixed = box.copy()
        fixed.lower[self.switches] = fixed.upper[self.switches] = on
        return fixed
