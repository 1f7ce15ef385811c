"""Splitting an unbounded box into cases that can be bounded one by one."""

import numpy as np

from hierarchy_core.runtime.arrays import EXACT_INTEGERS, LARGEST_COEFFICIENT
from hierarchy_core.standard_form.decisions import apply
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.presolve import is_open
from hierarchy_core.standard_form.steps import Decision

_FAR = 32  # times its distance from 0, where a range with one end is split


def sides_of(model: Model, box: Box, variable: int, value: float) -> list[Box]:
    """The two parts of a box."""
    parts = [box.copy(), box.copy()]
    for part, side in zip(parts, (-1, 1), strict=True):
        apply(model, part, Decision(variable, value, side))
    return parts


def hull(first: Box, second: Box) -> Box:
    """The least box around two."""
    if first.is_empty or second.is_empty:
        return second if first.is_empty else first
    return Box(np.minimum(first.lower, second.lower), np.maximum(first.upper, second.upper))


def case_split(model: Model, box: Box) -> tuple[int, float] | None:
    """A split after which a product with an unbounded factor has planes, or steeper ones.

    That is by the sign of a factor that is in no square, as a quotient is; by a switch; or far out on a
    factor that is squared too, so that a higher power outgrows the square.
    """
    products, unbounded = model.products, is_open(model, box)
    lower, upper, pairs = (
        box.lower[: model.size],
        box.upper[: model.size],
        np.array([products.first, products.second]),
    )
    is_squared = np.isin(np.arange(model.size), pairs[0, pairs[0] == pairs[1]])
    factors = np.unique(pairs[:, (pairs[0] != pairs[1]) & unbounded[pairs].any(axis=0)])
    is_free = np.minimum(-lower, upper) > LARGEST_COEFFICIENT
    for i in factors[(unbounded & (lower < 0) & (upper > 0) & ~is_squared)[factors]].tolist():
        return i, 0.0
    for i in factors[(model.integer & (upper - lower == 1))[factors]].tolist():
        return i, float(lower[i])
    for i in factors[(unbounded & is_squared)[factors]].tolist():
        start = float(np.clip(0, lower[i], upper[i]))
        far = 0.0 if is_free[i] else float(np.rint(_FAR * max(abs(start), 1)))
        if far < EXACT_INTEGERS:
            return i, far if upper[i] > LARGEST_COEFFICIENT else -far
    return None
