"""Finding out early in a search which bounds pay: the quick ones, with or without cuts, or the dear ones.

Effort is counted in nodes and in what the bounds say that they cost, so that a run can be repeated.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hierarchy_core.runtime.budget import Budget
from hierarchy_core.search.preparation import Prepared
from hierarchy_core.search.start import is_affordable, node_cost
from hierarchy_core.search.strengthening import with_root_cuts
from hierarchy_core.search.task import Node
from hierarchy_core.search.tree import Search
from hierarchy_core.standard_form.decisions import apply
from hierarchy_core.standard_form.steps import Path

_BEFORE_CUTS = 32  # nodes
_EARLY = 8  # the first nodes cost so many times as much as later ones, for their probes and dives
_TRIAL = 3  # a quick bound's trial may cost so many first bounds of the dear one, and is doubled
_DOUBLINGS = 3  # at most so often, for as long as that halves the gap or it is narrow
_PATIENCE = 60  # the same for a bound that suffices: a whole solve of the dear one
_NARROW = 0.05  # a gap that a quick bound is left to close
_CLEARLY = 0.25  # the share of its gap by which the dear one has to lead, if variables are added
_SLOW, _TOO_SLOW = 0.05, 0.2  # seconds to a dear first bound: worth avoiding, and not worth trying


@dataclass(eq=False)
class Contest:
    """`follow` is told when another search becomes the one to report on and to save."""

    prepared: Prepared
    memory: float
    node_limit: float
    budget: Budget
    report: Callable[[], None]
    follow: Callable[[Search], None]

    def winner(self, search: Search) -> Search:
        """The search to go on with, in place of this one, which is at its root."""
        if not search.task.bounds.lean:
            quick = self._quick(search)
            return search if quick is None else self._stronger(quick, search, 0.0, _PATIENCE)
        if self._run(search, _BEFORE_CUTS) and (cut := with_root_cuts(self.prepared, search, self.budget)):
            self.follow(search := cut)
        path = self._to_finite_box(search) if self.prepared.root.unbounded else ()
        dear = None if path is None else _rival(search, [Node(path, -math.inf)])
        if dear is None or node_cost(dear, self.budget)[0] > _TOO_SLOW:
            return search
        boxed = replace(search.task.model, box=dear.task.box_of(dear.open[0]))
        is_stopgap = bool(path) and not search.task.bounds.at_nodes[0].suffices(boxed)
        return self._stronger(search, dear, _NARROW, _TRIAL if is_stopgap else _PATIENCE)

    def _to_finite_box(self, search: Search) -> Path | None:
        """The step by which the objective limits the open ranges, as in min t with q(x) <= t; if it does."""
        model, box, value = search.task.model, search.task.box.copy(), float(search.incumbent.value)
        if not model.quadratic or not 0 < (gap := value - float(search.bound)) < math.inf:
            return None
        root = search.at_root(self.budget)
        with np.errstate(all="ignore"):
            root.certify_linear(value + gap, np.zeros(box.lower.size - model.size))
            step = root.narrowing()
        if step is None:
            return None
        apply(model, box, step)
        return None if replace(self.prepared.root, box=box).unbounded else (step,)

    def _quick(self, search: Search) -> Search | None:
        """A search by the quick bound, if that has ended, or is near its end and the dear one is slow."""
        if search.is_tiny(self.budget) or (quick := _rival(search, search.open)) is None:
            return None
        seconds, (own, needed) = node_cost(search, self.budget)[0], node_cost(quick, self.budget)
        if needed > self.memory:
            return None
        nodes = min(_TRIAL * seconds, self.budget.remaining / 8) / (_EARLY * own)
        self._run(quick, 1)
        for doubling in range(_DOUBLINGS + 1):
            before = _gap(quick)
            if not self._run(quick, nodes * 2**doubling) or not _gap(quick) < max(before / 2, _NARROW):
                break
        search.used |= quick.used
        if not (_gap(quick) <= quick.task.gap or (seconds > _SLOW and _gap(quick) < _NARROW)):
            return None
        quick.used |= search.used
        self.follow(quick)
        return quick

    def _stronger(self, quick: Search, dear: Search, narrow: float, patience: int) -> Search:
        """Let the quick search spend so many dear first bounds. If its gap is not `narrow` then, compare."""
        if not quick.waiting or not is_affordable(dear, self.memory, self.budget):
            return quick
        nodes = patience * node_cost(dear, self.budget)[0] / node_cost(quick, self.budget)[0]
        if not self._run(quick, nodes) or _gap(quick) < narrow:
            return quick
        self._run(dear, 1)
        quick.used = dear.used = quick.used | dear.used
        gap = float(quick.incumbent.value) - float(quick.bound)
        margin = _CLEARLY * gap if quick.task.model.defined and gap < math.inf else 0.0
        if not dear.bound > quick.bound or float(dear.bound) - float(quick.bound) < margin:
            return quick
        self.follow(dear)
        return dear

    def _run(self, search: Search, nodes: float) -> bool:
        """Search up to so many nodes in all. Returns whether there is more to do, and room to do it."""
        search.run(self.budget, lambda: search.nodes >= min(nodes, self.node_limit), self.report)
        return bool(search.waiting) and not self.budget.stop and search.nodes < self.node_limit


def _rival(search: Search, nodes: list[Node]) -> Search | None:
    task = search.task
    return (
        Search(replace(task, bounds=task.bounds.rival), nodes, search.incumbent)
        if task.bounds.rival
        else None
    )


def _gap(search: Search) -> float:
    return search.task.relative_gap(search.incumbent.value, search.bound)
