"""A bound on -N/P, or on P/N, where N is about (s'u)², P = u'(R + D)u, R is semidefinite and u = (1, x).

For each sign, multipliers give ±s'u <= w'u = v'Ru + r'u. The terms of r'u with D_i <= 0 are at most m on
the box. By Cauchy and Schwarz the rest is at most the square root of C · P⁺, where P⁺ is P with the negative
entries of D left out, and C = v'Rv + Σ z_i r_i² / D_i for the switch z_i of x_i, or 1. Hence for any A > C,

    (s'u)² <= A · P⁺ + m² A / (A - C).

The tangents of convex quadratic rows, and the planes of cones, count as linear rows in w.
"""

from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.cones import with_planes
from hierarchy_core.certificates.checker.convex import Convex, reciprocals, times
from hierarchy_core.certificates.checker.convex_rows import ConvexRows
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.semidefinite import require_semidefinite, symmetric
from hierarchy_core.certificates.checker.standard import Box, Model
from hierarchy_core.certificates.checker.terms import Terms
from hierarchy_core.runtime.arrays import Floats, Ints


class _Square:
    """The facts that hold on all boxes. |N - (s'u)²| <= residual · (Σ |s_i u_i|)², entry by entry."""

    def __init__(self, model: Model, root: Floats, residual: float, diagonal: Floats, mirrored: bool) -> None:
        f, g, own = model.numerator, model.denominator, np.arange(root.size)
        square, convex = map(symmetric, (g, f) if mirrored else (-f, g))
        self.root, self.curved, used = Dyadic.of(root), diagonal > 0, np.flatnonzero(root)
        outer = self.root[square.index[:, 0]] * self.root[square.index[:, 1]]
        close = (abs(outer) * Dyadic.of(residual) - abs(square.values - outer)).ints >= 0
        require(
            len(square) == used.size**2 and close.all(), "a part of the ratio is not the square it claims"
        )
        require(residual >= 0 and diagonal[0] <= 0, "the residual is negative, or the constant is curved")
        self.rest = Terms.join([convex, Terms.of(-diagonal, own, own)]).merged()
        require_semidefinite(self.rest)
        self.inverses = reciprocals(diagonal)
        # Σ |s_i u_i| over the curved variables is at most the square root of P⁺ Σ s_i² / D_i.
        self.rounding = 2 * Fraction(residual) * (self.root * self.root * self.inverses).total()
        self.charged = np.flatnonzero(~self.curved & ((root != 0) & (residual > 0) | (diagonal < 0)))


def sharpe_margin(convex: Convex, box: Box, record: Record) -> tuple[Fraction, Fraction]:
    """A ratio, and a lower bound on f - ratio · g."""
    model, size, mirrored = convex.model, convex.model.size, record.flag("mirrored")
    root, diagonal = record.reals("root", size + 1), record.reals("diagonal", size + 1)
    key = (root, record.real("residual"), diagonal, mirrored)
    square: _Square = convex.once(lambda: _Square(model, *key), "sharpe", *key)
    switches, box = convex.switches(box, record)
    sides = record.records("sides")
    require(len(sides) == 2, "a square needs a bound on each of its two sides")
    rows = ConvexRows.of(convex, record.record("convex")) if "convex" in record else None
    found = [_side(convex, square, rows, box, switches, *pair) for pair in zip(sides, (1, -1), strict=True)]
    needed, excess = (max(Fraction(0), *values) for values in zip(*found, strict=True))
    factor = Fraction(record.real("factor"))
    require((net := factor - square.rounding) > needed, "the factor is below what its sides need")
    constant = excess**2 * net / (net - needed)  # N <= factor · P + constant
    if (charged := square.charged).size:
        reach = Dyadic.of(np.r_[1, np.maximum(np.abs(box.lower), np.abs(box.upper))][charged])
        constant -= factor * (Dyadic.of(diagonal[charged]) * reach * reach).total()
        constant += 2 * Fraction(key[1]) * (abs(square.root[charged]) * reach).total() ** 2
    return (1 / factor, -constant / factor) if mirrored else (-factor, -constant)


def _side(
    convex: Convex,
    square: _Square,
    rows: ConvexRows | None,
    box: Box,
    switches: Ints,
    record: Record,
    sign: int,
) -> tuple[Fraction, Fraction]:
    """C and m."""
    size, targets = convex.model.size, convex.model.targets
    v, y = Dyadic.of(record.reals("point", size + 1)), Dyadic.of(record.reals("multipliers", targets))
    lower, upper = np.r_[1, box.lower[:size]], np.r_[1, box.upper[:size]]
    product = times(square.rest, v, size + 1)
    r = (square.root if sign > 0 else -square.root) + convex.combined(box, y, 0) - product
    if rows is not None and "weights" in record:
        r = r - _tangent(rows, record, lower, upper)
    r = -with_planes(convex, -r, box, record, Dyadic.of(1))
    i = np.flatnonzero(square.curved & np.where(r.ints > 0, upper > 0, lower < 0))
    gains = r[i] * r[i] * square.inverses[i]
    if "counts" in record:
        counts = convex.combined(box, Dyadic.of(record.reals("counts", targets - size)), size)
        most = _greatest(gains.gathered(switches[i - 1] + 1, size + 1) + counts, lower, upper)
    else:
        most = gains.total()
    return (v * product).total() + most, _greatest(r.where(~square.curved), lower, upper)


def _tangent(rows: ConvexRows, record: Record, lower: Floats, upper: Floats) -> Dyadic:
    """A linear function of u that is at most Σ weight · c(x) on the box, and so at most 0."""
    u = Dyadic.of(np.r_[1, record.reals("touching", lower.size - 1)])
    product, squares = rows.at(u, Dyadic.of(record.multipliers("weights", len(rows))))
    bent = np.flatnonzero(squares.ints < 0)
    below, above = u[bent] - Dyadic.of(lower[bent]), Dyadic.of(upper[bent]) - u[bent]
    constant = Dyadic.join([-(u * product), squares[bent] * (below * below + above * above)])
    return product + product + constant.gathered(np.zeros(constant.ints.size, int), lower.size)


def _greatest(linear: Dyadic, lower: Floats, upper: Floats) -> Fraction:
    i = np.flatnonzero(linear.ints)
    return (linear[i] * Dyadic.of(np.where(linear.ints[i] > 0, upper[i], lower[i]))).total()
