"""Rational points that meet the rows exactly.

Doubles rarely satisfy an equality: three times the double nearest 1/3 is not 1. And a point that misses a
row by a hair can be far better than the optimum, if other rows amplify the miss. So a point counts for what
a nearby exact one is worth. That is found by iterative refinement, and exact elimination on the active rows.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from hierarchy_core.problems.completion import own_size
from hierarchy_core.problems.lifted import Lifted
from hierarchy_core.problems.quadratic_check import QuadraticCheck
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.standard_form.active_rows import REACH, ActiveRows
from hierarchy_core.standard_form.curved_point import meets, misses_by_rounding, way_inside, without_noise
from hierarchy_core.standard_form.rational_point import RationalPoint
from hierarchy_core.standard_form.row_moves import ROUNDS, eliminated, inward, stepped

POINT_BITS = 2600
"""Of a common denominator in a certificate: its square, times the data, must fit in 2,000 digits."""

_SMALL_DENOMINATOR = 5000
_HAIRS = 1e-13, 1e-11  # shares of their sizes by which the variables step inside the inequalities
_VANISHED = 1e-26  # of a row's terms; refinement does not get there unless there is an exact point


@dataclass(frozen=True, eq=False)
class Nearby:
    """A point next to one that the tolerance accepts."""

    point: RationalPoint
    exact: bool
    """Whether it meets every row exactly. If not, it does so up to the rounding of the rows' own numbers,
    or to some 26 digits where exact elimination would take too long. On a quadratic row it may also be
    off by the rounding of the point itself."""

    @cached_property
    def x(self) -> list[Fraction]:
        """The entries."""
        return self.point.fractions()

    @property
    def doubles(self) -> Floats:
        """The point, rounded."""
        return self.point.doubles


def nearby_point(
    problem: RatioProblem, x: Floats, *, eliminate: bool = True, budget: Budget | None = None
) -> Nearby | None:
    """Refine a feasible x; None if no point near it meets the rows. Without `eliminate` it is quicker.

    Raises `Stopped` when the budget ends.
    """
    if isinstance(problem, Lifted):
        if (
            own := nearby_point(problem.region, x[: problem.region.size], eliminate=eliminate, budget=budget)
        ) is None:
            return None
        padded = RationalPoint(np.r_[own.doubles, x[own.doubles.size :]], own.point.others)
        return Nearby(padded.replaced(problem.defined(own.x)), own.exact)
    # Only continuous variables move, and a support counts integer ones.
    problem.require_kinds("linear rows", "quadratic rows", "support", by="the refinement of a point")
    given, check, budget = RationalPoint(x + 0.0), problem.quadratic, budget or Budget()
    if check is None or not check.mixed.any():
        return _on_linear_rows(problem, given, budget, eliminate=eliminate)
    if problem.definitions is not None and _holds(problem, check, x, defined := _defined(problem, given)):
        return Nearby(defined, True)
    near = _on_linear_rows(problem, given, budget, eliminate=eliminate)
    if near is not None and meets(check, near.x):
        return near
    # A quadratic equality may have no rational point at all. Simple fractions are the ones worth a try.
    if near is not None and _holds(problem, check, x, simple := given.replaced(_simple_fractions(x))):
        return Nearby(simple, True)
    if problem.definitions is not None and eliminate:
        for point in _by_definitions(problem, check, x, budget):
            if _holds(problem, check, x, point):
                return Nearby(point, True)
    if near is None or not misses_by_rounding(problem, check, near.point):
        return None
    return Nearby(without_noise(problem, check, near.point), False)


def _holds(problem: RatioProblem, check: QuadraticCheck, x: Floats, point: RationalPoint) -> bool:
    """Whether a point is near x, has its integers, and meets all rows exactly."""
    return ActiveRows(problem, x).holds(point) and meets(check, point.fractions())


def _defined(problem: RatioProblem, point: RationalPoint) -> RationalPoint:
    """The point with the exact value of each added continuous variable that has a rational one."""
    assert problem.definitions is not None
    values = problem.definitions.exactly(point.fractions()[: problem.definitions.own])
    return point.replaced({i: value for i, value in values.items() if not problem.integer[i]})


def _by_definitions(
    problem: RatioProblem, check: QuadraticCheck, x: Floats, budget: Budget
) -> Iterator[RationalPoint]:
    """Candidates: the own variables go onto the linear rows, and the added ones follow them.

    Variables that are in no quadratic row then make up for that. All this is tried again a hair inside.
    """
    curved = np.isin(np.arange(problem.size) + 1, (check.rows.first, check.rows.second))

    def starts() -> Iterator[RationalPoint]:
        yield RationalPoint(x + 0.0).replaced(_simple_fractions(x[: own_size(problem)]))
        if (way := way_inside(problem, check, x, budget)) is not None:
            yield from (RationalPoint(x + hair * way) for hair in _HAIRS)

    for start in starts():
        yield (point := _defined(problem, start))
        if near := _on_linear_rows(problem, start, budget, eliminate=True):
            yield (point := _defined(problem, near.point))
        rows = ActiveRows(problem, point.doubles, curved)
        if rows.slacks(point).miss < REACH and (near := _refined(rows, point, budget, eliminate=True)):
            yield near.point


def _on_linear_rows(
    problem: RatioProblem, given: RationalPoint, budget: Budget, *, eliminate: bool
) -> Nearby | None:
    if not problem.tolerance.mixed.any():
        return Nearby(given, True)
    rows = ActiveRows(problem, given.doubles)
    for start in _starts(rows, given):
        if rows.holds(start):
            return Nearby(start, True)
    if found := _refined(rows, start, budget, eliminate=eliminate):
        return found
    rows.widen()
    found = _refined(rows, start, budget, eliminate=False)
    return found and Nearby(found.point, False)


def exact_ratio(problem: RatioProblem, x: list[Fraction]) -> Fraction:
    """The objective at a rational point."""
    top, bottom = (part.at_fractions(x) for part in (problem.numerator, problem.denominator))
    return top / bottom


def _starts(rows: ActiveRows, given: RationalPoint) -> Iterator[RationalPoint]:
    """The point; its simple fractions; and the point without the noise next to the variables' limits."""
    yield given
    if simple := _simple_fractions(given.doubles):
        yield given.replaced(simple)
    x = given.doubles
    for ends in (rows.problem.lower, rows.problem.upper):
        x = np.where(np.abs(given.doubles - ends) <= 1e-15 * np.minimum(rows.sizes, 1), ends + 0.0, x)
    yield given if np.array_equal(x, given.doubles) else RationalPoint(x)


