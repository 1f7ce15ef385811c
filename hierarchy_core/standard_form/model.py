"""The standard form: a minimum, with every constraint a range on a variable or on a row."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse

from hierarchy_core.problems.completion import own_size
from hierarchy_core.problems.constraints import Constrained, Constraint
from hierarchy_core.problems.lifted import Lifted
from hierarchy_core.problems.quadratic import Quadratic, exact_sum
from hierarchy_core.problems.quadratic_check import QuadraticCheck
from hierarchy_core.problems.ratio import TFQP, RatioProblem
from hierarchy_core.problems.rows import Rows
from hierarchy_core.problems.tolerance import RowTolerance
from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT, Bools, Floats, Ints, Sparse
from hierarchy_core.standard_form.box import Box
from hierarchy_core.standard_form.implied_quadratic import Sides
from hierarchy_core.standard_form.products import Products
from hierarchy_core.standard_form.ternary import Ternaries, with_squares

__all__ = ["Box", "DenominatorRow", "Model", "common_unit"]

_NO_LIMIT = 1e290  # stands for infinity, and would overflow; leaving such a limit out only relaxes
# Terms so many times their sum are added exactly. Any value is sound, since a bound is charged
# `rounding_error` of the terms that were in fact used. This one keeps that charge within 1e4 times what exact
# addition leaves: 2 (n + 16) · 2^-52 · 1e4 of the function's size on the box, or 5e-10 for sums of 100 terms.
_CANCELLATION = 1e4
_LARGEST_SUM = 1e300  # an exact sum of terms this large still converts to a double
_MULTIPLE_BITS = 45  # below 53, so that each multiple of a common unit is exact as a double and as an int64


@dataclass(frozen=True)
class DenominatorRow:
    """On feasible points the denominator is exactly `slope * row + intercept`."""

    target: int
    slope: Fraction
    intercept: float
    added: bool
    """Whether the row was appended for this purpose, with no limits of its own."""

    def at(self, value: float) -> Fraction | float:
        """The denominator where the row has this value."""
        if math.isinf(value):
            return value if self.slope > 0 else -value
        return self.slope * Fraction(value) + Fraction(self.intercept)


@dataclass(frozen=True, eq=False)
class Model(Constrained):
    """Minimise numerator/denominator over the points whose targets lie in `box`, under `quadratic` rows.

    A TFQP in k = `ternary` variables has 2k here: x, then s = x². `ternaries` has the rules for them.
    """

    numerator: Quadratic
    denominator: Quadratic
    matrix: Sparse
    box: Box
    integer: Bools
    ternary: int = 0
    denominator_row: DenominatorRow | None = None
    count: int | None = None
    """The target of a row that a search branches on whenever its relaxed value is not whole."""
    strict: bool = False
    """Whether a point counts only for what an exactly feasible one next to it is worth."""
    constraints: tuple[Constraint, ...] = ()
    """The problem's constraints by kind, which `matrix`, `box` and `quadratic` state."""
    lifted: Lifted | None = None
    """The problem, if the objective is a sum of quotients that its last variables stand for."""
    defined: int = 0
    """How many of the last variables a reduction has added, whose values follow from the others'."""

    @classmethod
    def of(cls, problem: RatioProblem, rows: Rows | None = None) -> "Model":
        """The standard form of a problem, or of its relaxation to other `rows`. A maximum has f negated."""
        support = ("support",) if isinstance(problem, TFQP) else ()
        problem.require_kinds("linear rows", "quadratic rows", *support, by="the standard form")
        size, rows = problem.size, problem.rows if rows is None else rows
        numerator = problem.numerator if problem.sense == "min" else -problem.numerator
        lower = np.where(problem.integer, np.ceil(problem.lower), problem.lower)
        upper = np.where(problem.integer, np.floor(problem.upper), problem.upper)
        matrix, box = rows.matrix, Box(np.r_[lower, rows.lower], np.r_[upper, rows.upper])
        box.lower[box.lower < -_NO_LIMIT], box.upper[box.upper > _NO_LIMIT] = -np.inf, np.inf
        functions, integer = (numerator, problem.denominator), problem.integer
        if isinstance(problem, TFQP):
            matrix, box = with_squares(matrix, box, problem.support)
            functions = numerator.padded(2 * size), problem.denominator.padded(2 * size)
            integer = np.ones(2 * size, bool)
        ternary, constraints = integer.size - size, problem.declared_constraints
        lifted = problem if isinstance(problem, Lifted) and problem.quotients else None
        model = cls(*functions, matrix, box, integer, ternary, constraints=constraints, lifted=lifted)
        return replace(model, defined=size - own_size(problem))._with_row()

    @property
    def declared_constraints(self) -> tuple[Constraint, ...]:
        return self.constraints

    @cached_property
    def quadratic(self) -> QuadraticCheck | None:
        """The quadratic rows, if there are any. They are no targets, and a bound may leave them out."""
        return next((one for one in self.constraints if isinstance(one, QuadraticCheck)), None)

    @cached_property
    def quadratic_sides(self) -> Sides | None:
        """Those rows, ready to narrow boxes."""
        return None if self.quadratic is None else Sides.of(self.quadratic)

    @property
    def size(self) -> int:
        """The number of variables."""
        return self.integer.size

    @property
    def user_size(self) -> int:
        """The number of the user's variables, which come first."""
        return self.size - self.ternary

    @property
    def own_size(self) -> int:
        """The number of those that no reduction has added. Once they are fixed, so is the point."""
        return self.user_size - self.defined

    @cached_property
    def integral(self) -> Bools:
        """Which targets take only integer values."""
        entries = self.matrix.tocoo()
        spoilt = ~self.integer[entries.col] | (entries.data != np.rint(entries.data))
        return np.r_[self.integer, np.bincount(entries.row[spoilt], minlength=self.matrix.shape[0]) == 0]

    @cached_property
    def ternaries(self) -> Ternaries:
        """The rules for the ternary variables, which do nothing if there are none."""
        return Ternaries.of(self.ternary, (self.numerator, self.denominator), self.matrix, self.constraints)

    @property
    def is_sign_symmetric(self) -> bool:
        """Whether this is a ternary model in which x and -x are alike, with no row on x."""
        return self.ternaries.is_sign_symmetric

    @cached_property
    def dense(self) -> tuple[Floats, Floats, Floats]:
        """The homogenised numerator and denominator, and the rows, as dense matrices."""
        functions = (self.numerator, self.denominator)
        return (
            functions[0].homogenised().toarray(),
            functions[1].homogenised().toarray(),
            self.matrix.toarray(),
        )

    def shifted(self, part: int, origin: Floats, reach: Floats) -> Floats | None:
        """`dense[part]` as a function of (1, x - origin), each entry correct to its last digit.

        None if little cancels where |(1, x - origin)| <= reach, so that floating point will do.
        """
        matrix, centre = self.dense[part], np.r_[1, origin]
        sizes, column = np.abs(matrix), matrix @ centre
        gross, spread = np.r_[1, np.abs(origin) + reach[1:]], reach[1:]
        net = abs(centre @ column) + (2 * np.abs(column[1:]) + sizes[1:, 1:] @ spread) @ spread
        if not _CANCELLATION * net < gross @ sizes @ gross < _LARGEST_SUM:
            return None
        moved = matrix.copy()
        moved[0] = moved[:, 0] = [float(exact_sum(row, centre)) for row in matrix]
        i, j = np.nonzero(matrix)
        moved[0, 0] = float(exact_sum(matrix[i, j], centre[i], centre[j]))
        return moved

    @cached_property
    def parts(self) -> tuple[Sparse, Sparse]:
        """The positive and the negative entries of the rows."""
        dense = self.matrix.shape[0] * self.size <= 40_000  # dense products have less overhead
        positive, negative = self.matrix.maximum(0), self.matrix.minimum(0)
        positive.eliminate_zeros()
        negative.eliminate_zeros()
        return (positive.toarray(), negative.toarray()) if dense else (positive, negative)

    @cached_property
    def columns(self) -> tuple[Sparse, Sparse, int]:
        """The transposed rows, the sizes of their entries, and the most entries that a variable has."""
        transposed = sparse.csr_array(self.matrix.T)
        longest = int(np.diff(transposed.indptr).max(initial=0))
        transposed = transposed.toarray() if isinstance(self.parts[0], np.ndarray) else transposed
        return transposed, abs(transposed), longest

    @property
    def is_affine(self) -> bool:
        """Whether neither part of the ratio has a product or a square, and no row is quadratic."""
        return not (self.numerator.Q.nnz or self.denominator.Q.nnz or self.quadratic)

    @cached_property
    def products(self) -> Products:
        """The products and squares in the ratio and in the quadratic rows."""
        return Products.of(self.numerator, self.denominator, self.quadratic.rows if self.quadratic else None)

    @cached_property
    def largest(self) -> Floats:
        """The size of each row's largest coefficient."""
        sizes = np.zeros(self.matrix.shape[0])
        np.maximum.at(sizes, self.entries[0], np.abs(self.entries[2]))
        return sizes

    @cached_property
    def entries(self) -> tuple[Ints, Ints, Floats]:
        """The row, the column and the value of each entry of the matrix."""
        entries = self.matrix.tocoo()
        return entries.row, entries.col, entries.data

    @cached_property
    def smallest(self) -> Floats:
        """The size of each row's smallest coefficient."""
        sizes = np.full(self.matrix.shape[0], np.inf)
        np.minimum.at(sizes, self.entries[0], np.abs(self.entries[2]))
        return sizes

    @cached_property
    def allowance(self) -> Floats:
        """The most by which a point may miss each row, apart from what grows with the row's terms."""
        return self.tolerance.room(np.ones(self.size))

    @cached_property
    def tolerance(self) -> RowTolerance:
        """By how much a point may miss the rows."""
        size, box = self.size, self.box
        rows = Rows(self.matrix, box.lower[size:], box.upper[size:])
        return RowTolerance(rows, self.integer, box.lower[:size], box.upper[:size], self.strict)

    def activity(self, box: Box) -> tuple[Floats, Floats]:
        """The least and greatest value of each row over the variables' ranges, up to rounding."""
        positive, negative = self.parts
        lower, upper = box.lower[: self.size], box.upper[: self.size]
        below, above = lower < -LARGEST_COEFFICIENT, upper > LARGEST_COEFFICIENT
        if unlimited := (below | above).any():  # infinity cannot be multiplied by 0
            lower, upper = np.where(below, 0, lower), np.where(above, 0, upper)
        least, most = positive @ lower + negative @ upper, positive @ upper + negative @ lower
        if unlimited:
            least[positive @ below - negative @ above > 0] = -np.inf
            most[positive @ above - negative @ below > 0] = np.inf
        return least, most

    def extend(self, x: Floats) -> Floats:
        """The model's variables at the user's point."""
        return self.ternaries.extend(x)

    def settle(self, box: Box) -> None:
        """Apply s = x² to the ranges of ternary variables, in place."""
        self.ternaries.settle(box)

    def negated(self) -> "Model":
        """The same ratio with both parts negated."""
        row = self.denominator_row
        row = row and replace(row, slope=-row.slope, intercept=-row.intercept)
        return replace(self, numerator=-self.numerator, denominator=-self.denominator, denominator_row=row)

    def minimising(self, function: Quadratic) -> "Model":
        """The model that minimises `function` over the same points, with the same targets."""
        one = Quadratic(c=1).padded(self.size)
        return replace(self, numerator=function, denominator=one, denominator_row=None, lifted=None)

    @property
    def counted(self) -> Floats | None:
        """The coefficients of the row `count`."""
        return None if self.count is None else self.matrix[[self.count - self.size]].toarray()[0]

    def counting(self, coefficients: Floats | None) -> "Model":
        """The same problem with this row of signs as its `count`. It is appended unless it is there."""
        if coefficients is None:
            return self
        for r in np.flatnonzero(self.matrix @ coefficients == coefficients @ coefficients).tolist():
            if np.array_equal(self.matrix[[r]].toarray()[0], coefficients):
                return replace(self, count=self.size + r)
        return replace(self.appended(coefficients), count=self.box.lower.size)

    def appended(self, coefficients: Floats) -> "Model":
        """The same problem with one more row, which has no limits."""
        matrix = sparse.vstack([self.matrix, sparse.csr_array(coefficients[None])], "csr")
        return replace(
            self, matrix=matrix, box=Box(np.r_[self.box.lower, -np.inf], np.r_[self.box.upper, np.inf])
        )

    def _with_row(self) -> "Model":
        """Find the denominator among the rows, or append it, if it is linear on feasible points."""
        coefficients = self._linear_denominator()
        if coefficients is None:
            return self
        support = np.flatnonzero(coefficients)
        values = coefficients[support]
        for r in np.flatnonzero(np.diff(self.matrix.indptr) == support.size):
            row = self.matrix[[r]].toarray()[0, support]
            if not row.all():
                continue
            slope = Fraction(values[0]) / Fraction(row[0])
            if all(Fraction(a) == slope * Fraction(b) for a, b in zip(values, row, strict=True)):
                found = DenominatorRow(self.size + int(r), slope, self.denominator.c, added=False)
                return replace(self, denominator_row=found)
        unit = common_unit(coefficients[support]) if self.integer[support].all() else None
        slope = unit or Fraction(2) ** math.frexp(np.abs(coefficients).max())[1]
        added = DenominatorRow(self.box.lower.size, slope, self.denominator.c, added=True)
        return replace(self.appended(coefficients / float(slope)), denominator_row=added)

    def _linear_denominator(self) -> Floats | None:
        g = self.denominator
        squares = g.Q.diagonal()
        if g.Q.nnz != np.count_nonzero(squares):
            return None
        squares = self.ternaries.on_squares(squares)
        binary = self.integer & (self.box.lower[: self.size] >= 0) & (self.box.upper[: self.size] <= 1)
        total = g.q + squares
        unrounded = (total - squares == g.q).all() and (total - g.q == squares).all()
        return total if unrounded and total.any() and not squares[~binary].any() else None


def common_unit(values: Floats) -> Fraction | None:
    """The greatest number of which all values are exact multiples, unless those multiples are huge."""
    sizes = np.unique(np.abs(values[values != 0]))
    if sizes.size == 0:
        return None
    shift = _MULTIPLE_BITS - math.frexp(sizes[-1])[1]
    scaled = np.ldexp(sizes, shift)
    if (scaled == np.rint(scaled)).all():
        return int(np.gcd.reduce(scaled.astype(np.int64))) / Fraction(2) ** shift
    return None
