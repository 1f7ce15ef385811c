"""`converge`: the flow, run over cones and levels."""

from collections.abc import Callable, Iterable
from typing import Any

from hierarchy_core.drivers.bounding.entry import start_flow
from hierarchy_core.drivers.convergence.ladders import choose_ladders
from hierarchy_core.drivers.convergence.schedule import LevelSchedule
from hierarchy_core.drivers.restating import restated
from hierarchy_core.problems.base import Problem
from hierarchy_core.relaxations.backend import Backend
from hierarchy_core.relaxations.cone import ConeApproximation
from hierarchy_core.relaxations.reformulation import Reformulation
from hierarchy_core.relaxations.sizing import named_backend
from hierarchy_core.results.table import CLOSED_GAP, Convergence
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.options import real_number, whole_number
from hierarchy_core.runtime.registry import Registry
from hierarchy_core.standard_form.cuts import CutFamily, choose_cuts
from hierarchy_core.standard_form.reduction import Reduction


def converge(
    problem: Problem,
    cones: str | ConeApproximation | Iterable[str | ConeApproximation] | None = None,
    max_level: int | None = None,
    reformulation: str | Reformulation | None = None,
    backend: str | Backend | None = None,
    time_limit: float | None = None,
    *,
    gap: float = CLOSED_GAP,
    cuts: bool | str | Iterable[str | CutFamily] | None = None,
    reductions: str | Reduction | Iterable[str | Reduction] | None = None,
    memory_limit: float | str | None = None,
    callback: Callable[[Convergence], Any] | None = None,
    registry: Registry | None = None,
) -> Convergence:
    """Bound the optimum level by level, and measure each bound against sdp and the best feasible point.

    Args:
        problem: What to bound.
        cones: By default sdp, dnn, pvz and yildirim. Each cone that is named gets at least one row.
        max_level: The last level. By default 2, less the levels that would take minutes. An outer cone
            starts at its first level that has a point, even if that is higher.
        reformulation: By default the most specific one that accepts the problem.
        backend: By default the fastest one for each row.
        time_limit: Seconds for the whole table. At the limit, or on Ctrl-C, the rows so far are returned.
        gap: Stop once the relative gap is below this. With 0, every level is solved.
        cuts: Cut families, or True for all. Level 0 of each inner cone named, or dnn, gets a row with them.
        reductions: Those to apply first, in order. By default only what makes the problem a ratio.
        memory_limit: Bytes, or text such as "4GB". A larger level is a row with the status "skipped".
        callback: Called with the table so far, after each row and now and then within one.
        registry: Where names are looked up; by default among the installed plugins.
    """
    budget = Budget(time_limit)
    flow, chain = start_flow(problem, reductions, reformulation, memory_limit, registry, budget)
    last = None if max_level is None else whole_number(max_level, "the last level", 0)
    ladders = choose_ladders(cones, choose_cuts(cuts, flow.registry), flow.registry)
    watcher = None if callback is None else lambda table: callback(restated(table, chain))
    schedule = LevelSchedule(flow, ladders, last, named_backend(backend, flow.registry), budget, watcher)
    with budget.catching():
        try:
            status = schedule.run(real_number(gap, "the gap", 0))
        except Stopped as stop:
            status = stop.args[0]
        return restated(schedule.table(status), chain)
