"""When a bound closes a box."""

import math
from fractions import Fraction

from hierarchy_core.runtime.rounding import round_up
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.standard_form.lattice import Lattice
from hierarchy_core.standard_form.steps import DenominatorRange


class Pruning:
    """The cutoff of a search, which follows its incumbent. An objective below `small` counts as that."""

    def __init__(self, incumbent: Incumbent, lattice: Lattice | None, gap: float, small: float) -> None:
        self._incumbent, self._lattice, self._gap, self.small = incumbent, lattice, gap, small
        self._value: Fraction | float | None = None
        self._known: dict[tuple[float, float], tuple[float, float]] = {}

    def cutoff(self, denominator: DenominatorRange) -> float:
        """A box with this denominator and a bound above the cutoff needs no more search."""
        return self._limits(denominator)[0]

    def threshold(self, denominator: DenominatorRange) -> float:
        """No ratio lies strictly between this and the incumbent's."""
        return self._limits(denominator)[1]

    def _limits(self, denominator: DenominatorRange) -> tuple[float, float]:
        if (value := self._incumbent.value) is not self._value:
            self._value, self._known = value, {}
        if not isinstance(value, Fraction):
            return math.inf, math.inf
        key = (denominator.least, denominator.most) if self._lattice else (0.0, 0.0)
        if key not in self._known:
            threshold = round_up(self._lattice.below(value, denominator) if self._lattice else value)
            # A little less than the gap, so that the gap that is reported, which is rounded, is within it.
            allowed = min(self._gap * max(abs(float(value)), self.small) * (1 - 1e-9), 1e300)
            self._known[key] = min(threshold, round_up(value - Fraction(allowed))), threshold
        return self._known[key]
