"""Tightening by optimisation (OBBT): the least and greatest value of a factor where f/g is below the cutoff.

The multipliers of each such program are a Lagrangian proof, whose reduced costs give the new limit.
"""

import numpy as np

from hierarchy_core.extend import Floats, Subproblem
from hierarchy_plugins.node_bounds.linear.program import Program

_KEPT = 0.95  # a range that would keep more than this share is left as it is
_FACTORS = 50  # the most in one round
_ROOT = 3e7  # work times rows, at the root
_SHARE = 0.5  # of the search's own work, at other nodes
_PAYS = 0.1  # the share of the gap that a round has to close


class Tightener:
    """Rounds at the root while they pay, and at other nodes as often as they have paid."""

    def __init__(self) -> None:
        self._program: Program | None = None
        self._spent = self._at_root = 0
        self._success = 1.0

    def is_due(self, node: Subproblem, main: Program) -> bool:
        """Whether there is effort to spare for a round."""
        if node.warm is None:
            return self._spent * main.simplex.matrix.shape[0] < _ROOT
        return self._spent - self._at_root < _SHARE * self._success * main.simplex.work

    def has_paid(self, before: float, after: float) -> bool:
        """Judge the last round by the gaps before and after it."""
        closed = min(max(1 - after / before, 0.0), 1.0) if before > 0 else 0.0
        self._success += (min(closed / 0.3, 3) ** 2 + 0.02 - self._success) / 8
        return closed > _PAYS

    def round(self, node: Subproblem, main: Program, ceiling: float, x: Floats, blamed: Floats) -> bool:
        """Narrow the box on the factors that are most to blame at x. Returns whether it has changed."""
        model, box, size = node.model, node.box, node.model.size
        lower, upper = box.lower[:size], box.upper[:size]
        blamed = np.where(model.integer & (upper - lower <= 1), 0, blamed)
        order = np.argsort(-blamed, kind="stable")[: min(_FACTORS, np.count_nonzero(blamed))]
        if not order.size:
            return False
        if self._program is None or self._program.ceiling != ceiling:
            self._program = Program(model, node.root, ceiling)
        program, changed, least, most = self._program, False, x.copy(), x.copy()
        program.restrict(box, is_node=True)
        for i, sign in ((i, sign) for i in order.tolist() for sign in (1, -1)):
            # A solution that is known to lie near this limit shows that it cannot move.
            room = upper[i] - most[i] if sign > 0 else least[i] - lower[i]
            if room <= (1 - _KEPT) * (upper[i] - lower[i]):
                continue
            node.budget.check()
            before, solved = program.simplex.work, program.extreme(i, sign, node.budget)
            self._spent += program.simplex.work - before
            if solved is None or solved[1].x is None:
                break
            ratio, found = solved
            least, most = np.minimum(least, solved[1].x), np.maximum(most, solved[1].x)
            if (upper[i] - most[i] if sign > 0 else least[i] - lower[i]) > (1 - _KEPT) * (
                upper[i] - lower[i]
            ):
                node.certify_linear(ratio, found.multipliers, found.slopes, found.quadratic)
                if node.narrow(node.narrowing(_KEPT)):
                    changed = True
                    program.restrict(box, is_node=True)
            if node.warm is None and not self.is_due(node, main):
                break
        if node.warm is None:
            self._at_root = self._spent
        return changed
