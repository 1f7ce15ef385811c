"""A bound from a tangent. Let h = f - ratio · g have the matrix H, and d = x - v.

If H + Σ penalty_r a_r a_r' - D is semidefinite on the variables that can differ from v, then

    h(x) >= h(v) + ∇h(v)'d + d'Dd - Σ penalty_r (a_r'd)².

Less the rows times their multipliers, that is separable. A term that vanishes at x_i = 0 is at least its
least value times the switch of x_i. Convex quadratic rows c(x) <= 0 are added to h with nonnegative weights,
and so are the planes of cones. If that sum is positive even with h = 0, the box is empty.
"""

import math
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, parse_fraction, require
from hierarchy_core.certificates.checker.cones import with_planes
from hierarchy_core.certificates.checker.convex import Convex, times
from hierarchy_core.certificates.checker.convex_rows import ConvexRows
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.ranges import least_term
from hierarchy_core.certificates.checker.semidefinite import require_semidefinite, symmetric
from hierarchy_core.certificates.checker.standard import Box, Limit, Model
from hierarchy_core.certificates.checker.terms import Terms
from hierarchy_core.runtime.arrays import Floats, Ints

_BITS = 7000  # of the common denominator of a rational point


def tangent_margin(convex: Convex, box: Box, record: Record) -> tuple[Limit, Fraction]:
    """The ratio, and a lower bound on f - ratio · g. The ratio is infinite for an empty box."""
    model, size, count = convex.model, convex.model.size, convex.model.targets - convex.model.size
    ratio, diagonal = record.real("ratio"), record.reals("diagonal", size)
    fixed = record.indices("fixed", size, None) if "fixed" in record else np.zeros(0, int)
    penalties = record.multipliers("penalties", count) if "penalties" in record else np.zeros(count)
    f, g, curved = convex.once(lambda: _matrices(model), "parts")
    if empty := record.flag("empty"):
        f = g = Terms.of(np.zeros(0), 0, 0)
    key = (ratio if curved else 0.0, diagonal, fixed, penalties)
    convex.once(lambda: _check_curvature(model, Terms.join([f, g.times(-key[0])]), *key[1:]), empty, *key)
    rows = ConvexRows.of(convex, record.record("convex")) if "convex" in record else None
    switches, box = convex.switches(box, record)

    # All is multiplied by the common denominator: u is scale · (1, v), and likewise for y and the weights.
    scale, u, y, weights = _scaled(record, size, count, 0 if rows is None else len(rows))
    require((weights.ints >= 0).all(), "a convex row has a negative weight")
    v = [entry / scale for entry in u[fixed + 1].fractions()]
    require(
        v == box.lower[fixed].tolist() == box.upper[fixed].tolist(), "a variable is not fixed at the point"
    )
    squares = Dyadic.of(np.r_[0, diagonal]) * u[:1]
    product = (times(f, u, size + 1) - times(g, u, size + 1) * Dyadic.of(ratio)) * u[:1]
    if rows is not None:
        added, curvature = rows.at(u, weights)
        product, squares = product + added, squares + curvature
    product = product - squares * u
    linear = product + product - convex.combined(box, y, size) * u[:1]
    linear = with_planes(convex, linear, box, record, u[:1] * u[:1])
    total = linear[:1].total() / scale**2 - (u * product).total() / scale**3
    for r in np.flatnonzero(penalties).tolist():
        row, ends = model.rows[model.rows.index[:, 0] == r], box.ends(size + r)
        require(all(isinstance(end, Fraction) for end in ends), "a row with a penalty has no limit")
        activity = (row.values * u[row.index[:, 1]]).total() / scale
        total -= Fraction(penalties[r]) * max(abs(Fraction(end) - activity) for end in ends) ** 2
    total += _least(model, box, switches, squares[1:], linear[1:], scale)
    require(not empty or total > 0, "the multipliers do not show that the box is empty")
    return math.inf if empty else Fraction(ratio), total


def _matrices(model: Model) -> tuple[Terms, Terms, bool]:
    return symmetric(model.numerator), symmetric(model.denominator), bool(model.denominator.index[:, 0].any())


def _check_curvature(model: Model, h: Terms, diagonal: Floats, fixed: Ints, penalties: Floats) -> None:
    rows, own = np.flatnonzero(penalties), np.arange(1, model.size + 1)
    added = Terms.of(penalties[rows], rows, rows).substituted(model.rows, 0, 1)
    entries = Terms.join([h, added, Terms.of(-diagonal, own, own)]).merged()
    require_semidefinite(entries[np.isin(entries.index, np.r_[0, fixed + 1]).sum(axis=1) == 0])


def _scaled(record: Record, size: int, count: int, sides: int) -> tuple[int, Dyadic, Dyadic, Dyadic]:
    if "fractions" not in record:
        point, multipliers = record.reals("point", size), record.reals("multipliers", count)
        weights = record.reals("weights", sides) if sides else np.zeros(0)
        return 1, Dyadic.of(np.r_[1, point]), Dyadic.of(multipliers), Dyadic.of(weights)
    values, scale = [parse_fraction(text) for text in record.get("fractions", list)], 1
    require(len(values) == size + count + sides, "the list 'fractions' has the wrong length")
    for value in values:
        scale = math.lcm(scale, value.denominator)
        require(scale.bit_length() <= _BITS, "the fractions of a tangent are too long")
    both = Dyadic.whole([scale, *(int(value * scale) for value in values)])
    return scale, both[: size + 1], both[size + 1 : size + count + 1], both[size + count + 1 :]


def _least(model: Model, box: Box, switches: Ints, squares: Dyadic, linear: Dyadic, scale: int) -> Fraction:
    """A lower bound on Σ squares_i x_i² / scale + linear_i x_i / scale²."""
    lower, upper = box.lower[: model.size], box.upper[: model.size]
    switched = (switches >= 0) & (lower[switches] < 1) & (lower <= 0) & (upper >= 0)
    idle = ((lower == 0) & (upper == 0)) | ((lower == 0) & (squares.ints >= 0) & (linear.ints >= 0))
    unit, gains, total = Fraction(2) ** linear.exponent / scale**2, dict[int, Fraction](), Fraction(0)
    square_unit = Fraction(2) ** squares.exponent / scale

    def least(i: int) -> Fraction:
        slope = int(linear.ints[i]) * unit + gains.get(i, 0)
        value = least_term(int(squares.ints[i]) * square_unit, slope, box.ends(i), model.integer[i])
        require(isinstance(value, Fraction), f"nothing bounds variable {i}")
        return Fraction(value)

    for i in np.flatnonzero(switched & ~idle).tolist():
        z = int(switches[i])
        gains[z], idle[z] = gains.get(z, 0) + least(i), False
    return sum(map(least, np.flatnonzero(~switched & ~idle).tolist()), total)
