"""One CVXPY atom as a linear or bilinear map of the entries of its arguments."""

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.add_expr import AddExpression
from cvxpy.atoms.affine.affine_atom import AffAtom
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression, multiply
from cvxpy.atoms.affine.concatenate import Concatenate
from cvxpy.atoms.affine.diag import diag_mat, diag_vec
from cvxpy.atoms.affine.hstack import Hstack
from cvxpy.atoms.affine.index import index, special_index
from cvxpy.atoms.affine.promote import Promote
from cvxpy.atoms.affine.sum import Sum
from cvxpy.atoms.affine.transpose import transpose
from cvxpy.atoms.affine.unary_operators import NegExpression
from cvxpy.atoms.affine.vstack import Vstack
from cvxpy.atoms.affine.wraps import Wrap
from cvxpy.atoms.elementwise.logic import Not
from cvxpy.atoms.elementwise.power import Power
from scipy import sparse

from hierarchy_core.drivers.interop.agreement import quoted
from hierarchy_core.drivers.interop.cvxpy_values import Values, applied, dense, flat, positions
from hierarchy_core.runtime.arrays import Floats, Ints, Sparse
from hierarchy_core.runtime.errors import InputError

# Each entry of these is an entry of an argument, or 0.
_REARRANGING = (
    *(index, special_index, cp.reshape, transpose, Promote, cp.broadcast_to, Hstack, Vstack, Concatenate),
    *(diag_mat, diag_vec, cp.upper_tri, Wrap, cp.real, cp.imag, cp.conj),
)


@dataclass(frozen=True, eq=False)
class LinearMap:
    """An atom's entries as offset + slopes @ (the entries of `arguments`, one argument after another)."""

    offset: Floats
    slopes: Sparse
    arguments: list[Any]


def is_linear(node: Any) -> bool:
    """Whether this is an atom that is affine in those of its arguments that are not constant."""
    if isinstance(node, Power):
        return node.p.value == 1
    if isinstance(node, DivExpression):
        return node.args[1].is_constant()
    return isinstance(node, Not) or (
        isinstance(node, AffAtom) and node.is_atom_convex() and node.is_atom_concave()
    )


def linear_map(atom: Any, constants: Values) -> LinearMap:
    """The map of an atom that `is_linear`. CVXPY differentiates those that have no shorter way here."""
    varying = [part for part in atom.args if not part.is_constant()]
    at_zero = [constants(part) if part.is_constant() else np.zeros(part.shape) for part in atom.args]
    starts = np.cumsum([0, *(part.size for part in varying)])
    if isinstance(atom, _REARRANGING):
        slopes = _rearrangement(atom, starts)
    elif isinstance(atom, AddExpression | NegExpression | Not | Power | multiply | DivExpression):
        columns = np.column_stack([flat(positions(part, atom.shape)) for part in varying]) + starts[:-1]
        factors = np.repeat(flat(np.broadcast_to(_factor(atom, constants), atom.shape)), len(varying))
        rows = np.arange(atom.size + 1) * len(varying)
        slopes = sparse.csr_array((factors, columns.ravel(), rows), (atom.size, starts[-1]))
    elif type(atom) is MulExpression and all(0 < part.ndim <= 2 for part in atom.args):
        slopes = _matrix_product(atom, constants)
    elif isinstance(atom, Sum) and atom.size == 1:
        slopes = sparse.csr_array((np.ones(starts[-1]), np.arange(starts[-1]), starts), (1, starts[-1]))
    else:
        slopes = _jacobian(atom, at_zero)
    return LinearMap(flat(applied(atom, at_zero)), slopes, varying)


def product_terms(atom: MulExpression) -> tuple[Ints, Ints, Ints]:
    """For each term of a product: the entry that it adds to, and the two entries that it multiplies."""
    left, right = map(positions, atom.args)
    result = positions(atom)
    if not isinstance(atom, multiply) and left.ndim and right.ndim:
        # The axes become (..., i, k, j), where entry (i, k) of the left meets entry (k, j) of the right.
        left, right = np.atleast_2d(left), right[:, None] if right.ndim == 1 else right
        stack = np.broadcast_shapes(left.shape[:-2], right.shape[:-2])
        result = result.reshape(*stack, left.shape[-2], 1, right.shape[-1])
        left, right = left[..., None], right[..., None, :, :]
    result, left, right = np.broadcast_arrays(result, left, right)
    return result.ravel(), left.ravel(), right.ravel()


def _rearrangement(atom: Any, starts: Ints) -> Sparse:
    """Numbering the entries of the arguments from 1 shows where the atom puts each."""
    firsts = iter(starts + 1.0)
    numbered = [
        np.zeros(part.shape) if part.is_constant() else np.asarray(positions(part) + next(firsts))
        for part in atom.args
    ]
    sources = flat(applied(atom, numbered)).astype(np.int64)
    columns, rows = sources[sources > 0] - 1, np.append(0, np.cumsum(sources > 0))
    return sparse.csr_array((np.ones(columns.size), columns, rows), (atom.size, starts[-1]))


def _factor(atom: Any, constants: Values) -> Any:
    """What an entrywise atom multiplies its varying arguments by."""
    if isinstance(atom, multiply):
        return dense(constants(next(part for part in atom.args if part.is_constant())))
    if isinstance(atom, DivExpression):
        divisor = dense(constants(atom.args[1]))
        if not divisor.all():
            raise InputError(f"{quoted(atom)} divides by 0; correct the divisor")
        return 1 / divisor
    return -1.0 if isinstance(atom, NegExpression | Not) else 1.0


def _matrix_product(atom: Any, constants: Values) -> Sparse:
    """A X is (I ⊗ A) vec X, and X B is (B' ⊗ I) vec X."""
    left, right = atom.args
    if left.is_constant():
        count, matrix = right.size // right.shape[0], constants(left).reshape(-1, right.shape[0])
    else:
        count, matrix = left.size // left.shape[-1], constants(right).reshape(left.shape[-1], -1).T
    factors = sparse.eye_array(count), sparse.csr_array(matrix)
    return factors[1] if count == 1 else sparse.kron(*factors[:: 1 if left.is_constant() else -1], "csr")


def _jacobian(atom: Any, at_zero: list[Any]) -> Sparse:
    slots = [
        cp.Constant(value) if part.is_constant() else cp.Variable(part.shape, value=value)
        for part, value in zip(atom.args, at_zero, strict=True)
    ]
    try:
        gradients = {slot.id: gradient for slot, gradient in atom.copy(slots).grad.items()}
        parts = [
            sparse.csr_array(gradient if sparse.issparse(gradient) else np.reshape(gradient, (slot.size, -1)))
            for slot in slots
            if isinstance(slot, cp.Variable)
            for gradient in [gradients[slot.id]]
        ]
    except (NotImplementedError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"CVXPY cannot give the coefficients of {quoted(atom)} ({type(error).__name__}); write it with "
            "indexing, sums and products of vectors or matrices"
        ) from error
    return sparse.csr_array(sparse.vstack(parts).T)
