"""What follows on a box from a combination of the rows: a new limit, or that no point is left (Farkas)."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from hierarchy_core.problems.tolerance import FEASIBILITY
from hierarchy_core.runtime.arrays import EPSILON, Floats, as_integers, runs
from hierarchy_core.runtime.rounding import round_up, rounding_error
from hierarchy_core.standard_form.minorant import least_linear
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import LinearProof

Side = tuple[int, int]
"""A target, and +1 for its upper limit or -1 for its lower."""

_GROWING = 128 * EPSILON  # more than the share of a row's terms that its tolerance grants


class Identity:
    """Σ y_r (row_r(x) - target_r) = 0 in exact arithmetic. Of a matrix, y is the sum of the rows."""

    def __init__(self, model: Model, box: Box, multipliers: Floats) -> None:
        self._model, self._box, parts = model, box, np.atleast_2d(multipliers)
        self._weights, matrix = np.abs(parts.sum(axis=0)), model.matrix
        rows = np.nonzero(parts)[1]
        owner, place = runs(matrix.indptr[rows + 1] - matrix.indptr[rows])
        entries = matrix.indptr[rows][owner] + place
        y, first = as_integers(parts[parts != 0])
        values, second = as_integers(np.concatenate([matrix.data[entries], np.full(rows.size, -1.0)]))
        targets, slots = np.unique(np.r_[matrix.indices[entries], model.size + rows], return_inverse=True)
        sums = np.zeros(targets.size, object)
        np.add.at(sums, slots, values * np.concatenate([y[owner], y]))
        used = sums != 0
        self._targets, self._coefficients, self._unit = targets[used], sums[used], first * second
        self._places = {target: k for k, target in enumerate(self._targets.tolist())}
        self._extremes: dict[int, _Extreme] = {}

    def sign_of(self, target: int) -> int:
        """The sign of a target's coefficient."""
        k = self._places.get(target)
        return 0 if k is None else 1 if self._coefficients[k] > 0 else -1

    def refutes(self) -> bool:
        """Whether every point of the box misses the rows, and by more than their tolerance."""
        for direction in (1, -1):
            most = self._extreme(direction)
            if not most.leak and most.total < 0 and -most.total * most.unit * self._unit > most.room:
                return True
        return False

    def limit(self, target: int, sign: int) -> tuple[Fraction, Fraction]:
        """(b, d) with sign * target <= b + d R, where R >= 0 bounds every side that has no limit."""
        k, most = self._places[target], self._extreme(-sign * self.sign_of(target))
        size = abs(self._coefficients[k])
        return (most.total - most.terms[k]) * most.unit / size, Fraction(most.leak - most.leaks[k], size)

    def narrower(self, target: int, sign: int) -> float | None:
        """A limit for this side that cuts off part of the target's range, but never all of it."""
        if target not in self._places:
            return None
        value, leak = self.limit(target, sign)
        if leak:
            return None
        model, box, most = self._model, self._box, self._extreme(-sign * self.sign_of(target))
        size = abs(self._coefficients[self._places[target]]) * self._unit
        if model.integral[target]:
            # Exactly, 0.1 z + y <= 0.3 with y >= 0 gives z < 3. But z = 3 counts as feasible.
            room = most.room_at(target, value * sign) / size
            value = Fraction(math.floor(value + min(room, Fraction(1, 2))))
        elif (room := most.rounding / size) > Fraction(FEASIBILITY) * max(abs(value), Fraction(1)):
            value += room  # x + y = 1e9 + 0.7 with x <= 1e9 gives y > 0.70000004, but y = 0.7 is feasible
        elif value.denominator > 1 or model.tolerance.strict:
            value += room  # a big M in another row could amplify it; but a simplex keeps its limit of 1
        near, far = (box.upper, box.lower) if sign > 0 else (box.lower, box.upper)
        limit = max(round_up(value), sign * float(far[target]))
        return sign * limit + 0.0 if limit < sign * near[target] and abs(limit) < 1e300 else None

    def _extreme(self, direction: int) -> "_Extreme":
        if direction not in self._extremes:
            parts = self._model, self._box, self._weights, self._targets, direction * self._coefficients
            self._extremes[direction] = _Extreme(*parts)
        return self._extremes[direction]


