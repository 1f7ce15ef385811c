"""Narrowing a box by single rows. Each step is a branching whose other side is refuted on the spot."""

import numpy as np

from hierarchy_core.model.standard import Box, Model
from hierarchy_core.proofs.records import Claim, Decision, Path
from hierarchy_core.proofs.simple import prove_empty
from hierarchy_core.search.task import apply

_PASSES = 10


def propagate(model: Model, box: Box, path: Path) -> tuple[Path, list[Claim]]:
    """Narrow `box` in place. Returns the longer path, and the claims for the parts that were cut off."""
    claims = []
    for _ in range(_PASSES):
        length = len(path)
        for decision, row in [] if box.is_empty else _suggestions(model, box):
            target, value, side = decision
            if not box.lower[target] <= value < box.upper[target]:
                continue
            other, opposite = box.copy(), Decision(target, value, -side)
            apply(model, other, opposite)
            if proof := prove_empty(model, other, np.eye(1, model.matrix.shape[0], row)[0]):
                claims.append(Claim((*path, opposite), proof))
                path = (*path, decision)
                apply(model, box, decision)
        if len(path) == length:
            break
    # With no row on x and no sign fixed yet, x and -x are alike: one sign can be chosen freely.
    k = model.ternary
    if model.is_sign_symmetric and (box.lower[:k] == -box.upper[:k]).all() and not box.is_empty:
        for target in np.flatnonzero(box.lower[k : 2 * k] == 1)[:1].tolist():
            path = (*path, Decision(target, 0.0, 0))
            apply(model, box, path[-1])
    return path, claims


def _suggestions(model: Model, box: Box) -> list[tuple[Decision, int]]:
    size, rows = model.size, model.dense[2]
    if not len(rows):
        return []
    least, most = model.activity(box)
    lower, upper = box.lower[:size], box.upper[:size]
    swing = np.abs(rows) * np.where(model.integer, upper - lower, 0)
    found = []
    for sign, room in ((1, box.upper[size:] - least), (-1, most - box.lower[size:])):
        for r, i in np.argwhere(swing > np.maximum(room, 0)[:, None] * (1 + 1e-9)).tolist():
            steps = float(np.floor(max(room[r], 0) / abs(rows[r, i]) + 1e-9))
            down = sign * rows[r, i] > 0
            found.append(
                (Decision(i, lower[i] + steps, -1) if down else Decision(i, upper[i] - steps - 1, 1), r)
            )
    if (own := model.denominator_row) and model.integral[own.target]:
        r = own.target - size
        found += [
            (Decision(own.target, float(least[r] - 1), 1), r),
            (Decision(own.target, float(most[r]), -1), r),
        ]
    return found
