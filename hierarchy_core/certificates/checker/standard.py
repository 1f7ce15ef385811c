"""The problem as a minimum of f/g over the points whose *targets*, variables and rows, lie in a box.

A TFQP in k variables has 2k here: x, then s = x². In a polynomial, symbol i + 1 is variable i.
The limits of a box are doubles, which are only compared, copied, and rounded to integers.
"""

import hashlib
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from hierarchy_core.certificates.checker.archive import require
from hierarchy_core.certificates.checker.quadratic_rows import QuadraticRows
from hierarchy_core.certificates.checker.terms import Terms, require_room
from hierarchy_core.certificates.checker.ternary import settle, with_squares
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import TFQP, RatioProblem
from hierarchy_core.problems.rows import ExactRow, Rows
from hierarchy_core.runtime.arrays import Bools, Floats, Ints, runs

Limit = Fraction | float
"""An exact number; a float only when it is infinite."""

ZERO = Terms.of([], [], [])
ONE = Terms.of(1, 0, 0)


@dataclass(frozen=True, eq=False)
class Box:
    """A range for each target. The limits of an integer variable are integers."""

    lower: Floats
    upper: Floats

    @property
    def is_empty(self) -> bool:
        """Whether some range is crossed."""
        return bool((self.lower > self.upper).any())

    def ends(self, target: int) -> list[Limit]:
        """The range of one target."""
        ends = float(self.lower[target]), float(self.upper[target])
        return [Fraction(end) if math.isfinite(end) else end for end in ends]


@dataclass(frozen=True, eq=False)
class Model:
    """Minimise numerator/denominator. Row r of the table `rows` is target `size + r`."""

    numerator: Terms
    denominator: Terms
    rows: Terms
    box: Box
    integer: Bools
    ternary: int
    exact: dict[int, ExactRow]
    """The rows of which `rows` has only a relaxation. They matter wherever single points are judged."""
    quadratic: QuadraticRows
    """These are no targets. A proof that leaves them out speaks of more points."""

    @classmethod
    def of(cls, problem: RatioProblem, given: Rows) -> "Model":
        """The standard form under these rows; a maximum has its numerator negated."""
        problem.require_kinds(*_kinds(problem), by="the checker")
        size, integer, entries = problem.size, problem.integer, given.matrix.tocoo()
        numerator, denominator = _polynomial(problem.numerator), _polynomial(problem.denominator)
        rows = Terms.of(entries.data, entries.row, entries.col + 1)
        lower = np.r_[np.where(integer, np.ceil(problem.lower), problem.lower), given.lower]
        upper = np.r_[np.where(integer, np.floor(problem.upper), problem.upper), given.upper]
        if isinstance(problem, TFQP):
            rows, lower, upper = with_squares(problem, rows, lower, upper)
            integer = np.ones(2 * size, bool)
        numerator = numerator if problem.sense == "min" else -numerator
        return cls(
            numerator,
            denominator,
            rows.merged(),
            Box(lower, upper),
            integer,
            integer.size - size,
            given.exact,
            QuadraticRows.of(problem),
        )

    @property
    def size(self) -> int:
        """The number of variables."""
        return self.integer.size

    @property
    def targets(self) -> int:
        """The number of variables and rows."""
        return self.box.lower.size

    @cached_property
    def integral(self) -> Bools:
        """Which targets take only integer values."""
        values, integral = self.rows.values, np.r_[self.integer, np.ones(self.targets - self.size, bool)]
        whole = values.ints.astype(object) % 2 ** max(-values.exponent, 0) == 0
        row, symbol = self.rows.index.T
        integral[self.size + row[~(whole & self.integer[symbol - 1])]] = False
        return integral

    @cached_property
    def definitions(self) -> Terms:
        """The table of the targets as functions of the variables."""
        own = np.arange(self.size)
        rows = Terms(self.rows.index + np.array([self.size, 0]), self.rows.values)
        return Terms.join([Terms.of(1, own, own + 1), rows])

    @cached_property
    def identities(self) -> Terms:
        """The table of row_r(x) - target_r, which is 0. Its symbols are the targets, with no constant."""
        rows = np.arange(self.targets - self.size)
        sides = [
            Terms(self.rows.index - np.array([0, 1]), self.rows.values),
            Terms.of(-1, rows, self.size + rows),
        ]
        return Terms.join(sides).merged()

    @cached_property
    def identity_codes(self) -> Ints:
        """row · targets + target for each term of `identities`, which is increasing."""
        return self.identities.index @ np.array([self.targets, 1])

    def entries_of(self, rows: Ints) -> tuple[Ints, Ints]:
        """For each term of these rows' identities: its row's place in the list, and its own in the table."""
        starts, ends = (np.searchsorted(self.identity_codes, (rows + k) * self.targets) for k in (0, 1))
        require_room(int((ends - starts).sum()))
        owner, place = runs(ends - starts)
        return owner, starts[owner] + place

    def with_rows(self, matrix: Floats) -> "Model":
        """The same problem with more rows, which have no limits."""
        row, column = np.nonzero(matrix)
        rows = Terms.of(matrix[row, column], self.targets - self.size + row, column + 1)
        free = np.full(len(matrix), np.inf)
        box = Box(np.r_[self.box.lower, -free], np.r_[self.box.upper, free])
        return replace(self, rows=Terms.join([self.rows, rows]).merged(), box=box)

    def narrowed(self, box: Box, limits: list[tuple[int, int, float]]) -> Box:
        """The part of a box within these limits: (target, +1 for an upper limit or -1 for a lower, value)."""
        lower, upper = box.lower.copy(), box.upper.copy()
        for target, sign, value in limits:
            if sign > 0:
                upper[target] = min(upper[target], np.floor(value) if self.integral[target] else value)
            else:
                lower[target] = max(lower[target], np.ceil(value) if self.integral[target] else value)
        settle(self.ternary, lower, upper)
        return Box(lower, upper)

    def split(self, box: Box, target: int, below: float) -> list[Box]:
        """The two sides of a branching, which cover the box."""
        above = below
        if self.integral[target]:
            require(below.is_integer() and abs(below) < 2**53, "an integer is split at a value that is none")
            above = below + 1
        return [self.narrowed(box, [(target, 1, below)]), self.narrowed(box, [(target, -1, above)])]


