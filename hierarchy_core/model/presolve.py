"""Ranges that the rows imply, each derived in exact arithmetic from multipliers that are kept as proof."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from hierarchy_core.arrays import Floats
from hierarchy_core.model.linear import is_equality, least_violation, minimise_linear, most_interior
from hierarchy_core.model.standard import Box, Model
from hierarchy_core.problems.rows import FEASIBILITY, ROW_ROUNDING
from hierarchy_core.proofs.records import Enclosure, LinearProof, Tightening
from hierarchy_core.proofs.rounding import round_up
from hierarchy_core.proofs.simple import prove_empty
from hierarchy_core.runtime.budget import Budget

Side = tuple[int, int]  # a target, and +1 for its upper limit or -1 for its lower


@dataclass(eq=False)
class Root:
    """The box from which every relaxation and search starts, and how it follows from the model's."""

    model: Model
    box: Box
    steps: list[Tightening | Enclosure] = field(default_factory=list)
    emptiness: LinearProof | None = None
    """Set when the rows alone leave no point."""

    @property
    def unbounded(self) -> list[int]:
        """The variables that nothing bounds."""
        return np.flatnonzero(~np.isfinite(self.box.upper - self.box.lower)[: self.model.size]).tolist()

    def tighten(self, multipliers: Floats, sides: list[Side]) -> bool:
        """Narrow these sides by the identity Σ y_r (row_r(x) - target_r) = 0. True if any moved."""
        identity = _Identity(self.model, self.box, multipliers)
        moved = []
        for target, sign in sides:
            value, leak = identity.limit(target, sign)
            if value is None or leak:
                continue
            value += identity.cancellation(target, sign, value)
            if self.model.integral[target]:
                value = Fraction(math.floor(value + identity.tolerance(target, value)))
            near, far = (self.box.upper, self.box.lower) if sign > 0 else (self.box.lower, self.box.upper)
            # A range never crosses here: rows that miss each other by a rounding error are meant to meet.
            limit = max(round_up(value), sign * far[target])
            if limit < sign * near[target]:
                moved.append((target, sign, sign * limit))
        for target, sign, limit in moved:
            (self.box.upper if sign > 0 else self.box.lower)[target] = limit
        if moved:
            self.steps.append(Tightening(multipliers, moved))
            self.model.settle(self.box)
        return bool(moved)


def presolve(model: Model, budget: Budget) -> Root:
    """Derive missing bounds, detect linear infeasibility, and find implied equalities."""
    root = Root(model, model.box.copy())
    root.emptiness = prove_empty(model, root.box) or refute(model, root.box, budget)
    if root.emptiness is None:
        _propagate(root, budget)
        _enclose(root, budget)
        _find_equalities(root, budget)
        if root.steps:
            root.emptiness = prove_empty(model, root.box) or refute(model, root.box, budget)
    return root


def has_interior_diagonal(model: Model, box: Box) -> bool:
    """Whether a point on the box's diagonal is strictly inside all rows, so that no LP is needed."""
    lower, upper = box.lower[: model.size], box.upper[: model.size]
    if not np.isfinite(upper - lower).all():
        return False
    shares = np.array([0.5, 0.25, 0.75, 0.1, 0.9, 0.03, 0.01, 0.001])
    values = (model.matrix @ (lower[:, None] + np.outer(upper - lower, shares))).T
    room = 1e-7 * np.abs(values)
    return bool(
        ((values - room > box.lower[model.size :]) & (values + room < box.upper[model.size :])).all(1).any()
    )


def refute(model: Model, box: Box, budget: Budget) -> LinearProof | None:
    """A proof that no real point of the box meets the rows, if an LP finds one."""
    if has_interior_diagonal(model, box):
        return None
    multipliers = least_violation(model, box, budget)
    return None if multipliers is None else prove_empty(model, box, multipliers)


