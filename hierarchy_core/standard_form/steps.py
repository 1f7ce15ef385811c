"""Records of how a box was reached, and of what its rows alone imply. Checkpoints store them by name."""

import hashlib
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from hierarchy_core.runtime.arrays import EXACT_INTEGERS, Bools, Floats, Ints
from hierarchy_core.standard_form.box import Box

Entries: TypeAlias = tuple[Ints, Floats]
"""A sparse vector: its places and its values."""


@dataclass(frozen=True, eq=False)
class Tightening:
    """Solve Σ y_r (row_r(x) - target_r) = 0 for some targets, over the box as it was before this step."""

    multipliers: Floats
    limits: list[tuple[int, int, float]]
    """(target, +1 for its upper limit or -1 for its lower, the new limit)."""


@dataclass(frozen=True, eq=False)
class Enclosure:
    """Every infinite limit of a variable may be set to ±radius, by one identity for each (see presolve)."""

    sides: list[tuple[int, int, Floats]]
    radius: float


@dataclass(frozen=True, eq=False)
class SplitCut:
    """row'x >= limit, because it holds where split'x <= end and where split'x >= end + 1.

    `split` has whole numbers, on integer variables. Each side has a weight w >= 0, and multipliers that
    bound row'x + w · (split'x - end), or row'x - w · (split'x - end - 1), by at least `limit`.
    """

    row: Entries
    limit: float
    split: Entries
    end: float
    weights: tuple[float, float]
    multipliers: tuple[Entries, Entries]


@dataclass(frozen=True, eq=False)
class Cutting:
    """New rows, all derived from those before this step, of which some earlier cuts are then dropped."""

    cuts: list[SplitCut]
    dropped: Ints


@dataclass(frozen=True, eq=False)
class QuotientRange:
    """Limits on the variables r = f/g and d = g of a `Lifted` problem, at `place` and the next one."""

    place: int
    lower: Floats
    upper: Floats
    proofs: tuple[Any, ...]
    """The `Evidence` for min f/g and for min -f/g. The limits are crossed if one shows there is no point."""

    def narrow(self, box: Box) -> None:
        """Apply it in place."""
        box.lower[self.place : self.place + 2], box.upper[self.place : self.place + 2] = (
            self.lower,
            self.upper,
        )


class Decision(NamedTuple):
    """One side of a branching: target <= value, or target >= value (value + 1 for an integral target).

    Side 0 is the mirror rule. The box is sign-symmetric, so the ternary variable `target` is >= 0 without
    loss, and there is no other side. Nor is there if a `row` implies the limit, which is then `value` itself.
    """

    target: int
    value: float
    side: int
    """-1 for the part below, +1 for the part above."""
    row: int = -1

    @property
    def sides(self) -> "tuple[Decision, ...]":
        """The decisions that cover a box together with this one: those of one branching, in order."""
        if self.side == 0 or self.row >= 0:
            return (self,)
        return self._replace(side=-1), self._replace(side=1)

    @property
    def key(self) -> object:
        """What it shares with its other side, and with no other step."""
        return self if self.side == 0 or self.row >= 0 else self[:2]


@dataclass(frozen=True, eq=False)
class LagrangianProof:
    """f - ratio · g - Σ y_r (row_r(x) - target_r) is at least m on the box, so f/g >= ratio + m/g.

    Each product h x_i x_j is first written as (h x_i x_j - a x_i - b x_j) + a x_i + b x_j, and the bracket
    is minimised by itself. With the right `slopes` (a, b) that is as strong as McCormick's inequalities.

    An infinite `ratio` stands for the same sum without f and g. No point is feasible where that is positive.
    """

    ratio: float
    rows: Ints
    multipliers: Floats
    bound: Fraction | float
    slopes: Floats | None = None
    """A row (a, b) for each of the model's `products`."""
    corrections: dict[int, Fraction] | None = None
    """By row, what is added to the multiplier so that variables with no limits cancel exactly."""
    square: tuple[Ints, Ints] | None = None
    """In place of those: such variables, and as many rows whose multipliers could be changed to that end."""
    listed: bool = False
    """Whether the integer points at which the terms allow less than 0 were tried, which makes m = 0."""
    quadratic: Entries | None = None
    """Quadratic rows and their multipliers z. Each z · (row(x) - its limit) is subtracted too."""


