"""The limits on a portfolio's weights, and the bounds that they imply."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from hierarchy_core import InputError
from hierarchy_core.extend import Floats

_SLACK = 1e-9  # far above the rounding of a sum of 5,000 weights, relative to their sizes
_GRID = 1024  # an implied bound is a multiple of 1/1024, so that it is the same as a decimal and as a double


@dataclass(frozen=True, eq=False)
class Limits:
    """What is asked of `count` weights that add up to 1. An infinite limit is none."""

    count: int
    max_assets: int
    min_weight: float
    max_weight: float
    max_leverage: float
    max_turnover: float
    current: Floats | None

    @property
    def needs_switches(self) -> bool:
        """Whether it matters which assets are held."""
        return self.max_assets < self.count or self.min_weight > 0

    @property
    def total_short(self) -> float:
        """An upper bound on the sum of the short positions, but for rounding. The long ones are 1 more."""
        others = self.max_assets - 1
        if self.min_weight >= 0 or others == 0:
            return 0.0
        leverage = self.max_leverage
        if self.current is not None:
            leverage = min(leverage, np.abs(self.current).sum() + self.max_turnover)
        return max(min(-self.min_weight * others, self.max_weight * others - 1, (leverage - 1) / 2), 0.0)

    def box(self) -> tuple[float, float]:
        """Bounds on each weight: those that were given, or the implied ones where they are tighter."""
        if self.min_weight >= 0:
            return 0.0, min(self.max_weight, 1.0)
        short = float(np.ceil((self.total_short * (1 + _SLACK) + _SLACK) * _GRID)) / _GRID
        return max(self.min_weight, -short), min(self.max_weight, 1 + short)

    def options(self) -> dict[str, Any]:
        """The numbers among the options of `sharpe`. Leverage and turnover appear only where limited."""
        sums = {"max_leverage": self.max_leverage, "max_turnover": self.max_turnover}
        return {
            "max_assets": self.max_assets,
            "min_weight": self.min_weight,
            "max_weight": self.max_weight,
            **{name: limit for name, limit in sums.items() if limit < math.inf},
        }


def check_limits(
    count: int,
    *,
    max_assets: Any,
    min_weight: Any,
    max_weight: Any,
    max_leverage: Any,
    max_turnover: Any,
    current: Floats | None,
) -> Limits:
    """The limits as the user gave them, or an error if they plainly leave no portfolio."""
    most = count if max_assets is None else max_assets
    if not (isinstance(most, Integral) and int(most) >= 1):
        raise InputError(f"max_assets is {most!r}; give a whole number, 1 or more")
    most = min(int(most), count)
    _check_weights(most, min_weight, max_weight)
    leverage = _limit(
        max_leverage, "max_leverage", 1, "as the weights add up to 1: a 130/30 portfolio has 1.6"
    )
    turnover = _limit(max_turnover, "max_turnover", 0, "such as 0.2 to sell a tenth and buy a tenth")
    limits = Limits(count, most, float(min_weight), float(max_weight), leverage, turnover, current)
    if turnover < math.inf:
        _check_turnover(limits)
    if limits.needs_switches and limits.total_short == math.inf:
        raise InputError(
            "max_assets needs a limit on the size of a position; give a finite min_weight, max_weight, "
            "max_leverage or max_turnover"
        )
    return limits


def _limit(given: Any, name: str, least: float, hint: str) -> float:
    if given is None:
        return math.inf
    if not (isinstance(given, Real) and float(given) >= least):
        raise InputError(f"{name} is {given!r}; give a number, {least} or more, {hint}")
    return float(given)


def _check_weights(most: int, min_weight: Any, max_weight: Any) -> None:
    are_numbers = isinstance(min_weight, Real) and isinstance(max_weight, Real)
    # Without short positions, a limit above 1 is a percentage given by mistake.
    if not (
        are_numbers
        and min_weight <= min(max_weight, 1)
        and max_weight >= 0
        and (min_weight < 0 or max_weight <= 1 or max_weight == math.inf)
    ):
        raise InputError(
            f"min_weight is {min_weight!r} and max_weight is {max_weight!r}; give shares with "
            "0 <= min_weight <= max_weight <= 1, or min_weight < 0 < max_weight for short positions; "
            "-inf and inf are no limit"
        )
    least, greatest = float(min_weight), float(max_weight)
    if not any(held * least <= 1 + 1e-12 and held * greatest >= 1 - 1e-12 for held in range(1, most + 1)):
        raise InputError(
            f"no {most} or fewer weights between {least:g} and {greatest:g} add up to 1; "
            "widen the limits or allow more assets"
        )


def _check_turnover(limits: Limits) -> None:
    """The weights must come within their limits and add up to 1; of too many, the smallest must go."""
    current = limits.current
    if current is None:
        raise InputError("max_turnover needs the weights that are held today; give them as current")
    nearest = np.clip(current, min(limits.min_weight, 0), limits.max_weight)
    to_limits = np.abs(nearest - current).sum() + abs(1 - nearest.sum())
    dropped = np.sort(np.abs(current))[: limits.count - limits.max_assets].sum()
    needed = max(to_limits, dropped)
    if needed > limits.max_turnover + _SLACK:
        raise InputError(
            f"max_turnover is {limits.max_turnover:g}, but the current weights, which add up to "
            f"{current.sum():.10g}, need at least {needed:.6g} to meet the other limits and add up to 1; "
            "allow more turnover, widen the limits, or give current as shares of 1"
        )
