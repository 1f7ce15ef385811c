"""A row in doubles. One over integers holds exactly, so rounding must not cost it a point."""

import math
from collections.abc import Callable
from fractions import Fraction

from hierarchy_core.expressions.numbers import Number, common_unit, divided, exact, size, typed
from hierarchy_core.expressions.polynomials import MASK, SHIFT, degree, varying
from hierarchy_core.expressions.statement import Row
from hierarchy_core.runtime.rounding import round_down, round_up

_WHOLE = 1e15  # the largest coefficient of a row that is scaled to whole numbers
_COMPUTED = Fraction(1, 2**48)  # the share by which a computed number gives way
_MULTIPLIED = 2.0**-44  # and a coefficient that was multiplied out in doubles
_ROUNDED = 2.0**-50  # and a limit, which may be read as a decimal next to it
REACH = 2.0**26
"""How large an integer with no limits is taken to be, in the room for rounded coefficients."""


def mixed_row(row: Row) -> Row:
    """A row with a continuous variable, with its constant moved into its limits."""
    constant = row.polynomial.get(0, 0)
    return Row(varying(row.polynomial), float(row.lower - constant), float(row.upper - constant), row.name)


def discrete_row(row: Row, reach: Callable[[int], float]) -> Row:
    """A row over integers that every point of this one meets, and as few others as doubles allow."""
    terms, constant = varying(row.polynomial), exact(row.polynomial.get(0, 0))
    lower, upper = (_limit(exact(end), constant, side) for end, side in ((row.lower, -1), (row.upper, 1)))
    # A linear row's own doubles are left to the problem, which reads them as it reads any.
    is_curved = degree(terms) == 2
    blurred = {code: a for code, a in terms.items() if not _is_typed(a) and (is_curved or float(a) != a)}
    has_short_limits = all(math.isinf(end) or _is_typed(end) for end in (lower, upper))
    if has_short_limits and not blurred:
        return Row(terms, float(lower), float(upper), row.name)
    unit = None if any(map(_is_computed, terms.values())) else common_unit(terms.values(), _WHOLE)
    if unit is not None:
        lower = lower if math.isinf(lower) else math.ceil(divided(lower, unit))
        upper = upper if math.isinf(upper) else math.floor(divided(upper, unit))
        terms = {code: divided(exact(a), unit) for code, a in terms.items()}
        return Row(terms, _outward(lower, -1), _outward(upper, 1), row.name)
    room = 0.0
    for code, value in blurred.items():
        share = _MULTIPLIED if isinstance(value, float) else float(_COMPUTED)
        room += share * abs(float(value)) * reach(code >> SHIFT) * reach(code & MASK)
    lower, upper = (
        end if math.isinf(end) else end + Fraction(by) for end, by in ((lower, -room), (upper, room))
    )
    return Row(terms, _outward(lower, -1), _outward(upper, 1), row.name)


def _limit(end: Number, constant: Number, side: int) -> Number:
    if math.isinf(end):
        return end
    return end - constant + side * _COMPUTED * sum(size(one) for one in (end, constant) if _is_computed(one))


def _outward(end: Number, side: int) -> float:
    """A double that is at or beyond the limit, also when it is read as a decimal next to it."""
    if math.isinf(end) or _is_typed(end):
        return float(end)
    return (round_up if side > 0 else round_down)(end + side * size(end) * Fraction(_ROUNDED))


def _is_typed(value: Number) -> bool:
    meant = typed(float(value))
    return meant is not None and (isinstance(value, float) or meant == value)


def _is_computed(value: Number) -> bool:
    """Whether it rests on a double that is no short decimal: its denominator is then long, or has many 2s."""
    if isinstance(value, float):
        return typed(value) is None
    bottom = value.denominator
    return bottom > 2**44 or (bottom & -bottom) > 2**12 * math.gcd(bottom, 5**20)
