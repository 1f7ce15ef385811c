"""The fast engine: ADMM between the cuts and the PSD cone.

With X the PSD part of W, and X - W the dual slack over ρ, one iteration is

    Y = projection of 2X - W - cost/ρ onto the cuts,    W = W + α (Y - X).

The projection onto the cuts is itself iterative, but its multipliers change little from one iteration to
the next, so that a few sweeps from the last ones are enough.
"""

import math
from dataclasses import replace

import numpy as np

from hierarchy_core.extend import Budget, Cuts, Floats, Iterate, Iteration, MatrixBackend, MatrixProblem, Size
from hierarchy_plugins.backends.projection import Projection
from hierarchy_plugins.backends.scaling import Penalty, Stride, balanced_metric
from hierarchy_plugins.backends.sweep import step

_SWEEPS = 4  # halved where they would cost more than the eigendecomposition
_MANY, _RUN = 1500, 16  # from so many cuts on, they are swept in runs of this length
_ROUGH = 1e-5  # the infeasibility down to which single precision is accurate enough


class FirstOrder(MatrixBackend):
    """ADMM with one eigendecomposition a step: sdp and dnn at hundreds of variables."""

    name = "first-order"

    def seconds(self, size: Size) -> float:
        order = max(size.blocks)
        return 0.5 + 2000 * (order**2 * 6e-8 + order**3 * 1e-10)

    def memory(self, size: Size) -> float:
        return 8.0 * 60 * max(size.blocks) ** 2

    def start(self, problem: MatrixProblem, guess: Iterate, warm: bool) -> Iteration:
        # A general quadratic denominator can be tiny at the optimum against its coefficients. Its level set
        # is then almost parallel to the optimal ray, which ADMM is very slow to find.
        if problem.bounded and np.tril(problem.normalisation[1:, 1:], -1).any():
            return Parametric(problem, guess, warm)
        return Splitting(problem, guess, warm)


