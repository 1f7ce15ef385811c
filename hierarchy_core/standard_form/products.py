"""The products of two variables in a ratio, for bounds that treat each by itself."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.runtime.arrays import Bools, Floats, Ints
from hierarchy_core.runtime.rounding import rounding_error
from hierarchy_core.standard_form.box import Box


@dataclass(frozen=True, eq=False)
class Products:
    """The terms x[first] · x[second] with first <= second, sorted, and their coefficients in f and in g."""

    first: Ints
    second: Ints
    numerator: Floats
    denominator: Floats

    @classmethod
    def of(cls, f: Quadratic, g: Quadratic) -> "Products":
        """Those that occur in either function."""
        parts = [sparse.triu(function.Q, format="coo") for function in (f, g)]
        codes = [part.row.astype(np.int64) * f.size + part.col for part in parts]
        known = np.union1d(*codes)
        values = np.zeros((2, known.size))
        for row, part, code in zip(values, parts, codes, strict=True):
            row[np.searchsorted(known, code)] = np.where(part.row == part.col, 1, 2) * part.data
        return cls(known // f.size, known % f.size, values[0], values[1])

    def __len__(self) -> int:
        return self.first.size

    def least(self, ratio: float, slopes: Floats, box: Box, integer: Bools) -> Floats:
        """For each product, a lower bound on (f - ratio · g) x y - a x - b y; NaN on an infinite range.

        Two variables are at a corner of their ranges. A square may also be least at its vertex, which is
        computed to a few units in the last place: the value there is too high by far less than its rounding.
        """
        a, b = slopes.T
        h, gross = self.numerator - ratio * self.denominator, np.abs(ratio * self.denominator)
        gross += np.abs(self.numerator)
        low, high = box.lower[self.first], box.upper[self.first]
        x = np.array([low, low, high, high])
        y = np.array([box.lower[self.second], box.upper[self.second]] * 2)
        squares = np.flatnonzero(self.first == self.second)
        if squares.size:
            # With h at the lower end of its rounding, the square is one that doubles hold exactly.
            h[squares] -= rounding_error(0, 1.0) * gross[squares]
            vertex = (a + b)[squares] / np.where(h[squares] > 0, 2 * h[squares], np.inf)
            vertex, whole = np.clip(vertex, low[squares], high[squares]), integer[self.first[squares]]
            x[1:3, squares] = [np.where(whole, near(vertex), vertex) for near in (np.floor, np.ceil)]
            y[:, squares] = x[:, squares]
        sizes = gross * np.abs(x * y) + np.abs(a * x) + np.abs(b * y)
        return (h * (x * y) - a * x - b * y - rounding_error(0, 1.0) * sizes).min(axis=0)
