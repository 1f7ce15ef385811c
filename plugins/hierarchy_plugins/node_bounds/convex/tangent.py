"""Boxes on which f - ratio · g is convex, for a ratio just below the incumbent's: Dinkelbach's method."""

import math
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from hierarchy_core.extend import Curvature, Floats, Ints, Subproblem, TangentCertifier
from hierarchy_plugins.node_bounds.convex.diagonal import (
    diagonals,
    importance,
    largest_diagonal,
    sparse_diagonals,
)
from hierarchy_plugins.node_bounds.convex.holdings import Holdings
from hierarchy_plugins.node_bounds.convex.interior import SparseProgram
from hierarchy_plugins.node_bounds.convex.interior_point.program import InteriorProgram
from hierarchy_plugins.node_bounds.convex.matrices import penalised
from hierarchy_plugins.node_bounds.convex.method import Attempt, Method, Warm
from hierarchy_plugins.node_bounds.convex.program import Program
from hierarchy_plugins.node_bounds.convex.recognition import is_sparse
from hierarchy_plugins.node_bounds.convex.relaxation import relax
from hierarchy_plugins.node_bounds.convex.rows import proved_rows, with_largest_diagonals
from hierarchy_plugins.node_bounds.convex.sequential import CurvedProgram
from hierarchy_plugins.node_bounds.convex.solvers import program_of

_REMEMBERED = 8  # curvatures


@dataclass(frozen=True, eq=False)
class _Shape:
    curvature: Curvature
    program: Program
    cost: Floats
    """What the penalties add to the linear part."""


def _is_definite(matrix: Floats) -> bool:
    diagonal = next(diagonals(matrix, np.zeros(len(matrix))), None)
    return diagonal is not None and bool((diagonal[1:] > 0).all())


