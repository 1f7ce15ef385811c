"""A problem with more variables than the user's: two for each quotient that is named."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.problems.ratio import MIFQP
from hierarchy_core.problems.rows import Rows
from hierarchy_core.problems.sums import SumOfRatios
from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT, Floats
from hierarchy_core.runtime.errors import DenominatorError


@dataclass(frozen=True, eq=False)
class Quotient:
    """The sum of some `terms` of a problem, as one ratio with the denominator of the first."""

    numerator: Quadratic
    denominator: Quadratic
    terms: tuple[int, ...]

    @property
    def label(self) -> str:
        """In words, for messages."""
        return f"term {self.terms[0]}"


class Lifted(MIFQP):
    """A sum of ratios as one ratio under quadratic rows.

    After the n variables of the `source`, quotient k has r = x[n + 2k] and d = x[n + 2k + 1], with the rows
    d = g(x) and r · d = f(x). The objective is `kept` + Σ r, so with quotients `kept` has a constant
    denominator. The new variables have no limits here: a run derives them, with each denominator's sign.
    """

    def __init__(self, source: SumOfRatios, kept: Quotient, quotients: Sequence[Quotient]) -> None:
        self.source, self.kept, self.quotients = source, kept, tuple(quotients)
        self.region: MIFQP = source.region
        n, added = source.size, 2 * len(self.quotients)
        numerator = kept.numerator.padded(n + added)
        slopes = np.r_[numerator.q[:n], np.tile([kept.denominator.c, 0.0], added // 2)]
        super().__init__(
            Quadratic(numerator.Q, slopes, numerator.c),
            kept.denominator.padded(n + added),
            constraints=[self._linear_rows(), self._quadratic_rows()],
            bounds=(np.r_[source.lower, [-np.inf] * added], np.r_[source.upper, [np.inf] * added]),
            integrality=np.pad(source.integer, (0, added)),
            sense=source.sense,
            names=[*source.names, *self._own_names()],
        )

    def completed(self, x: Floats) -> Floats:
        own, point = x[: self.region.size], np.zeros(self.size)
        point[: own.size] = own
        if self.quotients and np.abs(own).max() <= LARGEST_COEFFICIENT:
            values = self.parts.at(own)
            # Where the terms cancel, floating point would leave the defining rows missed.
            for k in np.flatnonzero(
                np.abs(values) < self.parts.rows.sizes @ np.abs(self.parts.monomials(own)) / 16
            ):
                one = self.quotients[k // 2]
                values[k] = (one.denominator if k % 2 else one.numerator).exactly_at(own)
            f, g = values[::2], values[1::2]
            with np.errstate(over="ignore"):
                ratios = np.divide(f, g, out=np.zeros(g.size), where=g != 0)
            point[own.size :: 2], point[own.size + 1 :: 2] = np.clip(ratios, -1e300, 1e300), g
        return point

    def declared_violation(self, x: Any) -> str | None:
        """A completed point meets the defining rows, whatever their rounding."""
        point = self._point(x)
        if np.array_equal(point, self.completed(point)):
            return self.region.violation(point[: self.region.size])
        return super().declared_violation(point)

    def defined(self, x: Sequence[Fraction]) -> dict[int, Fraction]:
        """The exact value of each added variable, at a rational point of the source."""
        values, n = {}, self.region.size
        for k, one in enumerate(self.quotients):
            if not (d := one.denominator.at_fractions(x)):
                where = self.region.show(np.array(x, float))
                raise DenominatorError(f"the denominator of {one.label} is 0 at {where}; exclude that point")
            values[n + 2 * k], values[n + 2 * k + 1] = one.numerator.at_fractions(x) / d, d
        return values

    def single(self, k: int, sign: int = 1) -> MIFQP:
        """The problem of minimising sign · quotient k over the source's feasible set."""
        region, one = self.region, self.quotients[k]
        return MIFQP(
            one.numerator if sign > 0 else -one.numerator,
            one.denominator,
            constraints=[region.constraints, region.quadratic_constraints],
            bounds=(region.lower, region.upper),
            integrality=region.integer,
            names=region.names,
        )

    def rounding_at(self, x: Floats) -> float:
        return self.source.rounding_at(x[: self.region.size])

    def show(self, x: Floats) -> str:
        return self.region.show(x[: self.region.size])

    @cached_property
    def parts(self) -> QuadraticRows:
        """The numerator and the denominator of each quotient in turn, as rows with no limits."""
        functions = [part for one in self.quotients for part in (one.numerator, one.denominator)]
        terms = [(np.zeros(0),) * 4, *(_terms(r, function) for r, function in enumerate(functions))]
        row, first, second, values = map(np.concatenate, zip(*terms, strict=True))
        free = np.full(len(functions), np.inf)
        return QuadraticRows.from_terms(self.region.size, (row, first, second, values), -free, free)

    def _linear_rows(self) -> Rows:
        """The source's, then g(x) - d = 0 for each linear denominator."""
        given, n, added = self.region.constraints, self.region.size, 2 * len(self.quotients)
        blocks, limits = [sparse.hstack([given.matrix, sparse.csr_array((len(given), added))])], []
        for k, one in enumerate(self.quotients):
            if not one.denominator.Q.nnz:
                row = np.pad(one.denominator.q, (0, added))
                row[n + 2 * k + 1] = -1
                blocks.append(sparse.csr_array(row[None]))
                limits.append(-one.denominator.c)
        matrix = sparse.vstack(blocks, "csr")
        return Rows(matrix, np.r_[given.lower, limits], np.r_[given.upper, limits])

    def _quadratic_rows(self) -> QuadraticRows:
        """The source's, then for each quotient f(x) - r · d = 0, and g(x) - d = 0 if g is quadratic."""
        given, n = self.region.quadratic_constraints, self.region.size
        terms, names = [given.terms], list(given.names)
        for k, one in enumerate(self.quotients):
            r, d = n + 2 * k + 1, n + 2 * k + 2  # their places in (1, x)
            rows = [(one.numerator, r, one.label), (one.denominator, 0, f"the denominator of {one.label}")]
            for function, factor, name in rows[: 2 if one.denominator.Q.nnz else 1]:
                terms += [_terms(len(names), function), tuple(np.c_[[len(names), factor, d, -1]])]
                names.append(name)
        row, first, second, values = map(np.concatenate, zip(*terms, strict=True))
        zeros = np.zeros(len(names) - len(given))
        limits = np.r_[given.rows.lower, zeros], np.r_[given.rows.upper, zeros]
        size = n + 2 * len(self.quotients)
        return QuadraticRows.from_terms(size, (row, first, second, values), *limits, names)

    def _own_names(self) -> list[str]:
        names = [name for one in self.quotients for name in (one.label, f"the denominator of {one.label}")]
        while not set(names).isdisjoint(self.source.names):
            names = [name + "'" for name in names]
        return names


def _terms(row: int, function: Quadratic) -> tuple[np.ndarray, ...]:
    entries, size = function.Q.tocoo(), function.size
    first, second = np.r_[np.zeros(size + 1), entries.row + 1], np.r_[np.arange(size + 1), entries.col + 1]
    return np.full(first.size, row), first, second, np.r_[function.c, function.q, entries.data]
