"""Polynomials in a frame's coordinates, reduced by t² = t and the like."""

import math

import numpy as np
from scipy import sparse

from hierarchy_core.arrays import Ints, Sparse, runs
from hierarchy_core.model.frame import Frame, Kind
from hierarchy_core.runtime.budget import Budget

_CHUNK = 2_000_000  # terms expanded at once
COUNTLESS = 10**30
"""Sizes are cut off here, so that an absurd level is refused at once."""


class Ring:
    """The reduced monomials up to a degree. A polynomial is a sparse row with a column for each of them.

    A binary t has t² = t, a sign t² = 1, and a ternary x with square s has x² = s and xs = x.
    """

    def __init__(self, frame: Frame, degree: int, budget: Budget) -> None:
        self._kind, self._square = frame.kind.tolist(), frame.square.tolist()
        self._root = {square: k for k, square in enumerate(self._square) if square}
        self._budget = budget
        index: dict[tuple[int, ...], int] = {(): 0}
        steps: list[list[int]] = []
        for _ in range(degree):
            for monomial in list(index)[len(steps) :]:
                budget.check()
                products = (self._times(monomial, k) for k in range(frame.order))
                steps.append([index.setdefault(product, len(index)) for product in products])
        self.monomials = list(index)
        """Each as a sorted tuple of coordinates."""
        self.step: Ints = np.array(steps, np.int64)
        """The product of each monomial below the top degree with each coordinate."""

    def _times(self, monomial: tuple[int, ...], k: int) -> tuple[int, ...]:
        kind, square = self._kind[k], self._square[k]
        if kind == Kind.ONE or (kind == Kind.BINARY and (k in monomial or self._root.get(k) in monomial)):
            return monomial
        if kind in (Kind.SIGN, Kind.TERNARY) and k in monomial:
            return tuple(sorted([i for i in monomial if i != k] + [square] * bool(square)))
        return tuple(sorted([i for i in monomial if i != square] + [k]))

    def products(self, forms: Sparse, factors: Ints) -> Sparse:
        """For each row of `factors`, the product of those rows of `forms`. Equal beginnings are shared."""
        polynomials = sparse.eye_array(1, len(self.monomials), format="csr")
        prefix = np.zeros(len(factors), np.int64)
        for column in factors.T:
            pairs, prefix = np.unique(prefix * forms.shape[0] + column, return_inverse=True)
            polynomials = self.multiply(polynomials[pairs // forms.shape[0]], forms[pairs % forms.shape[0]])
        return polynomials[prefix]

    def multiply(self, polynomials: Sparse, forms: Sparse) -> Sparse:
        """Each polynomial times the linear form in the same row."""
        left, right = np.diff(polynomials.indptr).astype(np.int64), np.diff(forms.indptr)
        chunk = np.cumsum(left * right) // _CHUNK
        parts = []
        for rows in np.split(np.arange(chunk.size), np.flatnonzero(np.diff(chunk)) + 1):
            self._budget.check()
            owner, place = runs(left[rows] * right[rows])
            row = rows[owner]
            a, b = polynomials.indptr[row] + place // right[row], forms.indptr[row] + place % right[row]
            terms = polynomials.data[a] * forms.data[b]
            columns = self.step[polynomials.indices[a], forms.indices[b]]
            parts.append(sparse.csr_array((terms, (owner, columns)), (rows.size, len(self.monomials))))
        product = sparse.vstack(parts, format="csr")
        product.eliminate_zeros()
        return product


def count_monomials(frame: Frame, degree: int) -> int:
    """How many reduced monomials there are up to this degree."""
    counts = np.bincount(frame.kind, minlength=len(Kind)).tolist()
    ternary, free = counts[Kind.TERNARY], counts[Kind.INTERVAL] + counts[Kind.RAY]
    paired = counts[Kind.BINARY] + counts[Kind.SIGN] - ternary
    total = 0
    for a in range(min(paired, degree) + 1):
        for b in range(min(ternary, degree - a) + 1):
            total += choose(paired, a) * choose(ternary, b) * 2**b * choose(free + degree - a - b, free)
            if total >= COUNTLESS:
                return COUNTLESS
    return total


def choose(n: int, k: int) -> int:
    """The binomial coefficient, cut off at `COUNTLESS`."""
    return COUNTLESS if min(k, n - k) > 110 else min(math.comb(n, k), COUNTLESS)


def count_multisets(kinds: int, size: int) -> int:
    """The number of monomials of exactly this degree in so many variables, cut off at `COUNTLESS`."""
    return choose(kinds + size - 1, size) if kinds else int(size == 0)
