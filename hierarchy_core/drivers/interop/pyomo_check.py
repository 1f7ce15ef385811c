"""Checking a point against the Pyomo model itself, with the arithmetic of Pyomo's own operations."""

from collections.abc import Sequence
from typing import Any

from pyomo.core.expr import numeric_expr as kinds

from hierarchy_core.drivers.interop.pyomo_parts import Part, Parts, number
from hierarchy_core.drivers.interop.pyomo_translation import is_alias

TOLERANCE = 1e-6
"""Of the largest value within an expression, or of 1. The search's own tolerances are far tighter."""


def discrepancy(parts: Parts, x: Sequence[float], objective: float) -> str | None:
    """In words, how the model contradicts that x is feasible and has this value; None if it does not."""
    point = _Point({id(one): (value, abs(value)) for one, value in zip(parts.variables, x, strict=False)})
    for variable, value in zip(parts.variables, x, strict=False):
        if _is_outside(value, abs(value), *variable.bounds) or (variable.is_integer() and value % 1):
            return f"`{variable.name}` is {value:.12g}, outside its bounds or its domain"
    for part in parts:
        try:
            value, size = point.body(part)
        except (ArithmeticError, TypeError, ValueError) as error:
            return f"the {part.role} `{part.component.name}` has no value ({error})"
        if part is parts.objective:
            if _is_outside(value, size, objective, objective):
                return f"the objective `{part.component.name}` is {value:.12g}, not {objective:.12g}"
        elif _is_outside(value, size, *(s if s is None else number(s) for s in (part.lower, part.upper))):
            return f"the constraint `{part.component.name}` does not hold: its body is {value:.12g}"
    return None


class _Point:
    """`pyomo.value` would need the variables set, and would visit a shared expression once for each use."""

    def __init__(self, known: dict[int, tuple[float, float]]) -> None:
        self._known = known

    def body(self, part: Part) -> tuple[float, float]:
        """Its value, and the largest one within it. The parts must come in their order."""
        for operation, arguments in part.steps:
            pairs = [self._of(argument) for argument in arguments]
            values, size = [value for value, _ in pairs], max((size for _, size in pairs), default=0.0)
            if _is_root(operation, values) and -TOLERANCE * max(size, 1) <= values[0] < 0:
                values[0] = 0.0
            value = values[0] if is_alias(operation, arguments) else float(operation._apply_operation(values))
            self._known[id(operation)] = value, max(size, abs(value))
        return self._of(part.body)

    def _of(self, item: Any) -> tuple[float, float]:
        return self._known.get(id(item)) or (number(item), 0.0)


def _is_root(operation: Any, values: list[float]) -> bool:
    if isinstance(operation, kinds.PowExpression):
        return values[1] % 1 != 0
    return isinstance(operation, kinds.UnaryFunctionExpression) and operation.getname() == "sqrt"


def _is_outside(value: float, size: float, lower: float | None, upper: float | None) -> bool:
    room = TOLERANCE * max(size, 1)
    return not ((lower is None or value >= lower - room) and (upper is None or value <= upper + room))