class Tangent(Method):
    """Convexity is sought for all variables, then along the equalities, then without those that are fixed."""

    def __init__(self, node: Subproblem) -> None:
        model, f, g = node.model, node.model.numerator, node.model.denominator
        self._certifier = TangentCertifier(model, node.root)
        self._holdings = Holdings.of(model, self._certifier.switches)
        self._rows = proved_rows(node)
        self._linear = np.r_[f.c, f.q], np.r_[g.c, g.q]
        self._curved = np.diff(model.numerator.Q.indptr) + np.diff(model.denominator.Q.indptr) > 0
        self._constant = model.denominator.is_constant
        self._shapes: dict[tuple[float, bytes], _Shape | None] = {}
        self._last: _Shape | None = None
        self._importance: Floats | None = None

    def attempt(self, node: Subproblem, warm: Warm | None, tolerance: float) -> Attempt | None:
        model, ratio = node.model, self._ratio(node, warm)
        fixed = np.flatnonzero(self._curved & (node.box.lower == node.box.upper)[: model.size])
        self._last = shape = self._shape(node, ratio, fixed[:0]) or self._shape(node, ratio, fixed)
        if shape is None:
            return None
        if self._is_at_once(shape.program):
            assert isinstance(shape.program, InteriorProgram)
            relaxed = shape.program.least_quotient(*self._linear, node.box, node.budget, tolerance)
            cost, ratio = self._linear[0] - relaxed.dual * self._linear[1], relaxed.dual
            return Attempt(shape.program, cost, relaxed, ratio, Warm((), ratio, ratio))
        cost = self._linear[0] - ratio * self._linear[1] + shape.cost
        enough = node.cutoff * model.denominator.c if self._constant else 0.0
        if node.cutoff == math.inf or warm is None or not model.integer.any():
            enough = math.inf
        enough += 1e-6 * abs(enough)
        start = warm.starts[0] if warm and warm.starts else None
        relaxed = relax(shape.program, cost, node.box, node.budget, start, enough=enough, tolerance=tolerance)
        bottom = model.denominator.c if self._constant else model.denominator.at(relaxed.point[1:])
        estimate = ratio + relaxed.value / max(bottom, node.denominator.least)
        return Attempt(shape.program, cost, relaxed, estimate, Warm((relaxed,), ratio, estimate))

    def prove(self, node: Subproblem, attempt: Attempt, exactly: bool = False) -> float:
        assert self._last is not None
        relaxed, curvature, ratio = attempt.relaxed, self._last.curvature, attempt.warm.ratio
        multipliers = relaxed.multipliers[node.model.size :] + attempt.program.counts(relaxed.price)
        rows = None
        if isinstance(attempt.program, CurvedProgram | InteriorProgram) and relaxed.weights is not None:
            assert attempt.program.convex is not None
            rows = attempt.program.convex, relaxed.weights
        proof = self._certifier.certify(
            node.box,
            node.denominator,
            curvature,
            ratio,
            relaxed.point[1:],
            multipliers,
            exactly=exactly,
            rows=rows,
            cones=relaxed.cones,
        )
        node.record(proof)
        return -math.inf if proof is None else proof.bound

    def is_stale(self, node: Subproblem, attempt: Attempt) -> bool:
        if attempt.relaxed.price and self._importance is None and self._last is not None:
            # The limit on the switches binds, so the perspective is worth a larger diagonal.
            self._importance = importance(attempt.program, attempt.relaxed)
            self._rows = self._rows and with_largest_diagonals(self._rows, self._importance, node.budget)
            self._shapes.clear()
            return True
        if self._is_at_once(attempt.program):
            return False
        return node.cutoff < math.inf and self._ratio(node, attempt.warm) != attempt.warm.ratio

    def _is_at_once(self, program: Program) -> bool:
        """Whether one program finds the least ratio, which spares steps that may have no minimum."""
        return isinstance(program, InteriorProgram) and not self._constant and not self._curved.any()

    def _ratio(self, node: Subproblem, warm: Warm | None) -> float:
        if self._constant:
            return 0.0
        if (goal := node.cutoff) == math.inf:
            linear = warm is not None and not node.model.denominator.Q.nnz and math.isfinite(warm.estimate)
            return warm.estimate if warm and linear else 0.0
        return max(goal + 0.9 * (node.incumbent - goal), goal + 4 * math.ulp(goal))

    def _shape(self, node: Subproblem, ratio: float, fixed: Ints) -> _Shape | None:
        key = (ratio if node.model.denominator.Q.nnz else 0.0, fixed.tobytes())
        shapes = self._shapes
        shapes[key] = shapes.pop(key) if key in shapes else self._proved(node, key[0], fixed)
        if len(shapes) > _REMEMBERED and (old := shapes.pop(next(iter(shapes)))):
            self._certifier.forget(old.curvature)
        return shapes[key]

    def _proved(self, node: Subproblem, ratio: float, fixed: Ints) -> _Shape | None:
        model, root, holdings = node.model, node.root, self._holdings
        widths = np.r_[0, (root.upper - root.lower)[: model.size]]
        gross = np.abs(model.numerator.Q.diagonal()) + np.abs(ratio * model.denominator.Q.diagonal())
        if is_sparse(model):
            own = (model.numerator.Q - ratio * model.denominator.Q).tocsr()
            for curvature in () if fixed.size else map(Curvature, sparse_diagonals(own, widths[1:], gross)):
                if self._certifier.accepts(curvature, ratio, node.budget):
                    return _Shape(curvature, SparseProgram(model, own), np.zeros(model.size + 1))
            return None
        candidates = penalised(model, root, ratio, fixed)
        if (np.isinf(root.lower) & np.isinf(root.upper))[: model.size][~self._curved].any():
            # A variable with no limits and no curvature may get some from the equalities.
            plain = next(candidates)
            definite = (one for one in islice(candidates, 1) if _is_definite(one[0]))
            candidates = chain(definite, [plain], islice(penalised(model, root, ratio, fixed), 1, None))
        for matrix, penalties, cost in candidates:
            free = matrix.copy()
            free[fixed + 1] = free[:, fixed + 1] = 0
            for diagonal in diagonals(free, widths, np.maximum(np.r_[0, gross], free.diagonal())):
                options = [diagonal]
                if self._importance is not None and not fixed.size:
                    options.insert(0, largest_diagonal(free, diagonal, self._importance, node.budget))
                for option in options:
                    curvature = Curvature(option[1:], fixed if fixed.size else None, penalties)
                    if self._certifier.accepts(curvature, ratio, node.budget):
                        program = program_of(node, matrix, option, holdings, self._rows, conic=False)
                        return _Shape(curvature, program, cost)
        return None
