"""`verify`: the checker, on the problem of which a certificate speaks."""

import math
import os
from dataclasses import replace
from fractions import Fraction
from typing import SupportsBytes

import numpy as np

from hierarchy_core.certificates.checker import verification
from hierarchy_core.certificates.checker.archive import SIZE_LIMIT
from hierarchy_core.certificates.checker.verdict import Verdict
from hierarchy_core.expressions.reduced import is_model, rewritten
from hierarchy_core.problems.base import Problem
from hierarchy_core.runtime.errors import CertificateError
from hierarchy_core.runtime.rounding import round_down, round_up
from hierarchy_core.standard_form.reduction import Rewritten


def verify(
    problem: Problem, certificate: SupportsBytes | str | os.PathLike[str], *, size_limit: int = SIZE_LIMIT
) -> Verdict:
    """Check a certificate against a problem, in exact arithmetic, and say what it proves.

    Args:
        problem: The problem as it was given to `bound` or `solve`. A class of your own stands for its
            `discrete_form`, in whose variables the verdict then is. A model, or a problem with
            `skip_undefined`, stands for what the reduction `expressions` makes of it, which is not checked.
        certificate: The `certificate` of a result, the path of a file, or the bytes of one.
        size_limit: The most bytes that the certificate may unpack to.

    Raises:
        CertificateError: It is damaged, belongs to another problem, or does not prove its claim.
    """
    if not (isinstance(problem, Problem) and is_model(problem)):
        return verification.verify(problem, certificate, size_limit=size_limit)
    step = rewritten(problem)
    if step.doubt:
        raise CertificateError(f"no certificate speaks of this model: {step.doubt}")
    verdict = verification.verify(step.problem, certificate, size_limit=size_limit)
    return _in_model(verdict, step, problem.size)


def _in_model(verdict: Verdict, step: Rewritten, size: int) -> Verdict:
    """The bound in the model's terms; and the point, if the model accepts it."""
    worse = 1 if verdict.sense == "min" else -1
    is_unbounded = verdict.unbounded and math.isinf(step.limit(-worse))
    verdict = replace(verdict, bound=_mapped(step, verdict.bound, -worse), unbounded=is_unbounded)
    if verdict.x is None or verdict.objective is None:
        return verdict
    point, value = step.to_original(np.array(verdict.x, float)), _mapped(step, verdict.objective, worse)
    if step.violation(point) is not None or not isinstance(value, Fraction):
        return replace(verdict, x=None, objective=None, violation=Fraction(0), unbounded=False)
    x = tuple(map(Fraction, point.tolist())) if step.is_scaled else verdict.x[:size]
    return replace(verdict, x=x, objective=value)


def _mapped(step: Rewritten, value: Fraction | float, direction: int) -> Fraction | float:
    if not step.maps:
        return value
    mapped = step.value((round_up if direction > 0 else round_down)(value), direction)
    return mapped if math.isinf(mapped) else Fraction(mapped)
