"""Tabu search on the integer variables of a sum of ratios, which values each move by the sum itself."""

import numpy as np

from hierarchy_core.problems.lifted import Lifted
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.standard_form.model import Box

_MISSED = 1e-9  # in units of a row's largest coefficient


class SumTabu:
    """Moves one variable by 1. Rows may be missed on the way, at a price that rises while they are."""

    def __init__(self, problem: Lifted, box: Box) -> None:
        region, ratios = problem.region, (problem.kept, *problem.quotients)
        self._problem, self._count, n = problem, len(ratios), region.size
        self._lower, self._upper = box.lower[:n], box.upper[:n]
        self._free = np.flatnonzero(region.integer & (self._lower < self._upper))
        functions: list[Quadratic] = [one.numerator for one in ratios] + [one.denominator for one in ratios]
        functions += [row.function for row in region.quadratic_constraints]
        self._curved = [(r, h.Q) for r, h in enumerate(functions) if h.Q.nnz]
        linear, curved = region.constraints, region.quadratic_constraints.rows
        self._slopes = np.vstack([*(h.q for h in functions), linear.matrix.toarray()])
        self._constants = np.pad([h.c for h in functions], (0, len(linear)))
        self._squares = np.pad([h.Q.diagonal()[self._free] for h in functions], ((0, len(linear)), (0, 0)))
        self._least = np.r_[curved.lower, linear.lower][:, None]
        self._most = np.r_[curved.upper, linear.upper][:, None]
        units = np.abs(self._slopes[2 * self._count :]).max(axis=1)
        self._weights = 1 / np.where(units > 0, units, 1)

    def search(self, x: Floats, moves: int, random: np.random.Generator, budget: Budget) -> Floats | None:
        """The best point within so many moves of x that seems feasible, if there is one."""
        free, m, x = self._free, self._count, x[: self._lower.size].copy()
        sign, until = 1 if self._problem.sense == "min" else -1, np.zeros(free.size)
        best, record, price = None, np.inf, 0.0
        for move in range(moves if free.size else 0):
            budget.check()
            up, down = (
                np.flatnonzero(x[free] < self._upper[free]),
                np.flatnonzero(x[free] > self._lower[free]),
            )
            places, steps = np.r_[up, down], np.r_[np.ones(up.size), -np.ones(down.size)]
            values, gradients = self._at(x)
            after = values[:, None] + steps * gradients[:, free[places]] + self._squares[:, places]
            with np.errstate(all="ignore"):
                costs = sign * (after[:m] / after[m : 2 * m]).sum(axis=0)
            rows, usable = after[2 * m :], np.isfinite(costs)
            if not usable.any():
                break
            missed = self._weights @ np.maximum(np.maximum(self._least - rows, rows - self._most), 0)
            price = price or float(np.ptp(costs[usable])) or 1.0
            is_record = usable & (missed <= _MISSED) & (costs < record)
            scores = np.where(usable & (until[places] <= move), costs + price * missed, np.inf)
            k = int(np.where(is_record, costs, np.inf).argmin() if is_record.any() else scores.argmin())
            x[free[places[k]]] += steps[k]
            until[places[k]] = move + 2 + random.integers(min(free.size // 4, 10) + 1)
            price = min(price * (1.3 if missed[k] > _MISSED else 0.9), 1e100)
            if is_record[k]:
                best, record = x.copy(), costs[k]
        return None if best is None else self._problem.completed(best)

    def _at(self, x: Floats) -> tuple[Floats, Floats]:
        values, gradients = self._slopes @ x + self._constants, self._slopes.copy()
        for r, matrix in self._curved:
            values[r] += x @ (half := matrix @ x)
            gradients[r] += 2 * half
        return values, gradients
