"""The linear relaxation of min f - ratio · g on the boxes of one search."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hierarchy_core.extend import Box, Budget, Floats, Model, Sparse
from hierarchy_plugins.node_bounds.linear.mccormick import Envelopes
from hierarchy_plugins.node_bounds.linear.simplex import Simplex

WHOLE = 1e-7
"""A relaxed value this near an integer counts as that."""


@dataclass(slots=True, eq=False)
class Relaxed:
    """A solution of the relaxation. Without a point, the multipliers are a dual ray."""

    multipliers: Floats
    x: Floats | None = None
    value: float = np.inf
    """Of f - ratio · g."""
    denominator: float = 1.0
    slopes: Floats | None = None
    errors: Floats | None = None
    """By how much each product's variable flatters the objective."""


class Program:
    """The model's variables and rows, then a variable and McCormick's rows for each product."""

    def __init__(self, model: Model, root: Box) -> None:
        self.model, f, g, size = model, model.numerator, model.denominator, model.size
        self._envelopes = None if model.is_affine else Envelopes(model, root)
        self._top, self._bottom, self._count = f.q, g.q, model.matrix.shape[0]
        widths, integer = (root.upper - root.lower)[:size], model.integer
        if envelopes := self._envelopes:
            self._top, self._bottom = (
                np.r_[f.q, model.products.numerator],
                np.r_[g.q, model.products.denominator],
            )
            widths, integer = (
                np.r_[widths, envelopes.upper - envelopes.lower],
                np.pad(integer, (0, len(model.products))),
            )
        # The limit that a variable lacks: +1 for the upper, -1 for the lower, 0 for neither or both.
        self._open = np.pad(
            np.isinf(root.upper[:size]) * 1.0 - np.isinf(root.lower[:size]), (0, widths.size - size)
        )
        self.simplex = Simplex(self._matrix(), np.abs(self._top) + np.abs(self._bottom), widths, integer)
        self.ratio, self._tilted = np.nan, False

    def restrict(self, box: Box, *, is_node: bool = False) -> None:
        """Move to a box. Only that of a node moves the planes, or says which columns are worth holding."""
        size, envelopes = self.model.size, self._envelopes
        if envelopes is None:
            if is_node:
                self.simplex.trim(box.lower[:size] != box.upper[:size])
            return self.simplex.restrict(box.lower, box.upper)
        if is_node and envelopes.follow(box):
            self.simplex.load(self._matrix(), same_shape=True)
        free = np.full(envelopes.row_limits.size, np.inf)
        return self.simplex.restrict(
            np.concatenate((box.lower[:size], envelopes.lower, box.lower[size:], envelopes.row_limits)),
            np.concatenate((box.upper[:size], envelopes.upper, box.upper[size:], free)),
        )

    def solve(self, ratio: float, budget: Budget) -> Relaxed | None:
        """Minimise f - ratio · g; None if that fails."""
        if ratio != self.ratio:
            self._tilted = bool(self._open.any())
            self._price(ratio)
        if (vertex := self.simplex.solve(budget)) is None and self._tilted:
            self._tilted = False  # the optimal points may lie along a ray, which the tilt makes a descent
            self._price(ratio)
            vertex = self.simplex.solve(budget)
        if vertex is None:
            return None
        model, y = self.model, vertex.multipliers
        if vertex.x is None:
            return Relaxed(y[: self._count])
        x, denominator = vertex.x[: model.size], float(self._bottom @ vertex.x) + model.denominator.c
        found = Relaxed(y[: self._count], x, vertex.value + self.constant, denominator)
        if self._envelopes:
            products, costs = model.products, (self._top - ratio * self._bottom)[model.size :]
            found.slopes = self._envelopes.slopes(y[self._count :])
            found.errors = costs * (x[products.first] * x[products.second] - vertex.x[model.size :])
        return found

    def _price(self, ratio: float) -> None:
        """A variable with one limit is made a little cheaper. Its true reduced cost then has a sure sign."""
        self.ratio, self.constant = ratio, self.model.numerator.c - ratio * self.model.denominator.c
        self.simplex.price(cost := self._top - ratio * self._bottom)
        if self._tilted:
            self.simplex.price(cost - self._open * self.simplex.noise)

    def _matrix(self) -> Sparse:
        if self._envelopes is None:
            return self.model.matrix
        rows = sparse.csr_array(self.model.matrix, copy=True)
        rows.resize((self._count, self._top.size))
        return sparse.vstack([rows, self._envelopes.rows()], format="csr")
