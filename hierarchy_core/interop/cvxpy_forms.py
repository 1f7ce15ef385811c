"""CVXPY expressions as matrices in w = (1, x): M with value Mw if affine, H with value w'Hw if quadratic.

CVXPY differentiates the affine parts, so every affine atom that it has works here. Nothing is fitted to
sampled values.
"""

from collections.abc import Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression, multiply
from cvxpy.atoms.affine.index import index
from cvxpy.atoms.affine.unary_operators import NegExpression
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.pnorm import Pnorm
from cvxpy.atoms.quad_form import QuadForm
from scipy import sparse

from hierarchy_core.arrays import Floats, Sparse
from hierarchy_core.errors import InputError


class Forms:
    """Converts expressions in these variables, whose entries take the columns from 1 on."""

    def __init__(self, variables: Sequence[Any]) -> None:
        # Differentiation needs values, so it works on stand-ins and leaves the user's variables alone.
        self._stand_ins = {
            variable.id: _zero_variable(variable.shape, variable.name()) for variable in variables
        }
        starts = np.cumsum([1, *(variable.size for variable in variables)])
        self._starts = {
            stand_in.id: start for stand_in, start in zip(self._stand_ins.values(), starts, strict=False)
        }
        self._width = int(starts[-1])
        self._one = sparse.csr_array(([1.0], ([0], [0])), shape=(self._width, self._width))
        self.domain: list[Sparse] = []
        """Rows Mw <= 0 that the atoms met so far imply."""

    def affine(self, expression: Any, whole: Any) -> Sparse:
        """A row for each entry, column by column. An error names `whole`."""
        copy = self._copy(expression)
        if not copy.is_affine():
            raise InputError(
                f"the constraint {_shown(whole)} is not linear; state it by linear ones, such as "
                "-1 <= x and x <= 1 for abs(x) <= 1, or leave it out"
            )
        return self._affine(copy)

    def ratio(self, expression: Any) -> tuple[Sparse, Sparse]:
        """The numerator and the denominator of a scalar expression."""
        copy = self._copy(expression)
        return self._ratio(copy) or (self._scalar(copy), self._one)

    def asymmetry(self, variable: Any) -> Sparse:
        """Rows that vanish when the variable is symmetric in its last two axes."""
        entries = self._affine(self._stand_ins[variable.id])
        mirror = _flat(_positions(variable).swapaxes(-1, -2)).astype(int)
        upper = np.flatnonzero(np.arange(variable.size) < mirror)
        return entries[upper] - entries[mirror[upper]]

    def _copy(self, node: Any) -> Any:
        if node.is_complex():
            raise InputError(f"{_shown(node)} is complex; state the model in real numbers")
        if isinstance(node, cp.Variable):
            return self._stand_ins[node.id]
        if isinstance(node, cp.real) and node.args[0].is_real():
            return self._copy(node.args[0])
        if not isinstance(node, Atom):
            if node.variables():
                raise _unsupported(node)
            return node
        return node.copy([self._copy(part) for part in node.args])

    def _ratio(self, node: Any) -> tuple[Sparse, Sparse] | None:
        """The parts of a quotient, which constants may scale and shift; None if it is no quotient."""
        varying = [part for part in node.args if not part.is_constant()]
        if node.size != 1 or node.is_affine():
            return None
        if isinstance(node, DivExpression) and not node.args[1].is_constant():
            return self._scalar(node.args[0]), self._scalar(node.args[1])
        if isinstance(node, cp.quad_over_lin) and not node.args[1].is_constant():
            self.domain.append(-self._linear(node.args[1], node))
            return self._squares(node.args[0], np.ones(node.args[0].size), node), self._scalar(node.args[1])
        if isinstance(node, AffAtom) and len(varying) == 1 and (inner := self._ratio(varying[0])):
            offset, ((_, slope),) = _linearised(node, np.ones(1))
            return slope.item() * inner[0] + offset * inner[1], inner[1]
        return None

    def _scalar(self, node: Any) -> Sparse:
        return self._weighted(node, np.ones(1))

    def _weighted(self, node: Any, weights: Floats) -> Sparse:
        """The form of the weighted sum of the entries. Passing weights down keeps everything n by n."""
        varying = [part for part in node.args if not part.is_constant()]
        if node.is_affine():
            return self._one[:, [0]] @ sparse.csr_array(weights[None, :]) @ self._affine(node)
        if isinstance(node, MulExpression) and len(varying) == 2:
            return self._product(node, weights)
        if isinstance(node, Power) and node.p.value == 2:
            base = node.args[0]
            if isinstance(base, Pnorm) and base.p == 2:
                return self._squares(base.args[0], _spread(weights, base), node)
            return self._squares(base, weights, node)
        if isinstance(node, QuadForm):
            vector = self._linear(node.args[0], node)
            return weights.item() * (vector.T @ sparse.csr_array(node.args[1].value) @ vector)
        if isinstance(node, cp.quad_over_lin) and node.args[1].is_constant() and node.args[1].value > 0:
            return self._squares(node.args[0], _spread(weights, node) / _flat(node.args[1].value), node)
        if not isinstance(node, AffAtom):
            raise _unsupported(node)
        offset, parts = _linearised(node, weights)
        return sum((self._weighted(*part) for part in parts), offset * self._one)

    def _product(self, node: Any, weights: Floats) -> Sparse:
        left, right = node.args
        if isinstance(node, multiply):
            places = [_flat(np.broadcast_to(_positions(side), node.shape)).astype(int) for side in node.args]
            pairing = sparse.csr_array((weights, places), shape=(left.size, right.size))
        elif max(left.ndim, right.ndim) <= 2:
            # The sum of W_ij left_ik right_kj pairs entry (i, k) of the left with entry (k, j) of the right.
            inner = right.shape[0] if right.ndim else 1
            rows, columns = left.size // inner, right.size // inner
            i, k, j = np.indices((rows, inner, columns)).reshape(3, -1)
            pairing = sparse.csr_array(
                (weights[i + rows * j], (i + rows * k, k + inner * j)), (left.size, right.size)
            )
        else:
            raise _unsupported(node)
        return self._linear(left, node).T @ pairing @ self._linear(right, node)

    def _squares(self, base: Any, weights: Floats, whole: Any) -> Sparse:
        rows = self._linear(base, whole)
        return rows.T @ sparse.diags_array(weights) @ rows

    def _linear(self, node: Any, whole: Any) -> Sparse:
        if not node.is_affine():
            raise _unsupported(whole)
        return self._affine(node)

    def _affine(self, node: Any) -> Sparse:
        # Models built in loops are mostly sums of entries x[i], which need no differentiation.
        if isinstance(node, index) and isinstance(node.args[0], cp.Variable):
            entries = (
                _flat(node.numeric([_positions(node.args[0])])).astype(int) + self._starts[node.args[0].id]
            )
            return sparse.csr_array(
                (np.ones(node.size), entries, range(node.size + 1)), (node.size, self._width)
            )
        if isinstance(node, AddExpression) and all(part.shape == node.shape for part in node.args):
            return sum(map(self._affine, node.args[1:]), self._affine(node.args[0]))
        constant, gradients = _at_zero(node)
        rows, columns, values = [np.arange(node.size)], [np.zeros(node.size, dtype=int)], [constant]
        for variable, gradient in gradients.items():
            slopes = _jacobian(gradient, variable.size, node).tocoo()
            rows.append(slopes.col)
            columns.append(self._starts[variable.id] + slopes.row)
            values.append(slopes.data)
        places = np.concatenate(rows), np.concatenate(columns)
        return sparse.csr_array((np.concatenate(values), places), shape=(node.size, self._width))


