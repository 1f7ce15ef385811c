"""The data of the quadratic programs of one search, dense and scaled."""

from dataclasses import dataclass

import numpy as np

from hierarchy_core.extend import Bools, Box, ConeMultipliers, Floats, Ints, Model
from hierarchy_plugins.node_bounds.convex.holdings import Holdings


@dataclass(frozen=True, eq=False)
class Relaxed:
    """An approximate solution, in the model's own variables and units."""

    point: Floats
    """(τ, y)."""
    multipliers: Floats
    """One for each target. A positive one leans on the lower limit."""
    price: float
    """What one more switch would be worth."""
    shares: Floats
    """For each variable with a counted switch, the value of that in the relaxation."""
    value: float
    dual: float
    """About what the multipliers prove."""
    sides: Bools
    """The limits of the program that are worth starting with next time."""
    weights: Floats | None = None
    """A multiplier for each convex quadratic row."""
    touching: Floats | None = None
    """The x at which those rows were linearised."""
    cones: ConeMultipliers | None = None
    lengths: Floats | None = None
    """For each of those cones, what a unit more of its norm would be worth."""
    pressure: Floats | None = None
    """The slopes in u that the convex rows and the cones balance."""

    @property
    def bytes(self) -> int:
        """What it takes to keep."""
        return self.point.nbytes + self.multipliers.nbytes + self.shares.nbytes + self.sides.nbytes


class Program:
    """Minimise u'Mu + cost'u over u = (τ, y), where y/τ meets a box and its rows, and M - D is semidefinite.

    τ is 1, or any number from 0 on if the program is `conic`. Switches that are `holdings` are left out. In
    their place D_i y_i² becomes its perspective D_i y_i² / z_i, at the best z that the count allows.
    """

    def __init__(
        self,
        model: Model,
        root: Box,
        matrix: Floats,
        diagonal: Floats,
        holdings: Holdings | None,
        conic: bool,
    ) -> None:
        self.model, self.holdings, self.conic = model, holdings, conic
        kept = np.ones(root.lower.size, bool)
        if holdings is not None:
            kept[holdings.switches], kept[model.size :] = False, ~holdings.rows
        self.targets: Ints = np.flatnonzero(kept)
        self.columns: Ints = self.targets[self.targets < model.size]
        self.size = size = self.columns.size
        self.coordinates: Ints = np.r_[0, self.columns + 1]
        self.held: Ints = np.searchsorted(self.columns, [] if holdings is None else holdings.held)
        matrix = matrix[np.ix_(self.coordinates, self.coordinates)]
        rows = model.matrix[self.targets[size:] - model.size].toarray()[:, self.columns]
        lower, upper = root.lower[self.targets], root.upper[self.targets]
        costs = (np.abs(model.numerator.q) * (not conic))[self.columns]
        weights = _weights(matrix.diagonal()[1:], rows, costs, (upper - lower)[:size])
        rows = rows / weights
        norms = np.linalg.norm(rows, axis=1)
        self.scales: Floats = np.r_[weights, 1 / np.where(norms > 0, norms, 1)]
        """A target times this is the program's own."""
        self.rows = rows * self.scales[size:, None]
        self.weights: Floats = np.r_[1, weights]
        self.matrix = matrix / self.weights / self.weights[:, None]
        self.diagonal = np.maximum(diagonal[self.columns + 1], 0) / weights**2
        self.inverses = np.divide(1, self.diagonal, out=np.zeros(size), where=self.diagonal > 0)
        self.reach = _reach(lower * self.scales, upper * self.scales, matrix[0, 0])
        """About how long a feasible y is at τ = 1."""

    def limits(self, box: Box) -> tuple[Floats, Bools]:
        """The scaled lower and upper limits of the program's targets, and which come from a link."""
        limits = np.array([box.lower[self.targets], box.upper[self.targets]])
        linked = np.zeros((2, self.held.size), bool)
        if self.holdings is not None:
            own, implied = limits[:, self.held], self.holdings.ranges(box)
            linked = np.array([implied[0] > own[0], implied[1] < own[1]])
            limits[:, self.held] = np.where(linked, implied, own)
        return limits * self.scales, linked

    def multipliers(self, scaled: Floats, linked: Bools) -> Floats:
        """Those of the model's targets. That of a limit which comes from a link goes to its row."""
        multipliers = np.zeros(self.model.box.lower.size)
        multipliers[self.targets] = scaled * self.scales
        if (holdings := self.holdings) is not None:
            own = multipliers[holdings.held]
            side, k = np.nonzero(linked & np.array([own > 0, own < 0]))
            multipliers[holdings.links[side, k]] = own[k] / holdings.coefficients[side, k]
            multipliers[holdings.held[k]] = 0
        return multipliers

    def lagrangian(self, cost: Floats, relaxed: Relaxed) -> tuple["Program", Floats]:
        """The program and its cost, with any quadratic rows added at their multipliers in a solution."""
        return self, cost

    def counts(self, price: float) -> Floats:
        """The multipliers of the rows that put this price on a counted switch."""
        counts = np.zeros(self.model.matrix.shape[0])
        if self.holdings is not None and self.holdings.count is not None:
            counts[self.holdings.count - self.model.size] = -price / self.holdings.unit
        return counts


def _weights(squares: Floats, rows: Floats, costs: Floats, widths: Floats) -> Floats:
    """The root of each variable's curvature. One with none takes that of the others in its rows."""
    weights, widths = np.sqrt(np.maximum(squares, 0)), np.where(np.isfinite(widths) & (widths > 0), widths, 1)
    for _ in range(3):
        known = weights > 0
        if known.all():
            return weights
        norms = np.linalg.norm(rows[:, known] / weights[known], axis=1)
        quotients = np.abs(rows[norms > 0][:, ~known]) / norms[norms > 0, None]
        weights[~known] = quotients.max(axis=0, initial=0)
    return np.where(weights > 0, weights, np.sqrt(np.where(costs > 0, costs, costs.max() or 1) / widths))


def _reach(lower: Floats, upper: Floats, constant: float) -> float:
    ends = np.abs(np.r_[lower, upper])
    ends = ends[np.isfinite(ends) & (ends > 0)]
    distance = max(lower.max(), -upper.min(), np.sqrt(max(constant, 0)))
    return float(distance or (ends.min() if ends.size else 1))
