"""A result for a reduced problem as one for the problem that the user gave."""

import math
from dataclasses import replace
from typing import Any, TypeVar

from hierarchy_core.certificates.checker.standard import fingerprint
from hierarchy_core.certificates.checker.twin import stable_set_twin
from hierarchy_core.certificates.records import Evidence
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.gaps import relative_gap
from hierarchy_core.problems.lifted import Lifted
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.results.outcomes import Bound, Solution
from hierarchy_core.results.table import Convergence
from hierarchy_core.runtime.errors import CertificateError, InputError
from hierarchy_core.standard_form.reduction import Chain

_Result = TypeVar("_Result", Bound, Solution, Convergence)

_ROUNDING = 1e-7  # by which the values of one point in two problems may differ


def restated(result: _Result, chain: Chain) -> _Result:
    """The result with the user's problem, point and objective."""
    if not chain.steps:
        return result
    fields: dict[str, Any] = {"problem": chain.original}
    points = None if result.x is None else chain.backward(result.x)
    if points is not None:
        fields |= {"x": points[0], "objective": _objective(result, chain, chain.original.evaluate(points[0]))}
    if isinstance(result, Convergence):
        rows = {id(row): restated(row, chain) for row in (*result.rows, result.baseline) if row is not None}
        fields |= {
            "rows": tuple(rows[id(row)] for row in result.rows),
            "baseline": rows.get(id(result.baseline)),
        }
    elif result.evidence is not None:
        fields["evidence"] = _evidence(result.evidence, chain, points)
    if isinstance(result, Solution):
        fields["reductions"] = tuple(name for name, _ in chain.steps)
        if result.ray is not None and result.x is not None and points is not None:
            fields["ray"] = chain.backward(result.x + result.ray)[0] - points[0]
        if fields.get("objective") != result.objective:
            fields["fraction"] = None
    return replace(result, **fields)


def _objective(result: Bound | Solution | Convergence, chain: Chain, value: float) -> float:
    """The user's value of the point, once it is seen to be no worse, and no better than the bound."""
    problem, reached = chain.original, result.objective
    assert reached is not None
    sign = 1 if problem.sense == "min" else -1
    best = result.bound if isinstance(result, Solution) else -sign * math.inf
    for limit, wrong in ((reached, sign * (value - reached) > 0), (best, sign * (value - best) < 0)):
        if wrong and relative_gap(problem, value, limit) > _ROUNDING:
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
    subject = chain.problems[place] if place else None
    exact = evidence.exact_point if isinstance(subject, Lifted) and not derived else None
    return replace(evidence, discrete=derived, point=point, exact_point=exact, subject=subject)


def _is_stable_set_twin(problem: Problem, twin: Problem) -> bool:
    if not (isinstance(problem, RatioProblem) and isinstance(twin, RatioProblem)):
        return False
    try:
        return fingerprint(stable_set_twin(problem)) == fingerprint(twin)
    except CertificateError:
        return False
