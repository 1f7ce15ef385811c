"""Which variables are integers. An .nl file says so only by their order.

First come the variables that are nonlinear in both rows and objectives, then those in just one of the two,
with the integers last in each of these three groups. The linear ones end with the binaries and the integers.
"""

from typing import NamedTuple

from hierarchy_core import InputError
from hierarchy_plugins.formats.algebraic.model import AlgebraicModel, Function
from hierarchy_plugins.formats.nl.header import Header


class _Order(NamedTuple):
    both: range
    rows: range
    objectives: range


def mark_integers(model: AlgebraicModel, header: Header) -> None:
    """Set `integer` for each variable, and keep the binaries within 0 and 1."""
    order, size = _order(model, header), header.variables
    linear = range(max(group.stop for group in order), size)
    groups = [
        *zip(order, header.nonlinear_integers, strict=True),
        (linear, header.binaries + header.integers),
    ]
    if linear.start > size or any(count > len(group) for group, count in groups):
        raise InputError(
            f"line {header.lines[4]} and line {header.lines[6]} count more nonlinear or discrete "
            "variables than there are; correct them or export the file again"
        )
    for group, count in groups:
        for variable in model.variables[group.stop - count : group.stop]:
            variable.integer = True
    for variable in model.variables[size - header.integers - header.binaries : size - header.integers]:
        variable.lower, variable.upper = max(variable.lower, 0.0), min(variable.upper, 1.0)


def _order(model: AlgebraicModel, header: Header) -> _Order:
    """Where each group lies.

    AMPL's numbers say where the groups end. JuMP's add each group's length to that of the first, and it puts
    the objective's group second unless that is the longer. The variables in the formulas tell the two apart.
    """
    both, rows, objectives = header.nonlinear
    start = max(both, rows)
    ampl = _Order(range(both), range(both, start), range(start, max(start, objectives)))
    if min(rows, objectives) <= both or not any(header.nonlinear_integers[1:]):
        return ampl  # the writers agree, or it makes no difference
    end = rows + objectives - both
    rows_first = _Order(range(both), range(both, rows), range(rows, end))
    objectives_first = _Order(range(both), range(objectives, end), range(both, objectives))
    jump = rows_first if objectives > rows else objectives_first
    if header.like_jump and end <= header.variables and _is_jumps(jump, model, header):
        return jump
    in_rows, in_objectives = _in_formulas(model.rows, header), _in_formulas(model.objectives, header)
    for order in (ampl, jump):
        if _within(in_rows, order.both, order.rows) and _within(in_objectives, order.both, order.objectives):
            return order
    raise InputError(
        f"line {header.lines[4]} does not agree with the variables in the nonlinear expressions, so it is "
        "unknown which are integers; correct it or export the file again"
    )


def _is_jumps(order: _Order, model: AlgebraicModel, header: Header) -> bool:
    """JuMP counts as nonlinear every variable of a function that is."""
    in_rows = {j for row in model.rows[: header.nonlinear_rows] for j in row.linear}
    in_objectives = {j for objective in model.objectives for j in objective.linear}
    return in_rows == {*order.both, *order.rows} and in_objectives == {*order.both, *order.objectives}


def _in_formulas(functions: list[Function], header: Header) -> set[int]:
    return {j for function in functions for j in function.in_formulas() if j < header.variables}


def _within(indices: set[int], first: range, second: range) -> bool:
    return all(j in first or j in second for j in indices)
