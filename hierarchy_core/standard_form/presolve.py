"""Ranges that the rows imply, each derived in exact arithmetic from multipliers that are kept as proof."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT, Bools, Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.rounding import round_up
from hierarchy_core.standard_form.decisions import apply
from hierarchy_core.standard_form.ellipsoids import enclosing_steps
from hierarchy_core.standard_form.farkas import has_interior_diagonal, on_finite_sides, refute
from hierarchy_core.standard_form.identity import Identity, Side, prove_empty, single_row
from hierarchy_core.standard_form.implied import implied_limits
from hierarchy_core.standard_form.linear import is_equality, minimise_linear, most_interior
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import Enclosure, LinearProof, RootStep, Tightening

_SWEEPS = 50
_EXACTLY = 20  # limits in one sweep, up to which each is worked out to its last digit


def is_open(model: Model, box: Box) -> Bools:
    """Which variables lack a limit. One beyond 1e100 is as good as none."""
    return np.maximum(np.abs(box.lower), np.abs(box.upper))[: model.size] > LARGEST_COEFFICIENT


@dataclass(eq=False)
class Root:
    """The box from which every relaxation and search starts, and how it follows from the model's."""

    model: Model
    box: Box
    steps: list[RootStep] = field(default_factory=list)
    emptiness: LinearProof | None = None
    """A Farkas proof, set when the rows alone leave no point."""
    thorough: bool = True
    """Whether presolve has used linear programs."""

    @property
    def unbounded(self) -> list[int]:
        """The variables that nothing bounds."""
        return np.flatnonzero(is_open(self.model, self.box)).tolist()

    def tighten(self, multipliers: Floats, sides: list[Side]) -> bool:
        """Narrow these sides by the identity Σ y_r (row_r(x) - target_r) = 0. True if any moved."""
        identity = Identity(self.model, self.box, multipliers)
        moved = [(*side, limit) for side in sides if (limit := identity.narrower(*side)) is not None]
        for target, sign, limit in moved:
            (self.box.upper if sign > 0 else self.box.lower)[target] = limit
        if moved:
            self.steps.append(Tightening(multipliers, moved))
            self.model.settle(self.box)
        return bool(moved)


def presolve(model: Model, budget: Budget, *, thorough: bool = True, start: Box | None = None) -> Root:
    """Derive missing bounds, detect linear infeasibility, and find implied equalities.

    Unless it is `thorough`, it looks at single rows alone: for bounds that solve a linear program anyway.
    `start` is a box that is known to hold every feasible point, in place of the model's.
    """
    root = Root(model, (start or model.box).copy(), thorough=thorough)

    def emptiness() -> LinearProof | None:
        return prove_empty(model, root.box) or (refute(model, root.box, budget) if thorough else None)

    root.emptiness = emptiness()
    if root.emptiness is None:
        _propagate(root, budget, math.inf if thorough else _EXACTLY)
        _propagate_quadratic(root, budget)
        if thorough and not root.box.is_empty:
            before = len(root.steps)
            _enclose(root, budget)
            if len(root.steps) > before:
                _propagate_quadratic(root, budget)
        if thorough and not root.box.is_empty:
            _find_equalities(root, budget)
        if root.steps:
            root.emptiness = emptiness()
    return root


def _propagate(root: Root, budget: Budget, exactly: float) -> None:
    """Single rows: take a derived bound where there was none, or where it more than halves a range."""
    model, box = root.model, root.box
    equal, rows = (box.lower == box.upper)[model.size :], np.arange(model.matrix.shape[0])
    for sweep in range(_SWEEPS):
        budget.check()
        # At first any gain from an equality is taken, so that a simplex always ends up in [0, 1].
        if (step := implied_limits(model, box, rows, equal & (sweep == 0))) is None:
            return
        if step.targets.size > exactly:
            root.steps.append(step)
            apply(model, box, step)
            continue
        assert step.rows is not None
        moved = False
        for r in np.unique(step.rows).tolist():
            budget.check()
            sides = zip(
                step.targets[step.rows == r].tolist(), step.signs[step.rows == r].tolist(), strict=True
            )
            moved |= root.tighten(single_row(model, r), list(sides))
        if not moved:
            return


def _propagate_quadratic(root: Root, budget: Budget) -> None:
    """Single quadratic rows, by intervals and as ellipsoids, in turn with the linear ones."""
    model, box = root.model, root.box
    if (sides := model.quadratic_sides) is None:
        return
    ellipsoids = enclosing_steps(sides, box, model.integer, budget)
    for _ in range(_SWEEPS + sides.codes.size):
        budget.check()
        if (step := sides.narrowing(box, model.integer) or next(ellipsoids, None)) is None:
            return
        root.steps.append(step)
        apply(model, box, step)
        if box.is_empty:
            return
        _propagate(root, budget, _EXACTLY)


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
            found[i, sign] = on_finite_sides(model, box, solution.multipliers)
    budget.check()
    # The argument needs each identity to be solved in the direction that its LP meant.
    identities = {side: Identity(model, box, multipliers) for side, multipliers in found.items()}
    limits = [one.limit(i, sign) for (i, sign), one in identities.items() if sign * one.sign_of(i) < 0]
    values = [value for value, leak in limits if leak < Fraction(1, 2) and value < LARGEST_COEFFICIENT]
    if sides and len(values) == len(sides):
        radius = round_up(2 * max(Fraction(0), *values))
        root.steps.append(Enclosure([(*side, multipliers) for side, multipliers in found.items()], radius))
        for i, sign in sides:
            limit = math.floor(radius) if model.integer[i] else radius
            (box.upper if sign > 0 else box.lower)[i] = sign * limit
    for side, multipliers in found.items():
        budget.check()
        root.tighten(multipliers, [side])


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
