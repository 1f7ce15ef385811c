"""The rows of the problem that a model becomes, and what they need of each symbol.

Every point of the model, with each symbol at its value, meets all the rows. So a bound never rests on the
`needs`. They only see to it that a point which meets the rows still does once its symbols get their values.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

from hierarchy_core.expressions.algebra import Algebra
from hierarchy_core.expressions.numbers import ROUNDING, Number, divided, exact, size
from hierarchy_core.expressions.polynomials import MASK, SHIFT, Polynomial, combined, degree, varying
from hierarchy_core.expressions.ranges import Ranges
from hierarchy_core.expressions.statement import Row, Statement

AT_LEAST, AT_MOST, EQUAL = 1, 2, 3
"""How a symbol, or a polynomial in symbols, has to compare with its true value. They combine as bits."""

_OPENED = 64  # terms, up to which a row is repeated for each argument of a maximum in it


def turned(need: int, sign: int) -> int:
    """The need for something that rises (1) or falls (-1) with it, or may do either (0)."""
    return need if sign > 0 else EQUAL if sign == 0 or need == EQUAL else EQUAL - need


@dataclass(eq=False)
class Program:
    """A statement's linear rows, and the `rows` that have been added to them."""

    statement: Statement
    ranges: Ranges
    rows: list[Row] = field(default_factory=list)
    needs: dict[int, int] = field(default_factory=dict)
    factors: set[int] = field(default_factory=set)
    """The symbols that are multiplied by another variable."""
    bases: dict[Hashable, Polynomial] = field(default_factory=dict)
    """By its key, the nonnegative polynomial of which one is the square."""

    @property
    def algebra(self) -> Algebra:
        """The statement's."""
        return self.statement.algebra

    def copy(self) -> "Program":
        """One that can get more rows without changing this."""
        return replace(self, rows=list(self.rows), needs=dict(self.needs), factors=set(self.factors))

    def constrain(self, row: Row) -> None:
        """Add a row, with no root, maximum or quotient that it can do without."""
        waiting = [row]
        while waiting:
            row = waiting.pop()
            if row.lower == -math.inf and row.upper == math.inf:
                continue
            if not self.algebra.symbols.among(row.polynomial) or math.inf in (row.lower, -row.upper):
                self.add(row)
            elif simpler := self._decided(row) or self._squared(row) or self._split(row) or self.cleared(row):
                waiting += simpler[::-1]
            else:
                self.add(row)

    def add(self, row: Row, defined: int = 0) -> None:
        """Add a row as it stands. It needs nothing of the symbol that it defines."""
        self.rows.append(row)
        if need := AT_LEAST * (row.upper < math.inf) | AT_MOST * (row.lower > -math.inf):
            self.require(row.polynomial, need, defined)

    def require(self, polynomial: Polynomial, need: int, defined: int = 0) -> None:
        """Pass what is needed of a polynomial on to its symbols."""
        if not (symbols := self.algebra.symbols.among(polynomial) - {defined}):
            return None
        if self.bases and degree(polynomial) == 2:
            is_positive, key = self.algebra.key(polynomial)
            if key in self.bases:
                return self.require(self.bases[key], turned(need, 1 if is_positive else -1))
        slopes: dict[int, Polynomial] = {place: {} for place in symbols}
        for code, value in polynomial.items():
            for place, other in ((code & MASK, code >> SHIFT), (code >> SHIFT, code & MASK)):
                if place in slopes:
                    slopes[place][other] = slopes[place].get(other, 0) + value
        for place, slope in slopes.items():
            sign = self.ranges.sign(slope) if degree(slope) else 1 if slope[0] > 0 else -1
            if slope.keys() - {0, place}:
                self.factors.add(place)
            self.needs[place] = self.needs.get(place, 0) | turned(need, sign)
        return None

    def cleared(self, row: Row) -> list[Row]:
        """The row times its denominator, if it is one ratio; or times the square, if the sign may change."""
        algebra = self.algebra
        if not algebra.has_quotient(row.polynomial):
            return []
        top, bottom = algebra.single(row.polynomial)
        if not degree(bottom):
            return []
        sign, is_equality = self.ranges.sign(bottom), row.lower == row.upper
        if not (sign or is_equality or math.inf in map(abs, self.ranges.of(row.polynomial))):
            return []
        rows = []
        for limit, side in ((row.lower, -1), (row.upper, 1))[is_equality:]:
            if math.isfinite(limit):
                excess = combined([(1, top), (-limit, bottom)])
                excess = excess if sign or is_equality else algebra.times(excess, bottom)
                ends = (0, 0) if is_equality else (-math.inf, 0) if side * (sign or 1) > 0 else (0, math.inf)
                rows.append(Row(excess, ends[0], ends[1], row.name))
        return rows

    def _decided(self, row: Row) -> list[Row]:
        """An absolute value whose argument has turned out to keep one sign is that argument, or minus it."""
        symbols, polynomial = self.algebra.symbols, row.polynomial
        parts: list[tuple[Number, Polynomial]] = [(1, polynomial)]
        for place in (code for code in polynomial if symbols.kind(code) == "abs"):
            for argument, (least, _) in zip(
                symbols[place].arguments, self.ranges.of_arguments(place), strict=True
            ):
                if least >= 0:
                    parts += [(-polynomial[place], {place: 1}), (polynomial[place], argument)]
                    break
        return [row._replace(polynomial=combined(parts))] if len(parts) > 1 else []

    def _squared(self, row: Row) -> list[Row]:
        """Limits on a root are limits on its radicand."""
        terms = varying(row.polynomial)
        if len(terms) > 1 or self.algebra.symbols.kind(place := min(terms)) != "sqrt":
            return []
        radicand = self.algebra.symbols[place].arguments[0]
        read = exact if self.algebra.symbols.is_discrete(radicand) else float
        constant, factor = read(row.polynomial.get(0, 0)), read(terms[place])
        low, high = sorted(divided(read(end) - constant, factor) for end in (row.lower, row.upper))
        if high < -ROUNDING * max(size(divided(constant, factor)), 1e3) or row.lower > row.upper:
            return [Row({}, 1, 1, row.name)]
        high = max(high, 0)
        return [Row(radicand, low * low if low > 0 else -math.inf, high * high, row.name)]

    def _split(self, row: Row) -> list[Row]:
        """An upper limit on a maximum is one on each of its arguments."""
        symbols, polynomial = self.algebra.symbols, row.polynomial
        if len(found := symbols.among(polynomial)) > 1 or symbols.kind(place := min(found)) not in (
            "abs",
            "max",
        ):
            return []
        arguments, rest = symbols[place].arguments, {k: a for k, a in polynomial.items() if k != place}
        if symbols.among(rest) or len(varying(rest)) * len(arguments) > _OPENED:
            return []
        factor = polynomial[place]
        if (row.lower if factor > 0 else -row.upper) > -math.inf:
            return []
        return [row._replace(polynomial=combined([(1, rest), (factor, one)])) for one in arguments]
