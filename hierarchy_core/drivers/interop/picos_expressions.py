"""PICOS's variables and scalar expressions as `Expressions`."""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import picos
from picos import expressions as kinds
from scipy import sparse

from hierarchy_core.drivers.interop.agreement import TOLERANCE, confirm, converting, quoted, sample_points
from hierarchy_core.drivers.interop.names import entry_names
from hierarchy_core.drivers.interop.picos_forms import Columns, present_values
from hierarchy_core.expressions.graph import Expressions, Node, is_power, unsupported
from hierarchy_core.runtime.arrays import Floats, Sparse
from hierarchy_core.runtime.errors import HierarchyWarning, InputError

_ORDERS = (1, 2, math.inf)


class Translator:
    """The variables come first, so column j of a matrix in w = (1, x) is node j."""

    def __init__(self, variables: Sequence[Any]) -> None:
        self.graph, self.columns = Expressions(), Columns(variables)
        for variable in variables:
            self._add(variable)
        self.owner: tuple[str, Any] = ("", None)
        """The role of the part that is being translated, and that part."""
        self._leaves: list[tuple[tuple[str, Any], Any, Sparse | None, Sparse]] = []
        self._nodes: dict[int, tuple[Any, Node]] = {}

    def affine(self, expression: Any) -> Sparse:
        """A row for each entry."""
        self._leaves.append((self.owner, expression, None, matrix := self.columns.affine(expression)))
        return matrix

    def quadratic(self, expression: Any) -> tuple[Sparse, Sparse]:
        """The H and M of an affine or quadratic scalar w'Hw + Mw."""
        form, affine = self.columns.products(expression), self.columns.affine(expression)
        self._leaves.append((self.owner, expression, form.copy(), affine.copy()))
        return form, affine

    def entries(self, expression: Any) -> list[Node]:
        """A node for each entry of an affine expression."""
        return self.sums(self.affine(expression))

    def sums(self, matrix: Sparse) -> list[Node]:
        """A node for each row of Mw."""
        nodes, weights, ends = matrix.indices.tolist(), matrix.data.tolist(), matrix.indptr.tolist()
        return [self.graph.sum(nodes[a:b], weights[a:b]) for a, b in zip(ends, ends[1:], strict=False)]

    def polynomial(self, form: Sparse, affine: Sparse) -> Node:
        """The node of w'Hw + Mw."""
        nodes, used = self.sums(affine), np.union1d(*form.nonzero())
        return self.graph.sum(
            nodes + [self.graph.form(used, form[used][:, used], used)] if used.size else nodes
        )

    def node(self, expression: Any) -> Node:
        """The node of a real scalar."""
        if id(expression) not in self._nodes:
            self._nodes[id(expression)] = expression, self._translated(expression.refined)
        return self._nodes[id(expression)][1]

    def doubt(self, expression: Any) -> None:
        """PICOS's own solvers would require this to be nonnegative. Warn unless the bounds imply that."""
        rows, graph = self.columns.affine(expression), self.graph
        lower, upper = np.r_[1, graph.lower][rows.indices], np.r_[1, graph.upper][rows.indices]
        least = sparse.csr_array(
            (rows.data * np.where(rows.data > 0, lower, upper), rows.indices, rows.indptr)
        )
        if not (least.sum(axis=1) >= 0).all():
            warnings.warn(
                f"the {self.owner[0]} {quoted(self.owner[1])} is taken as written, while PICOS would add "
                f"that {quoted(expression)} is nonnegative; state that too if it is meant",
                HierarchyWarning,
                stacklevel=2,
            )

    def confirm(self) -> None:
        """Raise unless each matrix that was taken from PICOS gives its own values at random points."""
        for w in sample_points(self.columns.width):
            with self.columns.moved_to(w[1:]):
                for owner, expression, form, affine in self._leaves:
                    with converting(*owner):
                        values, sizes = _value(form, affine, w), _size(form, affine, w)
                        confirm(*owner, (values, TOLERANCE * sizes), present_values(expression))

    def sizes(self, x: Floats) -> dict[int, float]:
        """By the id of each part, the greatest sum of the sizes of an entry's terms at x."""
        sizes: dict[int, float] = {}
        for (_, part), _, form, affine in self._leaves:
            sizes[id(part)] = _size(form, affine, np.r_[1, x]).max(initial=sizes.get(id(part), 0.0))
        return sizes

    def _translated(self, one: Any) -> Node:
        graph = self.graph
        if isinstance(one, kinds.AffineExpression | kinds.QuadraticExpression):
            return self.polynomial(*self.quadratic(one))
        if isinstance(one, kinds.WeightedSum):
            return graph.sum(map(self.node, one.expressions), present_values(one.weights))
        if isinstance(one, kinds.MaximumConvex | kinds.MinimumConcave):
            nodes = list(map(self.node, one.expressions))
            return graph.maximum(nodes) if isinstance(one, kinds.MaximumConvex) else graph.minimum(nodes)
        if isinstance(one, kinds.SumExtremes) and one.k == 1 and not one.eigenvalues:
            return (graph.maximum if one.largest else graph.minimum)(self.entries(one.x))
        if isinstance(one, kinds.Norm) and one.p in _ORDERS and one.q in _ORDERS:
            nodes, height = self.entries(one.x), one.x.shape[0]
            norms = [graph.norm(nodes[k : k + height], one.p) for k in range(0, len(nodes), height)]
            return norms[0] if len(norms) == 1 else graph.norm(norms, one.q)
        if isinstance(one, kinds.PowerTrace) and one.n == 1 and is_power(one.p) and one.x.isreal:
            if one.den == 1 and (one.num < 0 or one.num.bit_count() > 1):
                self.doubt(one.x.refined)
            power = graph.power(self.node(one.x), one.p)
            return power if one.m is None else graph.product(self.node(one.m), power)
        whole = f"the {self.owner[0]} {quoted(self.owner[1])}"
        raise unsupported(whole if one is self.owner[1] else f"{quoted(one)}, in {whole},")

    def _add(self, variable: Any) -> None:
        if not isinstance(variable, kinds.BaseVariable):
            raise InputError(
                f"`{variable.name}` is neither a variable nor a constant; replace it by its value"
            )
        if not isinstance(variable, picos.RealVariable | picos.IntegerVariable | picos.BinaryVariable):
            raise InputError(
                f"the variable `{variable.name}` is a {type(variable).__name__}; use a RealVariable, an "
                "IntegerVariable or a BinaryVariable"
            )
        ends = (0.0, 1.0) if isinstance(variable, picos.BinaryVariable) else (-np.inf, np.inf)
        limits = [np.full(variable.dim, end) for end in ends]
        for side, given in zip(limits, variable.bound_dicts, strict=True):
            side[list(given)] = list(given.values())
        rows, columns = variable.shape
        names = entry_names(variable.name, (rows, columns) if columns > 1 else (rows,) if rows > 1 else ())
        self.graph.variables(names, limits[0], limits[1], not isinstance(variable, picos.RealVariable))


def _value(form: Sparse | None, affine: Sparse, w: Floats) -> Floats:
    return affine @ w + (0 if form is None else w @ (form @ w))


def _size(form: Sparse | None, affine: Sparse, w: Floats) -> Floats:
    return _value(None if form is None else abs(form), abs(affine), np.abs(w))