class _Identity:
    """Σ y_r (row_r(x) - target_r) = 0 as exact coefficients on the targets, ready to be solved for one."""

    def __init__(self, model: Model, box: Box, multipliers: Floats) -> None:
        self.coefficients: dict[int, Fraction] = defaultdict(Fraction)
        self._model, self._box, self._multipliers = model, box, multipliers
        matrix = model.matrix
        for r in np.flatnonzero(multipliers).tolist():
            weight = Fraction(multipliers[r])
            self.coefficients[model.size + r] = -weight
            for k in range(matrix.indptr[r], matrix.indptr[r + 1]):
                self.coefficients[int(matrix.indices[k])] += weight * Fraction(matrix.data[k])
        # For each direction: what each term can be at most, and the weight of terms with no limit.
        self._terms: dict[int, dict[int, tuple[Fraction, Fraction]]] = {1: {}, -1: {}}
        for direction, terms in self._terms.items():
            for target, coefficient in self.coefficients.items():
                end = box.upper[target] if direction * coefficient > 0 else box.lower[target]
                finite = math.isfinite(end)
                most = direction * coefficient * Fraction(end) if finite else Fraction(0)
                terms[target] = (most, Fraction(0) if finite else abs(coefficient))
        self._totals = {
            direction: tuple(sum((term[k] for term in terms.values()), Fraction(0)) for k in (0, 1))
            for direction, terms in self._terms.items()
        }
        self._rounded = bool(multipliers[model.rounded].any())

    @cached_property
    def _sizes(self) -> dict[int, Fraction]:
        return {
            direction: sum((abs(most) for most, _ in terms.values()), Fraction(0))
            for direction, terms in self._terms.items()
        }

    def limit(self, target: int, sign: int) -> tuple[Fraction | None, Fraction]:
        """(b, d) with sign * target <= b + d R, where R >= 0 bounds every side that has no limit."""
        coefficient = self.coefficients.get(target)
        if not coefficient:
            return None, Fraction(0)
        direction = -sign if coefficient > 0 else sign
        total, own = self._totals[direction], self._terms[direction][target]
        return (total[0] - own[0]) / abs(coefficient), (total[1] - own[1]) / abs(coefficient)

    def cancellation(self, target: int, sign: int, value: Fraction) -> Fraction:
        """The rounding in a limit `value` that is left over from far larger terms; 0 for any other.

        Exactly, x + y = 1e9 + 0.7 with x <= 1e9 gives y > 0.70000004. But y = 0.7 counts as feasible.
        """
        if not self._rounded:
            return Fraction(0)
        coefficient = self.coefficients[target]
        direction = -sign if coefficient > 0 else sign
        others = self._sizes[direction] - abs(self._terms[direction][target][0])
        room = Fraction(ROW_ROUNDING) * others / abs(coefficient)
        return room if room > Fraction(FEASIBILITY) * max(abs(value), Fraction(1)) else Fraction(0)

    def tolerance(self, target: int, value: Fraction) -> Fraction:
        """How far the rows' tolerance lets an integer pass its limit `value`, up to half a step.

        Exactly, 0.1 z + y <= 0.3 with y >= 0 gives z < 3. But z = 3 counts as feasible.
        """
        model, size = self._model, self._model.size
        rows = np.flatnonzero(self._multipliers * ~model.integral[size:])
        ends = np.abs([self._box.lower[:size], self._box.upper[:size]])
        reach = np.where(np.isfinite(ends), ends, 1).max(axis=0, initial=1)
        terms = np.abs(self._multipliers[rows]) @ (abs(model.matrix[rows]) @ reach) if rows.size else 0.0
        room = Fraction(FEASIBILITY) * (Fraction(terms) / abs(self.coefficients[target]) + abs(value))
        return min(room, Fraction(1, 2)) if rows.size else Fraction(0)


