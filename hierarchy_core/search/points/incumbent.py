"""The best feasible point so far."""

import math
from fractions import Fraction

import numpy as np

from hierarchy_core.problems.lifted import Lifted
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.runtime.arrays import EPSILON, LARGEST_COEFFICIENT, Floats
from hierarchy_core.runtime.errors import DenominatorError, InputError
from hierarchy_core.standard_form.exact_point import nearby_point
from hierarchy_core.standard_form.model import Model

_NEGLIGIBLE = 1e-9  # a relative gain that the heuristics may miss; no bound depends on them


class Incumbent:
    """Takes a point only if the user's own problem finds it feasible, and values it with no rounding."""

    def __init__(self, problem: RatioProblem, model: Model, positive: bool = True) -> None:
        """Unless the denominator is known to be `positive`, the first point decides its sign."""
        self.problem, self.model, self._sign = problem, model, int(positive)
        self._has_own_check = any(
            getattr(type(problem), check) is not getattr(RatioProblem, check)
            for check in ("violation", "is_feasible")
        )
        self._norms = [
            (float(np.abs(h.Q.data).sum()), float(np.abs(h.q).sum()), abs(h.c))
            for h in (model.numerator, model.denominator)
        ]
        self.x: Floats | None = None
        self.value: Fraction | float = math.inf
        """In the standard form, which is a minimum."""

    def offer(self, x: Floats, screened: bool = False) -> bool:
        """Keep x if it is feasible and better. A feasible point where g lacks its sign is an error.

        Unless it is `screened`, a point that floating point finds worse is dismissed without a closer look.
        """
        model, problem = self.model, self.problem
        if (
            not np.abs(x if model.lifted is None else x[: model.lifted.region.size]).max()
            <= LARGEST_COEFFICIENT
        ):
            return False
        x = np.minimum(np.maximum(x, model.box.lower[: x.size]), model.box.upper[: x.size]) + 0.0
        if model.lifted is not None and not _fits(model.lifted, x := model.lifted.completed(x)):
            return False
        if self.x is not None and np.array_equal(x, self.x):
            return False
        if not screened and self.x is not None and self._is_worse(model.extend(x)):
            return False
        if not self._is_feasible(x):
            return False
        if model.strict:
            if (near := nearby_point(problem, x, eliminate=False)) is None:
                return False
            x = near.doubles if self._is_feasible(near.doubles) else x
        point = model.extend(x)
        exact = model.denominator.exactly_at(point)
        self._sign = self._sign or (1 if exact > 0 else -1)
        if exact * self._sign <= 0:
            raise sign_error(problem, x, self.x)
        value = model.numerator.exactly_at(point) / exact
        if (lifted := model.lifted) is not None:  # the quotients' variables are rounded
            value = lifted.source.evaluate_exactly(x[: lifted.region.size]) * (
                1 if problem.sense == "min" else -1
            )
        if value >= self.value:
            return False
        self.x, self.value = x, value
        return True

    def _is_feasible(self, x: Floats) -> bool:
        """The problem's own answer. It is an error if that rests on a constraint that was not declared."""
        problem = self.problem
        if problem.is_feasible(x):
            return True
        if self._has_own_check and problem.declared_violation(x) is None:
            reason = problem.violation(x) or "is_feasible is false"
            raise InputError(
                f"{type(problem).__name__} rejects {problem.show(x)} ({reason}), which meets all of its "
                "declared constraints. Bounds, symmetry and certificates know only those; state the rule in "
                "`constraints`, `bounds` or `support`, rather than by overriding the check of a point"
            )
        return False

    def _is_worse(self, point: Floats) -> bool:
        """Whether floating point shows it. Far from the origin, rounding can exceed the values themselves."""
        model, best, reach = self.model, float(self.value), float(np.abs(point).max())
        numerator, denominator = model.numerator.at(point), model.denominator.at(point)
        if not denominator * self._sign > 0:
            return False
        top, bottom = (EPSILON * ((a * reach + b) * reach + c) for a, b, c in self._norms)
        error, excess = top + abs(best) * bottom, (numerator - best * denominator) * self._sign
        return excess >= (0 if error <= _NEGLIGIBLE * abs(numerator) else error)


def _fits(problem: Lifted, x: Floats) -> bool:
    """Whether a completed point is within 1e100. A feasible one that is not must not go unnoticed."""
    if abs(x[i := int(np.abs(x).argmax())]) <= LARGEST_COEFFICIENT:
        return True
    if problem.region.is_feasible(x[: problem.region.size]):
        raise InputError(f"{problem.names[i]} is {x[i]:g} at {problem.show(x)}; rescale it to at most 1e100")
    return False


def sign_error(problem: RatioProblem, x: Floats, other: Floats | None) -> DenominatorError:
    """The error for a denominator that is 0 at x or, given `other`, has opposite signs at the two."""
    value = problem.denominator(x)
    if other is not None and value * problem.denominator(other) < 0:
        return DenominatorError(
            f"the denominator changes sign: it is {value:g} at {problem.show(x)} and "
            f"{problem.denominator(other):g} at {problem.show(other)}; add a constraint that keeps one sign"
        )
    remedy = "nonzero=True or a constraint" if hasattr(problem, "nonzero") and not x.any() else "a constraint"
    shown = "0" if value == 0 else f"{value:g}"
    return DenominatorError(
        f"the denominator is {shown} at {problem.show(x)}; exclude that point with {remedy}"
    )
