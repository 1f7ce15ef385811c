"""CVXPY expressions as matrices in w = (1, x): M with value Mw if affine, H with value w'Hw if quadratic.

The matrices are composed atom by atom. Nothing is fitted to sampled values.
"""

import operator
from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.affine.promote import Promote
from cvxpy.atoms.affine.unary_operators import NegExpression
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.pnorm import Pnorm
from cvxpy.atoms.quad_form import QuadForm
from scipy import sparse

from hierarchy_core.drivers.interop.agreement import quoted
from hierarchy_core.drivers.interop.cvxpy_atoms import is_linear, linear_map, product_terms
from hierarchy_core.drivers.interop.cvxpy_logic import Gate
from hierarchy_core.drivers.interop.cvxpy_values import Values, dense, flat, positions
from hierarchy_core.drivers.interop.cvxpy_variables import free_entries
from hierarchy_core.drivers.interop.decimal_sums import decimal_product
from hierarchy_core.drivers.interop.integer_rows import Product, form_of
from hierarchy_core.runtime.arrays import Floats, Ints, Sparse
from hierarchy_core.runtime.errors import InputError


class Forms:
    """Converts expressions. The variables' free entries take the columns from 1 on, and then the gates."""

    def __init__(self, variables: Sequence[Any], gates: Sequence[Gate]) -> None:
        entries = [*map(free_entries, variables), *(np.arange(gate.node.size) for gate in gates)]
        starts = np.cumsum([1, *map(len, entries)])
        self.width = int(starts[-1])
        self.constants = Values({})
        # Only rows over integers are read to the last digit.
        discrete = any(
            part.attributes[kind] is not False for part in variables for kind in ("integer", "boolean")
        )
        self._product = decimal_product if discrete else operator.matmul
        matrices = [
            self._selection(node.size, free, start)
            for node, free, start in zip(
                [*variables, *(g.node for g in gates)], entries, starts, strict=False
            )
        ]
        # A copy of a variable keeps its `id`, and is the same variable to CVXPY.
        self._variables = {part.id: matrix for part, matrix in zip(variables, matrices, strict=False)}
        self._known: dict[int, tuple[Any, Sparse | None]] = {
            id(gate.node): (gate.node, matrix)
            for gate, matrix in zip(gates, matrices[len(variables) :], strict=True)
        }
        self.one = sparse.csr_array(([1.0], ([0], [0])), shape=(self.width, self.width))
        self.domain: list[Sparse] = []
        """Rows Mw <= 0 that the atoms met so far imply."""

    def affine(self, node: Any) -> Sparse | None:
        """A row for each entry, with the first index running fastest; None if it is not affine."""
        if id(node) not in self._known:
            self._known[id(node)] = node, self._composed(node)
        return self._known[id(node)][1]

    def asymmetry(self, variable: Any) -> Sparse:
        """Rows that vanish when the variable is symmetric in its last two axes."""
        entries, mirror = self._variables[variable.id], flat(positions(variable).swapaxes(-1, -2))
        upper = np.flatnonzero(np.arange(variable.size) < mirror)
        return entries[upper] - entries[mirror[upper]]

    def definition(self, gate: Gate) -> Sparse:
        """Rows Mw <= 0 that leave the gate's variables one value for each value of its operands."""
        node = gate.node
        operands = [self._linear(part, node)[flat(positions(part, node.shape))] for part in gate.operands]
        return gate.rows(self._linear(node, node), operands, self._constant(np.ones(node.size)))

    def _composed(self, node: Any) -> Sparse | None:
        if node.is_complex():
            raise InputError(f"{quoted(node)} is complex; state the model in real numbers")
        if isinstance(node, cp.Variable):
            return self._variables[node.id]
        if node.is_constant():
            return self._constant(flat(self.constants(node)).real)
        if not isinstance(node, Atom) or not is_linear(node):
            return None
        parts = [self.affine(part) for part in node.args if not part.is_constant() or part.is_complex()]
        if any(part is None for part in parts):
            return None
        return self.mapped(node, parts)

    def mapped(self, node: Any, parts: list[Any]) -> Sparse:
        """The rows of an atom that `is_linear`, from those of its arguments that are not constant."""
        step = linear_map(node, self.constants)
        slopes, offsets = step.slopes, [step.offset]
        if isinstance(node, AddExpression):  # its constants, before CVXPY adds them up in doubles
            values = (value for part in node.args if part.is_constant() for value in self._addends(part))
            offsets = [flat(np.broadcast_to(value, node.shape)) for value in values]
        if offsets := [offset for offset in offsets if offset.any()]:
            slopes = sparse.hstack([slopes, *[sparse.eye_array(node.size)] * len(offsets)], format="csr")
            parts += map(self._constant, offsets)
        return self._product(slopes, sparse.vstack(parts, format="csr") if len(parts) > 1 else parts[0])

    def _addends(self, constant: Any) -> list[Floats]:
        """The values of the terms of a constant expression, such as a difference of parameters."""
        if isinstance(constant, AddExpression | Promote):
            return [value for part in constant.args for value in self._addends(part)]
        if isinstance(constant, NegExpression):
            return [-value for value in self._addends(constant.args[0])]
        return [dense(self.constants(constant))]

    def ratio(self, node: Any) -> tuple[Sparse, Sparse] | None:
        """The parts of a quotient, which constants may scale and shift; None if it is no quotient."""
        if node.size != 1 or self.affine(node) is not None:
            return None
        if isinstance(node, DivExpression) and not node.args[1].is_constant():
            return self._scalar(node.args[0]), self._scalar(node.args[1])
        if isinstance(node, cp.quad_over_lin) and not node.args[1].is_constant():
            self.domain.append(-self._linear(node.args[1], node))
            squares = self._squares(node.args[0], np.ones(node.args[0].size), node)
            return form_of([squares], self.width), self._scalar(node.args[1])
        varying = [part for part in node.args if not part.is_constant()] if is_linear(node) else []
        if len(varying) == 1 and (inner := self.ratio(varying[0])):
            step = linear_map(node, self.constants)
            return step.slopes[0, 0] * inner[0] + step.offset.item() * inner[1], inner[1]
        return None

    def _scalar(self, node: Any) -> Sparse:
        return self.weighted(node, np.ones(1))

    def weighted(self, node: Any, weights: Floats) -> Sparse:
        """The form of the weighted sum of the entries. Passing weights down keeps everything n by n."""
        if (matrix := self.affine(node)) is not None:
            row = sparse.csr_array(weights[None, :]) @ matrix
            row.resize(self.one.shape)
            return row
        if is_linear(node):
            step = linear_map(node, self.constants)
            shares = np.split(weights @ step.slopes, np.cumsum([part.size for part in step.arguments])[:-1])
            return sum(map(self.weighted, step.arguments, shares), float(weights @ step.offset) * self.one)
        return form_of([self.product(node, weights)], self.width)

    def product(self, node: Any, weights: Floats) -> Product:
        """The weighted sum of the entries of a square or a product, not yet multiplied out."""
        if isinstance(node, MulExpression):
            left, right = (self._linear(side, node) for side in node.args)
            entries, *sides = product_terms(node)
            return left, sparse.coo_array((weights[entries], sides), (left.shape[0], right.shape[0])), right
        if isinstance(node, Power) and node.p.value == 2:
            base = node.args[0]
            if isinstance(base, Pnorm) and base.p == 2:
                return self._squares(base.args[0], _spread(weights, base), node)
            return self._squares(base, weights, node)
        if isinstance(node, QuadForm | cp.quad_over_lin) and node.args[1].is_constant():
            if node.args[1].is_complex():
                raise InputError(f"{quoted(node.args[1])} is complex; state the model in real numbers")
            vector, constant = self._linear(node.args[0], node), self.constants(node.args[1])
            if isinstance(node, QuadForm):
                middle = sparse.csr_array(constant.reshape(vector.shape[0], -1))
                return vector, weights.item() * middle, vector
            if constant.item() > 0:
                return self._squares(node.args[0], _spread(weights, node) / constant.item(), node)
        raise _unsupported(node)

    def _squares(self, base: Any, weights: Floats, whole: Any) -> Product:
        rows = self._linear(base, whole)
        return rows, sparse.diags_array(weights), rows

    def _linear(self, node: Any, whole: Any) -> Sparse:
        if (matrix := self.affine(node)) is None:
            raise _unsupported(whole)
        return matrix

    def _constant(self, values: Floats) -> Sparse:
        parts = values, np.zeros(values.size, np.int64), np.arange(values.size + 1)
        return sparse.csr_array(parts, (values.size, self.width), copy=True)

    def _selection(self, size: int, free: Ints, start: int) -> Sparse:
        return sparse.csr_array(
            (np.ones(free.size), (free, start + np.arange(free.size))), (size, self.width)
        )


def _spread(weights: Floats, total: Any) -> Floats:
    """The weights of the terms, from those of their sums along an axis."""
    shape = total.args[0].shape
    summed = np.zeros(shape).sum(axis=getattr(total, "axis", None), keepdims=True).shape
    return flat(np.broadcast_to(weights.reshape(summed, order="F"), shape))


def _is_reciprocal(node: Any) -> bool:
    return isinstance(node, Power) and node.p.value == -1 and not node.is_constant()


def _unsupported(node: Any) -> InputError:
    if isinstance(node, DivExpression) and not node.args[1].is_constant():
        return InputError(
            f"the quotient {quoted(node)} is not a term of the objective; clear its denominator, so that "
            "both sides are at most quadratic"
        )
    if any(map(_is_reciprocal, (node, *node.args))):
        return InputError(
            f"{quoted(node)} has a reciprocal; write the objective as f / g, not f * inv_pos(g)"
        )
    return InputError(
        f"{quoted(node)} is not affine or quadratic; write the objective as one such expression, or as a "
        "sum of their quotients"
    )
