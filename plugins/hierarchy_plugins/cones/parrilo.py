"""Parrilo's hierarchy."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations, combinations_with_replacement
from typing import Literal

from hierarchy_core.extend import Block, MomentCone, choose, count_multisets


class Parrilo(MomentCone):
    """Parrilo: (e'w)^r w'Sw at w = z∘z is a sum of squares.

    The polynomial is even in each z_i, so the sum splits by parity into square-free monomials in w times
    sums of squares in w.
    """

    name = "parrilo"
    complete = True

    def blocks(self, dimension: int, level: int) -> Iterator[Block]:
        for odd in _parities(dimension, level):
            basis = list(combinations_with_replacement(range(dimension), (level + 2 - odd) // 2))
            yield from (Block(monomial, basis) for monomial in combinations(range(dimension), odd))

    def block_orders(self, dimension: int, level: int) -> dict[int, int]:
        orders: Counter[int] = Counter()
        for odd in _parities(dimension, level):
            orders[count_multisets(dimension, (level + 2 - odd) // 2)] += choose(dimension, odd)
        return orders

    def compact_form(self, level: int) -> Literal["products"] | None:
        return "products" if level == 0 else None


def _parities(dimension: int, level: int) -> range:
    """How many variables of a monomial can have an odd exponent."""
    return range(level % 2, min(level + 2, dimension) + 1, 2)
