"""What a search is asked to do, and the nodes that it does it with. All of it can be sent to a worker."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from hierarchy_core.certificates.records import Claim
from hierarchy_core.problems.gaps import small_objective
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.search.bounds.choice import Bounds
from hierarchy_core.standard_form.decisions import apply
from hierarchy_core.standard_form.denominator import narrowed
from hierarchy_core.standard_form.lattice import Lattice
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import DenominatorRange, Path

QUEUE_SHARE = 1 / 16
"""The share of the memory limit that is for the open nodes."""


@dataclass(frozen=True, eq=False)
class Task:
    """Minimise `model` on `box`, to within a relative gap; `problem` judges feasibility."""

    problem: RatioProblem
    model: Model
    box: Box
    denominator: DenominatorRange
    bounds: Bounds
    _: KW_ONLY
    gap: float
    memory: float
    """Bytes that open nodes may hold, above which the search goes depth first."""
    keep_proofs: bool = False
    seed: int = 0
    positive: bool = False
    """Whether the aim is to show that the minimum is positive: the gap is then relative down to 0."""

    @cached_property
    def lattice(self) -> Lattice | None:
        """The values that the ratio can take, if they are few."""
        return Lattice.of(self.model) if self.denominator.most < math.inf else None

    @cached_property
    def small(self) -> float:
        """Objectives below this count as this in a relative gap: 0.001, or less on a small scale."""
        return 0.0 if self.positive else small_objective(self.problem)

    def relative_gap(self, value: Fraction | float, bound: Fraction | float) -> float:
        """The gap between an incumbent's value and a lower bound."""
        if value == bound:
            return 0.0
        if value == math.inf or bound == -math.inf:
            return math.inf
        return float(Fraction(value) - Fraction(bound)) / max(abs(float(value)), self.small, 1e-300)

    def denominator_on(self, box: Box) -> DenominatorRange:
        """The denominator's range on a part of the root box. Lean bounds do without a closer look."""
        if self.bounds.lean:
            return self.denominator
        known = narrowed(self.denominator, self.model, box)
        return known if known.least <= known.most else self.denominator

    def box_of(self, node: "Node") -> Box:
        """The box that a node's path leads to."""
        around, depth = node.around or (self.box, 0)
        box = around.copy()
        for step in node.path[depth:]:
            apply(self.model, box, step)
        return box


@dataclass(frozen=True, eq=False)
class Node:
    """A box that is still to be searched."""

    path: Path
    bound: float
    support: Claim | None = None
    """The proof of `bound`, on this box or on one around it, if proofs are kept."""
    warm: Mapping[str, Any] = field(default_factory=dict)
    """By name, what each node bound left on the box around this one."""
    estimate: float = -math.inf
    """About what the relaxation of the box around it is worth; nodes are taken in this order."""
    around: tuple[Box, int] | None = None
    """The box that so many steps of the path lead to, to save taking them again."""
