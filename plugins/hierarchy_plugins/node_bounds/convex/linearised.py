"""Convex quadratic rows in the scale of a `Program`, and the programs that have their tangents instead."""

from dataclasses import replace

import numpy as np

from hierarchy_core.extend import Bools, Box, ConvexRows, Floats
from hierarchy_plugins.node_bounds.convex.program import Program, Relaxed

_FLAT = 1e-3  # a program whose curvature is below this share of the usual one is not scaled up further


class ScaledRows:
    """c_k(y) = y'Q_k y + linear_k'y + constant_k <= 0, where Q_k - diag(diagonals_k) is semidefinite."""

    def __init__(self, program: Program, rows: ConvexRows) -> None:
        weights = program.weights[1:]
        self.linear = np.array([side.linear[program.columns] for side in rows.sides]) / weights
        self.constants = np.array([sum(side.constants) for side in rows.sides])
        self.diagonals, self.squares = np.zeros((2, *self.linear.shape))
        self._blocks = []
        for k, (side, diagonal) in enumerate(zip(rows.sides, rows.diagonals, strict=True)):
            own = np.searchsorted(program.columns, side.variables)
            block = side.matrix / weights[own] / weights[own, None]
            self.diagonals[k, own] = np.maximum(diagonal, 0) / weights[own] ** 2
            self.squares[k, own] = block.diagonal()
            is_run = own.size and own[-1] - own[0] == own.size - 1  # a slice is several times as fast
            self._blocks.append(
                (own, (slice(own[0], own[-1] + 1),) * 2 if is_run else np.ix_(own, own), block)
            )

    def products(self, y: Floats) -> Floats:
        """Each Q_k y."""
        products = np.zeros(self.linear.shape)
        for k, (own, _, block) in enumerate(self._blocks):
            products[k, own] = block @ y[own]
        return products

    def add(self, matrix: Floats, weights: Floats) -> None:
        """Add Σ weight_k Q_k, in place."""
        for k in np.flatnonzero(weights).tolist():
            matrix[self._blocks[k][1]] += weights[k] * self._blocks[k][2]


class Tangents:
    """The rows at y. With `shares` z of the switches, each D_i y_i² is its perspective D_i y_i² / z_i."""

    def __init__(self, rows: ScaledRows, y: Floats, shares: Floats | None) -> None:
        self.y, self.products = y, rows.products(y)
        extra = 0 * y if shares is None else y * (1 / np.where(shares > 0, shares, 1) - 1)
        self.perspective: Floats = rows.diagonals @ (extra * y)
        """What the shares add to each row."""
        self.values: Floats = (self.products + rows.linear) @ y + rows.constants + self.perspective
        self.sizes: Floats = (np.abs(self.products) + np.abs(rows.linear)) @ np.abs(y) + np.abs(
            rows.constants
        )
        self.slopes: Floats = 2 * (self.products + rows.diagonals * extra) + rows.linear
        self.offsets: Floats = self.values - self.slopes @ y


class Linearised(Program):
    """A program with another matrix, divided by `unit`, and with one more row for each tangent."""

    def __init__(
        self, base: Program, matrix: Floats, diagonal: Floats, count: int, at: Tangents | None, conic: bool
    ) -> None:
        vars(self).update(vars(base))
        self._base, self.conic, largest = base, conic, float(matrix.diagonal()[1:].max())
        self.unit = max(largest, _FLAT) if largest else 1.0
        self.matrix, self.diagonal = np.divide(matrix, self.unit, out=matrix), diagonal / self.unit
        self.inverses = np.divide(1, self.diagonal, out=np.zeros(self.size), where=self.diagonal > 0)
        slopes = np.zeros((count, self.size)) if at is None else at.slopes
        norms = np.linalg.norm(slopes, axis=1)
        self._norms = np.where(norms > 0, norms, 1)
        self.rows = np.vstack([base.rows, slopes / self._norms[:, None]])
        self._ends = np.outer([-np.inf, np.inf], np.ones(count))
        if at is not None:
            self._ends[1] = -at.offsets / self._norms

    def limits(self, box: Box) -> tuple[Floats, Bools]:
        limits, linked = self._base.limits(box)
        return np.hstack([limits, self._ends]), linked

    def multipliers(self, scaled: Floats, linked: Bools) -> Floats:
        own, added = np.split(scaled, [self.targets.size])
        return np.r_[self._base.multipliers(own, linked), np.maximum(-added, 0) / self._norms]

    def unscaled(self, relaxed: Relaxed) -> Relaxed:
        """A solution in the units of the base, with the tangents' multipliers as its `weights`."""
        unit = self.unit
        multipliers, weights = np.split(relaxed.multipliers * unit, [self.model.box.lower.size])
        values = {name: getattr(relaxed, name) * unit for name in ("price", "value", "dual")}
        return replace(relaxed, multipliers=multipliers, weights=weights, **values)
