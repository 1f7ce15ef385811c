"""`SolverFactory("copos")`."""

import inspect
import math
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

from pyomo.opt import OptSolver

from hierarchy_core.drivers.interop.pyomo_check import discrepancy
from hierarchy_core.drivers.interop.pyomo_parts import Parts, active_parts
from hierarchy_core.drivers.interop.pyomo_results import load, solver_results
from hierarchy_core.drivers.interop.pyomo_translation import translated
from hierarchy_core.drivers.solving import solve
from hierarchy_core.problems.base import Problem
from hierarchy_core.results.outcomes import Progress, Solution
from hierarchy_core.runtime.errors import HierarchyError, HierarchyWarning, InputError
from hierarchy_core.runtime.release import release

_WITHOUT_EFFECT = {"keepfiles", "symbolic_solver_labels", "report_timing", "suffixes"}  # no files, no duals
_OPTIONS = list(inspect.signature(solve).parameters)[1:]
_LOG_INTERVAL = 5.0  # seconds


class CoposSolver(OptSolver):
    """Certified global optima of mixed-integer polynomial ratios."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"type": "copos", **keywords})
        self._capabilities.update(
            dict.fromkeys(("linear", "integer", "quadratic_objective", "quadratic_constraint"), True)
        )
        self.result: Solution | None = None
        """What `hierarchy_core.solve` returned for the last model, with its certificate if one was asked."""

    def warm_start_capable(self) -> bool:
        return True

    def _get_version(self) -> tuple[int, ...]:
        return (*map(int, re.findall(r"\d+", release())[:3]), 0, 0, 0, 0)[:4]

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        logfile: Any = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        warmstart: bool = False,
        options: Any = None,
        options_string: str = "",
        **others: Any,
    ) -> Any:
        """Solve the model and return Pyomo's results. The options are those of `hierarchy_core.solve`."""
        self.result = None
        chosen = {**self.options, **(options or {}), **self._options_string_to_dict(options_string)}
        _check_names(chosen, others)
        if timelimit is not None:
            chosen["time_limit"] = timelimit
        parts = active_parts(model)
        problem = translated(parts)
        if warmstart and parts.variables:
            chosen["start"] = _present_point(parts, problem)
        with _log(tee, logfile) as write:
            if tee or logfile is not None:
                write(f"copos {release()}\n{problem}")
                chosen["callback"] = _ProgressLines(write, chosen.get("callback"))
            self.result = result = replace(solve(problem, **chosen), problem=problem)
            if tee or logfile is not None:
                write(str(result))
        _check_point(parts, result)
        trusted = result.certified or not chosen.get("certify", True)
        results = solver_results(model, parts, result, trusted=trusted)
        if load_solutions:
            load(model, results)
        return results


def _check_names(options: dict[str, Any], keywords: dict[str, Any]) -> None:
    for name in sorted(options.keys() - _OPTIONS):
        raise InputError(f"the solver 'copos' has no option {name!r}; use: {', '.join(_OPTIONS)}")
    for name in sorted(keywords.keys() - _WITHOUT_EFFECT):
        own = "tee, logfile, timelimit, load_solutions, warmstart or options"
        remedy = f"options={{{name!r}: ...}}" if name in _OPTIONS else own
        raise InputError(f"solve has no keyword {name!r}; use {remedy}")


def _present_point(parts: Parts, problem: Problem) -> list[float] | None:
    """The variables' values. As with other solvers, a start that cannot be used does not stop the solve."""
    if missing := [variable for variable in parts.variables if variable.value is None]:
        fault: str | None = f"`{missing[0].name}` has no value"
    else:
        point = [float(round(one.value) if one.is_integer() else one.value) for one in parts.variables]
        if (fault := problem.violation(point)) is None:
            return point
    warnings.warn(f"the warm start is not used: {fault}", HierarchyWarning, stacklevel=3)
    return None


def _check_point(parts: Parts, result: Solution) -> None:
    if result.x is None or result.objective is None:
        return
    if fault := discrepancy(parts, result.x.tolist(), result.objective):
        raise HierarchyError(
            f"the model contradicts the point that was found: {fault}; scale the model so that its numbers "
            "lie nearer to 1"
        )


@contextmanager
def _log(tee: bool, path: Any) -> Iterator[Callable[[str], None]]:
    with ExitStack() as stack:
        streams = [sys.stdout] if tee else []
        if path is not None:
            streams.append(stack.enter_context(open(path, "w", encoding="utf-8")))

        def write(text: str) -> None:
            for stream in streams:
                print(text, file=stream, flush=True)

        yield write


class _ProgressLines:
    """A line for each better point, and one every few seconds. The user's own callback is still called."""

    def __init__(self, write: Callable[[str], None], callback: Callable[[Progress], Any] | None) -> None:
        self._write, self._callback = write, callback
        self._last = Progress("", -math.inf)
        write(f"{'seconds':>9} {'nodes':>10} {'objective':>16} {'bound':>16} {'gap':>10}")

    def __call__(self, now: Progress) -> Any:
        if now.objective != self._last.objective or now.seconds >= self._last.seconds + _LOG_INTERVAL:
            self._last = now
            objective, bound = ("-" if one is None else f"{one:.9g}" for one in (now.objective, now.bound))
            gap = "-" if now.gap is None else f"{now.gap:.2g}"
            self._write(f"{now.seconds:9.2f} {now.nodes:10,} {objective:>16} {bound:>16} {gap:>10}")
        return self._callback(now) if self._callback else None
