"""One search from beginning to end: prepare or resume, branch, and say what is proved."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from hierarchy_core.problems.gaps import rounding_doubt
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.results.outcomes import Solution
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.processes import one_blas_thread
from hierarchy_core.search.asymptote import CLOSE, any_point, approach
from hierarchy_core.search.checkpoints.checkpoint import Checkpoint
from hierarchy_core.search.contest import Contest
from hierarchy_core.search.exactness import with_exact_point
from hierarchy_core.search.monitor import Monitor
from hierarchy_core.search.parallel.dispatch import Dispatcher
from hierarchy_core.search.parallel.pool import WorkerPool
from hierarchy_core.search.preparation import Prepared, prepare, refuse_huge_integers
from hierarchy_core.search.settings import Settings
from hierarchy_core.search.start import begin, is_affordable, keep_looking, node_cost
from hierarchy_core.search.task import QUEUE_SHARE, Task
from hierarchy_core.search.tree import Search
from hierarchy_core.search.unproved import unbounded_solution, unproved_solution, without_bound
from hierarchy_core.standard_form.lattice import Lattice
from hierarchy_core.standard_form.recession import steepest_ray

_PROCESS_MEMORY = 2e8  # bytes that a worker takes before its first node


def run_search(
    problem: RatioProblem,
    settings: Settings,
    pool: WorkerPool | None,
    checkpoint: Checkpoint | None,
    budget: Budget,
) -> Solution:
    """The solution, with a point that owes nothing to the rows' tolerance, or with the reason why not."""
    solution = _run(problem, settings, pool, checkpoint, budget)
    gap, left = settings.gap_for(problem), settings.node_limit - solution.nodes

    def strictly(nodes: int) -> Solution:
        return _run(problem, replace(settings, strict=True, node_limit=min(nodes, left)), None, None, budget)

    solution = with_exact_point(problem, solution, gap, strictly, budget)
    if doubt := rounding_doubt(problem, solution.x, solution.bound, gap):
        status = "inaccurate" if solution.status == "optimal" else solution.status
        solution = replace(
            solution, status=status, certified=False, fraction=None, reason=doubt, evidence=None
        )
    return replace(solution, problem=problem)


def _run(
    problem: RatioProblem,
    settings: Settings,
    pool: WorkerPool | None,
    checkpoint: Checkpoint | None,
    budget: Budget,
) -> Solution:
    choice = settings.bounds
    try:
        prepared = None if checkpoint is None else checkpoint.load(problem)
        if prepared is None:
            prepared = prepare(
                problem,
                budget,
                choice.registry,
                settings.memory,
                branching=True,
                strict=settings.strict,
                is_lean=choice.leader,
            )
    except Stopped as stop:
        return _unprepared(problem, stop.args[0], settings, budget)
    if settings.start is not None:
        prepared.incumbent.offer(settings.start)
    root, sign = prepared.root, prepared.sign
    if sign.emptiness is not None:
        evidence = prepared.evidence(sign.emptiness, math.inf, None)
        return Solution(
            "infeasible", None, prepared.outward(math.inf), 0.0, None, 0, budget.elapsed, evidence=evidence
        )
    if sign.range is None or (root.unbounded and choice.leader(root.model) is None):
        return unproved_solution(prepared, settings.seed, budget)
    refuse_huge_integers(prepared)
    task = Task(
        problem,
        root.model,
        root.box,
        sign.range,
        choice.for_root(problem, root, settings.memory),
        gap=settings.gap_for(problem, Lattice.of(root.model) if sign.range.most < math.inf else None),
        memory=settings.memory * QUEUE_SHARE,
        keep_proofs=settings.certificate or checkpoint is not None,
        seed=settings.seed,
    )
    with one_blas_thread():
        solution = _along_rays(prepared, task, settings, pool, checkpoint, budget)
    if solution.status == "inaccurate" and math.isinf(solution.bound) and root.unbounded:
        solution = without_bound(prepared, solution)
    return solution if settings.certificate else replace(solution, evidence=None)


