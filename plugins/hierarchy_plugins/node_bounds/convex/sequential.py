"""Programs under convex quadratic rows, by sequential quadratic programming. Nothing trusts its answers.

Each step has the rows' tangents as linear rows, and their matrices in the objective at the last multipliers.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import linalg

from hierarchy_core.extend import Box, Budget, ConvexRows, Floats, Model, RowSide
from hierarchy_plugins.node_bounds.convex.holdings import Holdings
from hierarchy_plugins.node_bounds.convex.linearised import Linearised, ScaledRows, Tangents
from hierarchy_plugins.node_bounds.convex.program import Program, Relaxed
from hierarchy_plugins.node_bounds.convex.qp import NoPoint

_STEPS = 60
_WEIGHINGS = 60  # of the rows, in search of a sum that no point meets
_DECAY, _GONE = 0.1, 1e-7  # of a multiplier in one step; and the share of its guess below which it is 0
_FINEST, _MET = 1e-11, 1e-10  # shares of the gradient, and of a row's terms
_APEX = 1e-9  # a point of the cone this short is 0; and a τ this small a share of it stands in for 0

Relax = Callable[..., Relaxed]


class Refuted(NoPoint):
    """The rows, added with the `weights` of this solution, seem to be positive on the whole box."""

    def __init__(self, program: "CurvedProgram", relaxed: Relaxed) -> None:
        self.program, self.relaxed = program, relaxed


class CurvedProgram(Program):
    """A program under `convex` rows. Unless it is conic, their diagonals get the perspective too."""

    def __init__(
        self,
        model: Model,
        root: Box,
        matrix: Floats,
        diagonal: Floats,
        holdings: Holdings | None,
        convex: ConvexRows,
        conic: bool,
    ) -> None:
        own, self.convex = matrix.diagonal()[1:], convex
        self._guesses = np.array([_guess(side, own, np.abs(model.numerator.q)) for side in convex.sides])
        # Where the objective has no curvature, the rows lend theirs to the scale and to the first step.
        self._lent = self._guesses * [not conic and (own[side.variables] <= 0).any() for side in convex.sides]
        lent = np.zeros(model.size + 1)
        for side, weight in zip(convex.sides, self._lent, strict=True):
            lent[side.variables + 1] += weight * side.matrix.diagonal()
        super().__init__(model, root, matrix + np.diag(lent), diagonal, holdings, conic)
        self.matrix = (
            matrix[np.ix_(self.coordinates, self.coordinates)] / self.weights / self.weights[:, None]
        )
        self._scaled = ScaledRows(self, convex)

    def solve(
        self,
        relax: Relax,
        cost: Floats,
        box: Box,
        budget: Budget,
        start: Relaxed | None,
        enough: float,
        tolerance: float,
    ) -> Relaxed:
        """The minimum, by `relax` on one program after another. Raises as that does, or `Refuted`."""
        weights = self._lent if start is None or start.weights is None else start.weights
        if self.conic and start is not None and weights.any():
            last = start
        else:  # the least Lagrangian is a bound itself
            weights = weights * (not self.conic)
            program, own = self._step(cost, weights, None)
            last = relax(program, own, box, budget, start, enough=enough / program.unit, tolerance=tolerance)
            last = replace(program.unscaled(last), weights=weights)
            if last.dual > enough or (not weights.any() and self._is_met(last)):
                return last
        at, worst, searched = self._tangents(last), math.inf, False
        for _ in range(_STEPS):
            program, own = self._step(cost, weights / (last.point[0] or 1), at)
            try:
                found = program.unscaled(relax(program, own, box, budget, last, tolerance=tolerance))
            except (NoPoint, np.linalg.LinAlgError):
                if searched:
                    raise
                last, searched = self.inside(relax, box, budget, last), True
                at, weights = self._tangents(last), np.maximum(weights, self._lent)
                continue
            touching = np.zeros(self.model.size)
            touching[self.columns] = at.y / self.weights[1:]
            last, before, at = replace(found, touching=touching), at, self._tangents(found)
            assert found.weights is not None
            if self._is_apex(found):
                return self._at_apex(relax, cost, box, budget, last, before)
            if self._is_settled(found, weights, before, at, cost, tolerance):
                return last
            miss = float((at.values * self._guesses).max())
            if miss > max(worst / 2, 0) and (at.values > 1e-6 * at.sizes).any() and not searched:
                self.inside(relax, box, budget, last)
                searched = True
            worst = miss if miss > 0 else math.inf
            weights = np.maximum(found.weights, _DECAY * weights)
            weights[(found.weights == 0) & (weights < _GONE * self._guesses)] = 0
            weights = np.where((weights == 0) & (at.values > _MET * at.sizes), self._lent, weights)
        return last

    def _at_apex(
        self, relax: Relax, cost: Floats, box: Box, budget: Budget, last: Relaxed, at: Tangents
    ) -> Relaxed:
        """A step that ends there is held back by the rows' curvature, which no proof has; so drop that."""
        self.inside(relax, box, budget, last)
        program, own = self._step(cost, np.zeros(len(self.convex)), at)
        return replace(program.unscaled(relax(program, own, box, budget, last)), touching=last.touching)

    def inside(self, relax: Relax, box: Box, budget: Budget, start: Relaxed | None) -> Relaxed:
        """A point that meets the rows or nearly does, from their least weighted sums. May raise `Refuted`."""
        given = 0 if start is None or start.weights is None else start.weights / self._guesses
        shares, pace, before = given + (1e-2 * np.max(given) or 1) * np.ones(len(self.convex)), 1.0, None
        start = None if self.conic else start  # a point of the cone does not have τ = 1
        for _ in range(_WEIGHINGS):
            weights = shares / shares.max() * self._guesses
            program, own = self._step(None, weights, None)
            start = replace(program.unscaled(relax(program, own, box, budget, start)), weights=weights)
            at = self._tangents(start, perspective=True)
            if min(start.dual, start.value) > _MET * (weights @ at.sizes):
                raise Refuted(self, start)
            if len(self.convex) == 1 or (at.values <= _MET * at.sizes).all():
                break
            misses = at.values * self._guesses
            misses = misses - shares @ misses / shares.sum()
            pace *= 1.2 if before is None or (shares * misses) @ before > 0 else 0.5
            shares, before = shares * np.exp(min(pace, 3) * misses / (np.abs(misses).max() or 1)), misses
        assert start is not None
        return start

    def lagrangian(self, cost: Floats, relaxed: Relaxed) -> tuple[Program, Floats]:
        if relaxed.weights is None or self.conic:
            return self, cost
        return self._step(cost, relaxed.weights, None)

    def _step(self, cost: Floats | None, weights: Floats, at: Tangents | None) -> tuple[Linearised, Floats]:
        """The objective plus Σ weight · (row - its tangent), under the tangents. No cost: no objective."""
        rows, conic = self._scaled, self.conic and cost is not None
        matrix = np.zeros(self.matrix.shape) if cost is None else self.matrix.copy()
        diagonal, total = self.diagonal * (cost is not None), np.zeros(self.model.size + 1)
        rows.add(matrix[1:, 1:], weights)
        if not conic:
            diagonal, added = diagonal + weights @ rows.diagonals, np.c_[rows.constants, rows.linear]
            added = added if at is None else added - np.c_[at.offsets, at.slopes]
            total[self.coordinates] = weights @ added * self.weights
        elif at is not None:  # on the cone a row is τ c(y/τ), whose curvature is that of y - τ x
            product = weights @ at.products
            matrix[0] += np.r_[product @ at.y, -product]
            matrix[:, 0] = matrix[0]
        program = Linearised(self, matrix, diagonal, weights.size, at, conic)
        return program, (total if cost is None else total + cost) / program.unit

    def _tangents(self, relaxed: Relaxed, perspective: bool = False) -> Tangents:
        u = relaxed.point[self.coordinates] * self.weights
        tau = max(u[0], _APEX * np.abs(u[1:]).max() / self.reach) if self.conic else 1.0
        shares = relaxed.shares[self.columns] if perspective or not self.conic else None
        return Tangents(self._scaled, u[1:] / (tau or 1), shares)

    def _is_apex(self, relaxed: Relaxed) -> bool:
        return self.conic and np.abs(relaxed.point[self.coordinates] * self.weights)[1:].max() < _APEX

    def _is_met(self, relaxed: Relaxed) -> bool:
        at = self._tangents(relaxed)
        return self._is_apex(relaxed) or bool((at.values <= _MET * at.sizes).all())

    def _is_settled(
        self, found: Relaxed, weights: Floats, before: Tangents, at: Tangents, cost: Floats, tolerance: float
    ) -> bool:
        """Whether the rows are met, and the new multipliers fit the new point."""
        assert found.weights is not None
        tolerance, change = max(tolerance, _FINEST), found.weights - weights
        if self.conic:
            change = weights
        slopes = np.abs(cost[self.coordinates] / self.weights)[1:] + found.weights @ np.abs(at.slopes)
        scale = max(slopes.max(), np.abs(self.diagonal * at.y).max() * found.point[0])
        return bool(
            (at.values <= max(_MET, tolerance / 10) * at.sizes).all()
            and np.abs(change @ (at.products - before.products)).max() <= tolerance * scale
            and np.abs(change) @ at.perspective <= 100 * tolerance * scale * np.abs(at.y).sum()
        )


def _guess(side: RowSide, squares: Floats, costs: Floats) -> float:
    """About the multiplier of a row that binds, from the objective's `squares` and `costs`."""
    own, diagonal = side.variables, side.matrix.diagonal()
    outside = np.delete(np.arange(costs.size), own)
    outside = outside[side.linear[outside] != 0]
    guesses = [np.max(costs[outside] / np.abs(side.linear[outside]), initial=0)]
    if own.size:
        linear = side.linear[own] / 2
        centre = linalg.lapack.dposv(side.matrix + 1e-8 * np.diag(diagonal), linear)[1]
        radius = math.sqrt(abs(linear @ centre - sum(side.constants)))
        guesses.append(squares[own].sum() / diagonal.sum())
        if radius and not outside.size:
            guesses.append(math.sqrt(np.mean(costs[own] ** 2 / diagonal)) / radius)
    guess = float(max(guesses))
    return guess if 0 < guess < math.inf else 1 / (diagonal.max(initial=0) or 1.0)
