"""PICOS's constraints as `Expressions`."""

import math
from typing import Any

import numpy as np
import picos
from picos import constraints as kinds
from scipy import sparse

from hierarchy_core.drivers.interop.agreement import quoted
from hierarchy_core.drivers.interop.decimal_sums import decimal_product
from hierarchy_core.drivers.interop.picos_decimals import check_rounding, restore_decimals
from hierarchy_core.drivers.interop.picos_expressions import Translator
from hierarchy_core.expressions.graph import unsupported

_BELOW = {
    kinds.AbsoluteValueConstraint: lambda one: (abs(one.signedScalar), one.upperBound),
    kinds.SOCConstraint: lambda one: (abs(one.ne), one.ub),
    kinds.MatrixNormConstraint: lambda one: (one.norm, one.upperBound),
}
_LEFT_SIDES = {
    kinds.ExtremumConstraint: "extremum",
    kinds.PowerTraceConstraint: "power",
    kinds.SumExtremesConstraint: "theSum",
    kinds.VectorNormConstraint: "norm",
    kinds.WeightedSumConstraint: "wsum",
}


class Constraints:
    """Adds constraints to a translator's graph."""

    def __init__(self, translator: Translator) -> None:
        self._translator, self._graph = translator, translator.graph
        self._is_continuous = ~np.array([True, *self._graph.integer])

    def add(self, one: Any, name: str) -> None:
        """Messages call the constraint by this name."""
        if isinstance(one, kinds.AffineConstraint):
            self._linear(one, name)
        elif isinstance(one, kinds.NonconvexQuadraticConstraint):  # the convex and conic ones too
            self._quadratic(one, one.smaller, one.greater, name)
            for factor in (
                one.greater.scalar_factors if isinstance(one, kinds.ConicQuadraticConstraint) else ()
            ):
                self._translator.doubt(factor)
        elif isinstance(one, kinds.SquaredNormConstraint):
            self._quadratic(one, one.squaredNorm, one.upperBound, name)
        elif isinstance(one, kinds.SOCConstraint) and one.ub.constant:  # no square is below t|t| if t < 0
            self._quadratic(one, abs(one.ne) ** 2, one.ub * abs(one.ub.value), name)
        elif isinstance(one, kinds.RSOCConstraint):
            self._quadratic(one, abs(one.ne) ** 2, one.ub1 * one.ub2, name)
            for factor in (one.ub1, one.ub2):
                self._graph.constrain(self._translator.node(factor), lower=0.0, name=name)
        elif type(one) in _BELOW:
            self._compare(*_BELOW[type(one)](one), name)
        elif type(one) in _LEFT_SIDES:
            sides = getattr(one, _LEFT_SIDES[type(one)]), one.rhs
            smaller, greater = sides if one.relation == one.LE else sides[::-1]
            self._compare(smaller, greater, name)
            if isinstance(greater, picos.Norm):
                self._translator.doubt(greater.x)
        else:
            raise unsupported(f"the constraint {quoted(one)}")

    def _compare(self, smaller: Any, greater: Any, name: str) -> None:
        nodes = [self._translator.node(side) for side in (smaller, greater)]
        self._graph.constrain(self._graph.sum(nodes, [1, -1]), upper=0.0, name=name)

    def _linear(self, one: Any, name: str) -> None:
        sides = [self._translator.affine(side) for side in (one.lhs, one.rhs)]
        sign = sparse.eye_array(sides[0].shape[0]) * (-1 if one.is_decreasing() else 1)
        excess = decimal_product(sparse.hstack([sign, -sign]), sparse.vstack(sides, format="csr"))
        limits = 0.0 - excess[:, [0]].toarray().ravel()
        lower = limits if one.is_equality() else -math.inf
        self._graph.constrain_rows(excess[:, 1:], np.arange(1, excess.shape[1]), lower, limits, name)

    def _quadratic(self, one: Any, smaller: Any, greater: Any, name: str) -> None:
        sides = [self._translator.quadratic(side) for side in (smaller, greater)]
        if sides[0][1][0, 0] - sides[1][1][0, 0] == -math.inf:  # there is no limit
            return
        check_rounding(one, sides)
        columns = np.concatenate([np.r_[*form.nonzero(), affine.nonzero()[1]] for form, affine in sides])
        room = 0.0 if self._is_continuous[columns].any() else restore_decimals(one, sides)
        nodes = [self._translator.polynomial(*side) for side in sides]
        self._graph.constrain(self._graph.sum(nodes, [1, -1]), upper=room, name=name)
