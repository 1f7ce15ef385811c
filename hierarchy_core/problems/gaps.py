"""How far a bound is from a feasible point."""

import math

import numpy as np

from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import RatioProblem


def relative_gap(problem: Problem, objective: float | None, bound: float) -> float:
    """|objective - bound| / |objective|; near 0 the divisor is 0.001, or less for data on a small scale."""
    if objective is None or not math.isfinite(bound):
        return math.inf
    scale = 1.0
    if isinstance(problem, RatioProblem):
        scale = _largest(problem.numerator) / _largest(problem.denominator)
    return abs(objective - bound) / max(abs(objective), 1e-3 * min(scale, 1.0))


def _largest(function: Quadratic) -> float:
    return float(np.abs(np.r_[function.Q.data, function.q, function.c]).max()) or 1.0
