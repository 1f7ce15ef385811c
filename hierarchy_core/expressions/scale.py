"""A model whose objective does not change with the scale of its continuous variables.

Its constraints are then of three kinds: those that scale does not affect, those that hold at every small
enough scale, and those that hold at a large enough one. Unless both of the last are there, one point of each
ray will do, and the best is scaled until it meets them.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hierarchy_core.expressions.completion import Completion, Table
from hierarchy_core.expressions.definiteness import is_definite
from hierarchy_core.expressions.facts import Facts
from hierarchy_core.expressions.objective import is_root, rooted_ratio
from hierarchy_core.expressions.polynomials import (
    MASK,
    SHIFT,
    Polynomial,
    code_of,
    combined,
    degree,
    places,
    scaled,
    varying,
)
from hierarchy_core.expressions.statement import Row, Statement
from hierarchy_core.expressions.symbols import Symbols
from hierarchy_core.problems.rows import Rows
from hierarchy_core.runtime.arrays import Floats

_SPARE = 1e-13  # the share by which a scaled point stays inside an inequality
_NEAR = 1e-9  # a homogeneous part below this share of its largest coefficient is 0 but for a solver's error


class Degrees:
    """The power of the scale by which a polynomial grows; NaN if its terms differ in that."""

    def __init__(self, symbols: Symbols) -> None:
        self._known = [0.0 if whole else 1.0 for whole in symbols.integer[: symbols.own + 1]]
        for place in range(symbols.own + 1, symbols.width):
            symbol = symbols[place]
            parts = [self.of(one) for one in symbol.arguments if one] or [0.0]
            common = parts[0] if len(set(parts)) == 1 else math.nan
            self._known.append(
                {"quotient": parts[0] - parts[-1], "sqrt": common / 2}.get(symbol.kind, common)
            )

    def of(self, polynomial: Polynomial) -> float:
        """Its degree."""
        found = {self._known[code >> SHIFT] + self._known[code & MASK] for code in polynomial}
        return found.pop() if len(found) == 1 else math.nan if found else 0.0


@dataclass(eq=False)
class Cone:
    """`statement` has the rays alone. Each of the `limits` is h(x) <= b, for a homogeneous h and b not 0."""

    statement: Statement
    limits: list[tuple[Polynomial, float]]
    degrees: Degrees
    is_exact: bool
    """Whether the one limit is an equality."""
    anchor: Polynomial | None = None
    """What is 1 at the point that stands for a ray."""

    @classmethod
    def of(cls, statement: Statement, margin: float = 0.0) -> "Cone | None":
        """None unless the model is of this kind. A `margin` keeps from 0 what has to be scaled up."""
        symbols, goal = statement.algebra.symbols, varying(statement.objective)
        if not symbols.partial or not (divisors := _divisors(symbols, goal)):
            return None
        degrees = Degrees(symbols)
        if degrees.of(goal) != 0 or any(
            math.isnan(degrees.of(one.polynomial)) for one in statement.conditions
        ):
            return None
        continuous = ~np.array(symbols.integer[1 : symbols.own + 1])
        linear, lower, upper = statement.linear, statement.lower.copy(), statement.upper.copy()
        discrete, straight = linear.over(~continuous), linear.over(continuous)
        moved = ~discrete & (~straight | _is_inhomogeneous(linear.lower) | _is_inhomogeneous(linear.upper))
        rows = [*statement.rows, *_rows(linear, moved)]
        for j in np.flatnonzero(continuous & (_is_inhomogeneous(lower) | _is_inhomogeneous(upper))).tolist():
            rows.append(Row({j + 1: 1}, lower[j], upper[j]))
            lower[j], upper[j] = (0 if lower[j] >= 0 else -np.inf), (0 if upper[j] <= 0 else np.inf)
        summed = set(divisors) if (lower[np.array(divisors) - 1] >= 0).all() else set()
        kept, limits, equalities = [], [], 0
        for row in rows:
            part, constant = varying(row.polynomial), row.polynomial.get(0, 0)
            if (switch := _switch(statement, row, summed)) is not None:
                kept.append(switch[0])
                limits.append(switch[1])
                continue
            if not (power := degrees.of(part)) >= 0 or row.lower > row.upper:
                return None
            ends = [(sign, sign * float(end - constant)) for sign, end in ((-1, row.lower), (1, row.upper))]
            if power == 0 or not any(_is_inhomogeneous(end) for _, end in ends):
                kept.append(row)
                continue
            equalities += row.lower == row.upper
            for sign, end in ends:
                side = scaled(part, sign)
                if end <= 0:
                    kept.append(Row(side, -math.inf, -margin * _largest(side) * (end < 0), row.name))
                if _is_inhomogeneous(end) and (end < 0 or row.lower < row.upper):
                    limits.append((side, end))
        if len({end > 0 for _, end in limits}) > 1 or (equalities and len(limits) > 1):
            return None
        linear = Rows(linear.matrix[~moved], linear.lower[~moved], linear.upper[~moved])
        rays = replace(statement, lower=lower, upper=upper, linear=linear, rows=kept)
        spans = map(rays.limited().of, (row.polynomial for row in kept))
        kept[:] = [
            row for row, (low, high) in zip(kept, spans, strict=True) if low < row.lower or high > row.upper
        ]
        return cls(rays, limits, degrees, is_exact=bool(equalities))

    @property
    def has_origin(self) -> bool:
        """Whether the constraints allow every small scale, and so 0/0."""
        return all(end > 0 for _, end in self.limits)

    def anchored(self, facts: Facts, is_feasible: Callable[[Floats], bool]) -> Polynomial:
        """Add a row that one point of each ray that matters meets, and return the objective there."""
        program, goal = facts.program, self.statement.objective
        signs = {j: program.ranges.sign({j: 1}) for j in _divisors(program.algebra.symbols, goal)}
        row = Row(dict(signs), 1, 1)
        if not all(signs.values()):
            sphere = Row({code_of(j, j): 1 for j in signs}, 1, 1)
            row, goal = self._by_ratio(facts, is_feasible) or (sphere, goal)
        self.anchor = row.polynomial
        program.constrain(row._replace(name="the normalisation"))
        program.ranges.learn(self.anchor, 1, float(row.upper))
        return goal

    def _by_ratio(self, facts: Facts, is_feasible: Callable[[Floats], bool]) -> tuple[Row, Polynomial] | None:
        """A row on one part of a lone ratio, if that keeps the problem linear or convex."""
        program, goal = facts.program, self.statement.objective
        algebra, symbols, ranges = program.algebra, program.algebra.symbols, program.ranges
        rest, ratios = algebra.opened(goal)
        if len(ratios) != 1 or degree(rest) or not abs(self.degrees.of(ratios[0][1])) > 0:
            return None
        top, bottom = ratios[0]
        if not ranges.sign(bottom) and degree(bottom) == 1:
            facts.examine(bottom)
        if not (below := ranges.sign(bottom)):
            return None
        better = below * (1 if self.statement.sense == "max" else -1)

        def is_reached() -> bool:
            """Whether the model itself has a point with the better sign, so that no other matters."""
            x = facts.point_with(top, better)
            return x is not None and is_feasible(self.scaled_back(x))

        if rooted_ratio(program, goal) and not is_root(program, top) and is_reached():
            return Row(scaled(top, better), 1, math.inf if symbols.among(top) else 1), goal
        # For a definite denominator, the unit sphere gives a far better bound than its own level set.
        if is_definite(algebra.squares[min(bottom)] if is_root(program, bottom) else bottom):
            return None
        # If a larger numerator is better, the best points reach an upper limit by themselves.
        is_curved = degree(bottom) == 2 or symbols.among(bottom)
        least = -math.inf if is_curved and (ranges.sign(top) == better or is_reached()) else 1
        return Row(scaled(bottom, below), least, 1), combined([(1, rest), (below, top)])

    def scaled_back(self, y: Floats) -> Floats:
        """The point of y's ray that meets the limits, as near to y as can be; y if none does."""
        if not self.limits:
            return y
        parts, ends = [part for part, _ in self.limits], np.array([end for _, end in self.limits])
        values, powers = self._values(parts, y), np.array([self.degrees.of(part) for part in parts])
        with np.errstate(all="ignore"):
            factors = (ends / values) ** (1 / powers)
        if self.has_origin:
            return self._times(y, min(factors[values > 0].min(initial=2) * (1 - _SPARE), 1))
        if not (values < -_NEAR * np.array([_largest(part) for part in parts])).all():
            return y
        return self._times(y, factors[0] if self.is_exact else max(factors.max() * (1 + _SPARE), 1))

    def scaled_forth(self, x: Floats) -> Floats:
        """The point that stands for x's ray, if one does."""
        assert self.anchor is not None
        value = self._values([self.anchor], x)[0]
        return self._times(x, value ** (-1 / self.degrees.of(self.anchor))) if value > 0 else x

    def _values(self, polynomials: list[Polynomial], x: Floats) -> Floats:
        symbols = self.statement.algebra.symbols
        completion = Completion(symbols, sorted(symbols.beneath(polynomials)))
        return Table(polynomials, completion.columns).at(np.r_[1, completion.completed(x)])

    def _times(self, x: Floats, factor: float) -> Floats:
        symbols = self.statement.algebra.symbols
        return np.where(symbols.integer[1 : symbols.own + 1], x, factor * x)


