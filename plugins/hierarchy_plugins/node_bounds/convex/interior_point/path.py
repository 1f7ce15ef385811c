"""Minimise x'Px / 2 + q'x with b - Ax in a product of cones. Nothing trusts the answers.

This is Mehrotra's predictor and corrector on the homogeneous embedding, in which x and z are multiples τ of
the solution, and τ tends to 0 if there is none. The data should be scaled.
"""

from dataclasses import dataclass

import numpy as np

from hierarchy_core.extend import Budget, Floats, Sparse
from hierarchy_plugins.node_bounds.convex.interior_point.lorentz import Lorentz, Scaling
from hierarchy_plugins.node_bounds.convex.interior_point.newton import Newton
from hierarchy_plugins.node_bounds.convex.qp import NoPoint

_STEPS, _PATIENCE, _CENTRINGS = 80, 3, 3
_INSIDE = 0.99  # of the way to the boundary
_SMALL = 1e-2  # an objective below this counts as this in the gap
USABLE = 1e-5
"""The greatest error of an answer that means something."""
_RAY = 1e-7  # the share of its gain by which a ray may miss


class Unbounded(np.linalg.LinAlgError):
    """The solver believes that the objective falls without end."""


@dataclass(frozen=True, eq=False)
class Answer:
    """About Px + q + A'z = 0, with z in the cones."""

    x: Floats
    z: Floats
    residual: float
    """The greatest entry of that sum."""
    error: float


def follow_path(
    hessian: Sparse,
    cost: Floats,
    matrix: Sparse,
    side: Floats,
    cones: Lorentz,
    budget: Budget,
    *,
    tolerance: float,
    centred: bool,
) -> Answer:
    """Rows before those of the cones are equalities. Raises `NoPoint`, `Unbounded` or `Stopped`.

    In a `centred` answer each piece of z is the mirror image of that of b - Ax, up to a factor.
    """
    path = _Path(Newton(hessian, matrix, cones), cost, side, cones)
    best, idle = path.answer(), 0
    for _ in range(_STEPS):
        budget.check()
        if best.error <= tolerance or idle >= _PATIENCE or not path.step(centring=False):
            break
        answer = path.answer()
        if centred and answer.error <= 100 * tolerance:
            for _ in range(_CENTRINGS):
                path.step(centring=True)
            answer, idle = path.answer(), _PATIENCE
        idle += best.error < USABLE and not answer.error < best.error / 2
        best = answer if answer.error < best.error else best
        if best.error > USABLE:
            path.check_rays()
    return best


class _Path:
    def __init__(self, newton: Newton, cost: Floats, side: Floats, cones: Lorentz) -> None:
        self._newton, self._cost, self._side, self._cones = newton, cost, side, cones
        self._own = own = slice(side.size - cones.owners.size, None)
        newton.factorise(Scaling(cones, cones.identity, cones.identity))
        self._x, self._z = newton.solve(-cost, side)
        self._s, self._tau, self._kappa = cones.inside(-self._z[own]), 1.0, 1.0
        self._z[own] = cones.inside(self._z[own])
        self._measure()

    def _measure(self) -> None:
        newton, x, tau = self._newton, self._x, self._tau
        self._pushed = newton.hessian @ x
        self._dual = self._pushed + newton.columns @ self._z + self._cost * tau
        self._primal = newton.matrix @ x - self._side * tau
        self._primal[self._own] += self._s
        self._square = x @ self._pushed / tau
        self._gap = self._cost @ x + self._side @ self._z + self._square

    def answer(self) -> Answer:
        """The solution that the iterate stands for."""
        x, z, tau = self._x / self._tau, self._z / self._tau, self._tau
        residual, value = np.abs(self._dual).max() / tau, self._cost @ x + self._square / tau / 2
        errors = (
            residual / max(1, np.abs(self._pushed).max() / tau),
            np.abs(self._primal).max() / tau / max(1, np.abs(x).max()),
            self._s @ z[self._own] / tau / max(abs(value), _SMALL),
        )
        return Answer(x, z, float(residual), float(np.max(errors)))

    def check_rays(self) -> None:
        """Raise if the iterate shows that there is no point, or no least value."""
        tau = self._tau
        if tau > self._kappa:
            return
        if np.abs(self._dual - self._pushed - self._cost * tau).max() < -_RAY * (self._side @ self._z):
            raise NoPoint
        missed = max(np.abs(self._primal + self._side * tau).max(), np.abs(self._pushed).max())
        if missed < -_RAY * (self._cost @ self._x):
            raise Unbounded

    def step(self, *, centring: bool) -> bool:
        """Move on, or only towards the central path. False if rounding has left no way."""
        cones, own, tau, kappa = self._cones, self._own, self._tau, self._kappa
        newton, cost, side = self._newton, self._cost, self._side
        scaling = Scaling(cones, self._s, self._z[own])
        newton.factorise(scaling)
        mean = (self._s @ self._z[own] + tau * kappa) / (cones.sizes.size + 1)
        slope, (per_x, per_z) = cost + 2 * self._pushed / tau, newton.solve(-cost, side)
        pivot = (kappa + self._square) / tau - slope @ per_x - side @ per_z
        products, pair, share = cones.product(scaling.point, scaling.point), tau * kappa, 1.0
        for is_last in (False, True)[centring:]:
            kept = share * is_last  # of the residuals and of the mean product
            bottom, left = (kept - 1) * self._primal, pair - kept * mean
            bottom[own] += scaling.times(scaling.quotient(products - kept * mean * cones.identity))
            x, z = newton.solve((kept - 1) * self._dual, bottom)
            d_tau = ((1 - kept) * (self._gap + kappa) - left / tau + slope @ x + side @ z) / pivot
            x, z, d_kappa = x + d_tau * per_x, z + d_tau * per_z, -(left + kappa * d_tau) / tau
            s = ((kept - 1) * self._primal - newton.matrix @ x + side * d_tau)[own]
            scaled = scaling.over(s), scaling.times(z[own])
            haste = float(np.max([*map(scaling.haste, scaled), -d_tau / tau, -d_kappa / kappa]))
            share = (1 - 1 / max(haste, 1)) ** 3
            products, pair = products + cones.product(*scaled), pair + d_tau * d_kappa
        if not haste < 1e8:
            return False
        length = _INSIDE / max(haste, _INSIDE)
        self._x, self._z, self._s = self._x + length * x, self._z + length * z, self._s + length * s
        self._tau, self._kappa = tau + length * d_tau, kappa + length * d_kappa
        self._measure()
        return True
