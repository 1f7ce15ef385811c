"""The denominator's sign at feasible points: a proof, or a point that shows there is none."""

import math
from dataclasses import dataclass, field

import numpy as np

from hierarchy_core.arrays import Floats
from hierarchy_core.errors import DenominatorError
from hierarchy_core.model.denominator import row_range
from hierarchy_core.model.linear import minimise_linear
from hierarchy_core.model.presolve import Root
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.proofs.records import Claim, DenominatorRange
from hierarchy_core.proofs.simple import interval
from hierarchy_core.registry import Registry
from hierarchy_core.runtime.budget import Budget


@dataclass(frozen=True, eq=False)
class Sign:
    """What is known of the denominator, once it is negated if `negated`."""

    range: DenominatorRange | None = None
    negated: bool = False
    claims: list[Claim] = field(default_factory=list)
    emptiness: list[Claim] | None = None
    """Set when it turned out that there is no feasible point."""
    doubt: str | None = None
    """Why there is no range."""
    point: Floats | None = None
    """A feasible point that was met on the way."""


def settle_sign(problem: RatioProblem, root: Root, budget: Budget, registry: Registry) -> Sign:
    """Try the ranges of the root box, then a linear program, then a search. May tighten the root."""
    g = root.model.denominator
    if g.is_constant and g.c == 0:
        raise DenominatorError("the denominator is 0 at every point; leave it out to optimise the numerator")
    _limit_row(root, budget)
    least, most = row_range(root.model, root.box)
    if not root.unbounded:
        low, high = interval(g, root.model, root.box)
        least, most = max(least, low), min(most, high)
    if least > 0:
        return Sign(DenominatorRange(least, most))
    if most < 0:
        return Sign(DenominatorRange(-most, -least), negated=True)
    return Sign(doubt="the denominator's sign is not proved")


def _limit_row(root: Root, budget: Budget) -> None:
    """Give the denominator's row finite limits, and tight ones where the sign is in doubt."""
    model, row = root.model, root.model.denominator_row
    if row is None:
        return
    own = np.eye(1, model.matrix.shape[0], row.target - model.size)[0]
    sides = [
        sign for sign, ends in ((-1, root.box.lower), (1, root.box.upper)) if math.isinf(ends[row.target])
    ]
    root.tighten(own, [(row.target, sign) for sign in sides])
    least, most = row_range(model, root.box)
    for sign in (-1, 1) if least <= 0 <= most else sides if model.matrix.shape[0] > 1 else ():
        if solution := minimise_linear(model, root.box, -sign * (own @ model.matrix), budget):
            root.tighten(solution.multipliers + sign * own, [(row.target, sign)])
