"""`converge`: the flow, run over cones and levels."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from hierarchy_core.comparison import CLOSED_GAP, Convergence
from hierarchy_core.errors import InputError, TooLargeError
from hierarchy_core.flow.backend import Backend
from hierarchy_core.flow.bounding import Flow, start_flow
from hierarchy_core.flow.cone import ConeApproximation
from hierarchy_core.flow.program import CopositiveProgram
from hierarchy_core.flow.reformulation import Reformulation
from hierarchy_core.flow.sizing import named_backend
from hierarchy_core.general.flow import GeneralFlow
from hierarchy_core.model.cuts import CutFamily, choose_cuts
from hierarchy_core.options import real_number, whole_number
from hierarchy_core.problems.base import Problem
from hierarchy_core.registry import Registry
from hierarchy_core.results import Bound, Progress
from hierarchy_core.runtime.budget import Budget, Stopped

_BASELINE = "sdp"
_BASELINE_SHARE = 1 / 3  # of a time limit; the tighter bounds are what the time is for
_DEFAULT_CONES = {"sdp": 0, "dnn": 0, "pvz": 1, "yildirim": 0}  # with first levels: level 0 of pvz is dnn
_DEFAULT_LEVEL = 2
_QUICK = (
    10.0  # seconds; a cone that would then have had more waits for the others, so a time limit spares them
)
_PATIENCE = 60.0  # estimated seconds above which a level is solved only if it was asked for
_FLAT_LEVELS = 10  # more levels of an outer cone than this, all of one size, are passed over
_EMPTY_LEVELS = 20  # how far an outer cone is followed beyond the last level in search of its first point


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
        memory_limit: Bytes, or text such as "4GB". A larger level is a row with the status "skipped".
        callback: Called with the table so far, after each row and now and then within one.
        registry: Where names are looked up; by default among the installed plugins.
    """
    budget = Budget(time_limit)
    flow = start_flow(problem, reformulation, memory_limit, registry)
    last = None if max_level is None else whole_number(max_level, "the last level", 0)
    ladders = _ladders(cones, choose_cuts(cuts, flow.registry), flow.registry)
    run = _Run(flow, ladders, last, named_backend(backend, flow.registry), budget, callback)
    with budget.catching():
        try:
            return run.table(run.climb(real_number(gap, "the gap", 0)))
        except Stopped as stop:
            return run.table(stop.args[0])


@dataclass(eq=False)
class _Ladder:
    """The levels of one cone."""

    cone: ConeApproximation
    level: int = 0
    """The next one."""
    cuts: list[CutFamily] = field(default_factory=list)
    promised: bool = False
    """Whether it gets a row even if the gap closes first."""
    listed: bool = True
    rows: list[Bound] = field(default_factory=list)
    empty_levels: int = 0
    done: bool = False


def _ladders(cones: Any, families: list[CutFamily], registry: Registry) -> list[_Ladder]:
    known = {cone.name: cone for cone in registry.all("cone")}
    if cones is None:
        plain = [_Ladder(known[name], level) for name, level in _DEFAULT_CONES.items() if name in known]
    else:
        names = cones.split(",") if isinstance(cones, str) else cones
        names = names if isinstance(names, Iterable) else [names]
        chosen = [registry.get("cone", name.strip() if isinstance(name, str) else name) for name in names]
        plain = [_Ladder(cone, promised=True) for cone in {id(cone): cone for cone in chosen}.values()]
    if not plain:
        raise InputError(f"there is no cone to compare; name some of: {', '.join(known)}")
    ladders: list[_Ladder] = []
    forms: set[object] = {"limits"} if cones is None else set()  # those with cuts; by default dnn alone
    if _BASELINE in known and all(ladder.cone.name != _BASELINE for ladder in plain):
        ladders.append(_Ladder(known[_BASELINE], promised=True, listed=False))
    for ladder in plain:
        ladders.append(ladder)
        form = ladder.cone.compact_form(0) or id(ladder.cone)
        if families and ladder.cone.inner and form not in forms:
            forms.add(form)
            ladders.append(_Ladder(ladder.cone, cuts=families))
    return ladders


