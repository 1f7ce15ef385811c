"""A model as a problem in the user's own variables."""

import math
from typing import Any

import numpy as np

from hierarchy_core.expressions.evaluation import evaluated
from hierarchy_core.expressions.graph import Expressions, Node
from hierarchy_core.expressions.linked import Linked
from hierarchy_core.expressions.numbers import ROUNDING
from hierarchy_core.expressions.statement import Statement
from hierarchy_core.problems.base import Sense
from hierarchy_core.problems.points import checked_point, named_values, shown_point, variable_violation
from hierarchy_core.runtime.arrays import Bools, Floats
from hierarchy_core.runtime.errors import DenominatorError

_MOVE = 1e-8  # of a continuous variable, which a constraint forgives: ten times what a search does


class ExpressionProblem(Linked):
    """Optimise one node of some `expressions`, at the points where all that is used of them has a value.

    `solve`, `bound`, `converge` and `verify` take it through the reduction `expressions`.
    """

    statement: Statement | None = None
    """The model multiplied out, until a reduction has used it."""

    def __init__(self, expressions: Expressions, objective: Node, sense: Sense) -> None:
        self.expressions, self.objective, self.sense = expressions, objective, sense
        self.names = tuple(expressions.names)
        self.lower: Floats = np.array(expressions.lower, float)
        self.upper: Floats = np.array(expressions.upper, float)
        self.integer: Bools = np.array(expressions.integer, bool)

    @property
    def source(self) -> "ExpressionProblem":
        return self

    @property
    def constraint_count(self) -> int:
        """The number of constraints, with one for each entry of a vector."""
        return len(self.expressions.single) + sum(block.lower.size for block in self.expressions.blocks)

    def evaluate(self, x: Any) -> float:
        point = checked_point(x, self.size)
        if math.isnan(value := self._values(point)[0].item(self.objective)):
            raise DenominatorError(f"the objective has no value at {self.show(point)}")
        return value

    def violation(self, x: Any) -> str | None:
        return self.first_miss(checked_point(x, self.size), must_exist=True)

    def first_miss(self, x: Floats, *, must_exist: bool) -> str | None:
        """As `violation`, but an expression that has no value is let pass unless it `must_exist`."""
        if violation := variable_violation(self.names, x, self.lower, self.upper, self.integer):
            return violation
        values, errors = self._values(x)
        if must_exist and math.isnan(values[self.objective]):
            return "the objective has no value"
        for node, lower, upper, name in self.expressions.single:
            room = errors[node] + ROUNDING * (abs(values[node]) + 1)
            if (
                values[node] < lower - room
                or values[node] > upper + room
                or (must_exist and math.isnan(values[node]))
            ):
                return _missed(name, values[node], lower, upper)
        for block in self.expressions.blocks:
            terms, count = block.weights * values[block.nodes], block.lower.size
            totals = np.bincount(block.rows, terms, count)
            sizes = abs(block.weights)
            rounding = ROUNDING * (abs(terms) + np.minimum(sizes, 1))
            room = np.bincount(block.rows, sizes * errors[block.nodes] + rounding, count)
            outside = (totals < block.lower - room) | (totals > block.upper + room)
            for r in np.flatnonzero(outside | (must_exist & np.isnan(totals))).tolist():
                return _missed(block.label(r), totals[r], block.lower[r], block.upper[r])
        return None

    def answer(self, x: Any) -> dict[str, Any]:
        return named_values(self.names, x, self.integer)

    def show(self, x: Floats) -> str:
        """A point in words, for messages."""
        return shown_point(self.names, x)

    def _values(self, x: Floats) -> tuple[Floats, Floats]:
        return evaluated(self.expressions, x, np.where(self.integer, 0, _MOVE + ROUNDING * np.abs(x)))

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({self.sense}, {self.size} variables, {int(self.integer.sum())} integer, "
            f"{self.constraint_count} constraints)"
        )


def _missed(name: str, value: float, lower: float, upper: float) -> str:
    what = f"the constraint {name!r}" if name else "a constraint"
    return (
        f"{what} has no value"
        if math.isnan(value)
        else f"{what} is {value:.12g}, outside [{lower:g}, {upper:g}]"
    )