def _simple_fractions(x: Floats) -> dict[int, Fraction]:
    """The simple fractions that the entries stand for, beside the whole ones, if all of them do."""
    places, simple = np.flatnonzero(x != np.rint(x)), {}
    for double in set(x[places].tolist()):
        value = Fraction(double)
        simple[double] = value.limit_denominator(_SMALL_DENOMINATOR)
        if abs(simple[double] - value) * 10**14 > abs(value):
            return {}
    return {i: simple[x[i]] for i in places.tolist()}


def _refined(rows: ActiveRows, x: RationalPoint, budget: Budget, *, eliminate: bool) -> Nearby | None:
    """Each round solves a linear program for the miss that is left, magnified."""
    for _ in range(ROUNDS):
        budget.check()
        slacks = rows.slacks(x)
        exact = _solved(rows, x, budget) if eliminate and slacks.miss else x
        if exact is not None and rows.holds(exact):
            return Nearby(exact, True)
        eliminate &= exact is not None
        terms = abs(rows.matrix) @ np.where(rows.problem.integer, 0, np.abs(x.doubles))
        if (slacks.misses * rows.terms <= _VANISHED * terms).all():
            return Nearby(x, False)
        if (moved := stepped(rows, x, budget)) is None:
            return None
        x = moved
    return None


def _solved(rows: ActiveRows, x: RationalPoint, budget: Budget) -> RationalPoint | None:
    """A candidate for an exact point, a short one if possible. None if that is much work."""
    vertex = eliminated(rows, x, budget, patient=False)
    if vertex is not None and not vertex.is_longer(POINT_BITS):
        return vertex
    inner = inward(rows, x, budget)
    if inner is not None and rows.slacks(inner).miss:
        inner = eliminated(rows, inner, budget, patient=False) or eliminated(
            rows, inner, budget, patient=True
        )
    if inner is not None and rows.holds(inner):
        return inner
    return vertex or eliminated(rows, x, budget, patient=True)
