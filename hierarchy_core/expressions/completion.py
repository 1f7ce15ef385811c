"""The values of the symbols at a point."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby

import numpy as np

from hierarchy_core.expressions.polynomials import MASK, SHIFT, Polynomial, in_places, places, terms_of
from hierarchy_core.expressions.symbols import Symbol, Symbols
from hierarchy_core.problems.definitions import Definitions
from hierarchy_core.runtime.arrays import EPSILON, Floats, Ints

NOISE = 8 * EPSILON
"""A sum that is below this share of its terms, and is no whole number, is 0 but for rounding."""

_LONG = 500  # terms, from which whole arrays are the quicker


class Table:
    """Polynomials, ready to be evaluated together."""

    def __init__(self, polynomials: Sequence[Polynomial], columns: Ints) -> None:
        self._owner, first, second, self._values = terms_of(polynomials)
        self._first, self._second, self._count = columns[first], columns[second], len(polynomials)

    def at(self, w: Floats) -> Floats:
        """Their values, where w holds 1 and then the columns."""
        terms = self._values * w[self._first] * w[self._second]
        values, gross = (np.bincount(self._owner, one, self._count) for one in (terms, np.abs(terms)))
        return np.where((np.abs(values) <= NOISE * gross) & (values != np.rint(values)), 0.0, values)


class Completion(Definitions):
    """The user's variables, and then the symbols at these places, in their order."""

    def __init__(self, symbols: Symbols, used: Sequence[int]) -> None:
        self.own, self.size = symbols.own, symbols.own + len(used)
        self.columns: Ints = np.zeros(symbols.width, np.int64)
        """By place, where it stands in (1, x)."""
        self.columns[np.r_[: self.own + 1, np.array(used, int)]] = np.arange(self.size + 1)
        self._symbols = [(place, _as_stated(symbols, symbols[place])) for place in used]
        depth: dict[int, int] = {}
        for place, symbol in self._symbols:
            inner = (depth[other] for one in symbol.arguments for other in symbols.among(one))
            depth[place] = 1 + max(inner, default=0)

        def batch(entry: tuple[int, Symbol]) -> tuple[int, str]:
            return depth[entry[0]], entry[1].kind

        self._batches = []
        for (_, kind), entries in groupby(sorted(self._symbols, key=batch), key=batch):
            own, batched = zip(*entries, strict=True)
            starts = np.cumsum([0, *(len(symbol.arguments) for symbol in batched)])[:-1]
            table = Table([one for symbol in batched for one in symbol.arguments], self.columns)
            self._batches.append((kind, self.columns[list(own)], table, starts))

    def completed(self, x: Floats) -> Floats:
        w = np.zeros(self.size + 1)
        w[0], w[1 : self.own + 1] = 1.0, x[: self.own]
        with np.errstate(all="ignore"):
            for kind, columns, table, starts in self._batches:
                w[columns] = _applied(kind, values := table.at(w), starts)
                if kind == "quotient" and x.size == self.size:  # at 0/0 the rows allow any value, as a limit
                    is_free = columns[(values[::2] == 0) & (values[1::2] == 0)]
                    w[is_free] = x[is_free - 1]
        return np.where(np.isinf(w), np.nan, w)[1:] + 0.0

    def exactly(self, x: Sequence[Fraction]) -> dict[int, Fraction]:
        known = dict(enumerate([Fraction(1), *x[: self.own]]))
        for place, symbol in self._symbols:
            try:
                values = [_exact_value(one, known) for one in symbol.arguments]
            except KeyError:  # it rests on a root that is not rational
                continue
            if (value := _exactly_applied(symbol.kind, values)) is not None:
                known[place] = value
        return {int(self.columns[place]) - 1: known[place] for place, _ in self._symbols if place in known}


def _as_stated(symbols: Symbols, symbol: Symbol) -> Symbol:
    """With the coefficients that its rows have, which are doubles, and a divisor that is one of them times
    a polynomial."""
    arguments: list[Polynomial] = [{code: float(a) for code, a in one.items()} for one in symbol.arguments]
    if symbol.kind == "quotient" and abs((parts := symbols.normal(symbol.arguments[1]))[0]) != 1:
        factor, rest = parts
        arguments[1] = {code: Fraction(float(factor)) * Fraction(float(a)) for code, a in rest.items()}
    return Symbol(symbol.kind, tuple(arguments), "")


def _applied(kind: str, values: Floats, starts: Ints) -> Floats:
    if kind in ("abs", "max", "or", "and"):
        return (np.minimum if kind == "and" else np.maximum).reduceat(values, starts)
    if kind in ("value", "sqrt"):
        return values if kind == "value" else np.sqrt(np.maximum(values, 0))
    first, second = values[::2], values[1::2]
    return (
        first / second
        if kind == "quotient"
        else abs(first - second)
        if kind == "xor"
        else (first >= second).astype(float)
    )


def _exact_value(polynomial: Polynomial, known: dict[int, Fraction]) -> Fraction:
    if len(polynomial) > _LONG and all(isinstance(value, float) for value in polynomial.values()):
        used = sorted(places(polynomial))
        return in_places(polynomial, used).at_fractions([known[place] for place in used])
    terms = ((value, known[code >> SHIFT], known[code & MASK]) for code, value in polynomial.items())
    return sum((Fraction(value) * a * b for value, a, b in terms if a and b), Fraction(0))


def _exactly_applied(kind: str, values: list[Fraction]) -> Fraction | None:
    first, last = values[0], values[-1]
    if kind == "sqrt":
        root = Fraction(math.isqrt(abs(first.numerator)), math.isqrt(first.denominator))
        return root if root * root == first else None
    if kind == "quotient":
        return first / last if last else None
    if kind in ("xor", "choice"):
        return abs(first - last) if kind == "xor" else Fraction(first >= last)
    return min(values) if kind == "and" else max(values)
