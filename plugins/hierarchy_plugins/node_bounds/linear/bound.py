"""Bounding a box by the linear program min f - ratio · g, with the ratio at the cutoff."""

import math
from dataclasses import dataclass

import numpy as np

from hierarchy_core.extend import Model, NodeBound, NodeResult, Split, Subproblem
from hierarchy_plugins.node_bounds.linear.branching import Pseudocosts, on_any_integer, on_product
from hierarchy_plugins.node_bounds.linear.points import Points
from hierarchy_plugins.node_bounds.linear.program import Program, Relaxed
from hierarchy_plugins.node_bounds.linear.separation import Separator
from hierarchy_plugins.node_bounds.linear.simplex import Basis

_ROUNDS = 50  # steps of Dinkelbach's method at one node
_SPARSE, _SMALL, _MOST = 4, 300, 20_000  # products for a trial: for each variable, in any case, and at most
_FAR = 1e10
_LOOSE = 1.5  # a denominator this many times its least value makes the bound at the cutoff a weak one
_TIGHTENING = 100, 4  # after so many nodes, such a bound is made tight at every fourth level


@dataclass(slots=True, eq=False)
class _Parent:
    """What a node leaves to its parts."""

    basis: Basis
    bytes: int
    depth: int
    ratio: float
    value: float
    estimate: float
    target: int = -1
    at: float = 0.0


class Linear(NodeBound):
    """HiGHS's simplex on the rows, with McCormick's planes for any products, as in a MIP solver."""

    name = "linear"
    refutes = True

    def refusal(self, model: Model) -> str | None:
        return "does not take ternary variables" if model.ternary else None

    def suffices(self, model: Model) -> bool:
        # Rounding swamps a narrow range far from 0, unless the bound shifts the origin as the dense ones do.
        lower, upper = model.box.lower[: model.size], model.box.upper[: model.size]
        distances = np.maximum(lower, -upper)
        return model.is_affine and not (distances / _FAR > np.maximum(upper / 2 - lower / 2, 1)).any()

    def is_promising(self, model: Model) -> bool:
        count = (model.numerator.Q.nnz + model.denominator.Q.nnz) / 2
        return count <= min(max(_SPARSE * model.size, _SMALL), _MOST)

    def seconds(self, node: Subproblem) -> float:
        return 3e-4 + 2e-7 * _entries(node.model)

    def memory(self, node: Subproblem) -> float:
        return 400.0 * _entries(node.model)

    def bound(self, node: Subproblem) -> NodeResult:
        return node.shared(Linear, lambda: _Solver(node)).bound(node)

    def separate(self, root: Subproblem) -> NodeResult:
        return (
            _Solver(root).separate(root)
            if root.model.is_affine and root.model.integer.any()
            else NodeResult()
        )