class Splitting(Iteration):
    """The iteration, on the matrix dd' ∘ Y for a metric d that is renewed now and then."""

    def __init__(self, problem: MatrixProblem, guess: Iterate, warm: bool) -> None:
        self.cost, self._problem = problem.cost, problem
        self._pinned = not problem.normalisation.ravel()[1:].any()
        self._ends = np.array([block.stop for block in problem.blocks], np.int64)
        self._scratch = np.zeros(problem.cost.shape)
        self._random = np.random.default_rng(0)
        i, j = np.nonzero(np.tril(problem.normalisation))
        values = problem.normalisation[i, j] * np.where(i == j, 1, 2)
        self._typical = np.abs(values).sum()
        row = Cuts(np.array([0, i.size]), i, j, values, np.full((1, 2), -1))
        self._equalities = Cuts.join([row, problem.identities])
        self._count, self._renewal = 0, 80 if warm else 40
        self._stride = Stride()
        self._load(guess, warm)

    def _load(self, guess: Iterate, warm: bool) -> None:
        problem = self._problem
        self._metric = balanced_metric(guess, problem.blocks, warm)
        self._outer = np.outer(self._metric, self._metric)
        self._project = Projection(problem.blocks, problem.equalities / self._metric)
        self._project.rough = guess.infeasibility > _ROUGH
        primal, slack = guess.matrix * self._outer, guess.slack / self._outer
        self._penalty = Penalty(primal, slack if warm else None, self.cost / self._outer, guess.step)
        self._state = primal - slack / self._penalty.value
        self._primal = self._project(self._state) if warm else primal
        self._multipliers = np.append(guess.ratio, guess.identity_multipliers) / self._penalty.value
        # Any level gives the same ratio. This one keeps Y_00 near 1.
        self._level = float(np.vdot(problem.normalisation, guess.matrix))
        if not self._level > 1e-9 * self._typical:
            self._level = 0.1 * self._typical

    def set_cuts(self, cuts: Cuts, multipliers: Floats) -> None:
        # Sweeps converge badly in a fixed order, but a random one defeats the cache. So many cuts are stored
        # shuffled, with like lengths together, and only whole runs of them are taken in a random order.
        self._cuts, self._run = cuts, 1 if len(cuts) < _MANY else _RUN
        self._stored = np.arange(len(cuts))
        if self._run > 1:
            shuffled = self._random.permutation(len(cuts))
            self._stored = shuffled[np.argsort(cuts.lengths[shuffled].astype(np.uint8), kind="stable")]
            cuts, multipliers = cuts[self._stored], multipliers[self._stored]
        rows = Cuts.join([self._equalities, cuts])
        entry = rows.first * len(self._metric) + rows.second
        coefficient = rows.coefficient / self._outer.ravel()[entry]
        direction = np.where(rows.first == rows.second, coefficient, coefficient / 2)
        if self._pinned:  # Y_00 is fixed, and all cuts that share it are that much less coupled
            self._corner = rows.totals(np.where(entry == 0, coefficient, 0))
            direction[entry == 0] = 0
        norms = rows.totals(coefficient * direction)
        inverse = np.divide(1, norms, out=np.zeros(len(rows)), where=norms > 0)
        self._rows = (rows.start.astype(np.uint32), entry.astype(np.uint32), coefficient, direction, inverse)
        kept = self._multipliers[: len(self._equalities)]
        self._multipliers = np.concatenate([kept, multipliers / self._penalty.value])
        self._orders = [self._random.permutation(-(-len(rows) // self._run)) for _ in range(3)]
        self._sweeps = _SWEEPS // 2 if self._run > 1 and 2 * entry.size > self._state.size else _SWEEPS

    def advance(self, iterations: int, budget: Budget) -> Iterate:
        free, multipliers, penalty = len(self._equalities), self._multipliers, self._penalty.value
        work, cost = 2 * _SWEEPS * self._rows[1].size + self._state.size, self.cost / self._outer
        pinned = self._outer[0, 0] if self._pinned else 0.0
        for k in range(iterations):
            corner = 2 * self._primal[0, 0] - self._state[0, 0] - cost[0, 0] / penalty
            matrices = (self._primal, self._state, cost, self._scratch, self._ends, 1 / penalty)
            sweep = (
                multipliers,
                free,
                self._level,
                pinned,
                self._orders[k % 3],
                self._run,
                self._sweeps,
                k,
                self._stride.value,
            )
            residual = step(work, budget, *matrices, *self._rows, *sweep)
            self._primal = self._project(self._state, self._primal if k else None)
            if len(cost) > 100 and budget.stop:
                break
        self._count += iterations
        if self._pinned:
            multipliers[0] = (pinned - corner - self._corner[1:] @ multipliers[1:]) / self._corner[0]
        slack, duals = penalty * (self._primal - self._state), penalty * multipliers
        infeasibility = math.sqrt(residual) / max(float(np.linalg.norm(self._primal)), 1e-12)
        self._project.rough = infeasibility > _ROUGH
        self._stride.adapt(infeasibility, self._count)
        if self._penalty.adapt(self._primal, slack, self._count):
            self._state = self._primal - slack / self._penalty.value
            self._multipliers = duals / self._penalty.value
        matrix = self._primal / self._outer
        matrix /= max(matrix[0, 0], 1e-12)
        own = np.empty(self._stored.size)
        own[self._stored] = duals[free:]
        parts = (float(duals[0]), duals[1:free], own, self._penalty.factor, infeasibility)
        iterate = Iterate(matrix, slack * self._outer, *parts, self._metric)
        if (
            self._count >= self._renewal
            and not budget.stop
            and np.isfinite(matrix).all()
            and self._primal[0, 0] > 0
        ):
            self._renewal = 2 * self._count
            self._load(iterate, True)
            self.set_cuts(self._cuts, iterate.multipliers)
        return iterate


class Parametric(Iteration):
    """Dinkelbach's method: minimise f - λg with Y_00 = 1, and renew λ after each round."""

    def __init__(self, problem: MatrixProblem, guess: Iterate, warm: bool) -> None:
        self._problem = problem
        self._ratio = guess.ratio if warm else self._quotient(problem.cost, guess.matrix)
        corner = np.zeros(problem.cost.shape)
        corner[0, 0] = 1
        inner = replace(
            problem, cost=problem.cost - self._ratio * problem.normalisation, normalisation=corner
        )
        self._inner = Splitting(inner, replace(guess, ratio=0.0), warm)

    def set_cuts(self, cuts: Cuts, multipliers: Floats) -> None:
        self._inner.set_cuts(cuts, multipliers)

    def advance(self, iterations: int, budget: Budget) -> Iterate:
        iterate, problem = self._inner.advance(iterations, budget), self._problem
        ratio = self._ratio + iterate.ratio / self._denominator(iterate.matrix)
        self._ratio += self._quotient(self._inner.cost, iterate.matrix)
        self._inner.cost = problem.cost - self._ratio * problem.normalisation
        return replace(iterate, ratio=ratio)

    def _quotient(self, cost: Floats, matrix: Floats) -> float:
        return float(np.vdot(cost, matrix)) / self._denominator(matrix)

    def _denominator(self, matrix: Floats) -> float:
        terms = self._problem.normalisation * matrix
        return max(float(terms.sum()), 1e-3 * float(np.abs(terms).sum()), 1e-100)