@dataclass(eq=False)
class _Run:
    """Climbs all ladders abreast, so that a run which is cut short still compares the cones."""

    flow: Flow | GeneralFlow
    ladders: list[_Ladder]
    max_level: int | None
    backend: Backend | None
    budget: Budget
    callback: Callable[[Convergence], Any] | None
    _program: CopositiveProgram | None = None
    _solved: dict[str, Bound] = field(default_factory=dict)
    """Rows without cuts, by their compact form."""

    def climb(self, gap: float) -> str:
        """Fill in the rows, and return the status. Raises `Stopped` when the budget ends."""
        self._report(Progress("preparing", 0.0))
        try:
            self._prepare()
        except TooLargeError as error:
            for ladder in self.ladders:
                ladder.rows.append(self._skipped(ladder, str(error)))
            return "finished"
        while True:
            closed = self.table("running").gap < gap
            waiting = [
                one for one in self.ladders if not one.done and (not closed or one.promised and not one.rows)
            ]
            if not waiting:
                return "closed" if closed else "finished"
            self.budget.check()
            ladder = min(waiting, key=self._turn)
            row = self._row(ladder)
            self._record(ladder, row)
            self._report(None)
            if row.status == "infeasible" and row.certified:
                return "infeasible"
            if row.status == "interrupted" or (row.status == "time_limit" and not self._is_baseline(ladder)):
                return row.status

    def table(self, status: str, progress: Progress | None = None) -> Convergence:
        """The rows so far, with the best bounds among them."""
        problem = self.flow.problem
        sign = 1 if problem.sense == "min" else -1
        inner = [row for ladder in self.ladders if ladder.cone.inner for row in ladder.rows]
        proved = sign * max((sign * row.value for row in inner if row.certified), default=-math.inf)
        reached, objective, x = self.flow.best()
        return Convergence(
            status,
            *((proved, reached) if sign > 0 else (reached, proved)),
            rows=tuple(row for ladder in self.ladders if ladder.listed for row in ladder.rows),
            baseline=next((row for row in inner if row.cone == _BASELINE and not row.cuts), None),
            objective=objective,
            x=x,
            seconds=self.budget.elapsed,
            problem=problem,
            progress=progress,
        )

    def _prepare(self) -> None:
        """Take the steps that all rows share, so that no row's time includes them."""
        if self.flow.is_infeasible(self.budget):
            return
        self._program = self.flow.program(self.budget)
        for ladder in self.ladders:
            ladder.level = max(ladder.level, ladder.cone.first_level(self._program))
            ladder.done = ladder.cone.inner and not ladder.promised and ladder.level > self._last(ladder)
        # Gaps are measured from the best point, so look a little harder for it than one bound does.
        try:
            self.flow.explore(self.budget.portion(0.2))
        except Stopped:
            self.budget.check()

    def _is_baseline(self, ladder: _Ladder) -> bool:
        """Whether this is sdp, with other rows to be measured against it."""
        return ladder.cone.name == _BASELINE and not ladder.cuts and len(self.ladders) > 1

    def _last(self, ladder: _Ladder) -> int:
        last = 0 if ladder.cuts else _DEFAULT_LEVEL if self.max_level is None else self.max_level
        return last if ladder.cone.max_level is None else min(last, ladder.cone.max_level)

    def _turn(self, ladder: _Ladder) -> tuple[float, int, bool]:
        """Ladders go by this key. An outer cone counts rows, since it may start high."""
        try:
            seconds = self._estimate(ladder)
        except (TooLargeError, InputError):
            seconds = 0.0
        if self._is_baseline(ladder):
            return 0.0, 0, False
        return (
            max(seconds + sum(row.seconds for row in ladder.rows), _QUICK),
            ladder.level if ladder.cone.inner else len(ladder.rows),
            bool(ladder.cuts),
        )

    def _estimate(self, ladder: _Ladder) -> float:
        """Seconds for the next level; 0 if unknown, and at level 0. Raises if it cannot be solved."""
        if self._program is None:
            return 0.0
        solver, size = self.flow.sized(ladder.cone, ladder.level, self.backend, self.budget)
        seconds = solver.seconds(size)
        return seconds if ladder.level and math.isfinite(seconds) else 0.0

    def _row(self, ladder: _Ladder) -> Bound:
        cone, level = ladder.cone, ladder.level
        form = None if ladder.cuts else cone.compact_form(level)
        if form is not None and form in self._solved:
            return replace(self._solved[form], cone=cone.name, level=level, seconds=0.0)
        try:
            seconds = self._estimate(ladder)
        except (TooLargeError, InputError) as error:  # the latter if the named backend cannot do this level
            return self._skipped(ladder, str(error))
        if seconds > _PATIENCE and (self.max_level is None or level > self.max_level):
            advice = f"to try it all the same, set the last level to {level} (--max-level {level})"
            return self._skipped(ladder, f"it may take {_duration(seconds)}; {advice}")
        name = f"{cone.name} {level}{' with cuts' * bool(ladder.cuts)}"
        try:
            row = self.flow.bound(
                cone,
                level,
                self.backend,
                self.budget.portion(_BASELINE_SHARE if self._is_baseline(ladder) else 1.0),
                cuts=ladder.cuts,
                callback=lambda progress: self._report(replace(progress, stage=f"{name}: {progress.stage}")),
            )
        except (TooLargeError, MemoryError) as error:
            return self._skipped(ladder, str(error) or "the memory ran out; lower the memory limit")
        if form is not None:
            self._solved[form] = row
        return row

    def _record(self, ladder: _Ladder, row: Bound) -> None:
        """Keep the row and step up. Levels grow, so none follows one that was skipped."""
        ladder.done = row.status == "skipped" or ladder.level >= self._last(ladder)
        if row.status == "empty" and not ladder.rows and ladder.level != ladder.cone.max_level:
            ladder.empty_levels += ladder.done
            ladder.done = ladder.empty_levels > _EMPTY_LEVELS
            if not ladder.done:
                ladder.level += 1
                return
        ladder.rows.append(row)
        ladder.level = self._last(ladder) if self._is_flat(ladder) else ladder.level + 1

    def _is_flat(self, ladder: _Ladder) -> bool:
        """Whether an outer cone has stopped growing, as it does once it has all points of a finite set."""
        cone, program, last = ladder.cone, self._program, self._last(ladder)
        if cone.inner or ladder.done or program is None or last - ladder.level <= _FLAT_LEVELS:
            return False
        count = cone.size(program, ladder.level).variables
        return all(cone.size(program, level).variables == count for level in (ladder.level + 1, last))

    def _skipped(self, ladder: _Ladder, reason: str) -> Bound:
        cone, problem = ladder.cone, self.flow.problem
        lower = cone.inner == (problem.sense == "min")
        return Bound(
            -math.inf if lower else math.inf,
            "lower" if lower else "upper",
            False,
            "skipped",
            cone.name,
            ladder.level,
            0.0,
            getattr(self.flow.reformulation, "name", None),
            cuts=tuple(family.name for family in ladder.cuts),
            reason=reason,
            size=None if self._program is None else cone.size(self._program, ladder.level),
            problem=problem,
        )

    def _report(self, progress: Progress | None) -> None:
        if self.callback is not None:
            self.callback(self.table("running", progress))


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.0f} {unit}"
    return "a minute or two"
