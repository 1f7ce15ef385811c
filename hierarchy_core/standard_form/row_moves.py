"""Moves of a rational point that bring it onto or into its active rows. The caller checks the result."""

import math
from fractions import Fraction

import numpy as np
from scipy import linalg, sparse

from hierarchy_core.runtime.arrays import EPSILON, Floats, Ints, Sparse, as_integers
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.exact import Equation, solve_sparse
from hierarchy_core.standard_form.active_rows import REACH, ActiveRows
from hierarchy_core.standard_form.box import Box
from hierarchy_core.standard_form.dixon import solve_dense
from hierarchy_core.standard_form.linear import solve_linear
from hierarchy_core.standard_form.rational_point import RationalPoint

ROUNDS = 6
"""So many steps share the reach."""

_DENSE = 1_000_000  # entries up to which a matrix is made dense
_QUICK, _PATIENT = 3_000, 100_000  # operations on fractions, beside `_PER_ROW` for each row
_PER_ROW = 10
_MOST_BITS = 2**28  # of all entries over their common denominator


def eliminated(rows: ActiveRows, x: RationalPoint, budget: Budget, *, patient: bool) -> RationalPoint | None:
    """Put the rows that are violated, or all but, exactly on their limits. None if that is much work."""
    slacks = rows.slacks(x)
    held = np.flatnonzero(slacks.misses > -16 * slacks.miss)
    weights = rows.leeway(x).min(axis=0) * rows.sizes
    columns = np.flatnonzero(weights)
    if held.size < columns.size and held.size * columns.size <= _DENSE:
        part = rows.scaled[held][:, columns].toarray() / rows.terms[held, None]
        order = linalg.qr(part * (weights[columns] / rows.sizes[columns]), mode="r", pivoting=True)[1]
        columns = np.sort(columns[order[: held.size]])
    matrix, weights = rows.matrix[held][:, columns], weights[columns]
    movable = np.flatnonzero(np.diff(matrix.indptr))
    matrix, held = matrix[movable], held[movable]
    work = (_PATIENT if patient else _QUICK) + _PER_ROW * held.size
    ends = np.abs(slacks.changes[held]).argmin(axis=1)
    sides = [slacks.exactly(k, end) for k, end in zip(held.tolist(), ends.tolist(), strict=True)]
    moves = _lifted(matrix, sides, weights, budget) if patient else None
    if moves is None and matrix.nnz <= work:
        moves = solve_sparse(_equations(matrix, sides), weights, work, budget)
    if moves is None:
        return None
    moved = x.replaced({(i := int(columns[k])): x[i] + move for k, move in moves.items() if move})
    return None if moved.is_longer(_MOST_BITS / max(moved.support.size, 1)) else moved


def _equations(matrix: Sparse, sides: list[Fraction]) -> list[Equation]:
    fractions = {value: Fraction(value) for value in set(matrix.data.tolist())}
    entries = list(
        zip(matrix.indices.tolist(), map(fractions.__getitem__, matrix.data.tolist()), strict=True)
    )
    starts = matrix.indptr.tolist()
    return [(dict(entries[starts[k] : starts[k + 1]]), side) for k, side in enumerate(sides)]


def _lifted(
    matrix: Sparse, sides: list[Fraction], weights: Floats, budget: Budget
) -> dict[int, Fraction] | None:
    """As `solve_sparse`, for a system that fills in."""
    if not 0 < matrix.shape[0] * matrix.shape[1] <= _DENSE:
        return None
    order = np.argsort(-weights, kind="stable")
    integers, units = zip(*map(as_integers, matrix.toarray()[:, order]), strict=True)
    sides = [side / unit for side, unit in zip(sides, units, strict=True)]
    common = math.lcm(*(side.denominator for side in sides))
    moves = solve_dense(np.array(integers), np.array([int(side * common) for side in sides], object), budget)
    return moves and {int(order[k]): move / common for k, move in moves.items()}


def stepped(rows: ActiveRows, x: RationalPoint, budget: Budget) -> RationalPoint | None:
    """The shortest move that meets the rows to the accuracy of a linear program, if there is one."""
    slacks = rows.slacks(x)
    return (
        _shortest(rows, x, np.arange(rows.x.size), slacks.changes, slacks.miss, budget) if slacks.miss else x
    )


def inward(rows: ActiveRows, x: RationalPoint, budget: Budget) -> RationalPoint | None:
    """Move strictly into the inequalities, if there is room, so that only equalities need elimination.

    The exact vertex of a few hundred dense rows has thousands of digits; a point just inside has about 40.
    """
    slacks, free = rows.slacks(x), rows.leeway(x).min(axis=0) > REACH
    margin = max(slacks.miss, EPSILON)
    roomy = (slacks.changes[:, 1] - slacks.changes[:, 0] > 4 * margin) & (abs(rows.matrix) @ free > 0)
    if not roomy.any():
        return None
    changes = slacks.changes + np.outer(roomy, [margin, -margin])
    return _shortest(rows, x, np.flatnonzero(free), changes, margin, budget)


def _shortest(
    rows: ActiveRows, x: RationalPoint, columns: Ints, changes: Floats, miss: float, budget: Budget
) -> RationalPoint | None:
    """Change each row by an amount within `changes`, by a linear program in these variables, magnified."""
    leeway, part = rows.leeway(x)[:, columns], sparse.csr_array(rows.scaled[:, columns] / rows.terms[:, None])
    part.eliminate_zeros()
    matrix = sparse.hstack([-part, part], format="csr")
    for radius in sorted({min(miss * 2.0**power, REACH / ROUNDS) for power in (6, 15, 24)}):
        most, limits = np.minimum(leeway / radius, 1), np.clip(changes / radius, -2, 2)
        box = Box(np.r_[np.zeros(most.size), limits[:, 0]], np.r_[most.ravel(), limits[:, 1]])
        if (solution := solve_linear(np.ones(most.size), matrix, box, budget)) is None:
            budget.check()
            continue
        shares, moved = solution.x.reshape(2, -1), dict[int, Fraction]()
        for side, k in np.argwhere(shares > 0).tolist():
            i = int(columns[k])
            low, high = float(rows.problem.lower[i]), float(rows.problem.upper[i])
            value = moved.get(i, x[i]) + Fraction((2 * side - 1) * shares[side, k] * radius * rows.sizes[i])
            reached = most[side, k] < 1 and shares[side, k] >= most[side, k] * (1 - 1e-9)
            if reached or not low <= value <= high:
                value = Fraction((low, high)[side])
            moved[i] = value
        return x.replaced(moved)
    return None
