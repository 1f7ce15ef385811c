"""The reduction of a model, or of a problem with `skip_undefined`, as the flow takes it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hierarchy_core.expressions.linked import Linked
from hierarchy_core.expressions.lowering import MARGIN, Lowered, left_out, lower
from hierarchy_core.expressions.problem import ExpressionProblem
from hierarchy_core.expressions.restatement import as_model, without_origin
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.ratio import TFQP, RatioProblem
from hierarchy_core.problems.sums import SumOfRatios
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.processes import one_blas_thread
from hierarchy_core.standard_form.reduction import Rewritten


def is_model(problem: Problem) -> bool:
    """Whether `rewritten` takes it."""
    return isinstance(problem, Linked) or getattr(problem, "skip_undefined", False) is True


def rewritten(problem: Problem, budget: Budget | None = None) -> Rewritten:
    """Its reduction. Signs that are not settled within half of the budget stay unknown, which is sound.

    With no budget, it is the one that was made last, if there is one: that of which a certificate speaks.
    """
    if (
        isinstance(problem, Linked)
        and problem.reduction is not None
        and (budget is None or not problem.is_hasty)
    ):
        return problem.reduction
    share = Budget() if budget is None else budget.portion(0.5)
    with one_blas_thread():
        step = _rewritten(problem, share, 0.0)
    if isinstance(problem, Linked):
        problem.reduction, problem.is_hasty = step, share.stop is not None
    return step


def _rewritten(problem: Problem, budget: Budget, margin: float) -> Rewritten:
    complete: Callable[[Floats], Floats]
    if isinstance(problem, Linked):
        model, complete = problem.source, problem.completed
        assert isinstance(model, ExpressionProblem)
    else:
        assert isinstance(problem, RatioProblem | SumOfRatios)
        if (
            isinstance(problem, TFQP)
            and not (problem.nonzero or problem.denominator.c)
            and problem.support[1]
        ):
            return _ternary(problem, budget)
        model, complete = as_model(problem), np.asarray

    def violation(x: Floats) -> str | None:
        return model.violation(x[: model.size]) or (None if problem is model else problem.violation(x))

    unchanged = Rewritten(problem, np.asarray, np.asarray, violation=violation)
    if getattr(problem, "is_final", False):
        return unchanged
    lowered: Lowered = lower(model, budget, margin)
    if problem is not model and not (lowered.is_changed or margin):
        return unchanged
    return Rewritten(
        lowered.problem,
        lambda x: complete(lowered.to_model(x, model)),
        lambda x: lowered.from_model(x[: model.size]),
        violation=violation,
        maps=lowered.maps,
        is_scaled=lowered.cone is not None,
        restricted=(lambda left: _rewritten(problem, left, MARGIN)) if lowered.is_open else None,
        warning=lowered.warning,
        doubt=lowered.doubt,
    )


def _ternary(problem: TFQP, budget: Budget) -> Rewritten:
    """Most often the origin is the only zero, and the problem can stay a ternary one."""
    step, origin = _rewritten(without_origin(problem), budget, 0.0), np.zeros(problem.size)
    if not problem.is_feasible(origin):
        return step
    return replace(step, warning=left_out("the denominator", problem.show(origin)))
