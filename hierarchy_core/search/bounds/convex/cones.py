"""Quadratic rows that are second-order cones: proving once that they are, and planes that touch them.

The mathematics is in the checker's file of the same name.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import sparse

from hierarchy_core.certificates.convex import ConeCurvature, ConePlanes
from hierarchy_core.runtime.arrays import Bools, Floats, Ints
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import PluginError
from hierarchy_core.runtime.rounding import round_down, rounding_error
from hierarchy_core.search.bounds.convex.rows import RowSide, first_proved
from hierarchy_core.search.bounds.convex.semidefinite import for_products

_FAR = 1e4  # a limit so many times 1 + |v| away from v is as good as none
_EXTREME = 1e50  # factors within this and its reciprocal keep the products here far from underflow
_TINY = 1e-150  # more than all that underflow can take from a sum, also after a product with a limit


@dataclass(frozen=True, eq=False)
class ConeSide:
    """A limit of a quadratic row, as y'(matrix)y <= scale · x_p x_q with y = (1, x)[symbols]."""

    side: int
    heads: tuple[int, int]
    """p and q, which are equal for a norm."""
    scale: float
    symbols: Ints
    matrix: Floats
    """Its constant is rounded down."""

    @classmethod
    def of(cls, side: RowSide) -> "ConeSide | None":
        """The side with its one negative square, or else a product that spoils its convexity, set apart."""
        block, own = side.matrix.copy(), side.matrix.diagonal()
        for p in np.flatnonzero(own < 0 if (own < 0).any() else own == 0)[:1].tolist():
            q = int(np.argmin(block[p]))
            scale, block[p, q], block[q, p] = -float(block[p, q]) * (1 + (p != q)), 0, 0
            variables = np.union1d(side.variables[block.any(axis=1)], np.flatnonzero(side.linear))
            if not (1 / _EXTREME < scale < _EXTREME and np.isin(variables, side.variables).all()):
                return None
            places, matrix = np.searchsorted(side.variables, variables), np.empty((variables.size + 1,) * 2)
            matrix[1:, 1:] = block[np.ix_(places, places)]
            constant = round_down(sum(map(Fraction, side.constants), Fraction(0)))
            matrix[0] = matrix[:, 0] = np.r_[constant, side.linear[variables] / 2]
            first, heads = int(not matrix[0].any()), (int(side.variables[p]), int(side.variables[q]))
            return cls(side.side, heads, scale, np.r_[0, variables + 1][first:], matrix[first:, first:])
        return None


@dataclass(frozen=True, eq=False)
class ConeMultipliers:
    """What a node bound suggests for each of some `ConeRows`. Any values give a valid plane."""

    rows: "ConeRows"
    points: Floats
    """End to end, a v for each cone's symbols. The plane has the slopes (matrix)v."""
    balances: Floats
    """For each cone, the ratio of the plane's slopes in its two heads."""


@dataclass(frozen=True, eq=False)
class WithPlanes:
    """A linear function plus the planes, as value + slopes'd - doubts'|d|, where d = x - v."""

    planes: ConePlanes
    value: float
    """What is added to the function's value at v."""
    size: float
    """The sum of its absolute terms."""
    slopes: Floats
    doubts: Floats


