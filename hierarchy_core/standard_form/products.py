"""The products of two variables in a ratio and its quadratic rows, for bounds that treat each by itself."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.runtime.arrays import Bools, Floats, Ints, Sparse
from hierarchy_core.runtime.rounding import rounding_error
from hierarchy_core.standard_form.box import Box

_NO_UNDERFLOW = 1e-280  # with smaller products left out, all errors are relative


@dataclass(frozen=True, eq=False)
class Products:
    """The terms x[first] · x[second] with first <= second, sorted, and their coefficients in f and in g.

    The quadratic rows are lower <= rows @ (1, x, the products) <= upper.
    """

    first: Ints
    second: Ints
    numerator: Floats
    denominator: Floats
    rows: Sparse
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, f: Quadratic, g: Quadratic, table: QuadraticRows | None) -> "Products":
        """Those that occur in either function, or in a row."""
        size, parts = f.size, [sparse.triu(function.Q, format="coo") for function in (f, g)]
        codes = [part.row.astype(np.int64) * size + part.col for part in parts]
        none = np.zeros(0, np.int64)
        row, i, j, entries = (none, none, none, np.zeros(0)) if table is None else table.terms
        own = (i - 1) * size + j - 1
        known = np.unique(np.concatenate((*codes, own[i > 0])))
        values = np.zeros((2, known.size))
        for line, part, code in zip(values, parts, codes, strict=True):
            line[np.searchsorted(known, code)] = np.where(part.row == part.col, 1, 2) * part.data
        lower, upper = (entries, entries) if table is None else (table.rows.lower, table.rows.upper)
        columns = np.where(i > 0, 1 + size + np.searchsorted(known, own), j)
        rows = sparse.csr_array((entries, (row, columns)), (lower.size, 1 + size + known.size))
        return cls(known // size, known % size, values[0], values[1], rows, lower, upper)

    def __len__(self) -> int:
        return self.first.size

    @cached_property
    def factors(self) -> Ints:
        """The variables that occur in a product."""
        return np.union1d(self.first, self.second)

    @cached_property
    def columns(self) -> tuple[Sparse, Sparse, int]:
        """The transposed rows, the sizes of their entries, and the most entries that a column has."""
        transposed = sparse.csr_array(self.rows.T)
        return transposed, abs(transposed), int(np.diff(transposed.indptr).max(initial=0))

    def usable(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """These multipliers of the rows, with 0 for any that leans on no limit; and each times its limit."""
        terms = multipliers * np.where(multipliers > 0, self.lower, self.upper)
        kept = np.isfinite(terms) & (np.abs(multipliers) * self._smallest > _NO_UNDERFLOW)
        return np.where(kept, multipliers, 0.0), terms[kept]

    @cached_property
    def largest(self) -> Floats:
        """The size of each row's largest coefficient; 1 if it has none."""
        entries, sizes = self.rows.tocoo(), np.zeros(self.lower.size)
        np.maximum.at(sizes, entries.row, np.abs(entries.data))
        return np.where(sizes > 0, sizes, 1.0)

    @cached_property
    def _smallest(self) -> Floats:
        entries, sizes = self.rows.tocoo(), np.ones(self.lower.size)
        np.minimum.at(sizes, entries.row, np.abs(entries.data))
        return sizes

    def least(self, h: Floats, gross: Floats, slopes: Floats, box: Box, integer: Bools) -> Floats:
        """For each product, a lower bound on h x y - a x - b y; NaN on an infinite range.

        Each h is a rounded sum of its column's terms and two more, whose sizes add up to `gross`.
        Two variables are at a corner of their ranges. A square may also be least at its vertex, which is
        computed to a few units in the last place: the value there is too high by far less than its rounding.
        """
        (a, b), h, share = slopes.T, h.copy(), rounding_error(self.columns[2], 1.0)
        low, high = box.lower[self.first], box.upper[self.first]
        x = np.array([low, low, high, high])
        y = np.array([box.lower[self.second], box.upper[self.second]] * 2)
        squares = np.flatnonzero(self.first == self.second)
        if squares.size:
            # With h at the lower end of its rounding, the square is one that doubles hold exactly.
            h[squares] -= share * gross[squares]
            vertex = (a + b)[squares] / np.where(h[squares] > 0, 2 * h[squares], np.inf)
            vertex, whole = np.clip(vertex, low[squares], high[squares]), integer[self.first[squares]]
            x[1:3, squares] = [np.where(whole, near(vertex), vertex) for near in (np.floor, np.ceil)]
            y[:, squares] = x[:, squares]
        sizes = gross * np.abs(x * y) + np.abs(a * x) + np.abs(b * y)
        return (h * (x * y) - a * x - b * y - share * sizes).min(axis=0)
