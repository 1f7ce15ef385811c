"""Sums of linear ratios over binaries, in the products x_j y_k of the variables and the reciprocals y = 1/g.

McCormick's planes for those are as tight as the ranges of the y are narrow. So a node first asks the linear
rows for the range of each denominator, given the others' ranges, and it may branch on a y as well as on an x.
"""

import math
from dataclasses import dataclass

import numpy as np

from hierarchy_core.extend import Floats, Model, NodeBound, NodeResult, Split, Subproblem
from hierarchy_plugins.node_bounds.linear.bound import aim
from hierarchy_plugins.node_bounds.linear.branching import on_any_integer
from hierarchy_plugins.node_bounds.linear.program import Program, Relaxed
from hierarchy_plugins.node_bounds.linear.simplex import Basis, Simplex
from hierarchy_plugins.node_bounds.linear.spatial import blame, split_of

_KEPT = 0.95  # a range that would keep more than this share is left as it is
_STARTS, _MOVES = 6, 4  # of the local search at the root; for each variable
_RETRY = 16  # nodes after which ranges are tried again, although they have not moved lately
_FRACTIONAL, _EXPLAINED = 1e-4, 0.1  # with less of the gap blamed on products, integrality has to close it
_MEMORY = 0.9  # the weight that earlier splits keep at each new one, so that no kind is given up for good
_OPTIMISM = 1.0  # before any split of a kind, it is taken to gain all that it is blamed for


@dataclass(slots=True, eq=False)
class _Parent:
    """What a node leaves to its parts."""

    basis: Basis
    bytes: int
    estimate: float
    kind: int
    """1 for a split of a reciprocal, else 0."""
    blame: float


class Ratios(NodeBound):
    """The linear relaxation in y = 1/g and x y, for sums of linear ratios over binaries."""

    name = "ratios"
    refutes = True

    def refusal(self, model: Model) -> str | None:
        lifted = model.lifted
        if lifted is None or not lifted.reciprocals:
            return "takes sums of linear ratios over binaries"
        return None

    def suffices(self, model: Model) -> bool:
        lifted = model.lifted
        assert lifted is not None
        others = [one for one in lifted.quotients if not (one.reciprocal or one.denominator.is_constant)]
        is_curved = any(one.numerator.Q.nnz for one in (lifted.kept, *lifted.quotients))
        return not (others or is_curved or lifted.region.quadratic) and bool(lifted.region.integer.all())

    def seconds(self, node: Subproblem) -> float:
        return 2e-3 + 1e-5 * len(node.model.products)

    def memory(self, node: Subproblem) -> float:
        return 8000.0 * len(node.model.products)

    def bound(self, node: Subproblem) -> NodeResult:
        return node.shared(Ratios, lambda: _Solver(node)).bound(node)


