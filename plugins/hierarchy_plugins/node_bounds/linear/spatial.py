"""Splitting a factor of the products that the relaxation gets wrong."""

import math

import numpy as np

from hierarchy_core.extend import Box, Floats, Model, Split, Subproblem
from hierarchy_plugins.node_bounds.linear.program import Program, Relaxed

_EXACT = 1e-11  # the share of a product, or of a row's terms, that is taken for rounding
_UNPRICED = 0.1  # the weight of the violated rows, beside what the errors gain in the objective
_CANDIDATES = 8
_RELIABLE = 2  # observations, after which a factor is no longer probed
_PROBES = 0.5  # the most work for probes, as a share of the rest


def blame(model: Model, box: Box, found: Relaxed, ratio: float) -> Floats:
    """For each variable that can be split, how much it has to do with the products' errors."""
    products, size, x = model.products, model.size, found.x
    assert x is not None and found.products is not None
    true = x[products.first] * x[products.second]
    errors, costs = true - found.products, products.numerator - ratio * products.denominator
    if found.quadratic is None:
        errors = np.maximum(costs * errors, 0)
    else:
        errors[np.abs(errors) <= _EXACT * np.abs(true)] = 0
        columns, point = products.columns[0], np.concatenate(([1.0], x, true))
        priced = np.maximum((costs - (columns @ found.quadratic)[1 + size :]) * errors, 0)
        # A row with no multiplier may be violated too.
        values = products.rows @ point
        excess = values - np.clip(values, products.lower, products.upper)
        pushes = np.sign(excess) * (np.abs(excess) > _EXACT * np.abs(values)) / products.largest
        unpriced = np.maximum((columns @ pushes)[1 + size :] * errors, 0)
        errors = priced + unpriced * (_UNPRICED * priced.sum() / (unpriced.sum() or 1.0) or 1.0)
    lower, upper = box.lower[:size], box.upper[:size]
    total = np.bincount(products.first, errors, size) + np.bincount(products.second, errors, size)
    inside = np.minimum(x - lower, upper - x) / np.maximum(upper - lower, 1e-300)
    return np.where(
        (total > 0) & (upper - lower > 1e-9 * np.maximum(np.abs(x), 1e-9)), total * (inside + 0.1), 0
    )


def split_of(model: Model, box: Box, x: Floats, i: int) -> Split:
    """Between a variable's value and the middle of its range."""
    value = 0.75 * x[i] + 0.125 * (box.lower[i] + box.upper[i])
    value = value if math.isfinite(value) else x[i]
    if not model.integer[i]:
        return Split(i, value)
    return Split(i, min(float(np.clip(np.floor(value), 1 - 2.0**53, 2.0**53 - 1)), box.upper[i] - 1))


class Factors:
    """For each factor, what share of its blame a split has turned into a rise of the relaxation."""

    def __init__(self, model: Model) -> None:
        self._sums, self._counts, self._spent = np.zeros(model.size), np.zeros(model.size), 0

    def observe(self, i: int, share: float) -> None:
        """Note the rise on one side, as a share of the blame."""
        self._sums[i] += math.log(min(max(share, 0.01), 100))
        self._counts[i] += 0.5

    def choose(self, node: Subproblem, program: Program, found: Relaxed, blamed: Floats) -> Split | None:
        """The most promising split. The program may be left on any part of the box."""
        model, box, simplex, x = node.model, node.box, program.simplex, found.x
        assert x is not None
        if not (places := blamed.nonzero()[0]).size:
            return None
        if not model.quadratic:
            return split_of(model, box, x, int(blamed.argmax()))
        mean = self._sums.sum() / max(self._counts.sum(), 1)
        scores = np.log(blamed[places]) + (self._sums[places] + mean / 2) / (2 * self._counts[places] + 1)
        order = np.argsort(-scores, kind="stable")[:_CANDIDATES]
        basis, gap = simplex.basis(), -found.value if node.incumbent < math.inf else math.inf
        for place in order.tolist() if order.size > 1 else ():
            i, before = int(places[place]), simplex.work
            if self._counts[i] >= _RELIABLE or self._spent > 2000 + _PROBES * (before - self._spent):
                continue
            split, scores[place] = split_of(model, box, x, i), 0
            for side in (0, 1):
                part = box.copy()
                (part.upper, part.lower)[side][i] = split.value + (side and model.integer[i])
                program.restrict(part, is_node=True)
                simplex.start_from(basis)
                probed = program.solve(program.ratio, node.budget)
                rise = min(probed.value - found.value, gap, 100 * blamed[i]) if probed else 0.0
                self.observe(i, rise / blamed[i])
                scores[place] += math.log(max(rise, 0.01 * blamed[i])) / 2
            self._spent += simplex.work - before
        return split_of(model, box, x, int(places[order[scores[order].argmax()]]))
