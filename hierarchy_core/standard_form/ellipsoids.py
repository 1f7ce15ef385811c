"""A box around a strictly convex quadratic row, whose products hide its size from intervals.

If A - diag(d) is semidefinite, then taking (x - z)'(A - diag(d))(x - z) off the row x'Ax + b'x + c <= 0
leaves one without products that it implies. That is best with z the centre of the ellipsoid.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from scipy import linalg

from hierarchy_core.problems.quadratic import exact_sum
from hierarchy_core.runtime.arrays import EXACT_INTEGERS, LARGEST_COEFFICIENT, Bools, Floats, Ints
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.rounding import round_down, round_up, rounding_error
from hierarchy_core.standard_form.box import Box
from hierarchy_core.standard_form.implied_quadratic import Sides
from hierarchy_core.standard_form.steps import Narrowing

_LARGEST = 1500  # the order of a row that is made dense
_GAIN = 8  # by so many times a range has to shrink, to be worth a Cholesky test in the checker
_SHARE = 0.9  # of the greatest diagonal; the rest leaves the matrix plainly definite
_SPARE = 1 + 1e-9


def enclosing_steps(sides: Sides, box: Box, integer: Bools, budget: Budget) -> Iterator[Narrowing]:
    """A step for each such row that narrows the box much. The box may change between two steps."""
    count, multiplied = sides.codes.size, np.zeros(sides.variable.size, bool)
    multiplied[sides.pairs.ravel()] = True
    spoilt = np.bincount(sides.side, (sides.squares < 0) | (multiplied & (sides.squares == 0)), count)
    starts = np.searchsorted(sides.side, np.arange(count + 1))
    owners = np.searchsorted(sides.side[sides.pairs[0]], np.arange(count + 1))
    for side in np.flatnonzero(
        (spoilt == 0) & (np.diff(owners) > 0) & (np.diff(starts) <= _LARGEST)
    ).tolist():
        budget.check()
        entries, products = np.arange(*starts[side : side + 2]), slice(*owners[side : side + 2])
        matrix = np.diag(sides.squares[entries])
        i, j = sides.pairs[:, products] - entries[0]
        matrix[i, j] = matrix[j, i] = sides.products[products] / 2
        with np.errstate(all="ignore"):
            step = None if box.is_empty else _enclosure(sides, side, entries, matrix, box, integer)
        if step is not None:
            yield step


def _enclosure(
    sides: Sides, side: int, entries: Ints, matrix: Floats, box: Box, integer: Bools
) -> Narrowing | None:
    curved = matrix.diagonal() > 0
    matrix, variables, slopes = matrix[np.ix_(curved, curved)], sides.variable[entries], sides.linear[entries]
    ends = np.where(slopes > 0, box.lower[variables], box.upper[variables])[~curved]
    if not np.isfinite(ends).all() or (found := _separable(matrix, slopes[curved])) is None:
        return None
    constants = np.r_[slopes[~curved], sides.constants[:, side], -sides.allowance[side]]
    ends, variables, slopes, (centre, diagonal) = (
        np.r_[ends, 1, 1, 1],
        variables[curved],
        slopes[curved],
        found,
    )
    lower, upper = box.lower[variables], box.upper[variables]
    depth = max(centre @ matrix @ centre - constants @ ends, 0)
    if not (2 * _GAIN * np.sqrt(depth / diagonal) < upper - lower).any():
        return None
    # The row without products is Σ d (x - middle)² <= depth.
    pulls = [
        exact_sum(np.r_[row, -d], np.r_[centre, z])
        for row, d, z in zip(matrix, diagonal, centre, strict=True)
    ]
    exact = [[Fraction(value) for value in part.tolist()] for part in (slopes, diagonal, centre)]
    middles = [-(b / 2 + pull) / d for pull, b, d, _ in zip(pulls, *exact, strict=True)]
    depth = sum(
        (
            pull * z + Fraction(round_up(d * m * m))
            for pull, m, _, d, z in zip(pulls, middles, *exact, strict=True)
        ),
        -exact_sum(constants, ends),
    )
    radii = np.sqrt(max(round_up(depth), 1e-200) / diagonal) * _SPARE
    low = np.nextafter([round_down(middle) for middle in middles] - radii, -np.inf)
    high = np.nextafter([round_up(middle) for middle in middles] + radii, np.inf)
    whole = np.tile(integer[variables], 2)
    reach = np.where(whole, np.floor(np.r_[high, -low]), np.r_[high, -low])
    kept = (reach < np.r_[upper, -lower]) & (
        np.abs(reach) < np.where(whole, EXACT_INTEGERS, LARGEST_COEFFICIENT)
    )
    signs, codes = np.repeat([1, -1], variables.size)[kept], np.full(kept.sum(), sides.codes[side])
    limits = np.tile(variables, 2)[kept], signs, signs * reach[kept] + 0.0, codes
    return Narrowing(*limits, quadratic=True, ellipsoid=(variables, centre, diagonal)) if kept.any() else None


def diagonal_below(matrix: Floats, wanted: Bools) -> Floats | None:
    """A d with which A - diag(d) is proved definite, positive where `wanted`; None if there is none."""
    with np.errstate(all="ignore"):
        block, coupling = matrix[np.ix_(wanted, wanted)], matrix[np.ix_(wanted, ~wanted)]
        if (found := _separable(block, np.zeros(len(block)))) is None:
            return None
        diagonal = np.zeros(len(matrix))
        diagonal[wanted] = found[1] / (1 if wanted.all() else 2)
        # The others make their Schur complement diagonally dominant, with as much again to spare.
        pull = coupling.T @ np.linalg.solve(block - np.diag(diagonal[wanted]), coupling)
        diagonal[~wanted] = -2 * (np.abs(pull) + np.abs(matrix[np.ix_(~wanted, ~wanted)])).sum(axis=1)
        scales = 1 / np.sqrt(matrix.diagonal() + np.abs(diagonal) * ~wanted)
        is_definite = _is_definite((matrix - np.diag(diagonal)) * scales * scales[:, None])
    return diagonal if is_definite and np.abs(diagonal).max() < LARGEST_COEFFICIENT else None


def _is_definite(scaled: Floats) -> bool:
    """For a matrix whose terms are at most about 1 in size, each after a few roundings."""
    order = len(scaled)
    try:
        # A factorisation that ends is exact within n (n + 1) u (Higham, Theorem 10.3). This is far more.
        linalg.cholesky(scaled - 8 * order * rounding_error(order, 1.0) * np.eye(order))
    except (linalg.LinAlgError, ValueError):
        return False
    return True


def _separable(matrix: Floats, slopes: Floats) -> tuple[Floats, Floats] | None:
    """The centre, and a diagonal d with which A - diag(d) is proved definite; None if A is not so."""
    order, scales = len(matrix), 1 / np.sqrt(matrix.diagonal())
    scaled = matrix * scales * scales[:, None]
    if not (np.isfinite(scaled).all() and scales.max() < LARGEST_COEFFICIENT):
        return None
    try:
        inverse = linalg.cho_solve(linalg.cho_factor(scaled), np.eye(order))
        widths = np.sqrt(inverse.diagonal())  # the ellipsoid's own
        top = linalg.eigvalsh(inverse / widths / widths[:, None], subset_by_index=(order - 1, order - 1))[0]
    except (linalg.LinAlgError, ValueError):
        return None
    diagonal = _SHARE / (top * widths**2)
    if not _is_definite(scaled - np.diag(diagonal)):
        return None
    centre = -scales * (inverse @ (scales * slopes)) / 2
    return (centre, diagonal / scales**2) if np.abs(centre).max() < LARGEST_COEFFICIENT else None
