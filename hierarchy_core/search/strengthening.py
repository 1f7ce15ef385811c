"""Rounds of cuts at the root, which become rows of the model if they close enough of the gap."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.errors import PluginError
from hierarchy_core.search.preparation import Prepared
from hierarchy_core.search.task import Node
from hierarchy_core.search.tree import Search
from hierarchy_core.standard_form.split_cuts import with_cuts
from hierarchy_core.standard_form.steps import Cutting, LagrangianProof, SplitCut

_ROUNDS = 30
_STALLED = 2, 0.02  # so many rounds together have to close this share of the gap
_WORTHWHILE = 0.2  # the share of the gap that makes up for a larger linear program at every node


def with_root_cuts(prepared: Prepared, search: Search, budget: Budget) -> Search | None:
    """The same search on a model with more rows, which `prepared` then has too; None if they gain little."""
    task, best, own = search.task, search.incumbent, search.task.model.matrix.shape[0]
    bound, steps, values = task.bounds.at_nodes[0], list[Cutting](), list[float]()
    with suppress(Stopped):
        for turn in range(_ROUNDS + 1):
            with np.errstate(all="ignore"):
                found = bound.separate(Search(task, [], best).at_root(budget))
            if not all(isinstance(cut, SplitCut) for cut in found.cuts):
                raise PluginError(f"the node bound {bound.name!r} gave a cut that is not from `certify_cut`")
            if not isinstance(found.proof, LagrangianProof):
                break
            values.append(found.estimate)
            # With no point yet, the gap is taken to be a tenth of the bound.
            gap = float(best.value) - values[0] if best.x is not None else abs(values[0]) / 10
            stalled = turn >= _STALLED[0] and not values[-1] - values[-1 - _STALLED[0]] > _STALLED[1] * gap
            is_last = stalled or turn == _ROUNDS or not found.cuts
            idle = np.setdiff1d(np.arange(own, task.model.matrix.shape[0]), found.proof.rows)
            steps.append(Cutting([] if is_last else list(found.cuts), idle))
            model, box = with_cuts(task.model, task.box, steps[-1])
            task = replace(task, model=model, box=box)
            if is_last:
                break
    if len(values) < 2 or not values[-1] - values[0] > _WORTHWHILE * gap > -math.inf:
        return None
    root = prepared.root
    root.model, root.box, root.steps, best.model = task.model, task.box, root.steps + steps, task.model
    return search.continued(
        task, [Node(one.path, one.bound, one.support, {}, one.estimate) for one in search.open]
    )
