"""Quadratic functions."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.problems.limbs import limb_products
from hierarchy_core.runtime.arrays import (
    Floats,
    Integers,
    Ints,
    Sparse,
    as_floats,
    as_integers,
    as_sparse,
    as_vector,
    runs,
)
from hierarchy_core.runtime.errors import InputError

_FEW = 16  # entries in a row, up to which Python's integers multiply them faster than `limb_products`


class Quadratic:
    """The function x'Qx + q'x + c. Each part is optional; the paper's a is q/2.

    Q may be dense or sparse, and stands for its symmetric part. It is stored sparse.
    """

    def __init__(self, Q: Any = None, q: Any = None, c: float = 0.0) -> None:
        matrix = None if Q is None else as_sparse(Q, "Q")
        vector = None if q is None else as_floats(q, "q")
        constant = as_floats(c, "c")
        if constant.size != 1:
            raise InputError(f"c must be one number, but its shape is {constant.shape}")
        if matrix is not None and matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"Q must be square, but its shape is {matrix.shape}")
        if vector is not None and vector.size != max(vector.shape, default=1):
            raise InputError(f"q must be a vector, but its shape is {vector.shape}")
        size = matrix.shape[0] if matrix is not None else vector.size if vector is not None else 0
        if vector is not None and vector.size != size:
            raise InputError(f"Q is {size} by {size} but q has {vector.size} entries; make the sizes agree")
        self.Q: Sparse = sparse.csr_array((size, size) if matrix is None else (matrix + matrix.T) / 2)
        self.Q.sum_duplicates()
        self.Q.eliminate_zeros()
        self.q: Floats = np.zeros(size) if vector is None else vector.ravel()
        self.c: float = constant.item()

    @property
    def size(self) -> int:
        """The number of variables; 0 for a constant given without Q and q."""
        return self.q.size

    @property
    def is_constant(self) -> bool:
        """Whether Q and q are zero."""
        return self.Q.nnz == 0 and not self.q.any()

    def __call__(self, x: Any) -> float:
        if self.size == 0:
            return self.c
        return self.at(as_vector(x, self.size, "x"))

    def at(self, point: Floats) -> float:
        """The value at an array of the right size, which is not checked."""
        slopes = self.Q @ point + self.q if self.Q.data.size else self.q
        return float(point @ slopes + self.c)

    def exact(self, x: Any) -> Fraction:
        """The value at x with no rounding."""
        if self.size == 0:
            return Fraction(self.c)
        return self.exactly_at(as_vector(x, self.size, "x"))

    def exactly_at(self, point: Floats) -> Fraction:
        """As `exact`, at an array of finite doubles of the right size, which is not checked."""
        support = point.nonzero()[0]
        value = exact_sum(np.append(self.q[support], self.c), np.append(point[support], 1.0))
        if self.Q.data.size:
            first, second, entries = self._entries_on(support)
            values = point[support]
            if entries.size <= _FEW * support.size:
                return value + exact_sum(entries, values[first], values[second])
            integers, unit = as_integers(values)
            value += _form(first, second, entries, integers) * unit**2
        return value

    def at_fractions(self, x: Sequence[Fraction]) -> Fraction:
        """The value at a rational point."""
        support = np.array([i for i, entry in enumerate(x) if entry], int)
        ratios = [x[i].as_integer_ratio() for i in support.tolist()]
        common = math.lcm(*{bottom for _, bottom in ratios})
        point = np.array([top * (common // bottom) for top, bottom in ratios], object)
        slopes, unit = as_integers(self.q[support])
        value = int(slopes @ point) * unit / common + Fraction(self.c)
        if self.Q.data.size:
            value += _form(*self._entries_on(support), point) / common**2
        return value

    def _entries_on(self, support: Ints) -> tuple[Ints, Ints, Floats]:
        """The entries of Q[support, support]: their rows, columns and values."""
        starts, places = self.Q.indptr[support], np.full(self.size, -1)
        places[support] = np.arange(support.size)
        first, offsets = runs(self.Q.indptr[support + 1] - starts)
        entries = starts[first] + offsets
        second = places[self.Q.indices[entries]]
        kept = second >= 0
        return first[kept], second[kept], self.Q.data[entries[kept]]

    def padded(self, size: int) -> "Quadratic":
        """The same function of `size` variables, of which the added ones do not occur."""
        if size == self.size:
            return self
        matrix = self.Q.copy()
        matrix.resize((size, size))
        return Quadratic(matrix, np.pad(self.q, (0, size - self.size)), self.c)

    def homogenised(self) -> Sparse:
        """The matrix H of (9), with value w'Hw at w = (1, x). Its first row holds q/2."""
        half = sparse.csr_array(self.q[None, :] / 2)
        return sparse.block_array([[sparse.csr_array([[self.c]]), half], [half.T, self.Q]], format="csr")

    def __neg__(self) -> "Quadratic":
        negated = Quadratic.__new__(Quadratic)  # the parts are checked and symmetric already
        negated.Q, negated.q, negated.c = -self.Q, -self.q, -self.c
        return negated

    def __repr__(self) -> str:
        return f"Quadratic(size={self.size}, {self.Q.nnz} entries in Q, c={self.c:g})"


def _form(first: Ints, second: Ints, entries: Floats, point: Integers) -> Fraction:
    """Σ entries · point[first] · point[second] for a point of integers, with the entries in row order."""
    if entries.size > _FEW * point.size:
        starts = np.searchsorted(first, np.arange(point.size + 1))
        sums, unit = limb_products(sparse.csr_array((entries, second, starts), (point.size,) * 2), point)
    else:
        (integers, unit), sums = as_integers(entries), np.zeros(point.size, object)
        np.add.at(sums, first, integers * point[second])
    return int(sums @ point) * unit


def exact_sum(*factors: Floats) -> Fraction:
    """The sum of the entrywise product of the vectors, with no rounding."""
    table = np.array(factors)
    if (table == np.rint(table)).all() and np.abs(products := table.prod(axis=0)).sum() < 2.0**52:
        return Fraction(int(products.sum()))
    mantissas, exponents = np.frexp(table)
    integers = np.ldexp(mantissas, 53).astype(np.int64).astype(object).prod(axis=0)
    shifts = exponents.sum(axis=0) - 53 * len(table)
    least = int(shifts.min())
    total = int((integers << (shifts - least).astype(object)).sum())
    return Fraction(total << max(least, 0), 1 << max(-least, 0))
