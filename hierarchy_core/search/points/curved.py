"""Quadratic rows as SciPy's local solvers take them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hierarchy_core.problems.quadratic_check import QuadraticCheck
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.runtime.arrays import Floats, Ints, Sparse

_ROUNDS, _STEPS = 12, 200  # of the method of multipliers, and of L-BFGS-B in each
_FIRST_PENALTY, _GROWTH = 10.0, 5.0
_MET = 1e-9  # a scaled miss that the polishing of a point removes at no cost


@dataclass(frozen=True, eq=False)
class CurvedRows:
    """lower <= values(step) <= upper, for the rows that a step moves. A unit step changes each by about 1."""

    table: QuadraticRows
    point: Callable[[Floats], Floats]
    free: Ints
    widths: Floats
    used: Ints
    sizes: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(
        cls, check: QuadraticCheck, point: Callable[[Floats], Floats], free: Ints, widths: Floats
    ) -> "CurvedRows | None":
        """For the point that a step of the `free` variables leads to, in units of their `widths`."""
        table, rows, moves = check.rows, check.rows.rows, np.zeros(check.rows.size)
        moves[free] = widths
        x = np.abs(point(np.zeros(free.size)))
        changes = rows.sizes * (table.monomials(x + moves) - table.monomials(x))
        sizes = np.sqrt((changes * changes).sum(axis=1))
        used = np.flatnonzero(
            (sizes > 0) & (sizes < np.inf) & np.isfinite([rows.lower, rows.upper]).any(axis=0)
        )
        limits = (end[used] / sizes[used] for end in (rows.lower, rows.upper))
        return cls(table, point, free, widths, used, sizes[used], *limits) if used.size else None

    def __len__(self) -> int:
        return self.used.size

    def values(self, step: Floats) -> Floats:
        """The scaled rows."""
        return self.table.at(self.point(step))[self.used] / self.sizes

    def pull(self, step: Floats, multipliers: Floats) -> Floats:
        """The gradient of Σ multiplier · scaled row."""
        weights = np.zeros(len(self.table))
        weights[self.used] = multipliers / self.sizes
        return (weights @ self.table.gradients(self.point(step)))[self.free] * self.widths

    def for_slsqp(self, room: int) -> list[dict[str, Any]]:
        """The constraints. SLSQP fails on more equalities than it has `room` for, so those get a width."""
        equal = self.lower == self.upper
        width = _MET * equal * (np.count_nonzero(equal) > room)
        equal &= width == 0
        sides = [np.flatnonzero(np.isfinite(end) & ~equal) for end in (self.lower, self.upper)]
        signs = np.repeat([1.0, -1.0], [side.size for side in sides])
        limits = np.r_[(self.lower - width)[sides[0]], (self.upper + width)[sides[1]]]
        kinds = [
            ("eq", np.flatnonzero(equal), np.ones(equal.sum()), self.lower[equal]),
            ("ineq", np.concatenate(sides), signs, limits),
        ]
        return [self._constraint(*kind) for kind in kinds if kind[1].size]

    def _constraint(self, kind: str, rows: Ints, signs: Floats, limits: Floats) -> dict[str, Any]:
        places, scales = np.ix_(self.used[rows], self.free), np.outer(signs / self.sizes[rows], self.widths)

        def jacobian(step: Floats) -> Floats:
            gradients = self.table.gradients(self.point(step))
            if gradients.shape[0] * gradients.shape[1] > 16 * scales.size:
                return gradients[self.used[rows]][:, self.free].toarray() * scales
            return gradients.toarray()[places] * scales

        return {"type": kind, "fun": lambda step: signs * (self.values(step)[rows] - limits), "jac": jacobian}


def by_penalties(
    objective: Callable[[Floats], tuple[float, Floats]], limits: Any, linear: Any, curved: CurvedRows
) -> Floats:
    """A step to a local minimum by the method of multipliers around L-BFGS-B, which keeps the rows sparse."""
    from scipy import optimize

    matrix: Sparse = linear.A
    lower, upper, count = np.r_[linear.lb, curved.lower], np.r_[linear.ub, curved.upper], matrix.shape[0]
    step, multipliers, penalty, before = (
        np.zeros(matrix.shape[1]),
        np.zeros(lower.size),
        _FIRST_PENALTY,
        np.inf,
    )

    def excess(step: Floats) -> Floats:
        shifted = np.concatenate((matrix @ step, curved.values(step))) + multipliers / penalty
        return shifted - np.clip(shifted, lower, upper)

    def merit(step: Floats) -> tuple[float, Floats]:
        (value, slope), over = objective(step), excess(step)
        pull = over[:count] @ matrix + curved.pull(step, over[count:])
        return value + penalty / 2 * float(over @ over), slope + penalty * pull

    for _ in range(_ROUNDS):
        options = {"ftol": 1e-13, "gtol": 1e-7, "maxiter": _STEPS}
        step = optimize.minimize(merit, step, method="L-BFGS-B", jac=True, bounds=limits, options=options).x
        over = excess(step)
        miss, multipliers = np.abs(over - multipliers / penalty).max(), penalty * over
        if miss < _MET:
            break
        penalty, before = penalty * (_GROWTH if miss > before / _GROWTH else 1), miss
    return step
