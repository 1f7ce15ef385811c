"""The rows that matter next to a point, and a rational point's exact distance from their limits."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse

from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.runtime.arrays import Bools, Floats, Integers, Sparse, as_integers
from hierarchy_core.standard_form.rational_point import RationalPoint

REACH = 1e-6
"""The share of its size by which a variable may move in all."""

_OUTWARD = np.array([-1, 1])


@dataclass(frozen=True, eq=False)
class Slacks:
    """For each row, the least and the greatest change of its value that would meet it: `tops / bottom`."""

    tops: Integers
    bottom: int
    finite: Bools
    terms: Floats
    """The size of each row's continuous terms."""

    @property
    def are_met(self) -> bool:
        """Whether each row holds as it is."""
        return not (self.finite & (self.tops * _OUTWARD < 0)).any()

    @cached_property
    def changes(self) -> Floats:
        """Rounded, as shares of the terms."""
        changes = np.where(self.finite, (self.tops / self.bottom).astype(float), _OUTWARD * np.inf)
        return changes / self.terms[:, None]

    @cached_property
    def misses(self) -> Floats:
        """The share of its terms by which each row is missed; negative inside."""
        return np.maximum(self.changes[:, 0], -self.changes[:, 1])

    @cached_property
    def miss(self) -> float:
        """The greatest miss, or 0."""
        return float(self.misses.max(initial=0.0))

    def exactly(self, row: int, side: int) -> Fraction:
        """The change that puts a row on its lower (0) or its upper limit (1)."""
        return Fraction(self.tops[row, side], self.bottom)


class ActiveRows:
    """The rows with continuous variables that a move from x within `REACH` could violate."""

    def __init__(self, problem: RatioProblem, x: Floats, held: Bools | None = None) -> None:
        """Integers do not move, nor do the variables that are `held`."""
        self.problem, self.x, rows = problem, x, problem.rows
        self.sizes = np.where(
            problem.integer if held is None else problem.integer | held, 0, problem.tolerance.sizes(x)
        )
        activity = rows.matrix @ x
        room = 2 * REACH * (rows.sizes @ np.maximum(self.sizes, np.abs(x)))
        near = (activity - room <= rows.lower) | (activity + room >= rows.upper)
        self._rows = np.flatnonzero(near & problem.tolerance.mixed)
        self.matrix = rows.matrix[self._rows]
        self._columns = self.matrix.tocsc()
        self.terms = np.maximum(abs(self.scaled).sum(axis=1), 1e-200)
        self._limits = np.column_stack([rows.lower[self._rows], rows.upper[self._rows]])
        self._rooms = np.zeros(self._rows.size)
        self._last: tuple[RationalPoint, Slacks] | None = None

    @cached_property
    def scaled(self) -> Sparse:
        """The matrix, for moves that are measured in the variables' sizes."""
        matrix = self.matrix
        data = matrix.data * self.sizes[matrix.indices]
        return sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape)

    def widen(self) -> None:
        """Give each row the room that the rounding of its numbers explains."""
        self._rooms, self._last = self.problem.tolerance.rounding(self.x)[self._rows], None

    def holds(self, point: RationalPoint) -> bool:
        """Whether the point is near x, and meets the rows and the variables' limits exactly."""
        near = (np.abs(point.doubles - self.x) <= REACH * self.sizes).all()
        return (
            bool(near)
            and point.is_within(self.problem.lower, self.problem.upper)
            and self.slacks(point).are_met
        )

    def slacks(self, point: RationalPoint) -> Slacks:
        """How far the rows are from their limits there."""
        if self._last is None or self._last[0] is not point:
            finite, (values, common) = np.isfinite(self._limits), point.products(self._columns)
            numbers, unit = as_integers(np.column_stack([np.where(finite, self._limits, 0), self._rooms]))
            limits = numbers[:, :2] + numbers[:, 2:] * _OUTWARD
            tops = np.where(finite, limits * common - values[:, None] * unit.denominator, 0)
            self._last = point, Slacks(tops, common * unit.denominator, finite, self.terms)
        return self._last[1]

    def leeway(self, point: RationalPoint) -> Floats:
        """How far each variable can go down and up, as a share of its size."""
        room = np.array([point.distances(self.problem.lower), 0.0 - point.distances(self.problem.upper)])
        return np.minimum(np.divide(room, self.sizes, out=np.zeros(room.shape), where=self.sizes > 0), 1)
