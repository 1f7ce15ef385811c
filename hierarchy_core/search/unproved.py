"""The results of `solve` that have no bound: because there is none, or because none could be proved."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.results.outcomes import Solution
from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.search.points.finder import Finder
from hierarchy_core.search.preparation import Prepared
from hierarchy_core.search.settings import Settings
from hierarchy_core.search.task import Task
from hierarchy_core.search.tree import Search
from hierarchy_core.search.trial_boxes import TrialBoxes
from hierarchy_core.standard_form.recession import Ray

_NODES = 20


def unproved_solution(prepared: Prepared, seed: int, budget: Budget) -> Solution:
    """The best point so far, with no bound. On a bounded problem a local search comes first."""
    best, size = prepared.incumbent, prepared.problem.size
    if prepared.unbounded:
        _refuse_huge_limits(prepared)
    else:
        finder = Finder(best, prepared.root.box, np.random.default_rng(seed))
        with suppress(Stopped):
            finder.from_random(20, min(4 * size, 20_000), budget)
    return Solution(
        budget.stop or "inaccurate",
        prepared.objective(best.value),
        prepared.outward(-math.inf),
        math.inf,
        best.x,
        0,
        budget.elapsed,
        certified=False,
        reason=prepared.doubt,
    )


def unbounded_solution(prepared: Prepared, ray: Ray, search: Search, budget: Budget) -> Solution:
    """The best point, from which the ratio falls without end along this ray."""
    best, way = prepared.incumbent, "falls" if prepared.problem.sense == "min" else "rises"
    return Solution(
        "unbounded",
        prepared.objective(best.value),
        prepared.outward(-math.inf),
        math.inf,
        best.x,
        search.nodes,
        budget.elapsed,
        reason=f"the ratio {way} without end along the ray; add the limit or the constraint that is missing",
        evidence=replace(prepared.evidence([], -math.inf, best.x), ray=ray.direction),
        node_bounds=tuple(sorted(search.used)),
        ray=np.array(ray.direction, float),
    )


def without_bound(
    prepared: Prepared, task: Task, solution: Solution, settings: Settings, budget: Budget
) -> Solution:
    """A search on infinite ranges has proved nothing, so look for the best point of moderate size."""
    _refuse_huge_limits(prepared)
    TrialBoxes(prepared, settings, task.bounds).search(_NODES, task.gap, budget)
    best = prepared.incumbent
    reason = (
        "no bound could be proved: along some direction the ratio may be level but for the rounding of the "
        f"data, and {prepared.doubt}"
    )
    objective = prepared.objective(best.value)
    return replace(solution, x=best.x, objective=objective, certified=False, reason=reason, evidence=None)


def _refuse_huge_limits(prepared: Prepared) -> None:
    """It is an error if a limit was merely too large."""
    limits = np.abs([prepared.problem.lower, prepared.problem.upper])[:, prepared.unbounded]
    if (np.isfinite(limits) & (limits > LARGEST_COEFFICIENT)).any():
        raise InputError(f"a search needs a bounded problem, but {prepared.doubt}")


def stopped_early(problem: RatioProblem, status: str, settings: Settings, budget: Budget) -> Solution:
    """The starting point, if there is one, of a run that never came to its search."""
    x, bound = None if settings.strict else settings.start, -math.inf if problem.sense == "min" else math.inf
    objective, reason = None if x is None else problem.evaluate(x), "the run stopped before the first bound"
    return Solution(status, objective, bound, math.inf, x, 0, budget.elapsed, certified=False, reason=reason)
