"""Limits on the feasible points with f/g at most a cutoff. The others cannot refute a lower bound."""

import math
from collections.abc import Callable

import numpy as np

from hierarchy_core.certificates.checker.archive import Archive, Record, require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.limits import Limits
from hierarchy_core.certificates.checker.quadratic_limits import check_implied
from hierarchy_core.certificates.checker.ranges import least_value
from hierarchy_core.certificates.checker.standard import ZERO, Box, Limit, Model
from hierarchy_core.certificates.checker.terms import Terms

_DEEPEST = 32


def below_cutoff(
    model: Model,
    box: Box,
    goal: Limit,
    record: Record,
    archive: Archive,
    by_rows: Callable[[Model, Box, Record], Box],
) -> Box:
    """A box that holds each feasible point of this one with f/g below the goal, given that g > 0 on it."""
    ratio, targets = record.real("ratio") if "ratio" in record else math.inf, model.targets
    require(goal <= ratio, "the claim is beyond the cutoff from which ranges are derived")
    excess = _excess(model, ratio) if ratio < math.inf else ZERO  # at most 0 at those points
    if "row" in record:
        row, limit = record.reals("row", model.size), record.real("limit")
        rest = Terms.join([excess, Terms.of(np.r_[limit, -row], 0, np.arange(model.size + 1))]).merged()
        require(box.is_empty or least_value(rest, model, box) >= 0, "the cutoff does not imply its row")
        model, box = model.with_rows(row[None]), Box(np.r_[box.lower, -np.inf], np.r_[box.upper, limit])

    def after(box: Box, count: int, depth: int) -> Box:
        require(depth <= _DEEPEST, "cases are nested too deeply")
        for _ in range(count):
            if "cases" in (step := archive.next()):
                parts = model.split(box, step.index("cases", model.size), step.real("value"))
                counts = step.index("below", 2**31), step.index("above", 2**31)
                box = _hull(*(after(*case, depth + 1) for case in zip(parts, counts, strict=True)))
            elif not box.is_empty:
                box = (
                    _by_surrogate(model, box, excess, step) if "weight" in step else by_rows(model, box, step)
                )
        return box

    box = after(box, record.index("steps", 2**31), 0)
    return Box(box.lower[:targets], box.upper[:targets])


def by_objective(model: Model, box: Box, record: Record) -> Box:
    """The box with new limits, beyond each of which intervals show that f - ratio · g > 0."""
    require(not record.flag("empty"), "limits from the objective are said to leave out no feasible point")
    return _limited(model, box, _excess(model, record.real("ratio")), record)


def _excess(model: Model, ratio: float) -> Terms:
    return Terms.join([model.numerator, -model.denominator.times(ratio)]).merged()


def _by_surrogate(model: Model, box: Box, excess: Terms, record: Record) -> Box:
    """The limits beyond which weight · excess - Σ multiplier · (row - limit) would be positive."""
    weight, rows = record.real("weight"), record.indices("rows", model.targets - model.size, None)
    y = record.reals("multipliers", rows.size)
    ends = np.where(y > 0, box.lower[model.size + rows], box.upper[model.size + rows])
    require(weight >= 0 and np.isfinite(ends).all(), "a surrogate row has a multiplier of the wrong sign")
    linear = Terms.of(y, rows).substituted(model.rows, 0)
    parts = [excess.times(weight), -Terms.of(linear.values, 0, linear.index[:, 0])]
    parts.append(Terms.of(Dyadic.of(y) * Dyadic.of(ends), 0, 0))
    parts.append(-model.quadratic.surplus(record.record("quadratic")))
    total = Terms.join(parts).merged()
    return _limited(
        model,
        box,
        _by_planes(model, box, total, record.record("planes")) if "planes" in record else total,
        record,
    )


def _by_planes(model: Model, box: Box, function: Terms, record: Record) -> Terms:
    """The function less h (x - p)(y - q) >= 0, for some of its terms h x y and a corner (p, q) for each."""
    pairs = record.indices("variables", model.size, None, 2)
    corners, codes = record.reals("corners", len(pairs), 2), np.array([model.size + 1, 1])
    known, wanted = function.index @ codes, (pairs + 1) @ codes
    require(np.isin(wanted, known).all(), "a plane is put below a product that does not occur")
    h = function.values[np.searchsorted(known, wanted)]
    signs = np.where(corners <= box.lower[pairs], 1, np.where(corners >= box.upper[pairs], -1, 0))
    # A fixed variable at its corner makes the product 0, whatever its sign.
    is_zero = ((box.lower[pairs] == corners) & (corners == box.upper[pairs])).any(axis=1)
    require(
        (is_zero | (signs.prod(axis=1) == np.where(h.ints > 0, 1, -1))).all(),
        "a plane is not below its product",
    )
    (i, j), (p, q) = pairs.T + 1, map(Dyadic.of, corners.T)
    parts = [Terms.of(-h, i, j), Terms.of(h * q, 0, i), Terms.of(h * p, 0, j), Terms.of(-h * p * q, 0, 0)]
    return Terms.join([function, *parts]).merged()


def _hull(first: Box, second: Box) -> Box:
    if first.is_empty or second.is_empty:
        return second if first.is_empty else first
    return Box(np.minimum(first.lower, second.lower), np.maximum(first.upper, second.upper))


def _limited(model: Model, box: Box, excess: Terms, record: Record) -> Box:
    limits = Limits(model, record)
    check_implied(model, box, excess, record, limits, np.arange(limits.targets.size))
    return limits.on(box)
