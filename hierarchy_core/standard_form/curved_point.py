"""A rational point and the quadratic rows: whether it meets them or nearly so, and a way inside."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from scipy import sparse

from hierarchy_core.problems.completion import own_size
from hierarchy_core.problems.constraints import sum_error
from hierarchy_core.problems.quadratic_check import QuadraticCheck
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.runtime.arrays import EPSILON, Floats, as_integers
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.standard_form.active_rows import REACH
from hierarchy_core.standard_form.box import Box
from hierarchy_core.standard_form.linear import solve_linear
from hierarchy_core.standard_form.rational_point import RationalPoint

_NOISE = 1e-3  # a variable below this share of its scale is only known to the rounding of that much
_EXCUSED = 1e-9  # the most of a row's limit and constant that such noise may hide
_ACTIVE = 1e-9  # a limit is within reach if it is so near, as a share of what a unit step changes
_DEPTH = 0.1  # how far inside each limit a unit step is to lead, in the same measure


def misses(check: QuadraticCheck, x: list[Fraction]) -> Iterator[tuple[int, Fraction]]:
    """Each quadratic row with a continuous variable that a point does not meet exactly, and by how much."""
    table, common = check.rows, math.lcm(*{entry.denominator for entry in x})
    w = np.array([common, *(entry.numerator * (common // entry.denominator) for entry in x)], object)
    doubles, rows = np.array(x, float), table.rows
    values, error = table.at(doubles), sum_error(check.terms(doubles))
    for r in np.flatnonzero(check.mixed & ~((rows.lower + error <= values) & (values <= rows.upper - error))):
        span = slice(*rows.matrix.indptr[r : r + 2])
        (integers, unit), columns = as_integers(rows.matrix.data[span]), rows.matrix.indices[span]
        value = int((integers * w[table.first[columns]]) @ w[table.second[columns]]) * unit / common**2
        if value < (limit := float(rows.lower[r])) or value > (limit := float(rows.upper[r])):
            yield int(r), abs(value - Fraction(limit))


def meets(check: QuadraticCheck, x: list[Fraction]) -> bool:
    """Whether a point meets the quadratic rows with continuous variables exactly."""
    return next(misses(check, x), None) is None


def misses_by_rounding(problem: RatioProblem, check: QuadraticCheck, point: RationalPoint) -> bool:
    """Whether rounding explains each miss, and a short move would make up for it.

    Where a row's terms cancel, their rounding alone can excuse a point that is far from the feasible ones.
    """
    x, table, rows = point.doubles, check.rows, check.rows.rows
    values, sizes = table.at(x), problem.tolerance.sizes(x)
    excess = np.maximum(rows.lower - values, values - rows.upper)
    noise = check.rounding(np.maximum(np.abs(x), _NOISE * sizes))
    limit_and_constant = np.abs(np.clip(values, rows.lower, rows.upper)) + check.terms(0 * x)
    noise = np.where(limit_and_constant > 0, np.minimum(noise, _EXCUSED * limit_and_constant), noise)
    if not (excess <= np.maximum(check.rounding(x), noise))[check.mixed].all():
        return False
    moves = np.where(problem.integer, 0, REACH * np.minimum(sizes, 1) + 32 * EPSILON * np.abs(x))
    change = abs(table.gradients(x)) @ moves + rows.sizes @ (table.monomials(moves) * (table.first > 0))
    return all(miss <= change[r] for r, miss in misses(check, point.fractions()))


def without_noise(problem: RatioProblem, check: QuadraticCheck, point: RationalPoint) -> RationalPoint:
    """The point with 0 for the tiny entries in rows that it misses by more than their rounding.

    x² <= y with y = 0 leaves x = 1e-10 within the noise, and the objective may gain much from that.
    """
    x, table, rows = point.doubles, check.rows, check.rows.rows
    values, (owner, first, second, _) = table.at(x), table.terms
    is_noisy = check.mixed & (np.maximum(rows.lower - values, values - rows.upper) > check.rounding(x))
    used = np.setdiff1d(np.r_[first[is_noisy[owner]], second[is_noisy[owner]]], 0) - 1
    is_tiny = (np.abs(x) < REACH * problem.tolerance.sizes(x)) & (problem.lower <= 0) & (problem.upper >= 0)
    return point.replaced({int(i): Fraction(0) for i in used[is_tiny[used]]})


def way_inside(problem: RatioProblem, check: QuadraticCheck, x: Floats, budget: Budget) -> Floats | None:
    """A direction along the equalities, and into as many of the inequalities that bind at x as possible.

    The limits of added variables count among those, since their values are not the caller's to choose.
    """
    size, own = problem.size, own_size(problem)
    sizes = np.where(problem.integer, 0, problem.tolerance.sizes(x))
    parts = [problem.rows.matrix, check.rows.gradients(x), sparse.eye_array(size, format="csr")[own:]]
    matrix = sparse.csr_array(sparse.vstack(parts, format="csr") * sizes)
    values, changes = np.r_[problem.rows.matrix @ x, check.rows.at(x), x[own:]], abs(matrix).sum(axis=1)
    lower = np.r_[problem.rows.lower, check.rows.rows.lower, problem.lower[own:]]
    upper = np.r_[problem.rows.upper, check.rows.rows.upper, problem.upper[own:]]
    below, above = (
        (changes > 1e-200) & (room <= _ACTIVE * changes) for room in (values - lower, upper - values)
    )
    active = np.flatnonzero(below | above)
    outward, equal = np.where(above, 1.0, -1.0)[active] / changes[active], (below & above)[active]
    rows = sparse.hstack([matrix[active] * outward[:, None], sparse.eye_array(active.size)], format="csr")
    down, up = (room > _ACTIVE * sizes for room in (x - problem.lower, problem.upper - x))
    box = Box(
        np.r_[-1.0 * down, np.zeros(active.size), np.where(equal, 0, -np.inf)],
        np.r_[1.0 * up, _DEPTH * ~equal, np.zeros(active.size)],
    )
    found = solve_linear(np.r_[np.zeros(size), -np.ones(active.size)], rows, box, budget)
    return found.x[:size] * sizes if found is not None and found.x[size:].any() else None
