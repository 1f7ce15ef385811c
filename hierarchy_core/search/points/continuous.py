"""A local minimum in the continuous variables."""

import numpy as np

from hierarchy_core.problems.tolerance import FEASIBILITY
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.processes import without_warnings
from hierarchy_core.search.points.curved import CurvedRows, by_penalties
from hierarchy_core.standard_form.linear import is_equality, solve_linear
from hierarchy_core.standard_form.model import Box, Model

_DENSE = 250  # variables and rows up to which SLSQP, which is dense, is worth its time


def descend(model: Model, box: Box, x: Floats, budget: Budget) -> Floats:
    """Move the continuous variables from x towards a local minimum. The result may be infeasible."""
    from scipy import optimize

    lower, upper = box.lower[: model.size], box.upper[: model.size]
    free = np.flatnonzero(~model.integer & (lower < upper))
    x = np.clip(x, lower, upper)
    if not free.size:
        return x
    widths = np.where(np.isfinite(upper - lower), upper - lower, 1.0)[free]
    f, g = model.numerator, model.denominator

    def point(step: Floats) -> Floats:
        moved = x.copy()
        moved[free] += step * widths
        return np.clip(moved, lower, upper)

    def ratio(step: Floats, unit: float) -> tuple[float, Floats]:
        budget.check()
        at = point(step)
        top, bottom = f.Q @ at, g.Q @ at
        denominator = at @ (bottom + g.q) + g.c
        if denominator <= 0:
            return 1e30, np.zeros(free.size)
        value = (at @ (top + f.q) + f.c) / denominator
        return value / unit, (2 * top + f.q - value * (2 * bottom + g.q))[free] * widths / (
            denominator * unit
        )

    start = np.zeros(free.size)
    value, slope = ratio(start, 1.0)
    unit = max(np.abs(slope).max(), 1e-3 * abs(value)) or 1.0
    limits = optimize.Bounds((lower - x)[free] / widths, (upper - x)[free] / widths)
    rows = model.matrix[:, free] * widths
    sizes = np.asarray(abs(rows).sum(axis=1))
    least, most = model.activity(box)
    used = np.flatnonzero(  # dividing by a subnormal size would hand LAPACK infinite entries
        (sizes >= np.finfo(float).tiny)
        & ((least < box.lower[model.size :]) | (most > box.upper[model.size :]))
    )
    rows, activity = rows.tocsr()[used] / sizes[used, None], model.matrix @ x
    low, high = ((side[model.size :] - activity)[used] / sizes[used] for side in (box.lower, box.upper))
    curved = None if model.quadratic is None else CurvedRows.of(model.quadratic, point, free, widths)
    with without_warnings():
        if not used.size and curved is None:
            options = {"ftol": 1e-14, "gtol": 1e-10, "maxiter": 300}
            return point(
                optimize.minimize(ratio, start, (unit,), "L-BFGS-B", True, bounds=limits, options=options).x
            )
        large = free.size + used.size + (len(curved) if curved else 0) > _DENSE
        if large and curved is not None:
            linear = optimize.LinearConstraint(rows.tocsr(), low, high)
            return point(by_penalties(lambda step: ratio(step, unit), limits, linear, curved))
        # Where the integers leave no feasible point, SLSQP would take a thousand evaluations to give up.
        if large or (model.integer.any() and max(low.max(initial=0), -high.min(initial=0)) > FEASIBILITY):
            ranges = Box(np.r_[limits.lb, low], np.r_[limits.ub, high])
            vertex = solve_linear(slope, rows.tocsr(), ranges, budget)
            if large or vertex is None:
                return x if vertex is None else point(vertex.x)
        equal, dense = is_equality(model, box)[model.size :][used], rows.toarray()
        parts = [(dense[~equal], low[~equal], high[~equal]), _independent(dense[equal], low[equal])]
        constraints = [optimize.LinearConstraint(*part) for part in parts if len(part[0])]
        constraints += [] if curved is None else curved.for_slsqp(room=free.size - len(parts[1][0]))
        step = optimize.minimize(
            ratio,
            start,
            (unit,),
            "SLSQP",
            True,
            bounds=limits,
            constraints=constraints,
            options={"ftol": 1e-13},
        ).x
    return point(step)


def _independent(rows: Floats, sides: Floats) -> tuple[Floats, Floats, Floats]:
    """The same equalities with orthonormal rows; SLSQP fails on dependent ones."""
    left, values, right = np.linalg.svd(rows, full_matrices=False)
    kept = values > 1e-10 * values.max(initial=0.0)
    sides = left[:, kept].T @ sides / values[kept]
    return right[kept], sides, sides