class _Extreme:
    """The greatest Σ c_j target_j on a box: `total` · `unit`, plus the weight `leak` of unlimited sides."""

    def __init__(
        self, model: Model, box: Box, weights: Floats, targets: np.ndarray, values: np.ndarray
    ) -> None:
        ends = np.where(values > 0, box.upper[targets], box.lower[targets])
        finite = np.isfinite(ends)
        ends = np.where(finite, ends, 0.0)
        integers, self.unit = as_integers(ends)
        self.terms, self.leaks = values * integers, np.where(finite, 0, np.abs(values))
        self.total, self.leak = sum(self.terms.tolist()), sum(self.leaks.tolist())
        self._tolerance, self._weights = model.tolerance, weights * model.tolerance.mixed
        self._corner = np.zeros(model.size)
        self._corner[targets[targets < model.size]] = ends[targets < model.size]
        self.room = self.rounding = Fraction(0)
        if self._weights.any():
            # Variables that cancel are 0 at the corner. The rows' own values show how large they are.
            rows = targets >= model.size
            values_of_rows = np.zeros(weights.size)
            values_of_rows[targets[rows] - model.size] = np.abs(ends[rows])
            self._arithmetic = self._combined(self._tolerance.arithmetic(values_of_rows))
            self.rounding = self._combined(self._tolerance.rounding(self._corner))
            self.room = self._room(self._corner)

    def room_at(self, target: int, value: Fraction) -> Fraction:
        """The tolerance of the combined rows at this corner of the box, with one target moved to `value`."""
        if not self._weights.any() or target >= self._corner.size or abs(value) > 1e100:
            return self.room
        moved = self._corner.copy()
        moved[target] = value
        return self._room(moved)

    def _room(self, x: Floats) -> Fraction:
        return max(self._combined(self._tolerance.room(x)), self.rounding, self._arithmetic)

    def _combined(self, rooms: Floats) -> Fraction:
        used = np.flatnonzero(self._weights)
        return Fraction(min(float(self._weights[used] @ rooms[used]), 1e308))


def prove_empty(model: Model, box: Box, multipliers: Floats | None = None) -> LinearProof | None:
    """A Farkas proof that the box has no feasible point, by these multipliers or else by a single row."""
    if box.is_empty:
        return LinearProof(None)
    for y in _doubtful_rows(model, box) if multipliers is None else [multipliers]:
        if (y.ndim == 1 and _plainly_refutes(model, box, y)) or Identity(model, box, y).refutes():
            return LinearProof(y)
    return None


def _plainly_refutes(model: Model, box: Box, y: Floats) -> bool:
    """Whether floating point shows it, with more to spare than the rows' tolerance could be."""
    with np.errstate(all="ignore"):
        found = least_linear(model, box, np.zeros(model.size), 0.0, y)
        if not found.least > 0 or found.rows.size != np.count_nonzero(y):
            return False
        weights = np.abs(y) * model.tolerance.mixed
        reach = np.maximum(np.abs(box.lower), np.abs(box.upper))[: model.size]
        terms = (model.columns[1] @ weights) @ reach + np.abs(found.terms[model.size :]).sum()
        return bool(found.least > weights @ model.allowance + _GROWING * terms)


def single_row(model: Model, r: int) -> Floats:
    """The multipliers that pick one row."""
    return np.eye(1, model.matrix.shape[0], r)[0]


def _doubtful_rows(model: Model, box: Box) -> Iterator[Floats]:
    """Multipliers for the rows that floating point finds violated, or where rounding could hide a term."""
    (least, most), size = model.activity(box), model.size
    above, below = least - box.upper[size:], box.lower[size:] - most
    ends = np.abs([box.lower[:size], box.upper[:size]])
    reach = np.minimum(np.where(np.isinf(ends), 0, ends).max(axis=0), 1e100)
    error = rounding_error(size, 1.0) * (reach @ model.columns[1])
    for r in np.flatnonzero(np.maximum(above, below) > np.where(error > 1e-6 * model.smallest, -error, 0)):
        yield single_row(model, int(r)) * (-1 if above[r] > below[r] else 1)
