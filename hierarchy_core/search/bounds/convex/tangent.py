"""Certifying a bound from a tangent of f - ratio · g; see `TangentProof`."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse

from hierarchy_core.certificates.convex import ConePlanes, Curvature, TangentProof
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.runtime.arrays import Floats, Integers, Ints, as_integers
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import PluginError
from hierarchy_core.runtime.rounding import lowered, round_down, rounding_error
from hierarchy_core.search.bounds.convex.cancelling import cancelling_multipliers, linear_and_free
from hierarchy_core.search.bounds.convex.cones import ConeMultipliers
from hierarchy_core.search.bounds.convex.exact_tangent import exact_tangent
from hierarchy_core.search.bounds.convex.rows import ConvexRows, RowTangent, longest_sum
from hierarchy_core.search.bounds.convex.semidefinite import for_products, is_proved_semidefinite
from hierarchy_core.search.bounds.convex.separable import least_terms
from hierarchy_core.search.bounds.convex.switches import find_switches, switched_ranges
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import DenominatorRange

_DENSE = 5000  # the greatest order of a matrix that is factorised


class TangentCertifier:
    """Turns points and multipliers into proofs on the parts of a root box, by a few matrix products."""

    def __init__(self, model: Model, root: Box) -> None:
        self.model, self.switches, self._root = model, find_switches(model, root), root
        self._f, self._g = for_products(model.numerator.Q), for_products(model.denominator.Q)
        self._rows, self._columns = for_products(model.matrix), for_products(model.matrix.T)
        self._sizes = [abs(part) for part in (self._f, self._g, self._rows, self._columns)]
        self._share = rounding_error(longest_sum(model), 1.0)
        self._proved: dict[Curvature, float] = {}

    def accepts(self, curvature: Curvature, ratio: float, budget: Budget) -> bool:
        """Whether the curvature is proved for this ratio; for all, if the denominator is linear."""
        model, diagonal, penalties = self.model, curvature.diagonal, curvature.penalties
        _require_shape(diagonal, model.size, "diagonal entries")
        rows = model.matrix[:0]
        if penalties is not None:
            _require_shape(penalties, model.matrix.shape[0], "penalties")
            rows = model.matrix[np.flatnonzero(penalties)]
        weights = np.zeros(0) if penalties is None else penalties[penalties != 0]
        kept = np.ones(model.size, bool)
        kept[[] if curvature.fixed is None else curvature.fixed] = False
        if not ((weights > 0).all() and np.isfinite(np.r_[diagonal, weights, ratio]).all()):
            return False
        f, g = model.numerator.Q, model.denominator.Q
        matrix, gross = f - ratio * g, abs(f) + abs(ratio) * abs(g)
        if weights.size:
            matrix = matrix + rows.T @ sparse.diags_array(weights) @ rows
            gross = gross + abs(rows.T) @ sparse.diags_array(weights) @ abs(rows)
        own = gross.diagonal()
        others = sparse.csr_array(gross - sparse.diags_array(own))
        spread = (others @ kept) * (1 + rounding_error(np.diff(others.indptr).max() + weights.size, 1.0))
        coupled = kept & (spread > 0)
        slack = matrix.diagonal() - diagonal - 2 * rounding_error(weights.size, 1.0) * own
        if (slack[kept & ~coupled] < 0).any() or diagonal[~kept].any():
            return False
        is_dominant = (slack * (1 - rounding_error(0, 1.0)) >= spread)[kept].all()
        block = np.flatnonzero(coupled & ~is_dominant)
        if block.size > _DENSE:
            return False

        def exactly() -> Integers:
            parts = [_fractions(part[block][:, block].toarray()) for part in (f, g)]
            sides = _fractions(rows[:, block].toarray())
            total = parts[0] - Fraction(ratio) * parts[1] - _fractions(np.diag(diagonal[block]))
            total = total + (sides.T * _fractions(weights)) @ sides
            common = max(entry.denominator for entry in total.flat)  # all are powers of two
            return np.array([[int(entry * common) for entry in row] for row in total], object)

        dense = matrix[block][:, block].toarray() - np.diag(diagonal[block])
        sizes = gross[block][:, block].toarray() + np.diag(np.abs(diagonal[block]))
        if proved := is_proved_semidefinite(dense, sizes, weights.size, exactly, budget):
            self._proved[curvature] = ratio
        return proved

    def forget(self, curvature: Curvature) -> None:
        """Free the memory of a curvature that is no longer needed."""
        self._proved.pop(curvature, None)

    def certify(
        self,
        box: Box,
        denominator: DenominatorRange,
        curvature: Curvature,
        ratio: float,
        point: Floats,
        multipliers: Floats,
        *,
        exactly: bool = False,
        rows: tuple[ConvexRows, Floats] | None = None,
        cones: ConeMultipliers | None = None,
    ) -> TangentProof | None:
        """The bound from the tangent at a point, with a multiplier for each row. It holds for any of them.

        `exactly` is slow, but loses nothing to rounding, and cancels the slope of a variable with no limit.
        `rows` are convex quadratic ones, with a multiplier for each. `cones` get a plane each.
        """
        if curvature not in self._proved or (
            self.model.denominator.Q.nnz and self._proved[curvature] != ratio
        ):
            raise PluginError("a node bound gave a curvature that is not proved; call `accepts` first")
        if (proof := self._margin(box, curvature, ratio, point, multipliers, exactly, rows, cones)) is None:
            return None
        bound = _quotient(ratio, proof.bound, denominator)
        return replace(proof, bound=bound) if math.isfinite(bound) else None

    def refute(
        self,
        box: Box,
        point: Floats,
        multipliers: Floats,
        rows: tuple[ConvexRows, Floats] | None,
        cones: ConeMultipliers | None = None,
    ) -> TangentProof | None:
        """A proof that the box is empty, if these rows and cones show it with the linear rows."""
        flat = Curvature(np.zeros(self.model.size))
        for exactly in (False, True):
            proof = self._without_objective._margin(box, flat, 0.0, point, multipliers, exactly, rows, cones)
            if proof is not None and 0 < proof.bound < math.inf:
                return replace(proof, bound=math.inf)
            if np.isfinite(box.upper - box.lower)[: self.model.size].all():
                break
        return None

    @cached_property
    def _without_objective(self) -> "TangentCertifier":
        return TangentCertifier(self.model.minimising(Quadratic().padded(self.model.size)), self._root)

    def _margin(
        self,
        box: Box,
        curvature: Curvature,
        ratio: float,
        point: Floats,
        multipliers: Floats,
        exactly: bool,
        rows: tuple[ConvexRows, Floats] | None,
        cones: ConeMultipliers | None,
    ) -> TangentProof | None:
        """The proof, but with its lower bound on f - ratio · g in the place of `bound`."""
        model, size = self.model, self.model.size
        convex, weights = (None, np.zeros(0)) if rows is None else (rows[0], rows[0].checked(rows[1]))
        convex, weights = (convex, weights) if weights.any() else (None, weights[:0])
        _require_shape(point, size, "coordinates")
        _require_shape(multipliers, model.matrix.shape[0], "multipliers")
        lower, upper = switched_ranges(box, self.switches)
        point = np.minimum(np.maximum(point, lower[:size]), upper[:size])
        ends = np.where(multipliers > 0, lower[size:], upper[size:])
        multipliers = np.where(np.isfinite(ends), multipliers, 0.0)
        unfixed = curvature.fixed is not None and (lower < upper)[curvature.fixed].any()
        if unfixed or not np.isfinite(point.sum() + multipliers.sum() + weights.sum() + ratio):
            return None
        named = None if convex is None else convex.curvature
        ranges, given = Box(lower, upper), np.r_[point, multipliers, weights]
        if exactly and not cones and (found := exact_tangent(model, ranges, curvature, convex, ratio, given)):
            v, y, shares, exact = found
            return TangentProof(ratio, curvature, v, y, self.switches, round_down(exact), named, shares)
        free, rational = np.zeros(0, int), None
        if (exactly or cones) and (loose := linear_and_free(model, ranges, point, curvature.diagonal)).size:
            rational = cancelling_multipliers(model, ranges, ratio, loose, multipliers, (convex, weights))
            # Each is off by one more rounding as a double, which the share of a sum has room for.
            free, multipliers = (
                (free, multipliers) if rational is None else (loose, np.array(rational, float))
            )
        added = None if convex is None else convex.tangent(point, weights)
        least, planes = self._least(ranges, curvature, ratio, (point, multipliers), added, cones, free)
        kept = None if convex is None else weights
        proof = TangentProof(ratio, curvature, point, multipliers, self.switches, least, named, kept, planes)
        if rational is None:
            return proof
        v, shares = ([Fraction(value) for value in part.tolist()] for part in (point, weights))
        return replace(proof, point=v, multipliers=rational, weights=shares)

    def _least(
        self,
        ranges: Box,
        curvature: Curvature,
        ratio: float,
        at: tuple[Floats, Floats],
        added: RowTangent | None,
        cones: ConeMultipliers | None,
        cancelled: Ints,
    ) -> tuple[float, ConePlanes | None]:
        """A lower bound on f - ratio · g. Each sum is charged `_share` of the sizes of its terms."""
        lower, upper, (v, y) = ranges.lower, ranges.upper, at
        f, g, size, diagonal = self.model.numerator, self.model.denominator, v.size, curvature.diagonal
        f_sizes, g_sizes, row_sizes, column_sizes = self._sizes
        reach, weights = np.abs(v), np.abs(y)
        product, gross = self._f @ v, f_sizes @ reach
        if g.Q.nnz:
            product, gross = product - ratio * (self._g @ v), gross + abs(ratio) * (g_sizes @ reach)
        linear, linear_sizes = f.q - ratio * g.q, np.abs(f.q) + np.abs(ratio * g.q)
        ends = np.where(y > 0, lower[size:], np.where(y < 0, upper[size:], 0))
        activity, loads = self._rows @ v, row_sizes @ reach
        value = v @ (product + linear) + f.c - ratio * g.c + y @ (ends - activity)
        total = reach @ (gross + linear_sizes + np.abs(diagonal) * reach) + abs(f.c) + abs(ratio * g.c)
        total += weights @ (np.abs(ends) + loads)
        if curvature.penalties is not None:
            rows = np.flatnonzero(curvature.penalties)
            misses = np.maximum(upper[size:] - activity, activity - lower[size:]) + self._share * loads
            loss = curvature.penalties[rows] @ misses[rows] ** 2
            value, total = value - loss, total + loss
        slopes = 2 * product + linear - self._columns @ y
        doubts = self._share * (2 * gross + linear_sizes + column_sizes @ weights)
        if added is not None:
            value, total = value + added.value, total + added.size + np.abs(added.diagonal) @ reach**2
            slopes, doubts = slopes + added.slopes, doubts + self._share * added.slope_sizes
            diagonal = diagonal + added.diagonal - self._share * (np.abs(diagonal) + np.abs(added.diagonal))
        lower, upper, integer = lower[:size], upper[:size], self.model.integer
        cut = cones and cones.rows.added(
            cones, (lower, upper), v, (slopes, doubts), diagonal == 0, self._share
        )
        if cut:
            value, total, slopes, doubts = value + cut.value, total + cut.size, cut.slopes, cut.doubts
        slopes[cancelled] = doubts[cancelled] = 0
        terms = least_terms(diagonal, slopes, doubts, v, lower, upper, integer)
        if self.switches is not None:
            # A term is its value at x = 0 plus z times what it can gain from there. That goes to z's term.
            i = np.flatnonzero(
                (self.switches >= 0) & (lower[self.switches] < 1) & (lower <= 0) & (upper >= 0)
            )
            at_zero = (diagonal[i] * v[i] - slopes[i]) * v[i] - doubts[i] * reach[i]
            gains = np.bincount(self.switches[i], np.minimum(terms[i] - at_zero, 0), size)
            z = np.flatnonzero(gains)
            doubts = doubts[z] - self._share * gains[z]
            total += np.abs(slopes[i]) @ reach[i] - gains.sum() - np.minimum(terms[i], 0).sum()
            moved = least_terms(
                diagonal[z], slopes[z] + gains[z], doubts, v[z], lower[z], upper[z], integer[z]
            )
            terms[i], terms[z] = at_zero, moved + gains[z] * v[z]
        error = self._share * (total + np.abs(terms).sum()) + rounding_error(0, 0)
        return lowered(value + terms.sum(), error), cut.planes if cut else None


def _quotient(ratio: float, least: float, denominator: DenominatorRange) -> float:
    """A double below ratio + least / g."""
    step = least / (denominator.least if least < 0 else denominator.most)
    return lowered(ratio + step, rounding_error(0, abs(step)))


def _fractions(values: Floats) -> np.ndarray:
    integers, unit = as_integers(values)
    return integers * unit


def _require_shape(values: Floats, count: int, what: str) -> None:
    if np.shape(values) != (count,):
        raise PluginError(f"a node bound gave {what} of shape {np.shape(values)}; give {count} numbers")
