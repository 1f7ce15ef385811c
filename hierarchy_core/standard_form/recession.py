"""The directions in which the feasible points go on for ever, and what the ratio does along them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import sparse

from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import MIFQP, RatioProblem
from hierarchy_core.runtime.arrays import Bools, Floats, Ints, Sparse
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.standard_form.exact_point import nearby_point
from hierarchy_core.standard_form.linear import solve_linear
from hierarchy_core.standard_form.model import Box, Model

_ROUNDING = Fraction(1, 10**11)  # a slope that is this share of its terms may be the rounding of decimals
_SIMPLE = 10_000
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
    curved = problem.quadratic_constraints
    held = np.isin(np.arange(size) + 1, (curved.first, curved.second))  # a ray leaves quadratic rows alone
    below, above = below & ~held, above & ~held
    moving = np.flatnonzero(below | above)
    can_fall = ((f.q < 0) & above) | ((f.q > 0) & below)
    if not (can_fall.any() or g.q[moving].any()):
        return None
    rows, level = problem.rows, np.zeros(2 * size)
    matrix = sparse.vstack([rows.matrix, f.Q, g.Q, sparse.csr_array(g.q[None])], format="csr")[:, moving]
    used = np.diff(matrix.indptr) > 0
    used[-1] = True
    lower, upper = (
        np.r_[np.where(np.isinf(end), end, 0), level, 0][used] for end in (rows.lower, rows.upper)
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
        cone = Box(np.r_[reach[0], lower], np.r_[reach[1], upper])
        for steps in _exact_rays(found.x, f.q[moving], matrix, cone, model.integer[moving], budget):
            if (ray := _ray(problem, model, moving, steps)) is not None:
                return ray
    return None


def _exact_rays(
    x: Floats, cost: Floats, matrix: Sparse, cone: Box, integer: Bools, budget: Budget
) -> Iterator[list[Fraction]]:
    """Exact members of the cone: next to x, next to a multiple with whole integers, and from a MIP solver."""
    size = x.size

    def near(x: Floats, fixed: Bools) -> Iterator[list[Fraction]]:
        x = np.clip(np.where(fixed, np.rint(x), x), cone.lower[:size], cone.upper[:size])
        bounds = np.where(fixed, x, cone.lower[:size]), np.where(fixed, x, cone.upper[:size])
        # Holding the tight rows makes it the exact vertex. A rounded one has no small whole multiple.
        tight = np.abs(matrix @ x) <= 1e-9 * (abs(matrix) @ np.abs(x))
        for held in (tight, np.zeros_like(tight)):
            rows = matrix, np.where(held, 0, cone.lower[size:]), np.where(held, 0, cone.upper[size:])
            problem = MIFQP(Quadratic(q=cost), constraints=rows, bounds=bounds)
            if problem.is_feasible(x) and (found := nearby_point(problem, x, budget=budget)) and found.exact:
                yield found.x

    yield from near(x / np.abs(x).max(), np.zeros(size, bool))
    if x[integer].any():
        x = x / np.abs(x[integer]).max()
        common = math.lcm(
            *(Fraction(step).limit_denominator(_SIMPLE).denominator for step in x[integer].tolist())
        )
        if common < _LONGEST:
            yield from near(x * common, integer)
        # Any ray on which g is level will do: one that is clear of the rows' rounding, or moves no integer.
        for reach, room in ((_SIMPLE, 1e-3), (_SIMPLE, 0.0), (0, 0.0)) if cone.upper[-1] == 0 else ():
            most = np.r_[np.where(integer, reach, _SIMPLE), np.full(matrix.shape[0], np.inf)]
            margin = np.r_[np.zeros(size), room * abs(matrix).sum(axis=1)] * (cone.lower < cone.upper)
            short = Box(np.maximum(cone.lower, -most) + margin, np.minimum(cone.upper, most) - margin)
            if (found := solve_linear(cost, matrix, short, budget, integer)) is not None and found.x.any():
                yield from near(found.x, integer)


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
    # max 0.9 x - 0.3 y with 0.3 x - 0.1 y <= 1 is unbounded in doubles, but nobody means that.
    terms = sum(abs(Fraction(model.numerator.q[i]) * direction[i]) for i in entries)
    falls = bottom == 0 and top < -_ROUNDING * terms
    return Ray(direction, top, bottom) if (bottom > 0 or falls) and scale < _LONGEST else None
