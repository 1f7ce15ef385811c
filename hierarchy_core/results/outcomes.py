"""What `bound` and `solve` return, in the user's sense and variables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

from hierarchy_core.certificates.certificate import Certificate
from hierarchy_core.certificates.records import Evidence
from hierarchy_core.problems.base import Problem
from hierarchy_core.relaxations.conic import Size
from hierarchy_core.results.conditions import Conditions, conditions_text, exactness_text
from hierarchy_core.results.reports.content import Fact, Reported, answer_facts, claim_fact, infeasible_fact
from hierarchy_core.results.reports.numerals import gap_text, nearest
from hierarchy_core.results.reports.page import fragment
from hierarchy_core.runtime.arrays import Floats


@dataclass(frozen=True)
class Progress:
    """Where a run stands. A value that is not known yet is None."""

    stage: str
    seconds: float
    bound: float | None = None
    objective: float | None = None
    gap: float | None = None
    nodes: int = 0
    open_nodes: int = 0
    iterations: int = 0


class Displayed(Reported):
    """A result that prints, and shows in a notebook, as it does on the command line."""

    def __str__(self) -> str:
        from hierarchy_core.results.reports.console import plain_text, renderable  # rich is slow to import

        return plain_text(renderable(self))

    def _repr_html_(self) -> str:
        return fragment(self)


@dataclass(frozen=True, eq=False)
class Bound(Displayed):
    """A bound on the optimum from one level of one cone."""

    value: float
    """Infinite when there is no bound, and, on the other side, when the problem is infeasible."""
    side: Literal["lower", "upper"]
    certified: bool
    """Whether `value` holds in spite of rounding and of the solver's tolerances. If not, see `reason`."""
    status: str
    """Why the run stopped: "optimal" (the relaxation is solved), "cutoff", "time_limit", "interrupted",
    "inaccurate", "infeasible", "unbounded" (the relaxation is), "empty" (an outer cone has no point at
    this level), "failed" or "skipped"."""
    cone: str
    level: int
    seconds: float
    reformulation: str | None = None
    backend: str | None = None
    cuts: tuple[str, ...] = ()
    reason: str | None = None
    size: Size | None = None
    conditions: Conditions | None = None
    x: Floats | None = field(default=None, repr=False)
    """The best feasible point that was found on the way."""
    objective: float | None = None
    """The value of `x`."""
    iterations: int = 0
    problem: Problem | None = field(default=None, repr=False)
    evidence: Evidence | None = field(default=None, repr=False)

    @cached_property
    def certificate(self) -> Certificate | None:
        """A proof of `value` for `verify`; None unless an inner cone gave a certified bound."""
        return Certificate.of(self.problem, self.evidence)

    @property
    def exact(self) -> bool | None:
        """Whether the copositive program has the problem's optimum; `conditions` says why."""
        return None if self.conditions is None else self.conditions.exact

    def to_dict(self) -> dict[str, Any]:
        """The fields as strict JSON data; an infinite value is None."""
        names = "value side certified status cone level seconds reformulation backend reason objective"
        return {
            **{name: json_value(getattr(self, name)) for name in (*names.split(), "iterations", "exact")},
            "cuts": list(self.cuts),
            "size": self.size
            and {**vars(self.size), "blocks": {str(k): v for k, v in self.size.blocks.items()}},
            "conditions": self.conditions and vars(self.conditions),
            **_point(self.problem, self.x),
        }

    def _facts(self) -> Iterator[Fact]:
        if self.status == "infeasible":
            yield infeasible_fact(self.certified)
        else:  # backends differ in the seventh digit
            yield claim_fact(self.value, self.side, self.certified, digits=6)
        if self.reason:
            yield "reason", self.reason
        if self.objective is not None:
            yield "best point", nearest(self.objective)
        yield "status", self.status.replace("_", " ") + " (for this level)" * (self.status == "optimal")
        yield "cone", f"{self.cone}, level {self.level}" + (f"; {self.size}" if self.size else "")
        if self.cuts:
            yield "cuts", ", ".join(self.cuts)
        if self.conditions is not None:
            yield "reformulation", f"{self.reformulation}, {exactness_text(self.conditions)}"
            yield "conditions", conditions_text(self.conditions)
        if self.backend is not None:
            yield "backend", self.backend + (f", {self.iterations:,} iterations" if self.iterations else "")
        yield "seconds", f"{self.seconds:.2f}"


