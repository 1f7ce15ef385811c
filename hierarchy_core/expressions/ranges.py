"""Ranges that hold wherever the model is feasible and all its expressions exist."""

import math
from collections.abc import Callable, Hashable
from fractions import Fraction

import numpy as np

from hierarchy_core.expressions.numbers import Number, common_unit
from hierarchy_core.expressions.polynomials import MASK, SHIFT, Polynomial, outline, places
from hierarchy_core.expressions.symbols import WHOLE, Symbol, Symbols
from hierarchy_core.runtime.arrays import EPSILON, EXACT_INTEGERS, LARGEST_COEFFICIENT, Floats
from hierarchy_core.runtime.rounding import round_down, round_up

Span = tuple[float, float]

_SHORT = 24  # terms up to which a range is worked out with no rounding
_KEPT = 12  # bits of a derived limit, so that the last digits of a solver change nothing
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
        self.is_narrowed = False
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
        low, high = _times((least, most), _span(1 / Fraction(factor)))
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
        spans = (_times(self._monomial(code), _span(value)) for code, value in polynomial.items())
        return {1 if least >= 0 else -1 if most <= 0 else 0 for least, most in spans}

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
            return _root(least, -1), _root(most, 1)
        if symbol.kind == "quotient":
            (low, high), away = spans[1], self._away_of(symbol.arguments[1])
            sides = [(max(low, away), high)] * (high > 0) + [(low, min(high, -away))] * (low < 0)
            ends = [end for side in sides for end in _times(spans[0], _inverse(side))] or [0.0]
            return min(ends), max(ends)
        return max(least, 0.0) if symbol.kind == "abs" else least, most

    def _fineness(self, symbol: Symbol) -> tuple[float, float]:
        """`away` for a symbol, and a limit on the denominator of its value as a fraction."""
        first, last = symbol.arguments[0], symbol.arguments[-1]
        if symbol.kind == "sqrt":
            return _root(self._away_of(first), -1), math.inf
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
        spans = [_times(self._monomial(code), _span(value)) for code, value in polynomial.items()]
        if len(spans) == 1 or all(low >= 0 for low, _ in spans) or all(high <= 0 for _, high in spans):
            return min(sizes)
        if self.symbols.is_discrete(polynomial) and (unit := common_unit(polynomial.values(), _FINEST)):
            return float(unit) * (1 - 1e-12)
        return (1 - 1e-12) / self._grain_of(polynomial)

    def _of(self, polynomial: Polynomial) -> Span:
        least, most = self._short(polynomial) if len(polynomial) <= _SHORT else self._long(polynomial)
        if self._learnt and (alike := self._learnt.get(outline(polynomial))):
            factor, key = self.symbols.key(polynomial)
            if (known := alike.get(key)) is not None:
                low, high = _times(known, _span(factor))
                least, most = max(least, low), min(most, high)
        if least < 0 < most and (sign := self.evident_sign(polynomial)):
            return (0.0, most) if sign > 0 else (least, 0.0)
        return least, most

    def _monomial(self, code: int) -> Span:
        i, j = code >> SHIFT, code & MASK
        span = self._lower[j], self._upper[j]
        if not i:
            return span
        least, most = _times((self._lower[i], self._upper[i]), span)
        return max(least, 0.0) if i == j else least, most

    def _short(self, polynomial: Polynomial) -> Span:
        spans = [self._monomial(code)[:: 1 if value > 0 else -1] for code, value in polynomial.items()]
        least, most = (
            [(a, span[side]) for a, span in zip(polynomial.values(), spans, strict=True)] for side in (0, 1)
        )
        return _sum(least, -1), _sum(most, 1)

    def _long(self, polynomial: Polynomial) -> Span:
        used, first, second, values = self.symbols.compact(polynomial)
        box = np.array([[ends[k] for k in used] for ends in (self._lower, self._upper)])
        with np.errstate(all="ignore"):
            corners = (box[:, None, first] * box[None, :, second]).reshape(4, -1)
            corners[np.isnan(corners)] = 0
            low = np.where(first == second, np.maximum(corners.min(axis=0), 0), corners.min(axis=0))
            ends = low * values, corners.max(axis=0) * values
            terms = np.array([np.minimum(*ends), np.maximum(*ends)])
            gross = np.abs(terms).sum(axis=1)
            is_exact = (terms == np.rint(terms)).all(axis=1) & (gross < EXACT_INTEGERS)
            errors = np.where(
                is_exact & (values == np.rint(values)).all(), 0, (values.size + 4) * EPSILON * gross
            )
            least, most = terms.sum(axis=1) + errors * [-1, 1]
        return float(least) if least < math.inf else -math.inf, float(most) if most > -math.inf else math.inf


def outward(value: float, direction: int) -> float:
    """A short number at or beyond this one. Whole numbers stay, and so do the digits before the point."""
    if not math.isfinite(value) or value.is_integer():
        return value
    exponent = min(math.frexp(value)[1] - _KEPT, 0)
    rounded = (math.ceil if direction > 0 else math.floor)(math.ldexp(value, -exponent))
    return math.ldexp(rounded, exponent)


def _sum(terms: list[tuple[Number, float]], direction: int) -> float:
    """Σ a · b, rounded once in this direction."""
    if any(math.isinf(b) for _, b in terms):
        return direction * math.inf
    if all(not b or a in (1, -1) or (b in (1, -1) and isinstance(a, float)) for a, b in terms):
        total = math.fsum(products := [a * b for a, b in terms])
        is_short = math.fsum([*products, -total]) * direction > 0
        return math.nextafter(total, direction * math.inf) if is_short else total + 0.0
    exact = sum(Fraction(a) * Fraction(b) for a, b in terms if b)
    return round_up(exact) if direction > 0 else round_down(exact)


def _span(value: float | Fraction) -> Span:
    return round_down(value), round_up(value)


def _times(first: Span, second: Span) -> Span:
    """The product, in which 0 times infinity is 0."""
    pairs = [(a, b) for a in set(first) for b in set(second)]
    ends = [a * b if a and b else 0.0 for a, b in pairs]
    if all(
        not end or math.isinf(end) or _is_short(a) and _is_short(b)
        for end, (a, b) in zip(ends, pairs, strict=True)
    ):
        return min(ends), max(ends)
    least, most = min(ends), max(ends)
    return least and math.nextafter(least, -math.inf), most and math.nextafter(most, math.inf)


def _is_short(value: float) -> bool:
    """Whether it has at most 26 bits, so that the product of two such is exact."""
    return math.ldexp(math.frexp(value)[0], 26).is_integer()


def _inverse(span: Span) -> Span:
    """The reciprocals of a range that lies on one side of 0, and may end there."""
    sign = 1 if span[1] > 0 else -1
    near, far = sorted(map(abs, span))
    ends = 0.0 if math.isinf(far) else round_down(1 / Fraction(far)), math.inf
    ends = (ends[0], round_up(1 / Fraction(near))) if 0 < near < math.inf else ends
    return ends if sign > 0 else (-ends[1], -ends[0])


def _root(value: float, direction: int) -> float:
    root = math.sqrt(max(value, 0.0))
    return (
        root
        if math.isinf(root) or (_is_short(root) and root * root == max(value, 0))
        else root * (1 + direction * EPSILON * 2)
    )
