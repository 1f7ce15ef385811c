"""The cone `sdd`: between polyhedral and pvz, with no block above order 2."""

from collections.abc import Iterator
from itertools import combinations, combinations_with_replacement
from math import comb

from hierarchy_core import ConeApproximation, hookimpl
from hierarchy_core.extend import Block, MomentCone, count_multisets


class Sdd(MomentCone):
    """Scaled diagonally dominant plus nonnegative: pvz with blocks of order 2.

    A matrix is scaled diagonally dominant when it is a sum of semidefinite matrices that each touch only
    two rows. At level r, (e'w)^r w'Sw is a sum of monomials times such forms, plus nonnegative terms.
    """

    name = "sdd"

    def blocks(self, dimension: int, level: int) -> Iterator[Block]:
        for multiplier in combinations_with_replacement(range(dimension), level):
            for i, j in combinations(range(dimension), 2):
                yield Block(multiplier, [(i,), (j,)])
        yield from map(Block, combinations_with_replacement(range(dimension), level + 2))

    def block_orders(self, dimension: int, level: int) -> dict[int, int]:
        pairs = comb(dimension, 2) * count_multisets(dimension, level)
        return {2: pairs, 1: count_multisets(dimension, level + 2)}


@hookimpl
def hierarchy_cones() -> list[ConeApproximation]:
    return [Sdd()]
