"""Refuting a box by several rows at once, with multipliers that a linear program suggests."""

import math
from fractions import Fraction

import numpy as np

from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.exact import solve_sparse
from hierarchy_core.standard_form.identity import prove_empty
from hierarchy_core.standard_form.linear import least_violation
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import LinearProof

_LIMB = 50  # bits of a long multiplier that one double carries
_LONGEST = 1800  # bits; doubles span about 2,000 powers of two


def refute(model: Model, box: Box, budget: Budget) -> LinearProof | None:
    """A Farkas proof that no real point of the box meets the rows, if an LP finds one."""
    if has_interior_diagonal(model, box) or (multipliers := least_violation(model, box, budget)) is None:
        return None
    return refute_by(model, box, multipliers)


def refute_by(model: Model, box: Box, multipliers: Floats) -> LinearProof | None:
    """A Farkas proof by these multipliers, or by exact ones next to them."""
    multipliers = on_finite_sides(model, box, multipliers)
    if proof := prove_empty(model, box, multipliers):
        return proof
    exact = _cancelling(model, box, multipliers)
    return None if exact is None else prove_empty(model, box, exact)


def has_interior_diagonal(model: Model, box: Box) -> bool:
    """Whether a point on the box's diagonal is strictly inside all rows, so that no LP is needed."""
    lower, upper = box.lower[: model.size], box.upper[: model.size]
    if not np.isfinite(upper - lower).all():
        return False
    shares = np.array([0.5, 0.25, 0.75, 0.1, 0.9, 0.03, 0.01, 0.001])
    values = (model.matrix @ (lower[:, None] + np.outer(upper - lower, shares))).T
    room = 1e-7 * np.abs(values)
    return bool(
        ((values - room > box.lower[model.size :]) & (values + room < box.upper[model.size :])).all(1).any()
    )


def on_finite_sides(model: Model, box: Box, multipliers: Floats) -> Floats:
    """Drop an LP's multipliers that lean on a row's missing limit."""
    limits = np.where(multipliers > 0, box.lower[model.size :], box.upper[model.size :])
    return np.where(np.isfinite(limits), multipliers, 0.0)


def _cancelling(model: Model, box: Box, multipliers: Floats) -> Floats | None:
    """Nearby multipliers under which the variables with huge ranges cancel exactly, where they nearly did.

    They are rational, so they are scaled to integers, each of which is the sum of a column of doubles.
    """
    rows = np.flatnonzero(multipliers)
    y, part = multipliers[rows], model.matrix[rows].tocsc()
    sizes = np.abs(y) @ abs(part)
    wide = ~((box.upper - box.lower)[: model.size] < 1e6) & (sizes > 0) & (np.abs(y @ part) < 1e-7 * sizes)
    if not wide.any():
        return None
    given, equations = [Fraction(value) for value in y.tolist()], []
    for i in np.flatnonzero(wide):
        span = slice(part.indptr[i], part.indptr[i + 1])
        terms = dict(zip(part.indices[span].tolist(), map(Fraction, part.data[span].tolist()), strict=True))
        equations.append((terms, -sum((a * given[k] for k, a in terms.items()), Fraction(0))))
    if (moves := solve_sparse(equations, np.abs(y))) is None:
        return None
    exact = [value + moves.get(k, 0) for k, value in enumerate(given)]
    common = math.lcm(*(value.denominator for value in exact))
    integers = [int(value * common) for value in exact]
    if not 0 < (bits := max(map(abs, integers)).bit_length()) <= _LONGEST:
        return None
    limbs = np.zeros((-(-bits // _LIMB), multipliers.size))
    for k, shift in enumerate(range(0, bits, _LIMB)):
        digits = [math.copysign((abs(n) >> shift) % 2**_LIMB, 1 if n > 0 else -1) for n in integers]
        limbs[k, rows] = np.ldexp(digits, shift - min(bits, _LONGEST // 2))
    return limbs
