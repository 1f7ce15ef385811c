"""The fast engine: ADMM between the cuts and the PSD cone.

With X the PSD part of W, and W - X the dual slack over -ρ, one iteration is

    Y = projection of 2X - W - cost/ρ onto the cuts,    W = W + α (Y - X).

The projection onto the cuts is itself iterative (Hildreth's method), but its multipliers change little
from one iteration to the next, so that a sweep or two from the last ones is enough.
"""

import math
import os

import numpy as np

from hierarchy_core.extend import (
    Budget,
    Cuts,
    Floats,
    Ints,
    Iterate,
    Iteration,
    Kernel,
    MatrixBackend,
    MatrixProblem,
    Size,
)
from hierarchy_plugins.backends.projection import Projection

T = lambda k, d: float(os.environ.get(k, d))
_RELAXATION = T("ALPHA", 1.9)
_SWEEPS = int(T("SWEEPS", 2))
_RHO = T("RHO", .5)
_D0 = T("D0", 0.1)
_AIM = T("AIM", 1)
_DAMP = T("DAMP", 0.5)
_BAL = T("BAL", 0)


class FirstOrder(MatrixBackend):
    """ADMM with one eigendecomposition a step: sdp and dnn at hundreds of variables."""

    name = "first-order"

    def seconds(self, size: Size) -> float:
        order = max(size.blocks)
        return 0.5 + 2000 * (order**2 * 1e-7 + order**3 * 2e-10)

    def memory(self, size: Size) -> float:
        return 8.0 * 60 * max(size.blocks) ** 2

    def start(self, problem: MatrixProblem, guess: Iterate, warm: bool) -> Iteration:
        return Splitting(problem, guess, warm)


class Splitting(Iteration):
    """The iteration, on the matrix dd' ∘ Y, where d is the `metric`."""

    def __init__(self, problem: MatrixProblem, guess: Iterate, warm: bool) -> None:
        order = len(problem.cost)
        self.metric = np.ones(order)
        self._pinned = not problem.normalisation.ravel()[1:].any()
        first = problem.blocks[0]
        # Most cuts involve the first row. Giving it more weight loosens their coupling.
        spread = np.abs(guess.matrix[0, 1:]).sum() if T("D0M", 0) else first.stop - 1
        self.metric[0] = max(1.0, _D0 * math.sqrt(spread))
        self._outer = np.outer(self.metric, self.metric)
        self._cost = problem.cost / self._outer
        self._ends = np.array([block.stop for block in problem.blocks], np.int64)
        self._project = Projection(problem.blocks, problem.equalities / self.metric)
        self._primal = guess.matrix * self._outer
        slack = guess.slack / self._outer
        self._step = guess.step
        size = np.linalg.norm(slack if warm else self._cost) or np.linalg.norm(self._cost) or 1.0
        self._floor = 1e-4 * (np.linalg.norm(self._cost) or size)
        self._penalty = _RHO * self._step * max(size, self._floor) / np.linalg.norm(self._primal)
        self._state = self._primal - slack / self._penalty
        self._primal = self._project(self._state) if warm else self._primal
        self._scratch = np.zeros((order, order))
        self._random = np.random.default_rng(0)

        i, j = np.nonzero(np.tril(problem.normalisation))
        values = problem.normalisation[i, j] * np.where(i == j, 1, 2)
        self._level = float(np.vdot(problem.normalisation, guess.matrix))
        if not self._level > 1e-9 * np.abs(values).sum():
            self._level = 0.1 * np.abs(values).sum()
        self._constant = problem.normalisation[0, 0]
        row = Cuts(np.array([0, i.size]), i, j, values, np.full((1, 2), -1))
        self._equalities = Cuts.join([row, problem.identities])
        self._multipliers = np.r_[guess.ratio, guess.identity_multipliers] / self._penalty
        self._count = 0

    def set_cuts(self, cuts: Cuts, multipliers: Floats) -> None:
        rows = Cuts.join([self._equalities, cuts])
        entry = rows.first * len(self.metric) + rows.second
        coefficient = rows.coefficient / self._outer.ravel()[entry]
        direction = np.where(rows.first == rows.second, coefficient, coefficient / 2)
        if self._pinned:  # Y_00 is fixed, and all cuts that share it are that much less coupled
            self._corner = rows.totals(np.where(entry == 0, coefficient, 0))
            direction[entry == 0] = 0
        norms = rows.totals(coefficient * direction)
        inverse = np.divide(1, norms, out=np.zeros(len(rows)), where=norms > 0)
        self._rows = (rows.start.astype(np.uint32), entry.astype(np.uint32), coefficient, direction, inverse)
        self._multipliers = np.concatenate([self._multipliers[: len(self._equalities)], multipliers / self._penalty])

    def advance(self, iterations: int, budget: Budget) -> Iterate:
        free, multipliers = len(self._equalities), self._multipliers
        work = 3 * _SWEEPS * self._rows[1].size + self._state.size
        pinned = self._outer[0, 0] if self._pinned else 0.0
        orders = [self._random.permutation(multipliers.size).astype(np.uint32) for _ in range(3)]
        for k in range(iterations):
            previous = self._primal
            corner = 2 * previous[0, 0] - self._state[0, 0] - self._cost[0, 0] / self._penalty
            matrices = (previous, self._state, self._cost, self._scratch, self._ends, 1 / self._penalty)
            sweep = (multipliers, free, self._level, pinned, orders[k % 3], _SWEEPS, k, _RELAXATION)
            residual = _step(work, budget, *matrices, *self._rows, *sweep)
            self._primal = self._project(self._state)
            if len(previous) > 100 and budget.stop:
                break
        self._count += iterations
        if self._pinned:
            multipliers[0] = (pinned - corner - self._corner[1:] @ multipliers[1:]) / self._corner[0]
        slack = self._penalty * (self._primal - self._state)
        size = np.linalg.norm(self._primal)
        matrix = self._primal / self._outer
        duals = multipliers * self._penalty
        iterate = Iterate(
            matrix / max(matrix[0, 0], 1e-12),
            slack * self._outer,
            float(duals[0]),
            duals[1:free],
            duals[free:],
            self._step,
            math.sqrt(residual) / max(size, 1e-12),
        )
        self.debug = (math.sqrt(residual), np.linalg.norm(self._primal - previous), self._penalty)
        moved = np.linalg.norm(self._primal - previous)
        if moved > 0 and residual > 0:
            imbalance = min(max(_AIM * math.sqrt(residual) / moved, 0.3), 3)
            self._step = min(max(self._step * imbalance ** (_BAL * iterations / 20), 0.03), 100)
        if size > 0:
            self._adapt(slack, _RHO * self._step * max(np.linalg.norm(slack), self._floor) / size)
        return iterate

    def _adapt(self, slack: Floats, target: float) -> None:
        """ADMM does best when the primal and the dual part of W are about equally large."""
        change = min(max(target / self._penalty, 0.1), 10) ** _DAMP
        if not 0.9 < change < 1.1:
            self._penalty *= change
            self._state = self._primal - slack / self._penalty
            self._multipliers /= change