@dataclass(frozen=True, eq=False)
class Solution(Displayed):
    """The best point of a search, and how far from optimal it can be."""

    status: str
    """"optimal" (within the gap), "infeasible", "time_limit", "node_limit", "interrupted", "too_large"
    (only a local search fits in memory), "inaccurate" (the gap is below what the arithmetic can close),
    "unbounded" or "unattained" (the ratio improves along `ray`: without end, or towards its best value)."""
    objective: float | None
    bound: float
    gap: float
    """|objective - bound| / |objective|; near 0 the divisor is 0.001, or less for data on a small scale."""
    x: Floats | None = field(repr=False)
    nodes: int
    seconds: float
    certified: bool = True
    """Whether `bound` holds in spite of rounding. If not, see `reason`."""
    fraction: Fraction | None = None
    """The objective with no rounding, when the variables are integers and the data are too."""
    reason: str | None = None
    workers: int = 1
    history: tuple[Progress, ...] = field(default=(), repr=False)
    """The objective and the bound over time."""
    problem: Problem | None = field(default=None, repr=False)
    evidence: Evidence | None = field(default=None, repr=False)
    exactly_feasible: bool | None = None
    """Whether `x`, or a rational point next to it that is as good, meets every row with no tolerance.
    If not, see `reason`. None without a point."""
    node_bounds: tuple[str, ...] = ()
    """The names of the node bounds that ran. A level of a cone goes by the cone's name."""
    reductions: tuple[str, ...] = ()
    backend: str | None = None
    cone: str | None = None
    level: int | None = None
    reformulation: str | None = None
    ray: Floats | None = field(default=None, repr=False)
    """With "unbounded" or "unattained": `x` + k · `ray` is feasible for k = 1, 2, ..., and ever better."""

    @cached_property
    def certificate(self) -> Certificate | None:
        """A proof of `bound` and of the point for `verify`; None unless `solve` was asked for one."""
        return Certificate.of(self.problem, self.evidence)

    @property
    def answer(self) -> dict[str, Any] | None:
        """The point in the problem's terms: camps, a cut, a portfolio, or variables by name."""
        return _point(self.problem, self.x)["answer"]

    def to_dict(self) -> dict[str, Any]:
        """The fields as strict JSON data; an infinite value is None."""
        names = "status objective bound gap nodes seconds certified reason workers exactly_feasible"
        names += " backend cone level reformulation"
        return {
            **{name: json_value(getattr(self, name)) for name in names.split()},
            "node_bounds": list(self.node_bounds),
            "reductions": list(self.reductions),
            "ray": None if self.ray is None else self.ray.tolist(),
            "fraction": None if self.fraction is None else str(self.fraction),
            **_point(self.problem, self.x),
        }

    def _facts(self) -> Iterator[Fact]:
        if self.status == "infeasible":
            yield infeasible_fact(self.certified)
        else:
            value = "no feasible point was found" if self.objective is None else nearest(self.objective)
            if self.fraction is not None and str(self.fraction) != value:
                value += f" = {self.fraction}" * (len(str(self.fraction)) <= 40)
            yield "objective", value
            yield claim_fact(self.bound, bound_side(self), self.certified)
            yield "gap", gap_text(self.gap)
        yield "status", self.status.replace("_", " ")
        if self.reason:
            yield "reason", self.reason
        if self.ray is not None:
            names = getattr(self.problem, "names", range(self.ray.size))
            yield from answer_facts(
                {"ray": {name: float(a) for name, a in zip(names, self.ray, strict=True) if a}}
            )
        workers = f", {self.workers} workers" * (self.workers > 1)
        yield "search", f"{self.nodes:,} node{'s' * (self.nodes != 1)}, {self.seconds:.2f} s{workers}"
        if self.reductions:
            yield "reductions", ", ".join(self.reductions)
        if self.node_bounds:
            names = (f"{name} {self.level}" if name == self.cone else name for name in self.node_bounds)
            yield "node bounds", ", ".join(names) + (f"; backend {self.backend}" if self.backend else "")


def bound_side(solution: Solution) -> str:
    """The side of a search's bound."""
    if solution.problem is not None:
        return "lower" if solution.problem.sense == "min" else "upper"
    return "lower" if solution.bound <= (solution.objective or 0) else "upper"


def json_value(value: Any) -> Any:
    """The value, or None for a float that strict JSON cannot hold."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _point(problem: Problem | None, x: Floats | None) -> dict[str, Any]:
    if x is None:
        return {"x": None, "answer": None}
    return {"x": x.tolist(), "answer": None if problem is None else problem.answer(x)}


@dataclass(frozen=True, eq=False)
class ProgramBound(Bound):
    """A bound on a general program. From an outer cone, `x` is the factor of a feasible X."""

    multipliers: Floats | None = field(default=None, repr=False)
    """From an inner cone: y of (4) with b'y = `value`, both up to rounding. NaN stands for a penalty as
    large as need be, on a semidefinite A_i with b_i = 0."""

    def to_dict(self) -> dict[str, Any]:
        y = None if self.multipliers is None else [v if v == v else None for v in self.multipliers.tolist()]
        return {**super().to_dict(), "multipliers": y}
