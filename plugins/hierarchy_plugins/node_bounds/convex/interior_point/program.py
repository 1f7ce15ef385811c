"""A `Program` that the interior-point method solves."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from hierarchy_core.extend import Box, Budget, ConeRows, ConvexRows, Floats, Model, Sparse
from hierarchy_plugins.node_bounds.convex.interior_point.curved import CurvedRows
from hierarchy_plugins.node_bounds.convex.interior_point.path import USABLE, Answer
from hierarchy_plugins.node_bounds.convex.interior_point.posing import Posed, distances, natural_units
from hierarchy_plugins.node_bounds.convex.interior_point.tilting import Data, tilted_answer
from hierarchy_plugins.node_bounds.convex.program import Program, Relaxed

_FINEST, _ROUGHEST = 1e-12, 1e-9  # errors that are aimed at
_WHOLE = 1e-7  # an interior point stays about this far from an integer that it tends to
_REMEMBERED = 2  # first solutions: those of the root, on each side of a square
_MISFIT = 100  # a solution so many times its unit, or so small a share of it, is found again in another


class InteriorProgram(Program):
    """One with no holdings, under convex rows and cones. Its matrices are sparse."""

    def __init__(
        self,
        model: Model,
        root: Box,
        matrix: Floats | Sparse,
        convex: ConvexRows | None,
        cones: ConeRows | None,
        conic: bool,
    ) -> None:
        self.model, self.holdings, self.conic, self.convex = model, None, conic, convex
        self.columns, self.coordinates = np.arange(model.size), np.arange(model.size + 1)
        self._matrix, self._curved = sparse.csr_array(matrix), CurvedRows(model.size, convex, cones)
        self._targets = sparse.vstack([sparse.eye_array(model.size, format="csr"), model.matrix], "csr")
        self._units = natural_units(self._matrix.diagonal()[1:], model.matrix, self._curved)
        self._least, nearest = distances(self._targets, self._curved, root, self._units)
        self.reach, self._is_fitted = self._least or nearest, conic
        self._known: dict[tuple[bytes, float], tuple[Box, Relaxed]] = {}
        self.weights = np.r_[1, 1 / self._units]
        self.matrix = sparse.diags_array(self._matrix.diagonal() / self.weights**2)

    def solve(self, cost: Floats, box: Box, budget: Budget, tolerance: float) -> Relaxed:
        """The minimum on a box. Raises as `follow_path` does."""
        key = cost.tobytes(), tolerance
        if (known := self._known.get(key)) is not None and self._stays_best(*known, box):
            return known[1]
        relaxed = self._solved(cost, box, budget, tolerance)
        if len(self._known) < _REMEMBERED:
            self._known.setdefault(key, (box.copy(), relaxed))
        return relaxed

    def _stays_best(self, around: Box, relaxed: Relaxed, box: Box) -> bool:
        """Whether the box is a part of the other that still has its solution."""
        tau, values = relaxed.point[0], self._targets @ relaxed.point[1:]
        above = (box.lower == around.lower) | ((box.lower > around.lower) & (box.lower * tau <= values))
        below = (box.upper == around.upper) | ((box.upper < around.upper) & (values <= box.upper * tau))
        return bool((above & below).all())

    def _solved(self, cost: Floats, box: Box, budget: Budget, tolerance: float) -> Relaxed:
        solver = self._on_cone if self.conic else self._plain
        relaxed = self._fitted(lambda posed: solver(posed, cost, budget, tolerance), box)
        # A fixed variable has no limits in the program, so their multiplier is what is left of its slope.
        u, size, multipliers = relaxed.point, self.model.size, relaxed.multipliers
        product = self._matrix @ u
        assert relaxed.pressure is not None
        slopes = (2 * product + cost - relaxed.pressure)[1:] - multipliers[size:] @ self.model.matrix
        multipliers[:size] = np.where((box.lower == box.upper)[:size], slopes, multipliers[:size])
        return replace(relaxed, value=(value := float(u @ (product + cost))), dual=value)

    def least_quotient(
        self, top: Floats, bottom: Floats, box: Box, budget: Budget, tolerance: float
    ) -> Relaxed:
        """The least top'u / bottom'u, in one program by the transformation of Charnes and Cooper.

        The multipliers are those of top - `dual` · bottom.
        """

        def solver(posed: Posed) -> tuple[Answer, Floats, float, float]:
            cost, norm = top @ posed.basis, bottom @ posed.basis
            scale, length = np.abs(cost).max() or 1.0, np.abs(norm).max() or 1.0
            rows = sparse.vstack([sparse.csr_array(norm[None] / length), -posed.rows], "csr")
            side, flat = np.eye(1, rows.shape[0])[0], sparse.csr_array((cost.size,) * 2)
            found = self._answer(posed, (flat, cost / scale, rows, side), posed.outward, budget, tolerance)
            return replace(found, z=found.z[1:]), found.x / found.x[0], scale, -found.z[0] * scale / length

        return self._fitted(solver, box)

    def least_loosening(self, box: Box, budget: Budget, tolerance: float) -> Relaxed:
        """By how little the curved rows can be missed. If that is positive, it refutes the box."""

        def solver(posed: Posed) -> tuple[Answer, Floats, float, float]:
            rows = sparse.hstack([-posed.rows[:, 1:], sparse.csr_array(-posed.loosening[:, None])], "csr")
            size, side = rows.shape[1], posed.rows[:, [0]].toarray()[:, 0]
            data = sparse.csr_array((size, size)), np.eye(1, size, size - 1)[0], rows, side
            found = self._answer(posed, data, np.r_[posed.outward[1:], 0], budget, tolerance)
            return found, np.r_[1, found.x[:-1]], 1.0, found.x[-1]

        return self._fitted(solver, box)

    def _plain(
        self, posed: Posed, cost: Floats, budget: Budget, tolerance: float
    ) -> tuple[Answer, Floats, float, float]:
        hessian = sparse.csr_array(2 * posed.basis.T @ self._matrix @ posed.basis)
        slope, hessian = (cost @ posed.basis + hessian[[0]].toarray()[0])[1:], hessian[1:, 1:]
        if not slope.size:
            raise np.linalg.LinAlgError("every variable is fixed")
        scale = max(np.abs(slope).max(), hessian.diagonal().max()) or 1.0
        data = hessian / scale, slope / scale, -posed.rows[:, 1:], posed.rows[:, [0]].toarray()[:, 0]
        found = self._answer(posed, data, posed.outward[1:], budget, tolerance)
        return found, np.r_[1, found.x], scale, 0.0

    def _on_cone(
        self, posed: Posed, cost: Floats, budget: Budget, tolerance: float
    ) -> tuple[Answer, Floats, float, float]:
        hessian, slope = sparse.csr_array(2 * posed.basis.T @ self._matrix @ posed.basis), cost @ posed.basis
        scale, stiffness = np.abs(slope).max() or 1.0, hessian.diagonal().max() or 1.0
        data = hessian / stiffness, slope / scale, -posed.rows, np.zeros(posed.rows.shape[0])
        found = self._answer(posed, data, posed.outward, budget, tolerance)
        return found, found.x * (scale / stiffness), scale, 0.0

    def _answer(self, posed: Posed, data: Data, outward: Floats, budget: Budget, tolerance: float) -> Answer:
        error = min(max(tolerance / 100, _FINEST), _ROUGHEST)
        return tilted_answer(data, posed.cones, outward, budget, error, centred=self.convex is not None)

    def _fitted(self, solver: Callable[[Posed], tuple[Answer, Floats, float, float]], box: Box) -> Relaxed:
        """The `solver` gives its answer, v, the unit of its multipliers, and a value."""
        posed = Posed(self._targets, self._curved, box, self._units * self.reach)
        found, v, scale, value = solver(posed)
        if not self._is_fitted:
            self._is_fitted, size = True, float(np.abs(v[1:]).max(initial=0))
            reach = max(self.reach * min(max(size, _MISFIT**-3), _MISFIT**3), self._least)
            if not 1 / _MISFIT < reach / self.reach < _MISFIT:
                self.reach = reach
                return self._fitted(solver, box)
        if not found.error < USABLE:
            raise np.linalg.LinAlgError("the interior-point method did not converge")
        u, (multipliers, z) = posed.point(v, found.z), posed.multipliers(found.z * scale)
        x = u[1:] / (u[0] or 1)
        is_whole = self.model.integer & (np.abs(x - np.rint(x)) < _WHOLE)
        u[1:] = np.where(is_whole, np.rint(x) * u[0], u[1:])
        relaxed = Relaxed(u, multipliers, 0.0, np.zeros(x.size), value, value, np.zeros(0, bool))
        cones, lengths = self._curved.planes(z)
        pressure = z @ self._curved.matrix
        return replace(
            relaxed,
            weights=self._curved.weights(z),
            touching=x,
            cones=cones,
            lengths=lengths,
            pressure=pressure,
        )
