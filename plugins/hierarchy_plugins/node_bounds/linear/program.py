"""The linear relaxation of min f - ratio · g on the boxes of one search."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hierarchy_core.extend import Box, Budget, Floats, Model, Sparse, solve_linear
from hierarchy_plugins.node_bounds.linear.mccormick import Envelopes
from hierarchy_plugins.node_bounds.linear.simplex import Simplex, Vertex

WHOLE = 1e-7
"""A relaxed value this near an integer counts as that."""

_NEGLIGIBLE = 1e-9  # of the largest multiplier
_DEVEX, _PRIMAL_IF_FEASIBLE = 1, 0  # HiGHS's numbers for these strategies
_NARROWEST = 1e-4  # of a range's distance from 0, for scaling


@dataclass(slots=True, eq=False)
class Relaxed:
    """A solution of the relaxation. Without a point, the multipliers are a dual ray."""

    multipliers: Floats
    x: Floats | None = None
    value: float = np.inf
    """Of f - ratio · g."""
    denominator: float = 1.0
    slopes: Floats | None = None
    quadratic: Floats | None = None
    """The multipliers of the quadratic rows."""
    products: Floats | None = None
    """The values of the products' variables."""


class Program:
    """The variables, then one for each product; the linear rows, the quadratic ones, then McCormick's.

    With a `ceiling`, the row f - ceiling · g <= 0 comes before McCormick's, and only `extreme` is of use.
    """

    def __init__(self, model: Model, root: Box, ceiling: float | None = None) -> None:
        self.model, f, g, size = model, model.numerator, model.denominator, model.size
        self._envelopes = None if model.is_affine else Envelopes(model, root)
        self._top, self._bottom, self._count = f.q, g.q, model.matrix.shape[0]
        widths, integer, matrix = (root.upper - root.lower)[:size], model.integer, model.matrix
        if envelopes := self._envelopes:
            products = model.products
            self._top, self._bottom = np.r_[f.q, products.numerator], np.r_[g.q, products.denominator]
            low, high = np.r_[root.lower[:size], envelopes.lower], np.r_[root.upper[:size], envelopes.upper]
            # A quadratic row fixes a variable only up to its tolerance. Scaled to so narrow a range, the
            # variable's own rounding would exceed HiGHS's tolerance, and sound boxes would look empty.
            widths = np.where(low < high, np.maximum(high - low, _NARROWEST * np.maximum(low, -high)), 0)
            integer = np.pad(integer, (0, len(products)))
            matrix = self._stacked(envelopes, ceiling)
        # The limit that a variable lacks: +1 for the upper, -1 for the lower, 0 for neither or both.
        self._open = np.pad(
            np.isinf(root.upper[:size]) * 1.0 - np.isinf(root.lower[:size]), (0, widths.size - size)
        )
        self.simplex = Simplex(matrix, np.abs(self._top) + np.abs(self._bottom), widths, integer)
        self.ratio, self.ceiling, self._tilted = np.nan, ceiling, False
        if envelopes:  # the matrix changes from box to box, and exact edge weights would start afresh
            self.simplex.prefer(dual_edge_weight_strategy=_DEVEX)
        if ceiling is not None:
            self.simplex.prefer(strategy=_PRIMAL_IF_FEASIBLE)

    def restrict(self, box: Box, *, is_node: bool = False) -> None:
        """Move to a box. Only that of a node moves the planes, or says which columns are worth holding."""
        size, envelopes = self.model.size, self._envelopes
        if envelopes is None:
            if is_node:
                self.simplex.trim(box.lower[:size] != box.upper[:size])
            return self.simplex.restrict(box.lower, box.upper)
        if is_node and envelopes.follow(box):
            self.simplex.update(np.concatenate((self._entries, envelopes.entries())))
        free, (lower, upper) = np.full(envelopes.row_limits.size, np.inf), self._limits
        return self.simplex.restrict(
            np.concatenate(
                (box.lower[:size], envelopes.lower, box.lower[size:], lower, envelopes.row_limits)
            ),
            np.concatenate((box.upper[:size], envelopes.upper, box.upper[size:], upper, free)),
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
        found = self._relaxed(vertex, vertex.multipliers)
        if vertex.x is not None:
            found.value = vertex.value + self.constant
            found.denominator = float(self._bottom @ vertex.x) + self.model.denominator.c
        return found

    def extreme(self, variable: int, sign: int, budget: Budget) -> tuple[float, Relaxed] | None:
        """Maximise sign · variable. The multipliers are for the ratio that comes with them.

        That is the ceiling, or infinity if its row has no part in the result.
        """
        cost = np.zeros(self._top.size)
        cost[variable] = -sign
        self.simplex.price(cost)
        if self._open.any():
            self.simplex.price(cost - self._open * self.simplex.noise)
        if (vertex := self.simplex.solve(budget)) is None:
            return None
        assert self.ceiling is not None
        y = vertex.multipliers
        weight = -y[self._count + self.model.products.lower.size]
        if weight * self._largest_cost > _NEGLIGIBLE * np.abs(y).max():
            return self.ceiling, self._relaxed(vertex, y / weight)
        return np.inf, self._relaxed(vertex, y)

    def mixed(self, ratio: float, budget: Budget) -> Floats | None:
        """The best point of a short search by HiGHS, on the present box and with the integers whole."""
        size, envelopes, pattern = self.model.size, self._envelopes, self.simplex.matrix
        assert envelopes is not None
        entries = np.concatenate((self._entries, envelopes.entries()))
        matrix = sparse.csr_array((entries, pattern.indices, pattern.indptr), pattern.shape)
        integer = np.pad(self.model.integer, (0, self._top.size - size))
        found = solve_linear(
            self._top - ratio * self._bottom, matrix, self.simplex.limits, budget, integer, 0.0
        )
        return None if found is None else found.x[:size]

    def _relaxed(self, vertex: Vertex, y: Floats) -> Relaxed:
        size, count = self.model.size, self._count
        found = Relaxed(y[:count], None if vertex.x is None else vertex.x[:size])
        if self._envelopes:
            found.slopes = self._envelopes.slopes(y[count + self._limits[0].size :])
            found.products = None if vertex.x is None else vertex.x[size:]
            if self.model.quadratic:
                found.quadratic = y[count : count + self.model.products.lower.size]
        return found

    def _price(self, ratio: float) -> None:
        """A variable with one limit is made a little cheaper. Its true reduced cost then has a sure sign."""
        self.ratio, self.constant = ratio, self.model.numerator.c - ratio * self.model.denominator.c
        self.simplex.price(cost := self._top - ratio * self._bottom)
        if self._tilted:
            self.simplex.price(cost - self._open * self.simplex.noise)

    def _stacked(self, envelopes: Envelopes, ceiling: float | None) -> Sparse:
        """All rows. Notes the entries and the limits that stay the same from box to box."""
        model, products = self.model, self.model.products
        linear, constants = sparse.csr_array(model.matrix, copy=True), products.rows[:, [0]].toarray()[:, 0]
        linear.resize((self._count, self._top.size))
        parts, lower, upper = (
            [linear, products.rows[:, 1:]],
            products.lower - constants,
            products.upper - constants,
        )
        if ceiling is not None:
            level = ceiling if ceiling < np.inf else 0.0
            cost, most = self._top - level * self._bottom, level * model.denominator.c - model.numerator.c
            parts.append(sparse.csr_array(cost[None]))
            lower, upper = np.r_[lower, -np.inf], np.r_[upper, most if ceiling < np.inf else np.inf]
            self._largest_cost = np.abs(cost).max()
        fixed, planes = sparse.vstack(parts, format="csr"), envelopes.rows()
        self._entries, self._limits = fixed.data, (lower, upper)
        starts = np.r_[fixed.indptr, fixed.nnz + planes.indptr[1:]]
        return sparse.csr_array(
            (np.r_[fixed.data, planes.data], np.r_[fixed.indices, planes.indices], starts),
            (starts.size - 1, self._top.size),
        )
