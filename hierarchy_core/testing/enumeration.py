"""Feasible points and their values in fractions, from the data as given and by none of the solver's code."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import TFQP, RatioProblem
from hierarchy_core.runtime.errors import InputError

Point = tuple[Fraction, ...]

_STEPS = 4  # into which the range of a continuous variable is cut
_MOST = 200_000


def feasible_values(problem: RatioProblem) -> dict[Point, Fraction]:
    """The objective at every feasible point. A continuous variable takes five values across its range."""
    support = ("support",) if isinstance(problem, TFQP) else ()
    problem.require_kinds("linear rows", "quadratic rows", *support, by="the enumeration of feasible points")
    limits = list(zip(problem.lower.tolist(), problem.upper.tolist(), problem.integer, strict=True))
    counts = [high - low + 1 if whole else _STEPS + 1 for low, high, whole in limits]
    if not all(math.isfinite(high - low) for low, high, _ in limits) or math.prod(counts) > _MOST:
        raise InputError(f"{problem!r} cannot be enumerated; give finite bounds and at most {_MOST:,} points")
    axes = [
        [Fraction(k) for k in range(math.ceil(low), math.floor(high) + 1)]
        if whole
        else sorted(
            {Fraction(low) + (Fraction(high) - Fraction(low)) * k / _STEPS for k in range(_STEPS + 1)}
        )
        for low, high, whole in limits
    ]
    given = problem.constraints
    rows = [[Fraction(a) for a in row] for row in given.matrix.toarray().tolist()]
    sides = list(zip(rows, given.lower.tolist(), given.upper.tolist(), strict=True))
    least, most = problem.support if isinstance(problem, TFQP) else (0, problem.size)
    top, bottom = _terms(problem.numerator), _terms(problem.denominator)
    curved = [(_terms(row.function), row.lb, row.ub) for row in problem.quadratic_constraints]
    return {
        x: _value(top, x) / _value(bottom, x)
        for x in product(*axes)
        if least <= sum(map(bool, x)) <= most
        and all(low <= sum(a * v for a, v in zip(row, x, strict=True)) <= high for row, low, high in sides)
        and all(low <= _value(terms, x) <= high for terms, low, high in curved)  # type: ignore[operator]
    }


def best_value(problem: RatioProblem) -> Fraction | float:
    """The least of `feasible_values`, negated for a maximum; infinite if there is none."""
    sign = 1 if problem.sense == "min" else -1
    return min((sign * value for value in feasible_values(problem).values()), default=math.inf)


def _terms(function: Quadratic) -> list[tuple[int, int, Fraction]]:
    """Coefficients by pairs of indices, in which -1 stands for the constant 1."""
    entries = function.Q.tocoo()
    terms = [*zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)]
    terms += [(i, -1, a) for i, a in enumerate([*function.q.tolist(), function.c]) if a]
    return [(i, j, Fraction(a)) for i, j, a in terms]


def _value(terms: list[tuple[int, int, Fraction]], x: Sequence[Fraction]) -> Fraction:
    w = (*x, Fraction(1))
    return sum((a * w[i] * w[j] for i, j, a in terms if w[i] and w[j]), Fraction(0))
