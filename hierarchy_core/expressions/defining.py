"""The rows that tie each symbol to its value. A convex side that is not needed is left out, and so is a
nonconvex one that would cost binary variables."""

import heapq
import math

from hierarchy_core.expressions.intervals import outward
from hierarchy_core.expressions.polynomials import SHIFT, UNIT, Polynomial, code_of, combined, degree
from hierarchy_core.expressions.program import AT_LEAST, AT_MOST, EQUAL, Program, turned
from hierarchy_core.expressions.statement import Row

_LARGEST_M = 1e9  # beyond which a product with the binary variable takes the place of a big M


def with_definitions(program: Program) -> Program:
    """A copy that defines all its symbols, the outer ones first, since those decide what the inner need."""
    whole = program.copy()
    needs, definer = whole.needs, _Definer(whole)
    waiting = [-place for place in needs]
    heapq.heapify(waiting)
    while waiting:
        place = -heapq.heappop(waiting)
        if new := needs[place] & ~definer.done.get(place, 0):
            whole.needs = {}
            definer.define(place, new)
            for other, need in whole.needs.items():
                needs[other] = needs.get(other, 0) | need
                heapq.heappush(waiting, -other)
    whole.needs = needs
    return whole


class _Definer:
    def __init__(self, program: Program) -> None:
        self.program, self.algebra, self.ranges = program, program.algebra, program.ranges
        self.done: dict[int, int] = {}
        self._stated: dict[int, int] = {}

    def define(self, place: int, need: int) -> None:
        """Add the rows for this need, and pass it on."""
        self.done[place] = self.done.get(place, 0) | need
        symbol, program = self.algebra.symbols[place], self.program
        first = symbol.arguments[0]
        if symbol.kind == "value":
            is_convex = not self.algebra.symbols.integer[place] and self._is_square(first)
            # A search bounds the factor of a product by its value, if nothing else does.
            is_convex &= place not in program.factors or self.ranges.at(place)[1] < math.inf
            self._tie(place, first, {place: 1}, need if is_convex and need == AT_LEAST else EQUAL)
            program.require(first, need)
        elif symbol.kind == "sqrt":
            self._root(place, need, first)
        elif symbol.kind == "quotient":
            self._quotient(place, need, *symbol.arguments)
        elif symbol.kind in ("abs", "max"):
            self._maximum(place, need, symbol.arguments)
        elif symbol.kind != "choice" and self._is_new(place, EQUAL):
            for excess in _hull(symbol.kind, {place: 1}, symbol.arguments):
                program.rows.append(Row(excess, -math.inf, 0))
            for operand in symbol.arguments:
                program.require(operand, EQUAL)

    def _is_new(self, place: int, sides: int) -> bool:
        before = self._stated.get(place, 0)
        self._stated[place] = before | sides
        return bool(sides & ~before)

    def _is_square(self, polynomial: Polynomial) -> bool:
        squares = (
            value > 0 and code == code_of(code >> SHIFT, code >> SHIFT) for code, value in polynomial.items()
        )
        return degree(polynomial) == 2 and (all(squares) or self.algebra.evident_sign(polynomial) > 0)

    def _tie(self, place: int, value: Polynomial, symbol: Polynomial, sides: int) -> None:
        if self._is_new(place, sides):
            lower, name = 0 if sides & AT_MOST else -math.inf, self.algebra.symbols.name(place)
            self.program.rows.append(Row(_less(value, symbol), lower, 0, name))

    def _root(self, place: int, need: int, radicand: Polynomial) -> None:
        self._tie(place, radicand, {code_of(place, place): 1}, AT_LEAST if need == AT_LEAST else EQUAL)
        self.program.require(radicand, need)
        if (
            need & AT_MOST
            and not self.ranges.is_clear(radicand)
            and 0 < (away := self.ranges.away(radicand)) < math.inf
        ):
            # The tolerance of s² = r leaves s = 3e-5 at r = 0. A secant to the least other r does not.
            slope = outward(math.sqrt(away) * (1 - 1e-9), -1)
            self.program.rows.append(Row(_less({place: slope}, radicand), -math.inf, 0))

    def _quotient(self, place: int, need: int, top: Polynomial, bottom: Polynomial) -> None:
        divisor = self.algebra.variable(bottom)
        upper, lower = self.ranges.sign(top), self.ranges.sign(bottom)
        is_convex = need == AT_LEAST and upper > 0 < lower and (not degree(top) or self._is_square(top))
        self._tie(place, top, self.algebra.times({place: 1}, divisor), AT_LEAST if is_convex else EQUAL)
        self.program.require(top, turned(need, lower))
        self.program.require(divisor, turned(need, -upper) if lower else EQUAL)

    def _maximum(self, place: int, need: int, arguments: tuple[Polynomial, ...]) -> None:
        program = self.program
        own: Polynomial = {place: 1}
        name = self.algebra.symbols.name(place)
        # Every argument keeps its row, since the ranges that seem to make one needless may rest on it.
        for one in arguments if need & AT_LEAST else ():
            row = Row({**one, place: -1}, -math.inf, 0, name)
            if self.algebra.symbols.among(one):
                for part in program.cleared(row) or [row]:
                    program.add(part, place)
            else:
                program.rows.append(row)
        if not need & AT_MOST:
            return
        spans = self.ranges.of_arguments(place)
        leader = max(range(len(spans)), key=lambda k: spans[k][0])
        rivals = [one for k, one in enumerate(arguments) if k == leader or spans[k][1] > spans[leader][0]]
        if len(rivals) == 1:
            program.add(Row(_less(rivals[0], own), 0, math.inf, name), place)
        else:
            self._one_of(own, rivals, name)
            if (
                place in self.algebra.squares and self.ranges.at(place)[1] == math.inf
            ):  # a search can bound it so
                program.rows.append(
                    Row(_less({code_of(place, place): 1}, self.algebra.squares[place]), -math.inf, 0, name)
                )

    def _one_of(self, own: Polynomial, rivals: list[Polynomial], name: str) -> None:
        """The symbol is at most the argument that a binary variable chooses."""
        program, is_pair = self.program, len(rivals) == 2
        places = [self.algebra.symbols.place("choice", one, own) for one in rivals[: 1 if is_pair else None]]
        program.needs |= dict.fromkeys(places, EQUAL)
        chosen: list[Polynomial] = [{place: 1} for place in places]
        if is_pair:
            chosen.append(_less(UNIT, chosen[0]))
        else:
            program.rows.append(Row(dict.fromkeys(places, 1), 1, math.inf, name))
        for k, (one, choice) in enumerate(zip(rivals, chosen, strict=True)):
            excess = _less(own, one)
            most = self.ranges.of(excess)[1]
            most = min(most, self.ranges.of(_less(rivals[1 - k], one))[1]) if is_pair else most
            if most <= _LARGEST_M:
                big_m = outward(max(most, 0.0), 1)
                excess = combined([(1, excess), (-big_m, _less(UNIT, choice))])
                program.require(one, AT_MOST)
            else:
                program.require(one := self.algebra.affine(one), AT_MOST)
                excess = self.algebra.times(choice, _less(own, one))
            program.rows.append(Row(excess, -math.inf, 0, name))


def _less(first: Polynomial, second: Polynomial) -> Polynomial:
    return combined([(1, first), (-1, second)])


def _hull(kind: str, result: Polynomial, operands: tuple[Polynomial, ...]) -> list[Polynomial]:
    """Polynomials that are at most 0 on the convex hull of the truth table: McCormick's for an and of two."""
    total = combined((1, one) for one in operands)
    if kind == "and":
        last = combined([(1, total), (-1, result), (1 - len(operands), UNIT)])
        return [*(_less(result, one) for one in operands), last]
    if kind == "or":
        return [*(_less(one, result) for one in operands), _less(result, total)]
    first, second = operands
    return [
        _less(result, total),
        _less(_less(first, second), result),
        _less(_less(second, first), result),
        combined([(1, total), (1, result), (-2, UNIT)]),
    ]
