"""Inequalities that hold on both sides of a branching, as Gomory's cuts and mixed-integer rounding do."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from hierarchy_core.runtime.arrays import EXACT_INTEGERS, LARGEST_COEFFICIENT, Floats
from hierarchy_core.runtime.rounding import rounding_error
from hierarchy_core.standard_form.intervals import lower_sum
from hierarchy_core.standard_form.minorant import least_linear
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import Cutting, Entries, SplitCut


def split_cut(
    model: Model, box: Box, row: Floats, split: Floats, end: float, sides: list[tuple[float, Floats]]
) -> SplitCut | None:
    """The cut with the greatest limit that each side's weight and multipliers prove, if there is one."""
    whole = (split == np.rint(split)).all() and model.integer[split != 0].all() and float(end).is_integer()
    sizes = (
        np.abs(np.r_[split, end]).max() < EXACT_INTEGERS / 2 and 0 < np.abs(row).max() < LARGEST_COEFFICIENT
    )
    if not (whole and sizes and all(0 <= weight < LARGEST_COEFFICIENT for weight, _ in sides)):
        return None
    limits, used = [], []
    for (weight, y), sign, edge in zip(sides, (1, -1), (end, end + 1), strict=True):
        added = sign * weight * split
        found = least_linear(model, box, row + added, rounding_error(0, 1.0) * np.abs(added), y)
        limits.append(lower_sum(np.append(found.terms, -sign * weight * edge)))
        used.append((found.rows, found.multipliers))
    if not all(abs(limit) < LARGEST_COEFFICIENT for limit in limits):
        return None
    is_integral = (row == np.rint(row)).all() and model.integer[row != 0].all()
    limit = float(math.ceil(min(limits)) if is_integral else min(limits))
    weights = float(sides[0][0]), float(sides[1][0])
    return SplitCut(_entries(row), limit, _entries(split), float(end), weights, (used[0], used[1]))


def with_cuts(model: Model, box: Box, step: Cutting) -> tuple[Model, Box]:
    """The model and its box after this step."""
    rows = [cut.row for cut in step.cuts]
    starts = np.cumsum([0, *(places.size for places, _ in rows)])
    places, values = (np.concatenate([np.zeros(0), *(row[k] for row in rows)]) for k in (0, 1))
    added = sparse.csr_array((values, places.astype(np.int64), starts), (len(rows), model.size))
    kept = np.delete(np.arange(model.matrix.shape[0]), step.dropped)
    limits = [cut.limit for cut in step.cuts], np.full(len(rows), np.inf)

    def extended(one: Box) -> Box:
        ends = (np.delete(side, model.size + step.dropped) for side in (one.lower, one.upper))
        return Box(*(np.r_[side, more] for side, more in zip(ends, limits, strict=True)))

    matrix = sparse.vstack([model.matrix[kept], added], format="csr")
    return replace(model, matrix=matrix, box=extended(model.box)), extended(box)


def _entries(vector: Floats) -> Entries:
    places = np.flatnonzero(vector)
    return places, vector[places]
