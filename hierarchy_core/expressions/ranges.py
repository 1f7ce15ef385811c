"""Ranges that hold wherever the model is feasible and all its expressions exist."""

import math
from collections.abc import Callable, Hashable
from fractions import Fraction

import numpy as np

from hierarchy_core.expressions.intervals import (
    Span,
    inverse,
    outward,
    root_of,
    span_of,
    span_of_terms,
    sum_of_products,
    times,
)
from hierarchy_core.expressions.numbers import common_unit
from hierarchy_core.expressions.polynomials import MASK, SHIFT, Polynomial, outline, places
from hierarchy_core.expressions.symbols import LONG, WHOLE, Symbol, Symbols
from hierarchy_core.runtime.arrays import EPSILON, LARGEST_COEFFICIENT, Floats

_SHORT = 24  # terms up to which a range is worked out with no rounding
_FINEST = 1e9  # the largest denominator of a value that is still followed


class Ranges:
    """Interval arithmetic from the variables' limits, and what has been learnt of single polynomials."""

    def __init__(self, symbols: Symbols, lower: Floats, upper: Floats) -> None:
        self.symbols = symbols
        self.evident_sign: Callable[[Polynomial], int] = lambda polynomial: 0
        self._learnt: dict[tuple[int, int], dict[Hashable, Span]] = {}
        self._first_users: dict[tuple[int, int], int] = {}
        self._lower, self._upper = [1.0, *lower.tolist()], [1.0, *upper.tolist()]
        self._arguments: dict[int, list[Span]] = {}
        self.is_narrowed, self._has_integers = False, any(symbols.integer[1 : symbols.own + 1])
        self._last: dict[int, tuple[Floats, Floats, Span]] = {}
        self._gaps: dict[Hashable, float] = {}
        self._away: dict[int, float] = {}
        self._grain: dict[int, float] = {}

    def narrow(self, lower: Floats, upper: Floats) -> None:
        """Take these limits on the user's variables, where they are tighter."""
        self.is_narrowed = True
        own, is_huge = slice(1, self.symbols.own + 1), np.abs([lower, upper]) > LARGEST_COEFFICIENT
        lower, upper = np.where(is_huge, [[-np.inf], [np.inf]], [lower, upper])
        self._lower[own] = np.maximum(self._lower[own], [outward(a, -1) for a in lower.tolist()]).tolist()
        self._upper[own] = np.minimum(self._upper[own], [outward(a, 1) for a in upper.tolist()]).tolist()
        self._forget(self.symbols.own + 1)

    def learn(self, polynomial: Polynomial, least: float, most: float) -> None:
        """Take a range of a polynomial, and so of its multiples."""
        factor, key = self.symbols.key(polynomial)
        low, high = times((least, most), span_of(1 / Fraction(factor)))
        known = self._learnt.setdefault(shape := outline(polynomial), {})
        before = known.get(key, (-math.inf, math.inf))
        low, high = outward(low, -1), outward(high, 1)
        if max(before[0], low) <= min(before[1], high):  # else there is no point, and any range holds
            low, high = max(before[0], low), min(before[1], high)
        known[key] = low, high
        if len(polynomial) > 1 or (place := shape[1]) > MASK:
            self._forget(self._first_users.get(shape, len(self._lower)))
        elif place > self.symbols.own:
            self._forget(place)
        else:
            self._lower[place], self._upper[place] = (
                max(self._lower[place], low),
                min(self._upper[place], high),
            )
            self._forget(self.symbols.own + 1)

    def learn_away(self, polynomial: Polynomial, size: float) -> None:
        """Take it that a polynomial has at least this size, on either side of 0."""
        factor, key = self.symbols.key(polynomial)
        self._gaps[key] = size / abs(float(factor))
        self._forget(self.symbols.own + 1)

    def at(self, place: int) -> Span:
        """The range of a variable or a symbol."""
        self._catch_up()
        return self._lower[place], self._upper[place]

    def of(self, polynomial: Polynomial) -> Span:
        """The range of a polynomial."""
        if len(polynomial) == 1 and (place := min(polynomial)) <= self.symbols.own and polynomial[place] == 1:
            return self._lower[place], self._upper[place]
        if len(self._lower) < self.symbols.width and self.symbols.among(polynomial):
            self._catch_up()
        return self._of(polynomial)

    def of_arguments(self, place: int) -> list[Span]:
        """The ranges of a symbol's arguments."""
        self._catch_up()
        return self._arguments[place]

    def sign(self, polynomial: Polynomial) -> int:
        """1 if it is never negative, -1 if it is never positive, and else 0."""
        least, most = self.of(polynomial)
        return 1 if least >= 0 else -1 if most <= 0 else 0

    def is_clear(self, polynomial: Polynomial) -> bool:
        """Whether its range leaves out 0."""
        least, most = self.of(polynomial)
        return least > 0 or most < 0

    def away(self, polynomial: Polynomial) -> float:
        """A size that it has at least, wherever it is not 0. That is 0 if its variables are continuous."""
        self._catch_up()
        return self._away_of(polynomial)

    def term_signs(self, polynomial: Polynomial) -> set[int]:
        """The `sign` of each term."""
        self._catch_up()
        return self._signs_of(polynomial)

    def _forget(self, first: int) -> None:
        del self._lower[first:], self._upper[first:]

    def _catch_up(self) -> None:
        for place in range(len(self._lower), self.symbols.width):
            symbol = self.symbols[place]
            least, most = self._symbol(place, symbol)
            least = max(least, 0.0) if symbol.kind == "max" and self.evident_sign({place: 1}) > 0 else least
            for low, high in self._learnt.get((1, place), {}).values():
                least, most = max(least, low), min(most, high)
            for argument in symbol.arguments:
                self._first_users.setdefault(outline(argument), place)
            if self.symbols.integer[place]:
                least, most = float(np.ceil(least)), float(np.floor(most))
            else:
                least, most = outward(least, -1), outward(most, 1)
                if self._has_integers:
                    self._away[place], self._grain[place] = self._fineness(symbol)
            most = max(least, most) if least > 0 else most  # they cross only if there is no point
            least = min(least, most)
            self._lower.append(min(least, 1e99) if least > -LARGEST_COEFFICIENT else -math.inf)
            self._upper.append(max(most, -1e99) if most < LARGEST_COEFFICIENT else math.inf)

    def _symbol(self, place: int, symbol: Symbol) -> Span:
        if symbol.kind in ("and", "or", "xor", "choice"):
            return 0.0, 1.0
        spans = self._arguments[place] = list(
            map(self._of, symbol.arguments[: 1 if symbol.kind == "abs" else None])
        )
        if symbol.kind == "abs":
            spans.append((-spans[0][1], -spans[0][0]))
        least, most = max(low for low, _ in spans), max(high for _, high in spans)
        if symbol.kind == "sqrt":
            return root_of(least, -1), root_of(most, 1)
        if symbol.kind == "quotient":
            (low, high), away = spans[1], self._away_of(symbol.arguments[1])
            sides = [(max(low, away), high)] * (high > 0) + [(low, min(high, -away))] * (low < 0)
            ends = [end for side in sides for end in times(spans[0], inverse(side))] or [0.0]
            least, most = self._as_average(*symbol.arguments)
            return max(min(ends), least), min(max(ends), most)
        return max(least, 0.0) if symbol.kind == "abs" else least, most

    def _as_average(self, top: Polynomial, bottom: Polynomial) -> Span:
        """If all the terms b u have one sign, Σ a u / Σ b u lies between the least and greatest a / b."""
        if not top.keys() <= bottom.keys() or self._signs_of(bottom) not in ({1}, {-1}):
            return -math.inf, math.inf
        shares = [float(top.get(code, 0) / value) for code, value in bottom.items()]
        least, most = min(shares), max(shares)
        return least - 4 * EPSILON * abs(least), most + 4 * EPSILON * abs(most)

    def _signs_of(self, polynomial: Polynomial) -> set[int]:
        spans = (times(self._monomial(code), span_of(value)) for code, value in polynomial.items())
        return {1 if least >= 0 else -1 if most <= 0 else 0 for least, most in spans}

    def _fineness(self, symbol: Symbol) -> tuple[float, float]:
        """`away` for a symbol, and a limit on the denominator of its value as a fraction."""
        first, last = symbol.arguments[0], symbol.arguments[-1]
        if symbol.kind == "sqrt":
            return root_of(self._away_of(first), -1), math.inf
        if symbol.kind == "quotient":
            size = max(map(abs, self._of(last))) or 1.0
            grain = self._grain_of(first) * self._grain_of(last) * size
            return self._away_of(first) / size * (1 - 1e-12), grain
        return min(map(self._away_of, symbol.arguments)), max(map(self._grain_of, symbol.arguments))

    def _grain_of(self, polynomial: Polynomial) -> float:
        grain = 1.0
        for place in places(polynomial):
            if not self.symbols.integer[place]:
                own = self._grain.get(place, math.inf)
                grain *= own * own if (place << SHIFT | place) in polynomial else own
        if grain < _FINEST:
            unit = common_unit(polynomial.values(), WHOLE)
            grain *= math.inf if unit is None else unit.denominator
        return grain if grain < _FINEST else math.inf

    def _away_of(self, polynomial: Polynomial) -> float:
        integer, away = self.symbols.integer, self._away
        if not polynomial:
            return math.inf
        if self._gaps and (known := self.symbols.key(polynomial))[1] in self._gaps:
            return self._gaps[known[1]] * abs(float(known[0])) * (1 - 1e-12)
        sizes = []
        for code, value in polynomial.items():
            first, second = (1.0 if integer[k] else away.get(k, 0.0) for k in (code >> SHIFT, code & MASK))
            if not first * second > 0:
                return 0.0
            sizes.append(abs(float(value)) * first * second * (1 - 1e-12))
        if len(polynomial) == 1 or self._signs_of(polynomial) in ({1}, {-1}):
            return min(sizes)
        if self.symbols.is_discrete(polynomial) and (unit := common_unit(polynomial.values(), _FINEST)):
            return float(unit) * (1 - 1e-12)
        return (1 - 1e-12) / self._grain_of(polynomial)

    def _of(self, polynomial: Polynomial) -> Span:
        least, most = self._short(polynomial) if len(polynomial) <= _SHORT else self._long(polynomial)
        if self._learnt and (alike := self._learnt.get(outline(polynomial))):
            factor, key = self.symbols.key(polynomial)
            if (known := alike.get(key)) is not None:
                low, high = times(known, span_of(factor))
                least, most = max(least, low), min(most, high)
        if least < 0 < most and (sign := self.evident_sign(polynomial)):
            return (0.0, most) if sign > 0 else (least, 0.0)
        return least, most

    def _monomial(self, code: int) -> Span:
        i, j = code >> SHIFT, code & MASK
        span = self._lower[j], self._upper[j]
        if not i:
            return span
        least, most = times((self._lower[i], self._upper[i]), span)
        return max(least, 0.0) if i == j else least, most

    def _short(self, polynomial: Polynomial) -> Span:
        spans = [self._monomial(code)[:: 1 if value > 0 else -1] for code, value in polynomial.items()]
        least, most = (
            [(a, span[side]) for a, span in zip(polynomial.values(), spans, strict=True)] for side in (0, 1)
        )
        return sum_of_products(least, -1), sum_of_products(most, 1)

    def _long(self, polynomial: Polynomial) -> Span:
        """The same in arrays. The last answer stands as long as the ranges of its variables do."""
        used, first, second, values = self.symbols.compact(polynomial)
        box = np.array([[ends[k] for k in used] for ends in (self._lower, self._upper)])
        if (last := self._last.get(id(values))) is None or not np.array_equal(last[1], box):
            last = values, box, span_of_terms(box[:, first], box[:, second], first == second, values)
            if len(polynomial) > LONG:
                self._last[id(values)] = last
        return last[2]
