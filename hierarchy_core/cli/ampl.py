"""`copos STUB -AMPL`: AMPL's way to call a solver, which Pyomo uses for a name that it does not know."""

import os
import shlex
from collections.abc import Callable, Sequence
from typing import Any

from hierarchy_core.cli.progress import watching
from hierarchy_core.drivers.solving import solve
from hierarchy_core.reading.loading import read
from hierarchy_core.reading.output import write_atomically
from hierarchy_core.reading.source import Source
from hierarchy_core.results.outcomes import Solution, bound_side
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.runtime.release import release

_OPTIONS: dict[str, Callable[[str], Any]] = {
    "time_limit": float,
    "gap": float,
    "node_limit": int,
    "memory_limit": str,
    "seed": int,
    "workers": int,
    "checkpoint": str,
}
_VARIABLE = "copos_options"
_CODES = {"optimal": 0, "infeasible": 200, "unbounded": 300}
_UNPROVED = 400  # a limit; Pyomo would call the codes from 100, "solved?", optimal


def solve_stub(stub: str, settings: Sequence[str]) -> None:
    """Solve STUB.nl and write STUB.sol. The settings are name=value, and override those of $copos_options."""
    try:
        options = dict(map(_option, [*shlex.split(os.environ.get(_VARIABLE, "")), *settings]))
    except ValueError as error:
        raise InputError(f"{error}; give name=value, with a name among: {', '.join(_OPTIONS)}") from None
    stub = stub.removesuffix(".nl")
    problem = read(f"{stub}.nl", format="nl")
    variables, constraints = map(int, Source(f"{stub}.nl").text.splitlines()[1].split()[:2])
    with watching(problem.sense) as callback:
        result = solve(problem, callback=callback, **options)
    point = [] if result.x is None or result.status == "unbounded" else result.x.tolist()[:variables]
    sizes = [3, 1, 1, 0, constraints, 0, variables, len(point)]  # three options, then no duals
    ending = f"objno 0 {_CODES.get(result.status, _UNPROVED)}"
    lines = [_message(result), "", "Options", *map(repr, sizes + point), ending, ""]
    write_atomically(f"{stub}.sol", "\n".join(lines))
    print(lines[0])


def _option(setting: str) -> tuple[str, Any]:
    name, _, value = setting.partition("=")
    try:
        return name, _OPTIONS[name](value)
    except (KeyError, ValueError):
        raise ValueError(f"{setting!r} is not an option") from None


def _message(result: Solution) -> str:
    parts = [f"copos {release()}", result.status]
    if result.objective is not None:
        parts.append(f"objective {float(result.objective)!r}")
    if result.certified and result.status != "infeasible":
        parts.append(f"{bound_side(result)} bound {float(result.bound)!r}")
    return " ".join("; ".join(filter(None, [*parts, result.reason])).split())