def _propagate(root: Root, budget: Budget) -> None:
    """Single rows: take a derived bound where there was none, or where it more than halves a range."""
    model, box = root.model, root.box
    entries = model.matrix.tocoo()
    row, column, value = entries.row, entries.col, entries.data
    equal = box.lower[model.size + row] == box.upper[model.size + row]
    for sweep in range(50):
        wanted: dict[int, list[Side]] = defaultdict(list)
        taken = set()
        for direction, limits in ((1, box.upper), (-1, box.lower)):
            signs = np.sign(direction * value).astype(int)
            ends = np.where(signs > 0, box.lower[column], box.upper[column])
            terms = np.where(np.isfinite(ends), direction * value * ends, 0.0)
            holes = np.bincount(row, ~np.isfinite(ends))[row] - ~np.isfinite(ends)
            limit = (direction * limits[model.size + row] - np.bincount(row, terms)[row] + terms) / abs(value)
            current = np.where(signs > 0, box.upper[column], -box.lower[column])
            limit = np.where(model.integer[column], np.floor(limit + 1e-9), limit)
            with np.errstate(invalid="ignore"):
                halves = np.isinf(current) | (limit < (current + signs * ends) / 2)
            halves |= equal & (sweep == 0)  # so that a simplex always ends up in [0, 1]
            usable = np.flatnonzero(halves & (holes == 0) & np.isfinite(limit) & (limit < current))
            for k in usable[np.argsort(limit[usable], kind="stable")]:
                if (side := (int(column[k]), int(signs[k]))) not in taken:
                    taken.add(side)
                    wanted[int(row[k])].append(side)
        moved = False
        for r, sides in wanted.items():
            budget.check()
            moved |= root.tighten(np.eye(1, model.matrix.shape[0], r)[0], sides)
        if not moved:
            return


def _enclose(root: Root, budget: Budget) -> None:
    """Bounds that take several rows at once.

    LP multipliers leave a tiny weight d on the very variables that have no bounds yet. With R the largest
    of those, each side gives at most b + d R, hence R <= max b / (1 - max d).
    """
    model, box = root.model, root.box
    sides = [(i, 1) for i in root.unbounded if box.upper[i] == np.inf]
    sides += [(i, -1) for i in root.unbounded if box.lower[i] == -np.inf]
    found: dict[Side, Floats] = {}
    for i, sign in sides:
        budget.check()
        solution = minimise_linear(model, box, -sign * np.eye(1, model.size, i)[0], budget)
        if solution is not None:
            found[i, sign] = _on_finite_sides(model, box, solution.multipliers)
    budget.check()
    # The argument needs each identity to be solved in the direction that its LP meant.
    identities = {side: _Identity(model, box, multipliers) for side, multipliers in found.items()}
    limits = [one.limit(i, sign) for (i, sign), one in identities.items() if sign * one.coefficients[i] < 0]
    values = [value for value, leak in limits if value is not None and leak < Fraction(1, 2)]
    if sides and len(values) == len(sides):
        radius = round_up(2 * max(Fraction(0), *values))
        root.steps.append(Enclosure([(*side, multipliers) for side, multipliers in found.items()], radius))
        for i, sign in sides:
            limit = math.floor(radius) if model.integer[i] else radius
            (box.upper if sign > 0 else box.lower)[i] = sign * limit
    for side, multipliers in found.items():
        budget.check()
        root.tighten(multipliers, [side])


def _on_finite_sides(model: Model, box: Box, multipliers: Floats) -> Floats:
    """Drop an LP's multipliers that lean on a row's missing limit: no radius would bound that row."""
    limits = np.where(multipliers > 0, box.lower[model.size :], box.upper[model.size :])
    return np.where(np.isfinite(limits), multipliers, 0.0)


def _find_equalities(root: Root, budget: Budget) -> None:
    """Close the ranges of inequalities that can only hold as equalities: they leave no interior."""
    model, box = root.model, root.box
    while not has_interior_diagonal(model, box) and model.matrix.shape[0]:
        budget.check()
        slack, multipliers = most_interior(model, box, budget) or (-1.0, np.zeros(0))
        if slack > 1e-9 or not multipliers.any():
            return
        weights = np.r_[model.matrix.T @ multipliers, -multipliers]
        tight = np.abs(weights) > 1e-7 * np.r_[abs(model.matrix).T @ abs(multipliers), abs(multipliers)]
        targets = np.flatnonzero(tight & ~is_equality(model, box)).tolist()
        before = is_equality(model, box).sum()
        root.tighten(multipliers, [(target, 1 if weights[target] < 0 else -1) for target in targets])
        if is_equality(model, box).sum() == before:
            return
