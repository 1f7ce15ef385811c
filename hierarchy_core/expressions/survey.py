"""What the graph of a model shows before anything is multiplied out: the uses and signs of its nodes."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from hierarchy_core.expressions.definiteness import is_semidefinite
from hierarchy_core.expressions.graph import ONE, Expressions, Node, Operation

IN_ROW, NO_ROOM = 1, 2
"""The care that multiplying out needs. The rounding of the objective itself is estimated at the end. That of
a row must not hide its limit, and a sum of squares that has to be 0 allows none at all."""

_SMALL = 20_000  # numbers up to which the objective is multiplied out exactly too, as constraints are


class Constraint(NamedTuple):
    """lower <= Σ weight · node <= upper."""

    nodes: tuple[Node, ...]
    weights: tuple[float, ...]
    lower: float
    upper: float
    name: str


class Survey:
    """Each list has an entry for each operation."""

    def __init__(self, graph: Expressions, objective: Node, constraints: Sequence[Constraint]) -> None:
        self._graph, count = graph, len(graph.operations)
        self._integer, self._has_integers = [True, *graph.integer], any(graph.integer)
        self.uses = [0] * count
        """0 if nothing needs it, and 1 if only one sum does."""
        self.constrained, self.care = [False] * count, [0] * count
        self.signs = [0] * count
        """1 if it is nonnegative wherever it exists, as a sum of squares is; -1 if nonpositive; else 0."""
        self._discrete = [False] * count
        for k, operation in enumerate(graph.operations):
            self._discrete[k], self.signs[k] = self.is_discrete(operation.arguments), self._sign(operation)
        self._use([objective], 2, 0, constrained=False)
        for nodes, weights, lower, upper, _ in constraints:
            sign = self._sign(Operation("sum", nodes, weights)) if 0 in (lower, upper) else 0
            is_tight = sign and (upper if sign > 0 else lower) == 0
            self._use(nodes, 1, NO_ROOM if is_tight else IN_ROW, constrained=True)
        size = 0
        for k in reversed(range(count)):
            if self.uses[k]:
                kind, arguments, data = operation = graph.operations[k]
                size += data.nnz if kind == "form" else len(arguments)
                is_linear = kind == "sum" or self.constant_side(operation) is not None
                care = max(self.care[k], 0 if is_linear or kind == "quotient" else IN_ROW)
                self._use(arguments, 1 if is_linear else 2, care, constrained=self.constrained[k])
        self._is_small = size <= _SMALL

    def is_discrete(self, nodes: Iterable[Node]) -> bool:
        """Whether these nodes rest on integer variables alone."""
        integer, discrete = self._integer, self._discrete
        return self._has_integers and all(integer[node] if node >= 0 else discrete[~node] for node in nodes)

    def is_exact(self, k: int) -> bool:
        """Whether operation k is worked out with no rounding."""
        return self._discrete[k] and (self.constrained[k] or self._is_small)

    def constant_side(self, operation: Operation) -> int | None:
        """Which argument of a product or a quotient is a constant that merely scales the other."""
        sides = {"product": (0, 1), "quotient": (1,)}.get(operation.kind, ())
        return next((k for k in sides if self._graph.value_of(operation.arguments[k]) is not None), None)

    def _use(self, nodes: Iterable[Node], count: int, care: int, *, constrained: bool) -> None:
        for k in (~node for node in nodes if node < 0):
            self.uses[k] += count
            self.constrained[k] |= constrained
            self.care[k] = max(self.care[k], care)

    def _sign(self, operation: Operation) -> int:
        kind, nodes, data = operation
        signs = (self.signs[~node] if node < 0 else int(node == ONE) for node in nodes)
        if kind == "form":
            is_square = nodes[: data.shape[0]] == nodes[data.shape[0] :]
            return int(is_square and (self._is_nested or data.nnz == data.shape[0]) and is_semidefinite(data))
        if kind == "sum":
            if max(nodes, default=0) > 0:
                return 0
            terms = {sign if weight > 0 else -sign for sign, weight in zip(signs, data, strict=True)} or {1}
            return terms.pop() if len(terms) == 1 else 0
        if kind in ("product", "quotient"):
            return 1 if nodes[0] == nodes[1] else math.prod(signs)
        return max(signs) if kind == "max" else 1

    @cached_property
    def _is_nested(self) -> bool:
        """Whether the sign of a form can matter."""
        return any(
            kind not in ("sum", "form", "product") or (kind == "product" and self._is_form(nodes[0]))
            for kind, nodes, _ in self._graph.operations
        )

    def _is_form(self, node: Node) -> bool:
        return node < 0 and self._graph.operations[~node].kind == "form"
