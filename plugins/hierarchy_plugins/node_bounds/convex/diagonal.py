"""Diagonal matrices D that leave H - D semidefinite. They are suggestions, which the core then proves."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg, sparse

from hierarchy_core.extend import Budget, Floats, Ints, Sparse
from hierarchy_plugins.node_bounds.convex.program import Program, Relaxed

DENSE = 5000
"""The greatest order of a dense matrix."""
_ROUNDING = 1e-9  # a least eigenvalue this far below 0, at a unit diagonal, is put down to the data's digits
_WIDE = 1e3  # a range whose ends a slightly negative D would be too dear for
_STEPS = 25
_LARGEST = 1200  # order up to which the best diagonal is worth its time


def rounding_margin(order: int) -> float:
    """A least eigenvalue, at a unit diagonal, from which the core is sure to prove a matrix definite."""
    return 2e-15 * order * (order + 16)


def looks_convex(matrix: Floats) -> bool:
    """Whether `diagonals` has any."""
    return _convex_block(matrix) is not None


def _convex_block(matrix: Floats) -> tuple[Ints, Floats] | None:
    """The coupled variables, and their matrix at a unit diagonal; None unless the whole looks convex."""
    own = matrix.diagonal()
    coupled = np.flatnonzero(np.count_nonzero(matrix, axis=1) > (own != 0))
    if (own < 0).any() or not (own[coupled] > 0).all():
        return None
    roots = np.sqrt(own[coupled])
    unit = matrix[np.ix_(coupled, coupled)] / roots / roots[:, None]
    fails = coupled.size and linalg.lapack.dpotrf(unit + _ROUNDING * np.eye(coupled.size))[1]
    return None if fails else (coupled, unit)


def diagonals(matrix: Floats, widths: Floats, gross: Floats | None = None) -> Iterator[Floats]:
    """Some that may do, the best first; none if H is not convex. `gross` is the size of its diagonal's terms.

    A positive entry makes an infinite range harmless. A negative one covers rounding, on a finite range.
    """
    if (block := _convex_block(matrix)) is None:
        return
    own, (coupled, unit) = matrix.diagonal(), block
    diagonal = own - 1e-12 * (own if gross is None else gross)
    if not coupled.size:
        yield diagonal
        return
    order, widths = coupled.size, widths[coupled]
    least = linalg.eigvalsh(unit, subset_by_index=(0, 0))[0]
    margin = rounding_margin(order) * (1 if gross is None else (gross[coupled] / own[coupled]).max())
    bent, finite = np.full(order, min(least, 0) - margin), np.isfinite(widths)
    options = [np.full(order, (least - margin) / 2)] * bool(least > 2 * margin)
    options += [np.zeros(order)] * bool((widths > _WIDE).any())
    options += [bent] if finite.all() else [np.where(finite, 1e3 * bent, margin), np.where(finite, bent, 0)]
    for option in options:
        diagonal[coupled] = option * own[coupled]
        yield diagonal.copy()


def sparse_diagonals(matrix: Sparse, widths: Floats, gross: Floats | None = None) -> Iterator[Floats]:
    """The same for a sparse H. Only its coupled rows are made dense, and not even those if it is dominant."""
    own = matrix.diagonal()
    others = abs(matrix - sparse.diags_array(own)).sum(axis=1)
    coupled, gross = np.flatnonzero(others), own if gross is None else gross
    if (own < 0).any() or not (own[coupled] > 0).all():
        return
    diagonal = own - others - 1e-12 * (gross + others) * np.maximum(np.diff(matrix.indptr) / 100, 1)
    if (others <= own * (1 + _ROUNDING)).all():
        yield diagonal.copy()
    if 0 < coupled.size <= DENSE:
        for option in diagonals(matrix[coupled][:, coupled].toarray(), widths[coupled], gross[coupled]):
            diagonal[coupled] = option
            yield diagonal.copy()


def largest_diagonal(matrix: Floats, start: Floats, weights: Floats, budget: Budget) -> Floats:
    """A D with a great Σ weight_i D_i / H_ii, from one that is positive on the same rows.

    It follows the central path of the barrier log det(H - D) + Σ log D_i, and stops well inside.
    """
    used = np.flatnonzero(matrix.diagonal())
    if used.size > _LARGEST or not (start[used[used > 0]] > 0).all():
        return start
    own, free = matrix.diagonal()[used], start[used] > 0
    unit = matrix[np.ix_(used, used)] / np.sqrt(own) / np.sqrt(own)[:, None]
    if np.count_nonzero(unit) == used.size:
        return start
    d, weights = start[used] / own, weights[used][free] / weights[used][free].mean()
    barrier, inverse = d[free].mean(), _inverse(unit - np.diag(d))
    for _ in range(_STEPS):
        budget.check()
        if inverse is None:
            return start
        part, x = inverse[free][:, free], d[free]
        slope = weights / barrier - part.diagonal() + 1 / x
        step = linalg.lapack.dposv(part**2 + np.diag(x**-2.0), slope)[1]
        decrement = float(step @ slope)
        length = min(1.0, 0.9 / max((-step / x).max(), 1e-9))
        for _ in range(30):
            moved = d.copy()
            moved[free] += 1.1 * length * step  # the tenth more keeps it off the boundary
            if not linalg.lapack.dpotrf(unit - np.diag(moved))[1] and (moved[free] > 0).all():
                break
            length /= 2
        else:
            break
        d[free] += length * step
        inverse = _inverse(unit - np.diag(d))
        if decrement < used.size:
            if barrier < 0.01 * (weights @ d[free]) / used.size:
                break
            barrier /= 4
    diagonal = start.copy()
    diagonal[used] = d * own
    return diagonal


def _inverse(matrix: Floats) -> Floats | None:
    factor, fault = linalg.lapack.dpotrf(matrix)
    if fault:
        return None
    upper = linalg.lapack.dpotri(factor)[0]
    return upper + np.triu(upper, 1).T


def importance(program: Program, relaxed: Relaxed) -> Floats:
    """Weights for `largest_diagonal`: the variables that a relaxation uses matter most."""
    sizes, held = np.zeros(relaxed.point.size), program.coordinates[program.held + 1]
    sizes[held] = np.abs(relaxed.point[held]) * program.weights[program.held + 1]
    level = sizes[sizes > 0].mean() if sizes.any() else 1.0
    return np.minimum(sizes / level, 1) + 0.2
