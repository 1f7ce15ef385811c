"""Leaving out the points at which a denominator is 0."""

import math
from collections.abc import Hashable

from hierarchy_core.expressions.algebra import ZERO_DIVISOR
from hierarchy_core.expressions.facts import JUMP, Facts, Finding, size_of
from hierarchy_core.expressions.polynomials import MASK, Polynomial, degree, places, scaled
from hierarchy_core.expressions.statement import Row
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.errors import InputError

_RECONSIDERED = 4  # open denominators, since each costs a search
_VISIBLE = 1e-7  # the least share of its scale by which a row with continuous variables can keep it from 0


class Domains:
    """Where a denominator cannot come arbitrarily near 0, one row leaves out exactly its zeros.

    The others stay `open`: the program keeps their zeros, and so is a relaxation. With a `margin`, they are
    kept that share of their scale away from 0 instead, and the program is a restriction.
    """

    def __init__(self, facts: Facts, margin: float) -> None:
        self._facts, self._margin = facts, margin
        self._program, self._ranges = facts.program, facts.program.ranges
        self._found: dict[Hashable, Finding] = {}
        self.has_rows = self.has_both_signs = False
        self.open: list[Polynomial] = []
        self.has_open_zero = False
        """Whether one of those was seen to be 0, or to pass through it."""
        self.zeros: list[tuple[Polynomial, Floats]] = []
        """Denominators, each with a point of the rows at which it is 0."""

    def settle(self, polynomial: Polynomial) -> Finding:
        """Learn its sign, and leave out its zeros. Returns what was seen of it."""
        if not polynomial:
            raise InputError(ZERO_DIVISOR)
        if not degree(polynomial) or self._ranges.is_clear(polynomial):
            return Finding()
        if len(polynomial) == 1 and (code := min(polynomial)) > MASK:
            for place in places(polynomial):
                self.settle({place: 1})
            if self._ranges.is_clear({code: 1}):
                return Finding()
        if (key := self._program.algebra.key(polynomial)[1]) not in self._found:
            self._found[key] = finding = self._facts.examine(polynomial)
            if not self._ranges.is_clear(polynomial):
                self._leave_out(polynomial, finding)
        return self._found[key]

    def reconsider(self) -> None:
        """With more rows, an open denominator may be seen to jump from 0, or to be 0 at every point."""
        for polynomial in self.open[:_RECONSIDERED] if self.has_open_zero and not self._margin else ():
            size, sign = JUMP * size_of(self._program, polynomial), self._ranges.sign(polynomial)
            if sign and self._facts.skips_to(scaled(polynomial, sign), size):
                self.open.remove(polynomial)
                self._keep_away(polynomial, size)

    def apart_from(self, top: Polynomial, bottom: Polynomial) -> bool:
        """Keep a numerator from 0, if it is near 0 only where the denominator is 0, as with a fixed cost."""
        above, below, symbols = (
            self._ranges.sign(top),
            self._ranges.sign(bottom),
            self._program.algebra.symbols,
        )
        if not (above and below and any(symbols.integer[place] for place in places(top))):
            return False
        size = JUMP * size_of(self._program, top)
        if is_apart := self._facts.skips_to(scaled(top, above), size, scaled(bottom, below)):
            self.has_rows = True
            self._program.constrain(Row(scaled(top, above), size, math.inf))
            self._ranges.learn(scaled(top, above), size, math.inf)
        return is_apart

    def _leave_out(self, polynomial: Polynomial, finding: Finding) -> None:
        facts, ranges, symbols = self._facts, self._ranges, self._program.algebra.symbols
        zero = facts.zero_of(polynomial) if finding.changes_sign and not self.zeros else finding.zero
        if zero is not None:
            self.zeros.append((polynomial, zero))
        sign, away, size = (
            ranges.sign(polynomial),
            ranges.away(polynomial),
            size_of(self._program, polynomial),
        )
        if ranges.of(polynomial) == (0, 0):
            away = size  # which leaves no point
        elif not symbols.is_discrete(polynomial) and away < _VISIBLE * size:
            away = facts.least_size(polynomial, _VISIBLE * size)
            may_jump = not away and sign and zero is not None and any(symbols.integer[1 : symbols.own + 1])
            if may_jump and facts.skips_to(scaled(polynomial, sign), JUMP * size):
                away = JUMP * size
        # A search settles the sign of a quadratic denominator itself, and is quicker with no binary.
        is_seen = finding.changes_sign or zero is not None
        if not (away and (sign or is_seen or degree(polynomial) == 1)):
            self.open.append(polynomial)
            self.has_open_zero |= is_seen
            if not (away := self._margin and max(away, self._margin * size)):
                return
        if not sign:
            self.has_both_signs = True
            ranges.learn_away(polynomial, away)
        self._keep_away(polynomial, away)

    def _keep_away(self, polynomial: Polynomial, away: float) -> None:
        ranges, symbols = self._ranges, self._program.algebra.symbols
        self.has_rows, sign = True, ranges.sign(polynomial)
        positive = scaled(polynomial, sign) if sign else self._program.algebra.absolute(polynomial)
        if symbols.is_discrete(positive) and ranges.term_signs(positive) == {1}:
            terms: Polynomial = {code: 1 if value > 0 else -1 for code, value in positive.items()}
            self._program.constrain(Row(terms, 1, math.inf))
        else:
            self._program.constrain(Row(positive, away, math.inf))
        ranges.learn(positive, away, math.inf)
