"""Feasible points from the relaxation: by diving, and from HiGHS's own search of a neighbourhood."""

import math

import numpy as np

from hierarchy_core.extend import Box, Floats, Subproblem, solve_linear
from hierarchy_plugins.node_bounds.linear.flips import best_flips, can_flip
from hierarchy_plugins.node_bounds.linear.program import WHOLE, Program, Relaxed

_SHARE = 0.1  # of all solves, for dives
_FIRST_SEARCH = (
    256  # nodes before HiGHS first searches a neighbourhood; it does so again at four times as many
)
_LISTINGS = {1: 2**11, 16: 2**14, 256: 2**17}  # by node, how many points next to the first vertex are tried
_DEEPEST = 400  # solves of one dive; on a larger problem it fixes several variables at a time


class Points:
    """The heuristics of one search. They count their effort in solves, so that a run can be repeated."""

    def __init__(self, program: Program) -> None:
        self._program, model = program, program.model
        self._integers = model.integer.nonzero()[0]
        self._spent = self._dives = self._nodes = 0
        self._search_due = _FIRST_SEARCH
        self.best: Floats | None = None
        self._vertex: tuple[Box, Relaxed, float] | None = None
        self._is_listed = False

    def offer(self, node: Subproblem, box: Box, x: Floats) -> bool:
        """Offer a point that is all but whole. The program is left on any part of `box`."""
        model, integers = node.model, self._integers
        point = x.copy()
        point[integers] = np.rint(x[integers])
        point = np.clip(point, box.lower[: model.size], box.upper[: model.size])
        kept = node.offer(point)
        if not kept and integers.size < x.size and np.abs(point - x)[integers].max(initial=0) > 1e-12:
            box = box.copy()  # the continuous variables have to follow the rounding
            box.lower[integers] = box.upper[integers] = point[integers]
            self._program.restrict(box)
            found = self._program.solve(self._program.ratio, node.budget)
            if found is not None and found.x is not None:
                point = np.clip(found.x, box.lower[: model.size], box.upper[: model.size])
                kept = node.offer(point)
        if kept:
            self.best = point
        return kept

    def look(self, node: Subproblem, found: Relaxed) -> bool:
        """Run what is due at this node. Returns whether the program has been used."""
        simplex = self._program.simplex
        assert found.x is not None
        self._nodes += 1
        if not node.model.is_affine:
            if self._nodes.bit_count() == 1:
                node.improve(found.x, 2 * node.model.size)
            return False
        if self._nodes == 1 and can_flip(node.model):
            self._vertex = node.box.copy(), found, self._program.ratio
        if self._vertex is not None and self._nodes in _LISTINGS:
            self._list(node, _LISTINGS[self._nodes])
        if self._nodes >= self._search_due and not self._is_listed:
            self._search_due *= 4
            self._search(node, found.x)
            return True
        if self._spent > _SHARE * simplex.solves / (1 + 9 * self._is_listed):
            return False
        before = simplex.solves
        self._dive(node, found)
        self._spent += simplex.solves - before + 10
        return True

    def _list(self, node: Subproblem, most: int) -> None:
        """Try the cheapest integer points next to the first vertex."""
        assert self._vertex is not None
        (box, found, ratio), model, gap = self._vertex, node.model, math.inf
        assert found.x is not None
        if node.incumbent < math.inf:  # what f - ratio · g is at a point that is as good, about
            gap = (node.incumbent - ratio) * found.denominator - found.value
        cost = model.numerator.q - ratio * model.denominator.q
        point, is_all = best_flips(model, box, found.x, cost, found.multipliers, gap, most, node.budget)
        self._is_listed |= point is not None
        if point is not None:
            self.offer(node, box, point)
        if is_all:
            self._vertex = None

    def _dive(self, node: Subproblem, found: Relaxed) -> None:
        """Fix one fractional variable after another, with the rule changing from dive to dive."""
        program, integers, box = self._program, self._integers, node.box.copy()
        goal = 0.0 if node.incumbent < math.inf else math.inf
        self._dives += 1
        for _ in range(_DEEPEST):
            assert found.x is not None
            values = found.x[integers]
            loose = (np.abs(values - np.rint(values)) > WHOLE).nonzero()[0]
            if not loose.size:
                self.offer(node, box, found.x)
                return
            targets, values = integers[loose], values[loose]
            if self._dives % 3 == 0 and self.best is not None:
                ends = np.clip(self.best[targets], np.floor(values), np.ceil(values))
            else:
                ends = np.ceil(values) if self._dives % 3 == 1 else np.rint(values)
            order = np.argsort(np.abs(ends - values), kind="stable")[: 1 + 8 * loose.size // _DEEPEST]
            targets, up, ends = targets[order], (ends > values)[order], ends[order]
            for count, flip in ((order.size, False), (1, True)):
                part, rising = box.copy(), up[:count] != flip
                limits = ends[:count] + flip * np.where(rising, 1, -1)
                part.lower[targets[:count][rising]] = limits[rising]
                part.upper[targets[:count][~rising]] = limits[~rising]
                program.restrict(part)
                node.budget.check()
                deeper = program.solve(program.ratio, node.budget)
                if deeper is not None and deeper.value < goal:
                    box, found = part, deeper
                    break
            else:
                return

    def _search(self, node: Subproblem, x: Floats) -> None:
        """Fix the integers on which the relaxation agrees with the best point, and leave HiGHS the rest."""
        model, box = node.model, node.root.copy()
        if self.best is not None:
            same = self._integers[np.abs(x - self.best)[self._integers] <= WHOLE]
            box.lower[same] = box.upper[same] = self.best[same]
        cost = model.numerator.q - self._program.ratio * model.denominator.q
        found = solve_linear(cost, model.matrix, box, node.budget, model.integer, gap=0.0)
        if found is not None:
            self.offer(node, node.root, found.x)
