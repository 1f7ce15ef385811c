"""The variables that stand for what a quadratic cannot say. Only those that a problem needs get into it."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from hierarchy_core.expressions.graph import Gate
from hierarchy_core.expressions.numbers import Number, common_unit, divided, exact
from hierarchy_core.expressions.polynomials import MASK, SHIFT, Compact, Polynomial, compact, scaled, text

SymbolKind: TypeAlias = Literal["value", "quotient", "sqrt", "abs", "max", "choice"] | Gate

WHOLE = 2.0**40
"""The largest coefficient that a polynomial may get when it is scaled to whole numbers."""

LONG = 500
"""The number of terms from which what is found of a polynomial is kept."""


@dataclass(frozen=True, eq=False)
class Symbol:
    """A function of earlier variables: a "value" is its argument, and "abs" has the arguments a and -a.

    A "choice" is 1 if its first argument is at least its second, and 0 otherwise.
    """

    kind: SymbolKind
    arguments: tuple[Polynomial, ...]
    name: str


class Symbols:
    """The places of w after the user's `own` variables. Equal symbols have one place."""

    def __init__(self, names: Sequence[str], integer: Iterable[bool]) -> None:
        self.own, self.names = len(names), names
        self.integer = [True, *integer]
        """By place, whether the value is always whole."""
        self.partial: set[int] = set()
        """The places that are a quotient, or rest on one."""
        self._symbols: list[Symbol] = []
        self._known: dict[Hashable, int] = {}
        self._compact: dict[int, tuple[Polynomial, Compact]] = {}
        self._keys: dict[int, tuple[Polynomial, Number, Hashable]] = {}

    @property
    def width(self) -> int:
        """The number of places, with that of the constant."""
        return len(self.integer)

    def __getitem__(self, place: int) -> Symbol:
        return self._symbols[place - self.own - 1]

    def kind(self, code: int) -> SymbolKind | None:
        """That of the symbol which a term is; None for any other term."""
        return self[code].kind if self.own < code <= MASK else None

    def name(self, place: int) -> str:
        """The user's name for a variable, or what a symbol stands for."""
        return self.names[place - 1] if place <= self.own else self[place].name

    def text(self, polynomial: Polynomial) -> str:
        """A polynomial in words."""
        return text(polynomial, self.name)

    def among(self, polynomial: Polynomial) -> set[int]:
        """The symbols that occur in a polynomial."""
        if not self._symbols:
            return set()
        own = self.own
        if len(polynomial) > LONG:
            return {place for place in self.compact(polynomial)[0] if place > own}
        codes = [code for code in polynomial if code & MASK > own]
        return {code & MASK for code in codes} | {code >> SHIFT for code in codes if code >> SHIFT > own}

    def compact(self, polynomial: Polynomial) -> Compact:
        """Its terms in arrays. Those of a long one are kept."""
        if (known := self._compact.get(id(polynomial))) is None:
            known = polynomial, compact(polynomial)
            if len(polynomial) > LONG:
                self._compact[id(polynomial)] = known
        return known[1]

    def beneath(self, polynomials: Iterable[Polynomial]) -> set[int]:
        """The symbols that occur in these, and all on which those rest."""
        waiting = [place for one in polynomials for place in self.among(one)]
        found = set(waiting)
        while waiting:
            for argument in self[waiting.pop()].arguments:
                waiting += (new := self.among(argument) - found)
                found |= new
        return found

    def is_discrete(self, polynomial: Polynomial) -> bool:
        """Whether all its variables are integers."""
        integer = self.integer
        return all(integer[code & MASK] and integer[code >> SHIFT] for code in polynomial)

    def normal(self, polynomial: Polynomial) -> tuple[Number, Polynomial]:
        """A factor and the rest, which has whole coefficients if that makes its values whole."""
        if not polynomial:
            return 1, polynomial
        lead = polynomial[last := max(polynomial)]
        if len(polynomial) == 1:
            return lead, {last: 1}
        sign = 1 if lead > 0 else -1
        is_wanted = all(a % 1 == 0 for a in polynomial.values()) or self.is_discrete(polynomial)
        if not is_wanted or (unit := common_unit(polynomial.values(), WHOLE)) is None:
            return sign, scaled(polynomial, sign)
        return sign * unit, {code: divided(exact(a), sign * unit) for code, a in polynomial.items()}

    def key(self, polynomial: Polynomial) -> tuple[Number, Hashable]:
        """The factor of `normal`, and what it shares with its multiples. That of a long one is kept."""
        if (known := self._keys.get(id(polynomial))) is None:
            factor, rest = self.normal(polynomial)
            known = polynomial, factor, frozenset(rest.items())
            if len(polynomial) > LONG:
                self._keys[id(polynomial)] = known
        return known[1:]

    def place(self, kind: SymbolKind, *arguments: Polynomial, name: str = "") -> int:
        """The place of this symbol, which is added unless it is there."""
        key = kind, name, tuple(frozenset(one.items()) for one in arguments)
        if key not in self._known:
            place = self._known[key] = self.width
            self._symbols.append(Symbol(kind, arguments, name or self._name(kind, arguments)))
            is_whole = kind in ("value", "abs", "max") and all(map(self._is_whole, arguments))
            self.integer.append(is_whole or kind in ("and", "or", "xor", "choice"))
            if kind == "quotient" or any(
                self.partial and self.among(one) & self.partial for one in arguments
            ):
                self.partial.add(place)
        return self._known[key]

    def _is_whole(self, polynomial: Polynomial) -> bool:
        return self.is_discrete(polynomial) and all(a == int(a) for a in polynomial.values())

    def _name(self, kind: SymbolKind, arguments: Sequence[Polynomial]) -> str:
        if kind == "choice":
            return f"choice#{self.width - self.own}"
        words = [self.text(one) for one in arguments[: 1 if kind == "abs" else 3]]
        if kind == "quotient":
            return "(" + " / ".join(f"({one})" if " " in one or "*" in one else one for one in words) + ")"
        return ("" if kind == "value" else kind) + f"({', '.join(words)}{', ...' * (len(arguments) > 3)})"
