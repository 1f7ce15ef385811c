"""Linear algebra with no rounding, on matrices of Python integers."""

from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hierarchy_core.arrays import Floats
from hierarchy_core.runtime.budget import Budget

Integers: TypeAlias = NDArray[Any]  # of dtype object


def as_integers(values: Floats) -> tuple[Integers, Fraction]:
    """Integers, and the power of two that turns them into `values`."""
    ratios = [value.as_integer_ratio() for value in values.ravel().tolist()]
    common = max((bottom for _, bottom in ratios), default=1)
    integers = np.array([top * (common // bottom) for top, bottom in ratios], object)
    return integers.reshape(values.shape), Fraction(1, common)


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
