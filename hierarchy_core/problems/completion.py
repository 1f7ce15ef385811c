"""A problem's own variables, and the whole point that follows from them by its `definitions`."""

import numpy as np

from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT, Floats


def own_size(problem: RatioProblem) -> int:
    """The number of variables that no reduction has added. They come first."""
    return problem.size if problem.definitions is None else problem.definitions.own


def completed(problem: RatioProblem, x: Floats) -> Floats | None:
    """The point with the own variables of x; None if one is huge, or an added one has no value there.

    An added variable is kept within its limits, which its rounding may cross. The rows judge the result.
    """
    if not np.abs(x[: own_size(problem)]).max() <= LARGEST_COEFFICIENT:
        return None
    if problem.definitions is None:
        return x
    with np.errstate(all="ignore"):
        point = problem.definitions.completed(x)
    return np.clip(point, problem.lower, problem.upper) + 0.0 if np.isfinite(point).all() else None
