"""The objective as ratios of quadratics, through increasing maps that take away a root or a pole."""

import math
import sys
from dataclasses import dataclass, field

from hierarchy_core.expressions.algebra import Ratio
from hierarchy_core.expressions.domains import Domains
from hierarchy_core.expressions.facts import Facts
from hierarchy_core.expressions.numbers import Number, divided
from hierarchy_core.expressions.polynomials import UNIT, Polynomial, combined, degree, scaled, varying
from hierarchy_core.expressions.program import AT_LEAST, AT_MOST, Program, turned
from hierarchy_core.expressions.statement import Row
from hierarchy_core.problems.points import shown_point
from hierarchy_core.runtime.arrays import EPSILON
from hierarchy_core.runtime.errors import DenominatorError
from hierarchy_core.standard_form.reduction import ValueMap


@dataclass(frozen=True)
class Root(ValueMap):
    """The user's value is offset + sign · sqrt(sign · v)."""

    offset: float
    sign: int

    def back(self, value: float, direction: int) -> float:
        if math.isinf(value):
            return value
        root = self.sign * math.sqrt(max(self.sign * value, 0.0))
        return self.offset + root + direction * 2 * EPSILON * (abs(root) + abs(self.offset) * bool(root))

    def forth(self, value: float) -> float:
        return (value - self.offset) * abs(value - self.offset)


@dataclass(frozen=True)
class Reciprocal(ValueMap):
    """The user's value is offset - 1/v, where -1/v has this sign. The largest double stands for a limit."""

    offset: float
    sign: int

    def back(self, value: float, direction: int) -> float:
        if math.isinf(value) or value * self.sign >= 0:
            return value if math.isinf(value) else self.sign * math.inf
        if abs(value) == sys.float_info.max:
            return self.offset
        return self.offset - 1 / value + direction * 2 * EPSILON * (1 / abs(value) + abs(self.offset))

    def forth(self, value: float) -> float:
        return -1 / (value - self.offset) if (value - self.offset) * self.sign > 0 else -self.sign * math.inf


