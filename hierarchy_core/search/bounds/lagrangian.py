"""Certifying a bound from multipliers of the rows, and the limits that its reduced costs give."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from hierarchy_core.runtime.arrays import EXACT_INTEGERS, Floats
from hierarchy_core.runtime.rounding import lowered, rounding_error
from hierarchy_core.standard_form.balancing import balanced
from hierarchy_core.standard_form.cancelling import cancelled
from hierarchy_core.standard_form.intervals import lower_sum
from hierarchy_core.standard_form.minorant import Minorant, least_linear
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import DenominatorRange, LagrangianProof, Narrowing

_SPARE = 1 + 1e-12  # covers the few roundings of a quotient
_CHEAP = 1e-8  # the share of its terms that a bound may lose, before fractions are worth their time
_FEW_ROUNDINGS = rounding_error(0, 1.0)


@dataclass(slots=True, eq=False)
class Lagrangian:
    """A proof on a box, with the terms from which it was summed."""

    proof: LagrangianProof
    least: float
    """A lower bound on f - ratio · g."""
    minorant: Minorant

    def narrowing(self, model: Model, box: Box) -> Narrowing | None:
        """Limits beyond which f - ratio · g >= 0, since a variable's own term makes up for `least`."""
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
            halved = (2 * steps < upper - lower) & (not model.is_affine)
            useful = exact | (~integer & np.isfinite(values) & (halved | np.isinf(upper - lower)))
            if not useful.any():
                return None
        signs = np.where(rising, 1, -1)
        return Narrowing(kept[useful], signs[useful], (signs * values + 0.0)[useful], proof=self.proof)


def lagrangian(
    model: Model, box: Box, denominator: DenominatorRange, ratio: float, y: Floats, slopes: Floats | None
) -> Lagrangian | None:
    """What these multipliers prove; None if nothing."""
    f, g = model.numerator, model.denominator
    scaled = ratio * g.q
    cost, error = f.q - scaled, _FEW_ROUNDINGS * np.abs(scaled)  # `least_linear` covers the difference's
    error += (sys.float_info.min if ratio else 0.0) * (g.q != 0)  # for underflow
    others = np.array([f.c, -ratio * g.c])
    if not model.is_affine:
        products = model.products
        slopes = np.zeros((len(products), 2)) if slopes is None else slopes
        others = np.concatenate((others, products.least(ratio, slopes, box, model.integer)))
        owners = np.column_stack((products.first, products.second)).ravel()
        gross = np.abs(cost) + np.bincount(owners, np.abs(slopes).ravel(), model.size)
        cost = cost + np.bincount(owners, slopes.ravel(), model.size)
        error += rounding_error(model.size, 1.0) * gross
    minorant, corrections, square = least_linear(model, box, cost, error, y), None, None
    if not math.isfinite(least := lower_sum(np.concatenate((minorant.terms, others)))):
        if not np.isfinite(others).all():
            return None
        first, known = minorant, minorant.terms[np.isfinite(minorant.terms)]
        minorant, square = balanced(model, box, cost, error, first) or (first, None)
        if minorant.least < known.sum() - _CHEAP * np.abs(known).sum():
            exact = cancelled(model, box, ratio, cost, error, first)
            if exact is not None and exact[0].least > minorant.least:
                (minorant, corrections), square = exact, None
        if not math.isfinite(least := lower_sum(np.concatenate((minorant.terms, others)))):
            return None
    if least < 0:
        bound = lowered(ratio, -least / denominator.least)
    else:
        bound = max(ratio, lowered(ratio + least / denominator.most / _SPARE, 0.0))
    slopes = None if model.is_affine else slopes
    return Lagrangian(
        LagrangianProof(ratio, minorant.rows, minorant.multipliers, bound, slopes, corrections, square),
        least,
        minorant,
    )
