"""Variables that a reduction has added, and whose values follow from those of the others."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from hierarchy_core.runtime.arrays import Floats


class Definitions(ABC):
    """Says what a problem's variables after the first `own` stand for. Only the search for points asks.

    The rows alone decide what is feasible, and they may leave such a variable some freedom, as t >= |x| does.
    """

    own: int

    @abstractmethod
    def completed(self, x: Floats) -> Floats:
        """The whole point, from the first `own` entries of x. An entry that has no value there is NaN."""

    @abstractmethod
    def exactly(self, x: Sequence[Fraction]) -> dict[int, Fraction]:
        """By place, those added variables that have a rational value at this point of the first `own`."""
