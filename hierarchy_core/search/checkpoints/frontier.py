"""Which boxes are still to be searched, worked out from the proofs alone.

A checkpoint does not say what is closed. The paths in it span a tree in which each branching has both of
its sides, so the leaves cover the root box whatever the file lacks. A leaf has the best bound of the
claims on its way, and is open unless that bound closes it under the present incumbent and gap.
"""

import math
from collections import defaultdict
from dataclasses import replace

from hierarchy_core.certificates.records import Claim
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.rounding import round_down
from hierarchy_core.search.task import Node
from hierarchy_core.search.tree import Search
from hierarchy_core.standard_form.decisions import apply
from hierarchy_core.standard_form.steps import Decision, Step

_Entry = Claim | Node


def restore(search: Search, claims: list[Claim], hints: list[Node], budget: Budget) -> None:
    """Give an empty search the leaves. If the budget ends first, the rest is left in larger boxes."""
    task = search.task
    entries: list[_Entry] = [*claims, *hints]
    pending = [(Node((), -math.inf), task.box, entries)]
    while pending:
        node, box, entries = pending.pop()
        depth = len(node.path)
        below: dict[Step, list[_Entry]] = defaultdict(list)
        for entry in entries:
            if len(entry.path) == depth:
                node = _informed(node, entry)
            else:
                step = entry.path[depth]
                if isinstance(step, Decision) and not step.side:
                    step = step._replace(value=0.0)
                below[step].append(entry)
        if node.support is not None and node.support.proof.bound >= search.incumbent.value:
            search.claims.append(node.support)  # compared exactly, as an enumeration's bound needs
        elif not below or budget.stop or not search.discard(first := next(iter(below)), box):
            search.admit(node, box)
        else:
            # One search splits a box in one way. Any one of several ways would cover it as well.
            for side in first.sides:
                part = box.copy()
                apply(task.model, part, side)
                pending.append((replace(node, path=(*node.path, side)), part, below[side]))


def _informed(node: Node, entry: _Entry) -> Node:
    """The node with what a claim or a hint on its own box adds."""
    if isinstance(entry, Node):
        return replace(node, warm=entry.warm, estimate=entry.estimate)
    if node.support is not None and entry.proof.bound <= node.support.proof.bound:
        return node
    return replace(node, bound=round_down(entry.proof.bound), support=entry)
