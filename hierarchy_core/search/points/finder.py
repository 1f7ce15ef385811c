"""Turning relaxations and eigenvectors into feasible points."""

from functools import cached_property

import numpy as np

from hierarchy_core.problems.completion import own_size
from hierarchy_core.problems.lifted import Lifted, region_of
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.search.points.continuous import descend
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.search.points.neighbours import Neighbours
from hierarchy_core.search.points.polishing import Polisher
from hierarchy_core.search.points.spectral import extreme_vectors
from hierarchy_core.search.points.sums import SumTabu
from hierarchy_core.search.points.tabu import Tabu
from hierarchy_core.standard_form.frame import Frame
from hierarchy_core.standard_form.linear import solve_linear
from hierarchy_core.standard_form.model import Box

_CURVED = 1e-4  # the share of its terms by which a local solver may leave a quadratic row missed


class Finder:
    """Offers points of a box to an incumbent. Effort is counted in moves, so that runs can be repeated."""

    def __init__(self, incumbent: Incumbent, box: Box, random: np.random.Generator) -> None:
        self.incumbent, self.box, self.random = incumbent, box, random
        self.model = model = incumbent.model
        n = model.user_size
        self._lower, self._upper, self._integer = box.lower[:n], box.upper[:n], model.integer[:n]
        self._region = region = region_of(incumbent.problem)
        self._polisher, self._is_discrete = Polisher(region), region.integer[: own_size(region)].all()
        self._failures = 0

    @cached_property
    def _tabu(self) -> Tabu | SumTabu | Neighbours:
        problem = self.incumbent.problem
        if self._is_discrete and self._region.definitions is not None:
            return Neighbours(problem, self.model, self.box)
        if isinstance(problem, Lifted) and problem.quotients:
            return SumTabu(problem, self.box)
        return Tabu(self.model, self.box)

    def from_matrix(self, frame: Frame, matrix: Floats, samples: int, moves: int, budget: Budget) -> None:
        """Round a matrix that stands for tt': its mean, its heaviest column, then random combinations."""
        even, odd = slice(0, frame.even), slice(frame.even, frame.order)
        for sample in range(samples):
            t = matrix[0].copy()
            if sample == 1 and frame.order > 1:
                k = 1 + np.argmax(t[1:])
                t = matrix[k] / t[k] if t[k] > 1e-6 else t
            elif sample > 1:
                t[even] += (matrix - np.outer(t, t))[even, even] @ self._direction(matrix[even, even])
            if frame.even < frame.order:  # the mean is 0 by symmetry, so take a side
                block = matrix[odd, odd]
                side = (
                    block @ self.random.standard_normal(len(block))
                    if sample
                    else block[np.argmax(np.diag(block))]
                )
                side = np.sign(side) * (np.sign(side[frame.anchor - frame.even]) if frame.anchor else 1)
                t[odd] = side * np.sqrt(np.abs(np.diag(block))) * np.where(frame.square[odd], 0.75, 1)
            self.improve(frame.point(t), moves, budget)

    def _direction(self, matrix: Floats) -> Floats:
        noise = self.random.standard_normal(len(matrix))
        spread = noise @ matrix @ noise - (matrix[0] @ noise) ** 2
        return noise * (2 / np.sqrt(max(spread, 1e-12)))

    def from_spectrum(self, count: int, moves: int, budget: Budget) -> None:
        """Round the eigenvectors along which the numerator falls fastest, at their best threshold."""
        lower, upper = self._finite_ranges()
        rest = np.clip(0, lower, upper)
        for vector in extreme_vectors(self.model, count, self.random, budget):
            for signed in (vector,) if self.model.is_sign_symmetric else (vector, -vector):
                ends, sizes = np.where(signed > 0, upper, lower), np.abs(signed)
                levels = np.quantile(sizes, 1 - np.geomspace(1 / sizes.size, 1, 24))
                starts = [np.where(sizes >= level, ends, rest) for level in levels]
                self.improve(min(starts, key=self._value), moves, budget)

    def from_random(self, count: int, moves: int, budget: Budget) -> None:
        """Start afresh, or from the incumbent with a share of its variables drawn anew."""
        lower, upper = self._finite_ranges()
        for _ in range(count):
            x, best = (
                self.random.uniform(lower - self._integer / 2, upper + self._integer / 2),
                self.incumbent.x,
            )
            if best is not None and self.random.random() < 0.75:
                x = np.where(
                    self.random.random(x.size) < self.random.uniform(0.02, 0.4),
                    self.random.permutation(best),
                    best,
                )
            self.improve(x, moves, budget)

    def improve(self, x: Floats, moves: int, budget: Budget) -> None:
        """Round x, search around it, and offer what comes of it."""
        if not np.isfinite(x).all():
            return
        x = np.clip(np.where(self._integer, np.rint(x), x), self._lower, self._upper)
        self.offer(x)
        budget.check()
        x = self._completed(x) if moves and self._region.definitions is not None else x
        found = self._tabu.search(x, moves, self.random, budget) if moves else None
        for candidate in (x,) if found is None else (found,) if self._is_discrete else (x, found):
            self._finish(candidate, budget)
        if self.incumbent.x is None and moves:
            self._failures += 1
            if self._failures.bit_count() == 1:  # ever more rarely, since there may be no point at all
                self._repair(x, budget)

    def _finish(self, x: Floats, budget: Budget) -> None:
        self.offer(x)
        if not self._is_discrete:
            x = descend(self.model, self.box, self._completed(x), budget)
            self.offer(x if self.model.quadratic is None else self._polished(x, _CURVED))

    def offer(self, x: Floats) -> bool:
        """Move x onto the rows that it all but meets, and offer it. Returns whether it was kept."""
        best = self.incumbent
        if self._region.definitions is None:
            return best.offer(self._polished(x))
        # Only with its added variables in place does a point show what it is worth, and which rows it misses.
        if (point := best.completed(x)) is None or best.is_worse(point):
            return False
        moved = point if self._is_discrete else self._polished(point)
        return best.take(point) if np.array_equal(moved, point) else best.offer(moved)

    def _polished(self, x: Floats, *near: float) -> Floats:
        size = self._region.size
        return np.concatenate((self._polisher(x[:size], *near), x[size:]))

    def _completed(self, x: Floats) -> Floats:
        """A start for a local search; x itself where it has no value."""
        point = None if self.incumbent.problem.definitions is None else self.incumbent.completed(x)
        return x if point is None else point

    def _repair(self, x: Floats, budget: Budget) -> None:
        """Ask HiGHS for any point that meets the rows, drawn towards x."""
        model, (lower, upper) = self.model, self._finite_ranges()
        matrix, box = model.ternaries.linked(model.matrix, self.box)
        cost, integer = np.zeros(matrix.shape[1]), np.ones(matrix.shape[1], bool)
        cost[: x.size] = (lower + upper - 2 * x) / np.maximum(upper - lower, 1e-9) ** 2
        integer[: model.size] = model.integer
        solution = solve_linear(cost, matrix, box, budget, integer if integer.any() else None)
        if solution is not None:
            point = solution.x[: x.size]
            self._finish(np.where(self._integer, np.rint(point), point), budget)

    def _value(self, x: Floats) -> float:
        point = self.model.extend(x)
        denominator = self.model.denominator(point)
        return self.model.numerator(point) / denominator if denominator > 0 else np.inf

    def _finite_ranges(self) -> tuple[Floats, Floats]:
        middle = np.clip(0, self._lower, self._upper)
        return tuple(  # type: ignore[return-value]
            np.where(np.isfinite(end), end, middle + sign)
            for end, sign in ((self._lower, -1), (self._upper, 1))
        )
