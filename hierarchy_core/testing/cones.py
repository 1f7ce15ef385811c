"""The contract of a cone."""

import math
from fractions import Fraction

import numpy as np

from hierarchy_core.drivers.bounding.ratio import RatioFlow
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.relaxations.cone import ConeApproximation
from hierarchy_core.relaxations.conic import Size
from hierarchy_core.relaxations.outer import PointCone, checked_points
from hierarchy_core.relaxations.program import CopositiveProgram
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.testing.enumeration import best_value
from hierarchy_core.testing.failure import require, trying
from hierarchy_core.testing.validity import REFERENCE, agree, lower_value, slightly_above


def check_cone(cone: ConeApproximation, problems: dict[str, RatioProblem], levels: int) -> None:
    """Bounds are valid, levels never get worse, sizes are upper limits, and declarations are true."""
    useful = False
    for name, problem in problems.items():
        flow, best, previous = RatioFlow(problem, None, None, None), best_value(problem), -math.inf
        if flow.is_infeasible(Budget()):
            continue
        with trying(f"the cone {cone.name!r}, on {name}"):
            first = cone.first_level(flow.program(Budget()))
            if first:
                early = flow.bound(cone, first - 1, REFERENCE, Budget())
                require(
                    not early.certified, f"level {first - 1} gives a result, but `first_level` is {first}"
                )
            last = first + levels if cone.max_level is None else min(first + levels, cone.max_level)
            for level in range(first, last + 1):
                with trying(f"level {level}"):
                    value = (_inner if cone.inner else _outer)(flow, cone, level, best)
                    require(previous <= slightly_above(value), "the bound is worse than at the level before")
                    previous, useful = value, useful or math.isfinite(value)
    require(useful, f"the cone {cone.name!r} gave no finite bound on any problem")


def _inner(flow: RatioFlow, cone: ConeApproximation, level: int, best: Fraction | float) -> float:
    result, promised = flow.bound(cone, level, REFERENCE, Budget()), cone.size(flow.program(Budget()), level)
    value = lower_value(result, flow.problem, best)
    require(
        result.size and _within(result.size, promised), f"it has {result.size}, but `size` says {promised}"
    )
    if form := cone.compact_form(level):
        twin = "sdp" if form == "limits" else "dnn"
        expected = flow.bound(twin, 0, REFERENCE, Budget()).value
        require(agree(result.value, expected), f"`compact_form` is {form!r}, but {twin} gives another value")
    return value


def _outer(flow: RatioFlow, cone: ConeApproximation, level: int, best: Fraction | float) -> float:
    """The bound, negated like a maximum, so that a greater one is tighter."""
    problem = flow.problem
    if isinstance(cone, PointCone):
        _check_points(flow.program(Budget()), problem, cone, level)
    result = flow.bound(cone, level, REFERENCE, Budget())
    if result.status == "empty":
        return -math.inf
    require(result.certified and result.x is not None, f"there is no feasible point: {result.reason}")
    value = result.value if problem.sense == "min" else -result.value
    require(value >= best or not problem.integer.all(), f"the bound {result.value!r} is past the optimum")
    return -value


def _check_points(program: CopositiveProgram, problem: RatioProblem, cone: PointCone, level: int) -> None:
    count = 0
    for batch in cone.points(program, level, Budget()):
        for d in checked_points(batch, program.dimension).toarray():
            count += 1
            on_face = program.unit @ d > 0 and np.allclose(program.constraints @ d, 0, atol=1e-8 * d.sum())
            require(on_face, f"the point {d} is not on the face")
            x = program.point(d)
            feasible = (
                problem.is_feasible(x.round(12)) or problem.quadratic is not None
            )  # the core tests those
            require(feasible, f"the point {d} maps back to {x}, which is not feasible")
    require(count <= cone.count(program, level), f"it has {count} points, more than `count` says")


def _within(built: Size, promised: Size) -> bool:
    def larger(size: Size, order: int) -> int:
        return sum(count for k, count in size.blocks.items() if k >= order)

    counts = ("variables", "inequalities", "equalities")
    return all(getattr(built, name) <= getattr(promised, name) for name in counts) and all(
        larger(built, order) <= larger(promised, order) for order in built.blocks
    )