@Kernel
def _step(
    primal: Floats,
    state: Floats,
    cost: Floats,
    scratch: Floats,
    ends: Ints,
    length: float,
    start: Ints,
    entry: Ints,
    coefficient: Floats,
    direction: Floats,
    inverse: Floats,
    multipliers: Floats,
    free: int,
    level: float,
    pinned: float,
    order: Ints,
    sweeps: int,
    parity: int,
    relaxation: float,
) -> float:
    """Update `state`, and return |Y - X|². Row 0 equals `level`; the rows up to `free` are equalities."""
    begin = 0
    for end in ends:
        for i in range(begin, end):
            for j in range(begin, i + 1):
                scratch[i, j] = 2 * primal[i, j] - state[i, j] - length * cost[i, j]
        begin = end
    y = scratch.reshape(-1)
    if pinned:
        y[0] = pinned
    count = multipliers.size
    for row in range(count):
        if multipliers[row] != 0:
            for k in range(start[row], start[row + 1]):
                y[entry[k]] += multipliers[row] * direction[k]
    for sweep in range(sweeps):
        for place in range(count):
            row = order[place if (sweep + parity) % 2 else count - 1 - place]
            old = multipliers[row]
            if sweep and old == 0 and row >= free:
                continue
            value = -level if row == 0 else 0.0
            for k in range(start[row], start[row + 1]):
                value += coefficient[k] * y[entry[k]]
            change = -value * inverse[row]
            if row >= free and change < -old:
                change = -old
            if change != 0:
                multipliers[row] = old + change
                for k in range(start[row], start[row + 1]):
                    y[entry[k]] += change * direction[k]
    residual, begin = 0.0, 0
    for end in ends:
        for i in range(begin, end):
            for j in range(begin, i + 1):
                difference = scratch[i, j] - primal[i, j]
                residual += difference * difference * (2 if j < i else 1)
                state[i, j] += relaxation * difference
                state[j, i] = state[i, j]
        begin = end
    return residual
