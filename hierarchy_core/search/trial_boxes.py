"""Good points of a problem with unbounded variables, from short searches of ever larger artificial boxes."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT, Floats
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.processes import one_blas_thread
from hierarchy_core.search.bounds.choice import BoundChoice, Bounds
from hierarchy_core.search.denominator import narrowed_sign, settle_sign
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.search.preparation import Prepared
from hierarchy_core.search.settings import Settings
from hierarchy_core.search.start import begin, is_affordable, node_cost
from hierarchy_core.search.task import QUEUE_SHARE, Task
from hierarchy_core.standard_form.model import Box
from hierarchy_core.standard_form.presolve import Root, presolve

_RADII = 1e1, 1e2, 1e4, 1e6  # times a variable's distance from 0, if that is above 1
_SECONDS_PER_NODE = 0.05  # dearer nodes are fewer


@dataclass(frozen=True, eq=False)
class TrialBoxes:
    """Offers what it finds to the incumbent of `prepared`. Its searches prove nothing, and count no nodes."""

    prepared: Prepared
    settings: Settings
    bounds: Bounds | None = None
    """By default those that suit each box."""

    def search(self, nodes: int, gap: float, budget: Budget) -> None:
        """Give each box so many nodes, until one holds its best point well inside."""
        best = self.prepared.incumbent
        with suppress(Stopped), one_blas_thread():
            for radius in _RADII:
                root, inner = self._boxed(radius, budget)
                if root.emptiness is None and (x := self._best(root, nodes, gap, budget)) is not None:
                    best.offer(x, screened=True)
                    if ((inner.lower[: x.size] <= x) & (x <= inner.upper[: x.size])).all():
                        return

    def _boxed(self, radius: float, budget: Budget) -> tuple[Root, Box]:
        """A bounded root, and the limits that are half as far out as its artificial ones.

        The own variables come first, since the rows may carry their limits to the added ones.
        """
        root, model = self.prepared.root, self.prepared.root.model
        inner = Box(np.full(model.size, -np.inf), np.full(model.size, np.inf))
        for size in (model.own_size, model.size):
            box = root.box.copy()
            centre = np.clip(0, box.lower[:size], box.upper[:size])
            reach = radius * np.maximum(np.abs(centre), 1)
            for ends, halves, sign in ((box.lower, inner.lower, -1), (box.upper, inner.upper, 1)):
                far = np.flatnonzero(sign * ends[:size] > LARGEST_COEFFICIENT)
                ends[far], halves[far] = (centre + sign * reach)[far], (centre + sign * reach / 2)[far]
            root = presolve(replace(model, box=box), budget, thorough=False)
            if root.emptiness is not None or not root.unbounded:
                break
        return root, inner

    def _best(self, root: Root, nodes: int, gap: float, budget: Budget) -> Floats | None:
        problem, settings, sign = self.prepared.problem, self.settings, self.prepared.sign
        registry, memory = settings.bounds.registry, settings.memory
        if sign.range is not None:
            sign = narrowed_sign(sign, root, budget)
        elif (sign := settle_sign(problem, root, budget, registry, memory)).negated:
            root.model = root.model.negated()
        if sign.range is None:
            return sign.point
        bounds = self.bounds or BoundChoice(registry).for_root(problem, root, memory)
        share, near = memory * QUEUE_SHARE, Incumbent(problem, root.model)
        task = Task(
            problem, root.model, root.box, sign.range, bounds, gap=gap, memory=share, seed=settings.seed
        )
        if (known := self.prepared.incumbent.x) is not None:
            near.offer(known)
        search = begin(task, near, memory, budget)
        most = min(nodes / max(node_cost(search, budget)[0] / _SECONDS_PER_NODE, 1), settings.node_limit)
        with suppress(Stopped), np.errstate(all="ignore"):
            search.warm_up(budget, bool)
            if is_affordable(search, memory, budget):
                search.run(budget, lambda: search.nodes >= most)
        return near.x
