"""What `converge` returns: bounds from several cones and levels, side by side."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.gaps import relative_gap
from hierarchy_core.results.conditions import exactness_text
from hierarchy_core.results.outcomes import Bound, Displayed, Progress, json_value
from hierarchy_core.results.reports.content import Fact, infeasible_fact
from hierarchy_core.results.reports.numerals import count_text, gap_text, outward, share_text
from hierarchy_core.runtime.arrays import Floats

CLOSED_GAP = 1e-5
"""About what the solvers' tolerances leave of a relative gap that is really 0."""

_ENDINGS = {
    "closed": "the gap is closed",
    "finished": "no level is left",
    "time_limit": "stopped at the time limit",
}


@dataclass(frozen=True, eq=False)
class Convergence(Displayed):
    """A table of bounds on one problem."""

    status: str
    """Why the run stopped: "closed" (the gap is), "finished" (no level is left), "infeasible", "time_limit"
    or "interrupted". A callback sees "running"."""
    lower: float
    upper: float
    """The optimum lies in [lower, upper]. One end is the best certified bound, and the other is the value
    at a point that meets every row exactly."""
    rows: tuple[Bound, ...] = field(repr=False)
    """By cone, in the order asked for, and then by level."""
    baseline: Bound | None = field(repr=False)
    """The sdp bound. It is one of `rows` only if sdp is one of the cones."""
    objective: float | None
    x: Floats | None = field(repr=False)
    """The best feasible point, with the value `objective`."""
    seconds: float
    problem: Problem = field(repr=False)
    progress: Progress | None = field(default=None, repr=False)
    """For a callback: how the row in hand is going."""

    @property
    def gap(self) -> float:
        """The distance from `lower` to `upper`, relative to the end that is a point's value."""
        proved, reached = (self.lower, self.upper)[:: 1 if self.problem.sense == "min" else -1]
        return relative_gap(self.problem, reached if math.isfinite(reached) else None, proved)

    def is_inner(self, row: Bound) -> bool:
        """Whether a row comes from a relaxation, and not from a feasible point."""
        return (row.side == "lower") == (self.problem.sense == "min")

    def gap_of(self, row: Bound) -> float:
        """The relative distance from a row to the best point."""
        return self._gap_to(row.value if self.is_inner(row) or row.objective is None else row.objective)

    def share_of(self, row: Bound) -> float | None:
        """How much of the distance from the sdp bound to the best point a row covers, if that has a meaning.

        It is negative for a bound that is weaker than sdp.
        """
        base = self.baseline
        if base is None or base.status not in ("optimal", "inaccurate") or not self.is_inner(row):
            return None
        whole, rest = self.gap_of(base), self.gap_of(row)
        return 1 - rest / whole if CLOSED_GAP < whole < math.inf and rest < math.inf else None

    def to_dict(self) -> dict[str, Any]:
        """The fields as strict JSON data; an infinite value is None."""
        numbers = {name: json_value(getattr(self, name)) for name in ("lower", "upper", "gap", "objective")}
        return {
            "status": self.status,
            "sense": self.problem.sense,
            **numbers,
            "seconds": self.seconds,
            "rows": [self._row_dict(row) for row in self.rows],
            "baseline": self.baseline and self._row_dict(self.baseline),
            "x": None if self.x is None else self.x.tolist(),
            "answer": None if self.x is None else self.problem.answer(self.x),
        }

    def _row_dict(self, row: Bound) -> dict[str, Any]:
        fields = {name: value for name, value in row.to_dict().items() if name not in ("x", "answer")}
        return {**fields, "gap": json_value(self.gap_of(row)), "share": self.share_of(row)}

    def _gap_to(self, value: float) -> float:
        return relative_gap(self.problem, self.objective, value)

    def _facts(self) -> Iterator[Fact]:
        if self.status == "infeasible":
            yield infeasible_fact(True)
        else:
            ends = f"[{outward(self.lower, 'lower')}, {outward(self.upper, 'upper')}]"
            gap = f", gap {gap_text(self.gap)}" if math.isfinite(self.gap) else ""
            yield f"{self.problem.sense}imum", f"in {ends}{gap}"
        for row in [row for row in self.rows if row.conditions and not row.conditions.linear][:1]:
            assert row.conditions is not None
            yield "reformulation", f"{row.reformulation}, {exactness_text(row.conditions)}"
        if self.status != "running":
            yield "status", f"{_ENDINGS.get(self.status, self.status)}, after {self.seconds:.2f} s"

    def _rows(self) -> list[tuple[str, ...]]:
        return [self._cells(row) for row in shown_rows(self)]

    def _cells(self, row: Bound) -> tuple[str, ...]:
        known = math.isfinite(row.value)
        relation = ">=" if row.side == "lower" else "<="
        return (
            row_name(row),
            str(row.level),
            "-" if row.size is None else count_text(row.size.variables),
            f"{relation} {outward(row.value, row.side)}" if known else row.status.replace("_", " "),
            "yes" if row.certified else "no" if known else "-",
            gap_text(self.gap_of(row)),
            share_text(self.share_of(row)),
            "-" if row.status == "skipped" else f"{row.seconds:.2f}",
        )

    def _notes(self) -> list[str]:
        """Why rows are missing, rough or not certified. Rows with the same reason share a note."""
        names: dict[str, list[str]] = {}
        for row in shown_rows(self):
            if row.reason or row.status not in ("optimal", "infeasible"):
                status = row.status.replace("_", " ")
                rough = f"the solver stopped short ({status}), so the level may do better"
                names.setdefault(row.reason or rough, []).append(f"{row_name(row)} {row.level}")
        return [f"{', '.join(rows)}: {reason}" for reason, rows in names.items()]


def shown_rows(table: Convergence) -> list[Bound]:
    """The rows, led by the baseline if it is not among them."""
    extra = [] if table.baseline is None or table.baseline in table.rows else [table.baseline]
    return [*extra, *table.rows]


def row_name(row: Bound) -> str:
    """The cone, marked if it has cuts."""
    return f"{row.cone}+cuts" if row.cuts else row.cone
