"""What a solver sees of a Pyomo model: the active objective and constraints, and the variables in them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import pyomo.core as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.expr.numeric_expr import Expr_ifExpression
from pyomo.core.kernel.block import IBlock
from pyomo.network import Port
from pyomo.repn.util import categorize_valid_components

from hierarchy_core.problems.base import Sense
from hierarchy_core.runtime.errors import HierarchyError, InputError

_HARMLESS = {pyo.Block, pyo.Constraint, pyo.Expression, pyo.ExternalFunction, pyo.Objective, pyo.Param}
_HARMLESS |= {pyo.RangeSet, pyo.Set, pyo.Suffix, pyo.Var, Port}
_REMEDIES = {
    "Disjunct": "apply TransformationFactory('gdp.bigm') first",
    "Disjunction": "apply TransformationFactory('gdp.bigm') first",
    "LogicalConstraint": "apply TransformationFactory('core.logical_to_linear') first",
    "Arc": "apply TransformationFactory('network.expand_arcs') first",
    "SOSConstraint": "state it with binary variables",
}


@dataclass(eq=False)
class Part:
    """The objective, or a constraint lower <= body <= upper. A side is None, a number or an expression."""

    role: str
    component: Any
    body: Any
    lower: Any = None
    upper: Any = None
    steps: list[tuple[Any, Sequence[Any]]] = field(default_factory=list)
    """The operations that no earlier part has, each with its arguments and after those."""


@dataclass(eq=False)
class Parts:
    """A model, flattened so that nothing need recurse, or visit a shared expression twice."""

    objective: Part | None
    sense: Sense
    constraints: list[Part]
    variables: list[Any]

    def __iter__(self) -> Iterator[Part]:
        yield from [self.objective] if self.objective else []
        yield from self.constraints


def active_parts(model: Any) -> Parts:
    """The parts of a model or block, of `pyomo.environ` or `pyomo.kernel`."""
    _check_model(model)
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(f"`{one.name}`" for one in objectives[:3])
        raise InputError(
            f"the model has {len(objectives)} active objectives ({names}); deactivate all but one"
        )
    objective = Part("objective", objectives[0], objectives[0].expr) if objectives else None
    sense: Sense = "max" if objectives and objectives[0].sense == pyo.maximize else "min"
    constraints = [_constraint(one) for one in model.component_data_objects(pyo.Constraint, active=True)]
    parts = Parts(objective, sense, [one for one in constraints if one is not None], [])
    seen: set[int] = set()
    used: dict[int, Any] = {}
    for part in parts:
        with located(part):
            _flatten(part, seen, used)
    declared = (used.pop(id(one), None) for one in model.component_data_objects(pyo.Var))
    parts.variables = [one for one in declared if one is not None]
    parts.variables += used.values()  # those of other blocks
    return parts


def is_operation(item: Any) -> bool:
    """Whether this has arguments, as a named expression does too."""
    return hasattr(item, "is_expression_type") and item.is_expression_type()


def number(leaf: Any) -> float:
    """The present value of a number, a parameter, a fixed variable or a unit."""
    if type(leaf) in (float, int):
        return float(leaf)
    try:
        return float(pyo.value(leaf, exception=False))
    except (TypeError, ValueError):
        raise InputError(f"`{getattr(leaf, 'name', leaf)}` has no numeric value; give it one") from None


@contextmanager
def located(part: Part) -> Iterator[None]:
    """An error meanwhile names this part of the model."""
    try:
        yield
    except InputError as error:
        raise InputError(f"in the {part.role} `{part.component.name}`, {error}") from None
    except (HierarchyError, MemoryError):
        raise
    except Exception as error:
        raise InputError(
            f"the {part.role} `{part.component.name}` cannot be evaluated ({type(error).__name__}: {error}); "
            "correct it or deactivate it"
        ) from error


def _check_model(model: Any) -> None:
    if not isinstance(model, BlockData | IBlock):
        raise InputError(f"a {type(model).__name__} is not a Pyomo model; give a ConcreteModel or one block")
    if isinstance(model, BlockData) and not model.parent_component().is_constructed():
        raise InputError("the model is abstract; give what its create_instance() returns")
    if not model.active:
        raise InputError(f"the block `{model.name}` is deactivated; activate it")
    for kind, components in categorize_valid_components(model, active=True, valid=_HARMLESS)[1].items():
        remedy = _REMEDIES.get(kind.__name__, "transform it into constraints, or deactivate it")
        raise InputError(f"the {kind.__name__} `{components[0].name}` is not supported; {remedy}")


def _constraint(component: Any) -> Part | None:
    part = Part("constraint", component, None)
    with located(part):
        lower, part.body, upper = component.to_bounded_expression()
        part.lower = None if lower is None or number(lower) == -math.inf else lower
        part.upper = None if upper is None or number(upper) == math.inf else upper
    return None if part.lower is None and part.upper is None else part


def _flatten(part: Part, seen: set[int], variables: dict[int, Any]) -> None:
    """Fill in the steps. They keep their expressions alive, so no id is used again."""
    stack: list[tuple[Any, Any]] = [(None, (part.body, part.lower, part.upper))]
    waiting = [iter(stack[0][1])]
    while waiting:
        for item in waiting[-1]:
            if type(item) in (float, int) or id(item) in seen or not hasattr(item, "is_expression_type"):
                continue
            if item.is_expression_type():
                seen.add(id(item))
                stack.append((item, _arguments(item)))
                waiting.append(iter(stack[-1][1]))
                break
            if item.is_variable_type() and not item.fixed:
                seen.add(id(item))
                variables[id(item)] = item
        else:
            waiting.pop()
            part.steps.append(stack.pop())
    part.steps.pop()


def _arguments(operation: Any) -> Sequence[Any]:
    """Of a choice whose condition is fixed only the chosen branch counts, since the other may not exist."""
    arguments = operation.args
    if isinstance(operation, Expr_ifExpression) and pyo.is_fixed(arguments[0]):
        return (arguments[1 if pyo.value(arguments[0]) else 2],)
    return arguments
