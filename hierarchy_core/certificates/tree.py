"""From claims on paths, which may overlap, to one tree written depth first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.packing import Fields
from hierarchy_core.certificates.proofs import narrowing_fields, proof_fields
from hierarchy_core.certificates.records import Claim, Proof
from hierarchy_core.certificates.shortening import Shortener
from hierarchy_core.runtime.rounding import round_up
from hierarchy_core.standard_form.decisions import apply
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import Narrowing, Step


@dataclass(eq=False, slots=True)
class _Split:
    """The two sides of a branching, or a step that has no other side."""

    sides: tuple[Step, ...]
    parts: list["_Node"]

    @property
    def strength(self) -> Fraction | float:
        """The bound that the sides give together."""
        step, least = self.sides[0], min(part.strength for part in self.parts)
        return min(least, step.proof.ratio) if isinstance(step, Narrowing) and step.proof else least


@dataclass(eq=False, slots=True)
class _Node:
    proof: Proof | None = None
    splits: dict[object, _Split] = field(default_factory=dict)
    strength: Fraction | float = -math.inf
    """The best bound that the claims here and below give for the whole box."""

    @property
    def own(self) -> Fraction | float:
        """The bound of the proof at this node."""
        return -math.inf if self.proof is None else self.proof.bound


def tree_records(
    model: Model, root: Box, claims: list[Claim], goal: Fraction | float, shorten: Shortener | None = None
) -> Iterator[Fields]:
    """A record for each node. Proofs and subtrees that the goal does not need are left out."""
    pending, enough = [(_grown(claims), root)], round_up(goal)
    while pending:
        node, box = pending.pop()
        split = None
        if node.splits and node.own < (enough if isinstance(node.own, float) else goal):
            split = max(node.splits.values(), key=lambda one: one.strength)
        record: Fields = {}
        if node.proof is not None and (split is None or node.own > split.strength):
            fields = proof_fields(model, box, shorten(node.proof, box) if shorten else node.proof)
            record = {"proof": fields} if fields else {}
        if split is not None:
            record |= _split_fields(split.sides[0])
            for side, part in zip(split.sides[::-1], split.parts[::-1], strict=True):
                pending.append((part, box.copy()))
                apply(model, pending[-1][1], side)
        yield record


def _grown(claims: list[Claim]) -> _Node:
    """The root of the tree of all paths. A side that no claim reaches is a node with no proof."""
    nodes = [_Node()]
    for claim in claims:
        node = nodes[0]
        for step in claim.path:
            if (split := node.splits.get(step.key)) is None:
                split = node.splits[step.key] = _Split(step.sides, [_Node() for _ in step.sides])
                nodes += split.parts
            node = split.parts[len(split.parts) > 1 and step != split.sides[0]]
        if claim.proof.bound > node.own:
            node.proof = claim.proof
    for node in reversed(nodes):  # children come after their parents
        node.strength = max([node.own, *(split.strength for split in node.splits.values())])
    return nodes[0]


def _split_fields(step: Step) -> Fields:
    if isinstance(step, Narrowing):
        return narrowing_fields(step)
    target, value, side, row = step
    if row >= 0:
        limits = [{"target": target, "upper": side < 0, "value": value}]
        return {"tightening": {"rows": np.array([row]), "multipliers": np.ones(1), "limits": limits}}
    return {"branch": target, "value": value} if side else {"mirror": target}
