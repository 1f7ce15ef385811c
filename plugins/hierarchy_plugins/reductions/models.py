"""A model in expressions as a ratio of quadratics."""

from hierarchy_core import Problem
from hierarchy_core.extend import Budget, Reduced, Reduction, is_model, rewritten


class ModelToRatio(Reduction):
    """Gives variables to what is no quadratic, clears denominators, and leaves out their zeros."""

    name = "expressions"
    is_required = True

    def refusal(self, problem: Problem) -> str | None:
        return None if is_model(problem) else "takes a model in expressions, or a problem with skip_undefined"

    def reduce(self, problem: Problem) -> Reduced:
        return rewritten(problem, Budget())

    def reduce_within(self, problem: Problem, budget: Budget) -> Reduced:
        return rewritten(problem, budget)