def _divisors(symbols: Symbols, goal: Polynomial) -> list[int]:
    """The continuous variables in the objective's denominators, which cannot all be 0."""
    bottoms = [symbols[k].arguments[1] for k in symbols.beneath([goal]) if symbols[k].kind == "quotient"]
    bottoms += [one for k in symbols.beneath(bottoms) for one in symbols[k].arguments]
    return sorted({j for one in bottoms for j in places(one) if j <= symbols.own and not symbols.integer[j]})


def _switch(
    statement: Statement, row: Row, divisors: set[int]
) -> tuple[Row, tuple[Polynomial, float]] | None:
    """x <= M z for a binary z, as x <= z and the limit x <= M; if x is among these terms of the anchor."""
    symbols, sign = statement.algebra.symbols, 1 if row.upper == 0 else -1
    if len(row.polynomial) != 2 or (row.lower, row.upper) not in ((0, math.inf), (-math.inf, 0)):
        return None
    (z, weight), (x, slope) = sorted(scaled(row.polynomial, sign).items(), key=lambda term: float(term[1]))
    if not (weight < 0 < slope and min(x, z) > 0 and max(x, z) <= symbols.own) or symbols.integer[x]:
        return None
    is_binary = symbols.integer[z] and statement.lower[z - 1] >= 0 and statement.upper[z - 1] <= 1
    if not (is_binary and x in divisors):
        return None
    return Row({x: 1, z: -1}, -math.inf, 0, row.name), ({x: slope}, -float(weight))


def _rows(linear: Rows, wanted: np.ndarray) -> list[Row]:
    matrix, rows = linear.matrix, []
    for r in np.flatnonzero(wanted).tolist():
        span = slice(matrix.indptr[r], matrix.indptr[r + 1])
        terms = zip((matrix.indices[span] + 1).tolist(), matrix.data[span].tolist(), strict=True)
        rows.append(Row(dict(terms), float(linear.lower[r]), float(linear.upper[r])))
    return rows


def _is_inhomogeneous(limit: Floats | float) -> np.ndarray:
    return np.isfinite(limit) & (np.asarray(limit) != 0)


def _largest(polynomial: Polynomial) -> float:
    return max(abs(float(value)) for value in polynomial.values())