class _Solver:
    """The program, the pseudocosts and the heuristics of one search."""

    def __init__(self, node: Subproblem) -> None:
        self._program = Program(node.model, node.root)
        self._costs, self._points = Pseudocosts(node.model), Points(self._program)
        self._nodes, self._last = 0, Basis()

    def bound(self, node: Subproblem) -> NodeResult:
        program, parent = self._program, node.warm
        self._nodes += 1
        program.restrict(node.box, is_node=True)
        if parent is not None and (parent.basis is not self._last or not node.model.is_affine):
            program.simplex.start_from(parent.basis)
        self._last = Basis()
        guess = _aim(node, 0.0) if parent is None else parent.estimate
        if parent is None and not node.model.denominator.is_constant:
            if self._descend(node, guess) is None:
                return NodeResult()
            guess = program.ratio
        is_first = True
        while (found := self._settle(node, guess, is_first=is_first)) is not None:
            basis, incumbent = program.simplex.basis(), node.incumbent
            if self._points.close_by_listing(node):
                break
            if is_first and self._points.look(node, found):
                program.restrict(node.box)
                program.simplex.start_from(basis)
            if node.incumbent == incumbent:
                return self._branch(node, found, basis)
            is_first = False
            node.budget.check()
        return NodeResult()

    def separate(self, root: Subproblem) -> NodeResult:
        program = self._program
        program.restrict(root.box)
        estimate, found = _aim(root, 0.0), None
        for _ in range(_ROUNDS):
            if (found := program.solve(ratio := estimate, root.budget)) is None or found.x is None:
                return NodeResult()
            if _has_settled(root, ratio, found, estimate := _estimate(root, ratio, found)):
                break
        assert found is not None and found.x is not None
        cuts = Separator(root, found.x).cuts(program) if estimate <= root.cutoff else []
        return NodeResult(root.certify_linear(ratio, found.multipliers), estimate=estimate, cuts=cuts)

    def _solve(self, node: Subproblem, ratio: float) -> Relaxed | None:
        """Solve and certify. None if nothing more is to be done: the box is closed, or HiGHS has failed."""
        if (found := self._program.solve(ratio, node.budget)) is None:
            return None
        if found.x is None:
            node.record(node.refute(found.multipliers))
            return None
        proof = node.certify_linear(ratio, found.multipliers, found.slopes)
        node.record(proof)
        return None if proof is not None and proof.bound > node.cutoff else found

    def _descend(self, node: Subproblem, ratio: float, rounds: int = _ROUNDS) -> Relaxed | None:
        """Dinkelbach's method on the relaxation, which ends with the best bound that it can give."""
        for _ in range(rounds):
            if (found := self._solve(node, ratio)) is None:
                return None
            before, ratio = ratio, _estimate(node, ratio, found)
            if _has_settled(node, before, found, ratio):
                break
        return found

    def _settle(self, node: Subproblem, guess: float, *, is_first: bool) -> Relaxed | None:
        """Solve at the cutoff, and again whenever the solution is a better point."""
        ratio, parent, model = _aim(node, guess), node.warm, node.model
        if (
            is_first
            and parent is None
            and (found := self._program.solve(guess, node.budget))
            and self._take(node, found)
        ):
            ratio = node.incumbent
        for turn in range(_ROUNDS):
            found = self._solve(node, ratio)
            if is_first and turn == 0 and found and parent and parent.target >= 0 and parent.ratio == ratio:
                side = int(node.box.lower[parent.target] > parent.at)
                self._costs.observe(
                    parent.target, side, abs(side - parent.at % 1), found.value - parent.value
                )
            if found is None:
                return None
            if self._take(node, found):
                ratio = node.incumbent  # if that closes the box, it leaves no gap at all
            elif ratio != _aim(node, guess):
                ratio = _aim(node, guess)
            else:
                break
            if not model.is_affine:
                ratio = _aim(node, guess)
        return found

    def _take(self, node: Subproblem, found: Relaxed) -> bool:
        """Offer the solution if it is whole. Returns whether it is the best point."""
        if found.x is None or self._costs.fractional(found.x)[0].size:
            return False
        solves, basis = self._program.simplex.solves, self._program.simplex.basis()
        kept = self._points.offer(node, node.box, found.x)
        if self._program.simplex.solves != solves:
            self._program.restrict(node.box)
            self._program.simplex.start_from(basis)
        return kept

    def _branch(self, node: Subproblem, found: Relaxed, basis: Basis) -> NodeResult:
        model, box, program, x = node.model, node.box, self._program, found.x
        assert x is not None
        ratio, narrowing = program.ratio, node.narrowing()
        depth, estimate = 0 if node.warm is None else node.warm.depth + 1, _estimate(node, ratio, found)
        warm = _Parent(basis, program.simplex.size + box.lower.size, depth, ratio, found.value, estimate)
        targets, values = self._costs.fractional(x)
        if targets.size:
            gap = -found.value if node.incumbent < math.inf else math.inf
            place = self._costs.choose(program, box, found, targets, values, gap)
            warm.target, warm.at = int(targets[place]), float(values[place])
            split: Split | None = Split(warm.target, math.floor(warm.at))
        else:
            split = None if found.errors is None else on_product(model, box, x, found.errors)
            split = split or on_any_integer(model, box, x)
        is_loose = found.denominator > _LOOSE * node.denominator.least
        if is_loose and self._nodes > _TIGHTENING[0] and depth % _TIGHTENING[1] == 0:
            self._descend(node, estimate, 1)
        else:
            self._last = basis
        final = split is None and model.is_affine
        return NodeResult(
            split=split, urgent=True, warm=warm, estimate=estimate, narrowing=narrowing, final=final
        )


def _aim(node: Subproblem, guess: float) -> float:
    """The least ratio that closes the box, with a little to spare; `guess` while there is no point."""
    cutoff = node.cutoff
    if cutoff == math.inf:
        return guess
    return max(cutoff + (node.incumbent - cutoff) / 1024, math.nextafter(cutoff, math.inf))


def _estimate(node: Subproblem, ratio: float, found: Relaxed) -> float:
    """The ratio at the relaxation's solution."""
    estimate = ratio + found.value / max(found.denominator, node.denominator.least)
    return estimate if np.isfinite(estimate) else ratio


def _has_settled(node: Subproblem, ratio: float, found: Relaxed, estimate: float) -> bool:
    """Whether Dinkelbach's method has converged; it cannot where products make the denominator too small."""
    return not abs(estimate - ratio) > 1e-9 * abs(ratio) or found.denominator < 0.99 * node.denominator.least


def _entries(model: Model) -> int:
    return model.size + model.matrix.nnz + 6 * (model.numerator.Q.nnz + model.denominator.Q.nnz)
