"""What a problem's quadratic rows mean, and whether a point meets them."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from hierarchy_core.problems.constraints import Constraint, sum_error
from hierarchy_core.problems.decimals import restate_rows
from hierarchy_core.problems.quadratic import exact_sum
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.problems.tolerance import FEASIBILITY, RowTolerance
from hierarchy_core.runtime.arrays import EPSILON, Bools, Floats

_ARITHMETIC = 32 * EPSILON  # of a term: the rounding of its two variables, and of the row's sum


class QuadraticCheck(Constraint):
    """lower <= q(x) <= upper: exactly for a row over integers, and within `room` for any other.

    `rows` has the rows as they are meant: one over integers is read as a linear row on its monomials is.
    """

    kind = "quadratic rows"

    def __init__(self, given: QuadraticRows, integer: Bools, lower: Floats, upper: Floats) -> None:
        self.given, whole = given, given.over(integer)
        ranges = _ranges(given, integer, lower, upper)
        self.rows = replace(given, rows=restate_rows(given.rows, whole, *ranges))
        self._tolerance = RowTolerance(self.rows.rows, whole, *ranges)
        self.mixed: Bools = self._tolerance.mixed
        """Which rows have a continuous variable."""
        self.nonnegative: Bools = lower >= 0
        """Which variables are so by their own limits."""
        self._integer, self._spans = integer, 2 * np.minimum(upper / 2 - lower / 2, 0.5)

    def terms(self, x: Floats) -> Floats:
        """Each row's sum of absolute terms at x."""
        return self.rows.rows.sizes @ np.abs(self.rows.monomials(x))

    def rounding(self, x: Floats) -> Floats:
        """How far each row may be off at a point that meets it but for the rounding to doubles."""
        return _ARITHMETIC * self.terms(x) * self.mixed

    def room(self, x: Floats) -> Floats:
        """The most by which x may miss each row: what moving each continuous variable by 1e-9 can change.

        That is never more than `most_room`.
        """
        moves = np.where(self._integer, 0, FEASIBILITY * np.minimum(np.maximum(np.abs(x), self._spans), 1))
        curvature = self.rows.rows.sizes @ (self.rows.monomials(moves) * (self.rows.first > 0))
        room = abs(self.rows.gradients(x)) @ moves + curvature + self.rounding(x)
        return np.minimum(room, self.most_room(x))

    def most_room(self, reach: Floats) -> Floats:
        """A bound on `room` wherever |x| <= reach: that of the same row, as a linear one on its monomials."""
        return self._tolerance.room(self.rows.monomials(reach))

    def violation(self, x: Floats) -> str | None:
        rows = self.rows.rows
        with np.errstate(all="ignore"):
            values = self.rows.at(x)
            excess = np.maximum(rows.lower - values, values - rows.upper)
            doubtful = ~(excess <= 0)
            if (doubtful & self.mixed).any():
                doubtful &= ~(self.mixed & (excess <= self.room(x)) & np.isfinite(values))
            if not self.mixed.all():
                doubtful |= ~self.mixed & ~(excess <= -sum_error(self.terms(x)))
            doubtful[list(rows.exact)] = True
            for r in np.flatnonzero(doubtful).tolist():
                if self.mixed[r] or not self._holds_exactly(r, x):
                    given = self.given
                    limits = f"[{given.rows.lower[r]:g}, {given.rows.upper[r]:g}]"
                    return f"{given.label(r)} is {given.at(x)[r]:.12g}, outside {limits}"
        return None

    def _holds_exactly(self, r: int, x: Floats) -> bool:
        table, w = self.rows, np.r_[1, x]
        rows, span = table.rows, slice(*table.rows.matrix.indptr[r : r + 2])
        columns = rows.matrix.indices[span]
        a, b = w[table.first[columns]], w[table.second[columns]]
        if r in rows.exact:
            monomials = {k: int(p) * int(q) for k, p, q in zip(columns.tolist(), a, b, strict=True)}
            if not rows.exact[r].holds(monomials):
                return False
        value = exact_sum(rows.matrix.data[span], a, b) if columns.size else Fraction(0)
        return float(rows.lower[r]) <= value <= float(rows.upper[r])

    @property
    def is_sign_symmetric(self) -> bool:
        return not ((self.rows.first == 0) & (self.rows.second > 0)).any()


def _ranges(rows: QuadraticRows, integer: Bools, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """A range for each monomial. That of a product is symmetric, unless it plainly is nonnegative."""
    low, high = np.r_[1, lower], np.r_[1, upper]
    reach = np.maximum(np.abs(low), np.abs(high))
    reach = np.where(np.r_[True, integer], np.floor(reach), reach)
    i, j = rows.first, rows.second
    with np.errstate(all="ignore"):
        most = np.nan_to_num(reach[i] * reach[j], nan=0.0, posinf=np.inf)
    least = np.where((i == j) | ((low[i] >= 0) & (low[j] >= 0)), 0.0, -most)
    return np.where(i == 0, low[j], least), np.where(i == 0, high[j], most)
