"""Solving a `Program` on one box, by small quadratic programs in the variables and limits that matter.

Each round adds the limits that are violated and the variables that are worth having, takes a step of
Newton's method on the perspective, and a proximal step in the variables with no curvature. Every round's
multipliers give a bound, so the rounds end as soon as that is enough.
"""

import math

import numpy as np

from hierarchy_core.extend import Box, Budget, Floats
from hierarchy_plugins.node_bounds.convex.interior import SparseProgram
from hierarchy_plugins.node_bounds.convex.interior_point.program import InteriorProgram
from hierarchy_plugins.node_bounds.convex.perspective import best_gains, shares
from hierarchy_plugins.node_bounds.convex.program import Program, Relaxed
from hierarchy_plugins.node_bounds.convex.qp import NoPoint, best_step
from hierarchy_plugins.node_bounds.convex.sequential import CurvedProgram

ROUGH, FINE = 1e-7, 1e-13
"""The share of the gradient that may be left over."""
_PROXIMAL = 1e-6  # the curvature that a variable with none is lent; it falls if the rounds go on
_TILT = 1e-11  # of the cost: a slope towards a missing limit, so that rounding cannot give the opposite one
_ROUNDS = 12  # that add nothing
_FEW = 16  # variables, which may as well all be there
_FROM_ZERO = np.array([[0], [np.inf]])
_SIGNS = np.array([[1.0], [-1.0]])


