"""A model measured from the point at which its denominator vanishes, as an information ratio is from its
benchmark. In those variables it may be one that does not change with scale."""

import numpy as np
from scipy import sparse

from hierarchy_core.expressions.graph import ONE, Expressions, Node, Operation
from hierarchy_core.expressions.polynomials import degree, in_places, places, varying
from hierarchy_core.expressions.statement import Statement
from hierarchy_core.runtime.arrays import Floats

_NOISE = 1e-11  # a value at the centre below this share of its terms is 0 but for the centre's rounding
_DENSE = 3000  # variables up to which a centre is looked for


def centre_of(statement: Statement) -> Floats | None:
    """Where the objective's one denominator, a quadratic or its root, is least; if it is 0 there."""
    algebra, symbols = statement.algebra, statement.algebra.symbols
    rest, ratios = algebra.opened(varying(statement.objective))
    if rest or len(ratios) != 1:
        return None
    bottom = ratios[0][1]
    bottom = algebra.squares.get(min(bottom), bottom) if len(bottom) == 1 else bottom
    used = sorted(places(bottom))
    if degree(bottom) < 2 or 0 not in bottom or used[-1] > symbols.own or len(used) > _DENSE:
        return None
    if any(symbols.integer[j] for j in used):
        return None
    function = in_places(bottom, used)
    least = np.linalg.lstsq(function.Q.toarray(), -function.q / 2)[0]
    centre = np.zeros(symbols.own)
    centre[np.array(used) - 1] = np.where(np.abs(least) > _NOISE * np.abs(least).max(), least, 0)
    return centre if abs(function.at(least)) <= _NOISE * abs(function.c) else None


def centred(graph: Expressions, objective: Node, centre: Floats) -> tuple[Expressions, Node]:
    """The same model in x - centre."""
    moved = _Moved(graph, centre)
    for k, operation in enumerate(graph.operations):
        moved.add(~k, operation)
    for node, lower, upper, name in graph.single:
        own, value, gross = moved.parts[node]
        lower, upper = _less(np.array([lower, upper]), value, gross).tolist()
        moved.graph.constrain(own, lower, upper, name)
    for block in graph.blocks:
        nodes, values, sizes = np.reshape([moved.parts[node] for node in block.nodes.tolist()], (-1, 3)).T
        terms = sparse.csr_array(
            (block.weights, (block.rows, np.arange(nodes.size))), (block.lower.size, nodes.size)
        )
        lower, upper = _less(np.array([block.lower, block.upper]), terms @ values, abs(terms) @ sizes)
        moved.graph.constrain_rows(terms, nodes.astype(np.int64), lower, upper, block.name)
    return moved.graph, moved.whole(objective)


class _Moved:
    """Each node of a graph as a node of another plus a number, whose terms have a gross size."""

    def __init__(self, graph: Expressions, centre: Floats) -> None:
        self._given, self.graph = graph, Expressions()
        lower, upper = _less(np.array([graph.lower, graph.upper]), centre, np.abs(centre))
        variables = self.graph.variables(graph.names, lower, upper, graph.integer).tolist()
        self.parts = {j: (j, value, abs(value)) for j, value in zip(variables, centre.tolist(), strict=True)}
        self.parts[ONE] = self.graph.constant(0), 1.0, 1.0

    def whole(self, node: Node) -> Node:
        own, value, gross = self.parts[node]
        return self.graph.sum([own], constant=value * (abs(value) > _NOISE * gross))

    def add(self, node: Node, operation: Operation) -> None:
        graph, (kind, nodes, data) = self.graph, operation
        first, last = (self._given.value_of(one) for one in nodes[:1] + nodes[-1:]) if nodes else (None, None)
        if kind == "product" and (first, last) != (None, None):
            kind, nodes, data = (
                ("sum", nodes[1:], [first]) if first is not None else ("sum", nodes[:1], [last])
            )
        elif kind == "quotient" and last:
            kind, nodes, data = "sum", nodes[:1], [1 / last]
        if kind == "sum":
            own, values, sizes = np.reshape([self.parts[one] for one in nodes], (-1, 3)).T
            self.parts[node] = graph.sum(own, data), float(values @ data), float(sizes @ np.abs(data))
            return
        arguments = list(map(self.whole, nodes))
        if kind == "form":
            result = graph.form(arguments[: data.shape[0]], data, arguments[data.shape[0] :])
        elif kind in ("and", "or", "xor"):
            result = graph.gate(kind, arguments, data)
        else:
            result = graph.maximum(arguments) if kind == "max" else getattr(graph, kind)(*arguments)
        self.parts[node] = result, 0.0, 0.0


def _less(limits: Floats, values: Floats | float, gross: Floats | float) -> Floats:
    return np.where(np.abs(limits - values) > _NOISE * gross, limits - values, 0.0)
