"""Values, gaps and statuses for a model, whose reduced problem has other values or other points."""

import math
import sys
from dataclasses import replace
from typing import Any, TypeVar

from hierarchy_core.problems.gaps import relative_gap
from hierarchy_core.results.outcomes import Bound, Progress, Solution
from hierarchy_core.results.table import Convergence
from hierarchy_core.search.exactness import doubted, with_reason
from hierarchy_core.standard_form.reduction import Chain

_Outcome = TypeVar("_Outcome", Bound, Solution)

_FAR = 2.0**32  # steps along a ray
_WIDENED = "the reduced problem is solved to the gap, but the model's own values leave a wider one"

ROUNDING = 1e-7
"""The share by which the values of one point in two problems may differ."""


def judged(solution: Solution, gap: float, reason: str = _WIDENED) -> Solution:
    """The solution with the gap and the status that its objective and its bound give it."""
    assert solution.problem is not None
    if solution.objective is None:
        return solution
    reached = relative_gap(solution.problem, solution.objective, solution.bound)
    if (solution.objective < solution.bound) == (solution.problem.sense == "min"):
        if reached > max(gap / 10, ROUNDING):
            lost = (
                "the model's own value of the point is beyond the bound, so multiplying out has lost digits"
            )
            return replace(doubted(solution), gap=reached, certified=False, reason=lost, evidence=None)
        return replace(solution, bound=solution.objective, gap=0.0)
    if solution.status == "optimal" and reached > gap + 1e-12:
        return replace(solution, status="inaccurate", gap=reached, reason=with_reason(solution, reason))
    return replace(solution, gap=reached)


def along_ray(solution: Solution, chain: Chain) -> Solution:
    """A solution of the reduced problem that is not `unbounded` unless the model is: 1/x only tends to 0."""
    way, problem = outward(chain), chain.problems[-1]
    if solution.status != "unbounded" or all(math.isinf(step.limit(way)) for step in chain.rewritings):
        return solution
    assert solution.x is not None and solution.ray is not None
    far = solution.x + _FAR * solution.ray
    x = far if problem.is_feasible(far) else solution.x
    moved = replace(solution, status="unattained", x=x, objective=problem.evaluate(x), evidence=None)
    return replace(moved, bound=way * sys.float_info.max)


def restated_progress(progress: Progress, chain: Chain) -> Progress:
    """The same in the user's values."""
    if not any(step.maps or step.doubt for step in chain.rewritings):
        return progress
    bound = None if progress.bound is None or _doubt(chain) else chain.value(progress.bound, outward(chain))
    objective = None if progress.objective is None else chain.value(progress.objective)
    bound, objective = (None if one is None or math.isinf(one) else one for one in (bound, objective))
    gap = None if bound is None or objective is None else relative_gap(chain.original, objective, bound)
    return replace(progress, bound=bound, objective=objective, gap=gap)


def outward(chain: Chain) -> int:
    """The direction in which a bound is rounded."""
    return -1 if chain.original.sense == "min" else 1


def _doubt(chain: Chain) -> str | None:
    return next((step.doubt for step in chain.rewritings if step.doubt), None)


def without_doubtful_bound(result: _Outcome, chain: Chain) -> _Outcome:
    """The result with no bound, if the reduced problem lacks some of the user's points."""
    if (doubt := _doubt(chain)) is None or (isinstance(result, Bound) and not _is_inner(result, chain)):
        return result
    status = "inaccurate" if result.status in ("optimal", "infeasible", "unattained") else result.status
    none = outward(chain) * math.inf
    limits: dict[str, Any] = (
        {"value": none} if isinstance(result, Bound) else {"bound": none, "gap": math.inf}
    )
    return replace(result, status=status, certified=False, reason=doubt, evidence=None, **limits)


def _is_inner(result: Bound, chain: Chain) -> bool:
    return (result.side == "lower") == (chain.original.sense == "min")


def bound_fields(result: Bound, chain: Chain, stray: str | None) -> dict[str, Any]:
    """The user's value. That of an outer cone is lost with a point that has strayed."""
    direction = -1 if result.side == "lower" else 1
    if stray and not _is_inner(result, chain):
        return {"value": direction * math.inf, "status": "empty", "reason": stray}
    return {"value": chain.value(result.value, direction)}


def table_fields(table: Convergence, chain: Chain, *, is_stray: bool) -> dict[str, Any]:
    """The ends of a table in the user's values, as far as they hold for the user's problem."""
    ends = {-1: chain.value(table.lower, -1), 1: chain.value(table.upper, 1)}
    lost = [outward(chain)] * bool(_doubt(chain)) + [-outward(chain)] * is_stray
    ends |= {side: side * math.inf for side in lost}
    return {
        "lower": ends[-1],
        "upper": ends[1],
        "status": "finished" if lost and table.status in ("closed", "infeasible") else table.status,
        "progress": table.progress and restated_progress(table.progress, chain),
    }