def _linearised(node: Any, weights: Floats) -> tuple[float, list[tuple[Any, Floats]]]:
    """For an atom that is affine in its arguments: a constant, and the weights that pass to each of them."""
    varying = [part for part in node.args if not part.is_constant()]
    if isinstance(node, NegExpression):
        return 0.0, [(node.args[0], -weights)]
    if (
        isinstance(node, AddExpression)
        and len(varying) > 1
        and all(part.shape == node.shape for part in node.args)
    ):
        return 0.0, [(part, weights) for part in node.args]
    slots = [part if part.is_constant() else _zero_variable(part.shape) for part in node.args]
    local = node.copy(slots)
    if not local.is_affine():
        raise _unsupported(node)
    constant, gradients = _at_zero(local, node)
    slopes = {variable.id: _jacobian(slope, variable.size, node) for variable, slope in gradients.items()}
    pairs = [(part, slot) for part, slot in zip(node.args, slots, strict=True) if slot is not part]
    return float(weights @ constant), [(part, slopes[slot.id] @ weights) for part, slot in pairs]


def _at_zero(node: Any, whole: Any = None) -> tuple[Floats, dict[Any, Any]]:
    """The value of an affine expression in stand-ins, and its gradient in each of them."""
    try:
        return _flat(node.value), {} if node.is_constant() else node.grad
    except (NotImplementedError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"CVXPY cannot give the coefficients of {_shown(node if whole is None else whole)} "
            f"({type(error).__name__}); write it with indexing, sums and products of vectors or matrices"
        ) from error


def _jacobian(gradient: Any, size: int, node: Any) -> Sparse:
    if gradient is None:
        raise _unsupported(node)
    return sparse.csr_array(
        gradient if sparse.issparse(gradient) else np.reshape(gradient, (size, node.size))
    )


def _spread(weights: Floats, total: Any) -> Floats:
    """The weights of the terms, from those of their sums along an axis."""
    shape = total.args[0].shape
    summed = np.zeros(shape).sum(axis=getattr(total, "axis", None), keepdims=True).shape
    return _flat(np.broadcast_to(weights.reshape(summed, order="F"), shape))


def _positions(node: Any) -> Any:
    return np.arange(node.size).reshape(node.shape, order="F")


def _zero_variable(shape: tuple[int, ...], name: str | None = None) -> Any:
    return cp.Variable(shape, name=name, value=np.zeros(shape))


def _flat(value: Any) -> Floats:
    return np.ravel(np.asarray(value.toarray() if sparse.issparse(value) else value, dtype=float), order="F")


def _shown(node: Any) -> str:
    text = " ".join(str(node).split())
    return f"`{text if len(text) <= 200 else text[:120] + ' ... ' + text[-75:]}`"


def _is_reciprocal(node: Any) -> bool:
    return isinstance(node, Power) and node.p.value == -1 and not node.is_constant()


def _unsupported(node: Any) -> InputError:
    if isinstance(node, DivExpression) and not node.args[1].is_constant():
        return InputError(
            f"the quotient {_shown(node)} is only a part of the objective; bring all terms over one "
            "denominator, with both sides at most quadratic"
        )
    if any(map(_is_reciprocal, (node, *node.args))):
        return InputError(
            f"{_shown(node)} has a reciprocal; write the objective as f / g, not f * inv_pos(g)"
        )
    return InputError(
        f"{_shown(node)} is not affine or quadratic; write the objective as one such expression, or as a "
        "quotient of two"
    )
