"""Certifying a bound from multipliers of the rows, and the limits that its reduced costs give."""

import math
import sys
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from hierarchy_core.runtime.arrays import EXACT_INTEGERS, Floats
from hierarchy_core.runtime.rounding import lowered, rounding_error
from hierarchy_core.standard_form.balancing import balanced
from hierarchy_core.standard_form.cancelling import cancelled
from hierarchy_core.standard_form.intervals import lower_sum
from hierarchy_core.standard_form.minorant import Minorant, least_linear
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import DenominatorRange, Entries, LagrangianProof, Narrowing

_SPARE = 1 + 1e-12  # covers the few roundings of a quotient
_CHEAP = 1e-8  # the share of its terms that a bound may lose, before fractions are worth their time
_FEW_ROUNDINGS = rounding_error(0, 1.0)


@dataclass(slots=True, eq=False)
class Lagrangian:
    """A proof on a box, with the terms from which it was summed."""

    proof: LagrangianProof
    least: float
    """A lower bound on f - ratio · g; without the objective, on the combined rows less their tolerance."""
    minorant: Minorant

    def narrowing(self, model: Model, box: Box, share: float) -> Narrowing | None:
        """Limits beyond which f - ratio · g >= 0, since a variable's own term makes up for `least`.

        A continuous range gets one only if it then keeps less than this `share`.
        """
        size, low, high = model.size, self.minorant.low, self.minorant.high
        lower, upper = box.lower[:size], box.upper[:size]
        rates = np.maximum(low, -high)
        steps = -self.least * _SPARE / rates + 1e-300
        kept = ((rates > 0) & (steps < upper - lower)).nonzero()[0]
        if not (kept.size and self.least < 0):
            return None
        rising, steps, lower, upper = low[kept] > 0, steps[kept], lower[kept], upper[kept]
        start, integer = np.where(rising, lower, -upper), model.integer[kept]
        exact = integer & (np.abs(start) + steps < EXACT_INTEGERS)
        values = np.where(exact, start + np.floor(steps), np.nextafter(start + steps, np.inf))
        useful = exact
        if not exact.all():  # a continuous range matters only to a product, or if it had no end
            shrunk = (steps < share * (upper - lower)) & (not model.is_affine)
            useful = exact | (~integer & np.isfinite(values) & (shrunk | np.isinf(upper - lower)))
            if not useful.any():
                return None
        signs = np.where(rising, 1, -1)
        return Narrowing(kept[useful], signs[useful], (signs * values + 0.0)[useful], proof=self.proof)


def lagrangian(
    model: Model,
    box: Box,
    denominator: DenominatorRange,
    ratio: float,
    y: Floats,
    slopes: Floats | None,
    z: Floats | None,
) -> Lagrangian | None:
    """What the multipliers y of the linear rows and z of the quadratic ones prove; None if nothing."""
    f, g, size = model.numerator, model.denominator, model.size
    weight, level = (0.0, 0.0) if ratio == math.inf else (1.0, ratio)
    scaled = level * g.q
    cost, error = weight * f.q - scaled, _FEW_ROUNDINGS * np.abs(scaled)  # `least_linear` covers the rest
    error += (sys.float_info.min if level else 0.0) * (g.q != 0)  # for underflow
    others, quadratic = np.array([weight * f.c, -level * g.c]), None
    if not model.is_affine:
        products = model.products
        slopes = np.zeros((len(products), 2)) if slopes is None else slopes
        top, bottom = weight * products.numerator, level * products.denominator
        h, sizes, gross = top - bottom, np.abs(top) + np.abs(bottom), np.abs(cost)
        if z is not None and z.any():
            (z, limits), (columns, absolute, longest) = products.usable(z), products.columns
            sums, totals, share = columns @ z, absolute @ np.abs(z), rounding_error(longest, 1.0)
            others = np.concatenate((others, limits, [-sums[0], -share * totals[0]]))
            cost, gross = cost - sums[1 : size + 1], gross + totals[1 : size + 1]
            h, sizes = h - sums[size + 1 :], sizes + totals[size + 1 :]
            error += share * gross
            quadratic = z.nonzero()[0], z[z != 0]
        others = np.concatenate((others, products.least(h, sizes, slopes, box, model.integer)))
        owners = np.column_stack((products.first, products.second)).ravel()
        gross += np.bincount(owners, np.abs(slopes).ravel(), size)
        cost = cost + np.bincount(owners, slopes.ravel(), size)
        error += rounding_error(size, 1.0) * gross
    minorant, corrections, square = least_linear(model, box, cost, error, y), None, None
    if not math.isfinite(least := lower_sum(np.concatenate((minorant.terms, others)))):
        if not np.isfinite(others).all():
            return None
        first, known = minorant, minorant.terms[np.isfinite(minorant.terms)]
        minorant, square = balanced(model, box, cost, error, first) or (first, None)
        if minorant.least < known.sum() - _CHEAP * np.abs(known).sum():
            exactly = partial(_exact_cost, model, weight, level, z if quadratic else None)
            exact = cancelled(model, box, exactly, cost, error, first)
            if exact is not None and exact[0].least > minorant.least:
                (minorant, corrections), square = exact, None
        if not math.isfinite(least := lower_sum(np.concatenate((minorant.terms, others)))):
            return None
    if not weight:
        least = lowered(least, _tolerance(model, box, minorant, quadratic))
        bound = math.inf if least > 0 else -math.inf
    elif least < 0:
        bound = lowered(ratio, -least / denominator.least)
    else:
        bound = max(ratio, lowered(ratio + least / denominator.most / _SPARE, 0.0))
    slopes = None if model.is_affine else slopes
    proof = LagrangianProof(
        ratio, minorant.rows, minorant.multipliers, bound, slopes, corrections, square, quadratic=quadratic
    )
    return Lagrangian(proof, least, minorant)


def _exact_cost(model: Model, weight: float, level: float, z: Floats | None, i: int) -> Fraction:
    """The coefficient of a variable that is in no product, before the linear rows are subtracted."""
    cost = Fraction(weight * model.numerator.q[i]) - Fraction(level) * Fraction(model.denominator.q[i])
    if z is None:
        return cost
    columns = model.products.columns[0]
    span = slice(*columns.indptr[i + 1 : i + 3])
    terms = zip(columns.data[span].tolist(), z[columns.indices[span]].tolist(), strict=True)
    return cost - sum(Fraction(a) * Fraction(b) for a, b in terms)


def _tolerance(model: Model, box: Box, minorant: Minorant, quadratic: Entries | None) -> float:
    """By how much the combined rows may be missed at a point of the box that still counts as feasible."""
    ends = np.abs([box.lower[: model.size], box.upper[: model.size]])
    reach, weights = np.where(ends < np.inf, ends, 0.0).max(axis=0), np.abs(minorant.multipliers)
    room = float(weights @ model.tolerance.room(reach)[minorant.rows])
    if quadratic is not None and (check := model.quadratic) is not None:
        room += float(np.abs(quadratic[1]) @ check.most_room(reach[: model.user_size])[quadratic[0]])
    return room
