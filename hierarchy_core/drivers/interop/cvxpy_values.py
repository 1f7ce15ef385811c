"""The values of CVXPY expressions at a point, found without touching the user's variables.

Each atom computes its own value, which is then given the shape that the atom declares, since that is what
CVXPY's solvers go by. `Expression.value` omits this step: `upper_tri` declares a column and returns a
vector, which then broadcasts against other columns.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.affine.binary_operators import MulExpression
from cvxpy.atoms.affine.unary_operators import NegExpression
from cvxpy.atoms.affine.wraps import Wrap
from cvxpy.atoms.atom import Atom
from cvxpy.atoms.elementwise.logic import LogicExpression
from cvxpy.atoms.quad_form import QuadForm
from scipy import sparse

from hierarchy_core.drivers.interop.agreement import TOLERANCE, quoted
from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.errors import InputError


class Values:
    """Evaluates expressions where the variables have these values, by their ids; any other variable is 0.

    With `noise`, each intermediate value is changed by about `TOLERANCE` of its size, to show how much
    rounding could matter.
    """

    def __init__(self, variables: Mapping[int, Floats], noise: np.random.Generator | None = None) -> None:
        self._variables, self._noise = variables, noise
        self._known: dict[int, tuple[Any, Any]] = {}  # keeps each node alive, so that its id stays its own

    def __call__(self, expression: Any) -> Any:
        for node in walk([expression], self._parts, self._known):
            value = self._exact(node)
            if self._noise is not None and not sparse.issparse(value):
                value = value * (1 + TOLERANCE * self._noise.normal(size=value.shape))
            self._known[id(node)] = node, value
        return self._known[id(expression)][1]

    def _parts(self, node: Any) -> Sequence[Any]:
        is_whole = node.size == 0 or (isinstance(node, LogicExpression) and self._noise is not None)
        return () if is_whole else arguments_of(node)

    def _exact(self, node: Any) -> Any:
        if node.size == 0:
            return np.zeros(node.shape)
        if isinstance(node, cp.Variable):
            return self._variables[node.id] if node.id in self._variables else np.zeros(node.shape)
        if isinstance(node, LogicExpression) and self._noise is not None:
            return Values(self._variables)(node)  # a truth value has no rounding
        if isinstance(node, Atom):
            return applied(node, [self._known[id(part)][1] for part in node.args])
        if (value := stored_value(node)) is None:
            raise InputError(f"the parameter {quoted(node)} has no value; set its .value first")
        return _shaped(value, node)


def arguments_of(node: Any) -> Sequence[Any]:
    """Those of an atom; none for anything else."""
    return node.args if isinstance(node, Atom) else ()


def walk(
    roots: Iterable[Any], parts: Callable[[Any], Sequence[Any]] = arguments_of, known: Container[int] = ()
) -> Iterator[Any]:
    """Each expression beneath the roots once, after its parts, unless its id is `known`. Nothing recurses."""
    seen, waiting = set(), [(root, False) for root in list(roots)[::-1]]
    while waiting:
        node, is_ready = waiting.pop()
        if is_ready:
            yield node
        elif id(node) not in seen and id(node) not in known:
            seen.add(id(node))
            waiting += [(node, True), *((part, False) for part in parts(node)[::-1])]


def variables_in(roots: Iterable[Any]) -> list[Any]:
    """The variables in the order in which CVXPY lists them."""
    found: dict[int, Any] = {}
    for node in walk(roots):
        if isinstance(node, cp.Variable):
            found.setdefault(node.id, node)
    return list(found.values())


def side_of(constraint: Any) -> Any:
    """The expression that a constraint compares with 0."""
    if not isinstance(constraint, cp.SOC):
        return constraint.expr
    limit, vectors = constraint.args
    return cp.norm(vectors, 2, axis=constraint.axis if vectors.ndim > 1 else None) - limit


def model_variables(model: Any) -> list[Any]:
    """What `model.variables()` gives, at any depth."""
    return variables_in([model.objective.expr, *map(side_of, model.constraints)])


def stored_value(leaf: Any) -> Any:
    """The value that a variable or a constant has now. Reading `.value` warns if it is sparse."""
    return leaf.value if getattr(leaf, "sparse_idx", None) is None else leaf.value_sparse


def objective_value(model: Any) -> float:
    """The objective as it is written, at the values that the variables have now."""
    values = Values({variable.id: dense(stored_value(variable)) for variable in model_variables(model)})
    return flat(values(model.objective.expr)).real.item()


def applied(atom: Any, arguments: list[Any]) -> Any:
    """The value of an atom for these values of its arguments."""
    takes_sparse = type(atom) is MulExpression or isinstance(atom, QuadForm | Wrap | NegExpression)
    if not takes_sparse or atom.ndim > 2:
        arguments = [dense(argument) for argument in arguments]
    return _shaped(atom.numeric(arguments), atom)


def dense(value: Any) -> Any:
    """An array, from an array or a sparse matrix."""
    return value.toarray() if sparse.issparse(value) else np.asarray(value)


def flat(value: Any) -> Floats:
    """The entries in CVXPY's order: the first index runs fastest."""
    return dense(value).ravel(order="F")


def positions(node: Any, shape: tuple[int, ...] | None = None) -> Ints:
    """Where each entry of an expression stands in that order, broadcast to `shape` if one is given."""
    places = np.arange(node.size).reshape(node.shape, order="F")
    return places if shape is None or shape == node.shape else np.broadcast_to(places, shape)


def _shaped(value: Any, node: Any) -> Any:
    kind = complex if np.iscomplexobj(value) else float
    if sparse.issparse(value) and value.shape == node.shape and node.ndim == 2:
        return sparse.csr_array(value, dtype=kind)
    return np.asarray(dense(value), dtype=kind).reshape(node.shape, order="F")
