"""A problem with more variables than the user's: two or three for each quotient that is named."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.problems.completion import completed, own_size
from hierarchy_core.problems.definitions import Definitions
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.problems.ratio import MIFQP, RatioProblem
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
    reciprocal: bool = False
    """Whether y = 1/g gets a variable too, which is only for a linear f and g."""
    scaled: tuple[int, ...] = ()
    """The linear rows that are stated again times y, which needs g >= 0 within the variables' limits. Each
    is 2i for the lower limit of row i, or 2i + 1 for its upper."""

    @property
    def label(self) -> str:
        """In words, for messages."""
        return f"term {self.terms[0]}"


class Lifted(MIFQP):
    """A sum of ratios as one ratio under quadratic rows.

    After the n variables of the `source`, quotient k has r = x[n + 2k] and d = x[n + 2k + 1], with the rows
    d = g(x) and r · d = f(x). The objective is `kept` + Σ r, so with quotients `kept` has a constant
    denominator. The new variables have no limits here: a run derives them, with each denominator's sign.
    Last come the reciprocals y, with y · d = 1, y · g(x) = 1 and y · f(x) = r.
    """

    def __init__(self, source: SumOfRatios, kept: Quotient, quotients: Sequence[Quotient]) -> None:
        self.source, self.kept, self.quotients = source, kept, tuple(quotients)
        self.region: MIFQP = source.region
        self.reciprocals = [k for k, one in enumerate(self.quotients) if one.reciprocal]
        n, pairs = source.size, len(self.quotients)
        added = 2 * pairs + len(self.reciprocals)
        numerator = kept.numerator.padded(n + added)
        slopes = np.r_[
            numerator.q[:n], np.tile([kept.denominator.c, 0.0], pairs), np.zeros(added - 2 * pairs)
        ]
        super().__init__(
            Quadratic(numerator.Q, slopes, numerator.c),
            kept.denominator.padded(n + added),
            constraints=[self._linear_rows(added), self._quadratic_rows(added)],
            bounds=(np.r_[source.lower, [-np.inf] * added], np.r_[source.upper, [np.inf] * added]),
            integrality=np.pad(source.integer, (0, added)),
            sense=source.sense,
            names=[*source.names, *self._own_names()],
        )
        self.definitions = _Quotients(self) if self.quotients else self.region.definitions

    def completed(self, x: Floats) -> Floats:
        """x, with the added variables set to the values that the source's give them."""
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
                ratios, inverses = np.divide([f, np.ones(g.size)], g, out=np.zeros((2, g.size)), where=g != 0)
            added = np.concatenate((np.column_stack((ratios, g)).ravel(), inverses[self.reciprocals]))
            point[own.size :] = np.clip(added, -1e300, 1e300)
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
                message = f"the denominator of {one.label} is 0 at {where}; exclude that point"
                raise DenominatorError(message, np.array(x[:n], float))
            values[n + 2 * k], values[n + 2 * k + 1] = one.numerator.at_fractions(x) / d, d
        first = n + len(values)
        return values | {first + j: 1 / values[n + 2 * k + 1] for j, k in enumerate(self.reciprocals)}

    def single(self, k: int, sign: int = 1) -> MIFQP:
        """The problem of minimising sign · quotient k over the source's feasible set."""
        region, one = self.region, self.quotients[k]
        single = MIFQP(
            one.numerator if sign > 0 else -one.numerator,
            one.denominator,
            constraints=[region.constraints, region.quadratic_constraints],
            bounds=(region.lower, region.upper),
            integrality=region.integer,
            names=region.names,
        )
        single.definitions = region.definitions
        return single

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

    def _linear_rows(self, added: int) -> Rows:
        """The source's, then g(x) - d = 0 for each linear denominator."""
        given, n = self.region.constraints, self.region.size
        blocks, limits = [sparse.hstack([given.matrix, sparse.csr_array((len(given), added))])], []
        for k, one in enumerate(self.quotients):
            if not one.denominator.Q.nnz:
                row = np.pad(one.denominator.q, (0, added))
                row[n + 2 * k + 1] = -1
                blocks.append(sparse.csr_array(row[None]))
                limits.append(-one.denominator.c)
        matrix = sparse.vstack(blocks, "csr")
        return Rows(matrix, np.r_[given.lower, limits], np.r_[given.upper, limits])

    def _quadratic_rows(self, added: int) -> QuadraticRows:
        """The source's, then for each quotient f(x) - r · d = 0, and g(x) - d = 0 if g is quadratic."""
        given, n = self.region.quadratic_constraints, self.region.size
        terms: list[tuple[np.ndarray, ...]] = [given.terms]
        names = list(given.names)
        for k, one in enumerate(self.quotients):
            r, d = n + 2 * k + 1, n + 2 * k + 2  # their places in (1, x)
            rows = [(one.numerator, r, one.label), (one.denominator, 0, f"the denominator of {one.label}")]
            for function, factor, name in rows[: 2 if one.denominator.Q.nnz else 1]:
                terms += [_terms(len(names), function), tuple(np.c_[[len(names), factor, d, -1]])]
                names.append(name)
        lower, upper = (
            [*end, *[0.0] * (len(names) - len(given))] for end in (given.rows.lower, given.rows.upper)
        )
        for y, k in enumerate(self.reciprocals, n + 2 * len(self.quotients) + 1):
            for own, low, high in self._reciprocal_rows(k, y):
                terms.append((np.full(own[0].size, len(names)), *own))
                names.append(f"the reciprocal of {self.quotients[k].label}")
                lower.append(low)
                upper.append(high)
        row, first, second, values = map(np.concatenate, zip(*terms, strict=True))
        return QuadraticRows.from_terms(n + added, (row, first, second, values), lower, upper, names)

    def _reciprocal_rows(self, k: int, y: int) -> Iterator[tuple[tuple[np.ndarray, ...], float, float]]:
        """The terms and limits of each row of quotient k's reciprocal, whose place in (1, x) is y."""
        one, n, rows = self.quotients[k], self.region.size, self.region.rows

        def times_y(constant: float, slopes: Floats) -> np.ndarray:
            values = np.r_[constant, slopes]
            return np.array([places := values.nonzero()[0], np.full(places.size, y), values[places]])

        yield tuple(np.c_[[n + 2 * k + 2, y, 1]]), 1.0, 1.0
        yield tuple(times_y(one.denominator.c, one.denominator.q)), 1.0, 1.0
        yield tuple(np.c_[times_y(one.numerator.c, one.numerator.q), [0, n + 2 * k + 1, -1]]), 0.0, 0.0
        for i, is_upper in (divmod(code, 2) for code in one.scaled):
            limit, ends = (rows.upper[i], (-np.inf, 0.0)) if is_upper else (rows.lower[i], (0.0, np.inf))
            yield tuple(times_y(-limit, rows.matrix[[i]].toarray()[0])), *ends

    def _own_names(self) -> list[str]:
        names = [name for one in self.quotients for name in (one.label, f"the denominator of {one.label}")]
        names += [f"the reciprocal of {self.quotients[k].label}" for k in self.reciprocals]
        while not set(names).isdisjoint(self.source.names):
            names = [name + "'" for name in names]
        return names


