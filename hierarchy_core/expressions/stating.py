"""The problem that a front end returns for a model."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from hierarchy_core.expressions.assembly import assembled, needs_limits
from hierarchy_core.expressions.graph import Expressions, Node
from hierarchy_core.expressions.linked import Linked
from hierarchy_core.expressions.multiplied import MultipliedRatio, MultipliedSum, definitions_of
from hierarchy_core.expressions.objective import terms_with
from hierarchy_core.expressions.problem import ExpressionProblem
from hierarchy_core.expressions.program import EQUAL, Program
from hierarchy_core.expressions.reduced import rewritten
from hierarchy_core.expressions.scale import Cone
from hierarchy_core.expressions.statement import Statement, distinct
from hierarchy_core.problems.base import Sense
from hierarchy_core.runtime.arrays import Floats, as_floats
from hierarchy_core.runtime.errors import InputError


class Converted(Linked):
    """A model that is plainly a ratio or a sum of ratios. The variables of logical operators come last."""

    written: ExpressionProblem
    is_final: bool
    """Whether no denominator can be 0 within the limits, so that the problem is searched as it stands."""

    @property
    def source(self) -> ExpressionProblem:
        return self.written

    @cached_property
    def skip_undefined(self) -> bool:
        """Whether it makes a difference that the model leaves out the zeros of its denominators."""
        return rewritten(self).problem is not self

    def completed(self, x: Any) -> Floats:
        point, definitions = as_floats(x, "the point"), definitions_of(self)
        return definitions.completed(point) if definitions and point.shape == (definitions.own,) else point

    def answer(self, x: Any) -> dict[str, Any]:
        variables = list(super().answer(self.completed(x))["variables"].items())
        return {"variables": dict(variables[: self.written.size])}


class ConvertedProblem(Converted, MultipliedRatio):  # type: ignore[override]
    """A converted model whose objective is one ratio."""


class ConvertedSum(Converted, MultipliedSum):  # type: ignore[override]
    """A converted model whose objective is a sum of ratios."""


def stated(
    expressions: Expressions, objective: Node, sense: Sense, store: Callable[[Floats], None] | None = None
) -> Linked:
    """The problem of optimising a node under the constraints of these expressions, which it takes over.

    It is an MIFQP or a SumOfRatios if the model is plainly one, and else an ExpressionProblem. Its `assign`
    calls `store` with the values of the variables.
    """
    if sense not in ("min", "max"):
        raise InputError(f"sense is {sense!r}; use 'min' or 'max'")
    if not expressions.names:
        raise InputError("the model has no variables; use at least one in the objective or a constraint")
    expressions.names = distinct(expressions.names)
    written = ExpressionProblem(expressions, int(objective), sense)
    problem: Linked = written
    statement = Statement.of(expressions, written.objective, sense)
    if (plain := _plain(statement)) is not None:
        problem, plain.written = plain, written
    if plain is None or not plain.is_final:
        written.statement = statement
    problem.store = store
    return problem


def _plain(statement: Statement) -> Converted | None:
    algebra, symbols = statement.algebra, statement.algebra.symbols
    rest, ratios = algebra.opened(statement.objective)
    parts = [rest, *(part for ratio in ratios for part in ratio)]
    used = symbols.beneath([*parts, *(row.polynomial for row in statement.rows)])
    if any(symbols[place].kind not in ("and", "or", "xor") for place in used):
        return None
    program = Program(statement, statement.ranges())
    ranges, bottoms = program.ranges, {algebra.key(bottom)[1] for _, bottom in ratios}
    unclear = [one for one in statement.divisors if not ranges.is_clear(one)]
    if any(algebra.key(one)[1] not in bottoms for one in unclear):
        return None
    if statement.domain_rows():
        return None
    if any(needs_limits(program, row) for row in statement.rows):
        return None
    for row in statement.rows:
        program.add(row)
    for part in parts:
        program.require(part, EQUAL)
    problem = assembled(program, terms_with(rest, ratios), statement.sense, (ConvertedProblem, ConvertedSum))
    assert isinstance(problem, Converted)
    problem.is_final = not unclear and Cone.of(statement) is None
    return problem
