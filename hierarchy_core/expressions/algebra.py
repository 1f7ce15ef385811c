"""Arithmetic that stays within degree 2, by giving a symbol to whatever would leave it.

A quotient is a symbol too, but is opened again wherever the result is still one ratio of quadratics.
"""

import math
from collections.abc import Callable, Hashable, Sequence

from scipy import sparse

from hierarchy_core.expressions.numbers import Number, common_unit, divided, size
from hierarchy_core.expressions.polynomials import (
    MASK,
    SHIFT,
    UNIT,
    Polynomial,
    bilinear,
    code_of,
    combined,
    degree,
    multiplied,
    outline,
    scaled,
)
from hierarchy_core.expressions.symbols import WHOLE, Symbols
from hierarchy_core.runtime.errors import InputError

Ratio = tuple[Polynomial, Polynomial]

_MANY = 20_000  # products of terms, from which sparse matrices are the quicker
_MOST = 4 * 10**7  # and from which the factors get variables
_FEW = 16  # terms up to which the square of an absolute value is written out
_FAR = 2.0**11  # the least size of a factor's terms beyond which rounding its square costs more than 1e-9

ZERO_DIVISOR = "an expression divides by one that is 0 at every point; correct the divisor"


class Algebra:
    """`span` gives a range of a polynomial in the user's variables, and is asked only for signs."""

    def __init__(self, symbols: Symbols, span: Callable[[Polynomial], tuple[float, float]]) -> None:
        self.symbols, self._span = symbols, span
        self.squares: dict[int, Polynomial] = {}
        """By place, the square of a root or of an absolute value."""
        self._signs: dict[tuple[int, int], dict[Hashable, int]] = {}
        self._parts: dict[Hashable, Polynomial] = {}

    def note_sign(self, polynomial: Polynomial, sign: int = 1) -> None:
        """Remember a sign that its coefficients no longer show, as for a sum of squares."""
        if sign and degree(polynomial):
            is_positive, key = self.key(polynomial)
            self._signs.setdefault(outline(polynomial), {})[key] = sign if is_positive else -sign

    def evident_sign(self, polynomial: Polynomial) -> int:
        """The sign that was noted for it or for a multiple; else 0."""
        if (known := self._signs.get(outline(polynomial))) is None:
            return 0
        is_positive, key = self.key(polynomial)
        return known.get(key, 0) * (1 if is_positive else -1)

    def key(self, polynomial: Polynomial) -> tuple[bool, Hashable]:
        """The sign of its factor, and what it shares with its multiples."""
        factor, key = self.symbols.key(polynomial)
        return factor > 0, key

    def variable(self, polynomial: Polynomial) -> Polynomial:
        """The same value as a multiple of one variable."""
        if len(polynomial) <= 1 and degree(polynomial) < 2:
            return polynomial
        factor, rest = self.symbols.normal(polynomial)
        sides: list[Polynomial] = [{min(rest) >> SHIFT: 1}, {min(rest) & MASK: 1}]
        if len(rest) == 1 and all(self._is_binary(side) for side in sides):  # linear rows say this exactly
            return {self.symbols.place("and", *sides) if sides[0] != sides[1] else min(sides[0]): factor}
        return {self.symbols.place("value", rest): factor}

    def affine(self, polynomial: Polynomial) -> Polynomial:
        """The same value with no product."""
        return polynomial if degree(polynomial) < 2 else self.variable(polynomial)

    def near_origin(self, factor: Polynomial) -> Polynomial:
        """An affine factor, as a variable if doubles could not hold its square: x - 1e9, for one."""
        if len(factor) < 2:
            return factor
        unit = common_unit(factor.values(), WHOLE) if self.symbols.is_discrete(factor) else None
        if unit is not None:
            return factor if max(map(size, factor.values())) / unit < 2**24 else self.variable(factor)
        slope = max(size(a) for code, a in factor.items() if code)
        spans = (self._span({code: 1}) for code in factor)
        least = sum(
            size(a) * max(low, -high, 0) for a, (low, high) in zip(factor.values(), spans, strict=True)
        )
        return factor if least < _FAR * min(slope, 1e3) else self.variable(factor)

    def times(self, first: Polynomial, second: Polynomial) -> Polynomial:
        """The product, in which quotients stay symbols."""
        if not (degree(first) and degree(second)):
            return scaled(first, second.get(0, 0)) if degree(first) else scaled(second, first.get(0, 0))
        first, second = self.affine(first), self.affine(second)
        if len(first) * len(second) > _MOST:
            first, second = self.variable(first), self.variable(second)
        if len(first) * len(second) > _MANY and isinstance(next(iter(first.values())), float):
            return self.simplified(bilinear([first], sparse.csr_array([[1.0]]), [second]))
        return self.simplified(multiplied(first, second))

    def simplified(self, product: Polynomial) -> Polynomial:
        """A product with the squares of roots and of absolute values written out."""
        if not self.squares:
            return product
        found = [code & MASK for code in product if code >> SHIFT == code & MASK in self.squares]
        if not found or (len(product) > 1 and any(self.symbols[place].kind == "abs" for place in found)):
            return product
        parts: list[tuple[Number, Polynomial]] = [(1, product)]
        for place in found:
            code = code_of(place, place)
            parts += [(-product[code], {code: 1}), (product[code], self.squares[place])]
        return combined(parts)

    def product(self, first: Polynomial, second: Polynomial) -> Polynomial:
        """The product, as one ratio if it is one."""
        if degree(first) and degree(second) and (self.has_quotient(first) or self.has_quotient(second)):
            merged = self._merged(self.single(first), self.single(second))
            if merged is not None and not (
                self.has_quotient(merged) and any(map(self._has_average, (first, second)))
            ):
                return merged
        return self.times(first, second)

    def quotient(self, top: Polynomial, bottom: Polynomial) -> Polynomial:
        """The quotient, wherever it exists."""
        merged = self._merged(self.single(top), self.single(bottom)[::-1]) if degree(bottom) else None
        return self._over(top, bottom) if merged is None else merged

    def root(self, radicand: Polynomial) -> Polynomial:
        """The square root, wherever it exists."""
        if not degree(radicand):
            return combined([(max(float(radicand.get(0, 0)), 0.0) ** 0.5, UNIT)])
        self.squares[place := self.symbols.place("sqrt", radicand)] = radicand
        return {place: 1}

    def absolute(self, polynomial: Polynomial) -> Polynomial:
        """The absolute value. That of one ratio is one ratio."""
        top, bottom = self.single(polynomial)
        return self._over(self._size(top), self._size(bottom))

    def maximum(self, arguments: Sequence[Polynomial]) -> Polynomial:
        """The greatest."""
        opened: list[Polynomial] = []
        for one in arguments:
            code = min(one) if len(one) == 1 else 0
            is_size = self.symbols.kind(code) == "abs" and one[code] > 0
            opened += [scaled(part, one[code]) for part in self.symbols[code].arguments] if is_size else [one]
        distinct = list({frozenset(one.items()): one for one in opened}.values())
        if len(distinct) == 1 or not any(map(degree, distinct)):
            return max(distinct, key=lambda one: one.get(0, 0))
        if len(distinct) == 2 and distinct[0] == scaled(distinct[1], -1):
            return self.absolute(distinct[0])
        if len(distinct) == 2 and not self.symbols.among(
            excess := combined(zip((1, -1), distinct, strict=True))
        ):
            # max(a, b) - b is the same for all pairs with the difference a - b, and max(a, b) - a with b - a.
            for difference, base in ((excess, distinct[1]), (scaled(excess, -1), distinct[0])):
                if (known := self._parts.get(frozenset(difference.items()))) is not None:
                    return combined([(1, known), (1, base)])
            greatest = self._greatest(distinct)
            self._parts[frozenset(excess.items())] = combined([(1, greatest), (-1, distinct[1])])
            return greatest
        return self._greatest(distinct)

    def _greatest(self, distinct: list[Polynomial]) -> Polynomial:
        values = [a for one in distinct for a in one.values()]
        unit = common_unit(values, WHOLE) if all(map(self.symbols.is_discrete, distinct)) else None
        if unit is None:
            return {self.symbols.place("max", *distinct): 1}
        wholes = [{code: round(divided(a, unit)) for code, a in one.items()} for one in distinct]
        return {self.symbols.place("max", *wholes): unit}  # type: ignore[arg-type]

    def has_quotient(self, polynomial: Polynomial) -> bool:
        """Whether one of its terms is a quotient."""
        partial = self.symbols.partial
        if not partial:
            return False
        codes = partial if len(partial) < len(polynomial) else polynomial
        return any(code in polynomial and self.symbols.kind(code) == "quotient" for code in codes)

    def opened(self, polynomial: Polynomial) -> tuple[Polynomial, list[Ratio]]:
        """Its terms that are no quotients, and the others as one ratio for each denominator."""
        if not self.has_quotient(polynomial):
            return polynomial, []
        rest: Polynomial = {}
        factors = self.symbols.among({code: a for code, a in polynomial.items() if code > MASK})
        groups: dict[Hashable, tuple[Number, Polynomial, list[tuple[Number, Polynomial]]]] = {}
        for code, weight in polynomial.items():
            if self.symbols.kind(code) != "quotient" or code in factors:  # it needs its variable anyway
                rest[code] = weight
                continue
            top, bottom = self.symbols[code].arguments
            factor, shared = self.symbols.key(bottom)
            first, _, tops = groups.setdefault(shared, (factor, bottom, []))
            tops.append((weight if factor == first else weight * divided(first, factor), top))
        ratios = [(combined(tops), bottom) for _, bottom, tops in groups.values()]
        return rest, [ratio for ratio in ratios if ratio[0]]

    def single(self, polynomial: Polynomial) -> Ratio:
        """The same value as one ratio of quadratics; over 1, with its quotients as symbols, if it is none."""
        top, ratios = self.opened(polynomial)
        bottom = UNIT
        for f, g in ratios:
            pairs = (top, g), (f, bottom), (bottom, g)
            if any(a and degree(a) + degree(b) > 2 for a, b in pairs):
                return polynomial, UNIT
            top, bottom = combined((1, self.times(*pair)) for pair in pairs[:2]), self.times(bottom, g)
        return top, bottom

    def _has_average(self, polynomial: Polynomial) -> bool:
        """Whether it has a bounded quotient whose continuous denominator may be 0, as a pool's quality has.

        That is best a variable: a row that is multiplied by the denominator says nothing where that is 0.
        """
        for code in (code for code in polynomial if self.symbols.kind(code) == "quotient"):
            bottom = self.symbols[code].arguments[1]
            is_open = 0 in self._span(bottom) and not self.symbols.is_discrete(bottom)
            if is_open and all(map(math.isfinite, self._span({code: 1}))):
                return True
        return False

    def _merged(self, first: Ratio, second: Ratio) -> Polynomial | None:
        """The product of two ratios as one, unless its degree would be too high."""
        (a, d), (c, b) = self._cancelled(first[0], second[1]), self._cancelled(second[0], first[1])
        if degree(a) + degree(c) > 2 or degree(b) + degree(d) > 2:
            return None
        return self._over(self.times(a, c), self.times(b, d))

    def _cancelled(self, top: Polynomial, bottom: Polynomial) -> Ratio:
        if degree(bottom) and top.keys() == bottom.keys():
            (a, f), (b, g) = self.symbols.normal(top), self.symbols.normal(bottom)
            if f == g:
                return {0: a}, {0: b}
        return top, bottom

    def _over(self, top: Polynomial, bottom: Polynomial) -> Polynomial:
        if not bottom:
            raise InputError(ZERO_DIVISOR)
        if not (top and degree(bottom)):
            return top and scaled(top, divided(1, bottom[0]))
        return {self.symbols.place("quotient", top, bottom): 1}

    def _size(self, polynomial: Polynomial) -> Polynomial:
        least, most = self._span(polynomial)
        if least >= 0 or most <= 0:
            return scaled(polynomial, 1 if least >= 0 else -1)
        factor, rest = self.symbols.normal(polynomial)
        place = self.symbols.place("abs", rest, scaled(rest, -1))
        if degree(rest) < 2 and len(rest) <= _FEW:
            self.squares[place] = multiplied(rest, rest)
        return {place: size(factor)}

    def _is_binary(self, variable: Polynomial) -> bool:
        least, most = self._span(variable)
        return 0 not in variable and self.symbols.is_discrete(variable) and least >= 0 and most <= 1
