"""Narrowing a box by single rows. Each limit names its row, from which the checker derives it again."""

import math

from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.standard_form.decisions import apply
from hierarchy_core.standard_form.identity import Identity, prove_empty, single_row
from hierarchy_core.standard_form.implied import implied_limits, tight_rows
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import Decision, LinearProof, Narrowing, Path, Step
from hierarchy_core.standard_form.surrogate import ObjectiveRow

_PASSES, _QUADRATIC_PASSES = 10, 3
_FEW_PRODUCTS = 100
_DEEPEST = 64  # passes that carry the values of fixed own variables through their nested definitions


def propagate(model: Model, box: Box, path: Path, *, thorough: bool) -> tuple[Path, LinearProof | None]:
    """Narrow `box` in place. Returns the longer path that leads to it, and a proof if it has no point.

    Unless it is `thorough`, it leaves to the node's bound what floating point does not show at a glance.
    """
    is_doubtful = thorough
    sides = model.quadratic_sides
    for turn in range(_DEEPEST if model.matrix.nnz or sides else 0):
        is_decided = model.defined and (box.lower == box.upper)[: model.own_size].all()
        if box.is_empty or (turn >= _PASSES and not is_decided):
            break
        activity, steps = model.activity(box), list[Step]()
        if (rows := tight_rows(model, box, activity)).size:
            is_doubtful = True
            if (narrowing := implied_limits(model, box, rows)) is not None:
                steps.append(narrowing)
        if thorough:
            steps += _on_denominator(model, box, activity)
        for step in steps:
            apply(model, box, step)
        is_due = (turn < _QUADRATIC_PASSES or is_decided) and not box.is_empty
        if sides and is_due and (narrowing := sides.narrowing(box, model.integer)) is not None:
            steps.append(narrowing)
            apply(model, box, narrowing)
        if not steps:
            break
        path = (*path, *steps)
    if (decision := model.ternaries.mirror(box)) is not None:
        path = (*path, decision)
        apply(model, box, decision)
    return path, prove_empty(model, box) if is_doubtful or box.is_empty else None


class ByObjective:
    """Narrows the boxes of a small problem with quadratic rows to the points that beat the incumbent.

    A linear program does that badly where products are nested, since their ranges span many magnitudes.
    """

    def __init__(self, model: Model, *, is_lean: bool) -> None:
        self._model = model
        self._row: ObjectiveRow | None = None
        self._applies = is_lean and model.quadratic is not None and len(model.products) <= _FEW_PRODUCTS

    def narrowing(self, box: Box, cutoff: float, incumbent: float) -> Narrowing | None:
        """The step for a ratio just above the cutoff, if it gains enough."""
        if not self._applies or not math.isfinite(cutoff) or box.is_empty:
            return None
        ratio = max(cutoff + (incumbent - cutoff) / 1024, math.nextafter(cutoff, math.inf))
        if self._row is None or self._row.ratio != ratio:
            self._row = ObjectiveRow(self._model, ratio)
        return self._row.narrowing(box)


def _on_denominator(model: Model, box: Box, activity: tuple[Floats, Floats]) -> list[Decision]:
    """Any step of an integral denominator's own range is worth taking: it widens the lattice's gaps."""
    if not (own := model.denominator_row) or not model.integral[own.target]:
        return []
    target, r = own.target, own.target - model.size
    signs = [-1] * bool(activity[0][r] > box.lower[target]) + [1] * bool(activity[1][r] < box.upper[target])
    identity = Identity(model, box, single_row(model, r)) if signs else None
    limits = [(sign, identity.narrower(target, sign)) for sign in signs if identity]
    return [Decision(target, limit, -sign, r) for sign, limit in limits if limit is not None]
