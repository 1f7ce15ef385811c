"""The end of a search as Pyomo's `SolverResults`, and its point in the model."""

import logging
import math
from typing import Any

from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.kernel.block import IBlock
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from hierarchy_core.drivers.interop.pyomo_parts import Parts
from hierarchy_core.results.outcomes import Solution

_ENDINGS = {
    "optimal": (SolverStatus.ok, TerminationCondition.optimal),
    "infeasible": (SolverStatus.warning, TerminationCondition.infeasible),
    "unbounded": (SolverStatus.warning, TerminationCondition.unbounded),
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "node_limit": (SolverStatus.aborted, TerminationCondition.maxEvaluations),
    "interrupted": (SolverStatus.aborted, TerminationCondition.userInterrupt),
    "too_large": (SolverStatus.aborted, TerminationCondition.resourceInterrupt),
}


def solver_results(model: Any, parts: Parts, result: Solution, *, trusted: bool) -> Any:
    """What `solve` returns in Pyomo. A bound that is not `trusted` is left out."""
    results = SolverResults()
    has_point = result.x is not None and result.status != "unbounded"
    unproved = TerminationCondition.feasible if has_point else TerminationCondition.noSolution
    solver, problem = results.solver, results.problem
    solver.name, solver.wallclock_time = "copos", result.seconds
    solver.status, solver.termination_condition = _ENDINGS.get(
        result.status, (SolverStatus.warning, unproved)
    )
    solver.message = solver.termination_message = ": ".join(filter(None, (result.status, result.reason)))
    solver.statistics.branch_and_bound.number_of_bounded_subproblems = result.nodes
    _describe(problem, model, parts)
    worst = math.inf if parts.sense == "min" else -math.inf
    best = worst if result.objective is None else float(result.objective)
    bound = float(result.bound) if trusted else -worst
    problem.lower_bound, problem.upper_bound = (bound, best) if parts.sense == "min" else (best, bound)
    results._smap = results._smap_id = None
    if has_point:
        _add_point(results, model, parts, result)
    return results


def load(model: Any, results: Any) -> None:
    """Move the point from the results to the model. Without one, the variables only become stale."""
    if not len(results.solution):
        StaleFlagManager.mark_all_as_stale()
        logging.getLogger("pyomo.solvers").warning("copos has no point to load (%s)", results.solver.message)
        if hasattr(model, "solutions"):
            model.solutions.clear(clear_symbol_maps=False)
    elif isinstance(model, IBlock):
        model.load_solution(results.solution(0))
    else:
        model.solutions.load_from(results)
        results.solution.clear()


def _describe(problem: Any, model: Any, parts: Parts) -> None:
    integers = sum(variable.is_integer() for variable in parts.variables)
    problem.name, problem.number_of_objectives = model.name, int(parts.objective is not None)
    problem.number_of_constraints, problem.number_of_variables = len(parts.constraints), len(parts.variables)
    problem.number_of_binary_variables = sum(variable.is_binary() for variable in parts.variables)
    problem.number_of_integer_variables = integers
    problem.number_of_continuous_variables = len(parts.variables) - integers
    if parts.objective is not None:
        problem.sense = parts.objective.component.sense


def _add_point(results: Any, model: Any, parts: Parts, result: Solution) -> None:
    assert result.x is not None and result.problem is not None
    solution, symbols = results.solution.add(), SymbolMap()
    solution.status = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
    solution.gap = result.gap
    for variable, name, value in zip(parts.variables, result.problem.names, result.x.tolist(), strict=False):
        symbols.addSymbol(variable, name)
        solution.variable[name] = {"Value": value}
    if parts.objective is not None:
        symbols.addSymbol(parts.objective.component, "__default_objective__")
        solution.objective["__default_objective__"] = {"Value": result.objective}
    if isinstance(model, IBlock):
        solution.symbol_map = symbols
    else:
        results._smap = symbols
        if not hasattr(model, "solutions"):  # a block, to which Pyomo's writers add this too
            model.solutions = ModelSolutions(model)
