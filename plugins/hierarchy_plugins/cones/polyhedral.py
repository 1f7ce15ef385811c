"""The hierarchy of de Klerk and Pasechnik."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

from hierarchy_core.extend import Block, MomentCone, count_multisets


class Polyhedral(MomentCone):
    """De Klerk and Pasechnik: (e'w)^r w'Sw has no negative coefficient. A linear program."""

    name = "polyhedral"

    def blocks(self, dimension: int, level: int) -> Iterator[Block]:
        return map(Block, combinations_with_replacement(range(dimension), level + 2))

    def block_orders(self, dimension: int, level: int) -> dict[int, int]:
        return {1: count_multisets(dimension, level + 2)}
