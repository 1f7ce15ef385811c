"""And, or and xor of booleans, as auxiliary binary variables that linear rows tie to their operands.

CVXPY builds `implies` and `iff` from these, and `~x` is just 1 - x.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.elementwise.logic import And, Not, Or, Xor
from scipy import sparse

from hierarchy_core.drivers.interop.agreement import quoted
from hierarchy_core.drivers.interop.conversion import entry_names
from hierarchy_core.drivers.interop.converted import Block
from hierarchy_core.drivers.interop.cvxpy_values import Values, flat
from hierarchy_core.drivers.interop.cvxpy_variables import marked
from hierarchy_core.runtime.arrays import Sparse
from hierarchy_core.runtime.errors import InputError


@dataclass(frozen=True, eq=False)
class Gate:
    """An and, an or, or an xor of two operands. Each entry of `node` takes one binary variable."""

    node: Any
    operands: Sequence[Any]

    def block(self, number: int) -> Block:
        """The auxiliary variables, with names such as `and#0[2]`."""
        size, name = self.node.size, f"{type(self.node).__name__.lower()}#{number}"
        return Block(entry_names(name, self.node.shape), np.zeros(size), np.ones(size), np.ones(size, bool))

    def rows(self, result: Sparse, operands: list[Sparse], one: Sparse) -> Sparse:
        """Rows Mw <= 0 for the convex hull of the truth table: McCormick's for an and of two."""
        total = sum(operands[1:], operands[0])
        if isinstance(self.node, And):
            rows = [*(result - part for part in operands), total - result - (len(operands) - 1) * one]
        elif isinstance(self.node, Or):
            rows = [*(part - result for part in operands), result - total]
        else:
            first, second = operands
            rows = [
                result - total,
                first - second - result,
                second - first - result,
                total + result - 2 * one,
            ]
        return sparse.vstack(rows, format="csr")


def find_gates(expressions: Iterable[Any]) -> list[Gate]:
    """The gates in these expressions, each once however often it is used."""
    gates, seen, waiting = [], set(), list(expressions)[::-1]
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
            gates.append(Gate(node, operands))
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
