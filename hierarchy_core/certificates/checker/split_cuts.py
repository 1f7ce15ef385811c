"""New rows, each of which holds on both sides of a branching on a whole combination of integer variables."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.linear import least_linear
from hierarchy_core.certificates.checker.standard import Box, Model
from hierarchy_core.certificates.checker.terms import Terms


def with_cuts(model: Model, box: Box, record: Record, own: int) -> tuple[Model, Box]:
    """The model and the box with the record's cuts, and without the earlier ones that it drops.

    The first `own` rows have to stay: the mirror rule relies on seeing every row that a point is judged by.
    """
    count, size, limits = model.targets - model.size, model.size, []
    kept = np.ones(count, bool)
    kept[record.indices("dropped", count, None)] = False
    require(kept[:own].all(), "a row is dropped that is not a cut")
    old = model.rows[kept[model.rows.index[:, 0]]]
    parts = [Terms.of(old.values, (np.cumsum(kept) - 1)[old.index[:, 0]], old.index[:, 1])]
    for r, cut in enumerate(record.records("cuts"), int(kept.sum())):
        limits.append(cut.real("limit"))
        parts.append(_checked(model, box, cut, r))

    def extended(one: Box) -> Box:
        targets = np.r_[np.ones(size, bool), kept]
        return Box(np.r_[one.lower[targets], limits], np.r_[one.upper[targets], np.full(len(limits), np.inf)])

    return replace(model, rows=Terms.join(parts).merged(), box=extended(model.box)), extended(box)


def _checked(model: Model, box: Box, cut: Record, r: int) -> Terms:
    """The terms of a cut, as row r."""
    (places, values), (integers, steps) = (_vector(model, cut.record(name)) for name in ("row", "split"))
    end = cut.real("end")
    whole = end.is_integer() and (steps == np.floor(steps)).all() and model.integer[integers].all()
    require(whole, "a cut splits a value that need not be whole")
    row, split = (
        Dyadic.of(values).gathered(places, model.size),
        Dyadic.of(steps).gathered(integers, model.size),
    )
    is_integral = (values == np.floor(values)).all() and model.integer[places].all()
    for name, sign, edge in (("below", 1, Fraction(end)), ("above", -1, Fraction(end) + 1)):
        require((weight := cut.record(name).real("weight")) >= 0, "an inequality has a negative multiplier")
        least = least_linear(model, box, cut.record(name), row + split * Dyadic.of(sign * weight))
        least -= sign * Fraction(weight) * edge
        holds = (math.ceil(least) if is_integral else least) >= cut.real("limit")
        require(holds, f"a cut does not hold {name} its split")
    return Terms.of(values, r, places + 1)


def _vector(model: Model, record: Record) -> tuple[np.ndarray, np.ndarray]:
    places = record.indices("places", model.size, None)
    return places, record.reals("values", places.size)