@dataclass(frozen=True, eq=False)
class Narrowing:
    """Many new limits at once, all derived on the box as it was before this step."""

    targets: Ints
    signs: Ints
    """+1 for an upper limit, -1 for a lower. No side of a target occurs twice."""
    values: Floats
    rows: Ints | None = None
    """For propagation: the row that implies each limit."""
    proof: LagrangianProof | None = None
    """For fixing by reduced costs: it shows that f/g is at least its `ratio` beyond each limit."""
    quadratic: bool = False
    """Whether `rows` has quadratic ones: 2r for the lower limit of row r, and 2r + 1 for its upper. With
    a `proof`, the row is f - ratio · g <= 0, and only the proof's ratio matters."""
    ellipsoid: tuple[Ints, Floats, Floats] | None = None
    """The variables, the centre and the diagonal by which that row is first freed of its products."""

    @property
    def sides(self) -> "tuple[Narrowing]":
        """It has no other side."""
        return (self,)

    @cached_property
    def key(self) -> bytes:
        """Equal for steps that do the same, such as the copies that workers make."""
        reason = repr(self.proof and self.proof.ratio).encode()
        return b"".join([self.targets.tobytes(), self.signs.tobytes(), self.values.tobytes(), reason])

    @cached_property
    def label(self) -> float:
        """A number made from the key, by which a checkpoint refers to it."""
        return float(int.from_bytes(hashlib.sha256(self.key).digest()[:8], "little") >> 11)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Narrowing) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)


@dataclass(frozen=True, eq=False)
class Combination:
    """objective · (f - cutoff · g) - Σ y (row - limit) <= 0. A positive y leans on the row's lower limit."""

    objective: float
    linear: Entries
    quadratic: Entries


@dataclass(frozen=True, eq=False)
class Surrogate:
    """The limits that one combination implies, as a single quadratic row would."""

    weights: Combination
    limits: Narrowing
    planes: tuple[Ints, Floats] | None = None
    """Pairs of variables, each with the corner whose McCormick plane first replaces their product."""


@dataclass(frozen=True, eq=False)
class Cases:
    """The least box around what some steps leave of each side of a branching on a variable."""

    variable: int
    value: float
    below: "list[RootStep]"
    above: "list[RootStep]"


@dataclass(frozen=True, eq=False)
class Cutoff:
    """Steps that keep the points with f/g <= ratio. It is the last step, and follows the proof of g > 0."""

    ratio: float
    row: tuple[Floats, float] | None
    """row'x <= limit, which that implies. It is the model's last row for these steps alone."""
    steps: "list[RootStep]"


Step: TypeAlias = Decision | Narrowing
Path: TypeAlias = tuple[Step, ...]
RootStep: TypeAlias = (
    Tightening | Enclosure | Narrowing | Cutting | QuotientRange | Surrogate | Cases | Cutoff
)


@dataclass(frozen=True)
class Split:
    """A branching into target <= value and target >= value, or value + 1 if the target is integral.

    A target is a variable or, from `model.size` on, a row. Either side may be split again.
    """

    target: int
    value: float
    below: "Split | None" = None
    above: "Split | None" = None

    def paths(self) -> list[Path]:
        """The decisions that lead to each part. Together the parts cover the box."""
        return [
            (Decision(int(self.target), float(self.value), side), *rest)
            for side, further in ((-1, self.below), (1, self.above))
            for rest in ([()] if further is None else further.paths())
        ]

    def divides(self, integral: Bools, box: Box) -> bool:
        """Whether both sides are smaller than the box and skip no point. From 2^53 on, value + 1 would."""
        target, value = self.target, float(self.value)
        if not 0 <= target < box.lower.size or not box.lower[target] <= value < box.upper[target]:
            return False
        whole = value.is_integer() and abs(value) < EXACT_INTEGERS
        if not (whole if integral[target] else box.lower[target] < value):
            return False
        return all(further is None or further.divides(integral, box) for further in (self.below, self.above))


@dataclass(frozen=True, eq=False)
class LinearProof:
    """Farkas: Σ y_r (row_r(x) - target_r) cannot be 0 on the box. With no multipliers, a range is crossed."""

    multipliers: Floats | None
    """y; or a matrix whose rows add up to y, if doubles are too short for it."""
    bound: float = math.inf


@dataclass(frozen=True, eq=False)
class DenominatorRange:
    """least <= g <= most at the feasible points of a box, with least > 0."""

    least: float
    most: float
