"""Trying every point of a small box."""

import math
from collections.abc import Callable

import numpy as np

from hierarchy_core.problems.lifted import Lifted
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.quadratic_check import QuadraticCheck
from hierarchy_core.runtime.arrays import EXACT_INTEGERS, Bools, Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import PluginError
from hierarchy_core.runtime.rounding import rounding_error
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.standard_form.model import Box, Model

_MOST = 2**16  # points that the checker tries in one leaf
_CHUNK = 2**22  # values of monomials that are held at once


def count_points(model: Model, box: Box) -> float:
    """How many points the variables' ranges hold, at most; infinite unless each of them is a double."""
    n = model.user_size if model.lifted is None else model.lifted.region.size
    widths = (box.upper - box.lower)[:n]
    reach = np.maximum(np.abs(box.lower), np.abs(box.upper))[:n]
    if widths[~model.integer[:n] | (reach > EXACT_INTEGERS)].any():
        return math.inf
    widths = widths / model.ternaries.strides(box)[:n]
    return math.exp(min(np.log1p(widths).sum(), 100)) * (1 - 1e-12)


def try_all(
    model: Model, box: Box, incumbent: Incumbent, cutoff: Callable[[], float], budget: Budget
) -> None:
    """Offer every point of the box whose ratio could be at or below `cutoff()`."""
    if count_points(model, box) > _MOST:
        raise PluginError(
            f"a node bound asks to enumerate a box of more than {_MOST:,} points; look at `points` first"
        )
    if model.lifted is not None:
        _try_sums(model.lifted, box, incumbent, cutoff, budget)
        return
    if (box.lower == box.upper)[: model.user_size].all():  # needs no dense matrix
        incumbent.settle(box.lower[: model.user_size])
        return
    points = _points(model, box)
    rows = model.dense[2]
    reach = np.abs(points).max(axis=0)
    activity, room = points[:, 1:] @ rows.T, 2e-9 * (np.abs(rows) @ np.maximum(reach[1:], 1))
    lower, upper = box.lower[model.size :], box.upper[model.size :]
    points = points[((activity >= lower - room) & (activity <= upper + room)).all(axis=1)]
    if model.quadratic is not None:
        points = points[_may_hold(model.quadratic, points[:, 1 : model.user_size + 1], reach[1:])]
    (f, g), errors = zip(*(_values(model, box, part, points, reach) for part in (0, 1)), strict=True)
    # The least that each ratio can be, whatever the rounding did.
    f = f - errors[0]
    g = np.where(f < 0, g - errors[1], g + errors[1])
    least = np.divide(f, g, out=np.full(f.size, -np.inf), where=g > 0)
    least[np.isnan(least)] = -np.inf
    for k in np.argsort(least, kind="stable"):
        if least[k] > cutoff():
            return
        budget.check()
        incumbent.settle(points[k, 1 : model.user_size + 1])


def _try_sums(
    problem: Lifted, box: Box, incumbent: Incumbent, cutoff: Callable[[], float], budget: Budget
) -> None:
    """The same for a sum of ratios, over the ranges of the source's variables alone."""
    region, lower = problem.region, box.lower[: problem.region.size]
    free = np.flatnonzero(lower < box.upper[: lower.size])
    axes = [lower[i] + np.arange(box.upper[i] - lower[i] + 1) for i in free]
    points = np.tile(lower, (math.prod(map(len, axes)), 1))
    for i, grid in zip(free, np.meshgrid(*axes, copy=False), strict=True):
        points[:, i] = grid.ravel()
    reach, rows = np.abs(points).max(axis=0), region.rows
    activity, room = points @ rows.matrix.T, 2e-9 * (rows.sizes @ np.maximum(reach, 1))
    points = points[~((activity < rows.lower - room) | (activity > rows.upper + room)).any(axis=1)]
    if region.quadratic is not None and len(points):
        points = points[_may_hold(region.quadratic, points, reach)]

    def values(h: Quadratic) -> tuple[Floats, float]:
        size = float(reach @ (abs(h.Q) @ reach + np.abs(h.q))) + abs(h.c)
        return ((points @ h.Q + h.q) * points).sum(axis=1) + h.c, rounding_error(2 * reach.size + 2, size)

    least, sign = np.zeros(len(points)), 1 if problem.sense == "min" else -1
    for one in (problem.kept, *problem.quotients):
        (f, top), (g, bottom) = values(one.numerator), values(one.denominator)
        f, g = sign * np.sign(g) * f - top, np.abs(g)
        ratios = np.divide(
            f, g + np.where(f < 0, -bottom, bottom), out=np.full(f.size, -np.inf), where=g > bottom
        )
        least += ratios - rounding_error(len(problem.quotients) + 4, 1.0) * np.abs(ratios)
    least[np.isnan(least)] = -np.inf
    for k in np.argsort(least, kind="stable"):
        if least[k] > cutoff():
            return
        budget.check()
        incumbent.settle(problem.completed(points[k]))


def _may_hold(check: QuadraticCheck, points: Floats, reach: Floats) -> Bools:
    """Which points are not seen to miss a quadratic row by more than its tolerance and its rounding."""
    rows, room = check.rows.rows, 2e-9 * check.terms(np.maximum(reach, 1))
    parts = np.array_split(points, 1 + len(points) * (check.rows.first.size + len(rows)) // _CHUNK)
    values = (check.rows.at(part).T for part in parts)
    return ~np.concatenate([((v < rows.lower - room) | (v > rows.upper + room)).any(axis=1) for v in values])


def _values(model: Model, box: Box, part: int, points: Floats, reach: Floats) -> tuple[Floats, float]:
    """The numerator (0) or denominator (1) at each point, and a bound on the rounding errors."""
    matrix, lower = model.dense[part], box.lower[: model.size]
    if reach.max() > 1:
        widths = np.r_[1, box.upper[: model.size] - lower]
        if (moved := model.shifted(part, lower, widths)) is not None:
            matrix, points, reach = moved, points - np.r_[0, lower], widths
    used = np.flatnonzero(reach)
    matrix, points, reach = matrix[np.ix_(used, used)], points[:, used], reach[used]
    error = rounding_error(2 * used.size, float(reach @ np.abs(matrix) @ reach))
    return ((points @ matrix) * points).sum(axis=1), error


def _points(model: Model, box: Box) -> Floats:
    """For each point, a row of 1 and the standard form's variables."""
    n = model.user_size
    free = np.flatnonzero((box.lower < box.upper)[:n])
    steps = model.ternaries.strides(box)[free]
    axes = [
        box.lower[i] + np.arange(0, box.upper[i] - box.lower[i] + 1, step)
        for i, step in zip(free, steps, strict=True)
    ]
    points = np.tile(np.r_[1, box.lower[: model.size]], (math.prod(map(len, axes)), 1))
    for i, grid in zip(free, np.meshgrid(*axes, copy=False), strict=True):
        points[:, i + 1] = grid.ravel()
    model.ternaries.fill_squares(points[:, 1:])
    return points