@dataclass(eq=False)
class Objective:
    """Finds the `terms`, and adds to the program what they need."""

    program: Program
    facts: Facts
    domains: Domains
    terms: list[Ratio] = field(default_factory=list)
    maps: list[ValueMap] = field(default_factory=list)
    """Those to apply to a value of the terms, in order."""
    has_symbols: bool = False
    """Whether a quotient has become a variable, since its denominator is 0 or of both signs."""
    vanishing: Polynomial | None = None
    """A denominator that comes arbitrarily near 0, and that the terms could not be rid of."""

    @property
    def _better(self) -> int:
        return 1 if self.program.statement.sense == "max" else -1

    def find(self, goal: Polynomial) -> None:
        """Take this as the objective."""
        algebra, ranges = self.program.algebra, self.program.ranges
        goal = self._without_root(goal)
        if any(self._reaches_zero(bottom) for _, bottom in algebra.opened(goal)[1]):
            goal = self._without_pole(self._with_clear_numerators(goal))
        rest, ratios = algebra.opened(goal)
        kept = []
        for top, bottom in ratios:
            finding, sign = self.domains.settle(bottom), ranges.sign(bottom)
            is_seen = finding.changes_sign or finding.zero is not None
            is_suspect = is_seen or self.domains.has_open_zero or self.domains.has_both_signs
            has_gap = not sign and is_suspect and ranges.away(bottom) > 0
            is_barrier = self._reaches_zero(bottom) and self._strict_sign(top) * sign == -self._better
            if has_gap or is_barrier:
                rest = combined([(1, rest), (1, algebra.quotient(top, bottom))])
                self.has_symbols = True
                continue
            kept.append((top, bottom))
            if not sign and is_seen:
                self._refuse_both_signs(bottom)
            is_product = self.domains.has_open_zero and algebra.symbols.among(bottom)
            if (finding.zero is not None or is_product) and not ranges.is_clear(bottom):
                self.vanishing = bottom
        need = AT_MOST if self._better > 0 else AT_LEAST
        self.program.require(rest, need)
        for top, bottom in kept:
            self._require(top, bottom, need, is_alone=len(kept) == 1 and not degree(rest))
        self.terms = terms_with(rest, kept)

    def _refuse_both_signs(self, bottom: Polynomial) -> None:
        """Next to such a pole the ratio takes every value, which is more likely a slip than meant."""
        symbols, points = (
            self.program.algebra.symbols,
            [self.facts.point_with(bottom, sign) for sign in (1, -1)],
        )
        above, below = (None if x is None else shown_point(tuple(symbols.names), x) for x in points)
        if above and below:
            raise DenominatorError(
                f"the denominator {symbols.text(bottom)} changes sign: it is positive at {above} and "
                f"negative at {below}; add a constraint that keeps one sign",
                *points,
            )

    def _reaches_zero(self, bottom: Polynomial) -> bool:
        finding, ranges = self.domains.settle(bottom), self.program.ranges
        return finding.zero is not None and ranges.sign(bottom) != 0 and not ranges.is_clear(bottom)

    def _strict_sign(self, polynomial: Polynomial) -> int:
        ranges = self.program.ranges
        if degree(polynomial) and not ranges.is_clear(polynomial):
            self.facts.examine(polynomial)
        return ranges.sign(polynomial) * ranges.is_clear(polynomial)

    def _sign_at_best(self, top: Polynomial, below: int) -> int:
        """The sign of a lone ratio's numerator at the best points, if that is known."""
        return self.program.ranges.sign(top) or self.facts.sign_reached(top, self._better * below)

    def _require(self, top: Polynomial, bottom: Polynomial, need: int, *, is_alone: bool) -> None:
        program, ranges = self.program, self.program.ranges
        below, used = ranges.sign(bottom), program.algebra.symbols.among(bottom)
        if used and (place := min(used)) in top and place in bottom:  # gains over losses are 1 + net / losses
            rest = combined([(1, top), (-divided(top[place], bottom[place]), bottom)])
            top = top if program.algebra.symbols.among(rest) else rest
        program.require(top, turned(need, below))
        if used:
            above = self._sign_at_best(top, below) if is_alone and below else ranges.sign(top)
            program.require(bottom, own := turned(need, -above * abs(below)))
            if ranges.is_clear(bottom) and own == turned(AT_MOST, below):  # it must not sink to 0
                least, most = ranges.of(bottom)
                program.rows.append(Row(bottom, *((least, math.inf) if below > 0 else (-math.inf, most))))

    def _without_root(self, goal: Polynomial) -> Polynomial:
        """The signed square, if the objective is a root, or a ratio of roots and affine functions."""
        algebra, program = self.program.algebra, self.program
        if (ratio := rooted_ratio(program, goal)) is None:
            return goal
        top, bottom = ratio
        self.domains.settle(bottom)
        if not (below := program.ranges.sign(bottom)) or not (above := self._sign_at_best(top, below)):
            return goal
        if not program.ranges.sign(top) and above == self._better * below:
            program.constrain(Row(scaled(top, above), 0, math.inf))
        self.maps.insert(0, Root(float(goal.get(0, 0)), above * below))
        squares = self._square(scaled(top, above)), self._square(scaled(bottom, below))
        return algebra.quotient(scaled(squares[0], above * below), squares[1])

    def _square(self, base: Polynomial) -> Polynomial:
        algebra, ranges = self.program.algebra, self.program.ranges
        square = algebra.times(base, base)
        if degree(square) == 2 and not is_root(self.program, base):
            algebra.note_sign(square)
            if algebra.symbols.among(base):
                self.program.bases[algebra.key(square)[1]] = base
            if (least := ranges.of(base)[0]) > 0:
                ranges.learn(square, least * least * (1 - 4 * EPSILON), math.inf)
        return square

    def _with_clear_numerators(self, goal: Polynomial) -> Polynomial:
        """The same, with a numerator that is never 0 over each pole where that can be had.

        x / (c - x) is c / (c - x) - 1.
        """
        algebra = self.program.algebra
        rest, ratios = algebra.opened(goal)
        parts: list[tuple[Number, Polynomial]] = [(1, rest)]
        for top, bottom in ratios:
            shared = [code for code in bottom if code and code in top]
            if (
                self._reaches_zero(bottom)
                and not self._strict_sign(top)
                and not self.domains.apart_from(top, bottom)
            ):
                factor = divided(top[shared[0]], bottom[shared[0]]) if shared else 0
                if shared and self._strict_sign(lower := combined([(1, top), (-factor, bottom)])):
                    parts.append((factor, UNIT))
                    top = lower
            parts.append((1, algebra.quotient(top, bottom)))
        return combined(parts)

    def _without_pole(self, goal: Polynomial) -> Polynomial:
        """Minus the reciprocal, if the objective is one ratio whose numerator is never 0."""
        algebra = self.program.algebra
        for offset in dict.fromkeys([0, goal.get(0, 0)]):
            top, bottom = algebra.single(varying(goal) if offset else goal)
            below = self.program.ranges.sign(bottom) if degree(bottom) else 0
            if below and (above := self._strict_sign(top)):
                self.maps.insert(0, Reciprocal(float(offset), above * below))
                return algebra.quotient(scaled(bottom, -1), top)
        return goal


def terms_with(rest: Polynomial, ratios: list[Ratio]) -> list[Ratio]:
    """The ratios and the rest over 1; or one ratio, if the rest is a constant that it can take in."""
    if len(ratios) == 1 and not degree(rest):
        top, bottom = ratios[0]
        return [(combined([(1, top), (rest.get(0, 0), bottom)]) if rest else top, bottom)]
    return [*ratios, (rest, UNIT)] if rest or not ratios else ratios


def rooted_ratio(program: Program, goal: Polynomial) -> Ratio | None:
    """The objective less its constant, if it is a ratio of affine functions of which one is a root."""
    rest, ratios = program.algebra.opened(varying(goal))
    if len(ratios) != (not rest):
        return None
    ratio = ratios[0] if ratios else (rest, UNIT)
    return ratio if max(map(degree, ratio)) < 2 and any(is_root(program, one) for one in ratio) else None


def is_root(program: Program, polynomial: Polynomial) -> bool:
    """Whether it is a multiple of one square root."""
    return len(polynomial) == 1 and program.algebra.symbols.kind(min(polynomial)) == "sqrt"
