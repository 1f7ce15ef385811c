"""A CVXPY expression as an affine part plus multiples of its atoms that are not linear.

That gives the rows of a quadratic constraint, and the terms of a sum of ratios.
"""

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.binary_operators import DivExpression
from cvxpy.atoms.pnorm import Pnorm
from scipy import sparse

from hierarchy_core.drivers.interop.cvxpy_atoms import is_linear, linear_map
from hierarchy_core.drivers.interop.cvxpy_forms import Forms
from hierarchy_core.drivers.interop.cvxpy_values import Values, dense, flat, positions
from hierarchy_core.drivers.interop.integer_rows import Product
from hierarchy_core.runtime.arrays import Sparse


def without_norm(constraint: Any) -> Any:
    """The constraint's expression, with both sides squared if they are a 2-norm and a constant.

    The map t -> t|t| increases, so this holds for every comparison and for a negative constant too.
    """
    norms = [isinstance(side, Pnorm) and side.p == 2 and not side.is_constant() for side in constraint.args]
    if not any(norms) or sum(side.is_constant() for side in constraint.args) != 1:
        return constraint.expr
    left, right = (
        cp.square(side) if is_norm else (limit := dense(Values({})(side))) * abs(limit)
        for side, is_norm in zip(constraint.args, norms, strict=True)
    )
    return left - right


def affine_part(forms: Forms, node: Any) -> Sparse:
    """A row for each entry, with every square, product and quotient taken as 0."""
    if (matrix := forms.affine(node)) is not None:
        return matrix
    if not is_linear(node):
        return sparse.csr_array((node.size, forms.width))
    return forms.mapped(node, [affine_part(forms, part) for part in node.args if not part.is_constant()])


def quadratic_parts(forms: Forms, node: Any) -> Iterator[list[Product]]:
    """For each entry, what `affine_part` leaves out."""
    atoms = list(_atoms(forms, node, sparse.eye_array(node.size, format="csr")))
    for r in range(node.size):
        used = ((atom, shares) for atom, shares in atoms if shares.indptr[r] < shares.indptr[r + 1])
        yield [forms.product(atom, shares[[r]].toarray()[0]) for atom, shares in used]


def ratios(forms: Forms, node: Any) -> list[tuple[Sparse, Sparse]]:
    """The terms of a scalar expression: its quotients, and then whatever else it has, over 1."""
    if single := forms.ratio(node):
        return [single]
    atoms = [(atom, shares.toarray()[0]) for atom, shares in _atoms(forms, node, sparse.csr_array([[1.0]]))]
    if not any(_is_quotient(atom) for atom, _ in atoms):
        return [(forms.weighted(node, np.ones(1)), forms.one)]
    terms, rest = [], forms.one[:, [0]] @ affine_part(forms, node)
    for atom, weights in atoms:
        if not _is_quotient(atom):
            rest = rest + forms.weighted(atom, weights)
        elif single := forms.ratio(atom):
            terms += [(weights[0] * single[0], single[1])] if weights[0] else []
        else:
            for k in np.flatnonzero(weights):
                f, g = (_entry(forms, side, flat(positions(side, atom.shape))[k]) for side in atom.args)
                terms.append((weights[k] * f, g))
    return [*terms, (rest, forms.one)] if rest.count_nonzero() or not terms else terms


def _atoms(forms: Forms, node: Any, weights: Sparse) -> Iterator[tuple[Any, Sparse]]:
    """The outermost atoms that are not linear, each with the weights of its entries in weights @ node."""
    if forms.affine(node) is not None:
        return
    if not is_linear(node):
        yield node, weights
        return
    step = linear_map(node, forms.constants)
    shares, start = sparse.csr_array(weights @ step.slopes), 0
    for part in step.arguments:
        yield from _atoms(forms, part, shares[:, start : start + part.size])
        start += part.size


def _is_quotient(atom: Any) -> bool:
    divides = isinstance(atom, DivExpression) or (isinstance(atom, cp.quad_over_lin) and atom.size == 1)
    return divides and not atom.args[1].is_constant()


def _entry(forms: Forms, node: Any, k: int) -> Sparse:
    return forms.weighted(node, np.eye(1, node.size, k)[0])
