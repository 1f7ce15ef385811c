"""A result for a reduced problem as one for the problem that the user gave."""

import math
from dataclasses import replace
from typing import Any, TypeVar

from hierarchy_core.certificates.checker.standard import fingerprint
from hierarchy_core.certificates.checker.twin import stable_set_twin
from hierarchy_core.certificates.records import Evidence
from hierarchy_core.drivers.revaluing import (
    ROUNDING,
    along_ray,
    bound_fields,
    judged,
    outward,
    restated_progress,
    table_fields,
    without_doubtful_bound,
)
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.gaps import relative_gap
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.results.outcomes import Bound, Solution
from hierarchy_core.results.table import Convergence
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.errors import CertificateError, InputError
from hierarchy_core.search.exactness import doubted
from hierarchy_core.standard_form.reduction import Chain, Stray

_Result = TypeVar("_Result", Bound, Solution, Convergence)


def restated(result: _Result, chain: Chain, gap: float = math.inf) -> _Result:
    """The result with the user's problem, point and objective. A search was to close this `gap`."""
    if not chain.steps:
        return result
    if isinstance(result, Solution):
        result = along_ray(result, chain)  # type: ignore[assignment]
    fields: dict[str, Any] = {"problem": chain.original}
    points, stray = None, None
    try:
        points = None if result.x is None else chain.backward(result.x)
    except Stray as error:
        stray = f"the best point of the reduced problem is none of the model: {error}"
        fields |= {"x": None, "objective": None}
    if points is not None:
        fields |= {"x": points[0], "objective": _objective(result, chain, chain.original.evaluate(points[0]))}
    if isinstance(result, Convergence):
        rows = {id(row): restated(row, chain) for row in (*result.rows, result.baseline) if row is not None}
        fields |= {
            "rows": tuple(rows[id(row)] for row in result.rows),
            "baseline": rows.get(id(result.baseline)),
        }
        return replace(result, **fields, **table_fields(result, chain, is_stray=stray is not None))
    if result.evidence is not None:
        fields["evidence"] = _evidence(result.evidence, chain, points)
    if isinstance(result, Bound):
        bound: Any = replace(result, **fields, **bound_fields(result, chain, stray))
        return without_doubtful_bound(bound, chain)
    return _solution(result, chain, fields, stray, gap)


def _solution(
    result: Solution, chain: Chain, fields: dict[str, Any], stray: str | None, gap: float
) -> Solution:
    fields["reductions"] = tuple(name for name, step in chain.steps if step.problem is not chain.original)
    if result.ray is not None:
        fields["ray"] = None if stray else _ray(result, chain, fields["x"])
    if fields.get("objective") != result.objective:
        fields["fraction"] = None
    if not chain.rewritings:
        return replace(result, **fields)
    fields["bound"] = chain.value(result.bound, outward(chain))
    fields["history"] = tuple(restated_progress(one, chain) for one in result.history)
    if fields.get("ray", True) is None and not stray and not chain.is_scaled:
        result = doubted(result)
        fields["reason"] = "the reduced problem improves along a ray, which is none of the model"
    if result.status == "unattained" and chain.has_maps:
        fields["reason"] = f"the best value, about {fields['bound']:.5g}, is only approached along the ray"
    if stray:
        fields |= {"reason": stray, "exactly_feasible": None, "gap": math.inf}
        return without_doubtful_bound(replace(doubted(result), **fields), chain)
    solution = replace(result, **fields)
    if (solution.objective, solution.bound) != (result.objective, result.bound):
        solution = judged(solution, max(gap, result.gap if result.status == "optimal" else 0))
    return without_doubtful_bound(solution, chain)


def _ray(result: Solution, chain: Chain, start: Floats) -> Floats | None:
    assert result.x is not None and result.ray is not None
    try:
        return None if chain.is_scaled else chain.backward(result.x + result.ray)[0] - start
    except Stray:
        return None


def _objective(result: Bound | Solution | Convergence, chain: Chain, value: float) -> float:
    """The user's value of the point, once it is seen to be no worse, and no better than the bound."""
    problem, reached = chain.original, result.objective
    assert reached is not None
    if chain.rewritings:
        is_same = not chain.has_maps and math.isclose(value, reached, rel_tol=1e-12)
        return reached if is_same else value
    sign = 1 if problem.sense == "min" else -1
    best = result.bound if isinstance(result, Solution) else -sign * math.inf
    for limit, wrong in ((reached, sign * (value - reached) > 0), (best, sign * (value - best) < 0)):
        if wrong and relative_gap(problem, value, limit) > ROUNDING:
            raise InputError(
                f"the reduction {chain.steps[-1][0]!r} does not keep the objective: a point has the value "
                f"{value:.10g}, where the reduced problem says {limit:.10g}; correct it or leave it out"
            )
    return reached if math.isclose(value, reached, rel_tol=1e-12) else value  # x itself is rounded, as 1/3 is


def _evidence(evidence: Evidence, chain: Chain, points: list[Any] | None) -> Evidence:
    """The evidence for the first problem of the chain from which the checker can derive the last."""
    derived = chain.steps[-1][1].rule == "stable-set" and _is_stable_set_twin(*chain.problems[-2:])
    place = len(chain.steps) - derived
    point = None if points is None or evidence.point is None else points[place]
    subject = chain.problems[place] if chain.problems[place] is not chain.original else None
    exact = None if derived or point is None else evidence.exact_point
    return replace(evidence, discrete=derived, point=point, exact_point=exact, subject=subject)


def _is_stable_set_twin(problem: Problem, twin: Problem) -> bool:
    if not (isinstance(problem, RatioProblem) and isinstance(twin, RatioProblem)):
        return False
    try:
        return fingerprint(stable_set_twin(problem)) == fingerprint(twin)
    except CertificateError:
        return False
