"""CVXPY problems: their conversion, and `problem.solve(method="copos")`."""

import inspect
import math
import warnings
from typing import Any

from hierarchy_core.drivers.solving import solve
from hierarchy_core.expressions.linked import Linked
from hierarchy_core.runtime.errors import HierarchyError, HierarchyWarning, InputError


def from_cvxpy(model: Any) -> Linked:
    """A `cvxpy.Problem` as one of ours, for `bound`, `converge`, `solve` and `write`.

    It is an MIFQP or a SumOfRatios if the model is plainly one, and else a problem in the model's variables
    that a reduction takes to one. Parameters enter with their present values. `assign(x)` on the result
    sets the values of the CVXPY variables.
    """
    if not hasattr(model, "is_dcp") or not hasattr(model, "objective"):
        raise InputError(
            f"from_cvxpy takes a cvxpy.Problem, not {type(model).__name__}; wrap the model in one"
        )
    from hierarchy_core.drivers.interop.cvxpy_conversion import convert

    return convert(model)


def solve_cvxpy(model: Any, *, verbose: bool = False, **options: Any) -> float:
    """What `problem.solve(method="copos", **options)` runs. The options are those of `solve`.

    Sets the variables, `status` and `value`; `solver_stats.extra_stats` is our result, with its bound.
    Nothing that an earlier solve reported stays. A model that is refused keeps only its variables' values.
    """
    import cvxpy as cp
    from cvxpy.problems.problem import SolverStats
    from cvxpy.reductions.solution import Solution

    from hierarchy_core.drivers.interop.cvxpy_values import model_variables, objective_value, stored_value

    _forget_last_solve(model)
    known = list(inspect.signature(solve).parameters)[1:]
    for name in sorted(options.keys() - known):
        raise InputError(f"the method 'copos' has no option {name!r}; use: verbose, {', '.join(known)}")
    problem = from_cvxpy(model)
    if options.get("start") is not None:
        options["start"] = problem.completed(options["start"])
    result = solve(problem, **options)
    model._solver_stats = SolverStats("COPOS", result.seconds, num_iters=result.nodes, extra_stats=result)
    if verbose:
        print(problem, result, sep="\n")
    for variable in model_variables(model):
        variable.save_value(None)
    if result.status == "unbounded":
        status, value = cp.UNBOUNDED, -math.inf if problem.sense == "min" else math.inf
    elif result.x is not None:
        problem.assign(result.x)
        known_statuses = {"optimal": cp.OPTIMAL, "unattained": cp.OPTIMAL_INACCURATE}
        status, value = known_statuses.get(result.status, cp.USER_LIMIT), objective_value(model)
    elif result.status == "infeasible":
        status, value = cp.INFEASIBLE, math.inf if problem.sense == "min" else -math.inf
    elif result.status == "inaccurate" and result.reason:
        raise HierarchyError(f"no feasible point was found, and none is ruled out: {result.reason}")
    else:
        raise HierarchyError(
            f"the search ended ({result.status}) before it found a feasible point; allow more "
            "time, or use hierarchy_core.bound(hierarchy_core.from_cvxpy(problem)) for a bound alone"
        )
    primal = {part.id: stored_value(part) for part in model_variables(model)}
    model._status, model._value, model._solution = status, value, Solution(status, value, primal, {}, {})
    if result.status in ("inaccurate", "unattained") and result.reason:
        warnings.warn(f"the point is not proved optimal: {result.reason}", HierarchyWarning, stacklevel=3)
    return float(model.value)


def _forget_last_solve(model: Any) -> None:
    """CVXPY offers a solve method no public way to clear or set these."""
    model._status = model._value = model._solution = None
    model._solver_stats = model._compilation_time = model._solve_time = None
    for constraint in model.constraints:
        for dual in constraint.dual_variables:
            dual.save_value(None)
