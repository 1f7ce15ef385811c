"""From claims on paths, which may overlap, to one tree written depth first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from hierarchy_core.certificates.packing import Fields
from hierarchy_core.certificates.proofs import proof_fields
from hierarchy_core.certificates.shortening import Shortener
from hierarchy_core.model.standard import Box, Model
from hierarchy_core.proofs.records import Claim, Proof

_Split = tuple[int, float | None]  # a target and a value; None for the mirror rule


@dataclass(eq=False)
class _Node:
    proof: Proof | None = None
    splits: dict[_Split, list["_Node"]] = field(default_factory=dict)
    strength: Fraction | float = -math.inf
    """The best bound that the claims here and below give for the whole box."""

    @property
    def own(self) -> Fraction | float:
        """The bound of the proof at this node."""
        return -math.inf if self.proof is None else self.proof.bound

    def below(self, split: _Split) -> Fraction | float:
        """The bound that the two sides of a split give together."""
        return min(part.strength for part in self.splits[split])


def tree_records(
    model: Model, root: Box, claims: list[Claim], goal: Fraction | float, shorten: Shortener | None = None
) -> Iterator[Fields]:
    """A record for each node. Proofs and subtrees that the goal does not need are left out."""
    pending = [(_grown(claims), root)]
    while pending:
        node, box = pending.pop()
        split = max(node.splits, key=node.below) if node.splits and node.own < goal else None
        record: Fields = {}
        if node.proof is not None and (split is None or node.own > node.below(split)):
            fields = proof_fields(model, box, shorten(node.proof, box) if shorten else node.proof)
            record = {"proof": fields} if fields else {}
        if split is not None:
            target, value = split
            record |= {"mirror": target} if value is None else {"branch": target, "value": value}
            pending += reversed(list(zip(node.splits[split], _parts(model, box, split), strict=True)))
        yield record


def _grown(claims: list[Claim]) -> _Node:
    """The root of the tree of all paths. A side that no claim reaches is a node with no proof."""
    nodes = [_Node()]
    for claim in claims:
        node = nodes[0]
        for target, value, side in claim.path:
            split = target, value if side else None
            if split not in node.splits:
                node.splits[split] = [_Node() for _ in range(2 if side else 1)]
                nodes += node.splits[split]
            node = node.splits[split][1 if side > 0 else 0]
        if claim.proof.bound > node.own:
            node.proof = claim.proof
    for node in reversed(nodes):  # children come after their parents
        node.strength = max([node.own, *map(node.below, node.splits)])
    return nodes[0]


def _parts(model: Model, box: Box, split: _Split) -> list[Box]:
    target, value = split
    below, above = box.copy(), box.copy()
    if value is not None:
        below.upper[target] = min(box.upper[target], value)
        model.settle(below)
    above.lower[target] = max(box.lower[target], 0 if value is None else value + model.integral[target])
    model.settle(above)
    return [above] if value is None else [below, above]
