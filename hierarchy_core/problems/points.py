"""A point of named variables: as it is given, in an answer, and in a message."""

from typing import Any

import numpy as np

from hierarchy_core.runtime.arrays import Bools, Floats, as_floats
from hierarchy_core.runtime.errors import InputError


def checked_point(x: Any, size: int) -> Floats:
    """What a user gives as x."""
    point = as_floats(x, "x")
    if point.shape != (size,):
        raise InputError(f"x has shape {point.shape} but the problem has {size} variables")
    return point


def variable_violation(
    names: tuple[str, ...], x: Floats, lower: Floats, upper: Floats, integer: Bools
) -> str | None:
    """In words, a variable that is outside its limits or is not whole."""
    for i in ((x < lower) | (x > upper)).nonzero()[0]:
        return f"{names[i]} = {x[i]:g} is outside [{lower[i]:g}, {upper[i]:g}]"
    for i in (integer & (x != np.rint(x))).nonzero()[0]:
        return f"{names[i]} = {x[i]} is not an integer"
    return None


def named_values(names: tuple[str, ...], x: Any, integer: Bools) -> dict[str, Any]:
    """The answer of a problem that has no terms of its own."""
    values = zip(names, checked_point(x, len(names)).tolist(), integer, strict=True)
    return {"variables": {name: int(v) if whole and v.is_integer() else v for name, v, whole in values}}


def shown_point(names: tuple[str, ...], x: Floats) -> str:
    """A point in words, for messages; a long one by its nonzero entries."""
    if len(names) <= 20:
        if any(name != f"x{i}" for i, name in enumerate(names)):
            return ", ".join(f"{name} = {value + 0:.10g}" for name, value in zip(names, x, strict=True))
        return f"x = ({', '.join(f'{value + 0:.10g}' for value in x)})"
    entries = ", ".join(f"{names[i]} = {x[i]:.10g}" for i in np.flatnonzero(x))
    return f"{entries} (all other variables 0)" if entries else "x = 0"
