"""The denominator's sign at feasible points: a proof, or a point that shows there is none."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from hierarchy_core.certificates.records import Claim
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.runtime.arrays import EPSILON, Floats
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.errors import DenominatorError
from hierarchy_core.runtime.registry import Registry
from hierarchy_core.runtime.rounding import round_down
from hierarchy_core.search.asymptote import any_point
from hierarchy_core.search.bounds.choice import BoundChoice
from hierarchy_core.search.convex_sign import positive_by_convexity
from hierarchy_core.search.points.incumbent import Incumbent, sign_error
from hierarchy_core.search.start import begin, is_affordable
from hierarchy_core.search.task import QUEUE_SHARE, Task
from hierarchy_core.search.tree import Search
from hierarchy_core.standard_form.denominator import row_range
from hierarchy_core.standard_form.identity import single_row
from hierarchy_core.standard_form.implied_quadratic import least_on_open_ranges
from hierarchy_core.standard_form.intervals import interval, magnitude
from hierarchy_core.standard_form.linear import minimise_linear
from hierarchy_core.standard_form.model import Box
from hierarchy_core.standard_form.presolve import Root
from hierarchy_core.standard_form.recession import steepest_ray
from hierarchy_core.standard_form.steps import DenominatorRange

_GAP = 0.75  # any positive bound settles the sign; this keeps it within a factor of 4 of the least g
_ZERO = 4 * EPSILON  # with continuous variables, a denominator below this share of its terms counts as 0
_VISIBLE = 1e-6  # unless it is above this share of its variation nearby
_QUICK_PROGRAM = 20_000  # entries; a larger one is not solved just to narrow a range whose sign is known
_NODES = 2000  # with no time limit


@dataclass(frozen=True, eq=False)
class Sign:
    """What is known of the denominator, once it is negated if `negated`."""

    range: DenominatorRange | None = None
    negated: bool = False
    claims: list[Claim] = field(default_factory=list)
    emptiness: list[Claim] | None = None
    """Set when it turned out that there is no feasible point."""
    doubt: str | None = None
    """Why there is no range."""
    point: Floats | None = None
    """A feasible point that was met on the way."""


def settle_sign(problem: RatioProblem, root: Root, budget: Budget, registry: Registry, memory: float) -> Sign:
    """Try the root's ranges, a linear or a convex program, and then a search. May tighten the root."""
    g = root.model.denominator
    if g.is_constant and g.c == 0:
        raise DenominatorError("the denominator is 0 at every point; leave it out to optimise the numerator")
    least, most = _by_ranges(root, budget)
    if least > 0:
        return Sign(DenominatorRange(least, most))
    if most < 0:
        return Sign(DenominatorRange(-most, -least), negated=True)

    @cache
    def side(negated: bool) -> Task:
        """The search for the least value of g, or of -g."""
        model, one = root.model.minimising(-g if negated else g), DenominatorRange(1.0, 1.0)
        bounds = BoundChoice(registry).for_root(problem, replace(root, model=model), memory)
        share = memory * QUEUE_SHARE
        return Task(
            problem, model, root.box, one, bounds, gap=_GAP, memory=share, keep_proofs=True, positive=True
        )

    negated = bool(g.Q.diagonal().sum() < 0)
    if g.Q.nnz and (proof := positive_by_convexity(side(negated), memory, budget)) is not None:
        return Sign(
            DenominatorRange(float(proof.bound), -least if negated else most), negated, [Claim((), proof)]
        )
    if root.unbounded and not side(negated).bounds.lean:
        for negated, part in ((False, g), (True, -g)):
            if (low := least_on_open_ranges(part, root.box, root.model.integer)) > 0:
                return Sign(DenominatorRange(low, -least if negated else most), negated)
        return Sign(doubt="the denominator's sign is not proved")
    return _search(side, (most, -least), bool(root.unbounded) and negated, memory, budget)


def narrowed_sign(sign: Sign, root: Root, budget: Budget) -> Sign:
    """What is known on a part of the box, whose model has g > 0. May tighten that root."""
    assert sign.range is not None
    least, most = _by_ranges(root, budget)
    least = sign.range.least if sign.claims else max(least, sign.range.least)  # they prove that very number
    return replace(sign, range=DenominatorRange(least, max(least, min(most, sign.range.most))))


def _by_ranges(root: Root, budget: Budget) -> tuple[float, float]:
    """The limits that its row and the variables' ranges put on the denominator."""
    _limit_row(root, budget)
    least, most = row_range(root.model, root.box)
    if (ranges := _own_ranges(root)) is not None:
        low, high = interval(root.model.denominator, root.model, ranges)
        least, most = max(least, low), min(most, high)
    return least, most


