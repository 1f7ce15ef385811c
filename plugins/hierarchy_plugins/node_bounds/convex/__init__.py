"""The node bound for convex problems and for the Sharpe ratio."""

import math
from itertools import count

import numpy as np

from hierarchy_core.extend import Floats, Model, NodeBound, NodeResult, Split, Subproblem
from hierarchy_plugins.node_bounds.convex.cones import off_apex, with_higher_heads
from hierarchy_plugins.node_bounds.convex.emptiness import emptiness
from hierarchy_plugins.node_bounds.convex.method import Attempt, Method
from hierarchy_plugins.node_bounds.convex.moves import look_for_points
from hierarchy_plugins.node_bounds.convex.qp import NoPoint
from hierarchy_plugins.node_bounds.convex.recognition import (
    Shape,
    has_range,
    has_tight_relaxation,
    is_sparse,
    shape_of,
)
from hierarchy_plugins.node_bounds.convex.relaxation import FINE, ROUGH
from hierarchy_plugins.node_bounds.convex.rows import are_proved, cone_rows, convex_sides
from hierarchy_plugins.node_bounds.convex.sharpe import Sharpe
from hierarchy_plugins.node_bounds.convex.splitting import around, is_big_m, on_any_integer, on_violation
from hierarchy_plugins.node_bounds.convex.tangent import Tangent

_STEPS = 60  # of Dinkelbach's method at one node
_PROGRAMS = 4  # that a box usually takes under quadratic rows
_CONES = 15  # what a box under cones costs, in those
_PERIOD = 256  # nodes between two searches for points, which are more frequent at first


class Convex(NodeBound):
    """A quadratic program where f - t g is convex or the ratio is Sharpe's, with perspective for switches.

    It takes the convex ones among the quadratic rows, and leaves out the others.
    """

    name = "convex"
    refutes = True

    def suffices(self, model: Model) -> bool:
        if model.ternary or (not has_range(model, model.box) and model.integer.all()):
            return False
        if not convex_sides(model).are_all:
            return False
        if shape_of(model) is Shape.SHARPE and model.denominator.is_constant:
            return False  # the greatest square, which only the ranges bound
        is_unbounded = not np.isfinite(model.box.upper - model.box.lower)[: model.size].all()
        return shape_of(model) is not Shape.OTHER and (has_tight_relaxation(model) or is_unbounded)

    def is_promising(self, model: Model) -> bool:
        if not convex_sides(model).are_all:
            return False
        is_dense = model.numerator.Q.nnz > model.size**2 / 4
        return shape_of(model) is not Shape.OTHER and (is_dense or has_range(model, model.box))

    def seconds(self, node: Subproblem) -> float:
        if not convex_sides(node.model).are_all and shape_of(node.model) is Shape.OTHER:
            return math.inf
        model, stays_sparse = node.model, node.shared("convex sparse", lambda: _stays_sparse(node.model))
        if shape_of(model) is Shape.OTHER and (
            model.ternary or stays_sparse or node.incumbent == math.inf or not has_range(model, node.box)
        ):
            return math.inf
        programs = _CONES if convex_sides(model).cones else _PROGRAMS if convex_sides(model).sides else 1
        return 1e-4 * node.box.lower.size if stays_sparse else programs * (9e-4 + 1e-10 * model.size**3)

    def memory(self, node: Subproblem) -> float:
        model = node.model
        if _stays_sparse(model):  # a guess at the fill of the factors
            return 2e3 * (
                node.box.lower.size + model.numerator.Q.nnz + model.denominator.Q.nnz + model.matrix.nnz
            )
        return 80.0 * model.size * node.box.lower.size

    def bound(self, node: Subproblem) -> NodeResult:
        try:
            return self._bound(node, node.shared(Convex, lambda: _method(node)))
        except NoPoint as reason:
            return emptiness(node, reason)

    def _bound(self, node: Subproblem, method: Method) -> NodeResult:
        warm, tolerance, turn = node.warm, ROUGH, next(node.shared("convex nodes", count))
        searching = turn.bit_count() <= 1 or turn % _PERIOD == 0
        for _ in range(_STEPS):
            if (attempt := method.attempt(node, warm, tolerance)) is None:
                return NodeResult()
            warm, x = attempt.warm, attempt.point(node.box)
            if node.incumbent == math.inf and _needs_ranges(node, x):
                return NodeResult(final=True)
            bound = method.prove(node, attempt)
            if bound > node.cutoff and attempt.estimate >= node.incumbent:
                return NodeResult()
            if (split := on_violation(node, attempt, x)) is None:
                _offer(node, np.where(node.model.integer, np.rint(x), x), bound)
            elif searching and bound <= node.cutoff:
                searching = False
                look_for_points(node, attempt, x, thorough=turn == 0)
            if bound > node.cutoff:
                return NodeResult()
            if method.is_stale(node, attempt):
                continue
            if _misses_other_rows(node, attempt, x):
                return NodeResult(warm=warm, estimate=attempt.estimate)
            if tolerance == FINE or (split is not None and attempt.estimate <= node.cutoff):
                break
            tolerance = FINE  # the relaxation would close the box, but its proof does not
        assert attempt is not None
        if split is None or attempt.estimate > node.cutoff:
            if node.incumbent == math.inf and (empty := emptiness(node)).proof:
                return empty
            if split is None and method.prove(node, attempt, exactly=True) > node.cutoff:
                return NodeResult()
        return _divided(node, attempt, x, split)


def _offer(node: Subproblem, x: Floats, bound: float) -> None:
    node.offer(x)
    if bound <= node.cutoff and (cones := cone_rows(node)) is not None:
        node.offer(with_higher_heads(cones, x))


def _needs_ranges(node: Subproblem, x: Floats) -> bool:
    """Whether x misses a row that was left out, being convex only up to rounding, on an infinite range.

    No branching would help. With no bound at all, the search goes on to look for points in finite boxes.
    """
    check, is_finite = node.model.quadratic, np.isfinite(node.root.upper - node.root.lower)[: x.size].all()
    if check is None or is_finite or not convex_sides(node.model).are_all or are_proved(node):
        return False
    return check.violation(x) is not None


def _misses_other_rows(node: Subproblem, attempt: Attempt, x: Floats) -> bool:
    """Whether the box stays open for a quadratic row that is left out, which is another bound's job."""
    check = node.model.quadratic
    if check is None or convex_sides(node.model).are_all or attempt.estimate > node.cutoff:
        return False
    return check.violation(x) is not None


def _stays_sparse(model: Model) -> bool:
    return shape_of(model) is not Shape.SHARPE and is_sparse(model)


def _method(node: Subproblem) -> Method:
    return (Sharpe.of(node) if shape_of(node.model) is Shape.SHARPE else None) or Tangent(node)


def _divided(node: Subproblem, attempt: Attempt, x: Floats, split: Split | None) -> NodeResult:
    """The result for a box that stays open. A big M or a very wide range is split before any dearer bound."""
    urgent = split is not None and is_big_m(node, split.target)
    is_minor = split is None or (node.box.upper - node.box.lower)[split.target] > 1
    if not urgent and is_minor and (narrower := around(node, attempt, x)) is not None:
        urgent = split is None or bool(node.model.integer[narrower.target])  # a fractional integer goes first
        split = narrower if urgent else split
    relaxed = attempt.relaxed
    if split is None and relaxed.cones is not None and relaxed.lengths is not None:
        split = off_apex(node, relaxed.lengths, relaxed.cones.rows, x)
    split = split or on_any_integer(node, attempt, x)
    return NodeResult(split=split, urgent=urgent, warm=attempt.warm, estimate=attempt.estimate)
