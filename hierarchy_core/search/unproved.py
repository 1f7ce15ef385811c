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
from hierarchy_core.search.tree import Search
from hierarchy_core.standard_form.recession import Ray


def unproved_solution(prepared: Prepared, seed: int, budget: Budget) -> Solution:
    """The best point of a local search, with no bound. Raises if nothing bounds a variable."""
    if prepared.root.unbounded:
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


def without_bound(prepared: Prepared, solution: Solution) -> Solution:
    """A search on infinite ranges has proved nothing. That is an error if a limit was merely too large."""
    problem = prepared.problem
    limits = np.abs([problem.lower, problem.upper])[:, prepared.root.unbounded]
    if (np.isfinite(limits) & (limits > LARGEST_COEFFICIENT)).any():
        raise InputError(f"a search needs a bounded problem, but {prepared.doubt}")
    return replace(solution, certified=False, reason=f"no bound could be proved, and {prepared.doubt}")


def stopped_early(problem: RatioProblem, status: str, settings: Settings, budget: Budget) -> Solution:
    """The starting point, if there is one, of a run that never came to its search."""
    x, bound = None if settings.strict else settings.start, -math.inf if problem.sense == "min" else math.inf
    objective, reason = None if x is None else problem.evaluate(x), "the run stopped before the first bound"
    return Solution(status, objective, bound, math.inf, x, 0, budget.elapsed, certified=False, reason=reason)
