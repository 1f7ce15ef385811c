"""PICOS, on CVXOPT or any other solver that it finds."""

import math
from contextlib import nullcontext, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hierarchy_core import PluginError
from hierarchy_core.extend import (
    Budget,
    ConicProgram,
    ConicSolution,
    Size,
    Sparse,
    one_blas_thread,
)
from hierarchy_plugins.backends.newton import CHUNK, NewtonSystem
from hierarchy_plugins.backends.timed import TimedBackend

_ITERATIONS = 100
_GOOD_ENOUGH = 1e-6  # a gap and residuals that count as optimal when CVXOPT's own tolerance is out of reach
_THREADED = 2500  # variables from which several BLAS threads gain more than they lose
_TYPICAL_ITERATIONS = 20


class Picos(TimedBackend):
    """An interior-point method through PICOS: CVXOPT, or another solver named as picos:SOLVER.

    `options` go to `picos.Problem.solve`.
    """

    name = "picos"

    def __init__(self, solver: str = "cvxopt", **options: Any) -> None:
        self.solver, self.options = solver, options
        if solver != "cvxopt":
            import picos

            if solver not in picos.available_solvers():
                found = ", ".join(picos.available_solvers())
                raise PluginError(
                    f"PICOS does not find the solver {solver!r}; install it or use one of: {found}"
                )
            self.name = f"picos:{solver}"

    def variant(self, option: str) -> "Picos":
        return Picos(option)

    def seconds(self, size: Size) -> float:
        rows = sum(count * order**2 for order, count in size.blocks.items())
        dense = 0.0 if size.is_diagonal else float(size.variables) ** 2 * (size.variables / 3 + rows / 2)
        return _TYPICAL_ITERATIONS * (dense / 3e10 + size.entries * 1e-7 + sum(size.blocks.values()) * 3e-4)

    def memory(self, size: Size) -> float:
        count, square = float(size.variables), float(max(size.blocks, default=0)) ** 2
        hessians = (
            0.0 if size.is_diagonal else count * (5 * count + square / 2) + 3 * min(count * square, CHUNK)
        )
        return 8 * (hessians + 5 * count * min(size.equalities, count)) + 150.0 * size.entries

    def model(self, conic: ConicProgram) -> Any:
        """The `picos.Problem` of a conic program, in one vector of variables named y.

        For the `conic` of `hierarchy_core.relax`, its optimal value is the bound before certification.
        """
        import cvxopt
        import picos

        y = picos.RealVariable("y", conic.cost.size)

        # `Constant(matrix) * y` would take quadratic time.
        def linear(name: str, matrix: Sparse, shape: tuple[int, int]) -> Any:
            entries = matrix.tocoo()
            triples = (entries.data, entries.row.astype(np.int64), entries.col.astype(np.int64))
            coefficients = cvxopt.spmatrix(*map(cvxopt.matrix, triples), matrix.shape)
            return picos.expressions.AffineExpression(name, shape, {y: coefficients})

        problem = picos.Problem()
        cost = picos.Constant("cost", conic.scale * conic.cost)
        problem.set_objective("min" if conic.scale > 0 else "max", cost.T * y)
        problem.add_constraint(
            linear("A·y", conic.equalities, (conic.right_side.size, 1)) == conic.right_side
        )
        if count := conic.inequalities.shape[0]:
            problem.add_constraint(linear("G·y", conic.inequalities, (count, 1)) >= 0)
        for k, (block, order) in enumerate(zip(conic.blocks, conic.orders, strict=True)):
            problem.add_constraint(linear(f"B{k}(y)", block, (order, order)) >> 0)
        return problem

    def longest_step(self, size: Size) -> float:
        return self.seconds(size) / _TYPICAL_ITERATIONS if self.solver == "cvxopt" else math.inf

    def run(self, conic: ConicProgram, budget: Budget) -> ConicSolution:
        problem = self.model(replace(conic, scale=1.0))
        with one_blas_thread() if conic.cost.size < _THREADED else nullcontext():
            if self.solver == "cvxopt":
                return self._run_cvxopt(problem, conic, budget)
            return self._run_other(problem, conic)

    def _run_cvxopt(self, problem: Any, conic: ConicProgram, budget: Budget) -> ConicSolution:
        def run(system: NewtonSystem, iterations: int, **tolerances: float) -> dict[str, Any]:
            options = {
                "max_iterations": iterations,
                "cvxopt_kktsolver": lambda scaling: system.factor(scaling),
            }
            options |= {
                "primals": None,
                "duals": False,
                "apply_solution": False,
                **tolerances,
                **self.options,
            }
            return problem.solve(solver="cvxopt", **options).info["cvxopt_sol"]

        system = NewtonSystem(conic, budget)
        try:
            result = run(system, _ITERATIONS)
        except (ArithmeticError, ValueError):
            # CVXOPT can break down inside an iteration, and lose its iterate. Stop it just before that.
            if system.count < 4 or budget.stop:
                raise
            result = run(NewtonSystem(conic, budget), system.count - 3)
        statuses = {"optimal": "optimal", "primal infeasible": "infeasible", "dual infeasible": "unbounded"}
        status = statuses.get(result["status"], system.stopped or "inaccurate")
        gap_closed, *feasible = (
            result[key] is not None and result[key] < _GOOD_ENOUGH
            for key in ("gap", "primal infeasibility", "dual infeasibility")
        )
        if status == "inaccurate" and gap_closed and all(feasible):
            status = "optimal"
        elif status == "inaccurate" and gap_closed:
            # When CVXOPT just misses its tolerance it goes on, and the residuals grow again. It keeps only
            # the last iterate, so take the same steps once more and stop at the first that is good enough.
            with suppress(ArithmeticError, ValueError):
                again = run(NewtonSystem(conic, budget), _ITERATIONS, **{"*_fsb_tol": _GOOD_ENOUGH})
                if again["status"] == "optimal":
                    result, status = again, "optimal"
        primal = None if result["x"] is None else np.array(result["x"]).ravel()
        if result["z"] is None:
            return ConicSolution(status, primal, iterations=result["iterations"])
        inequalities, blocks = system.split(np.array(result["z"]).ravel())
        equalities = -np.array(result["y"]).ravel()
        return ConicSolution(status, primal, equalities, inequalities, blocks, result["iterations"])

    def _run_other(self, problem: Any, conic: ConicProgram) -> ConicSolution:
        import picos

        try:
            solution = problem.solve(solver=self.solver, **{"primals": None, "duals": None, **self.options})
        except picos.SolutionFailure as error:
            kind = "semidefinite" if conic.blocks else "linear"
            advice = f"PICOS could not solve this {kind} program with {self.solver}; use another solver"
            return ConicSolution("failed", message=f"{advice} ({error})")
        status = {"infeasible": "infeasible", "unbounded": "unbounded"}.get(solution.problemStatus)
        status = status or ("optimal" if solution.claimedStatus == "optimal" else "inaccurate")
        y = problem.variables["y"].value
        primal = None if y is None else np.array(y).ravel()
        duals = [constraint.dual for constraint in problem.constraints.values()]
        if any(dual is None for dual in duals):
            return ConicSolution(status, primal)
        arrays = [np.array(dual, float) for dual in duals]
        if not conic.inequalities.shape[0]:
            arrays.insert(1, np.zeros(0))
        return ConicSolution(status, primal, arrays[0].ravel(), arrays[1].ravel(), arrays[2:])