def _own_ranges(root: Root) -> Box | None:
    """The root box with 0 for the unbounded variables; None if one of those is in the denominator."""
    g, box, unbounded = root.model.denominator, root.box.copy(), root.unbounded
    box.lower[unbounded] = box.upper[unbounded] = 0
    return None if g.q[unbounded].any() or np.diff(g.Q.indptr)[unbounded].any() else box


def _search(
    side: Callable[[bool], Task], greatest: tuple[float, float], first: bool, memory: float, budget: Budget
) -> Sign:
    """Minimise g, or -g `first`. If that is negative somewhere it has to be everywhere, so take the other."""
    negative = None
    for negated in (first, not first):
        task = side(negated)
        problem, search = task.problem, _minimise(task, memory, budget.portion(0.5))
        best, bound = search.incumbent, search.bound
        if best.x is not None and (zero := _zero_near(task, best.x)) is not None:
            raise sign_error(problem, zero, None)
        if best.x is not None and best.value < 0:
            if negative is not None:
                raise sign_error(problem, best.x, negative)
            negative = best.x
        elif bound == math.inf:
            return Sign(emptiness=search.all_claims())
        elif round_down(bound) > 0:
            return Sign(
                DenominatorRange(round_down(bound), greatest[negated]),
                negated,
                search.all_claims(),
                point=best.x,
            )
        else:
            break
    budget.check()
    reach = f"{'at most' if negated else 'at least'} {-round_down(bound) if negated else round_down(bound):g}"
    doubt = (
        f"the denominator's sign is not proved, only that it is {reach}; allow more time, or add a constraint"
    )
    return Sign(negated=negated, doubt=doubt, point=negative if best.x is None else best.x)


def _zero_near(task: Task, x: Floats) -> Floats | None:
    """A feasible point where g counts as 0: x, or round numbers that a local solver only came close to."""
    g, widths = task.problem.denominator, (task.box.upper - task.box.lower)[: x.size]
    if task.model.integer.all():
        return None if g.exact(x) else x
    for point in (x, np.where(np.abs(x) < 1e-6 * np.minimum(widths, 1), 0, x), np.round(x, 6)):
        # In a narrow box far from the origin the terms are huge, and say nothing about the values of g.
        steps = np.minimum(np.maximum(np.abs(point), 1), widths)
        variation = steps @ (abs(g.Q) @ steps + np.abs(2 * (g.Q @ point) + g.q))
        noise = min(_ZERO * magnitude(g, Box(point, point)), _VISIBLE * float(variation))
        if abs(g.exact(point)) <= noise and task.problem.is_feasible(point):
            return point
    return None


def _minimise(task: Task, memory: float, budget: Budget) -> Search:
    best = Incumbent(task.problem, task.model)
    search = begin(task, best, memory, budget)
    n, seen = task.model.user_size, None
    best.offer(np.clip(0, task.box.lower[:n], task.box.upper[:n]))  # hard to hit by chance on wide ranges

    def look() -> None:
        nonlocal seen
        if best.x is not None and best.x is not seen:
            seen = best.x
            if best.value < 0 or _zero_near(task, seen) is not None:
                budget.interrupt()

    with suppress(Stopped):
        is_bounded = np.isfinite(task.box.upper - task.box.lower)[:n].all()
        if not is_bounded and (ray := steepest_ray(task.problem, task.model, task.box, budget)) is not None:
            first = any_point(task, budget, _NODES)
            if first.bound == math.inf:
                return first
            if (x := first.incumbent.x) is not None:  # far enough along the ray, the function is negative
                search.finder.offer(ray.after(x, 2 * abs(task.model.numerator.exact(x) / ray.numerator)))
        if task.model.user_size > 30 and not task.bounds.lean:
            search.warm_up(budget, look)
        look()
    if (is_bounded or task.bounds.lean) and is_affordable(search, memory, budget):
        search.run(budget, lambda: search.nodes >= _NODES and budget.deadline == math.inf, look)
    return search


def _limit_row(root: Root, budget: Budget) -> None:
    """Give the denominator's row finite limits, and tight ones where the sign is in doubt."""
    model, row = root.model, root.model.denominator_row
    if row is None:
        return
    own = single_row(model, row.target - model.size)
    sides = [
        sign for sign, ends in ((-1, root.box.lower), (1, root.box.upper)) if math.isinf(ends[row.target])
    ]
    root.tighten(own, [(row.target, sign) for sign in sides])
    least, most = row_range(model, root.box)
    is_worthwhile = model.matrix.shape[0] > 1 and (root.thorough or model.matrix.nnz < _QUICK_PROGRAM)
    for sign in (-1, 1) if least <= 0 <= most else sides if is_worthwhile else ():
        if solution := minimise_linear(model, root.box, -sign * (own @ model.matrix), budget):
            root.tighten(solution.multipliers + sign * own, [(row.target, sign)])
