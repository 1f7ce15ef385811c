"""The hierarchy of Peña, Vera and Zuluaga."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import Literal

from hierarchy_core.extend import Block, MomentCone, count_multisets


class Pvz(MomentCone):
    """Peña, Vera and Zuluaga: (e'w)^r w'Sw is a sum of monomials times w'(P + N)w, P PSD and N >= 0."""

    name = "pvz"
    complete = True

    def blocks(self, dimension: int, level: int) -> Iterator[Block]:
        linear = [(i,) for i in range(dimension)]
        yield from (Block(m, linear) for m in combinations_with_replacement(range(dimension), level))
        for monomial in combinations_with_replacement(range(dimension), level + 2):
            if len(set(monomial)) == level + 2:  # any other is on the diagonal of a block
                yield Block(monomial)

    def block_orders(self, dimension: int, level: int) -> dict[int, int]:
        square_free = count_multisets(max(dimension - level - 1, 0), level + 2)
        return Counter({dimension: count_multisets(dimension, level)}) + Counter({1: square_free})

    def compact_form(self, level: int) -> Literal["products"] | None:
        return "products" if level == 0 else None
