"""CVXPY expressions as sparse matrices, with a row for each entry and a column for each node of the model.

The affine atoms are composed as matrices, one by one. Every other atom gives each of its entries a node.
"""

import operator
from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.promote import Promote
from cvxpy.atoms.affine.unary_operators import NegExpression
from scipy import sparse

from hierarchy_core.drivers.interop.agreement import quoted
from hierarchy_core.drivers.interop.cvxpy_atoms import is_linear, linear_map
from hierarchy_core.drivers.interop.cvxpy_logic import Gate
from hierarchy_core.drivers.interop.cvxpy_nonlinear import nodes_of
from hierarchy_core.drivers.interop.cvxpy_values import Values, arguments_of, dense, flat, positions, walk
from hierarchy_core.drivers.interop.cvxpy_variables import free_entries
from hierarchy_core.drivers.interop.decimal_sums import decimal_product
from hierarchy_core.expressions.graph import Expressions, Node
from hierarchy_core.runtime.arrays import Floats, Ints, Sparse
from hierarchy_core.runtime.errors import InputError


class Translation:
    """Column 0 is the number 1. The free entries of the variables, which the graph has already, come next."""

    def __init__(self, graph: Expressions, variables: Sequence[Any], gates: Sequence[Gate]) -> None:
        self.graph, self.constants = graph, Values({})
        self._size, self._added = len(graph.names), list[Node]()
        self._gates = {id(gate.node): gate for gate in gates}
        # Only rows over integers are read to the last digit.
        self._product = decimal_product if any(graph.integer) else operator.matmul
        # A copy of a variable keeps its `id`, and is the same variable to CVXPY.
        self._variables, start = dict[int, Sparse](), 1
        for variable in variables:
            free = free_entries(variable)
            rows = (
                np.searchsorted(free, np.arange(variable.size + 1))
                if free.size < variable.size
                else np.arange(free.size + 1)
            )
            parts = np.ones(free.size), start + np.arange(free.size), rows
            self._variables[variable.id] = sparse.csr_array(parts, (variable.size, self.width))
            start += free.size
        self._known: dict[int, tuple[Any, Sparse]] = {}

    @property
    def width(self) -> int:
        """The number of columns so far."""
        return 1 + self._size + len(self._added)

    def nodes(self, columns: Ints) -> Ints:
        """The node of each of these columns."""
        nodes, later = columns.astype(np.int64), np.flatnonzero(columns > self._size)
        nodes[later] = [self._added[k] for k in (columns[later] - self._size - 1).tolist()]
        return nodes

    def matrix(self, expression: Any) -> Sparse:
        """A row for each entry, with the first index running fastest."""
        for node in walk([expression], self._parts, self._known):
            self._known[id(node)] = node, self._composed(node)
        return self._widened(self._known[id(expression)][1])

    def entries(self, expression: Any) -> Ints:
        """A node for each entry, in the expression's shape."""
        matrix = self.matrix(expression)
        if not np.isfinite(matrix.data).all():
            raise not_finite("expression", expression)
        matrix.eliminate_zeros()
        matrix.sort_indices()
        nodes, weights, ends = (
            self.nodes(matrix.indices).tolist(),
            matrix.data.tolist(),
            matrix.indptr.tolist(),
        )
        sums = [self.graph.sum(nodes[a:b], weights[a:b]) for a, b in zip(ends, ends[1:], strict=False)]
        return np.array(sums, np.int64)[positions(expression)]

    def constrain(self, matrix: Sparse, lower: float, upper: float, name: str) -> None:
        """Put these limits on each row. An infinite constant leaves a row no limit, or no point."""
        constants, entries = np.zeros(matrix.shape[0]), matrix.tocoo()
        is_constant = entries.col == 0
        constants[entries.row[is_constant]] = entries.data[is_constant]
        ends = [np.where(np.isinf(end), end, end - constants) for end in (lower, upper)]
        terms = (
            entries.data[~is_constant],
            (entries.row[~is_constant], np.arange(entries.nnz - is_constant.sum())),
        )
        varying = sparse.coo_array(terms, (matrix.shape[0], terms[0].size))
        self.graph.constrain_rows(varying, self.nodes(entries.col[~is_constant]), ends[0], ends[1], name)

    def require_nonnegative(self, expression: Any, atom: Any) -> None:
        """The domain that CVXPY gives an atom."""
        self.constrain(self.matrix(expression), 0, np.inf, f"the domain of {type(atom).__name__}")

    def asymmetry(self, variable: Any) -> Sparse:
        """Rows that vanish when the variable is symmetric in its last two axes."""
        entries, mirror = self._variables[variable.id], flat(positions(variable).swapaxes(-1, -2))
        upper = np.flatnonzero(np.arange(variable.size) < mirror)
        return entries[upper] - entries[mirror[upper]]

    def _parts(self, node: Any) -> Sequence[Any]:
        parts = self._gates[id(node)].operands if id(node) in self._gates else arguments_of(node)
        return () if node.is_constant() else [part for part in parts if not part.is_constant()]

    def _composed(self, node: Any) -> Sparse:
        if isinstance(node, cp.Variable):
            return self._variables[node.id]
        if node.is_constant():
            return self._constant(flat(self._real(node)))
        for part in node.args:
            if isinstance(part, cp.Expression) and part.is_constant():
                self._real(part)
        if is_linear(node):
            return self._mapped(node)
        gate = self._gates.get(id(node))
        added = nodes_of(node, self) if gate is None else gate.nodes(self.graph, self.entries)
        columns = self.width + np.arange(node.size)
        self._added += added
        return sparse.csr_array(
            (np.ones(node.size), columns, np.arange(node.size + 1)), (node.size, self.width)
        )

    def _real(self, constant: Any) -> Any:
        if np.iscomplexobj(value := self.constants(constant)):
            raise InputError(f"{quoted(constant)} is complex; state the model in real numbers")
        return value

    def _mapped(self, node: Any) -> Sparse:
        step = linear_map(node, self.constants)
        parts = [self._widened(self._known[id(part)][1]) for part in step.arguments]
        slopes, offsets = step.slopes, [step.offset]
        if isinstance(node, AddExpression):  # its constants, before CVXPY adds them up in doubles
            values = (value for part in node.args if part.is_constant() for value in self._addends(part))
            offsets = [flat(np.broadcast_to(value, node.shape)) for value in values]
        if offsets := [offset for offset in offsets if offset.any()]:
            slopes = sparse.hstack(
                [slopes, *[sparse.eye_array(node.size, format="csr")] * len(offsets)], format="csr"
            )
            parts += map(self._constant, offsets)
        return self._product(slopes, sparse.vstack(parts, format="csr") if len(parts) > 1 else parts[0])

    def _addends(self, constant: Any) -> list[Floats]:
        """The values of the terms of a constant expression, such as a difference of parameters."""
        found, waiting = [], [(1, constant)]
        while waiting:
            sign, node = waiting.pop()
            if isinstance(node, AddExpression | Promote | NegExpression):
                waiting += [(-sign if isinstance(node, NegExpression) else sign, part) for part in node.args]
            else:
                found.append(sign * dense(self.constants(node)))
        return found

    def _constant(self, values: Floats) -> Sparse:
        parts = values, np.zeros(values.size, np.int64), np.arange(values.size + 1)
        return sparse.csr_array(parts, (values.size, self.width), copy=True)

    def _widened(self, matrix: Sparse) -> Sparse:
        if matrix.shape[1] == self.width:
            return matrix
        return sparse.csr_array((matrix.data, matrix.indices, matrix.indptr), (matrix.shape[0], self.width))


def not_finite(what: str, expression: Any) -> InputError:
    """The error for a part of the model with such a coefficient."""
    return InputError(
        f"the {what} {quoted(expression)} has a coefficient that is infinite or not a number; correct its "
        "constants and parameters"
    )
