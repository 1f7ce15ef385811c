"""A rational point that costs no more than its nonzero entries, and its exact distance from rows."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from hierarchy_core.runtime.arrays import Floats, Integers, Ints, Sparse, as_integers


@dataclass(frozen=True, eq=False)
class RationalPoint:
    """Each entry as its nearest double, and as a fraction where that is another number."""

    doubles: Floats
    others: dict[int, Fraction] = field(default_factory=dict)

    def __getitem__(self, i: int) -> Fraction:
        return self.others[i] if i in self.others else Fraction(self.doubles[i])

    def replaced(self, entries: dict[int, Fraction]) -> "RationalPoint":
        """The point with these entries."""
        doubles, others = self.doubles.copy(), self.others | entries
        for i, value in entries.items():
            doubles[i] = double = float(value)
            if double.as_integer_ratio() == value.as_integer_ratio():
                del others[i]
        return RationalPoint(doubles, others)

    @property
    def support(self) -> Ints:
        """Where it is not 0."""
        used = self.doubles != 0
        used[list(self.others)] = True
        return np.flatnonzero(used)

    def fractions(self) -> list[Fraction]:
        """All entries."""
        entries = [Fraction(0)] * self.doubles.size
        for i in self.support.tolist():
            entries[i] = self[i]
        return entries

    def is_longer(self, bits: float) -> bool:
        """Whether the common denominator of the entries that are no doubles has more bits than this."""
        common = 1
        for bottom in {value.denominator for value in self.others.values()}:
            if (common := math.lcm(common, bottom)).bit_length() > bits:
                return True
        return False

    def is_within(self, lower: Floats, upper: Floats) -> bool:
        """Whether it meets these limits. Rounding keeps the order, so only a tie needs the fraction."""
        if not ((lower <= self.doubles) & (self.doubles <= upper)).all():
            return False
        places = np.array(list(self.others), int)
        ties = places[(self.doubles == lower)[places] | (self.doubles == upper)[places]]
        return all(float(lower[i]) <= self.others[i] <= float(upper[i]) for i in ties.tolist())

    def distances(self, limits: Floats) -> Floats:
        """The point minus these limits, rounded once."""
        distances = self.doubles - limits
        for i, value in self.others.items():
            if limits[i] and math.isfinite(limits[i]):
                distances[i] = value - Fraction(limits[i])
        return distances

    def products(self, columns: Sparse) -> tuple[Integers, int]:
        """A matrix in CSC form times the point: integers, and their common denominator."""
        support = self.support
        pairs = zip(support.tolist(), self.doubles[support].tolist(), strict=True)
        ratios = [self.others.get(i, double).as_integer_ratio() for i, double in pairs]
        common = math.lcm(*{bottom for _, bottom in ratios})
        tops = np.array([top * (common // bottom) for top, bottom in ratios], object)
        part, sums = columns[:, support].tocsr(), np.zeros(columns.shape[0], object)
        entries, unit = as_integers(part.data)
        for r in np.flatnonzero(
            np.diff(part.indptr)
        ).tolist():  # row by row: all products may fill the memory
            span = slice(part.indptr[r], part.indptr[r + 1])
            sums[r] = entries[span].dot(tops[part.indices[span]])
        return sums, common * unit.denominator
