"""What PICOS loses when it multiplies a constraint out in doubles.

A row over integers is read exactly, so (n - 2192.3)² <= 0.09 would lose n = 2192.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from hierarchy_core.drivers.interop.agreement import quoted
from hierarchy_core.expressions.multiplied import is_unrounded
from hierarchy_core.expressions.numbers import typed
from hierarchy_core.runtime.arrays import EPSILON, Floats, Sparse
from hierarchy_core.runtime.errors import InputError

Side: TypeAlias = tuple[Sparse, Sparse]
"""(H, M), for the function w'Hw + Mw of w = (1, x)."""

_MOST_ROUNDING = 1e-6  # of a row's limit, or of 1
_NEAR = 4 * EPSILON  # what a few products do to a number


def check_rounding(constraint: Any, sides: Sequence[Side]) -> None:
    """Refuse a row such as (x - 1e9)² <= 1, in which the rounding of a square's constant hides the limit."""
    expanded = [form.nnz and affine[:, 1:].count_nonzero() for form, affine in sides]
    constants = [sign * float(affine[0, 0]) for sign, (_, affine) in zip((1, -1), sides, strict=True)]
    constant = sum(value for value, flag in zip(constants, expanded, strict=True) if flag)
    limit = sum(value for value, flag in zip(constants, expanded, strict=True) if not flag)
    if EPSILON * abs(constant) > _MOST_ROUNDING * max(abs(limit), 1):
        numbers = np.concatenate([part.data for side in sides for part in side])
        if not is_unrounded(numbers):
            raise _hidden_limit(constraint, f"a constant of {constant:.1g}")


def restore_decimals(constraint: Any, sides: Sequence[Side]) -> float:
    """Put the typed decimals in place of their rounded products. Returns how far the limit gives way."""
    blur, curved = 0.0, [side for side in sides if side[0].nnz]
    for form, affine in curved:
        row = affine.toarray()[0]
        if (constant := _decimal(row[0], 10)) is None:
            blur += _blur(form, row)
        else:
            affine.data[affine.indices == 0] = constant
    forms = [form for form, _ in curved]
    matrices = [(form, np.ones(form.nnz, bool)) for form in forms]
    matrices += [(affine, affine.indices > 0) for _, affine in sides]
    decimals = [
        [_decimal(value, 13) for value in matrix.data[chosen].tolist()] for matrix, chosen in matrices
    ]
    if not any(None in values for values in decimals):
        for (matrix, chosen), values in zip(matrices, decimals, strict=True):
            matrix.data[chosen] = values
        return blur
    # With computed numbers this covers binary points, and those near the centre of a square.
    room = blur + 2 * _NEAR * sum(float(abs(form).sum()) for form in forms)
    if room > 8 * _MOST_ROUNDING * max(abs(sides[0][1][0, 0] - sides[1][1][0, 0]), 1):
        raise _hidden_limit(constraint, "large terms")
    return room


def _decimal(value: float, digits: int) -> float | None:
    """The whole number, simple fraction or short decimal that a double is, but for a few roundings."""
    meant, near = typed(value := float(value)), float(f"{value:.{digits}g}")
    if meant is not None and (meant.denominator == 1 or abs(meant.numerator) * meant.denominator <= 10**8):
        return float(meant)
    return near if abs(near - value) <= _NEAR * abs(value) else None


def _blur(form: Sparse, affine: Floats) -> float:
    """How far rounding may have moved a constant. Those of squares may cancel, but the slopes betray them."""
    curvature = abs(form + form.T).max(axis=1).toarray().ravel()
    cancelled = (affine[curvature > 0] ** 2 / curvature[curvature > 0]).sum()
    return float(8 * EPSILON * abs(affine[0]) + min(8 * EPSILON * cancelled, _MOST_ROUNDING))


def _hidden_limit(constraint: Any, cause: str) -> InputError:
    return InputError(
        f"multiplying out the constraint {quoted(constraint)} gives {cause}, whose rounding hides the limit; "
        "shift the variables to lie near 0, or give what is squared a variable of its own, as in "
        "r == a * x - b"
    )
