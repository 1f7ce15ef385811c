"""Local search on the own variables of a problem, if they are integers and the others follow from them."""

import math

import numpy as np

from hierarchy_core.problems.completion import completed, own_size
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.standard_form.model import Box, Model

_TRIES = 4  # points that are completed for each move that is asked for
_MISSED = 1e-9  # the share of its terms by which a row may seem missed


class Neighbours:
    """Takes each step of one variable that lowers the rows' miss, or else the ratio, and then doubles it."""

    def __init__(self, problem: RatioProblem, model: Model, box: Box) -> None:
        self._problem, self._model, own = problem, model, own_size(problem)
        self._lower, self._upper = box.lower[:own], box.upper[:own]
        self._free = np.flatnonzero(self._lower < self._upper)

    def search(self, x: Floats, moves: int, random: np.random.Generator, budget: Budget) -> Floats | None:
        """A local minimum near x, or the best point on the way to one, if that seems feasible."""
        best, tries, idle = self._rating(x), _TRIES * moves, 0
        steps = random.permutation([(i, step) for i in self._free.tolist() for step in (-1, 1)]).tolist()
        for turn in range(tries):
            if idle >= len(steps):
                break
            budget.check()
            (i, step), idle = steps[turn % len(steps)], idle + 1
            while self._lower[i] <= x[i] + step <= self._upper[i]:
                moved = x.copy()
                moved[i] += step
                if not (rating := self._rating(moved)) < best:
                    break
                x, best, step, idle = moved, rating, 2 * step, 0
        return x if best[0] == 0 else None

    def _rating(self, x: Floats) -> tuple[float, float]:
        """By how much the completed point misses the rows, and its ratio."""
        problem, model = self._problem, self._model
        if (point := completed(problem, x)) is None or not np.abs(point).max() < 1e100:
            return math.inf, math.inf
        parts, miss = [(problem.rows, point)], 0.0
        if problem.quadratic is not None:
            parts.append((problem.quadratic.rows.rows, problem.quadratic.rows.monomials(point)))
        for rows, values in parts:
            activity, terms = rows.matrix @ values, rows.sizes @ np.maximum(np.abs(values), 1)
            excess = np.abs(activity - np.clip(activity, rows.lower, rows.upper))
            miss += float((excess / np.maximum(terms, 1e-300))[excess > _MISSED * terms].sum())
        denominator = model.denominator.at(point)
        return miss, model.numerator.at(point) / denominator if denominator else math.inf
