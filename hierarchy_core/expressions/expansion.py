"""From the graph of a model to polynomials: each operation once, in order, with no recursion."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from hierarchy_core.expressions.algebra import Algebra
from hierarchy_core.expressions.definiteness import sign_everywhere
from hierarchy_core.expressions.graph import Expressions, Node, Operation
from hierarchy_core.expressions.numbers import Number, bounded, exact
from hierarchy_core.expressions.polynomials import UNIT, Polynomial, bilinear, combined, degree
from hierarchy_core.expressions.survey import NO_ROOM, Survey
from hierarchy_core.reading.limits import check_limit
from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT, Sparse

_EXACT = 300_000  # products of terms, up to which a form over integers is multiplied out exactly
_BATCH = 2000  # and from which the products in one sum go through sparse matrices together


class Condition(NamedTuple):
    """A polynomial must be of this kind for some expression to exist, in a constraint or the objective."""

    kind: Literal["nonzero", "nonnegative"]
    polynomial: Polynomial
    in_constraint: bool


class Expansion:
    """A sum that only one other sum uses is added straight into that, so a chain of n sums costs n."""

    def __init__(self, graph: Expressions, algebra: Algebra, survey: Survey) -> None:
        self._graph, self._algebra, self._survey = graph, algebra, survey
        self.conditions: list[Condition] = []
        self.divisors: list[Polynomial] = []
        """Those of the quotients, of which the conditions hold the factors."""
        self._known: dict[Node, Polynomial] = {}
        self._nonzero: set[tuple[Node, bool]] = set()
        self._terms = 0

    def run(self, objective: Node) -> Polynomial:
        """Expand all that the objective and the constraints use, and return the objective."""
        for k, operation in enumerate(self._graph.operations):
            if not self._survey.uses[k]:
                continue
            is_term = (
                operation.kind in ("sum", "product") or self._survey.constant_side(operation) is not None
            )
            if self._survey.uses[k] > 1 or not is_term or self._graph.value_of(~k) is not None:
                self._known[~k] = polynomial = _moderate(self._expanded(k, operation))
                self._terms = check_limit(
                    self._terms + len(polynomial), "terms", "the model, multiplied out,"
                )
        return self._of(objective)

    def sum(self, nodes: Sequence[Node], weights: Sequence[float]) -> Polynomial:
        """The polynomial of a constraint."""
        is_exact = self._survey.is_discrete(nodes)
        terms = zip(nodes, map(exact, weights) if is_exact else weights, strict=True)
        return _moderate(self._sum(terms, is_exact))

    def _of(self, node: Node) -> Polynomial:
        return {node: 1} if node >= 0 else self._known[node]

    def _expanded(self, k: int, operation: Operation) -> Polynomial:
        algebra, (kind, nodes, data) = self._algebra, operation
        if kind == "sum" and min(nodes, default=-1) >= 0 and not self._survey.is_exact(k):
            plain = dict(zip(nodes, data, strict=True))  # a long objective is most often this
            if len(plain) == len(nodes) and all(data):
                return plain
        if kind in ("sum", "product") or self._survey.constant_side(operation) is not None:
            return self._sum([(~k, 1)], self._survey.is_exact(k))
        if kind == "form":
            return self._form(k, nodes, data)
        arguments = [self._of(node) for node in nodes]
        if kind in ("quotient", "sqrt"):
            if nodes[-1] < 0 and not self._survey.signs[~nodes[-1]]:  # a covariance may come term by term
                self._survey.signs[~nodes[-1]] = sign_everywhere(arguments[-1])
            for node, argument in zip(nodes, arguments, strict=True):
                algebra.note_sign(argument, self._survey.signs[~node] if node < 0 else 0)
        if kind == "quotient":
            self._require_nonzero(nodes[1], self._survey.constrained[k])
            self.divisors.append(arguments[1])
            return algebra.quotient(*arguments)
        if kind == "sqrt":
            if nodes[0] > 0 or self._survey.signs[~nodes[0]] <= 0:
                self.conditions.append(Condition("nonnegative", arguments[0], self._survey.constrained[k]))
            return algebra.root(arguments[0])
        if kind == "abs":
            return algebra.absolute(arguments[0])
        if kind == "max":
            algebra.note_sign(greatest := algebra.maximum(arguments), self._survey.signs[k])
            return greatest
        return {algebra.symbols.place(kind, *arguments, name=data): 1}

    def _sum(self, terms: Iterable[tuple[Node, Number]], is_exact: bool) -> Polynomial:
        total: Polynomial = {}
        parts: list[tuple[Number, Polynomial]] = [(1, total)]
        products: list[tuple[Number, Polynomial, Polynomial]] = []
        waiting = [iter(terms)]
        while waiting:
            for node, weight in waiting[-1]:
                if node >= 0:
                    total[node] = total.get(node, 0) + weight
                elif node in self._known:
                    parts.append((weight, self._known[node]))
                elif (inner := self._inner_terms(node, bounded(weight), is_exact)) is not None:
                    waiting.append(iter(inner))
                    break
                else:
                    first, second = (
                        self._factor(~node, one) for one in self._graph.operations[~node].arguments
                    )
                    products.append((weight, first, second))
            else:
                waiting.pop()
        return combined(parts + self._products(products, is_exact))

    def _inner_terms(
        self, node: Node, weight: Number, is_exact: bool
    ) -> Iterable[tuple[Node, Number]] | None:
        """The weighted terms of a linear operation; None for a product."""
        operation = self._graph.operations[~node]
        if operation.kind == "sum":
            weights = (
                map(exact, operation.data) if is_exact or self._survey.is_exact(~node) else operation.data
            )
            return zip(
                operation.arguments, weights if weight == 1 else (weight * a for a in weights), strict=True
            )
        if (side := self._survey.constant_side(operation)) is None:
            return None
        factor = self._of(operation.arguments[side]).get(0, 0)
        if operation.kind == "product":
            return [(operation.arguments[1 - side], weight * factor)]
        return [
            (operation.arguments[0], weight * self._algebra.quotient(UNIT, combined([(factor, UNIT)]))[0])
        ]

    def _factor(self, k: int, node: Node) -> Polynomial:
        """A factor of operation k, in the form in which it is best multiplied."""
        algebra, factor = self._algebra, self._of(node)
        if node >= 0 or algebra.has_quotient(factor):
            return factor
        if degree(factor) < 2:
            care = self._survey.care[k]
            return (
                algebra.variable(factor)
                if care == NO_ROOM
                else algebra.near_origin(factor)
                if care
                else factor
            )
        kind, nodes, _ = self._graph.operations[~node]
        if (
            kind == "product"
            and len(factor) > 2
            and self._survey.constant_side(self._graph.operations[~node]) is None
        ):
            # It gets a variable anyway, whose range and relaxation are best as one product of two others.
            sides = [self._of(one) for one in nodes]
            if not any(map(algebra.has_quotient, sides)):
                return algebra.times(*map(algebra.variable, sides))
        algebra.note_sign(factor, self._survey.signs[~node])
        return factor

    def _products(
        self, products: list[tuple[Number, Polynomial, Polynomial]], is_exact: bool
    ) -> list[tuple[Number, Polynomial]]:
        algebra, work = self._algebra, sum(len(a) * len(b) for _, a, b in products)
        is_batch = len(products) > 1 and work > (_EXACT if is_exact else _BATCH) and work > 8 * len(products)
        if not is_batch or any(algebra.has_quotient(side) for _, *sides in products for side in sides):
            return [(weight, algebra.product(a, b)) for weight, a, b in products]
        left, right = ([algebra.affine(one[side]) for one in products] for side in (1, 2))  # type: ignore[arg-type]
        matrix = sparse.diags_array(np.array([weight for weight, _, _ in products], float), format="csr")
        return [(1, algebra.simplified(bilinear(left, matrix, right)))]

    def _form(self, k: int, nodes: Sequence[Node], matrix: Sparse) -> Polynomial:
        algebra, sides = self._algebra, [self._factor(k, node) for node in nodes]
        left, right = sides[: matrix.shape[0]], sides[matrix.shape[0] :]
        counts = [np.fromiter(map(len, side), float, len(side)) for side in (left, right)]
        pattern = sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), matrix.shape)
        work = counts[0] @ np.minimum(pattern @ counts[1], algebra.symbols.width) + matrix.nnz
        if (self._survey.is_exact(k) and work <= _EXACT) or any(map(algebra.has_quotient, sides)):
            weights = (
                list(map(exact, matrix.data.tolist())) if self._survey.is_exact(k) else matrix.data.tolist()
            )
            columns, starts = matrix.indices.tolist(), matrix.indptr.tolist()
            rows = (
                combined((weights[entry], right[columns[entry]]) for entry in range(starts[i], starts[i + 1]))
                for i in range(len(left))
            )
            return combined((1, algebra.product(a, b)) for a, b in zip(left, rows, strict=True))
        is_square = nodes[: len(left)] == nodes[len(left) :]
        left = list(map(algebra.affine, left))
        return algebra.simplified(
            bilinear(left, matrix, left if is_square else list(map(algebra.affine, right)))
        )

    def _require_nonzero(self, divisor: Node, in_constraint: bool) -> None:
        """A condition for each factor of a divisor."""
        waiting = [divisor]
        while waiting:
            if (node := waiting.pop(), in_constraint) in self._nonzero or self._graph.value_of(node):
                continue
            self._nonzero.add((node, in_constraint))
            kind, nodes, _ = self._graph.operations[~node] if node < 0 else Operation("sum", ())
            if kind in ("product", "quotient", "abs", "sqrt") and all(
                one >= 0 or one in self._known for one in nodes
            ):
                waiting += nodes[: 1 if kind == "quotient" else 2]
            else:
                self.conditions.append(
                    Condition("nonzero", self._algebra.single(self._of(node))[0], in_constraint)
                )


def _moderate(polynomial: Polynomial) -> Polynomial:
    values = polynomial.values()
    if not all(abs(float(end(values, default=0))) <= LARGEST_COEFFICIENT for end in (min, max)):
        raise OverflowError
    return polynomial
