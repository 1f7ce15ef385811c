"""Ratios written in PICOS, which has no quotient of its own."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from hierarchy_core.drivers.interop.agreement import (
    affine_at,
    confirm,
    converting,
    quoted,
    ratio_at,
    rows_at,
    sample_points,
)
from hierarchy_core.drivers.interop.conversion import assemble
from hierarchy_core.drivers.interop.converted import ConvertedProblem, ConvertedSum
from hierarchy_core.drivers.interop.integer_rows import as_typed
from hierarchy_core.drivers.interop.picos_forms import Columns, as_scipy, quadratic_sides, variable_block
from hierarchy_core.drivers.solving import solve
from hierarchy_core.problems.base import Sense
from hierarchy_core.runtime.arrays import EPSILON, Floats
from hierarchy_core.runtime.errors import HierarchyWarning, InputError


def from_picos(
    numerator: Any, denominator: Any = 1, constraints: Iterable[Any] = (), *, sense: Sense = "min"
) -> ConvertedProblem | ConvertedSum:
    """The ratio of two affine or quadratic PICOS expressions, under linear and quadratic PICOS constraints.

    Lists of numerators and of denominators give the sum of their ratios. `assign(x)` on the result sets the
    values of the PICOS variables.
    """
    import picos

    listed, parts = _listed(constraints), _parts(numerator, denominator)
    linear = [one for one in listed if isinstance(one, picos.constraints.AffineConstraint)]
    quadratic = {
        k: one for k, one in enumerate(listed) if not isinstance(one, picos.constraints.AffineConstraint)
    }
    sides = [quadratic_sides(constraint) for constraint in quadratic.values()]
    expressions = [*(part for _, part in parts), *listed]
    mutables = sorted({one for part in expressions for one in part.mutables}, key=lambda m: (m.name, m.id))
    variables = [mutable for mutable in mutables if isinstance(mutable, picos.expressions.BaseVariable)]
    blocks, columns = [variable_block(variable) for variable in variables], Columns(mutables, variables)
    forms, rows, curved = [], [], []
    for what, part in parts:
        with converting(what, part):
            forms.append(columns.quadratic(part))
    for constraint in linear:
        with converting("constraint", constraint):
            rows.append((columns.excess(constraint), constraint.is_equality()))
    for place, constraint in quadratic.items():
        with converting("constraint", constraint):
            curved.append(columns.quadratic_row(constraint, place))
    integer, exact = np.concatenate([np.zeros(0, bool), *(block.integer for block in blocks)]), []
    for constraint, table in zip(quadratic.values(), curved, strict=True):
        with converting("constraint", constraint):
            exact.append(as_typed(constraint, table, map(columns.written, [constraint]), integer))
    problem = assemble(blocks, list(zip(forms[::2], forms[1::2], strict=True)), rows, exact, sense)
    for w in sample_points(columns.width):
        with _moved_to(variables, w[1:]):
            for (what, part), form in zip(parts, forms, strict=True):
                with converting(what, part):
                    confirm(what, part, ratio_at((form, columns.one.T @ columns.one), w), _value(part))
            for constraint, (matrix, _) in zip(linear, rows, strict=True):
                with converting("constraint", constraint):
                    rounding = partial(_rounding, constraint.lhs, constraint.rhs)
                    confirm("constraint", constraint, affine_at(matrix, w), _value(constraint.le0), rounding)
            for constraint, (smaller, greater), table in zip(quadratic.values(), sides, curved, strict=True):
                with converting("constraint", constraint):
                    excess, rounding = _value(smaller) - _value(greater), partial(_rounding, smaller, greater)
                    confirm("constraint", constraint, rows_at(table, w), excess, rounding)
    for constraint in quadratic.values():
        _doubt_cone(constraint, columns, problem.lower, problem.upper)
    return problem


def solve_picos(
    numerator: Any,
    denominator: Any = 1,
    constraints: Iterable[Any] = (),
    *,
    sense: Sense = "min",
    **options: Any,
) -> Any:
    """Solve what `from_picos` gives, and set the PICOS variables. Options and result are those of `solve`.

    The constraints are left without duals, and the variables without values if no point is found.
    """
    listed = _listed(constraints)
    problem = from_picos(numerator, denominator, listed, sense=sense)
    for constraint in listed:
        constraint.dual = None
    result = solve(problem, **options)
    if result.x is not None:
        problem.assign(result.x)
    else:
        for part in (*(part for _, part in _parts(numerator, denominator)), *listed):
            for variable in part.variables:
                variable.internal_value = None
    return result


def _parts(numerator: Any, denominator: Any) -> list[tuple[str, Any]]:
    """The numerator and the denominator of each term in turn, each with its role."""
    tops, bottoms = (part if isinstance(part, list | tuple) else [part] for part in (numerator, denominator))
    if len(tops) != len(bottoms) or not tops:
        raise InputError(
            f"there are {len(tops)} numerators and {len(bottoms)} denominators; give two lists of one "
            "length, with the denominator 1 for a term that has none"
        )
    return [
        (what, _expression(part, what))
        for term in zip(tops, bottoms, strict=True)
        for what, part in zip(("numerator", "denominator"), term, strict=True)
    ]


def _doubt_cone(constraint: Any, columns: Columns, lower: Floats, upper: Floats) -> None:
    """PICOS's own solvers read |x|² <= y z as a cone, with y, z >= 0. Warn unless the bounds imply that."""
    import picos

    if not isinstance(constraint, picos.constraints.ConicQuadraticConstraint):
        return
    for factor in constraint.greater.scalar_factors:
        row = columns.affine(factor)
        least = np.where(row.data > 0, np.r_[1, lower][row.indices], np.r_[1, upper][row.indices])
        if not row.data @ least >= 0:
            warnings.warn(
                f"the constraint {quoted(constraint)} is taken as written, while PICOS would add that "
                f"{quoted(factor)} is nonnegative; state that too if it is meant",
                HierarchyWarning,
                stacklevel=3,
            )


def _listed(constraints: Any) -> list[Any]:
    return list(constraints) if isinstance(constraints, Iterable) else [constraints]


@contextmanager
def _moved_to(variables: Sequence[Any], x: Floats) -> Iterator[None]:
    """PICOS evaluates only at its variables' own values, so these are set for a while and then put back.

    The public setter would insist on 0 or 1 for a binary variable, where most products vanish.
    """
    import cvxopt

    before, start = [variable._value for variable in variables], 0
    try:
        for variable in variables:
            variable._value = cvxopt.matrix(x[start : start + variable.dim])
            start += variable.dim
        yield
    finally:
        for variable, value in zip(variables, before, strict=True):
            variable._value = value


def _value(expression: Any) -> Floats:
    return as_scipy(expression.safe_value_as_matrix).toarray().ravel(order="F")


def _rounding(left: Any, right: Any) -> Floats:
    """What PICOS loses when it subtracts the two sides in doubles."""
    return 16 * EPSILON * (np.abs(_value(left)) + np.abs(_value(right)))


def _expression(given: Any, what: str) -> Any:
    import picos

    kinds = picos.expressions
    part = picos.Constant(float(given)) if isinstance(given, Real) else getattr(given, "refined", given)
    if not isinstance(part, kinds.AffineExpression | kinds.QuadraticExpression) or len(part) != 1:
        raise InputError(
            f"the {what} {quoted(given)} is not a real affine or quadratic scalar; restate it as one"
        )
    return part
