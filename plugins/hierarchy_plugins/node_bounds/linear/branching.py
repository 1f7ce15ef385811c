"""Where to split: reliability branching for integers, and the worst product's factor for the rest."""

import math

import numpy as np

from hierarchy_core.extend import Bools, Box, Floats, Ints, Model, Split
from hierarchy_plugins.node_bounds.linear.program import WHOLE, Program, Relaxed

_RELIABLE = 4  # observations of each side, after which a target is no longer probed
_LOOKAHEAD = 6  # probes that bring nothing better, after which the best so far is taken
_ITERATIONS = 50  # of one probe
_PROBES = 300, 0.5  # the most probes: so many, and this share of the other solves


class Pseudocosts:
    """For each target and side, by how much the relaxation has risen for a unit that the target moved."""

    def __init__(self, model: Model) -> None:
        targets = model.box.lower.size
        self._sums, self._counts = np.zeros((2, targets)), np.zeros((2, targets))
        self._total, self._observed, self._probes = 0.0, 0, 0
        self._integers = model.integer.nonzero()[0]
        self._count, self._counted = model.count, model.counted
        self._is_implied = _implied(model)

    def fractional(self, x: Floats) -> tuple[Ints, Floats]:
        """The integer targets that are not whole at x, and their values. Implied ones come only alone."""
        values = x[self._integers]
        places = (np.abs(values - np.rint(values)) > WHOLE).nonzero()[0]
        if not (is_implied := self._is_implied[self._integers[places]]).all():
            places = places[~is_implied]
        targets, values = self._integers[places], values[places]
        if self._count is not None and self._counted is not None and places.size:
            value = float(self._counted @ x)
            if abs(value - round(value)) > 1e-4:
                return np.append(targets, self._count), np.append(values, value)
        return targets, values

    def observe(self, target: int, side: int, distance: float, gain: float) -> None:
        """Note the gain of moving down (side 0) or up (1) by this distance."""
        if gain < math.inf:
            rate = max(gain, 0.0) / max(distance, 1e-3)
            self._sums[side, target] += rate
            self._counts[side, target] += 1
            self._total, self._observed = self._total + rate, self._observed + 1

    def choose(
        self, program: Program, box: Box, found: Relaxed, targets: Ints, values: Floats, gap: float
    ) -> int:
        """The place of the best target. A gain of `gap` closes a side."""
        if targets.size == 1:
            return 0
        counts, below = self._counts[:, targets], values - np.floor(values)
        mean = self._total / self._observed if self._total else 1.0
        rates = np.where(counts > 0, self._sums[:, targets] / np.maximum(counts, 1), mean)
        floor = 1e-6 * mean
        scores = np.maximum(rates[0] * below, floor) * np.maximum(rates[1] * (1 - below), floor)
        doubtful = (counts.min(axis=0) < _RELIABLE).nonzero()[0]
        simplex = program.simplex
        if not doubtful.size or self._probes > _PROBES[0] + _PROBES[1] * (simplex.solves - self._probes):
            return int(scores.argmax())
        basis, shift, best, idle = simplex.basis(), found.value - program.constant, -1.0, 0
        order = doubtful[np.argsort(-scores[doubtful], kind="stable")]
        scores[doubtful] = -1
        for place in order.tolist():
            target, end, gains = int(targets[place]), math.floor(values[place]), []
            for side, ends in enumerate(((box.lower[target], end), (end + 1, box.upper[target]))):
                gains.append(simplex.probe(target, *ends, shift, _ITERATIONS))
                simplex.start_from(basis)
                self.observe(target, side, abs(side - below[place]), min(gains[-1], max(gap, 0)))
            self._probes += 2
            if min(gains) >= gap:
                return place
            scores[place] = math.prod(max(min(gain, 2 * gap, 1e100), floor) for gain in gains)
            best, idle = (scores[place], 0) if scores[place] > best else (best, idle + 1)
            if idle >= _LOOKAHEAD:
                break
        return int(scores.argmax())


def _implied(model: Model) -> Bools:
    """The added integers that stand for products or sizes. A selector of two cases is worth a split."""
    widths = (model.box.upper - model.box.lower)[: model.size]
    return (np.arange(model.size) >= model.own_size) & (widths > 1)


def on_any_integer(model: Model, box: Box, x: Floats) -> Split | None:
    """For a point that looks whole and yet settles nothing: a big M may hide behind a value of 1e-9."""
    lower, upper = box.lower[: model.size], box.upper[: model.size]
    free = np.flatnonzero(model.integer & (lower < upper))
    if not free.size:
        return None
    free = free[free < model.own_size] if free[0] < model.own_size else free
    i = int(free[np.abs(x - np.rint(x))[free].argmax()])
    return Split(i, float(np.clip(np.floor(x[i]), lower[i], upper[i] - 1)))
