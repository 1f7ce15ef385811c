"""The limits that single quadratic rows put on their variables, in floating point with safe rounding.

For a variable x, one side of a row reads a x² + b x + rest <= 0, where b and the rest lie in intervals that
the other variables' ranges give. A limit is first guessed from the roots, and then shown to cut off only
points at which the least value of that sum is positive.
"""

from dataclasses import dataclass

import numpy as np

from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.quadratic_check import QuadraticCheck
from hierarchy_core.runtime.arrays import EXACT_INTEGERS, LARGEST_COEFFICIENT, Bools, Floats, Ints
from hierarchy_core.runtime.rounding import rounding_error
from hierarchy_core.standard_form.box import Box
from hierarchy_core.standard_form.steps import Narrowing

SHRINK = 0.85  # a continuous range has to fall to this share
_NARROWEST = 1e-7  # of its distance from 0, or of 1e-3: a narrower range is left to the tree
_RUNAWAY = 2.0**20  # rows with no point can push the one limit of a range outwards for ever
_ROOM = 64  # further terms, whose rounding stands for the part of a row's tolerance that grows with its terms
_UNDERFLOW = 1e-200  # covers a product that underflows, times a limit of up to 1e100
_SPARE = 1e-11  # the share of its terms by which a guess stays clear of the root


