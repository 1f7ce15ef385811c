"""`bound` runs the flow once; `reformulate` and `relax` stop part of the way."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

from hierarchy_core.drivers.bounding.flow import Flow
from hierarchy_core.drivers.bounding.general import GeneralFlow
from hierarchy_core.drivers.bounding.ratio import RatioFlow
from hierarchy_core.drivers.bounding.run import BoundSettings
from hierarchy_core.drivers.restating import restated
from hierarchy_core.drivers.revaluing import restated_progress
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.general import GeneralProgram
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.relaxations.backend import Backend
from hierarchy_core.relaxations.cone import ConeApproximation, Relaxation, checked_cone
from hierarchy_core.relaxations.program import CopositiveProgram
from hierarchy_core.relaxations.reformulation import Reformulation
from hierarchy_core.results.outcomes import Bound, Progress
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.registry import Registry, default_registry
from hierarchy_core.standard_form.cuts import CutFamily
from hierarchy_core.standard_form.reduction import Chain, Reduction, reduce_problem


def bound(
    problem: Problem,
    cone: str | ConeApproximation = "dnn",
    level: int = 0,
    reformulation: str | Reformulation | None = None,
    backend: str | Backend | None = None,
    time_limit: float | None = None,
    *,
    cuts: bool | str | Iterable[str | CutFamily] | None = None,
    cutoff: float | None = None,
    reductions: str | Reduction | Iterable[str | Reduction] | None = None,
    tolerance: float | None = None,
    memory_limit: float | str | None = None,
    callback: Callable[[Progress], Any] | None = None,
    registry: Registry | None = None,
) -> Bound:
    """Bound the optimum by one level of one cone.

    Args:
        problem: What to bound.
        cone: An inner cone bounds a minimum from below; an outer one gives a feasible point.
        level: The level of the hierarchy.
        reformulation: By default the most specific one that accepts the problem.
        backend: By default the fastest one that can do the job.
        time_limit: Seconds. At the limit, or on Ctrl-C, the best bound so far is returned.
        cuts: Cut families to add, or True for all of them.
        cutoff: The first-order backend stops once the bound is better than this.
        reductions: Those to apply first, in order. By default only what makes the problem a ratio.
        tolerance: The relative accuracy that the first-order backend aims at.
        memory_limit: Bytes, or text such as "4GB". A larger level raises `TooLargeError`.
        callback: Called with a `Progress` now and then.
        registry: Where names are looked up; by default among the installed plugins.
    """
    budget = Budget(time_limit)
    flow, chain = start_flow(problem, reductions, reformulation, memory_limit, registry, budget)
    cutoff = chain.reduced_value(cutoff) if isinstance(cutoff, Real) else cutoff
    watcher = callback and (lambda progress: callback(restated_progress(progress, chain)))
    with budget.catching():
        result = flow.bound(cone, level, backend, budget, BoundSettings(cuts, cutoff, tolerance, watcher))
    return restated(result, chain)


def reformulate(
    problem: Problem, reformulation: str | Reformulation | None = None, *, registry: Registry | None = None
) -> CopositiveProgram:
    """The copositive program (16), (17) of a problem."""
    return RatioFlow(problem, reformulation, None, registry).program(Budget())


def relax(
    problem: Problem,
    cone: str | ConeApproximation = "dnn",
    level: int = 0,
    reformulation: str | Reformulation | None = None,
    *,
    memory_limit: float | str | None = None,
    registry: Registry | None = None,
) -> Relaxation:
    """One level of a cone, built but not solved. Its `conic` is the program that a backend would get."""
    flow, budget = RatioFlow(problem, reformulation, memory_limit, registry), Budget()
    chosen = checked_cone(cone, level, flow.registry)
    flow.sized(chosen, level, flow.registry.get("backend", "picos"), budget)
    relaxation = chosen.build(flow.program(budget), level, budget)
    if relaxation.conic is not None and problem.sense == "max":
        relaxation.conic = replace(relaxation.conic, scale=-relaxation.conic.scale)
    return relaxation


def start_flow(
    problem: Problem,
    reductions: object,
    reformulation: object,
    limit: Any,
    registry: Registry | None,
    budget: Budget,
) -> tuple[Flow, Chain]:
    """The flow for the problem, or for what it reduces to. A ratio is bounded as it stands, unless asked."""
    registry = registry or default_registry()
    chain = reduce_problem(
        problem, reductions, registry, lambda one: isinstance(one, RatioProblem | GeneralProgram), budget
    )
    if isinstance(reduced := chain.problems[-1], GeneralProgram):
        return GeneralFlow(reduced, reformulation, limit, registry), chain
    return RatioFlow(reduced, reformulation, limit, registry), chain