def _along_rays(
    prepared: Prepared,
    task: Task,
    settings: Settings,
    pool: WorkerPool | None,
    checkpoint: Checkpoint | None,
    budget: Budget,
) -> Solution:
    """Search, once it is known what the ratio does where the feasible points go on for ever."""
    ray, best = None, prepared.incumbent
    with suppress(Stopped):
        ray = steepest_ray(task.problem, task.model, task.box, budget) if prepared.root.unbounded else None
    if ray is None:
        return _searched(prepared, task, settings, pool, checkpoint, budget)
    task, direction = replace(task, gap=min(task.gap, CLOSE)), np.array(ray.direction, float)
    if ray.limit == -math.inf:
        first, is_unattained = any_point(task, budget, settings.node_limit), False
    else:
        first, is_unattained = approach(task, best, ray, budget, settings.node_limit)
    if first.bound == math.inf:
        return replace(_solution(prepared, first, "infeasible"), seconds=budget.elapsed)
    if first.incumbent.x is not None:
        best.offer(first.incumbent.x, screened=True)
    if best.x is None:
        return _unprepared(
            task.problem, budget.stop or ("node_limit" if first.open else "inaccurate"), settings, budget
        )
    if ray.limit == -math.inf:
        return unbounded_solution(prepared, ray, first, budget)
    solution = _searched(prepared, task, settings, pool, checkpoint, budget)
    if solution.status == "optimal" and is_unattained and best.value > ray.limit:
        end = "infimum" if task.problem.sense == "min" else "supremum"
        value = prepared.objective(ray.limit)
        reason = f"the {end} {value:.12g} is not attained; the ratio tends to it along the ray"
        return replace(solution, status="unattained", ray=direction, reason=reason)
    return solution


def _searched(
    prepared: Prepared,
    task: Task,
    settings: Settings,
    pool: WorkerPool | None,
    checkpoint: Checkpoint | None,
    budget: Budget,
) -> Solution:
    """Search from the root or from the checkpoint."""
    search, working = begin(task, prepared.incumbent, settings.memory, budget), budget
    if checkpoint is not None:
        search, working = checkpoint.adopt(prepared, search), checkpoint.working
    monitor = Monitor(prepared, search, budget, settings.callback)

    def report() -> None:
        if checkpoint is not None:
            checkpoint.tend()
        monitor.report()

    def follow(other: Search) -> None:
        monitor.follow(other)
        if checkpoint is not None:
            checkpoint.adopt(prepared, other)

    node_limit = search.nodes + settings.node_limit
    try:
        with suppress(Stopped):
            if not search.nodes:
                search.warm_up(working, report)
            if checkpoint is None or not checkpoint.resumed:
                search = Contest(prepared, settings.memory, node_limit, working, report, follow).winner(
                    search
                )
        room = int(min(settings.memory / (node_cost(search, budget)[1] + _PROCESS_MEMORY), 2**20))
        dispatcher = Dispatcher(search, pool, room, node_limit, working, report)
        if affordable := is_affordable(search, settings.memory, working):
            dispatcher.run()
        else:
            keep_looking(search, working, report)
        stop_reason = working.stop or ("node_limit" if affordable else "too_large")
    finally:
        if checkpoint is not None:
            checkpoint.save()
    solution = _solution(prepared, search, stop_reason)
    if checkpoint is not None and checkpoint.resumed:
        solution = checkpoint.audited(solution, task.problem, lambda: monitor.report("checking"))
    history = monitor.finish(solution)
    return replace(solution, seconds=history[-1].seconds, history=history, workers=dispatcher.workers)


def _unprepared(problem: RatioProblem, status: str, settings: Settings, budget: Budget) -> Solution:
    x, bound = None if settings.strict else settings.start, -math.inf if problem.sense == "min" else math.inf
    objective, reason = None if x is None else problem.evaluate(x), "the run stopped before the first bound"
    return Solution(status, objective, bound, math.inf, x, 0, budget.elapsed, certified=False, reason=reason)


def _solution(prepared: Prepared, search: Search, stop_reason: str) -> Solution:
    task, best, bound = search.task, search.incumbent, search.bound
    gap = task.relative_gap(best.value, bound)
    status = stop_reason if search.open else "inaccurate"
    if bound == math.inf:
        status = "infeasible"
    elif gap <= task.gap and gap < math.inf:
        status = "optimal"
    fraction = None
    if task.lattice and isinstance(best.value, Fraction):
        fraction = best.value if prepared.problem.sense == "min" else -best.value
    used: dict[str, Any] = {"node_bounds": tuple(sorted(search.used))}
    if status == "inaccurate" and bound == -math.inf:
        used["reason"] = "the node bounds prove nothing on some boxes; name others, or leave them out"
    if not search.certified:
        used |= {"certified": False, "reason": "the bound is a solver's word, trusted and not proved"}
    if (level := task.bounds.hierarchy) is not None:
        used |= {"cone": level.cone.name, "level": level.level, "backend": level.backend.name}
        used["reformulation"] = level.reformulation.name
    elif task.bounds.backend is not None and search.iterations:
        used["backend"] = task.bounds.backend.name
    return Solution(
        status,
        prepared.objective(best.value),
        prepared.outward(bound),
        gap,
        best.x,
        search.nodes,
        0.0,
        fraction=fraction,
        problem=prepared.problem,
        evidence=prepared.evidence(search.all_claims(), bound, best.x) if task.keep_proofs else None,
        **used,
    )
