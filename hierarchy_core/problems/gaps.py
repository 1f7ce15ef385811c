"""How far a bound is from a feasible point."""

import math

import numpy as np

from hierarchy_core.arrays import Floats
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import RatioProblem


def relative_gap(problem: Problem, objective: float | None, bound: float) -> float:
    """|objective - bound| / |objective|; near 0 the divisor is 0.001, or less for data on a small scale."""
    if objective is None or not math.isfinite(bound):
        return math.inf
    return abs(objective - bound) / max(abs(objective), small_objective(problem))


def small_objective(problem: Problem) -> float:
    """The least divisor of a relative gap."""
    if not isinstance(problem, RatioProblem):
        return 1e-3
    reach = np.maximum(np.abs(problem.lower), np.abs(problem.upper))
    reach[np.isinf(reach)] = 1.0
    return 1e-3 * min(
        _largest_term(problem.numerator, reach) / _largest_term(problem.denominator, reach), 1.0
    )


def _largest_term(function: Quadratic, reach: Floats) -> float:
    entries = function.Q.tocoo()
    terms = np.r_[entries.data * reach[entries.row] * reach[entries.col], function.q * reach, function.c]
    return float(np.abs(terms).max()) or 1.0
