"""Bounding a box by the linear program min f - ratio · g, with the ratio at the cutoff."""

import math
from dataclasses import dataclass

import numpy as np

from hierarchy_core.extend import Model, NodeBound, NodeResult, Split, Subproblem
from hierarchy_plugins.node_bounds.linear.branching import Pseudocosts, on_any_integer
from hierarchy_plugins.node_bounds.linear.local import Local
from hierarchy_plugins.node_bounds.linear.points import Points
from hierarchy_plugins.node_bounds.linear.program import Program, Relaxed
from hierarchy_plugins.node_bounds.linear.separation import Separator
from hierarchy_plugins.node_bounds.linear.simplex import Basis
from hierarchy_plugins.node_bounds.linear.spatial import Factors, blame
from hierarchy_plugins.node_bounds.linear.tightening import Tightener

_ROUNDS = 50  # steps of Dinkelbach's method at one node
_SPARSE, _SMALL, _MOST = 4, 300, 20_000  # products for a trial: for each variable, in any case, and at most
_FAR, _WIDEST = 1e10, 1e100
_FAR_ALONG = 1e14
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
    blame: float = 0.0
    """That of the target, if it is split as a factor."""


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
        if (distances / _FAR > np.maximum(upper / 2 - lower / 2, 1)).any():
            return False
        if not model.quadratic:
            return model.is_affine
        # On infinite ranges the dense bounds cannot run, however many products there are.
        is_boxed = np.maximum(-lower, upper) < _WIDEST
        return bool(is_boxed[model.products.factors].all() and (self._is_sparse(model) or not is_boxed.all()))

    def _is_sparse(self, model: Model) -> bool:
        products = model.products
        count, order = len(products), products.factors.size
        return count <= _SPARSE * order and 8 * count <= order * (order + 1) + 8

    def is_promising(self, model: Model) -> bool:
        count = (model.numerator.Q.nnz + model.denominator.Q.nnz) / 2
        if model.quadratic:  # rows that each hold many of the products are dense too
            count = max(len(model.products), model.products.rows[:, 1 + model.size :].nnz / _SPARSE)
        return count <= min(max(_SPARSE * model.size, _SMALL), _MOST)

    def seconds(self, node: Subproblem) -> float:
        model = node.model  # on quadratic rows a node takes several programs, for probes, ranges and points
        return 3e-3 + 5e-7 * _entries(model) if model.quadratic else 3e-4 + 2e-7 * _entries(model)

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
        self._costs, self._factors, self._tightener = (
            Pseudocosts(node.model),
            Factors(node.model),
            Tightener(),
        )
        self._points = Points(self._program, Local(node) if node.model.quadratic else None)
        self._nodes, self._last = 0, Basis()

    def bound(self, node: Subproblem) -> NodeResult:
        program, parent = self._program, node.warm
        self._nodes += 1
        program.restrict(node.box, is_node=True)
        if parent is not None and (parent.basis is not self._last or not node.model.is_affine):
            program.simplex.start_from(parent.basis)
        self._last = Basis()
        guess = aim(node, 0.0) if parent is None else parent.estimate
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
                if node.model.quadratic:
                    if (found := self._tighten(node, found, guess)) is None:
                        break
                    basis = program.simplex.basis()
                return self._branch(node, found, basis)
            is_first = False
            node.budget.check()
        return NodeResult()

    def separate(self, root: Subproblem) -> NodeResult:
        program = self._program
        program.restrict(root.box)
        estimate, found = aim(root, 0.0), None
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
            _refute(node, found)
            return None
        proof = node.certify_linear(ratio, found.multipliers, found.slopes, found.quadratic)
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
        ratio, parent, model = aim(node, guess), node.warm, node.model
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
                side, rise = int(node.box.lower[parent.target] > parent.at), found.value - parent.value
                if parent.blame:
                    self._factors.observe(parent.target, rise / parent.blame)
                else:
                    self._costs.observe(parent.target, side, abs(side - parent.at % 1), rise)
            if found is None:
                return None
            if self._take(node, found):
                ratio = node.incumbent  # if that closes the box, it leaves no gap at all
            elif ratio != aim(node, guess):
                ratio = aim(node, guess)
            else:
                break
            if not model.is_affine:
                ratio = aim(node, guess)
        return found

    def _tighten(self, node: Subproblem, found: Relaxed, guess: float) -> Relaxed | None:
        """Narrow the factors' ranges and solve again, for as long as that pays."""
        program, tightener = self._program, self._tightener
        while tightener.is_due(node, program):
            assert found.x is not None
            blamed, before, ratio = blame(node.model, node.box, found, program.ratio), found, program.ratio
            has_point = node.incumbent < math.inf
            changed = tightener.round(node, program, aim(node, math.inf), found.x, blamed)
            program.restrict(node.box, is_node=True)
            after = self._settle(node, guess, is_first=False)
            gap = -before.value if has_point else abs(before.value + ratio * before.denominator) / 10
            paid = tightener.has_paid(gap, 0.0 if after is None else gap - (after.value - before.value))
            if after is None or not (changed and paid):
                return after
            found = after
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
            split = None
            if not model.is_affine:
                blamed = blame(model, box, found, ratio)
                if (split := self._factors.choose(node, program, found, blamed)) is not None:
                    warm.target, warm.blame = split.target, blamed[split.target]
            split = split or on_any_integer(model, box, x)
        is_loose = found.denominator > _LOOSE * node.denominator.least
        if is_loose and self._nodes > _TIGHTENING[0] and depth % _TIGHTENING[1] == 0:
            program.restrict(box, is_node=not model.is_affine)
            self._descend(node, estimate, 1)
        else:
            self._last = basis
        final = split is None and model.is_affine
        return NodeResult(
            split=split, urgent=True, warm=warm, estimate=estimate, narrowing=narrowing, final=final
        )


def _refute(node: Subproblem, ray: Relaxed) -> None:
    """Where the rows are missed only within their tolerance, a long step along the ray gives a bound."""
    node.record(proof := node.refute(ray.multipliers, ray.slopes, ray.quadratic))
    if proof is not None or ray.quadratic is None or ray.slopes is None or node.cutoff == math.inf:
        return
    parts = ray.multipliers, ray.slopes, ray.quadratic
    step = _FAR_ALONG * max(abs(node.cutoff), node.small) * node.denominator.least
    step /= max(np.abs(part).max(initial=1e-300) for part in parts)
    node.record(node.certify_linear(aim(node, 0.0), *(step * part for part in parts)))


def aim(node: Subproblem, guess: float) -> float:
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
    own = model.size + model.matrix.nnz
    if model.quadratic:  # in three programs
        return 3 * (own + model.products.rows.nnz + 12 * len(model.products))
    return own + 6 * (model.numerator.Q.nnz + model.denominator.Q.nnz)
