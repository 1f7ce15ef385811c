"""The scales that ADMM's speed depends on. It does best when the primal and the dual part of W are alike."""

import math

import numpy as np

from hierarchy_core.extend import Floats, Iterate

_POWER = 0.25  # makes the two diagonals proportional
_DAMPING = 0.5  # added to each diagonal, as a share of its typical entry, so that only outliers are rescaled
_CORNER = 0.15
_SHARE = 0.4
_STALLED = 0.3
# Where the dual optimum is not unique the slack drifts, the faster the larger ρ is. So the factor is capped,
# and the cap rises only in a long run, which suggests a relaxation with no interior.
_LEAST, _MOST = 0.003, 4.0


def balanced_metric(guess: Iterate, blocks: list[slice], warm: bool) -> Floats:
    """Weights d >= 1 for the coordinates, which make the diagonals of dd' ∘ Y and slack / dd' more alike."""
    metric = np.ones(len(guess.matrix))
    for block in blocks if warm else ():
        own = slice(max(block.start, 1), block.stop)
        if own.start < own.stop:
            slack, matrix = np.abs(np.diag(guess.slack)[own]), np.abs(np.diag(guess.matrix)[own])
            slack = slack + _DAMPING * np.median(slack) + 1e-4 * slack.mean() + 1e-100
            logarithms = _POWER * np.log(slack / (matrix + _DAMPING * matrix.mean() + 1e-6))
            metric[own] = np.exp(logarithms - logarithms.mean())
    # Most cuts involve the first row. Giving it more weight loosens their coupling.
    metric[0] = max(1.0, _CORNER * math.sqrt(blocks[0].stop))
    return metric / metric.min()


class Penalty:
    """ρ: the size of the slack over that of the matrix, times a factor.

    Sizes mislead when the slack has a large part that never changes. The factor corrects for that: it follows
    the distances that the two have moved over longer and longer stretches.
    """

    def __init__(self, primal: Floats, slack: Floats | None, cost: Floats, factor: float) -> None:
        self.factor = factor
        self._floor = 1e-4 * float(np.linalg.norm(cost)) or 1.0
        self.value = self._target(primal, cost if slack is None else slack)
        self._mark: tuple[Floats, Floats] | None = None
        self._due = 0.0

    def adapt(self, primal: Floats, slack: Floats, iterations: int) -> bool:
        """Whether ρ has changed."""
        if iterations >= self._due:
            if self._mark is not None:
                moved = np.linalg.norm(primal - self._mark[0]), np.linalg.norm(slack - self._mark[1])
                if min(moved) > 0:
                    factor = self.factor * _clipped(moved[1] / moved[0] / self.value, 10) ** 0.5
                    self.factor = min(max(factor, _LEAST), _MOST * max(1, iterations / 1000))
            self._mark, self._due = (primal, slack), iterations + max(20, iterations / 4)
        change = _clipped(self._target(primal, slack) / self.value, 10) ** 0.5
        if 0.9 < change < 1.1 or math.isnan(change):
            return False
        self.value *= change
        return True

    def _target(self, primal: Floats, slack: Floats) -> float:
        size = float(np.linalg.norm(primal)) or 1.0
        return _SHARE * self.factor * max(float(np.linalg.norm(slack)), self._floor) / size


class Stride:
    """α. A long stride is faster, but it can keep up an oscillation that the inexact sweeps excite.

    So it falls to 1 for good once a doubling of the iterations has done little for the infeasibility.
    """

    def __init__(self) -> None:
        self.value = 1.8
        self._seen: list[float] = []
        self._before, self._due = math.inf, 160

    def adapt(self, infeasibility: float, iterations: int) -> None:
        """Take note of a round."""
        self._seen.append(infeasibility)
        if iterations >= self._due:
            typical = float(np.median(self._seen))
            if iterations > 500 and typical > _STALLED * self._before:
                self.value = 1.0
            self._seen, self._before, self._due = [], typical, 2 * iterations


def _clipped(factor: float | np.floating, most: float) -> float:
    return min(max(float(factor), 1 / most), most)
