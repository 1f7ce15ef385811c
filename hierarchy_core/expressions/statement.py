"""A model as polynomials of degree at most 2 in its variables and in symbols."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hierarchy_core.expressions.algebra import Algebra
from hierarchy_core.expressions.expansion import Condition, Expansion
from hierarchy_core.expressions.graph import Expressions, Limits, Node
from hierarchy_core.expressions.numbers import Number, exact
from hierarchy_core.expressions.polynomials import Polynomial
from hierarchy_core.expressions.ranges import Ranges
from hierarchy_core.expressions.survey import Constraint, Survey
from hierarchy_core.expressions.symbols import Symbols
from hierarchy_core.problems.base import Sense
from hierarchy_core.problems.rows import Rows, stack_rows
from hierarchy_core.runtime.arrays import Bools, Floats
from hierarchy_core.runtime.errors import InputError


class Row(NamedTuple):
    """lower <= polynomial <= upper."""

    polynomial: Polynomial
    lower: Number
    upper: Number
    name: str = ""


@dataclass(frozen=True, eq=False)
class Statement:
    """Optimise `objective` within the limits, under the `linear` rows in the user's variables and `rows`."""

    algebra: Algebra
    lower: Floats
    upper: Floats
    linear: Rows
    rows: list[Row]
    conditions: list[Condition]
    """What must hold for the expressions to exist, the inner ones first."""
    divisors: list[Polynomial]
    objective: Polynomial
    sense: Sense

    @classmethod
    def of(cls, graph: Expressions, objective: Node, sense: Sense) -> "Statement":
        """Multiply a model out."""
        size, symbols = len(graph.names), Symbols(graph.names, graph.integer)
        lower, upper = np.array(graph.lower, float), np.array(graph.upper, float)
        sums = [Constraint((node,), (1.0,), low, high, name) for node, low, high, name in graph.single]
        parts = [Rows(sparse.csr_array((0, size)), np.zeros(0), np.zeros(0))]
        for block in graph.blocks:
            is_curved = np.bincount(block.rows[block.nodes <= 0], minlength=block.lower.size) > 0
            parts.append(_linear_part(block, ~is_curved, size))
            sums += _sums(block, is_curved)
        linear = as_bounds(stack_rows(parts), lower, upper)
        ranges = _whole_ranges(symbols, lower, upper)
        algebra = Algebra(symbols, ranges.of)
        ranges.evident_sign = algebra.evident_sign
        survey = Survey(graph, objective, sums)
        expansion, rows = Expansion(graph, algebra, survey), []
        try:
            goal = expansion.run(objective)
            for nodes, weights, low, high, name in sums:
                polynomial = expansion.sum(nodes, weights)
                is_discrete = symbols.is_discrete(polynomial) or survey.is_discrete(nodes)
                rows.append(
                    Row(polynomial, *((exact(low), exact(high)) if is_discrete else (low, high)), name)
                )
        except OverflowError:
            raise InputError("multiplying out the model gives numbers beyond 1e100; rescale it") from None
        return cls(algebra, lower, upper, linear, rows, expansion.conditions, expansion.divisors, goal, sense)

    def ranges(self) -> Ranges:
        """What the limits on the variables show, and the form of the expressions wherever they exist."""
        ranges = self.limited()
        ranges.evident_sign = self.algebra.evident_sign
        return ranges

    def domain_rows(self) -> list[Row]:
        """Those for the radicands that the limits let be negative. An evident sign may rest on these rows."""
        radicands = [one.polynomial for one in self.conditions if one.kind == "nonnegative"]
        if not radicands:
            return []
        ranges = self.limited()
        return [Row(one, 0, math.inf) for one in radicands if ranges.sign(one) <= 0]

    def limited(self) -> Ranges:
        """What the limits on the variables show by themselves."""
        return _whole_ranges(self.algebra.symbols, self.lower, self.upper)


def _whole_ranges(symbols: Symbols, lower: Floats, upper: Floats) -> Ranges:
    """Ranges from these limits, which are rounded for integers."""
    integer = np.array(symbols.integer[1 : symbols.own + 1], bool)
    least, most = np.where(integer, np.ceil(lower), lower), np.where(integer, np.floor(upper), upper)
    return Ranges(symbols, np.minimum(least, most), most)


def as_bounds(rows: Rows, lower: Floats, upper: Floats) -> Rows:
    """Move rows such as x <= 3 into the limits, in place, and return the others.

    Those that would cross the limits stay rows, and so make the problem infeasible and not malformed.
    """
    matrix = rows.matrix
    single = np.flatnonzero(np.diff(matrix.indptr) == 1)
    single = single[np.abs(matrix.data[matrix.indptr[single]]) == 1]
    columns, signs = matrix.indices[matrix.indptr[single]], matrix.data[matrix.indptr[single]]
    ends = np.array([rows.lower[single], rows.upper[single]]) * signs + 0.0
    least, most = lower.copy(), upper.copy()
    np.maximum.at(least, columns, np.where(signs > 0, ends[0], ends[1]))
    np.minimum.at(most, columns, np.where(signs > 0, ends[1], ends[0]))
    fits = (least <= most) & (least < np.inf) & (most > -np.inf)
    lower[fits], upper[fits] = least[fits], most[fits]
    kept = np.ones(len(rows), bool)
    kept[single[fits[columns]]] = False
    return rows if kept.all() else Rows(matrix[kept], rows.lower[kept], rows.upper[kept])


def distinct(names: list[str]) -> list[str]:
    """The names, with a number after each that is used twice."""
    if len(set(names)) == len(names):
        return names
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name}#{k}" for k, name in enumerate(names)]


def _linear_part(block: Limits, wanted: Bools, size: int) -> Rows:
    kept = wanted[block.rows]
    places = (np.cumsum(wanted) - 1)[block.rows[kept]], block.nodes[kept] - 1
    matrix = sparse.csr_array((block.weights[kept], places), (int(wanted.sum()), size))
    return Rows(matrix, block.lower[wanted], block.upper[wanted])


def _sums(block: Limits, wanted: Bools) -> Iterator[Constraint]:
    entries = np.flatnonzero(wanted[block.rows])
    entries = entries[np.argsort(block.rows[entries], kind="stable")]
    rows, nodes, weights = block.rows[entries], block.nodes[entries].tolist(), block.weights[entries].tolist()
    starts = np.searchsorted(rows, chosen := np.flatnonzero(wanted)).tolist()
    for r, start, end in zip(chosen.tolist(), starts, [*starts[1:], len(nodes)], strict=False):
        limits = float(block.lower[r]), float(block.upper[r])
        yield Constraint(tuple(nodes[start:end]), tuple(weights[start:end]), *limits, block.label(r))
