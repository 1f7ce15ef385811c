"""The order in which open nodes are searched."""

import heapq
from collections.abc import Iterable, Iterator

from hierarchy_core.search.task import Node

_FAIRNESS = 4  # one in so many nodes is the oldest; fewer in a long queue, which takes long to look through


class NodeQueue:
    """Best first; but newest first when `diving` for a first point, or when the nodes fill `memory` bytes.

    A queue that is `fair` never dives, and at times takes its oldest node. An integer with no limit makes
    branches that never end, and the best node may lie on one of them for ever.
    """

    def __init__(self, memory: float, fair: bool = False) -> None:
        self._memory, self._fair, self._taken = memory, fair, 0
        self._heap: list[tuple[float, int, Node]] = []
        self._stack: list[Node] = []
        self._pushed = self._bytes = 0

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    def __iter__(self) -> Iterator[Node]:
        return iter([*self._stack, *(node for _, _, node in self._heap)])

    def add(self, nodes: Iterable[Node], diving: bool) -> None:
        """Queue nodes."""
        for node in nodes:
            if self._bytes > self._memory or (diving and node.path and not self._fair):
                self._stack.append(node)
            else:
                self._pushed += 1
                self._bytes += _bytes(node)
                heapq.heappush(self._heap, (max(node.estimate, node.bound), -self._pushed, node))

    def put_back(self, node: Node) -> None:
        """Return a node whose work was cut short."""
        self._stack.append(node)

    def take(self, diving: bool) -> Node:
        """Remove the next node."""
        if self._stack and (self._fair or not diving) and self._bytes < self._memory / 2:
            dived, self._stack = self._stack, []
            self.add(dived, diving)
        if self._stack:
            return self._stack.pop()
        self._taken += 1
        if self._fair and self._taken % max(_FAIRNESS, len(self._heap) // 256) == 0:
            node = self._heap.pop(max(range(len(self._heap)), key=lambda k: self._heap[k][1]))[2]
            heapq.heapify(self._heap)
        else:
            node = heapq.heappop(self._heap)[2]
        self._bytes -= _bytes(node)
        return node


def _bytes(node: Node) -> int:
    shared = sum(getattr(warm, "bytes", 0) for warm in node.warm.values())  # with a sibling
    return 500 + (shared + (0 if node.around is None else 2 * node.around[0].lower.nbytes)) // 2
