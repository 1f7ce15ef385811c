"""A formula is a flat list in prefix order, so that any depth is read without recursion."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from hierarchy_core import InputError
from hierarchy_core.extend import Expressions, is_power, unsupported


class Token(NamedTuple):
    """A "number" with its value, a "variable" with its index, or an operator with its number of operands."""

    name: str
    value: float
    line: int


Formula: TypeAlias = list[Token]

OPERANDS = dict.fromkeys(("negate", "abs", "sqrt", "square"), 1) | dict.fromkeys(
    ("plus", "minus", "times", "divide", "power", "signpower"), 2
)
"""How many operands each supported operator takes, unless it takes any number. The names are OSiL's."""

_BUILDERS: dict[str, Callable[[Expressions, list[int]], int]] = {
    "plus": Expressions.sum,
    "sum": Expressions.sum,
    "minus": lambda graph, nodes: graph.sum(nodes, (1, -1)),
    "negate": lambda graph, nodes: graph.sum(nodes, (-1,)),
    "times": lambda graph, nodes: graph.product(*nodes),
    "product": lambda graph, nodes: graph.product(*nodes),
    "divide": lambda graph, nodes: graph.quotient(*nodes),
    "square": lambda graph, nodes: graph.power(nodes[0], 2),
    "sqrt": lambda graph, nodes: graph.sqrt(*nodes),
    "abs": lambda graph, nodes: graph.abs(*nodes),
    "min": Expressions.minimum,
    "max": Expressions.maximum,
}
_OF_CONSTANTS: dict[tuple[str, int], Callable[..., float]] = {
    ("power", 2): math.pow,
    ("ln", 1): math.log,
    **{(name, 1): getattr(math, name) for name in ("exp", "log", "log10", "sin", "cos", "tan")},
}
_SIGNS = {
    "plus": " + ",
    "sum": " + ",
    "minus": " - ",
    "times": "*",
    "product": "*",
    "divide": "/",
    "power": "^",
}
_QUOTED_LETTERS = 80


def translate(
    formula: Formula, graph: Expressions, nodes: Sequence[int], names: Sequence[str], owner: str
) -> int:
    """The node of a formula, given the node and the name of each variable. Errors mention the `owner`."""
    stack: list[int] = []
    for position in reversed(range(len(formula))):
        name, value, line = formula[position]
        if name == "variable":
            stack.append(nodes[int(value)])
        elif name == "number":
            stack.append(graph.constant(value))
        else:
            try:
                node = _applied(graph, name, [stack.pop() for _ in range(int(value))])
            except InputError as error:
                raise InputError(f"line {line}: in {owner}, {error}") from None
            if node is None:
                raise unsupported(f"line {line}: {_quoted(formula[position:], names)} in {owner}")
            stack.append(node)
    return stack.pop()


def _applied(graph: Expressions, name: str, operands: list[int]) -> int | None:
    """The node of an operation, or None if it is not supported."""
    if name in _BUILDERS:
        return _BUILDERS[name](graph, operands)
    values = [graph.value_of(node) for node in operands]
    if name in ("power", "signpower") and (exponent := values[1]) is not None and is_power(exponent):
        if name == "power":
            return graph.power(operands[0], exponent)
        if exponent >= 1:  # sign(x) |x|^p
            return graph.product(operands[0], graph.power(graph.abs(operands[0]), exponent - 1))
    if None in values or (name, len(values)) not in _OF_CONSTANTS:
        return None
    try:
        return graph.constant(_OF_CONSTANTS[name, len(values)](*values))
    except (ValueError, OverflowError):
        raise InputError(f"{name}({', '.join(map(str, values))}) has no finite value; correct it") from None


def _quoted(formula: Formula, names: Sequence[str]) -> str:
    """The first expression of these tokens, as people write it. Long parts are cut short."""
    stack: list[tuple[str, bool]] = []  # each text, and whether it needs brackets beside a sign
    for name, value, _ in reversed(formula):
        if name in ("number", "variable"):
            text, loose = f"{value:g}" if name == "number" else names[int(value)], value < 0
        else:
            operands = [stack.pop() for _ in range(int(value))]
            wrapped = [f"({part})" if loose else part for part, loose in operands]
            bare = [part for part, _ in operands]
            if name in _SIGNS:
                text = _SIGNS[name].join(bare if name in ("plus", "sum") else wrapped)
            else:
                text = f"-{wrapped[0]}" if name == "negate" else f"{name[:40]}({', '.join(bare)})"
            loose = name in _SIGNS or name == "negate"
        stack.append((text if len(text) <= _QUOTED_LETTERS else text[:_QUOTED_LETTERS] + "...", loose))
    return stack.pop()[0]