def relax(
    program: Program,
    cost: Floats,
    box: Box,
    budget: Budget,
    start: Relaxed | None = None,
    *,
    enough: float = math.inf,
    tolerance: float = ROUGH,
) -> Relaxed:
    """The minimum, or the first point whose multipliers prove `enough`. Raises as `best_step` does."""
    if isinstance(program, SparseProgram):
        return program.solve(cost, box, budget)
    if isinstance(program, InteriorProgram):
        return program.solve(cost, box, budget, tolerance)
    if isinstance(program, CurvedProgram):
        return program.solve(relax, cost, box, budget, start, enough, tolerance)
    rounds, idle = _Rounds(program, cost, box, start), 0
    while True:
        budget.check()
        try:
            leftover = rounds.step(_PROXIMAL / 30 ** min(idle // 3, 3), budget)
        except (NoPoint, np.linalg.LinAlgError):  # too few variables can also make the solver cycle
            if (rounds.working == rounds.movable).all():
                raise
            rounds.working = rounds.movable.copy()
            continue
        rounds.price()
        if leftover <= tolerance and rounds.dual > enough:
            return rounds.result()
        if not rounds.extend():
            idle += 1
            settled = leftover <= tolerance and rounds.gap <= 10 * tolerance
            if settled or idle == _ROUNDS:
                return rounds.result()


class _Rounds:
    """All is in the program's scale. A variable that is not `working` is 0, or at its only value."""

    def __init__(self, program: Program, cost: Floats, box: Box, start: Relaxed | None) -> None:
        self.program, size = program, program.size
        self.limits, self.linked = program.limits(box)
        if (self.limits[0] > self.limits[1] + 1e-12 * np.abs(self.limits[1])).any():
            raise NoPoint
        lower, upper = self.limits[:, :size]
        self.movable, self.equal = lower < upper, self.limits[0] >= self.limits[1]
        self.shared, self.room = np.zeros(size, bool), 0
        if (holdings := program.holdings) is not None and holdings.count is not None:
            self.shared[program.held] = holdings.counted & holdings.undecided(box)
            self.shared &= self.movable & (program.diagonal > 0)
            self.room = int(holdings.room(box)[1])
            self.shared &= self.shared.sum() > self.room
        self.rest = np.concatenate([[1], np.where(self.movable, 0, lower)])
        self.pushed = program.matrix @ self.rest
        self.cost = cost[program.coordinates] / program.weights
        if (flat := program.diagonal <= 0).any():
            outward = np.isinf(upper) * 1.0 - np.isinf(lower)
            self.cost[1:] -= _TILT * np.abs(self.cost[1:]).max() * outward * flat
        # A limit is a simple bound, or else a row that is used once it is violated.
        self.possible = np.isfinite(self.limits)
        self.possible[:, :size] &= self.movable & (self.limits[:, :size] != 0) & program.conic
        self.possible[1] &= ~self.equal
        self.finite = np.where(self.possible, self.limits, 0)
        self.bounds = np.where(self.possible[:, :size], -np.inf * _SIGNS, self.limits[:, :size])
        self.bounds[0, lower >= 0] = np.maximum(self.bounds[0, lower >= 0], 0)
        self.bounds[1, upper <= 0] = np.minimum(self.bounds[1, upper <= 0], 0)
        needed = (lower > 0) | (upper < 0)
        if start is None:
            self.tau, self.y = float(not program.conic), np.zeros(size)
            self.sides = self.possible & (np.arange(self.equal.size) >= size)
            needed |= (size <= _FEW) | flat.any() | (not program.conic) | ((lower < 0) & (upper > 0))
            needed[np.argsort(np.where(self.movable, self._outward(self.cost[1:]), 0))[-_FEW:]] = True
        else:
            self.tau, self.y = start.point[0], start.point[program.columns + 1] * program.weights[1:]
            self.sides = self.possible & (start.sides | self.equal)
            needed |= (self.y != 0) | (self.movable.sum() <= _FEW)
        self.y = np.minimum(np.maximum(self.y, self.bounds[0]), self.bounds[1]) * self.movable
        self.working, self.guide, self.best = self.movable & needed, self.y, math.inf
        self.signs = np.where(self.y != 0, np.sign(self.y), np.where(upper <= 0, -1, 1))
        self.signs[(self.y == 0) & (lower < 0) & (self.cost[1:] > 0)] = -1
        self.roots = np.sqrt(program.diagonal)

    def _outward(self, slopes: Floats) -> Floats:
        """How fast the function falls as each variable leaves 0 in the best direction that it may."""
        return np.maximum(-slopes * (self.bounds[1] > 0), slopes * (self.bounds[0] < 0))

    def step(self, proximal: float, budget: Budget) -> float:
        """Solve the program on the working set. Returns the share of the gradient that is left over."""
        program, size = self.program, self.program.size
        used = self.working.nonzero()[0]
        block = np.concatenate([[0], used + 1])
        matrix, bounds = program.matrix[block[:, None], block], self.bounds[:, used]
        matrix[0] = matrix[:, 0] = self.pushed[block]
        matrix[0, 0] = self.rest @ self.pushed
        self.small = np.zeros(size, bool)
        if self.room and self.shared.any():
            z, left = shares((self.roots * np.abs(self.guide))[self.shared], self.room)
            self.small[self.shared] = z < 1
            small = self.small[used]
            along = np.concatenate([[0], (self.roots * self.signs)[used] * small])
            matrix += along[:, None] * (along / left) - np.diag(along**2)
            bounds = np.where(small & (self.signs[used] == _SIGNS), 0, bounds)
        side, target = self.sides.nonzero()
        rows, own = np.zeros((target.size, block.size)), target < size
        general = program.rows[target[~own] - size]
        rows[~own, 0], rows[~own, 1:] = general @ self.rest[1:], general[:, used]
        rows[own, 1:] = target[own, None] == used
        rows[:, 0] -= self.finite[side, target]
        cost, u = self.cost[block], np.concatenate([[self.tau * program.reach], self.y[used]])
        cost[0] = self.cost @ self.rest
        for scaled in (matrix[0], matrix[:, 0], rows[:, 0], cost[:1]):  # so that τ is about as large as y
            scaled /= program.reach
        slope = 2 * matrix @ u + cost
        ends = np.array(
            [np.where(side == 0, 0, -np.inf), np.where((side == 1) | self.equal[target], 0, np.inf)]
        )
        ends = np.hstack([_FROM_ZERO, bounds, ends]) - np.concatenate([u, rows @ u])
        lent = proximal * np.concatenate([[1], program.diagonal[used] <= 0])
        hessian, first = 2 * matrix + np.diag(lent), int(not program.conic)
        step, multipliers = np.zeros(block.size), np.zeros(ends.shape[1])
        floor = 1e-3 * max(np.abs(u[1:]).max(initial=0), np.abs(rows[:, 0]).max(initial=0) * u[0])
        live = np.concatenate([np.arange(block.size) >= first, rows[:, first:].any(axis=1)])
        if (np.maximum(ends[0], -ends[1])[1:][~live[1:]] > 1e-7 * floor).any():
            raise NoPoint
        if live.any():
            hessian, rows = hessian[first:, first:].copy(), rows[live[block.size :], first:].copy()
            step[first:], multipliers[live] = best_step(
                hessian, slope[first:], rows, ends[:, live], floor, budget
            )
        y = np.minimum(np.maximum(u[1:] + step[1:], bounds[0]), bounds[1])
        leaning = multipliers[1 : block.size]
        self.tau, self.y = max(u[0] + step[0], 0) / program.reach if program.conic else 1.0, np.zeros(size)
        self.y[used] = y = np.where(leaning > 0, bounds[0], np.where(leaning < 0, bounds[1], y))
        self.multipliers = np.bincount(target, multipliers[block.size :], self.equal.size).astype(float)
        self.multipliers[used] += leaning * (y != 0)
        self.scale = max(
            np.abs(self.cost[1:]).max(), np.abs(slope[1:]).max(initial=0), np.abs(y).max(initial=0)
        )
        return float(np.abs(lent * step).max() / (self.scale or 1))

    def price(self) -> None:
        """Find what each variable could gain, and with that the value of the multipliers."""
        program, size, y, shared = self.program, self.program.size, self.y, self.shared
        self.point = u = self.tau * self.rest
        u[1:] += y
        product, own = program.matrix @ u, program.diagonal * y
        self.slopes = 2 * (product[1:] - own) + self.cost[1:] - self.multipliers[size:] @ program.rows
        self.slopes -= self.multipliers[:size]
        falls = np.maximum(self._outward(self.slopes), 0) * self.movable
        gains = falls**2 * program.inverses / 4
        self.value = plain = float(u @ (product + self.cost))
        self.z, self.level, self.gap, counted = np.sign(np.abs(y)), 0.0, 0.0, 0.0
        if shared.any():
            counted, self.level = best_gains(gains[shared], self.room)
            if self.room:
                self.z[shared] = z = shares((self.roots * np.abs(y))[shared], self.room)[0]
                self.value += float((own * y)[shared] @ (1 / np.where(z > 0, z, 1) - 1))
        self.dual = plain - (self.slopes * (program.diagonal > 0) + own) @ y - gains[~shared].sum() - counted
        if shared.any() and self.room:
            self.gap = (self.value - self.dual) / (max(abs(self.value), own @ y) or 1)
        # A variable with a counted switch has to gain what the small ones do.
        paid = np.sqrt(gains[self.small & (y != 0)].min(initial=np.inf))
        self.excess = falls - 2 * self.roots * shared * (paid if paid < np.inf else 0) - 1e-12 * self.scale
        turned = self.small & (y == 0) & (self.signs * self.slopes > 0)
        self.entering = (self.excess > 0) & (turned | ~self.working)
        if (self.entering & (program.diagonal <= 0)).any():
            self.dual = -math.inf

    def extend(self) -> bool:
        """Get ready for the next round. Returns whether a limit or a variable was added."""
        u = self.point[1:]
        self.misses = _SIGNS * (self.finite * self.tau - np.concatenate([u, self.program.rows @ u]))
        self.misses[0, self.equal] = np.abs(self.misses[0, self.equal])
        violated = self.possible & ~self.sides & (self.misses > 1e-12 * np.abs(u).max())
        self.sides = self.sides | violated
        added = (self.entering & ~self.working).nonzero()[0]
        self.working[added[np.argsort(-self.excess[added])[: max(_FEW, int(self.working.sum()))]]] = True
        self.signs[self.entering] = -np.sign(self.slopes[self.entering])
        # Newton's method can overshoot, and is then sent only half of the way.
        self.guide = self.y if self.value <= self.best else (self.guide + self.y) / 2
        self.signs = np.where(self.y != 0, np.sign(self.y), self.signs)
        self.best = math.inf if violated.any() else min(self.best, self.value)
        return bool(violated.any() or added.size)

    def result(self) -> Relaxed:
        """The last round, in the model's terms."""
        program, size, multipliers = self.program, self.program.size, self.multipliers.copy()
        at_zero = (self.slopes * _SIGNS > 0) & (self.limits[:, :size] == 0)
        multipliers[:size] += self.slopes * (~self.movable | at_zero.any(axis=0)) * (self.y == 0)
        point, z = np.zeros(program.model.size + 1), np.zeros(program.model.size)
        point[program.coordinates], z[program.columns] = self.point / program.weights, self.z
        multipliers, sides = (
            program.multipliers(multipliers, self.linked),
            self.sides & (self.multipliers != 0),
        )
        return Relaxed(point, multipliers, self.level, z, self.value, self.dual, sides)
