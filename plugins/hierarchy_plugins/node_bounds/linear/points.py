"""Feasible points from the relaxation: by diving, and from HiGHS's own search of a neighbourhood."""

import math

import numpy as np

from hierarchy_core.extend import Box, Floats, Model, Subproblem, solve_linear
from hierarchy_plugins.node_bounds.linear.local import Local
from hierarchy_plugins.node_bounds.linear.program import WHOLE, Program, Relaxed

_SHARE = 0.1  # of all solves, for dives
_FIRST_SEARCH = 256  # nodes before HiGHS searches a neighbourhood; ever more rarely while that fails
_FEW_ROWS = 24
_LISTED = 2**20  # entries of a table of points, which take as long as the few nodes that they replace
_LOOKS = {1: 2**11, 8: 2**15}  # by node, how many points are tried if that is not all
_FAR = 1e-5  # the share of its terms by which a quadratic row is plainly missed
_FAR_TRIES = 8  # so many such points are offered at first, and then one in so many
_DEEPEST = 400  # solves of one dive; on a larger problem it fixes several variables at a time


class Points:
    """The heuristics of one search. They count their effort in solves, so that a run can be repeated."""

    def __init__(self, program: Program, local: Local | None) -> None:
        self._program, model = program, program.model
        self._local = local
        self._integers = model.integer.nonzero()[0]
        self._spent = self._dives = self._nodes = 0
        self._search_due = _FIRST_SEARCH
        self._far, self._completes = 0, model.defined > 0
        """How many points plainly missed a row, and whether the problem has made a feasible one of any."""
        self.lists = model.is_affine and model.integer.all() and model.matrix.shape[0] <= _FEW_ROWS
        """Whether points are tried in bulk, which does the work of most dives."""

    def offer(self, node: Subproblem, box: Box, x: Floats) -> bool:
        """Offer a point that is all but whole. The program is left on any part of `box`."""
        model, integers = node.model, self._integers
        point = x.copy()
        point[integers] = np.rint(x[integers])
        point = np.clip(point, box.lower[: model.size], box.upper[: model.size])
        if model.quadratic and not self._completes and _is_far(model, point):
            self._far += 1
            self._completes = (self._far <= _FAR_TRIES or self._far % _FAR_TRIES == 0) and node.offer(point)
            return self._completes
        kept = node.offer(point)
        if not kept and integers.size < x.size and np.abs(point - x)[integers].max(initial=0) > 1e-12:
            box = box.copy()  # the continuous variables have to follow the rounding
            box.lower[integers] = box.upper[integers] = point[integers]
            self._program.restrict(box)
            found = self._program.solve(self._program.ratio, node.budget)
            if found is not None and found.x is not None:
                point = np.clip(found.x, box.lower[: model.size], box.upper[: model.size])
                kept = node.offer(point)
        return kept

    def close_by_listing(self, node: Subproblem) -> bool:
        """Try the points that the last bound leaves in doubt, if they are few. True if that closes."""
        if not self.lists:
            return False
        proof, before = None, node.incumbent
        if (most := _LOOKS.get(self._nodes + 1)) is not None:
            proof = node.list_points(most, partly=True)
        if proof is None and node.incumbent == before:
            proof = node.list_points(_LISTED // (node.model.matrix.shape[0] + 2))
        node.record(proof)
        return proof is not None and proof.bound > node.cutoff

    def look(self, node: Subproblem, found: Relaxed) -> bool:
        """Run what is due at this node. Returns whether the program has been used."""
        simplex = self._program.simplex
        assert found.x is not None
        self._nodes += 1
        if self._local is not None:
            if self._local.is_due(self._program):
                self._local.search(node, found.x, self._program.ratio)
            if not self._integers.size:
                return False
        elif not node.model.is_affine:
            if self._nodes.bit_count() == 1:
                node.improve(found.x, 2 * node.model.size)
            return False
        elif self._nodes >= self._search_due and not self.lists:
            incumbent = node.incumbent
            self._search(node, found.x)
            self._search_due = self._nodes + (
                _FIRST_SEARCH // 2 if node.incumbent < incumbent else self._nodes
            )
            return True
        if self._spent > _SHARE * simplex.solves / (10 if self.lists and node.incumbent < math.inf else 1):
            return False
        before = simplex.solves
        self._dive(node, found)
        self._spent += simplex.solves - before + 10
        return True

    def _dive(self, node: Subproblem, found: Relaxed) -> None:
        """Fix one fractional variable after another, with the rule changing from dive to dive."""
        program, integers, box = self._program, self._integers, node.box.copy()
        goal = 0.0 if node.incumbent < math.inf else math.inf
        self._dives, best = self._dives + 1, node.best_point
        for _ in range(_DEEPEST):
            assert found.x is not None
            values = found.x[integers]
            loose = (np.abs(values - np.rint(values)) > WHOLE).nonzero()[0]
            if not loose.size:
                kept = self.offer(node, box, found.x)
                if not kept and self._local is not None and integers.size < found.x.size:
                    self._local.search(node, found.x, program.ratio)
                return
            targets, values = integers[loose], values[loose]
            if self._dives % 3 == 0 and best is not None:
                ends = np.clip(best[targets], np.floor(values), np.ceil(values))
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
        if (best := node.best_point) is not None:
            same = self._integers[np.abs(x - best)[self._integers] <= WHOLE]
            box.lower[same] = box.upper[same] = best[same]
        cost = model.numerator.q - self._program.ratio * model.denominator.q
        found = solve_linear(cost, model.matrix, box, node.budget, model.integer, gap=0.0)
        if found is not None:
            self.offer(node, node.root, found.x)


def _is_far(model: Model, x: Floats) -> bool:
    products = model.products
    point = np.concatenate(([1.0], x, x[products.first] * x[products.second]))
    values = products.rows @ point
    miss = np.abs(values - np.clip(values, products.lower, products.upper))
    return bool((miss > _FAR * products.largest * np.abs(point).max()).any())
