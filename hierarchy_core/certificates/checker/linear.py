"""What follows from an identity Σ y_r (row_r(x) - target_r) = 0 on a box."""

from fractions import Fraction
from math import floor

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.standard import Box, Model
from hierarchy_core.certificates.checker.terms import Terms

Side = tuple[int, int]
"""A target, and +1 for its upper limit or -1 for its lower."""


class Identity:
    """Σ_j c_j · target_j = 0, for the multipliers y in a record."""

    def __init__(self, model: Model, box: Box, record: Record) -> None:
        rows = record.indices("rows", model.targets - model.size, None)
        multipliers = Terms(rows[:, None], Dyadic.of(record.reals("multipliers", rows.size)))
        terms = multipliers.substituted(model.identities, 0).merged()
        self.targets, self.coefficients, self.box = terms.index[:, 0], terms.values, box

    def greatest(self, direction: int, without: int = -1) -> tuple[Fraction, dict[Side, Fraction]]:
        """Bound direction · Σ c_j target_j, one target left out, by b + Σ d · sign · target.

        The last sum is over the sides that have no limit. Returns b, and each d > 0 by its side.
        """
        kept = self.targets != without
        targets, values = (
            self.targets[kept],
            (self.coefficients if direction > 0 else -self.coefficients)[kept],
        )
        signs = np.where(values.ints > 0, 1, -1)
        ends = np.where(signs > 0, self.box.upper[targets], self.box.lower[targets])
        finite = np.isfinite(ends)
        sides = zip(targets[~finite].tolist(), signs[~finite].tolist(), strict=True)
        leaks = dict(zip(sides, abs(values[~finite]).fractions(), strict=True))
        return (values[finite] * Dyadic.of(ends[finite])).total(), leaks

    def solved(self, target: int, sign: int) -> tuple[Fraction, dict[Side, Fraction]]:
        """The same kind of bound on sign · target."""
        coefficient = self.coefficients[self.targets == target].total()
        require(coefficient, "a limit is derived from rows in which its target does not occur")
        most, leaks = self.greatest(-sign if coefficient > 0 else sign, target)
        return most / abs(coefficient), {side: leak / abs(coefficient) for side, leak in leaks.items()}


def check_refutation(model: Model, box: Box, record: Record) -> None:
    """The identity cannot hold on the box, so the box has no feasible point."""
    identity = Identity(model, box, record)
    extremes = map(identity.greatest, (-1, 1))
    require(any(most < 0 and not leaks for most, leaks in extremes), "the rows do not rule out the box")


def tightened(model: Model, box: Box, record: Record) -> Box:
    """The box with new limits, each of which one identity implies."""
    identity, limits = Identity(model, box, record), []
    for entry in record.records("limits"):
        (target, sign), value = _side(model, entry), entry.real("value")
        most, leaks = identity.solved(target, sign)
        implied = not leaks and (floor(most) if model.integral[target] else most) <= Fraction(sign * value)
        require(implied, f"the rows do not imply the limit {value!r} on target {target}")
        limits.append((target, sign, value))
    return model.narrowed(box, limits)


def enclosed(model: Model, box: Box, record: Record) -> Box:
    """The box with sign · target <= radius on several sides at once.

    At a feasible point let R be the largest sign · target over these sides. Its side's identity gives
    R <= b + dR with d < 1. Since b + d · radius <= radius, that makes R <= radius.
    """
    radius, entries = record.real("radius"), record.records("sides")
    sides = [_side(model, entry) for entry in entries]
    for side, entry in zip(sides, entries, strict=True):
        most, leaks = Identity(model, box, entry).solved(*side)
        leak = sum(leaks.values())
        implied = leaks.keys() <= set(sides) and leak < 1 and most <= (1 - leak) * Fraction(radius)
        require(implied, f"the rows do not keep target {side[0]} within {radius!r}")
    return model.narrowed(box, [(target, sign, sign * radius) for target, sign in sides])


def reduced_costs(model: Model, record: Record, cost: Dyadic, scale: int = 1) -> Dyadic:
    """The c with Σ c_j target_j = scale · cost'x, from the record's multipliers and their corrections."""
    count = model.targets - model.size
    rows = record.indices("rows", count, None)
    y = Dyadic.of(record.reals("multipliers", rows.size))
    if corrections := record.records("corrections"):
        whole = Dyadic.whole([int(entry.fraction("value") * scale) for entry in corrections])
        y, cost = Dyadic.join([y * Dyadic.whole([scale]), whole]), cost * Dyadic.whole([scale])
        rows = np.r_[rows, [entry.index("row", count) for entry in corrections]]
    owner, entries = model.entries_of(rows)
    terms = Dyadic.join([cost, -y[owner] * model.identities.values[entries]])
    return terms.gathered(
        np.concatenate((np.arange(model.size), model.identities.index[entries, 1])), model.targets
    )


def least_on(box: Box, costs: Dyadic) -> Fraction:
    """The least value of Σ c_j target_j on the box, which has to be finite."""
    ends = np.where(costs.ints > 0, box.lower, box.upper)
    used = ((costs.ints != 0) & (ends != 0)).nonzero()[0]
    return (costs[used] * Dyadic.of(ends[used])).total()


def least_linear(model: Model, box: Box, record: Record, cost: Dyadic) -> Fraction:
    """A lower bound on cost'x at the feasible points of the box, by the record's multipliers."""
    require("corrections" not in record, "these multipliers take no corrections")
    return least_on(box, reduced_costs(model, record, cost))


def _side(model: Model, record: Record) -> Side:
    return record.index("target", model.targets), 1 if record.flag("upper") else -1