class ConeRows:
    """Sides that are proved to be cones, each with a diagonal D that leaves its matrix semidefinite.

    A negative entry covers rounding, on a finite range. A positive one lets the cone absorb a small slope of
    a variable with no limits. A side may come twice, with a diagonal for each purpose.
    """

    def __init__(self, sides: Sequence[ConeSide], diagonals: Sequence[Floats]) -> None:
        """Use `of`, which proves them."""
        self.sides, self.diagonals = list(sides), [np.array(diagonal, float) for diagonal in diagonals]
        self.curvature = named = ConeCurvature(
            np.array([side.side for side in sides]),
            np.array([side.heads for side in sides]).T.ravel(),
            np.array([side.scale for side in sides]),
            np.repeat(np.arange(len(sides)), [side.symbols.size for side in sides]),
            np.concatenate([side.symbols for side in sides]),
            np.concatenate(self.diagonals),
        )
        whole = sparse.block_diag([sparse.coo_array(side.matrix) for side in sides], "csr")
        taken = sparse.diags_array(named.diagonal)
        self._matrix, self._sizes = for_products(whole - taken), for_products(abs(whole) + abs(taken))
        usable = (named.diagonal > 1 / _EXTREME) & ~np.isin(named.symbols, np.r_[0, named.heads + 1])
        self._absorbing = np.flatnonzero(usable)

    @classmethod
    def of(
        cls, sides: Sequence[ConeSide], options: Sequence[Iterator[Floats]], budget: Budget
    ) -> "ConeRows | None":
        """Those sides for which one of their suggested diagonals is proved; None if there is none."""
        found = [first_proved(side.matrix, one, budget) for side, one in zip(sides, options, strict=True)]
        proved = [(side, one) for side, one in zip(sides, found, strict=True) if one is not None]
        return cls([side for side, _ in proved], [one for _, one in proved]) if proved else None

    def added(
        self,
        given: ConeMultipliers,
        ranges: tuple[Floats, Floats],
        v: Floats,
        function: tuple[Floats, Floats],
        flat: Bools,
        share: float,
    ) -> WithPlanes | None:
        """Add the planes to a `function` with these slopes and doubts. Only `flat` variables are absorbed.

        Each sum is charged `share` of its terms. None if a head can be negative, or a number is not finite.
        """
        named, count, (lower, upper) = self.curvature, len(self.sides), ranges
        if (np.shape(given.points), np.shape(given.balances)) != (named.owners.shape, (count,)):
            raise PluginError(
                f"a node bound gave multipliers of the wrong shape for its cones; give {named.owners.size} "
                f"coordinates and {count} balances"
            )
        points = np.where(np.abs(given.points) < 1 / _EXTREME, 0.0, given.points)
        product, gross = self._matrix @ points, self._sizes @ np.abs(points)
        linear, sizes = (
            np.bincount(named.symbols, part, v.size + 1).astype(float) for part in (product, gross)
        )
        sizes += _TINY * (np.bincount(named.symbols, gross > 0, v.size + 1) > 0)
        slopes, doubts = function[0] + linear[1:], function[1] + share * sizes[1:]
        doubts += share * np.abs(function[0]) * (sizes[1:] > 0)
        terms = points * product + share * np.abs(points) * gross + _TINY * (points != 0)
        charges = np.bincount(named.heads, self._shares(terms, given.balances, share)[1], v.size)
        far, reach = _FAR * (1 + np.abs(v)), np.abs(slopes) + doubts
        runs_off = ((slopes < doubts) & (upper - v > far)) | ((slopes > -doubts) & (v - lower > far))
        absorbed = self._absorbed(
            np.where(flat, reach, 0), runs_off, slopes - doubts - charges, upper - v > far
        )
        gone = named.symbols[absorbed] - 1
        terms[absorbed] += reach[gone] ** 2 / named.diagonal[absorbed] + _TINY
        roots, shares = self._shares(terms, given.balances, share)
        losses = roots * self.defects(lower, upper) * (1 + share)
        if (lower[named.heads] < 0).any() or not np.isfinite(shares.sum() + losses.sum() + points.sum()):
            return None
        charges = np.bincount(named.heads, shares, v.size)
        doubts += share * (charges + np.abs(slopes)) * (charges > 0)
        slopes -= charges
        dropped = (np.abs(slopes) + doubts)[gone] @ np.abs(v[gone])
        value = linear[0] + (linear[1:] - charges) @ v - losses.sum() - dropped
        size = sizes[0] + (sizes[1:] + charges) @ np.abs(v) + losses.sum() + dropped
        slopes[gone] = doubts[gone] = 0
        return WithPlanes(ConePlanes(named, points, shares, losses, absorbed), value, size, slopes, doubts)

    def _shares(self, terms: Floats, balances: Floats, share: float) -> tuple[Floats, Floats]:
        """The root of each C, from its terms; and each α, then each β."""
        named, balances = self.curvature, np.sqrt(np.clip(balances, 1 / _EXTREME, _EXTREME))
        roots = np.sqrt(np.maximum(np.bincount(named.owners, terms, balances.size), 0)) * (1 + share)
        return roots, np.tile(roots * np.sqrt(named.scales) / 2, 2) * np.r_[balances, 1 / balances]

    def _absorbed(self, slopes: Floats, runs_off: Bools, spare: Floats, is_open: Bools) -> Ints:
        """At most one entry for each variable: in the cone whose heads have most slope to `spare`.

        A variable is absorbed if it runs off, or if that slope pays for it.
        """
        named, entries = self.curvature, self._absorbing
        owners, variables = named.owners[entries], named.symbols[entries] - 1
        rooms = np.maximum(spare[named.heads], 0).reshape(2, -1).min(axis=0)[owners]
        rooms = rooms * np.sqrt(named.diagonal[entries] / named.scales[owners] / np.bincount(owners)[owners])
        can_fail = is_open[named.heads.reshape(2, -1)[:, owners]].any(axis=0) & (rooms <= slopes[variables])
        order = np.lexsort((-rooms, can_fail))
        best = order[np.unique(variables[order], return_index=True)[1]]
        own = variables[best]
        return entries[best[(slopes[own] > 0) & (runs_off[own] | (slopes[own] < rooms[best]))]]

    def defects(self, lower: Floats, upper: Floats) -> Floats:
        """By how much the root of each cone's left side may exceed that of its right one, by a negative D."""
        named, count = self.curvature, len(self.sides)
        bent = np.flatnonzero(named.diagonal < 0)
        reach = np.r_[1, np.maximum(np.abs(lower), np.abs(upper))][named.symbols[bent]]
        defects = np.bincount(named.owners[bent], _TINY - named.diagonal[bent] * reach * reach, count)
        ends = np.where(lower[named.heads] > 1 / _EXTREME, np.minimum(lower[named.heads], _EXTREME), 0)
        least = np.sqrt(named.scales * ends[:count] * ends[count:])
        most = defects * (1 + rounding_error(named.owners.size, 1.0))
        return most / np.maximum(np.maximum(np.sqrt(most), 2 * least), _TINY)