class _Quotients(Definitions):
    """The quotients' variables, on top of those that the source defines itself."""

    def __init__(self, problem: Lifted) -> None:
        self._problem, self.own = problem, own_size(problem.region)

    def completed(self, x: Floats) -> Floats:
        problem = self._problem
        point = completed(problem.region, x[: problem.region.size])
        return np.full(problem.size, np.nan) if point is None else problem.completed(point)

    def exactly(self, x: Sequence[Fraction]) -> dict[int, Fraction]:
        region = self._problem.region
        values = {} if region.definitions is None else region.definitions.exactly(x)
        if self.own + len(values) < region.size:
            return values
        return values | self._problem.defined([*x[: self.own], *(values[i] for i in sorted(values))])


def region_of(problem: RatioProblem) -> RatioProblem:
    """The problem that says which points are feasible: for a sum, the one without its quotients."""
    return problem.region if isinstance(problem, Lifted) else problem


def _terms(row: int, function: Quadratic) -> tuple[np.ndarray, ...]:
    entries, size = function.Q.tocoo(), function.size
    first, second = np.r_[np.zeros(size + 1), entries.row + 1], np.r_[np.arange(size + 1), entries.col + 1]
    return np.full(first.size, row), first, second, np.r_[function.c, function.q, entries.data]
