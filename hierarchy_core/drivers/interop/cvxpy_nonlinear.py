"""The atoms of CVXPY that are not affine, as nodes."""

import math
from typing import Any, Protocol

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.binary_operators import DivExpression, MulExpression
from cvxpy.atoms.elementwise.power import Power
from cvxpy.atoms.pnorm import Pnorm
from cvxpy.atoms.prod import Prod
from cvxpy.atoms.quad_form import QuadForm
from scipy import sparse

from hierarchy_core.drivers.interop.agreement import quoted
from hierarchy_core.drivers.interop.cvxpy_atoms import product_terms
from hierarchy_core.drivers.interop.cvxpy_values import Values, flat
from hierarchy_core.expressions.graph import Expressions, Node, is_power, unsupported
from hierarchy_core.runtime.arrays import Ints
from hierarchy_core.runtime.errors import InputError


class _Translation(Protocol):
    graph: Expressions
    constants: Values

    def entries(self, expression: Any) -> Ints: ...

    def require_nonnegative(self, expression: Any, atom: Any) -> None: ...


def nodes_of(atom: Any, translation: _Translation) -> list[Node]:
    """A node for each entry, with the first index running fastest."""
    graph, entries = translation.graph, translation.entries

    def entrywise() -> list[list[Node]]:
        return np.transpose([flat(np.broadcast_to(entries(part), atom.shape)) for part in atom.args]).tolist()

    if isinstance(atom, MulExpression):
        return _products(atom, graph, *(np.ravel(entries(side), "F") for side in atom.args))
    if isinstance(atom, DivExpression):
        return [graph.quotient(*pair) for pair in entrywise()]
    if isinstance(atom, Power) and atom.p.is_constant():
        if is_power(exponent := flat(translation.constants(atom.p)).item()):
            if exponent == -1:  # inv_pos
                translation.require_nonnegative(atom.args[0], atom)
            return [graph.power(base, exponent) for (base,) in entrywise()]
    elif isinstance(atom, cp.abs):
        return [graph.abs(one) for (one,) in entrywise()]
    elif isinstance(atom, cp.maximum | cp.minimum):
        return list(map(graph.maximum if isinstance(atom, cp.maximum) else graph.minimum, entrywise()))
    elif isinstance(atom, cp.max | cp.min):
        return list(
            map(graph.maximum if isinstance(atom, cp.max) else graph.minimum, _groups(atom, translation))
        )
    elif isinstance(atom, cp.norm1 | cp.norm_inf) or (isinstance(atom, Pnorm) and atom.p in (1, 2)):
        order = (
            1 if isinstance(atom, cp.norm1) else math.inf if isinstance(atom, cp.norm_inf) else float(atom.p)
        )
        return [graph.norm(group, order) for group in _groups(atom, translation)]
    elif isinstance(atom, Pnorm) and atom.p == -1:  # harmonic_mean
        translation.require_nonnegative(atom.args[0], atom)
        sums = (graph.sum(graph.power(one, -1) for one in group) for group in _groups(atom, translation))
        return [graph.power(one, -1) for one in sums]
    elif isinstance(atom, cp.cummax | cp.cumprod):
        nodes = np.asarray(entries(atom.args[0]))
        step = (lambda *pair: graph.maximum(pair)) if isinstance(atom, cp.cummax) else graph.product
        nodes, axis = (nodes.ravel(), 0) if atom.axis is None or not nodes.ndim else (nodes, atom.axis)
        return list(np.frompyfunc(step, 2, 1).accumulate(nodes.astype(object), axis).ravel(order="F"))
    elif isinstance(atom, Prod):
        return [graph.product(*group) for group in _groups(atom, translation)]
    elif isinstance(atom, QuadForm) and atom.args[1].is_constant():
        vector = flat(entries(atom.args[0])).tolist()
        return [graph.form(vector, translation.constants(atom.args[1]).reshape(len(vector), -1), vector)]
    elif isinstance(atom, cp.quad_over_lin):
        return _squares_over(atom, translation)
    raise unsupported(quoted(atom))


def _products(atom: Any, graph: Expressions, left: Ints, right: Ints) -> list[Node]:
    owner, first, second = product_terms(atom)
    order = np.argsort(owner, kind="stable")
    pairs = (side.reshape(atom.size, -1).tolist() for side in (left[first[order]], right[second[order]]))
    return [graph.sum(map(graph.product, *pair)) for pair in zip(*pairs, strict=True)]


def _groups(atom: Any, translation: _Translation) -> list[list[Node]]:
    """For each entry of an atom that acts along axes, the entries of its argument that it takes."""
    nodes, axis = np.asarray(translation.entries(atom.args[0])), getattr(atom, "axis", None)
    axes = tuple(range(nodes.ndim)) if axis is None else tuple(np.atleast_1d(axis).tolist())
    return np.moveaxis(nodes, axes, range(len(axes))).reshape(-1, atom.size, order="F").T.tolist()


def _squares_over(atom: Any, translation: _Translation) -> list[Node]:
    graph, divisor = translation.graph, int(translation.entries(atom.args[1]).item())
    if (value := graph.value_of(divisor)) is None:
        translation.require_nonnegative(atom.args[1], atom)
    elif value <= 0:
        raise InputError(f"{quoted(atom)} needs a positive divisor; correct it")
    squares = (graph.form(one, sparse.eye_array(len(one)), one) for one in _groups(atom, translation))
    return [one if value == 1 else graph.quotient(one, divisor) for one in squares]
