"""Ranges for the points whose ratio is at most a cutoff, where the rows alone leave variables unbounded."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT, Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.rounding import round_down, round_up
from hierarchy_core.standard_form.cases import case_split, hull, sides_of
from hierarchy_core.standard_form.coercive import coercive_weights
from hierarchy_core.standard_form.cofactors import cofactor_weights
from hierarchy_core.standard_form.decisions import apply
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.presolve import Root, is_open, presolve
from hierarchy_core.standard_form.steps import Cases, Cutoff
from hierarchy_core.standard_form.surrogate import OBJECTIVE, SurrogateRow, combined

_ROUNDS = 40
_DEEPEST, _BOXES = 6, 64  # of the cases


def below_cutoff(root: Root, ratio: float, centre: Floats, budget: Budget) -> tuple[Cutoff, Root]:
    """The step, and the root that it leads to, whose model still has the step's row. It assumes g > 0.

    `centre` is a good point. The two share their list of steps.
    """
    step = Cutoff(ratio, _linear_row(root.model, root.box, ratio), [])
    inner = Root(*with_row(root.model, root.box, step), step.steps)
    _Enclosing(ratio, centre, budget).close(inner, _DEEPEST)
    return step, inner


@dataclass(eq=False)
class _Enclosing:
    """Narrows boxes, and splits one into cases if that leaves a factor of some product unbounded."""

    ratio: float
    centre: Floats
    budget: Budget
    boxes: int = 0

    def close(self, root: Root, depth: int) -> bool:
        """Narrow the root. Returns whether its factors are bounded; cases count only if they achieve that."""
        self.boxes += 1
        _narrow(root, self.ratio, self.centre, self.budget)
        model = root.model
        if root.box.is_empty or not is_open(model, root.box)[model.products.factors].any():
            return True
        if not depth or self.boxes >= _BOXES or (split := case_split(model, root.box)) is None:
            return False
        parts = [Root(model, side) for side in sides_of(model, root.box, *split)]
        if not all(self.close(part, depth - 1) for part in parts):
            return False
        root.steps.append(Cases(*split, parts[0].steps, parts[1].steps))
        root.box = hull(parts[0].box, parts[1].box)
        return True


def _narrow(inner: Root, ratio: float, centre: Floats, budget: Budget) -> None:
    model = inner.model
    rows = [SurrogateRow(model, inner.box, ratio, OBJECTIVE, centre)] if ratio < math.inf else []
    tried = math.inf
    for _ in range(_ROUNDS):
        moved = _by_surrogates(inner, rows, budget)
        moved |= _by_rows(inner, budget, thorough=False)
        if inner.box.is_empty or not (moved or 0 < _open_sides(inner) < tried):
            break
        if 0 < _open_sides(inner) < tried and not moved:  # the dearer means, once for each set of limits
            _by_rows(inner, budget, thorough=True)
            tried = _open_sides(inner)
            if (
                tried
                and not inner.box.is_empty
                and (weights := coercive_weights(model, inner.box, ratio, budget))
            ):
                rows.append(SurrogateRow(model, inner.box, ratio, weights, centre))
            if tried and not inner.box.is_empty:
                _by_cofactors(inner, ratio, centre, budget)


def with_row(model: Model, box: Box, step: Cutoff) -> tuple[Model, Box]:
    """The model and a copy of the box, with the step's linear row if it has one."""
    if step.row is None:
        return model, box.copy()
    longer = model.appended(step.row[0])
    longer = replace(longer, box=Box(longer.box.lower, np.r_[model.box.upper, step.row[1]]))
    return longer, Box(np.r_[box.lower, -np.inf], np.r_[box.upper, step.row[1]])


def _by_surrogates(root: Root, rows: list[SurrogateRow], budget: Budget) -> bool:
    before = len(root.steps)
    for row in rows:
        budget.check()
        if not root.box.is_empty and (step := row.step(root.box)) is not None:
            root.steps.append(step)
            apply(root.model, root.box, step.limits)
    return len(root.steps) > before


def _by_cofactors(root: Root, ratio: float, centre: Floats, budget: Budget) -> None:
    """Any step away from 0 is taken, however little it narrows a range."""
    for weights in list(cofactor_weights(root.model, root.box, ratio, budget)):
        row = None if root.box.is_empty else SurrogateRow(root.model, root.box, ratio, weights, centre)
        if row is not None and (step := row.step(root.box, share=1.0)) is not None:
            root.steps.append(step)
            apply(root.model, root.box, step.limits)


def _by_rows(root: Root, budget: Budget, *, thorough: bool) -> bool:
    """Presolve again. Returns whether a range has become finite, or clearly narrower."""
    found, old = presolve(root.model, budget, thorough=thorough, start=root.box), root.box
    root.steps += found.steps
    root.box = found.box
    with np.errstate(invalid="ignore"):
        narrower = found.box.upper - found.box.lower < 0.9 * (old.upper - old.lower)
    ends = np.isinf([old.lower, old.upper]) != np.isinf([found.box.lower, found.box.upper])
    return bool(narrower.any() or ends.any())


def _open_sides(root: Root) -> int:
    ends = np.array([-root.box.lower, root.box.upper])[:, : root.model.size]
    return int(np.count_nonzero(ends > LARGEST_COEFFICIENT))


def _linear_row(model: Model, box: Box, ratio: float) -> tuple[Floats, float] | None:
    """row'x <= limit in doubles, which a linear f - ratio · g <= 0 implies on the box."""
    if ratio == math.inf or model.numerator.Q.nnz or model.denominator.Q.nnz:
        return None
    exact = combined(model, box, ratio, OBJECTIVE)
    row, limit = np.zeros(model.size), -exact.pop((0, 0), Fraction(0))
    for (_, j), slope in exact.items():
        is_above = math.isfinite(box.lower[j - 1])
        end = box.lower[j - 1] if is_above else box.upper[j - 1]
        row[j - 1] = rounded = round_down(slope) if is_above else round_up(slope)
        if not abs(rounded) < LARGEST_COEFFICIENT or (rounded != slope and math.isinf(end)):
            return None
        limit -= (slope - Fraction(rounded)) * Fraction(end) if rounded != slope else 0
    return (row, round_up(limit)) if row.any() and abs(limit) < LARGEST_COEFFICIENT else None
