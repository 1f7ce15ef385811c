"""A search whose feasible points go on for ever: the ratio may be unbounded, or only tend to its best."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hierarchy_core.results.outcomes import Solution
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.search.asymptote import CLOSE, any_point, approach
from hierarchy_core.search.conclusion import conclusion
from hierarchy_core.search.preparation import Prepared
from hierarchy_core.search.settings import Settings
from hierarchy_core.search.task import Task
from hierarchy_core.search.unproved import stopped_early, unbounded_solution
from hierarchy_core.standard_form.recession import steepest_ray


def along_rays(
    prepared: Prepared, task: Task, settings: Settings, budget: Budget, search: Callable[[Task], Solution]
) -> Solution:
    """The result of `search`, unless a ray settles the matter first."""
    ray, best = None, prepared.incumbent
    with suppress(Stopped):
        ray = steepest_ray(task.problem, task.model, task.box, budget) if prepared.root.unbounded else None
    if ray is None:
        return search(task)
    task, direction = replace(task, gap=min(task.gap, CLOSE)), np.array(ray.direction, float)
    if ray.limit == -math.inf:
        first, is_unattained = any_point(task, budget, settings.node_limit), False
    else:
        first, is_unattained = approach(task, best, ray, budget, settings.node_limit)
    if first.bound == math.inf:
        return replace(conclusion(prepared, first, "infeasible"), seconds=budget.elapsed)
    if first.incumbent.x is not None:
        best.offer(first.incumbent.x, screened=True)
    if best.x is None:
        status = budget.stop or ("node_limit" if first.open else "inaccurate")
        return replace(stopped_early(task.problem, status, settings, budget), nodes=first.nodes)
    if ray.limit == -math.inf:
        return unbounded_solution(prepared, ray, first, budget)
    solution = search(task)
    if solution.status == "optimal" and is_unattained and first.certified and best.value > ray.limit:
        end = "infimum" if task.problem.sense == "min" else "supremum"
        value = prepared.objective(ray.limit)
        reason = f"the {end} {value:.12g} is not attained; the ratio tends to it along the ray"
        return replace(solution, status="unattained", ray=direction, reason=reason)
    return solution
