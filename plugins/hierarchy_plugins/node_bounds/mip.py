"""Linear ratios by Dinkelbach's method on HiGHS's MIP solver, whose word is taken for the bound.

If f - t g >= d on the box, for some d <= 0, then f/g >= t + d / (the least g). Each step takes t just above
the cutoff, and either finds a point below t, which lowers the cutoff, or ends with d = 0 and closes the box.
"""

import math
from typing import Any

import numpy as np

from hierarchy_core.extend import Floats, Model, NodeBound, NodeResult, Subproblem

_MARGIN = 0.1  # where t lies, from the cutoff to the incumbent
_TOLERANCE = 1e-6  # HiGHS's own, on the objective
_STEP_GAP = 0.5  # a step that finds a better point need not find the best one
_LARGEST_COST = 1e7
_GIVEN_UP = NodeResult(warm="given up")


class Mip(NodeBound):
    """Hands a whole box of a linear ratio to HiGHS's MIP solver. Its bound is not certified."""

    name = "mip"
    refutes = trusted = True

    def refusal(self, model: Model) -> str | None:
        if not model.is_affine:
            return "needs a linear numerator and denominator"
        return None if model.integer.any() else "needs integer variables"

    def seconds(self, node: Subproblem) -> float:
        return 0.0  # it goes first, and leaves nothing to the others unless it fails

    def memory(self, node: Subproblem) -> float:
        return 400.0 * (node.model.matrix.nnz + node.model.size)

    def bound(self, node: Subproblem) -> NodeResult:
        if node.warm is not None:
            return _GIVEN_UP
        while True:
            before, level = node.incumbent, _level(node)
            bound = _Step(node, level).run()
            if bound is not None:
                node.record(node.trust(bound))
                if bound == math.inf or bound > node.cutoff:
                    return NodeResult()
            node.budget.check()
            if bound is None or not node.incumbent < before:
                return _GIVEN_UP


def _level(node: Subproblem) -> float:
    if node.best_point is None:
        return 0.0
    return math.nextafter(node.cutoff + _MARGIN * max(node.incumbent - node.cutoff, 0), math.inf)


class _Step:
    """One MIP: the least f - level · g on the box."""

    def __init__(self, node: Subproblem, level: float) -> None:
        self._node, self._level, model = node, level, node.model
        self._matrix, self._box = model.ternaries.linked(model.matrix, node.box)
        added = self._matrix.shape[1] - model.size
        self._integer = np.r_[model.integer, np.ones(added, bool)]
        self._costs = np.r_[model.numerator.q - level * model.denominator.q, np.zeros(added)]
        self._offset = model.numerator.c - level * model.denominator.c
        self._scale = self._scale_of_costs()
        self._error: BaseException | None = None

    def run(self) -> float | None:
        """The bound on the ratio, also if the budget has ended the step; None if HiGHS fails."""
        node, size, start = self._node, self._costs.size, self._node.best_point
        if (solver := self._solver(self._box.lower[:size], self._box.upper[:size])) is None:
            return None
        solver.changeColsIntegrality(size, np.arange(size), self._integer.astype(np.uint8))
        if start is not None:
            solver.setOptionValue("objective_bound", 0.0)
            solver.setSolution(node.model.size, np.arange(node.model.size), node.model.extend(start))
        solver.cbMipImprovingSolution.subscribe(self._on_point)
        solver.cbMipInterrupt.subscribe(self._on_poll)
        status = _status_after_run(solver)
        if self._error is not None:
            raise self._error
        if status == "kInfeasible":
            return math.inf if start is None else self._level
        if status not in ("kOptimal", "kTimeLimit", "kInterrupt"):
            return None
        if (solution := solver.getSolution()).value_valid:
            self._finish(np.array(solution.col_value))
        least = solver.getInfo().mip_dual_bound
        if least >= -_TOLERANCE:
            return self._level
        return self._level + least / self._scale / node.denominator.least if least < 0 else None

    def _scale_of_costs(self) -> float:
        """A power of two that lifts the margin well above HiGHS's tolerance, if the costs stay moderate."""
        node, largest = self._node, float(np.abs(self._costs).max()) or abs(self._offset) or 1.0
        scale = 1 / largest
        if (best := node.best_point) is not None:
            margin = (self._level - node.cutoff) * node.model.denominator.at(node.model.extend(best))
            scale = min(max(1e3 * _TOLERANCE / max(margin, 1e-300), scale), _LARGEST_COST * scale)
        return math.ldexp(1.0, math.frexp(min(scale, 1e300))[1])

    def _solver(self, lower: Floats, upper: Floats) -> Any:
        """HiGHS with the linear program in these ranges. None if it refuses a number, or drops one."""
        import highspy

        solver, matrix, size = highspy.Highs(), self._matrix, self._costs.size
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("time_limit", self._node.budget.remaining)
        solver.setOptionValue("mip_rel_gap", _STEP_GAP)
        limits = self._box.lower[size:], self._box.upper[size:]
        statuses = (
            solver.addVars(size, lower, upper),
            solver.addRows(matrix.shape[0], *limits, matrix.nnz, matrix.indptr, matrix.indices, matrix.data),
            solver.changeColsCost(size, np.arange(size), self._scale * self._costs),
            solver.changeObjectiveOffset(self._scale * self._offset),
        )
        return solver if all(status.name == "kOk" for status in statuses) else None

    def _offer(self, x: Floats) -> bool:
        x = np.clip(
            np.where(self._integer, np.rint(x), x), self._box.lower[: x.size], self._box.upper[: x.size]
        )
        return self._node.offer(x[: self._node.model.user_size])

    def _finish(self, x: Floats) -> None:
        """Offer the last point. HiGHS may miss rows by more than we do, so solve for its continuous part."""
        self._offer(x)
        lower, upper = (
            np.where(self._integer, np.rint(x), end[: x.size]) for end in (self._box.lower, self._box.upper)
        )
        if not self._integer.all() and not self._node.budget.stop and (solver := self._solver(lower, upper)):
            solver.setOptionValue("primal_feasibility_tolerance", 1e-9)
            if _status_after_run(solver) == "kOptimal":
                self._offer(np.array(solver.getSolution().col_value))

    def _on_point(self, event: Any) -> None:
        try:
            self._offer(np.array(event.data_out.mip_solution))
        except BaseException as error:  # it must not unwind through HiGHS
            self._error = error

    def _on_poll(self, event: Any) -> None:
        try:
            if self._error is None:
                self._node.report()
            event.interrupt(self._error is not None or self._node.budget.stop is not None)
        except BaseException as error:
            self._error = error
            event.interrupt()


def _status_after_run(solver: Any) -> str:
    """Run on one thread. HiGHS refuses that once it has a larger pool; it then searches on one of those."""
    solver.setOptionValue("parallel", "off")
    for threads in (1, 0):
        solver.setOptionValue("threads", threads)
        solver.run()
        if (status := str(solver.getModelStatus().name)) != "kNotset":
            break
    return status
