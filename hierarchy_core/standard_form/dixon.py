"""Exact solutions of dense linear systems, by p-adic lifting (Dixon's method).

The matrix is inverted once modulo a prime. Each further digit of the solution then costs a few products of
matrices and vectors in doubles, where elimination in fractions would work on ever longer numbers.
"""

import math
from fractions import Fraction

import numpy as np

from hierarchy_core.problems.limbs import limbs_of
from hierarchy_core.runtime.arrays import Floats, Integers, Ints
from hierarchy_core.runtime.budget import Budget

_PRIME, _LIMB = 2_097_143, 21  # below 2^21, so that doubles add up to 2^11 products of two digits exactly
_MOST_ROWS = 600
_WORK = 3e9  # multiplications in doubles: 400 rows of full doubles, in a few seconds


def solve_dense(matrix: Integers, side: Integers, budget: Budget) -> dict[int, Fraction] | None:
    """Values for some unknowns, the others being 0, with matrix @ u = side. None if it is much work.

    An equation whose left side depends on the others' is left out. Early columns are solved for first.
    """
    if len(matrix) > _MOST_ROWS:
        return None
    rows, columns, inverse = _inverted((matrix % _PRIME).astype(np.int64), budget)
    if not rows.size:
        return {}
    square, side = matrix[np.ix_(rows, columns)], side[rows]
    # Hadamard's bound on the determinant, and so by Cramer's rule on each numerator.
    bottom_bits = sum(int(norm).bit_length() for norm in (square * square).sum(axis=0)) // 2 + 1
    top_bits = bottom_bits + int(side @ side).bit_length() // 2 + 1
    steps, limbs = math.ceil((top_bits + bottom_bits + 2) / math.log2(_PRIME)), limbs_of(square, _LIMB)
    if steps * (len(limbs) + 1) * square.size > _WORK:
        return None
    digits = []
    for _ in range(steps):
        budget.check()
        digit = inverse @ (side % _PRIME).astype(float) % _PRIME
        for k, product in enumerate((limbs @ digit).astype(np.int64).astype(object)):
            side = side - (product << _LIMB * k)
        side = side // _PRIME
        digits.append(digit.astype(np.int64))
    values = _fractions(_joined(np.array(digits)), _PRIME**steps, 1 << top_bits, budget)
    return dict(zip(columns.tolist(), values, strict=True))


def _inverted(matrix: Ints, budget: Budget) -> tuple[Ints, Ints, Floats]:
    """The rows and columns of a largest part that is regular modulo the prime, and its inverse there."""
    count, width = matrix.shape
    table, free = np.column_stack([matrix, np.eye(count, dtype=np.int64)]), np.ones(count, bool)
    pivots: list[tuple[int, int]] = []
    for column in range(width):
        budget.check()
        factors = table[:, column] % _PRIME  # the rest is reduced only at the end: 600 · 2^42 fits an int64
        for row in np.flatnonzero(free & (factors != 0))[:1].tolist():
            pivot_row = table[row, column:] % _PRIME * pow(int(factors[row]), -1, _PRIME) % _PRIME
            table[:, column:] -= np.outer(factors, pivot_row)
            table[row, column:], free[row] = pivot_row, False
            pivots.append((row, column))
    rows, columns = np.array(pivots, np.int64).reshape(-1, 2).T
    return rows, columns, (table[np.ix_(rows, width + rows)] % _PRIME).astype(float)


def _joined(digits: Ints) -> Integers:
    """For each column, the number with these digits to the prime's base, the lowest first."""
    if len(digits) <= 3:
        return (_PRIME ** np.arange(len(digits), dtype=np.int64) @ digits).astype(object)
    half = len(digits) // 2
    return _joined(digits[:half]) + _joined(digits[half:]) * _PRIME**half


def _fractions(residues: Integers, modulus: int, most: int, budget: Budget) -> list[Fraction]:
    """The fractions with numerators up to `most` that have these residues, by Euclid's algorithm.

    All denominators divide the determinant. So once the first is multiplied in, the others take few steps.
    """
    values, common = [], 1
    for residue in residues:
        budget.check()
        previous, top, previous_bottom, bottom = modulus, residue * common % modulus, 0, 1
        while top > most:
            quotient, rest = divmod(previous, top)
            previous, top = top, rest
            previous_bottom, bottom = bottom, previous_bottom - quotient * bottom
        common *= bottom
        values.append(Fraction(top, common))
    return values
