"""The Sharpe ratio s² / P, for an affine s and a convex P. Its greatest value is that of 2 |s(u)| - P(u)
over the cone u = τ (1, x), which is a convex quadratic program for each sign of s.
"""

import math
from dataclasses import replace

import numpy as np

from hierarchy_core.extend import Box, Floats, Ints, Model, SharpeCertifier, SharpeSide, Subproblem
from hierarchy_plugins.node_bounds.convex.diagonal import (
    diagonals,
    importance,
    largest_diagonal,
    looks_convex,
)
from hierarchy_plugins.node_bounds.convex.holdings import Holdings
from hierarchy_plugins.node_bounds.convex.matrices import homogenised
from hierarchy_plugins.node_bounds.convex.method import Attempt, Method, Warm
from hierarchy_plugins.node_bounds.convex.program import Relaxed
from hierarchy_plugins.node_bounds.convex.qp import NoPoint
from hierarchy_plugins.node_bounds.convex.relaxation import relax
from hierarchy_plugins.node_bounds.convex.rows import proved_rows
from hierarchy_plugins.node_bounds.convex.solvers import program_of

_SIGNS = (1, -1)


def convex_part(model: Model) -> tuple[bool, Floats] | None:
    """Whether the square is the denominator, and the matrix of P. None for other ratios."""
    for mirrored in (False, True):
        if SharpeCertifier.has_square(model, mirrored):
            matrix = homogenised(model, 0.0, 1.0) if not mirrored else homogenised(model, 1.0, 0.0)
            if looks_convex(matrix):
                return mirrored, matrix
    return None


