"""Moving a point that nearly meets the rows onto them.

A local solver leaves a miss that grows with the size of the variables, and takes it on the side that
improves the objective. Such a point can be better than the optimum.
"""

import numpy as np
from scipy import sparse

from hierarchy_core.problems.quadratic import exact_sum
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.runtime.arrays import EPSILON, LARGEST_COEFFICIENT, Floats, Ints, Sparse

_NEAR = 1e-7  # the share of its terms by which a row may be missed, for the point to be moved
_ROUNDS = 8
_INSIDE, _SHORT = 16 * EPSILON, 16  # a share of a quadratic row's terms; bits after the point
_CANCELLING = 1e3  # terms so many times what a relative move of the variables changes are added exactly
_DENSE = 100_000  # entries up to which a correction is found by dense least squares


class Polisher:
    """Corrects the continuous variables of a problem's points, by Newton's method on the rows that bind."""

    def __init__(self, problem: RatioProblem) -> None:
        # Only continuous variables move, and a support counts integer ones.
        problem.require_kinds("linear rows", "quadratic rows", "support", by="the polishing of a point")
        self._problem, rows = problem, problem.rows
        self._free = ~problem.integer & (problem.lower < problem.upper)
        mixed = np.flatnonzero(~rows.over(~self._free))
        self._matrix, self._lower, self._upper = rows.matrix[mixed], rows.lower[mixed], rows.upper[mixed]
        self._sizes, self._accuracy = abs(self._matrix), np.full(mixed.size, EPSILON / 2)
        self._curved = problem.quadratic.rows if problem.quadratic and self._free.any() else None
        if (curved := self._curved) is not None:
            fixed = curved.rows.over(curved.over(~self._free))
            self._lower = np.r_[self._lower, np.where(fixed, -np.inf, curved.rows.lower)]
            self._upper = np.r_[self._upper, np.where(fixed, np.inf, curved.rows.upper)]
            self._accuracy = np.r_[self._accuracy, np.full(len(curved), 2 * EPSILON)]

    def __call__(self, x: Floats, near: float = _NEAR) -> Floats:
        """A point next to x that misses the rows by less; x itself if it is not `near` or none is found."""
        lower, upper = self._problem.lower, self._problem.upper
        if (
            not self._lower.size
            or not ((lower <= x) & (x <= upper) & (np.abs(x) <= LARGEST_COEFFICIENT)).all()
        ):
            return x
        scales = self._problem.tolerance.sizes(x)
        terms, miss = np.maximum(self._terms(scales), np.finfo(float).tiny), self._miss(x)
        best, least = x, np.abs(miss / terms).max()
        if least > near:
            return x
        held, movable = self._lower == self._upper, self._free & (lower < x) & (x < upper)
        rounds = _ROUNDS if self._curved is None else 2 * _ROUNDS
        for turn in range(rounds):
            if (np.abs(miss) <= self._accuracy * self._net_terms(x)[0]).all():
                return x
            if turn == rounds // 2:  # a variable leaves its limit only if the others were not enough
                if least < 8 * EPSILON:
                    break
                movable = self._free.copy()
            held |= miss != 0
            part = self._gradients(x)[np.flatnonzero(held)][:, np.flatnonzero(movable)] * scales[movable]
            moved = x.copy()
            moved[movable] += scales[movable] * _least_step(part.tocsr(), miss[held])
            x = np.clip(moved, lower, upper)
            movable &= x == moved
            miss = self._miss(x)
            if (worst := np.abs(miss / terms).max()) < least:
                best, least = x, worst
        return best

    def _terms(self, sizes: Floats) -> Floats:
        terms, curved = self._sizes @ sizes, self._curved
        return (
            terms if curved is None else np.concatenate((terms, curved.rows.sizes @ curved.monomials(sizes)))
        )

    def _net_terms(self, x: Floats) -> tuple[Floats, Ints]:
        """The rows' terms at x, and the quadratic rows in which they cancel, which get what is left."""
        terms, curved, sizes = self._terms(np.abs(x)), self._curved, np.abs(x)
        if curved is None or sizes.max() < _CANCELLING:
            return terms, np.zeros(0, np.int64)
        own, net = terms[-len(curved) :], abs(curved.gradients(x)) @ sizes
        cancelling = np.flatnonzero(own > _CANCELLING * net)
        own[cancelling] = net[cancelling]
        return terms, cancelling

    def _gradients(self, x: Floats) -> Sparse:
        curved = self._curved
        return self._matrix if curved is None else sparse.vstack([self._matrix, curved.gradients(x)], "csr")

    def _miss(self, x: Floats) -> Floats:
        activity, curved = self._matrix @ x, self._curved
        if curved is None:
            return np.clip(activity, self._lower, self._upper) - activity
        # A hair inside a quadratic limit, a point meets it exactly. Short numbers may lie on it.
        margin, short = np.zeros(self._lower.size), curved.over(np.ldexp(x, _SHORT) % 1 == 0)
        (terms, cancelling), values, matrix = self._net_terms(x), curved.at(x), curved.rows.matrix
        for r in cancelling.tolist():
            span, w = slice(*matrix.indptr[r : r + 2]), np.r_[1, x]
            factors = (w[places[matrix.indices[span]]] for places in (curved.first, curved.second))
            values[r] = exact_sum(matrix.data[span], *factors)
        margin[activity.size :] = np.where(curved.rows.over(short), 0, _INSIDE * terms[activity.size :])
        margin, activity = np.minimum(margin, (self._upper - self._lower) / 2), np.r_[activity, values]
        return np.clip(activity, self._lower + margin, self._upper - margin) - activity


def _least_step(matrix: Sparse, change: Floats) -> Floats:
    """The shortest step that changes the rows by these amounts, or comes closest to it."""
    sizes = np.asarray(abs(matrix).sum(axis=1))
    # The reciprocal of a subnormal size is infinite, and LAPACK prints a complaint about such entries.
    weights = np.divide(1, sizes, out=np.zeros(sizes.size), where=sizes >= np.finfo(float).tiny)
    matrix, change = matrix * weights[:, None], change * weights
    if not (np.isfinite(matrix.data).all() and np.isfinite(change).all()):
        return np.zeros(matrix.shape[1])
    if matrix.shape[0] * matrix.shape[1] <= _DENSE:
        return np.linalg.lstsq(matrix.toarray(), change, rcond=1e-12)[0]
    from scipy.sparse.linalg import lsqr

    return lsqr(matrix.tocsr(), change, iter_lim=200)[0]
