"""The quadratic rows that proofs speak of. Each is read as a linear row on its monomials would be."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.rows import restated
from hierarchy_core.certificates.checker.terms import Terms, require_room
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.problems.rows import Rows
from hierarchy_core.runtime.arrays import Ints


@dataclass(frozen=True, eq=False)
class QuadraticRows:
    """`rows` limits linear functions of the `monomials`: pairs of symbols, the smaller one first."""

    monomials: Ints
    rows: Rows
    table: Terms
    """Each row as a function of the monomials."""

    @classmethod
    def of(cls, problem: RatioProblem) -> "QuadraticRows":
        """Those of a problem, which may have none."""
        given = problem.quadratic_constraints
        monomials = np.column_stack([given.first, given.second])
        ends, integer = (
            np.vstack([[1, 1], np.column_stack([problem.lower, problem.upper])]),
            np.r_[True, problem.integer],
        )
        reach = np.floor(np.abs(ends).max(axis=1))[monomials]
        with np.errstate(over="ignore"):  # exact up to 2^53, and beyond that a range counts as none
            most = np.where(reach.min(axis=1, keepdims=True) > 0, reach, 0).prod(axis=1)
        signed = (given.first != given.second) & (ends[monomials, 0] < 0).any(axis=1)
        products = np.column_stack([np.where(signed, -most, 0), most])
        ranges = np.where(monomials[:, :1] == 0, ends[given.second], products)
        rows = restated(given.rows, integer[monomials].all(axis=1), ranges)
        entries = rows.matrix.tocoo()
        return cls(monomials, rows, Terms.of(entries.data, entries.row, entries.col).merged())

    def __len__(self) -> int:
        return len(self.rows)

    def surplus(self, record: Record) -> Terms:
        """A quadratic that is nonnegative at feasible points, from a record's rows and multipliers."""
        rows = record.indices("rows", len(self), None)
        return self.weighted(rows, record.reals("multipliers", rows.size))

    def weighted(self, rows: Ints, multipliers: np.ndarray) -> Terms:
        """Σ y (row - limit), with the lower limit for y > 0 and the upper one for y < 0."""
        limits = np.where(multipliers > 0, self.rows.lower[rows], self.rows.upper[rows])
        require(np.isfinite(limits).all(), "a multiplier leans on a limit that its quadratic row lacks")
        y = Dyadic.of(multipliers)
        terms = Terms(rows[:, None], y).substituted(self.table, 0).merged()
        constant = Terms.of(-y * Dyadic.of(limits), 0, 0)
        return Terms.join([Terms(self.monomials[terms.index[:, 0]], terms.values), constant]).merged()

    def misses(self, scaled: Dyadic, common: int) -> list[tuple[Ints, Ints, Dyadic]]:
        """For each side: the points, the rows that they miss, and by how much, times common².

        `scaled` has a row common · (1, x) for each point.
        """
        require_room(len(scaled.ints) * (len(self.table) + len(self)))
        monomials = scaled[:, self.monomials[:, 0]] * scaled[:, self.monomials[:, 1]]
        count, (row, column) = len(scaled.ints), self.table.index.T
        places = (np.arange(count)[:, None] * len(self) + row).ravel()
        terms = monomials[:, column] * self.table.values[None, :]
        values = Dyadic(terms.ints.ravel(), terms.exponent, terms.bits).gathered(places, count, len(self))
        found = []
        for limits, sign in ((self.rows.lower, -1), (self.rows.upper, 1)):
            limited = np.flatnonzero(np.isfinite(limits))
            ends = Dyadic.of(limits[limited]) * Dyadic.whole([common * common])
            excess = (values[:, limited] - ends[None, :]) * Dyadic.of(sign)
            point, place = np.nonzero(excess.ints > 0)
            found.append((point, limited[place], excess[point, place]))
        return found

    def holds_as_written(self, x: list[Fraction]) -> bool:
        """Whether a point meets the rows over integers of which `rows` has only a relaxation."""
        w, exact = [Fraction(1), *x], self.rows.exact.values()
        pairs = {k: self.monomials[k].tolist() for row in exact for k in row.coefficients}
        monomials = {k: w[i] * w[j] for k, (i, j) in pairs.items()}
        return all(row.holds(monomials) for row in exact)
