"""The expressions of one model, into which every front end translates."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from hierarchy_core.reading.limits import check_limit
from hierarchy_core.runtime.arrays import Floats, Ints, Sparse
from hierarchy_core.runtime.errors import InputError

Node: TypeAlias = int
"""0 is the number 1, j >= 1 is variable j - 1, and operation k is ~k. Arguments precede their operation."""

Gate: TypeAlias = Literal["and", "or", "xor"]
Kind: TypeAlias = Literal["sum", "product", "quotient", "form", "sqrt", "abs", "max"] | Gate

ONE: Node = 0
LARGEST_EXPONENT = 64


class Operation(NamedTuple):
    """`data` holds the weights of a sum, the matrix of a form, or the name of a gate."""

    kind: Kind
    arguments: tuple[Node, ...]
    data: Any = None


@dataclass(frozen=True, eq=False)
class Limits:
    """lower <= matrix @ (the values of the nodes that number its columns) <= upper, in coordinates."""

    rows: Ints
    nodes: Ints
    weights: Floats
    lower: Floats
    upper: Floats
    name: str

    def label(self, row: int) -> str:
        """The name of one row."""
        return f"{self.name}[{row}]" if self.lower.size > 1 else self.name


@dataclass(eq=False)
class Expressions:
    """Variables, operations on them, and constraints. Equal operations are one node, and nothing recurses."""

    names: list[str] = field(default_factory=list, init=False)
    lower: list[float] = field(default_factory=list, init=False)
    upper: list[float] = field(default_factory=list, init=False)
    integer: list[bool] = field(default_factory=list, init=False)
    operations: list[Operation] = field(default_factory=list, init=False)
    single: list[tuple[Node, float, float, str]] = field(default_factory=list, init=False)
    """The constraints that were given one by one."""
    blocks: list[Limits] = field(default_factory=list, init=False)
    _known: dict[Operation, Node] = field(default_factory=dict, init=False, repr=False)
    _values: dict[Node, float] = field(default_factory=lambda: {ONE: 1.0}, init=False, repr=False)

    def variable(
        self, name: str, lower: float = -math.inf, upper: float = math.inf, *, integer: bool = False
    ) -> Node:
        """A new variable. Limits that cross make the model infeasible."""
        self.names.append(name)
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.names)

    def variables(self, names: Sequence[str], lower: Any, upper: Any, integer: Any) -> Ints:
        """Many new variables, with one limit and flag for all or one for each."""
        first = len(self.names) + 1
        self.names += names
        self.lower += np.broadcast_to(lower, len(names)).tolist()
        self.upper += np.broadcast_to(upper, len(names)).tolist()
        self.integer += np.broadcast_to(integer, len(names)).astype(bool).tolist()
        return np.arange(first, first + len(names))

    def constant(self, value: float) -> Node:
        """A number."""
        return self.sum((), constant=value)

    def value_of(self, node: Node) -> float | None:
        """The value of a node that has no variable in it; None for any other."""
        return self._values.get(node)

    def sum(
        self, terms: Iterable[Node], weights: Iterable[float] | None = None, constant: float = 0.0
    ) -> Node:
        """constant + Σ weight · term. The weights are 1 by default."""
        terms = tuple(map(int, terms))
        factors = (1.0,) * len(terms) if weights is None else tuple(map(float, weights))
        if constant:
            terms, factors = (*terms, ONE), (*factors, float(constant))
        if len(terms) != len(factors):
            raise InputError(f"a sum has {len(terms)} terms and {len(factors)} weights; give one for each")
        if not all(map(math.isfinite, factors)):
            raise InputError("an expression has a number that is infinite or NaN; give finite numbers")
        if factors == (1.0,):
            return terms[0]
        node = self._added(Operation("sum", terms, factors))
        if all(term in self._values for term in terms):
            self._values[node] = sum(a * self._values[term] for a, term in zip(factors, terms, strict=True))
        return node

    def product(self, *factors: Node) -> Node:
        """The product of any number of factors."""
        node = ONE
        for factor in map(int, factors):
            node = factor if node == ONE else node if factor == ONE else self._times(node, factor)
        return node

    def quotient(self, numerator: Node, denominator: Node) -> Node:
        """It exists only where the denominator is not 0."""
        top, bottom = self._values.get(numerator), self._values.get(denominator)
        if bottom == 0:
            raise InputError("an expression divides by the constant 0; correct the divisor")
        node = self._added(Operation("quotient", (int(numerator), int(denominator))))
        if top is not None and bottom is not None:
            self._values[node] = top / bottom
        return node

    def power(self, base: Node, exponent: float) -> Node:
        """A power whose exponent `is_power`. With a half, it exists only where the base is nonnegative."""
        if not is_power(exponent):
            raise unsupported(f"a power with the exponent {exponent:g}")
        count, half = divmod(round(2 * abs(exponent)), 2)
        node, square = self.sqrt(base) if half else ONE, base
        while count:
            count, odd = divmod(count, 2)
            node = self.product(node, square) if odd else node
            square = self.product(square, square) if count else square
        if exponent == 0:  # the base must still exist
            return self.sum([base], [0.0], 1.0)
        return node if exponent > 0 else self.quotient(ONE, node)

    def form(self, left: Iterable[Node], matrix: Any, right: Iterable[Node]) -> Node:
        """Σ matrix[i, j] · left[i] · right[j], which is far quicker than so many products."""
        table: Sparse = sparse.csr_array(matrix, dtype=float, copy=True)
        sides = tuple(map(int, left)), tuple(map(int, right))
        if table.shape != tuple(map(len, sides)):
            raise InputError(
                f"a form has a matrix of shape {table.shape}; give a row or column for each node"
            )
        if not np.isfinite(table.data).all():
            raise InputError("an expression has a number that is infinite or NaN; give finite numbers")
        table.eliminate_zeros()
        self.operations.append(Operation("form", sides[0] + sides[1], table))
        return -len(self.operations)

    def sqrt(self, node: Node) -> Node:
        """It exists only where the argument is nonnegative."""
        if (value := self._values.get(node)) is None:
            return self._added(Operation("sqrt", (int(node),)))
        if value < 0:
            raise InputError(f"an expression takes the root of the constant {value:g}; correct it")
        return self.constant(math.sqrt(value))

    def abs(self, node: Node) -> Node:
        """The absolute value."""
        if (value := self._values.get(node)) is not None:
            return self.sum([node], [math.copysign(1, value)])
        return self._added(Operation("abs", (int(node),)))

    def maximum(self, nodes: Iterable[Node]) -> Node:
        """The greatest of one or more."""
        distinct = tuple(dict.fromkeys(map(int, nodes)))
        if not distinct:
            raise InputError("a maximum or a minimum has no arguments; give at least one")
        if all(node in self._values for node in distinct):
            return max(distinct, key=self._values.__getitem__)
        return distinct[0] if len(distinct) == 1 else self._added(Operation("max", distinct))

    def minimum(self, nodes: Iterable[Node]) -> Node:
        """The least of one or more."""
        return self.sum([self.maximum([self.sum([node], [-1.0]) for node in nodes])], [-1.0])

    def norm(self, nodes: Sequence[Node], order: float) -> Node:
        """The 1-, 2- or infinity-norm."""
        if order not in (1, 2, math.inf):
            raise unsupported(f"a {order:g}-norm")
        if order == 2 and len(nodes) > 1:
            return self.sqrt(self.form(nodes, sparse.eye_array(len(nodes)), nodes))
        sizes = [self.abs(node) for node in nodes]
        return self.maximum(sizes) if order == math.inf and sizes else self.sum(sizes)

    def gate(self, kind: Gate, operands: Sequence[Node], name: str) -> Node:
        """An and, an or, or an xor of two, of operands that are 0 or 1. Its variable gets this name."""
        return self._added(Operation(kind, tuple(map(int, operands)), name))

    def constrain(
        self, node: Node, lower: float = -math.inf, upper: float = math.inf, name: str = ""
    ) -> None:
        """Require lower <= node <= upper. Limits that cross make the model infeasible."""
        if math.isnan(lower) or math.isnan(upper):
            raise InputError(f"a limit of the constraint {name!r} is NaN; give a number, or inf for none")
        self.single.append((int(node), float(lower), float(upper), name))

    def constrain_rows(self, matrix: Any, nodes: Any, lower: Any, upper: Any, name: str = "") -> None:
        """Require lower <= matrix @ nodes <= upper. Messages call row r `name[r]`."""
        entries = sparse.coo_array(matrix)
        ends = [np.broadcast_to(end, entries.shape[0]).astype(float) for end in (lower, upper)]
        if not np.isfinite(entries.data).all() or np.isnan(ends).any():
            raise InputError(f"the constraint {name!r} has a number that is infinite or NaN; correct it")
        kept = entries.data != 0
        parts = entries.row[kept].astype(np.int64), np.asarray(nodes)[entries.col[kept]], entries.data[kept]
        self.blocks.append(Limits(*parts, ends[0], ends[1], name))

    def _times(self, first: Node, second: Node) -> Node:
        for outer, factor in ((first, second), (second, first)):  # (c · a) · a is better as c · (a · a)
            kind, inner, _ = self.operations[~outer] if outer < 0 else Operation("sum", ())
            if kind == "product" and factor in inner and inner[0] != inner[1] and factor > 0:
                first, second = inner[inner[0] == factor], self._added(Operation("product", (factor, factor)))
                break
        node = self._added(Operation("product", (min(first, second), max(first, second))))
        if first in self._values and second in self._values:
            self._values[node] = self._values[first] * self._values[second]
        return node

    def _added(self, operation: Operation) -> Node:
        if (node := self._known.get(operation)) is None:
            self.operations.append(operation)
            node = self._known[operation] = -check_limit(len(self.operations), "operations", "the model")
        return node


def is_power(exponent: float) -> bool:
    """Whether this exponent is supported: a whole number or a half, of at most 64."""
    return abs(exponent) <= LARGEST_EXPONENT and float(2 * exponent).is_integer()


def unsupported(what: str) -> InputError:
    """The error for an expression that has no node. `what` quotes it."""
    return InputError(
        f"{what} is not supported; use sums, products, quotients, whole powers up to {LARGEST_EXPONENT}, "
        "square roots, abs, max, min, and the 1-, 2- and infinity-norms"
    )