class _Solver:
    """The two programs of one search, and what it has learnt about branching."""

    def __init__(self, node: Subproblem) -> None:
        model, lifted = node.model, node.model.lifted
        assert lifted is not None and model.quadratic_sides is not None
        self._program, self._sides, n = Program(model, node.root), model.quadratic_sides, lifted.region.size
        self._denominators = [n + 2 * k + 1 for k in lifted.reciprocals]
        self._own, self._reciprocals = slice(0, n), slice(n + 2 * len(lifted.quotients), None)
        widths = (node.root.upper - node.root.lower)[: model.size]
        self._rows = Simplex(model.matrix, np.zeros(model.size), widths, model.integer)
        self._gains, self._counts = np.zeros(2), np.zeros(2)
        self._nodes = self._idle = 0

    def bound(self, node: Subproblem) -> NodeResult:
        program, parent = self._program, node.warm
        self._nodes += 1
        if parent is None:
            self._look_around(node)
        elif parent.kind or self._idle < _RETRY or self._nodes % _RETRY == 0:
            self._idle = 0 if self._narrow(node) else self._idle + 1
        found = None
        if not node.box.is_empty:
            program.restrict(node.box, is_node=True)
            program.simplex.start_from(Basis() if parent is None else parent.basis)
            found = self._solve(node)
        else:
            node.record(node.refute(np.zeros(node.model.matrix.shape[0])))
        if found is None or found.x is None:
            return NodeResult()
        estimate = program.ratio + found.value / found.denominator
        if parent is not None:
            self._observe(parent, min(estimate, node.cutoff))
        if self._nodes.bit_count() == 1 or node.incumbent == math.inf:
            node.improve(found.x, _MOVES * self._own.stop if self._nodes.bit_count() == 1 else 0)
        else:
            node.offer(np.where(node.model.integer, np.rint(found.x), found.x))
        if estimate > node.cutoff:
            return NodeResult(estimate=estimate)
        split, kind, blamed = self._split(node, found)
        warm = _Parent(program.simplex.basis(), 5 * program.simplex.size, estimate, kind, blamed)
        return NodeResult(
            split=split, urgent=True, warm=warm, estimate=estimate, narrowing=node.narrowing(_KEPT)
        )

    def _look_around(self, node: Subproblem) -> None:
        """Local searches from the two extreme choices and from random ones, before the first program."""
        random, size = np.random.default_rng(0), node.model.size
        lower, upper = (np.clip(end[:size], -1, 1) for end in (node.box.lower, node.box.upper))
        for share in np.linspace(0, 1, _STARTS):
            node.improve(
                np.where(random.random(size) < share, upper, lower), min(_MOVES * self._own.stop, 2000)
            )
            node.report()

    def _solve(self, node: Subproblem) -> Relaxed | None:
        """Solve and certify, just above the cutoff. With a constant g the ratio only shifts the objective."""
        ratio = aim(node, 0.0)
        if (found := self._program.solve(ratio, node.budget)) is None:
            return None
        if found.x is None:
            node.record(node.refute(found.multipliers, found.slopes, found.quadratic))
        else:
            node.record(node.certify_linear(ratio, found.multipliers, found.slopes, found.quadratic))
        return found

    def _narrow(self, node: Subproblem) -> bool:
        """Carry ranges from the reciprocals to the denominators, through the rows, and back."""
        box, model, rows, moved = node.box, node.model, self._rows, False
        node.narrow(self._sides.narrowing(box, model.integer, _KEPT))
        least, most = np.full(model.size, np.inf), np.full(model.size, -np.inf)
        is_current = False
        for sign, i in ((sign, i) for sign in (1, -1) for i in self._denominators):
            room = (1 - _KEPT) * (box.upper[i] - box.lower[i])
            if box.is_empty:
                return True
            if (box.upper[i] - most[i] if sign > 0 else least[i] - box.lower[i]) <= room:
                continue  # a solution lies near this limit
            if not is_current:
                rows.restrict(box.lower, box.upper)
            rows.price(-sign * np.eye(1, model.size, i)[0])
            if (vertex := rows.solve(node.budget)) is None or vertex.x is None:
                break
            least, most, is_current = np.minimum(least, vertex.x), np.maximum(most, vertex.x), True
            if (box.upper[i] - vertex.x[i] if sign > 0 else vertex.x[i] - box.lower[i]) > room:
                node.certify_linear(math.inf, vertex.multipliers)
                if node.narrow(node.narrowing(_KEPT)):
                    moved, is_current = True, False
        if moved and not box.is_empty:
            node.narrow(self._sides.narrowing(box, model.integer, _KEPT))
        return moved

    def _observe(self, parent: _Parent, estimate: float) -> None:
        if parent.blame > 0:
            self._gains, self._counts = _MEMORY * self._gains, _MEMORY * self._counts
            self._gains[parent.kind] += min(max(estimate - parent.estimate, 0) / parent.blame, 10)
            self._counts[parent.kind] += 1

    def _split(self, node: Subproblem, found: Relaxed) -> tuple[Split | None, int, float]:
        """A variable or a reciprocal, by its share in the errors and what such splits have gained."""
        model, box, x = node.model, node.box, found.x
        assert x is not None
        blamed: Floats = blame(model, box, found, self._program.ratio)
        best = [int(blamed[part].argmax()) + part.start for part in (self._own, self._reciprocals)]
        rates = (self._gains + _OPTIMISM) / (self._counts + 1)
        kind = int((blamed[best] * rates).argmax())
        is_fractional = np.abs(x - np.rint(x))[model.integer].max() > _FRACTIONAL
        is_unexplained = blamed[self._reciprocals].sum() < _EXPLAINED * -found.value
        if not blamed[i := best[kind]] > 0 or (
            is_fractional and is_unexplained and node.incumbent < math.inf
        ):
            return on_any_integer(model, box, x), 0, 0.0
        if kind:
            middle = math.copysign(math.sqrt(box.lower[i] * box.upper[i]), x[i])
            return Split(i, (middle + x[i]) / 2), kind, blamed[i]
        return split_of(model, box, x, i), kind, blamed[i]
