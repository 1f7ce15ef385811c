"""Making sure that a search's point owes nothing to the rows' tolerance, or else saying so."""

from collections.abc import Callable
from dataclasses import replace

from hierarchy_core.problems.gaps import relative_gap
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.results.outcomes import Solution
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.standard_form.exact_point import Nearby, nearby_point

_NODES = 500  # that a second search gets at least
_GRACE = 1.0  # seconds that the refinement gets at least, also after the time limit or Ctrl-C
_UNCHECKED = (
    "the run stopped before the point was made to meet the rows exactly, so its objective may be better "
    "than the optimum"
)
_UNFINISHED = "the first point missed a row by a hair, and a short search among exact ones left this gap"
_ROUNDED = "the point meets the rows up to rounding, and was not made to meet them exactly"
_MISSED = (
    "the point misses a row by a hair, and no point as good that meets all rows exactly was found, so its "
    "objective may be better than the optimum"
)


def with_exact_point(
    problem: RatioProblem,
    solution: Solution,
    gap: float,
    search_strictly: Callable[[int], Solution],
    budget: Budget | None = None,
) -> Solution:
    """The solution, if an exactly feasible point next to its own is as good. Else that of a strict search.

    `search_strictly(nodes)` searches again, and takes only points that can be refined.
    """
    if solution.x is None:
        return solution
    try:
        return _checked(problem, solution, gap, search_strictly, budget or Budget())
    except Stopped as stop:
        solution = doubted(solution, stop.args[0])
        return replace(solution, exactly_feasible=False, reason=with_reason(solution, _UNCHECKED))


def doubted(solution: Solution, status: str = "inaccurate") -> Solution:
    """The solution with this status, in place of one that rests on its point."""
    if solution.ray is not None:
        return replace(solution, status=status, ray=None, reason=None)
    return replace(solution, status=status) if solution.status == "optimal" else solution


def with_reason(solution: Solution, reason: str) -> str:
    """The solution's reason, and this one too."""
    return f"{solution.reason}; {reason}" if solution.reason else reason


def _checked(
    problem: RatioProblem,
    solution: Solution,
    gap: float,
    search_strictly: Callable[[int], Solution],
    budget: Budget,
) -> Solution:
    if (near := _as_good(problem, solution, gap, budget)) is not None:
        return _noted(solution, near)
    second = search_strictly(max(_NODES, 4 * solution.nodes))
    totals = replace(solution, nodes=solution.nodes + second.nodes, seconds=second.seconds)
    if second.x is None:
        refuted = "; in exact arithmetic the rows leave no point at all" * (second.status == "infeasible")
        totals = doubted(totals)
        return replace(totals, exactly_feasible=False, reason=with_reason(totals, _MISSED + refuted))
    if second.status == "node_limit" and solution.status != "node_limit":
        second = replace(second, status="inaccurate", reason=with_reason(second, _UNFINISHED))
    return _noted(replace(second, nodes=totals.nodes), _as_good(problem, second, gap, budget))


def _as_good(problem: RatioProblem, solution: Solution, gap: float, budget: Budget) -> Nearby | None:
    assert solution.x is not None
    is_over = budget.interrupted or budget.remaining < _GRACE
    near = nearby_point(problem, solution.x, budget=Budget(_GRACE) if is_over else budget)
    is_mixed = problem.tolerance.mixed.any() or (problem.quadratic and problem.quadratic.mixed.any())
    if near is None or not is_mixed:  # the point is then its own neighbour
        return near
    if not (denominator := problem.denominator.at_fractions(near.x)):
        return None
    value = problem.numerator.at_fractions(near.x) / denominator
    loss = relative_gap(problem, solution.objective, float(value))
    return near if loss <= max(gap / 100, 1e-9) else None


def _noted(solution: Solution, near: Nearby | None) -> Solution:
    if solution.evidence is not None:
        solution = replace(solution, evidence=replace(solution.evidence, exact_point=near))
    if near is not None and near.exact:
        return replace(solution, exactly_feasible=True)
    return replace(
        solution, exactly_feasible=False, reason=with_reason(solution, _ROUNDED if near else _MISSED)
    )
