"""Outer cones of the form: d'Sd >= 0 for each of finitely many nonnegative vectors d.

The dual cone is spanned by the matrices dd'. In (16) each d that is used must lie on the face Md = 0, and
by the key condition (13) its binary entries must be 0 or d_0. So each is a feasible point, and the best
of them solves the linear program.

Under quadratic rows only the points that meet them count. The best of those bounds the problem's optimum,
but no longer solves the linear program, which may mix points that miss a row on either side.
"""

import math
from abc import abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction

import numpy as np
from scipy import sparse

from hierarchy_core.relaxations.backend import Backend
from hierarchy_core.relaxations.cone import ConeApproximation, Outcome, Relaxation
from hierarchy_core.relaxations.conic import ConicSolution, Size
from hierarchy_core.relaxations.moments.ring import COUNTLESS
from hierarchy_core.relaxations.program import CopositiveProgram
from hierarchy_core.runtime.arrays import Floats, Ints, Sparse
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.errors import PluginError
from hierarchy_core.runtime.rounding import round_up
from hierarchy_core.standard_form.steps import DenominatorRange

_COUNTED = 2_000_000  # points that are counted one by one, before a level is taken as too large
_TERMS = 2_000_000  # of quadratic rows, that are evaluated at once


class PointCone(ConeApproximation):
    """An outer cone given by its vectors. The core picks the best one and checks it."""

    inner = False

    @abstractmethod
    def points(self, program: CopositiveProgram, level: int, budget: Budget) -> Iterable[Ints | Sparse]:
        """Batches of nonnegative integer rows, each a positive multiple of the w of a feasible point.

        Quadratic rows may be ignored: the core leaves out the points that miss one.
        """

    @abstractmethod
    def count(self, program: CopositiveProgram, level: int) -> int:
        """An upper limit on the number of points, found quickly."""

    def _counted(self, program: CopositiveProgram, level: int) -> int:
        """Stands in for an inherited `count`, which speaks of the parent's points."""
        count = 0
        with suppress(Stopped):
            for batch in self.points(program, level, Budget()):
                if (count := count + np.shape(batch)[0]) > _COUNTED:
                    return COUNTLESS
        return count

    _shortcuts = ConeApproximation._shortcuts | {"count": _counted}

    def size(self, program: CopositiveProgram, level: int) -> Size:
        count = self.count(program, level)
        return Size(count, entries=count * min(program.dimension, level + 2))

    def build(self, program: CopositiveProgram, level: int, budget: Budget) -> "BestPoint":
        best, least, status = None, math.inf, "optimal"
        try:
            for batch in self.points(program, level, budget):
                rows = checked_points(batch, program.dimension)
                values = _ratios(program, rows)
                if (k := _best_allowed(program, rows, values, least)) is not None:
                    best, least = rows[[k]].toarray()[0], values[k]
                budget.check()
        except Stopped as stop:
            status = stop.args[0]
        return BestPoint(program, best, status)


class Enumeration(Backend):
    """Stands where a backend would, for a cone whose points are gone through."""

    name = "enumeration"

    def seconds(self, size: Size) -> float:
        return 2e-7 * size.entries

    def memory(self, size: Size) -> float:
        # As if all points were held at once. A ratio needs less, but this keeps the time within reason too.
        return 16.0 * size.entries + 200.0 * size.variables * size.equalities


class BestPoint(Relaxation):
    """The best vector of a level, if it has any."""

    conic = None

    def __init__(self, program: CopositiveProgram, vector: Floats | None, status: str) -> None:
        self.program, self.vector, self.status = program, vector, status

    def interpret(self, solution: ConicSolution | None, denominator: DenominatorRange | None) -> Outcome:
        if self.vector is None:
            return Outcome("empty" if self.status == "optimal" else self.status)
        model, x = self.program.frame.model, _exact_point(self.program, self.vector)
        # A point such as (1/3, 1/3, 1/3) leaves the feasible set when it is rounded, and can then be better
        # than the optimum. The value at the point itself cannot.
        top, bottom = model.numerator.at_fractions(x), model.denominator.at_fractions(x)
        value = round_up(top / bottom) if bottom > 0 else -math.inf
        return Outcome(self.status, value, point=np.array(x[: model.user_size], float))


def checked_points(batch: Ints | Sparse, dimension: int) -> Sparse:
    """A batch from a `PointCone` as sparse rows."""
    rows = sparse.csr_array(batch, dtype=float)
    if rows.shape[1:] != (dimension,) or (rows.data < 0).any() or (rows.data != np.rint(rows.data)).any():
        raise PluginError(f"a cone must give its points as rows of {dimension} nonnegative integers")
    return rows


def quadratic_values(matrix: Floats, rows: Sparse) -> Floats:
    """d'Md for each row d."""
    if rows.nnz > 0.1 * rows.shape[0] * rows.shape[1]:
        dense = rows.toarray()
        return np.einsum("ij,ij->i", dense @ matrix, dense)
    return np.asarray(rows.multiply(rows @ matrix).sum(axis=1))


def _ratios(program: CopositiveProgram, rows: Sparse) -> Floats:
    """The objective at each row. A point where g <= 0 comes first, so that the user gets to see it."""
    frame = program.frame
    top, bottom = (quadratic_values(part, rows) for part in (program.numerator, program.denominator))
    values = np.divide(top, bottom, out=np.full(top.size, -math.inf), where=bottom > 0)
    if (wide := np.flatnonzero(frame.model.integer[frame.variable] & (frame.steps > 0))).size:
        counts = rows @ program.inverse[wide].T * frame.steps[wide] / (rows @ program.unit)[:, None]
        values[np.abs(counts - np.rint(counts)).max(axis=1) > 1e-9] = math.inf
    return values


def _best_allowed(program: CopositiveProgram, rows: Sparse, values: Floats, least: float) -> int | None:
    """The point with the lowest value below `least` that meets the quadratic rows, if there is one."""
    model, better = program.frame.model, np.flatnonzero(values < least)
    if not better.size:
        return None
    if (check := model.quadratic) is None:
        return int(values.argmin())
    better, table = better[np.argsort(values[better], kind="stable")], check.rows
    for part in np.array_split(better, 1 + better.size * (table.first.size + len(table)) // _TERMS):
        w = rows[part].toarray()
        x = program.frame.point(program.inverse @ w.T / (w @ program.unit)).T
        x = np.where(model.integer[: model.user_size], np.rint(x), x)
        at, room = table.at(x).T, 1e-9 * check.terms(x).T
        near = ((table.rows.lower - room <= at) & (at <= table.rows.upper + room)).all(axis=1)
        for k in np.flatnonzero(near):
            if check.violation(x[k]) is None:
                return int(part[k])
    return None


def _exact_point(program: CopositiveProgram, vector: Floats) -> list[Fraction]:
    frame = program.frame
    scale = Fraction(float(program.unit @ vector))
    t = _exact_product(program.inverse, [Fraction(entry) / scale for entry in vector])
    x = _exact_product(frame.transform[1:], t)
    limits = zip(x, frame.model.integer, frame.box.lower.tolist(), frame.box.upper.tolist(), strict=False)
    return [Fraction(min(max(round(v) if whole else v, low), high)) for v, whole, low, high in limits]


def _exact_product(matrix: Floats, vector: list[Fraction]) -> list[Fraction]:
    return [sum((Fraction(row[k]) * vector[k] for k in np.flatnonzero(row)), Fraction(0)) for row in matrix]