@dataclass(frozen=True, eq=False)
class Sides:
    """Each finite limit of a quadratic row, as constant + Σ (a x² + b x) + Σ c x y <= 0.

    An *entry* is a variable in one of these. It has its side, `squares` a and `linear` b.
    """

    codes: Ints
    """2r for the lower limit of row r, and 2r + 1 for its upper."""
    constants: Floats
    """The row's own constant and its limit, a row each: their sum would be rounded."""
    allowance: Floats
    side: Ints
    variable: Ints
    squares: Floats
    linear: Floats
    pairs: Ints
    """The two entries of each product, a row each."""
    products: Floats

    @classmethod
    def of(cls, check: QuadraticCheck) -> "Sides":
        """Those of a problem's rows."""
        table, rows, size = check.rows, check.rows.rows, check.rows.size
        limits = np.column_stack([rows.lower, rows.upper]).ravel()
        codes = np.flatnonzero(np.isfinite(limits))
        terms, signs = rows.matrix[codes // 2].tocoo(), 2.0 * (codes % 2) - 1
        side, values = terms.row.astype(np.int64), terms.data * signs[terms.row]
        first, second = table.first[terms.col], table.second[terms.col]
        keys = side * size + np.array([first, second]) - 1
        known = np.unique(np.r_[keys[0, first > 0], keys[1, second > 0]])
        entries, cross = np.searchsorted(known, keys), (first > 0) & (first != second)
        kinds = (first > 0) & (first == second), (first == 0) & (second > 0)
        squares, linear = (
            np.bincount(entries[1, own], values[own], known.size).astype(float) for own in kinds
        )
        constants = np.array([np.bincount(side, values * (second == 0), codes.size), -signs * limits[codes]])
        allowance = check.most_room(np.ones(size))[codes // 2]
        owner, variable = np.divmod(known, size)
        return cls(
            codes, constants, allowance, owner, variable, squares, linear, entries[:, cross], values[cross]
        )

    def narrowing(self, box: Box, integer: Bools, share: float = SHRINK) -> Narrowing | None:
        """Any step of an integer, and any that leaves less than this share. Crossed limits for no point."""
        ranges, whole = _ranges(box, self.variable), integer[self.variable]
        with np.errstate(all="ignore"):
            rest, slopes, totals = self._intervals(ranges[0], ranges[1], whole)
            if (impossible := np.flatnonzero(totals > 0)).size:
                return _crossed(0, self.codes[impossible[0]])
            # Each entry twice: for the upper limit of x, and for that of -x.
            own = np.flatnonzero(np.isfinite(rest) & (ranges[0] < ranges[1]))
            entries, signs = np.concatenate((own, own)), np.repeat([1, -1], own.size)
            ranges, slopes = (np.hstack((one[:, own], -one[::-1, own])) for one in (ranges, slopes))
            kept, reach = _upper_limits(
                self.squares[entries], slopes, rest[entries], ranges, whole[entries], share
            )
        if not kept.size:
            return None
        targets, codes, signs = (
            self.variable[entries[kept]],
            self.codes[self.side[entries[kept]]],
            signs[kept],
        )
        best = np.argsort(reach, kind="stable")
        if reach[best[0]] == -np.inf:
            return _crossed(targets[best[0]], codes[best[0]])
        best = best[np.unique((2 * targets + (signs > 0))[best], return_index=True)[1]]
        return Narrowing(targets[best], signs[best], (signs * reach)[best] + 0.0, codes[best], quadratic=True)

    def _intervals(self, lower: Floats, upper: Floats, whole: Bools) -> tuple[Floats, Floats, Floats]:
        """For each entry, the least rest and the two ends of b; and the least value of each side.

        The rests and the sides are lowered by their rounding and by the rows' tolerance.
        """
        count, sides, (x, y) = self.variable.size, self.codes.size, self.pairs
        scaled = [_times(self.products, np.array([lower[end], upper[end]])) for end in (y, x)]
        corners = np.minimum(*(_times(scaled[0], end[x]).min(axis=0) for end in (lower, upper)))
        least = np.concatenate((_least(self.squares, self.linear, lower, upper, whole), corners))
        open_ended, owner = ~np.isfinite(least), np.concatenate((self.side, self.side[x]))
        least[open_ended] = 0
        errors = rounding_error(0, 1.0) / 16 * (np.bincount(owner, minlength=sides) + 16 + _ROOM)
        gross = np.bincount(owner, np.abs(least), sides) + np.abs(self.constants).sum(axis=0)
        totals = np.bincount(owner, least, sides) + self.constants.sum(axis=0)
        totals -= 2 * errors * gross + self.allowance + _UNDERFLOW
        missing, both = np.bincount(owner, open_ended, sides), self.pairs.ravel()
        own, own_missing = (
            one[:count] + np.bincount(both, np.tile(one[count:], 2), count) for one in (least, open_ended)
        )
        rest = np.where(missing[self.side] > own_missing, -np.inf, totals[self.side] - own)
        ends = np.hstack(scaled)
        slopes = np.array([self.linear, self.linear])
        for row, end, sign in zip(slopes, (ends.min(axis=0), ends.max(axis=0)), (-1, 1), strict=True):
            sizes = np.bincount(both, np.abs(end), count)
            doubt = np.where(sizes > 0, errors[self.side] * (sizes + np.abs(row)), 0) + 1e-300 * (sizes > 0)
            row += np.bincount(both, end, count) + sign * doubt
            row[np.isnan(row)] = sign * np.inf
        return rest, slopes, np.where(missing > 0, -np.inf, totals)


def least_on_open_ranges(function: Quadratic, box: Box, integer: Bools) -> float:
    """A lower bound on a function term by term, where limits may be missing."""
    entries, ranges = function.Q.tocoo(), _ranges(box, np.arange(function.size))
    cross = entries.row != entries.col
    with np.errstate(all="ignore"):
        scaled = _times(entries.data[cross], ranges[:, entries.row[cross]])
        corners = np.minimum(*(_times(scaled, end[entries.col[cross]]).min(axis=0) for end in ranges))
        own = _least(function.Q.diagonal(), function.q, ranges[0], ranges[1], integer)
        terms = np.r_[corners, own, function.c]
        least = terms.sum() - rounding_error(terms.size, np.abs(terms).sum()) - _UNDERFLOW
    return float(least) if np.isfinite(least) else -np.inf


def _upper_limits(
    a: Floats, slopes: Floats, rest: Floats, ranges: Floats, whole: Bools, share: float
) -> tuple[Ints, Floats]:
    """The entries that get a useful upper limit, and those limits; minus infinity if nothing is left."""
    far, near = ranges
    reach, width = _reach(a, slopes, rest, far, near, whole), near - far
    narrows = (reach - far < share * width) & (width > _NARROWEST * np.maximum(np.abs(near), 1e-3))
    narrows |= np.isinf(far) & (near - reach > np.maximum(np.abs(near), 1))  # its one limit moves far
    wanted = (reach < near) & (whole | np.isinf(near) | narrows) & ~(np.isinf(far) & (near < -_RUNAWAY))
    wanted &= np.abs(reach) < np.where(whole, EXACT_INTEGERS, LARGEST_COEFFICIENT)
    kept = np.flatnonzero(wanted | (reach == -np.inf))
    if kept.size:
        start = np.maximum(reach + whole, far)[kept]
        kept = kept[_least_by_halves(a[kept], slopes[:, kept], start, near[kept], whole[kept]) > -rest[kept]]
    return kept, reach[kept]


def _ranges(box: Box, variables: Ints) -> Floats:
    """The lower and the upper limits. One so large that its square might overflow is left out."""
    ends = np.array([box.lower[variables], box.upper[variables]])
    return np.where(np.abs(ends) > LARGEST_COEFFICIENT, [[-np.inf], [np.inf]], ends)


def _crossed(variable: int, code: int) -> Narrowing:
    """A side that no point of the box meets implies any limits."""
    signs = np.array([1, -1])
    return Narrowing(np.full(2, variable, np.int64), signs, -1.0 * signs, np.full(2, code), quadratic=True)


def _times(left: Floats, right: Floats) -> Floats:
    """The product, where 0 times a missing limit is 0. One that underflows keeps its sign."""
    product = left * right
    return np.where(
        (left == 0) | (right == 0), 0.0, np.where(product == 0, np.copysign(5e-324, product), product)
    )


def _least(a: Floats, b: Floats, lower: Floats, upper: Floats, whole: Bools) -> Floats:
    """A lower bound on a x² + b x over each range, for a finite b."""
    vertex = np.clip(np.where(a > 0, -b / (2 * a), 0), lower, upper)
    x = np.array([lower, upper, *(np.where(whole, near(vertex), vertex) for near in (np.floor, np.ceil))])
    values = (a * x + b) * x - rounding_error(0, 1.0) * (np.abs(a * x) + np.abs(b)) * np.abs(x)
    rising = np.where(a != 0, a, b * np.sign(x))
    values[:2] = np.where(np.isinf(x), np.where(rising < 0, -np.inf, np.inf), values)[:2]
    return np.where(np.isnan(values), -np.inf, values).min(axis=0)


def _least_by_halves(a: Floats, slopes: Floats, lower: Floats, upper: Floats, whole: Bools) -> Floats:
    """The same for every b between two ends: the lower one counts where x > 0, and the upper where x < 0."""
    least = np.where((lower <= 0) & (upper >= 0), 0.0, np.inf)
    for b, low, high in (
        (slopes[0], np.maximum(lower, 0), upper),
        (-slopes[1], np.maximum(-upper, 0), -lower),
    ):
        half = np.where(np.isfinite(b), _least(a, b, low, high, whole), -np.inf)
        least = np.where(high > 0, np.minimum(least, half), least)
    return least


def _reach(a: Floats, slopes: Floats, rest: Floats, far: Floats, near: Floats, whole: Bools) -> Floats:
    """A little more than the greatest x in [far, near] with a x² + b x + rest <= 0; -inf if there is none."""
    b, low, high = slopes, np.array([np.maximum(far, 0), far]), np.array([near, np.minimum(near, 0)])
    room = -rest + _SPARE * (np.abs(rest) + np.where(a > 0, b * b / (4 * a), 0)) + 1e-290
    root = np.sqrt(b * b + 4 * a * room)
    root = np.where(b > 0, 2 * room / (b + root), (root - b) / (2 * a))  # where the sum rises through 0
    root += _SPARE * np.abs(root)
    for_ever = np.where(a != 0, a < 0, np.where(b != 0, b < 0, room >= 0))
    at_end = np.where(np.isinf(high), for_ever, (a * high + b) * high <= room)
    reach = np.where(at_end | np.isinf(b), high, np.where((low <= root), np.minimum(root, high), -np.inf))
    rising = 2 * a * high + b > 0
    reach = np.where(~at_end & np.isfinite(b) & (a > 0) & ~rising, -np.inf, reach)
    reach = np.where(np.array([near > 0, far <= 0]), reach, -np.inf).max(axis=0)
    return np.where(whole, np.floor(reach), reach)
