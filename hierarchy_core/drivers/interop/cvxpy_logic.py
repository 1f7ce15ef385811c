"""And, or and xor of booleans, each entry of which becomes an auxiliary binary variable.

CVXPY builds `implies` and `iff` from these, and `~x` is just 1 - x.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.elementwise.logic import And, Not, Or, Xor

from hierarchy_core.drivers.interop.agreement import quoted
from hierarchy_core.drivers.interop.cvxpy_values import Values, flat
from hierarchy_core.drivers.interop.cvxpy_variables import marked
from hierarchy_core.drivers.interop.names import entry_names
from hierarchy_core.expressions.graph import Expressions, Node
from hierarchy_core.runtime.arrays import Ints
from hierarchy_core.runtime.errors import InputError


@dataclass(frozen=True, eq=False)
class Gate:
    """An and, an or, or an xor of two operands. Each entry of `node` takes one binary variable."""

    node: Any
    operands: Sequence[Any]
    number: int

    def nodes(self, graph: Expressions, entries: Callable[[Any], Ints]) -> list[Node]:
        """One for each entry, whose variable has a name such as `and#0[2]`."""
        kind: Any = type(self.node).__name__.lower()
        operands = np.transpose(
            [flat(np.broadcast_to(entries(one), self.node.shape)) for one in self.operands]
        )
        names = entry_names(f"{kind}#{self.number}", self.node.shape)
        return [graph.gate(kind, *entry) for entry in zip(operands.tolist(), names, strict=True)]


def find_gates(expressions: Iterable[Any]) -> list[Gate]:
    """The gates in these expressions, each once however often it is used."""
    gates, seen, waiting = list[Gate](), set(), list(expressions)[::-1]
    while waiting:
        node = waiting.pop()
        if id(node) in seen or not isinstance(node, Atom) or node.is_constant():
            continue
        seen.add(id(node))
        operands = node.args
        if isinstance(node, Xor) and len(operands) > 2:  # its hull has 2^n rows, so it is taken in halves
            halves = operands[: len(operands) // 2], operands[len(operands) // 2 :]
            operands = [Xor(*half) if len(half) > 1 else half[0] for half in halves]
        if isinstance(node, And | Or | Xor):
            gates.append(Gate(node, operands, len(gates)))
            for operand in operands:
                _require_boolean(operand, node)
        waiting += operands[::-1]
    return gates


def _require_boolean(operand: Any, gate: Any) -> None:
    """CVXPY also admits a variable or a parameter of which only some entries are boolean."""
    while isinstance(operand, Not):
        operand = operand.args[0]
    if operand.is_constant():
        boolean = np.isin(flat(Values({})(operand)), (0, 1))
    elif isinstance(operand, cp.Variable):
        boolean = marked(operand.boolean_idx, operand)
    else:  # another gate
        return
    if not boolean.all():
        raise InputError(
            f"in {quoted(gate)}, not every entry of {quoted(operand)} is boolean; declare it boolean=True"
        )
