"""Certifying a bound on a square over a convex quadratic, or on its reciprocal; see `SharpeProof`."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.convex import SharpeProof, SharpeSide, Square
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.runtime.arrays import EPSILON, Floats, Ints, as_integers
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import PluginError
from hierarchy_core.runtime.rounding import lowered, rounding_error
from hierarchy_core.search.bounds.convex.rows import ConvexRows, longest_sum
from hierarchy_core.search.bounds.convex.semidefinite import for_products, is_proved_semidefinite
from hierarchy_core.search.bounds.convex.switches import find_switches, switched_ranges
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import DenominatorRange

_RESIDUAL = 1e-7  # by which a square's entries may be off: they may have been written with few digits
_SMALLEST = 1e-140  # products of two such numbers do not underflow
_ROOM = 1e-12  # the least share by which the factor exceeds what the sides need


def homogeneous_block(function: Quadratic) -> tuple[Ints, Floats]:
    """The coordinates of u = (1, x) that occur in a function, and its dense matrix in those."""
    variables = np.flatnonzero((np.diff(function.Q.indptr) > 0) | (function.q != 0))
    matrix = np.empty((variables.size + 1,) * 2)
    matrix[1:, 1:] = function.Q[variables][:, variables].toarray()
    matrix[0] = matrix[:, 0] = np.r_[function.c, function.q[variables] / 2]
    first = 0 if matrix[0].any() else 1
    return np.r_[0, variables + 1][first:], matrix[first:, first:]


def square_root(function: Quadratic, sign: int) -> tuple[Floats, float] | None:
    """s with sign · function = (s'u)² up to rounding, and the greatest relative error of an entry."""
    diagonal = sign * function.Q.diagonal()
    if not (count := np.count_nonzero(diagonal)) or function.Q.nnz != count**2 or diagonal.min() < 0:
        return None
    coordinates, matrix = homogeneous_block(function)
    k = np.argmax(sign * matrix.diagonal())
    root = sign * matrix[k] / math.sqrt(sign * matrix[k, k])
    if not np.abs(root).min() > _SMALLEST:
        return None
    residual = float(np.abs(sign * matrix / np.outer(root, root) - 1).max()) + 4 * EPSILON
    if root.size == 1 and Fraction(root[0]) ** 2 == sign * matrix[0, 0]:
        residual = 0.0
    full = np.zeros(function.size + 1)
    full[coordinates] = root
    return (full, residual) if residual <= _RESIDUAL else None


class SharpeCertifier:
    """Turns points and multipliers into proofs on the parts of a root box, by a few matrix products."""

    def __init__(
        self, model: Model, root: Box, square: Square, block: tuple[Ints, Floats], rows: ConvexRows | None
    ) -> None:
        """Use `of`, which proves the square."""
        self.model, self.square, self.switches, self._root = model, square, find_switches(model, root), root
        self._rows, (self._coordinates, matrix) = rows, block
        own = np.diag(square.diagonal[self._coordinates])
        self._rest, self._gross = matrix - own, np.abs(matrix) + np.abs(own)
        self._columns = for_products(model.matrix.T)
        self._column_sizes = abs(self._columns)
        self._share = rounding_error(longest_sum(model), 1.0)
        curved = square.diagonal > 0
        self._inverses = np.divide(1, square.diagonal, out=np.zeros(curved.size), where=curved)
        self._flat = np.flatnonzero(~curved[1:])
        is_rounded = (square.root != 0) & (square.residual > 0)
        self._charged = np.flatnonzero(~curved & (is_rounded | (square.diagonal < 0)))
        self._rounding = 2 * square.residual * float(square.root**2 @ self._inverses) * (1 + self._share)
        # Where s'u is a variable of its own, as in r = mean'x, its slope is one sum of two exact terms.
        _, column, value = model.entries
        alone = np.bincount(column, np.where(np.abs(np.frexp(value)[0]) == 0.5, 1, 2), model.size) == 1
        self._unrounded = np.setdiff1d(np.flatnonzero(alone & (square.root[1:] != 0)), self._coordinates - 1)
        self._kept: dict[tuple[SharpeSide, int], tuple[float, float, SharpeSide]] = {}

    @staticmethod
    def has_square(model: Model, mirrored: bool) -> bool:
        """Whether -f, or g if `mirrored`, is the square of an affine function up to rounding."""
        return (
            square_root(model.denominator, 1) if mirrored else square_root(model.numerator, -1)
        ) is not None

    @classmethod
    def of(
        cls,
        model: Model,
        root: Box,
        diagonal: Floats,
        mirrored: bool,
        budget: Budget,
        rows: ConvexRows | None = None,
    ) -> "SharpeCertifier | None":
        """For -N/P, or P/N if `mirrored`. None unless N is a square and P - diag(diagonal) semidefinite.

        A side may have weights for the convex `rows`.
        """
        if np.shape(diagonal) != (model.size + 1,):
            raise PluginError(
                f"a node bound gave a diagonal of the wrong shape; give {model.size + 1} numbers"
            )
        f, g = model.numerator, model.denominator
        found = square_root(g, 1) if mirrored else square_root(f, -1)
        coordinates, matrix = block = homogeneous_block(f if mirrored else g)
        if found is None or diagonal[0] > 0 or np.delete(diagonal, coordinates).any():
            return None
        own = np.diag(diagonal[coordinates])
        if np.isfinite(own).all() and is_proved_semidefinite(
            matrix - own,
            np.abs(matrix) + np.abs(own),
            1,
            lambda: np.subtract(*as_integers(np.array([matrix, own]))[0]),
            budget,
        ):
            return cls(model, root, Square(*found, diagonal.copy(), mirrored), block, rows)
        return None

    def keep(self, side: SharpeSide, sign: int) -> None:
        """Evaluate a side on the root box once, to be used unchanged on its parts."""
        self._kept[side, sign] = self._side(*switched_ranges(self._root, self.switches), side, sign)

    def certify(
        self, box: Box, denominator: DenominatorRange, sides: tuple[SharpeSide, SharpeSide]
    ) -> SharpeProof | None:
        """The bound that the two sides give. It holds for any points and multipliers."""
        square, least, up = self.square, denominator.least, 1 + self._share
        lower, upper = switched_ranges(box, self.switches)
        found = [
            self._kept.get((side, sign)) or self._side(lower, upper, side, sign)
            for side, sign in zip(sides, (1, -1), strict=True)
        ]
        # |s'u| <= sqrt(needed · (P + bent)) + excess, and N <= (s'u)² + _rounding · (P + bent) + spread.
        needed, excess = max(found[0][0], found[1][0], _SMALLEST), max(found[0][1], found[1][1], 0.0)
        bent = spread = 0.0
        if (charged := self._charged).size:
            reach = np.r_[1, np.maximum(np.abs(lower), np.abs(upper))][charged]
            bent = float(-square.diagonal[charged] @ reach**2)
            spread = 2 * square.residual * float(np.abs(square.root[charged]) @ reach) ** 2
        # (a + b)² <= (1 + room) a² + (1 + 1/room) b², which is tight for room = b/a.
        room = max(excess / math.sqrt(least * (1 if square.mirrored else needed)), _ROOM)
        factor = ((1 + room) * needed + self._rounding) * up
        loss = ((1 + 1 / room) * excess * excess + spread + factor * bent) / least * up
        if square.mirrored:
            bound = lowered((1 - loss) / factor, rounding_error(0, (1 + loss) / factor))
        else:
            bound = lowered(-factor, loss)
        if not (math.isfinite(bound) and factor < 1e300):
            return None
        return SharpeProof(
            square,
            (found[0][2], found[1][2]),
            self.switches,
            factor,
            bound,
            self._rows.curvature if self._rows else None,
        )

    def _side(
        self, lower: Floats, upper: Floats, side: SharpeSide, sign: int
    ) -> tuple[float, float, SharpeSide]:
        """(C, m) with sign · s'u <= sqrt(C · (P + bent)) + m, and the side as a proof has it.

        Each sum is charged `_share` of its terms.
        """
        size, share, used, y = self.model.size, self._share, self._coordinates, side.multipliers
        shapes = (
            np.shape(side.point),
            np.shape(y),
            lower[size:].shape if side.counts is None else side.counts.shape,
        )
        if shapes != ((size + 1,), lower.shape, lower[size:].shape):
            raise PluginError(
                f"a node bound gave a side with the shapes {shapes}; give {size + 1} coordinates, a "
                "multiplier for each target and a count for each row"
            )
        v, weights = side.point[used], np.abs(y)
        product, gross = self._rest @ v, self._gross @ np.abs(v)
        needed = v @ product + share * (np.abs(v) @ gross)
        ends = np.where(y > 0, lower, np.where(y < 0, upper, 0))
        slopes, sizes = sign * self.square.root, np.abs(self.square.root)
        slopes[used] -= product
        sizes[used] += gross
        excess, total = slopes[0] - y @ ends, sizes[0] + weights @ np.abs(ends)
        slopes = slopes[1:] + y[:size] + self._columns @ y[size:]
        doubts = share * (sizes[1:] + weights[:size] + self._column_sizes @ weights[size:])
        flat, exact = self._flat, self._unrounded
        doubts[exact] *= (slopes[exact] != 0) | (y[exact] != 0)
        if side.weights is not None:
            x = side.touching
            if self._rows is None or x is None or x.shape != (size,) or (side.weights < 0).any():
                raise PluginError(
                    "a side has weights; give convex rows, a `touching` point and no negative one"
                )
            added = self._rows.tangent(x, self._rows.checked(side.weights))
            i = np.flatnonzero(added.diagonal < 0)
            loss = -added.diagonal[i] @ ((x[i] - lower[i]) ** 2 + (upper[i] - x[i]) ** 2)
            excess += added.slopes @ x - added.value + loss
            total += 2 * (added.slope_sizes @ np.abs(x) + added.size + loss)
            doubts += share * (added.slope_sizes + np.abs(slopes) * (added.slope_sizes > 0))
            slopes -= added.slopes
        if side.cones is not None or side.planes is not None:
            ranges, is_flat = (lower[:size], upper[:size]), self._inverses[1:] == 0
            given, origin = side.cones, np.zeros(size)
            cut = given and given.rows.added(given, ranges, origin, (-slopes, doubts), is_flat, share)
            side = replace(side, cones=None, planes=cut.planes if cut else None)
            if cut:
                excess, total, slopes, doubts = excess - cut.value, total + cut.size, -cut.slopes, cut.doubts
        terms = _greatest(slopes[flat], doubts[flat], lower[flat], upper[flat])
        excess += terms.sum() + share * (total + np.abs(terms).sum())
        rising, falling = (slopes + doubts) * (upper[:size] > 0), (doubts - slopes) * (lower[:size] < 0)
        gains = np.maximum(np.maximum(rising, falling), 0) ** 2 * self._inverses[1:]
        needed += self._switched(gains, side.counts, lower, upper) + rounding_error(0, 0)
        if not np.isfinite(needed + excess + side.point.sum()):
            return math.inf, math.inf, side
        return float(needed) * (1 + share), float(excess) + rounding_error(0, 0), side

    def _switched(self, gains: Floats, counts: Floats | None, lower: Floats, upper: Floats) -> float:
        """An upper bound on Σ gain_i z_i, where z_i is the switch of variable i, or 1."""
        size, share = gains.size, self._share
        if self.switches is None or counts is None:
            return gains.sum() * (1 + share)
        sums = np.bincount(self.switches + 1, gains, size + 1)
        ends = np.where(counts > 0, lower[size:], np.where(counts < 0, upper[size:], 0))
        doubts = share * (sums[1:] + self._column_sizes @ np.abs(counts))
        terms = _greatest(sums[1:] + self._columns @ counts, doubts, lower[:size], upper[:size])
        total = sums[0] + np.abs(counts) @ np.abs(ends) + np.abs(terms).sum()
        return sums[0] - counts @ ends + terms.sum() + share * total


def _greatest(slopes: Floats, doubts: Floats, lower: Floats, upper: Floats) -> Floats:
    """For each variable, the greatest c · x on its range, for any c within the doubt of its slope."""
    both = np.array([slopes + doubts, slopes - doubts])
    return (both * np.where(both > 0, upper, np.where(both < 0, lower, 0))).max(axis=0)
