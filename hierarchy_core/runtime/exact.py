"""Linear algebra with no rounding, on matrices of Python integers."""

from fractions import Fraction

import numpy as np

from hierarchy_core.runtime.arrays import Floats, Integers
from hierarchy_core.runtime.budget import Budget

_DENSE = 48  # so many equations with so many unknowns each are sure to exceed the limit on work
_WORK = 100_000  # operations on fractions, long ones counted several times: 40 dense rows, in about a second

Equation = tuple[dict[int, Fraction], Fraction]
"""Σ a_i u_i = b, as the coefficient of each unknown, and b."""


def eliminated(table: Integers, row: int, column: int, previous: int) -> Integers:
    """A step of Gauss-Jordan elimination after one with the pivot `previous`. Bareiss: division is exact."""
    result = (table * table[row, column] - np.outer(table[:, column], table[row])) // previous
    result[row] = table[row]
    return result


def is_semidefinite(matrix: Integers, budget: Budget) -> bool:
    """Whether the symmetric part is positive semidefinite."""
    table, previous = matrix + matrix.T, 1
    while len(table):
        budget.check()
        pivot = table[0, 0]
        if pivot < 0 or (pivot == 0 and table[0].any()):
            return False
        table = (eliminated(table, 0, 0, previous) if pivot else table)[1:, 1:]
        previous = pivot or previous
    return True


def solve_exactly(matrix: Integers, side: Integers, budget: Budget) -> list[Fraction] | None:
    """A solution of matrix @ x = side; None if there is none."""
    table, previous, pivots = np.column_stack([matrix, side]), 1, {}
    free = np.ones(len(table), bool)
    for column in range(matrix.shape[1]):
        budget.check()
        for row in np.flatnonzero(free & (table[:, column] != 0))[:1].tolist():
            table, previous = eliminated(table, row, column, previous), table[row, column]
            pivots[column], free[row] = row, False
    if table[free, -1].any():
        return None
    return [Fraction(table[pivots[k], -1] if k in pivots else 0, previous) for k in range(matrix.shape[1])]


def solve_sparse(
    equations: list[Equation], weights: Floats, most_work: int = _WORK, budget: Budget | None = None
) -> dict[int, Fraction] | None:
    """Values for some unknowns, the others being 0, that meet each Σ a_i u_i = b. None if it is much work.

    An equation that contradicts earlier ones is left out. Unknowns of great weight are solved for first.
    """
    if sum(len(row) > _DENSE for row, _ in equations) > _DENSE:
        return None
    pivots: dict[int, tuple[int, dict[int, Fraction], Fraction]] = {}
    work = 0
    for given, side in sorted(equations, key=lambda equation: len(equation[0])):
        if budget is not None:
            budget.check()
        row = dict(given)
        while known := [(pivots[i][0], i) for i in row if i in pivots]:
            _, earlier, earlier_side = pivots[i := min(known)[1]]
            factor = row.pop(i)
            side -= factor * earlier_side
            for j, a in earlier.items():
                if rest := row.get(j, 0) - factor * a:
                    row[j] = rest
                else:
                    del row[j]
            work += (len(earlier) + 1) * (1 + factor.denominator.bit_length() // 512) + len(row) // 32
            if work > most_work:
                return None
        if row:
            i = min(row)
            if len(row) > 1:
                i = max(row, key=lambda j: abs(row[j]) * Fraction(float(weights[j])))
            pivot = row.pop(i)
            pivots[i] = len(pivots), {j: a / pivot for j, a in row.items()}, side / pivot
    values: dict[int, Fraction] = {}
    for i, (_, row, side) in reversed(pivots.items()):
        values[i] = side - sum(a * values[j] for j, a in row.items() if j in values)
    return values
