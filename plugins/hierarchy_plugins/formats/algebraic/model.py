"""A model whose rows have formulas, as its file states it, and the one step from there to a problem."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Annotated, Literal

from hierarchy_core import HierarchyWarning, InputError, Problem
from hierarchy_core.extend import Expressions, counted, stated
from hierarchy_plugins.formats.algebraic.formulas import Formula, translate
from hierarchy_plugins.formats.written.model import Row, Variable, check_limits
from hierarchy_plugins.formats.written.numerals import LARGEST, may_mean_infinity

ObjectiveOption = Annotated[int | None, "Which objective of a file with several, counted from 1."]


@dataclass(slots=True)
class Function(Row):
    """A row, an objective or a defined variable: the terms of a Row, plus a constant and formulas."""

    constant: float = 0.0
    formulas: list[Formula] = field(default_factory=list)
    sense: Literal["min", "max"] = "min"

    def in_formulas(self) -> set[int]:
        """The indices of the variables, defined ones included, that the formulas name."""
        return {int(token.value) for part in self.formulas for token in part if token.name == "variable"}


@dataclass
class AlgebraicModel:
    """What a reader fills in."""

    variables: list[Variable] = field(default_factory=list)
    rows: list[Function] = field(default_factory=list)
    objectives: list[Function] = field(default_factory=list)
    defined: dict[int, Function] = field(default_factory=dict)
    """Named expressions, numbered after the variables. Each uses only those that are listed before it."""
    guesses: dict[str, str] = field(default_factory=dict)
    """The warning on each topic, which is given once the whole file has been read."""

    def problem(self, position: int | None) -> Problem:
        """The problem that the model states, with the objective at this position, counted from 1."""
        if not self.variables:
            raise InputError("the model has no variables; check that the file is complete")
        objective, graph = self._objective(position), Expressions()
        for variable in self.variables:
            variable.lower = -math.inf if _is_absent(-variable.lower) else variable.lower
            variable.upper = math.inf if _is_absent(variable.upper) else variable.upper
            check_limits(variable)
        nodes = [graph.variable(x.name, x.lower, x.upper, integer=x.integer) for x in self.variables]
        names = [*graph.names, *(self.defined[index].name for index in sorted(self.defined))]
        nodes += [0] * len(self.defined)

        def node_of(function: Function, kind: str) -> int:
            owner = f"the {kind} {function.name[:60]!r}"
            weighted = [(nodes[j], a) for j, a in function.linear.items() if a]
            weighted += [
                (graph.product(nodes[i], nodes[j]), a) for (i, j), a in function.products.items() if a
            ]
            weighted += [(translate(part, graph, nodes, names, owner), 1.0) for part in function.formulas]
            return graph.sum([node for node, _ in weighted], [a for _, a in weighted], function.constant)

        for index in self._needed(objective):
            nodes[index] = node_of(self.defined[index], "defined variable")
        for row in self.rows:
            row.lower = -math.inf if row.lower <= -LARGEST else row.lower
            row.upper = math.inf if row.upper >= LARGEST else row.upper
            check_limits(row)
            graph.constrain(node_of(row, "row"), row.lower, row.upper, row.name)
        problem = stated(graph, node_of(objective, "objective"), objective.sense)
        for message in self.guesses.values():
            warnings.warn(message, HierarchyWarning, stacklevel=2)
        return problem

    def _objective(self, position: int | None) -> Function:
        count = len(self.objectives)
        if position is not None and not 1 <= position <= count:
            raise InputError(
                f"--objective is {position}, but the file has {counted(count, 'objective')}; "
                "give the position of one, counted from 1, or leave it out"
            )
        if position is None and count > 1:
            self.guesses["objectives"] = (
                f"the file has {count:,} objectives, and only the first, {self.objectives[0].name[:60]!r} "
                f"in line {self.objectives[0].line}, is used; choose one with --objective"
            )
        return self.objectives[(position or 1) - 1] if count else Function("", 0)

    def _needed(self, objective: Function) -> list[int]:
        """The defined variables that the rows and this objective rest on, in the order of the file."""
        if not self.defined:
            return []
        used = objective.in_formulas().union(*(row.in_formulas() for row in self.rows))
        for index, function in reversed(self.defined.items()):
            if index in used:
                used.update(function.in_formulas(), function.linear)
        return [index for index in self.defined if index in used]


def refused(feature: str, line: int) -> InputError:
    """The error for a part of a format that no problem can hold; `feature` is a plural."""
    return InputError(
        f"line {line}: {feature} are not supported; restate them with constraints and binary variables"
    )


def _is_absent(upper: float) -> bool:
    return upper > 0 and may_mean_infinity(upper)
