"""A box with so few points that each can be tried."""

import math

import numpy as np

from hierarchy_core.certificates.checker.archive import require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.standard import Box, Limit, Model
from hierarchy_core.certificates.checker.terms import Terms, require_room
from hierarchy_core.certificates.checker.ternary import fill_squares, skips_zero

POINT_LIMIT = 2**16


def check_points(model: Model, box: Box, goal: Limit, ratios: list[Model] | None = None) -> None:
    """Check that f >= goal · g at each feasible point of the box. An infinite goal allows no such point.

    With `ratios`, the sum of their objectives stands for f/g.
    """
    size, k = model.size, model.ternary
    lower, upper = box.lower[:size], box.upper[:size]
    free = np.flatnonzero(lower < upper)
    require(model.integer[free].all(), "a box that is enumerated has a continuous variable")
    chosen, choices = free[free < size - k], []
    for i in chosen.tolist():
        low, high = box.ends(i)
        require(high - low < POINT_LIMIT, "a box that is enumerated has too many points")
        choices.append([0, 2] if skips_zero(k, lower, i) else range(int(high - low) + 1))
    count = math.prod(map(len, choices))
    require(count <= POINT_LIMIT, "a box that is enumerated has too many points")

    # A point is (1, steps), where variable free[j] is its lower limit plus steps[j].
    steps = np.zeros((count, 1 + free.size))
    steps[:, 0] = 1
    for column, values in enumerate(np.meshgrid(*choices, indexing="ij"), 1):
        steps[:, column] = values.ravel()
    fill_squares(k, lower, free, steps[:, 1:])
    points, order = Dyadic.of(steps), 1 + free.size
    offsets = Terms.of(np.r_[1, lower], np.arange(size + 1), 0)
    table = Terms.join([offsets, Terms.of(1, free + 1, np.arange(1, order))]).merged()

    require_room(count * (model.targets - size))
    activity = points @ model.rows.substituted(table, 1).dense(model.targets - size, order).T
    feasible = np.ones(count, bool)
    for limits, sign in ((box.lower[size:], 1), (box.upper[size:], -1)):
        finite = np.isfinite(limits)
        feasible &= (sign * (activity[:, finite] - Dyadic.of(limits[finite])).ints >= 0).all(axis=1)
    for place in np.flatnonzero(feasible) if model.exact else ():
        x = {i: int(lower[i]) for row in model.exact.values() for i in row.coefficients}
        x |= {i: int(lower[i]) + int(step) for i, step in zip(free.tolist(), steps[place, 1:], strict=True)}
        feasible[place] = all(row.holds(x) for row in model.exact.values())
    if isinstance(goal, float):
        require(
            not _any_meets(model, points[feasible], table), "a box that is called empty has a feasible point"
        )
        return
    if ratios is not None:
        points = points[feasible]
        top, bottom = (np.full(len(points.ints), a, object) for a in (-goal.numerator, goal.denominator))
        for one in ratios:
            parts = (h.substituted(table, 0, 1).dense(order, order) for h in (one.numerator, one.denominator))
            a, b = (
                Dyadic.join([((points @ h) * points).row_sums() for h in parts])
                .ints.astype(object)
                .reshape(2, -1)
            )
            top, bottom = top * b + a * bottom, bottom * b
        better = points[((top != 0) & ((top < 0) != (bottom < 0))) | (bottom == 0)]
        require(not _any_meets(model, better, table), "a feasible point is better than the bound")
        return
    f, g = (
        part.substituted(table, 0, 1).dense(order, order) for part in (model.numerator, model.denominator)
    )
    excess, points = (
        f * Dyadic.whole([goal.denominator]) - g * Dyadic.whole([goal.numerator]),
        points[feasible],
    )
    values_above = ((points @ excess) * points).row_sums()
    better = points[values_above.ints < 0]
    require(not _any_meets(model, better, table), "a feasible point is better than the bound")


def _any_meets(model: Model, points: Dyadic, table: Terms) -> bool:
    """Whether one of these points meets the quadratic rows. The table gives (1, x) from a point."""
    curved, (count, order) = model.quadratic, points.ints.shape
    if not (count and len(curved)):
        return bool(count)
    chunk = max(2**20 // (len(curved.table) + len(curved) + model.size), 1)
    for start in range(0, count, chunk):
        w = points[start : start + chunk] @ table.dense(model.size + 1, order).T
        left = np.ones(len(w.ints), bool)
        for point, _, _ in curved.misses(w, 1):
            left[point] = False
        if any(curved.holds_as_written(w[k, 1:].fractions()) for k in np.flatnonzero(left)):
            return True
    return False
