"""Ratios written in PICOS, which has no quotient of its own. PICOS is imported only when one is given."""

from collections.abc import Iterable
from typing import Any

from hierarchy_core.drivers.solving import solve
from hierarchy_core.expressions.linked import Linked
from hierarchy_core.problems.base import Sense


def from_picos(
    numerator: Any, denominator: Any = 1, constraints: Iterable[Any] = (), *, sense: Sense = "min"
) -> Linked:
    """The ratio of two scalar PICOS expressions, under PICOS constraints, as a problem.

    The expressions are affine or quadratic, or built from norms, maxima, minima and powers. Lists of
    numerators and of denominators give the sum of their ratios. `assign(x)` on the result sets the values of
    the PICOS variables.
    """
    return _converted(numerator, denominator, constraints, sense).problem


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
    conversion = _converted(numerator, denominator, constraints, sense)
    for constraint in conversion.constraints:
        constraint.dual = None
    result = solve(conversion.problem, **options)
    if result.x is not None:
        conversion.problem.assign(result.x)
        conversion.check(result.x)
    else:
        for variable in conversion.variables:
            variable.internal_value = None
    return result


def _converted(numerator: Any, denominator: Any, constraints: Any, sense: Sense) -> Any:
    from hierarchy_core.drivers.interop.picos_conversion import Conversion

    listed = list(constraints) if isinstance(constraints, Iterable) else [constraints]
    return Conversion(numerator, denominator, listed, sense)