def fingerprint(problem: RatioProblem, given: Rows | None = None) -> str:
    """A hash of all that decides the optimum; names are left out. No proof relies on it."""
    problem.require_kinds(*_kinds(problem), by="the fingerprint of a problem")
    given = problem.rows if given is None else given
    parts: list[Any] = [[problem.sense == "max", *(problem.support if isinstance(problem, TFQP) else ())]]
    parts += [problem.integer, problem.lower, problem.upper, given.lower, given.upper]
    for function in (problem.numerator, problem.denominator):
        parts += [function.q, [function.c]]
    for matrix in (problem.numerator.Q, problem.denominator.Q, given.matrix):
        entries = matrix.tocoo(copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        parts += [entries.row, entries.col, entries.data]
    if len(curved := problem.quadratic_constraints):
        parts += [*curved.terms, curved.rows.lower, curved.rows.upper]
    digest = hashlib.sha256()
    for part in parts:
        digest.update((np.r_[len(part), part] + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()


def _kinds(problem: RatioProblem) -> tuple[str, ...]:
    return "linear rows", "quadratic rows", *(("support",) if isinstance(problem, TFQP) else ())


def _polynomial(function: Quadratic) -> Terms:
    """The terms of a function, each monomial once, with the smaller symbol first."""
    entries = function.Q.tocoo()
    first, second = np.minimum(entries.row, entries.col), np.maximum(entries.row, entries.col)
    linear = Terms.of(np.r_[function.c, function.q], 0, np.arange(function.size + 1))
    return Terms.join([linear, Terms.of(entries.data, first + 1, second + 1)]).merged()
