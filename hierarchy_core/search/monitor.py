"""Telling the user how a search goes."""

import math
from collections.abc import Callable
from typing import Any

from hierarchy_core.results.outcomes import Progress, Solution
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.search.preparation import Prepared
from hierarchy_core.search.tree import Search


class Monitor:
    """Keeps the history of a search, and passes each entry to a callback."""

    def __init__(
        self, prepared: Prepared, search: Search, budget: Budget, callback: Callable[[Progress], Any] | None
    ) -> None:
        self._prepared, self._search, self._budget, self._callback = prepared, search, budget, callback
        self.history: list[Progress] = []
        self._due, self._value = 0.0, search.incumbent.value

    def follow(self, search: Search) -> None:
        """Report on another search of the same problem from now on."""
        self._search = search

    def report(self, stage: str = "searching") -> None:
        """Note the state, if there is a better point or some time has passed."""
        search, now = self._search, self._budget.elapsed
        value = search.incumbent.value
        if now >= self._due or value != self._value:
            bound = search.bound
            self._note(stage, self._prepared.outward(bound), search.task.relative_gap(value, bound))
            self._due, self._value = now + min(max(now / 10, 0.05), 0.25), value

    def finish(self, solution: Solution) -> tuple[Progress, ...]:
        """The whole history, which ends with the solution's own bound."""
        self._note("searching", solution.bound, solution.gap)
        return tuple(self.history)

    def _note(self, stage: str, bound: float, gap: float) -> None:
        search, now = self._search, self._budget.elapsed
        progress = Progress(
            stage,
            now,
            bound if abs(bound) < math.inf else None,
            self._prepared.objective(search.incumbent.value),
            gap if gap < math.inf else None,
            search.nodes,
            len(search.open),
            search.iterations,
        )
        if len(self.history) > 1 and now < 1.005 * self.history[-2].seconds:
            self.history.pop()  # keeps the history of a long run short
        self.history.append(progress)
        if self._callback is not None:
            self._callback(progress)
