"""A model as a ratio of quadratics, or a sum of them, with the same optimum."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hierarchy_core.expressions.assembly import assembled
from hierarchy_core.expressions.centring import centre_of, centred
from hierarchy_core.expressions.domains import Domains
from hierarchy_core.expressions.facts import Facts
from hierarchy_core.expressions.multiplied import MultipliedRatio, MultipliedSum, definitions_of
from hierarchy_core.expressions.objective import Objective
from hierarchy_core.expressions.problem import ExpressionProblem
from hierarchy_core.expressions.program import Program
from hierarchy_core.expressions.scale import Cone
from hierarchy_core.expressions.statement import Statement
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.registry import default_registry
from hierarchy_core.search.bounds.choice import BoundChoice
from hierarchy_core.standard_form.model import Model
from hierarchy_core.standard_form.reduction import ValueMap

MARGIN = 1e-7
"""The share of its scale by which a restriction keeps a denominator from 0."""


@dataclass(frozen=True, eq=False)
class Lowered:
    """`problem` has the model's variables first, scaled if there is a `cone`."""

    problem: MultipliedRatio | MultipliedSum
    maps: tuple[ValueMap, ...]
    cone: Cone | None
    is_open: bool
    """Whether it has points, on the boundary of the model's, that the model lacks."""
    is_changed: bool
    """Whether anything was done about a denominator or the scale."""
    warning: str | None
    doubt: str | None = None
    centre: Floats | None = None
    """From where the variables are measured, if not from 0."""

    def to_model(self, x: Floats, model: ExpressionProblem) -> Floats:
        """A point of the problem as one of the model."""
        x = x[: model.size] if self.cone is None else self.cone.scaled_back(x[: model.size])
        return x if self.centre is None else np.clip(x + self.centre, model.lower, model.upper)

    def from_model(self, x: Floats) -> Floats:
        """A point of the model as one of the problem."""
        x = x if self.centre is None else x - self.centre
        x = x if self.cone is None else self.cone.scaled_forth(x)
        definitions = definitions_of(self.problem)
        return x if definitions is None else np.nan_to_num(definitions.completed(x))


def lower(model: ExpressionProblem, budget: Budget, margin: float = 0.0) -> Lowered:
    """A relaxation that is exact but for its open denominators; with a `margin`, a restriction."""
    statement = model.statement or Statement.of(model.expressions, model.objective, model.sense)
    model.statement = None  # it gains symbols, after which it would number them otherwise than a fresh one
    cone = Cone.of(statement, margin)
    if cone is None and (centre := centre_of(statement)) is not None:
        moved = ExpressionProblem(*centred(model.expressions, model.objective, centre), model.sense)
        if cone := Cone.of(Statement.of(moved.expressions, moved.objective, moved.sense), margin):
            lowered = _lowered(moved, cone.statement, cone, budget, margin)[0]
            warning = lowered.warning and left_out("the denominator", model.show(centre))
            return replace(lowered, centre=centre, warning=warning)
    # The user's own normalisation may well be enough, unless it is a nonconvex one by symbols.
    if cone is not None and cone.is_exact and not statement.algebra.symbols.among(cone.limits[0][0]):
        lowered, is_bounded = _lowered(model, statement, None, budget, margin)
        problem = lowered.problem
        if is_bounded or (
            isinstance(problem, MultipliedRatio) and BoundChoice(default_registry()).leader(Model.of(problem))
        ):
            return lowered
    return _lowered(model, statement if cone is None else cone.statement, cone, budget, margin)[0]


def _lowered(
    model: ExpressionProblem, statement: Statement, cone: Cone | None, budget: Budget, margin: float
) -> tuple[Lowered, bool]:
    """The rows that need no sign come first, so that each sign is asked about with as many as can be."""
    symbols, program = statement.algebra.symbols, Program(statement, statement.ranges())
    facts = Facts(program, budget)
    domains, goal = Domains(facts, margin), statement.objective
    rows = [*statement.rows, *statement.domain_rows()]
    is_partial = [not symbols.partial.isdisjoint(symbols.among(row.polynomial)) for row in rows]
    for row in (row for row, later in zip(rows, is_partial, strict=True) if not later):
        program.constrain(row)
    if cone is not None:
        goal = cone.anchored(facts, model.is_feasible)
    facts.narrow()
    divisors = [one for one in statement.conditions if one.kind == "nonzero"]
    for condition in (one for one in divisors if one.in_constraint):
        domains.settle(condition.polynomial)
    for row in (row for row, later in zip(rows, is_partial, strict=True) if later):
        program.constrain(row)
    if any(is_partial):
        facts.narrow()
        domains.reconsider()
    for condition in divisors:
        domains.settle(condition.polynomial)
    objective = Objective(program, facts, domains)
    objective.find(goal)
    is_bounded = all(math.isfinite(end) for j in range(symbols.own) for end in program.ranges.at(j + 1))
    if objective.vanishing is not None and not margin:
        doubt = (
            f"the denominator {symbols.text(objective.vanishing)} comes arbitrarily near 0, where no bound "
            "is proved; the point is the best that keeps clear of that. Give the denominator a lower limit"
        )
        restricted = _lowered(model, statement, cone, budget, 10 * MARGIN)[0]
        return replace(restricted, doubt=doubt, is_open=False), is_bounded
    lowered = Lowered(
        assembled(program, objective.terms, statement.sense),
        tuple(objective.maps),
        cone,
        is_open=not margin and (bool(domains.open) or (cone is not None and not cone.has_origin)),
        is_changed=bool(cone or domains.has_rows or objective.maps or objective.has_symbols),
        warning=_warning(model, domains, cone, statement),
    )
    return lowered, is_bounded


def _warning(
    model: ExpressionProblem, domains: Domains, cone: Cone | None, statement: Statement
) -> str | None:
    """Shows a point that meets the constraints, and is left out."""
    zeros = [(f"the denominator {statement.algebra.symbols.text(one)}", x) for one, x in domains.zeros]
    if cone is not None:
        origin = np.clip(0, model.lower, model.upper)
        zeros = [("the objective's denominator", origin)] * cone.has_origin + [
            (a, cone.scaled_back(x)) for a, x in zeros
        ]
    for what, x in zeros:
        if model.first_miss(x, must_exist=False) is None and model.violation(x) is not None:
            return left_out(what, model.show(x))
    return None


def left_out(what: str, where: str) -> str:
    """The warning for a denominator's zero that meets the constraints."""
    return f"{what} is 0 at {where}; every such point is left out"