class Sharpe(Method):
    """A side of s = 0 is solved on a box only while its bound at the root is not enough."""

    def __init__(
        self, node: Subproblem, matrix: Floats, certifier: SharpeCertifier, *, is_degenerate: bool = False
    ) -> None:
        model, root, square = node.model, node.root, certifier.square
        holdings, rows = Holdings.of(model, certifier.switches), proved_rows(node)
        self._certifier, self._mirrored = certifier, square.mirrored
        self._program = program_of(
            node, matrix, square.diagonal, holdings, rows, conic=True, is_degenerate=is_degenerate
        )
        self._costs = [-2 * sign * square.root for sign in _SIGNS]
        self._defining = _defining_rows(node, matrix, square.root)
        self._roots: list[Relaxed | None] = []
        self._outer = [_ruled_out(node, sign * square.root) for sign in _SIGNS]
        self._values = [math.inf, math.inf]
        for k, cost in enumerate(self._costs):
            self._roots.append(None if self._outer[k] else relax(self._program, cost, root, node.budget))
        best = min(filter(None, self._roots), key=lambda relaxed: relaxed.value, default=None)
        if best is not None and best.price > 0:
            diagonal = largest_diagonal(matrix, square.diagonal, importance(self._program, best), node.budget)
            if stronger := SharpeCertifier.of(model, root, diagonal, square.mirrored, node.budget, rows):
                self._certifier = stronger
                self._program = program_of(node, matrix, diagonal, holdings, rows, conic=True)
        for k, start in enumerate(self._roots):
            if start is not None:
                self._roots[k] = relaxed = relax(self._program, self._costs[k], root, node.budget, start)
                self._outer[k], self._values[k] = self._side(k, relaxed, root), relaxed.dual
        self._sides = [side for side in self._outer if side is not None]
        for side, sign in zip(self._sides, _SIGNS, strict=True):
            self._certifier.keep(side, sign)

    @classmethod
    def of(cls, node: Subproblem) -> "Sharpe | None":
        """None unless the model is such a ratio."""
        if (found := convex_part(node.model)) is None:
            return None
        mirrored, matrix = found
        for diagonal in diagonals(matrix, np.r_[0, (node.root.upper - node.root.lower)[: node.model.size]]):
            diagonal[0] = min(diagonal[0], 0)
            if certifier := SharpeCertifier.of(
                node.model, node.root, diagonal, mirrored, node.budget, proved_rows(node)
            ):
                try:
                    return cls(node, matrix, certifier)
                except (NoPoint, np.linalg.LinAlgError):  # all rows meet at the apex, where active sets start
                    if node.model.integer.any():
                        raise
                    return cls(node, matrix, certifier, is_degenerate=True)
        return None

    def attempt(self, node: Subproblem, warm: Warm | None, tolerance: float) -> Attempt | None:
        cutoff, solved = node.cutoff, list[Relaxed | None]([None, None])
        enough = (-1 / cutoff if cutoff > 0 else -math.inf) if self._mirrored else cutoff
        enough += 1e-6 * abs(enough) if math.isfinite(enough) else 0
        better = int(np.argmin(self._values))
        for k, root in enumerate(self._roots):
            if k == better or (root is not None and self._values[k] <= enough):
                start, cost = (warm and warm.starts[k]) or root, self._costs[k]
                solved[k] = relax(
                    self._program, cost, node.box, node.budget, start, enough=enough, tolerance=tolerance
                )
        value, k = min((relaxed.dual, k) for k, relaxed in enumerate(solved) if relaxed is not None)
        relaxed = solved[k]
        assert relaxed is not None
        estimate = (-1 / value if value < 0 else math.inf) if self._mirrored else value
        return Attempt(self._program, self._costs[k], relaxed, estimate, Warm(tuple(solved)))

    def prove(self, node: Subproblem, attempt: Attempt, exactly: bool = False) -> float:
        first, second = (
            outer if relaxed is None else self._side(k, relaxed, node.box)
            for k, (relaxed, outer) in enumerate(zip(attempt.warm.starts, self._sides, strict=True))
        )
        proof = self._certifier.certify(node.box, node.denominator, (first, second))
        node.record(proof)
        return -math.inf if proof is None else proof.bound

    def _side(self, k: int, relaxed: Relaxed, box: Box) -> SharpeSide:
        multipliers, diagonal = relaxed.multipliers / 2, self._certifier.square.diagonal[1:]
        # The certifier itself leans on a variable's limit of 0, and on any of one with no curvature.
        ends = np.where(multipliers > 0, box.lower, box.upper)[: diagonal.size]
        multipliers[: diagonal.size] *= (diagonal > 0) & (ends != 0) & np.isfinite(ends)
        targets, slopes = self._defining
        multipliers[targets] = -_SIGNS[k] * slopes
        counts = self._program.counts(relaxed.price) if relaxed.price else None
        side = SharpeSide(relaxed.point, multipliers, counts)
        if relaxed.weights is not None and relaxed.weights.any():
            side = replace(side, touching=relaxed.touching, weights=np.maximum(relaxed.weights, 0) / 2)
        if (cones := relaxed.cones) is not None:
            side = replace(side, cones=replace(cones, points=cones.points / 2))
        return side


def _defining_rows(node: Subproblem, matrix: Floats, root: Floats) -> tuple[Ints, Floats]:
    """The only rows of variables with no limits that are in s but not in P, and s_i over their coefficient.

    The multiplier of such a row has to cancel its variable exactly.
    """
    (row, column, value), size = node.model.entries, node.model.size
    free = (np.isinf(node.root.lower) & np.isinf(node.root.upper))[:size] & (matrix.diagonal()[1:] == 0)
    own = (free & (np.bincount(column, minlength=size) == 1) & (root[1:] != 0))[column]
    return size + row[own], root[1:][column[own]] / value[own]


def _ruled_out(node: Subproblem, root: Floats) -> SharpeSide | None:
    """The side for an s that a single row keeps from being positive, if there is such a row."""
    model, box, k = node.model, node.root, int(np.argmax(np.abs(root[1:])))
    for r in np.flatnonzero(np.diff(model.matrix.indptr) == np.count_nonzero(root[1:])).tolist():
        row = model.matrix[[r]].toarray()[0]
        if row[k] and np.allclose(row * (factor := root[k + 1] / row[k]), root[1:], rtol=1e-11, atol=0):
            end = (box.upper if factor > 0 else box.lower)[model.size + r]
            if factor * end + root[0] <= 1e-12 * abs(root[0]):
                multipliers = np.zeros(box.lower.size)
                multipliers[model.size + r] = -factor
                return SharpeSide(np.zeros(root.size), multipliers)
    return None
