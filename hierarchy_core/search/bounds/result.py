"""What a node bound hands back to the tree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hierarchy_core.certificates.records import Proof
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.standard_form.steps import Narrowing, Split, SplitCut


@dataclass(frozen=True, eq=False)
class NodeResult:
    """All that one node bound has found on a box. Each part is optional."""

    proof: Proof | None = None
    """From a method of the `Subproblem`. The bound is `proof.bound`."""
    point: Floats | None = None
    """A point of the relaxation, in the user's variables, to round and improve."""
    split: Split | None = None
    """Where to branch. The last bound that says so decides; if none does, the widest range is halved."""
    urgent: bool = False
    """Whether to branch at once, without trying dearer bounds on this box."""
    warm: Any = None
    """What this bound gets as `Subproblem.warm` on the parts. Its attribute `bytes` counts as memory."""
    estimate: float = -math.inf
    """About what the relaxation is worth. Open nodes are taken in this order."""
    iterations: int = 0
    narrowing: Narrowing | None = None
    """From `Subproblem.narrowing`: limits for the parts, beyond which no point is good enough."""
    final: bool = False
    """Whether the relaxation has no gap on this box, so that splitting it blindly would gain nothing."""
    cuts: Sequence[SplitCut] = ()
    """From `Subproblem.certify_cut`, as the answer of `separate`."""
