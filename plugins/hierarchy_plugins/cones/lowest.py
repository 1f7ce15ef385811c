"""The two cones with a single level."""

from collections.abc import Iterator
from typing import Literal

from hierarchy_core.extend import Block, MomentCone
from hierarchy_plugins.cones.pvz import Pvz


class Sdp(MomentCone):
    """The plain Shor relaxation: Y is positive semidefinite, and only its first row is nonnegative."""

    name = "sdp"
    max_level = 0

    def blocks(self, dimension: int, level: int) -> Iterator[Block]:
        yield Block((), [(i,) for i in range(dimension)])
        yield from (Block((i,)) for i in range(dimension))

    def compact_form(self, level: int) -> Literal["limits"]:
        return "limits"


class Dnn(Pvz):
    """Doubly nonnegative: Y is positive semidefinite and has no negative entry."""

    name = "dnn"
    max_level = 0
