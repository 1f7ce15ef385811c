"""Strictly convex quadratic programs, by the dual active-set solver DAQP. Nothing trusts its answers."""

import numpy as np

from hierarchy_core.extend import Budget, Floats

_INFEASIBLE = -1
_EQUALITY = 5
_NO_LIMIT = 1e30
_PATIENCE = 10  # steps with no progress
_TOLERANCES = (1e-11, 1e-8)  # of the step's size; degenerate rows can defeat the first


class NoPoint(Exception):
    """The solver believes that the rows leave no point."""


def best_step(
    hessian: Floats, slope: Floats, rows: Floats, limits: Floats, floor: float, budget: Budget
) -> tuple[Floats, Floats]:
    """The d that minimises d'Hd / 2 + slope'd with (d, rows @ d) within the limits, and their multipliers.

    A positive multiplier leans on a lower limit. The data should be scaled, but for a common factor; steps
    below `floor` need not be resolved. Raises `NoPoint`, `Stopped`, or `LinAlgError` on failure.
    """
    import daqp

    size, (lower, upper) = slope.size, limits
    free = np.abs(np.minimum(np.maximum(-slope, lower[:size]), upper[:size]))
    unit = max(free.max(), lower.max(), -upper.min(), floor) or 1.0
    low, high = np.maximum(lower / unit, -_NO_LIMIT), np.minimum(upper / unit, _NO_LIMIT)
    # At a degenerate point many steps gain nothing, which the solver takes for a cycle.
    for tolerance, patience in zip(_TOLERANCES, (_PATIENCE, _PATIENCE + low.size), strict=True):
        sense = np.where(low == high, _EQUALITY, 0).astype(np.intc)
        seconds = min(budget.remaining + 1e-3, _NO_LIMIT)  # 0 would mean no limit
        step, _, status, details = daqp.solve(
            hessian,
            slope / unit,
            rows,
            high,
            low,
            sense,
            primal_tol=tolerance,
            eps_prox=0,
            time_limit=seconds,
            cycle_tol=patience,
        )
        if status > 0 and np.isfinite(step.sum() + details["lam"].sum()):
            return step * unit, details["lam"] * -unit
        budget.check()
        low, high = low - 1e-9, high + 1e-9  # which also makes dependent equalities harmless
    if status == _INFEASIBLE:
        raise NoPoint
    raise np.linalg.LinAlgError(f"DAQP ended with the status {status}")
