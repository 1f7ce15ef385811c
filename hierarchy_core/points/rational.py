"""Rational points that meet the rows exactly.

Doubles rarely satisfy an equality: three times the double nearest 1/3 is not 1. Only a point that does
proves anything about the optimum, so nearby rational points are tried.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

import numpy as np

from hierarchy_core.arrays import Floats
from hierarchy_core.checker.archive import parse_fraction
from hierarchy_core.checker.point import examine
from hierarchy_core.checker.standard import Model
from hierarchy_core.errors import CertificateError
from hierarchy_core.problems.ratio import RatioProblem

_SMALL_DENOMINATOR = 5000
_MOST_ROWS = 40  # exact elimination takes the fifth power of this
_ROUNDS = 4


def exactly_feasible(problem: RatioProblem, x: Floats) -> tuple[list[Fraction], Fraction] | None:
    """Such a point near the feasible x, and its objective; None if none is found."""
    given, value = [Fraction(entry) for entry in x.tolist()], problem.evaluate_exactly(x)
    if problem.rows.over(problem.integer).all():
        return given, value
    model, sign = Model.of(problem), 1 if problem.sense == "min" else -1
    for candidate in _candidates(problem, given):
        with suppress(CertificateError, ValueError):  # outside a variable's limits, or too long to write
            witness = examine(model, [parse_fraction(str(entry)) for entry in candidate])
            if not witness.misses and witness.value - sign * value <= (abs(value) + 1) / 10**6:
                return candidate, parse_fraction(str(sign * witness.value))
    return None


def _candidates(problem: RatioProblem, given: list[Fraction]) -> Iterator[list[Fraction]]:
    """The point, the simple fractions that it stands for, then its corrections onto more and more rows."""
    yield given
    simple = [value.limit_denominator(_SMALL_DENOMINATOR) for value in given]
    if all(abs(near - value) * 10**14 <= abs(value) for near, value in zip(simple, given, strict=True)):
        yield simple
    rows, x = problem.rows, given
    mixed = np.flatnonzero(~rows.over(problem.integer)).tolist()
    held = {r: Fraction(rows.lower[r]) for r in mixed if rows.lower[r] == rows.upper[r]}
    for _ in range(_ROUNDS):
        for r in mixed:
            activity = _activity(_row(problem, r), x)
            if not float(rows.lower[r]) <= activity <= float(rows.upper[r]):
                held[r] = Fraction(rows.lower[r] if activity < float(rows.lower[r]) else rows.upper[r])
        if len(held) > _MOST_ROWS:
            return
        yield (x := _corrected(problem, given, held))


def _corrected(problem: RatioProblem, given: list[Fraction], held: dict[int, Fraction]) -> list[Fraction]:
    """Give these rows these values by Gaussian elimination, moving the variables that have most room."""
    point = np.array(given, float)
    room = np.minimum(np.minimum(point - problem.lower, problem.upper - point), 1 + np.abs(point))
    inside = np.flatnonzero(~problem.integer & (room > 0))
    movable = set(inside[np.argsort(-room[inside])[: 8 * _MOST_ROWS]].tolist())
    pivots: list[tuple[int, dict[int, Fraction], Fraction]] = []
    for r, value in held.items():
        whole = _row(problem, r)
        row, change = {i: a for i, a in whole.items() if i in movable}, value - _activity(whole, given)
        for i, earlier, earlier_change in pivots:
            if factor := row.get(i):
                change -= factor * earlier_change
                row = {j: a for j in row | earlier if (a := row.get(j, 0) - factor * earlier.get(j, 0))}
        if row:
            i = max(row, key=lambda j: abs(row[j]) * Fraction(room[j]))
            pivots.append((i, {j: a / row[i] for j, a in row.items()}, change / row[i]))
    moves: dict[int, Fraction] = {}
    for i, row, change in reversed(pivots):
        moves[i] = change - sum(row.get(j, 0) * move for j, move in moves.items())
    return [value + moves.get(i, 0) for i, value in enumerate(given)]


def _row(problem: RatioProblem, r: int) -> dict[int, Fraction]:
    matrix = problem.rows.matrix
    span = slice(matrix.indptr[r], matrix.indptr[r + 1])
    return dict(zip(matrix.indices[span].tolist(), map(Fraction, matrix.data[span].tolist()), strict=True))


def _activity(row: dict[int, Fraction], x: list[Fraction]) -> Fraction:
    return sum((a * x[i] for i, a in row.items()), Fraction(0))
