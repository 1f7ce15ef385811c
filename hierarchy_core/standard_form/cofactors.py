"""Weights for surrogate rows that keep the cofactors of unbounded variables away from 0.

A row with x·y bounds y only once x cannot be 0: the quality of a pool is arbitrary while nothing flows.
A linear program, with a column for each product, may show that no good point has x = 0. Nothing trusts it.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT, Floats, Sparse
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.standard_form.linear import solve_linear
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.presolve import is_open
from hierarchy_core.standard_form.steps import Combination

_MOST = 100  # cofactors, of which each takes a linear program
_TILT = 1e-6  # of the cost along a half-open range, so that no rounding leaves a slope that falls along it
_CLEAR = 1e-6  # the least distance from 0 that is worth a step


def cofactor_weights(model: Model, box: Box, ratio: float, budget: Budget) -> Iterator[Combination]:
    """A combination for each cofactor that may be 0 in the box, but not at a ratio up to this one."""
    products, unbounded = model.products, is_open(model, box)
    pairs = np.array([products.first, products.second])[:, products.first != products.second]
    cofactors = np.unique(pairs[unbounded[pairs[::-1]]])
    cofactors = cofactors[(box.lower[cofactors] <= 0) & (box.upper[cofactors] >= 0)][:_MOST]
    if model.quadratic is None or not cofactors.size:
        return
    matrix, limits = _relaxation(model, box, ratio)
    columns = matrix.shape[1]
    outward = np.isinf(limits.upper[:columns]) * 1.0 - np.isinf(limits.lower[:columns])
    for sign, ends in ((1, box.upper), (-1, box.lower)):
        for i in cofactors[sign * ends[cofactors] > 0]:
            budget.check()
            cost = sign * np.eye(1, columns, i)[0]
            found = solve_linear(cost - _TILT * outward, matrix, limits, budget)
            found = found or solve_linear(cost, matrix, limits, budget)
            if found is not None and sign * found.x[i] > _CLEAR:
                y = found.multipliers
                y = np.where(
                    np.isfinite(np.where(y > 0, limits.lower[columns:], limits.upper[columns:])), y, 0
                )
                linear, quadratic = np.split(y[:-1], [model.matrix.shape[0]])
                entries = ((np.flatnonzero(part), part[part != 0]) for part in (linear, quadratic))
                yield Combination(-float(y[-1]) + 0.0, *entries)


def _relaxation(model: Model, box: Box, ratio: float) -> tuple[Sparse, Box]:
    """The linear rows, the quadratic ones and f - ratio · g <= 0, over the variables and the products."""
    products, f, g = model.products, model.numerator, model.denominator
    level = ratio if ratio < math.inf else 0.0
    excess = np.r_[f.q - level * g.q, products.numerator - level * products.denominator]
    padding = sparse.csr_array((model.matrix.shape[0], len(products)))
    blocks = [sparse.hstack([model.matrix, padding]), products.rows[:, 1:], sparse.csr_array(excess[None])]
    constants, (least, most) = products.rows[:, [0]].toarray().ravel(), _product_ranges(model, box)
    room = level * g.c - f.c if ratio < math.inf else math.inf
    lower = np.r_[
        box.lower[: model.size], least, box.lower[model.size :], products.lower - constants, -np.inf
    ]
    upper = np.r_[box.upper[: model.size], most, box.upper[model.size :], products.upper - constants, room]
    limits = Box(
        np.where(lower < -LARGEST_COEFFICIENT, -np.inf, lower),
        np.where(upper > LARGEST_COEFFICIENT, np.inf, upper),
    )
    return sparse.vstack(blocks, format="csr"), limits


def _product_ranges(model: Model, box: Box) -> tuple[Floats, Floats]:
    first, second, ends = model.products.first, model.products.second, (box.lower, box.upper)
    with np.errstate(invalid="ignore", over="ignore"):
        corners = np.array([a[first] * b[second] for a in ends for b in ends])
    corners[np.isnan(corners)] = 0  # 0 times a missing limit
    least = corners.min(axis=0)
    return np.where(first == second, np.maximum(least, 0), least), corners.max(axis=0)
