"""The best feasible point so far."""

import math
from fractions import Fraction

import numpy as np

from hierarchy_core.problems.completion import completed, own_size
from hierarchy_core.problems.lifted import region_of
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
        self._region = region_of(problem)
        self._has_own_check = any(
            getattr(type(self._region), check) is not getattr(RatioProblem, check)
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

        Added variables are set from the own ones. Unless it is `screened`, a point that floating point finds
        worse is dismissed without a closer look.
        """
        point = self.completed(x)
        return point is not None and (screened or not self.is_worse(point)) and self.take(point)

    def settle(self, x: Floats) -> None:
        """Offer x so that, if it is feasible, it is no better than the incumbent.

        A bound rests on that, so x also counts as it stands: it must not depend on a reduction's definitions.
        """
        if abs(x[i := int(np.abs(x[: own_size(self.problem)]).argmax())]) > LARGEST_COEFFICIENT:
            raise InputError(
                f"the rows lead to {self.problem.names[i]} = {x[i]:g}; rescale it to at most 1e100"
            )
        if (point := self.completed(x)) is not None:
            self.take(point)
        if self._region.definitions is not None and not np.array_equal(point, x) and self._fits(x):  # type: ignore[arg-type]
            self.take(x + 0.0)

    def completed(self, x: Floats) -> Floats | None:
        """The point that `offer` makes of x, if there is one."""
        problem, box = self.problem, self.model.box
        if not np.abs(x[: own_size(problem)]).max() <= LARGEST_COEFFICIENT:
            return None
        point = completed(problem, np.minimum(np.maximum(x, box.lower[: x.size]), box.upper[: x.size]) + 0.0)
        return point if point is not None and self._fits(point) else None

    def take(self, x: Floats) -> bool:
        """As `offer`, for a point that is `completed`."""
        model, problem = self.model, self.problem
        if self.x is not None and np.array_equal(x, self.x):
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
        problem, x = self._region, x[: self._region.size]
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

    def is_worse(self, x: Floats) -> bool:
        """Whether floating point shows it. Far from the origin, rounding can exceed the values themselves."""
        if self.x is None:
            return False
        point = self.model.extend(x)
        model, best, reach = self.model, float(self.value), float(np.abs(point).max())
        numerator, denominator = model.numerator.at(point), model.denominator.at(point)
        if not denominator * self._sign > 0:
            return False
        top, bottom = (EPSILON * ((a * reach + b) * reach + c) for a, b, c in self._norms)
        error, excess = top + abs(best) * bottom, (numerator - best * denominator) * self._sign
        return excess >= (0 if error <= _NEGLIGIBLE * abs(numerator) else error)

    def _fits(self, x: Floats) -> bool:
        """Whether a point is within 1e100. A feasible one whose quotients are not must not go unnoticed."""
        problem, given = self.problem, x[: self._region.size]
        if abs(x[i := int(np.abs(x).argmax())]) <= LARGEST_COEFFICIENT:
            return True
        if np.abs(given).max() <= LARGEST_COEFFICIENT and self._region.is_feasible(given):
            raise InputError(
                f"{problem.names[i]} is {x[i]:g} at {problem.show(x)}; rescale it to at most 1e100"
            )
        return False


def sign_error(problem: RatioProblem, x: Floats, other: Floats | None) -> DenominatorError:
    """The error for a denominator that is 0 at x or, given `other`, has opposite signs at the two."""
    value = problem.denominator(x)
    if other is not None and value * problem.denominator(other) < 0:
        message = (
            f"the denominator changes sign: it is {value:g} at {problem.show(x)} and "
            f"{problem.denominator(other):g} at {problem.show(other)}; add a constraint that keeps one sign"
        )
        return DenominatorError(message, x, other)
    remedy = "nonzero=True or a constraint" if hasattr(problem, "nonzero") and not x.any() else "a constraint"
    shown = "0" if value == 0 else f"{value:g}"
    message = (
        f"the denominator is {shown} at {problem.show(x)}; exclude that point with {remedy}, or leave all "
        "such points out with skip_undefined=True"
    )
    return DenominatorError(message, x)
