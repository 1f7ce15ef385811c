"""CVXPY problems: their conversion, and `problem.solve(method="copos")`."""

import inspect
import math
import warnings
from typing import Any

import numpy as np
from scipy import sparse

import hierarchy_core
from hierarchy_core.errors import HierarchyError, HierarchyWarning, InputError
from hierarchy_core.interop.conversion import Block, ConvertedProblem, assemble, entry_names

_REFUSED = ("complex", "imag", "hermitian", "PSD", "NSD", "diag", "sparsity")


def from_cvxpy(model: Any) -> ConvertedProblem:
    """A `cvxpy.Problem` as one of ours, for `bound`, `converge`, `solve` and `write`.

    The objective is affine, quadratic, or a quotient of two such expressions; it need not be convex. The
    constraints are linear. Parameters enter with their present values. `assign(x)` on the result sets the
    values of the CVXPY variables.
    """
    if not hasattr(model, "is_dcp") or not hasattr(model, "objective"):
        raise InputError(
            f"from_cvxpy takes a cvxpy.Problem, not {type(model).__name__}; wrap the model in one"
        )
    import cvxpy as cp

    from hierarchy_core.interop.cvxpy_forms import Forms

    for parameter in model.parameters():
        if parameter.value is None:
            raise InputError(f"the parameter `{parameter.name()}` has no value; set its .value first")
    variables = model.variables()
    blocks, forms = [_block(variable) for variable in variables], Forms(variables)
    ratio = forms.ratio(model.objective.expr)
    rows = [(part, False) for part in forms.domain]
    rows += [(forms.asymmetry(part), True) for part in variables if part.attributes["symmetric"]]
    kinds = cp.constraints
    for constraint in model.constraints:
        equal = isinstance(constraint, kinds.Equality | kinds.Zero)
        if not equal and not isinstance(constraint, kinds.Inequality | kinds.NonNeg | kinds.NonPos):
            raise InputError(f"the constraint `{constraint}` is not linear; use only ==, <= and >=")
        matrix = forms.affine(constraint.expr, constraint)
        rows.append((-matrix if isinstance(constraint, kinds.NonNeg) else matrix, equal))
    return assemble(blocks, ratio, rows, "max" if isinstance(model.objective, cp.Maximize) else "min")


def solve_cvxpy(model: Any, *, verbose: bool = False, **options: Any) -> float:
    """What `problem.solve(method="copos", **options)` runs. The options are those of `solve`.

    Sets the variables, `status` and `value`; `solver_stats.extra_stats` is our result, with its bound.
    """
    import cvxpy as cp
    from cvxpy.problems.problem import SolverStats
    from cvxpy.reductions.solution import Solution

    known = list(inspect.signature(hierarchy_core.solve).parameters)[1:]
    for name in sorted(options.keys() - known):
        raise InputError(f"the method 'copos' has no option {name!r}; use: verbose, {', '.join(known)}")
    problem = from_cvxpy(model)
    result = hierarchy_core.solve(problem, **options)
    if verbose:
        print(problem, result, sep="\n")
    if result.status == "inaccurate" and result.reason:
        warnings.warn(f"the point is not proved optimal: {result.reason}", HierarchyWarning, stacklevel=3)
    if result.x is not None:
        problem.assign(result.x)
        status, value = cp.OPTIMAL if result.status == "optimal" else cp.USER_LIMIT, result.objective
    elif result.status == "infeasible":
        status, value = cp.INFEASIBLE, math.inf if problem.sense == "min" else -math.inf
    else:
        raise HierarchyError(
            f"the search ended ({result.status}) before it found a feasible point; allow more "
            "time, or use hierarchy_core.bound(hierarchy_core.from_cvxpy(problem)) for a bound alone"
        )
    model.unpack(Solution(status, value, {part.id: part.value for part in model.variables()}, {}, {}))
    # CVXPY offers a solve method no public way to leave its statistics.
    model._solver_stats = SolverStats("COPOS", result.seconds, num_iters=result.nodes, extra_stats=result)
    return float(model.value)


def _block(variable: Any) -> Block:
    attributes, shape = variable.attributes, variable.shape
    for name in _REFUSED:
        if attributes.get(name) not in (None, False):
            raise InputError(
                f"the variable `{variable.name()}` is declared {name}; use a plain real variable"
            )
    given = variable.bounds if variable.bounds is not None else (None, None)
    lower, upper = _limits(given[0], -np.inf, variable), _limits(given[1], np.inf, variable)
    binary, integer = _marked(variable.boolean_idx, variable), _marked(variable.integer_idx, variable)
    lower = np.where(binary | attributes["nonneg"] | attributes["pos"], np.maximum(lower, 0), lower)
    upper = np.minimum(upper, 0 if attributes["nonpos"] or attributes["neg"] else np.where(binary, 1, np.inf))

    def store(values: Any) -> None:
        variable.save_value(values.reshape(shape, order="F"))

    return Block(entry_names(variable.name(), shape), lower, upper, binary | integer, store)


def _limits(given: Any, default: float, variable: Any) -> Any:
    value: Any = default if given is None else getattr(given, "value", given)
    if value is None:
        raise InputError(f"a bound of `{variable.name()}` has no value; set the parameter's .value first")
    dense = value.toarray() if sparse.issparse(value) else np.asarray(value, dtype=float)
    return np.broadcast_to(dense, variable.shape).ravel(order="F")


def _marked(index: Any, variable: Any) -> Any:
    marks = np.zeros(variable.size, dtype=bool)
    try:
        if len(index):
            marks[np.ravel_multi_index(index, variable.shape or (1,), order="F")] = True
    except (TypeError, ValueError):
        raise InputError(
            f"the integer or boolean entries of `{variable.name()}` do not fit its shape; give one list of "
            "positions for each axis, as in integer=[(0, 2)]"
        ) from None
    return marks
