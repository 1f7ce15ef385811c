"""A variable for each product, under McCormick's planes for the ranges of a box."""

import numpy as np
from scipy import sparse

from hierarchy_core.extend import Box, Floats, Model, Sparse

_NOISE = 1e-80  # a limit this near 0 is 0 but for safe rounding, and would ruin the scaling of the program
_TANGENTS = (0.25, 0.5, 0.75)  # where else in its range a square gets a plane below it


class Envelopes:
    """Rows sign · (w - a x - b y) >= sign · c, for the product w = x y.

    Each is the tangent plane at a point (p, q), so a = q, b = p and c = -p q. `shares` places that point in
    the two ranges. A product gets planes only on the sides from which the objective or a row can push it.
    """

    def __init__(self, model: Model, root: Box) -> None:
        self._products = products = model.products
        self._size = model.size
        self._two_valued = model.integer & ((root.upper - root.lower)[: model.size] <= 1)
        either, square = products.denominator != 0, products.first == products.second
        below, above = either | (products.numerator > 0), either | (products.numerator < 0)
        terms = products.rows[:, 1 + model.size :].tocoo()
        for limits, sign in ((products.upper, 1), (products.lower, -1)):
            pushes = sign * terms.data * np.isfinite(limits)[terms.row]
            below[terms.col[pushes > 0]] = above[terms.col[pushes < 0]] = True
        binary = square & self._two_valued[products.first]
        curved = below & square & ~binary
        planes = [
            (below & ~binary, 0.0, 0.0, 1),
            (below & ~binary, 1.0, 1.0, 1),
            (below & binary, 0.0, 1.0, 1),
        ]
        planes += [(above, 0.0, 1.0, -1), (above & ~square, 1.0, 0.0, -1)]
        planes += [(curved, share, share, 1) for share in _TANGENTS]
        self._owner = np.concatenate([np.flatnonzero(plane[0]) for plane in planes])
        counts = [int(plane[0].sum()) for plane in planes]
        *self._shares, self._sign = np.repeat([plane[1:] for plane in planes], counts, axis=0).T
        self._factors = products.first[self._owner], products.second[self._owner]
        self._square = square[self._owner]
        self._stored = np.column_stack([~self._square, np.ones((self._owner.size, 2), bool)])
        self._ranges = root.lower[: model.size].copy(), root.upper[: model.size].copy()
        self._moving = np.zeros(model.size, bool)
        self._moving[products.factors] = True
        self._moving &= ~self._two_valued  # their planes are exact once they are fixed
        self._place()

    def follow(self, box: Box) -> bool:
        """Move the planes to the ranges of this box. Returns whether any moved."""
        moved = False
        for known, ends in zip(self._ranges, (box.lower, box.upper), strict=True):
            if (changed := self._moving & (known != ends[: self._size])).any():
                known[changed], moved = ends[: self._size][changed], True
        if moved:
            self._place()
        return moved

    def rows(self) -> Sparse:
        """Over the variables, then the products. Zeros are stored, so that the pattern never changes."""
        columns = np.column_stack([*self._factors, self._size + self._owner])[self._stored]
        starts = np.r_[0, np.cumsum(3 - self._square)]
        shape = self._owner.size, self._size + len(self._products)
        return sparse.csr_array((self.entries(), columns, starts), shape)

    def entries(self) -> Floats:
        """The data of `rows`."""
        (a, b), sign = self._slopes.T, self._sign
        return np.column_stack([-sign * a, -sign * (b + a * self._square), sign])[self._stored]

    def slopes(self, multipliers: Floats) -> Floats:
        """The plane that these multipliers of the rows put below each product."""
        weights, count = multipliers * self._sign, len(self._products)
        return np.column_stack([np.bincount(self._owner, weights * side, count) for side in self._slopes.T])

    def _place(self) -> None:
        (lower, upper), products = self._ranges, self._products
        p, q = (
            lower[i] * (1 - share) + upper[i] * share
            for i, share in zip(self._factors, self._shares, strict=True)
        )
        p, q = (np.where(np.abs(end) < _NOISE, 0.0, end) for end in (p, q))
        self._slopes = np.column_stack([q, p])
        self.row_limits = -self._sign * p * q
        corners = [a[products.first] * b[products.second] for a in self._ranges for b in self._ranges]
        self.lower, self.upper = np.min(corners, axis=0), np.max(corners, axis=0)
        self.lower = np.where(products.first == products.second, np.maximum(self.lower, 0), self.lower)
