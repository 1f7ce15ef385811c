"""What a certificate proves, in numbers and in words."""

import math
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any, Literal


@dataclass(frozen=True)
class Verdict:
    """The result of `verify`, in the user's sense. Its numbers are exact."""

    sense: Literal["min", "max"]
    bound: Fraction | float
    """No feasible point is better. Infinite if there is no bound or, on the other side, no feasible point."""
    objective: Fraction | None
    """The value of `x`."""
    x: tuple[Fraction, ...] | None = field(repr=False)
    violation: Fraction
    """The most by which `x` misses a row with continuous variables. Unless 0, `x` proves nothing."""
    leaves: int
    seconds: float
    unbounded: bool = False
    """Whether feasible points are better than any number."""

    @property
    def status(self) -> Literal["optimal", "bounded", "infeasible", "unbounded"]:
        """Whether the optimum is known exactly, or only bounded, or there is none."""
        if self.unbounded:
            return "unbounded"
        if self.bound == (math.inf if self.sense == "min" else -math.inf):
            return "infeasible"
        return "optimal" if self.objective == self.bound and not self.violation else "bounded"

    @property
    def statement(self) -> str:
        """What is proved. A decimal after "at least" or "at most" is rounded so that the words stay true."""
        if self.status in ("infeasible", "unbounded"):
            return f"the problem is {self.status}"
        optimum, value, bound = f"the {self.sense}imum", self.objective, self.bound
        if value is not None and self.status == "optimal":
            if _is_short(value):
                return f"{optimum} is {value}"
            return f"{optimum} is the value of the certificate's point, about {_decimal(value, 12)}"
        sides = [("at least", ROUND_FLOOR), ("at most", ROUND_CEILING)][:: 1 if self.sense == "min" else -1]
        ends = [bound, None if self.violation else value]
        digits = 6
        if isinstance(bound, Fraction) and value is not None:
            while digits < 17 and abs(value - bound) * 10 ** (digits - 2) < abs(bound):
                digits += 1
        limits = [
            f"{words} {end if _is_short(end) else _decimal(end, digits, rounding)}"
            for end, (words, rounding) in zip(ends, sides, strict=True)
            if isinstance(end, Fraction)
        ]
        text = f"{optimum} is {' and '.join(limits)}" if limits else f"no bound on {optimum} is proved"
        if value is not None and self.violation:
            text += (
                f"; the certificate's point has a value of about {_decimal(value, digits)} but misses a row "
                f"by up to {_decimal(self.violation, 2, ROUND_CEILING)}, so it is not proved feasible"
            )
        return text

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON data. `bound` is rounded away from the optimum, and is None if it is infinite."""
        bound, value = self.bound if isinstance(self.bound, Fraction) else None, self.objective
        return {
            "verified": True,
            "statement": self.statement,
            "status": self.status,
            "sense": self.sense,
            "bound": _double(bound, -1 if self.sense == "min" else 1),
            "exact_bound": None if bound is None else str(bound),
            "objective": _double(value, 0),
            "exact_objective": None if value is None else str(value),
            "violation": None if value is None else _double(self.violation, 1),
            "leaves": self.leaves,
            "seconds": self.seconds,
        }

    def __str__(self) -> str:
        return self.statement


def _is_short(value: Fraction) -> bool:
    return abs(value.numerator) < 10**15 and value.denominator < 10**7


def _decimal(value: Fraction, digits: int, rounding: str = ROUND_HALF_EVEN) -> str:
    context = Context(prec=digits, rounding=rounding)
    return f"{context.divide(Decimal(value.numerator), Decimal(value.denominator)):g}"


def _double(value: Fraction | None, direction: int) -> float | None:
    """The nearest double above (+1), below (-1) or on either side (0); None if there is none."""
    if value is None or abs(value) > 1e308:
        return None
    nearest = float(value)
    return (
        nearest
        if direction * (Fraction(nearest) - value) >= 0
        else math.nextafter(nearest, direction * math.inf)
    )
