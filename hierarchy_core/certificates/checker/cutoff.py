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
    for _ in range(record.index("steps", 2**31)):
        step = archive.next()
        box = _by_surrogate(model, box, excess, step) if "weight" in step else by_rows(model, box, step)
    return Box(box.lower[:targets], box.upper[:targets])


def by_objective(model: Model, box: Box, record: Record) -> Box:
    """The box with new limits, beyond each of which intervals show that f - ratio · g > 0."""
    require(not record.flag("empty"), "limits from the objective are said to leave out no feasible point")
    return _limited(model, box, _excess(model, record.real("ratio")), record)


def _excess(model: Model, ratio: float) -> Terms:
    return Terms.join([model.numerator, -model.denominator.times(ratio)]).merged()


def _by_surrogate(model: Model, box: Box, excess: Terms, record: Record) -> Box:
    """The limits beyond which weight · excess - Σ multiplier · (row - limit) would be positive."""
    if box.is_empty:
        return box
    weight, rows = record.real("weight"), record.indices("rows", model.targets - model.size, None)
    y = record.reals("multipliers", rows.size)
    ends = np.where(y > 0, box.lower[model.size + rows], box.upper[model.size + rows])
    require(weight >= 0 and np.isfinite(ends).all(), "a surrogate row has a multiplier of the wrong sign")
    linear = Terms.of(y, rows).substituted(model.rows, 0)
    parts = [excess.times(weight), -Terms.of(linear.values, 0, linear.index[:, 0])]
    parts.append(Terms.of(Dyadic.of(y) * Dyadic.of(ends), 0, 0))
    parts.append(-model.quadratic.surplus(record.record("quadratic")))
    return _limited(model, box, Terms.join(parts).merged(), record)


def _limited(model: Model, box: Box, excess: Terms, record: Record) -> Box:
    limits = Limits(model, record)
    check_implied(model, box, excess, record, limits, np.arange(limits.targets.size))
    return limits.on(box)
