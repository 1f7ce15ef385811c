"""The results of `solve` that have no bound: because there is none, or because none could be proved."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.results.outcomes import Solution
from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.search.points.finder import Finder
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.search.preparation import Prepared
from hierarchy_core.search.settings import Settings
from hierarchy_core.search.task import Node, Task
from hierarchy_core.search.tree import Search
from hierarchy_core.standard_form.recession import Ray

_RADII, _NODES = (1e2, 1e4, 1e6), 20


def unproved_solution(prepared: Prepared, seed: int, budget: Budget) -> Solution:
    """The best point of a local search, with no bound. Raises if nothing bounds a variable."""
    if prepared.unbounded:
        raise InputError(f"a search needs a bounded problem, but {prepared.doubt}")
    best, size = prepared.incumbent, prepared.problem.size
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


def without_bound(prepared: Prepared, task: Task, solution: Solution, budget: Budget) -> Solution:
    """A search on infinite ranges has proved nothing, so look for the best point of moderate size.

    It is an error if a limit was merely too large.
    """
    problem, best, size = prepared.problem, prepared.incumbent, prepared.problem.size
    limits = np.abs([problem.lower, problem.upper])[:, prepared.root.unbounded]
    if (np.isfinite(limits) & (limits > LARGEST_COEFFICIENT)).any():
        raise InputError(f"a search needs a bounded problem, but {prepared.doubt}")
    for radius in _RADII:
        box = prepared.root.box.copy()
        lower, upper = box.lower[:size], box.upper[:size]
        centre = np.clip(0, lower, upper)
        lower[np.isinf(lower)], upper[np.isinf(upper)] = (
            (centre - radius)[np.isinf(lower)],
            (centre + radius)[np.isinf(upper)],
        )
        model, near = replace(prepared.root.model, box=box), Incumbent(problem, prepared.root.model)
        search = Search(replace(task, model=model, box=box, keep_proofs=False), [Node((), -math.inf)], near)
        search.run(budget, partial(_has_had_enough, search))
        if near.x is not None:
            best.offer(near.x, screened=True)
            if np.abs(near.x - centre).max() < radius / 2:
                break
    reason = (
        "no bound could be proved: along some direction the ratio may be level but for the rounding of the "
        f"data, and {prepared.doubt}"
    )
    objective = prepared.objective(best.value)
    return replace(solution, x=best.x, objective=objective, certified=False, reason=reason, evidence=None)


def _has_had_enough(search: Search) -> bool:
    return search.nodes >= _NODES


def stopped_early(problem: RatioProblem, status: str, settings: Settings, budget: Budget) -> Solution:
    """The starting point, if there is one, of a run that never came to its search."""
    x, bound = None if settings.strict else settings.start, -math.inf if problem.sense == "min" else math.inf
    objective, reason = None if x is None else problem.evaluate(x), "the run stopped before the first bound"
    return Solution(status, objective, bound, math.inf, x, 0, budget.elapsed, certified=False, reason=reason)
