"""Proofs that need no relaxation: empty boxes, and interval bounds."""

import numpy as np

from hierarchy_core.arrays import Floats
from hierarchy_core.model.standard import Box, Model
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.rows import FEASIBILITY, ROW_ROUNDING
from hierarchy_core.proofs.records import LinearProof
from hierarchy_core.proofs.rounding import rounding_error


def prove_empty(model: Model, box: Box, multipliers: Floats | None = None) -> LinearProof | None:
    """Show that the box has no feasible point, by these multipliers or else by a single row."""
    if box.is_empty:
        return LinearProof(None)
    if multipliers is not None:
        return LinearProof(multipliers) if _separates(model, box, multipliers) else None
    least, most = model.activity(box)
    for r in np.flatnonzero((least > box.upper[model.size :]) | (most < box.lower[model.size :])):
        single = np.eye(1, least.size, int(r))[0]
        if _separates(model, box, single):
            return LinearProof(single)
    return None


def _separates(model: Model, box: Box, multipliers: Floats) -> bool:
    positive, negative = model.parts
    weights = np.r_[multipliers @ positive + multipliers @ negative, -multipliers]
    sizes = np.r_[np.abs(multipliers) @ positive - np.abs(multipliers) @ negative, np.abs(multipliers)]
    used = sizes > 0
    weights, sizes, lower, upper = weights[used], sizes[used], box.lower[used], box.upper[used]
    # Rows with continuous variables count as met when they miss by a tolerance, so ask for more than that.
    mixed = not model.integral[used].all()
    share = rounding_error(box.lower.size, 1.0) + mixed * ROW_ROUNDING
    limits = np.array([lower, upper])
    for direction in (weights, -weights):
        # Rounding may hide the sign of a weight, so take the worse end for every value that it could have.
        with np.errstate(invalid="ignore"):
            ends = np.minimum((direction - share * sizes) * limits, (direction + share * sizes) * limits)
        if (excess := ends.min(axis=0).sum()) > 0:
            if not mixed or excess > np.abs(multipliers) @ model.misses:
                return True
            if (ends - FEASIBILITY * sizes * np.minimum(abs(limits), 1)).min(axis=0).sum() > 0:
                return True
    return False


def interval(function: Quadratic, model: Model, box: Box) -> tuple[float, float]:
    """Limits on a function over the variables' ranges, which must be finite, term by term."""
    lower, upper = box.lower[: model.size], box.upper[: model.size]
    entries = function.Q.tocoo()
    cross = entries.row != entries.col
    i, j, values = entries.row[cross], entries.col[cross], entries.data[cross]
    corners = np.array([values * a[i] * b[j] for a in (lower, upper) for b in (lower, upper)])
    squares = function.Q.diagonal()
    error = (
        0.0 if function.is_constant else rounding_error(entries.nnz + model.size, magnitude(function, box))
    )
    least = separable_minimum(squares, function.q, model, box).sum() + corners.min(axis=0).sum()
    most = -separable_minimum(-squares, -function.q, model, box).sum() + corners.max(axis=0).sum()
    return float(least + function.c - error), float(most + function.c + error)


def separable_minimum(squares: Floats, linear: Floats, model: Model, box: Box) -> Floats:
    """For each variable, the least of squares · x² + linear · x on its range, up to rounding."""
    lower, upper = box.lower[: model.size], box.upper[: model.size]
    with np.errstate(over="ignore"):
        vertex = np.clip(-linear / np.where(squares > 0, 2 * squares, np.inf), lower, upper)
    vertex = np.where(model.integer, np.rint(vertex), vertex)
    return np.min([(squares * x + linear) * x for x in (lower, upper, vertex)], axis=0)


def magnitude(function: Quadratic, box: Box) -> float:
    """The greatest sum of a function's absolute terms on the box."""
    reach = np.maximum(np.abs(box.lower), np.abs(box.upper))[: function.size]
    return float(reach @ (abs(function.Q) @ reach) + np.abs(function.q) @ reach + abs(function.c))
