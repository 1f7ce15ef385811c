"""One search from beginning to end: prepare or resume, branch, and say what is proved."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

from hierarchy_core.problems.gaps import rounding_doubt
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.results.outcomes import Solution
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.processes import one_blas_thread
from hierarchy_core.search.checkpoints.checkpoint import Checkpoint
from hierarchy_core.search.conclusion import conclusion
from hierarchy_core.search.contest import Contest
from hierarchy_core.search.enclosing import enclose, is_searchable
from hierarchy_core.search.exactness import doubted, with_exact_point
from hierarchy_core.search.monitor import Monitor
from hierarchy_core.search.parallel.dispatch import Dispatcher
from hierarchy_core.search.parallel.pool import WorkerPool
from hierarchy_core.search.preparation import Prepared, prepare, refuse_huge_integers
from hierarchy_core.search.rays import along_rays
from hierarchy_core.search.settings import Settings
from hierarchy_core.search.start import begin, is_affordable, keep_looking, node_cost
from hierarchy_core.search.task import QUEUE_SHARE, Task
from hierarchy_core.search.tree import Search
from hierarchy_core.search.unproved import stopped_early, unproved_solution, without_bound
from hierarchy_core.standard_form.lattice import Lattice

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

    with one_blas_thread():
        solution = with_exact_point(problem, solution, gap, strictly, budget)
    if doubt := rounding_doubt(problem, solution.x, solution.bound, gap):
        solution = replace(doubted(solution), certified=False, fraction=None, reason=doubt, evidence=None)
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
        return stopped_early(problem, stop.args[0], settings, budget)
    if settings.start is not None:
        prepared.incumbent.offer(settings.start)
    if prepared.sign.emptiness is not None:
        evidence = prepared.evidence(prepared.sign.emptiness, math.inf, None)
        return Solution(
            "infeasible", None, prepared.outward(math.inf), 0.0, None, 0, budget.elapsed, evidence=evidence
        )
    if prepared.unbounded and (prepared.sign.range is None or not is_searchable(prepared.root, settings)):
        with suppress(Stopped):
            enclose(prepared, settings, budget)
    root, sign = prepared.root, prepared.sign
    if sign.range is None or not is_searchable(root, settings):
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
        search = partial(_searched, prepared, settings, pool, checkpoint, budget)
        solution = along_rays(prepared, task, settings, budget, search)
    if solution.status == "inaccurate" and math.isinf(solution.bound) and root.unbounded:
        solution = without_bound(prepared, task, solution, settings, budget)
    return solution if settings.certificate else replace(solution, evidence=None)


def _searched(
    prepared: Prepared,
    settings: Settings,
    pool: WorkerPool | None,
    checkpoint: Checkpoint | None,
    budget: Budget,
    task: Task,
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
                contest = Contest(prepared, settings.memory, node_limit, working, report, follow)
                search = contest.winner(search)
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
    solution = conclusion(prepared, search, stop_reason)
    if checkpoint is not None and checkpoint.resumed:
        solution = checkpoint.audited(solution, task.problem, lambda: monitor.report("checking"))
    history = monitor.finish(solution)
    return replace(solution, seconds=history[-1].seconds, history=history, workers=dispatcher.workers)
