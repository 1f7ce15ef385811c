"""The directions in which the feasible points go on for ever, and what the ratio does along them."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import sparse

from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import MIFQP, RatioProblem
from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.standard_form.exact_point import nearby_point
from hierarchy_core.standard_form.linear import solve_linear
from hierarchy_core.standard_form.model import Box, Model

_LONGEST = 2**40  # of a step of an integer, so that doubles hold some of its multiples


@dataclass(frozen=True, eq=False)
class Ray:
    """A direction that keeps a point feasible, and is whole on the integers. f and g are affine along it."""

    direction: list[Fraction]
    numerator: Fraction
    denominator: Fraction
    """What one step adds to f and to g."""

    @property
    def limit(self) -> Fraction | float:
        """What the ratio tends to."""
        return self.numerator / self.denominator if self.denominator else -math.inf

    def after(self, x: Floats, steps: Fraction | float) -> Floats:
        """The point after at least so many steps. Their number is a power of two, which adds no rounding."""
        return x + np.array(self.direction, float) * 2.0 ** math.ceil(math.log2(min(max(steps, 1), 1e90)))


def steepest_ray(problem: RatioProblem, model: Model, box: Box, budget: Budget) -> Ray | None:
    """The ray along which the model's ratio tends to the least value, if one is found. It assumes g > 0."""
    size, f, g = model.size, model.numerator, model.denominator
    # The problem's own limits count, even those that are so large that the model leaves them out.
    below, above = (
        np.isinf(problem.lower) & np.isinf(box.lower[:size]),
        np.isinf(problem.upper) & np.isinf(box.upper[:size]),
    )
    moving = np.flatnonzero(below | above)
    can_fall = ((f.q < 0) & above) | ((f.q > 0) & below)
    if not (can_fall.any() or g.q[moving].any()):
        return None
    rows, curved = problem.rows, np.zeros(2 * size)
    matrix = sparse.vstack([rows.matrix, f.Q, g.Q, sparse.csr_array(g.q[None])], format="csr")[:, moving]
    used = np.diff(matrix.indptr) > 0
    used[-1] = True
    lower, upper = (
        np.r_[np.where(np.isinf(end), end, 0), curved, 0][used] for end in (rows.lower, rows.upper)
    )
    matrix, reach = matrix[used], (np.where(below, -np.inf, 0)[moving], np.where(above, np.inf, 0)[moving])
    for is_level in (True, False)[not can_fall.any() : 1 + g.q[moving].any()]:
        ends = np.clip(reach, -1, 1) if is_level else reach
        lower[-1] = upper[-1] = 0 if is_level else np.abs(g.q[moving]).max()
        found = solve_linear(f.q[moving], matrix, Box(np.r_[ends[0], lower], np.r_[ends[1], upper]), budget)
        budget.check()
        if found is None or not found.x.any():
            continue
        lower[-1], upper[-1] = 0, 0 if is_level else np.inf
        x = np.clip(found.x / np.abs(found.x).max(), *reach)
        # Holding the tight rows makes it the exact vertex. A rounded one has no small whole multiple.
        tight = np.abs(matrix @ x) <= 1e-9 * (abs(matrix) @ np.abs(x))
        for held in (tight, np.zeros_like(tight)):
            limits = np.where(held, 0, lower), np.where(held, 0, upper)
            near = nearby_point(
                MIFQP(Quadratic(q=f.q[moving]), constraints=(matrix, *limits), bounds=reach), x
            )
            if near is not None and near.exact and (ray := _ray(problem, model, moving, near.x)) is not None:
                return ray
    return None


def _ray(problem: RatioProblem, model: Model, moving: Ints, steps: list[Fraction]) -> Ray | None:
    entries = {i: step for i, step in zip(moving.tolist(), steps, strict=True) if step}
    scale = math.lcm(*(step.denominator for i, step in entries.items() if model.integer[i]))
    direction = [entries.get(i, Fraction(0)) * scale for i in range(model.size)]
    for row in problem.rows.exact.values():
        change = sum(a * direction[i] for i, a in row.coefficients.items())
        if change and isinstance(row.upper if change > 0 else row.lower, Fraction):
            return None
    top, bottom = (
        sum((Fraction(part.q[i]) * direction[i] for i in entries), Fraction(0))
        for part in (model.numerator, model.denominator)
    )
    return Ray(direction, top, bottom) if (bottom > 0 or top < 0 == bottom) and scale < _LONGEST else None
