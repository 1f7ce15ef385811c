"""Multipliers that leave no variable a slope towards a limit that it lacks, whatever the solver's error."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hierarchy_core.extend import Bools, Budget, Floats, Sparse
from hierarchy_plugins.node_bounds.convex.interior_point.lorentz import Lorentz
from hierarchy_plugins.node_bounds.convex.interior_point.path import USABLE, Answer, Unbounded, follow_path

_TILT = 100  # times the error

Data = tuple[Sparse, Floats, Sparse, Floats]
"""P, q, A and b of `follow_path`."""


def tilted_answer(
    data: Data, cones: Lorentz, outward: Floats, budget: Budget, error: float, *, centred: bool
) -> Answer:
    """The answer for a cost that gains a little, but more than the residual, in the direction `outward`.

    That has no minimum if a variable can grow for nothing. Its slope is then made exactly 0 instead.
    """
    hessian, cost, rows, side = data

    def answer(tilt: Floats | float) -> Answer:
        tilted = cost - tilt * outward
        return follow_path(hessian, tilted, rows, side, cones, budget, tolerance=error, centred=centred)

    def binding(found: Answer, least: float) -> Bools:
        first = side.size - cones.owners.size
        return np.r_[np.abs(found.z[:first]), found.z[first + cones.starts][cones.owners]] > least

    if not outward.any():
        return answer(0.0)
    with suppress(Unbounded):
        found = answer(tilt := _TILT * error)
        if found.error < USABLE and found.residual > tilt / 10:
            found = answer(tilt := _TILT * found.residual)
        if found.error < USABLE and found.residual <= tilt / 10:
            return found
    level = answer(0.0)
    tilt = _TILT * max(error, level.residual)
    held = (abs(rows).T @ binding(level, 100 * tilt) > 0) | (cost != 0)
    with suppress(Unbounded):
        if level.error < USABLE and (found := answer(tilt * held)).residual <= tilt / 10:
            level = found
    return replace(level, z=level.z * binding(level, tilt / 20))
