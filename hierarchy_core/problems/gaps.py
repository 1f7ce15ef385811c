"""How far a bound is from a feasible point."""

import math

import numpy as np

from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.lifted import Lifted
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.problems.sums import SumOfRatios
from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT, Floats


def relative_gap(problem: Problem, objective: float | None, bound: float) -> float:
    """|objective - bound| / |objective|; near 0 the divisor is 0.001, or less for data on a small scale."""
    if objective is None or not math.isfinite(bound):
        return math.inf
    return abs(objective - bound) / max(abs(objective), small_objective(problem), 1e-300)


def small_objective(problem: Problem) -> float:
    """The least divisor of a relative gap."""
    if not isinstance(problem, RatioProblem | SumOfRatios):
        return 1e-3
    problem = problem.source if isinstance(problem, Lifted) else problem
    terms = problem.terms if isinstance(problem, SumOfRatios) else [(problem.numerator, problem.denominator)]
    reach = np.maximum(np.abs(problem.lower), np.abs(problem.upper))
    reach[reach > LARGEST_COEFFICIENT] = 1.0
    terms = [(f, g) for f, g in terms if not f.is_constant or f.c] or terms
    return 1e-3 * min(max(_largest_term(f, reach) / _largest_term(g, reach) for f, g in terms), 1.0)


def rounding_doubt(problem: RatioProblem, x: Floats | None, bound: float, gap: float = 0.0) -> str | None:
    """Why a bound says too little of the model that the problem came from, judged at the best point."""
    if not math.isfinite(bound):
        return None
    error = problem.rounding_at(np.clip(0, problem.lower, problem.upper) if x is None else x)
    if not error or error <= min(max(gap, 1e-6), 1e-4) * max(abs(bound), small_objective(problem)):
        return None
    return (
        f"multiplying out the objective lost digits, so its value may be off by {error:.1g}; shift the "
        "variables to lie near 0, or give what is squared a variable of its own, as in r == a @ x - b"
    )


def _largest_term(function: Quadratic, reach: Floats) -> float:
    entries = function.Q.tocoo()
    terms = np.r_[entries.data * reach[entries.row] * reach[entries.col], function.q * reach, function.c]
    return float(np.abs(terms).max()) or 1.0
