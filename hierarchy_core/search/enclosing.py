"""Bounding variables that the rows leave unbounded, by the points that are as good as a known one."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hierarchy_core.problems.gaps import small_objective
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.rounding import round_up
from hierarchy_core.search.denominator import narrowed_sign
from hierarchy_core.search.preparation import Prepared, refuse_overflow
from hierarchy_core.search.settings import Settings
from hierarchy_core.search.trial_boxes import TrialBoxes
from hierarchy_core.standard_form.cutoff import below_cutoff
from hierarchy_core.standard_form.model import Box
from hierarchy_core.standard_form.presolve import Root

_EFFORTS = (20, 0.25), (400, 0.75)  # nodes for each trial box, and the share of the time left
_BITS = 12  # of a cutoff: a short one leaves the data exact, and the known point well inside


def is_searchable(root: Root, settings: Settings) -> bool:
    """Whether the variables that the node bounds need ranges for have them."""
    return not root.unbounded or settings.bounds.leader_at(root) is not None


def enclose(prepared: Prepared, settings: Settings, budget: Budget) -> None:
    """Find a good point and, if that makes the problem searchable, narrow its root and its sign.

    Raises `Stopped` when the budget ends.
    """
    trials, tried = TrialBoxes(prepared, settings), None
    for nodes, share in _EFFORTS:
        trials.search(nodes, max(settings.gap_for(prepared.problem), 1e-6), budget.portion(share))
        budget.check()
        ratio = _cutoff(prepared.incumbent.value, small_objective(prepared.problem))
        if (
            prepared.sign.range is not None
            and ratio != tried
            and _narrowed(prepared, ratio, settings, budget)
        ):
            return
        tried = ratio


def _cutoff(value: Fraction | float, small: float) -> float:
    """A short number a little above the value."""
    if not -1e100 < value < 1e100:
        return math.inf
    unit = Fraction(2) ** (math.frexp(max(abs(float(value)), small))[1] - _BITS)
    return round_up((math.ceil(Fraction(value) / unit) + 1) * unit)


def _narrowed(prepared: Prepared, ratio: float, settings: Settings, budget: Budget) -> bool:
    root, x, targets = prepared.root, prepared.incumbent.x, prepared.root.box.lower.size
    step, inner = below_cutoff(root, ratio, np.zeros(root.model.size) if x is None else x, budget)
    if inner.box.is_empty:
        return False
    sign = narrowed_sign(prepared.sign, inner, budget)
    box = Box(inner.box.lower[:targets], inner.box.upper[:targets])
    boxed = replace(root, box=box, steps=[*root.steps, step])
    prepared.left_open = boxed
    if not is_searchable(boxed, settings):
        return False
    prepared.root, prepared.sign, prepared.left_open = boxed, sign, None
    refuse_overflow(boxed, sign)
    return True
