"""Linear constraints, and what their floating-point numbers are taken to mean."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.arrays import EPSILON, Bools, Floats, Sparse, as_floats, as_sparse, as_vector
from hierarchy_core.errors import InputError

FEASIBILITY = 1e-9
"""A row holds if moving each continuous variable by this would meet it; by less for a variable below 1."""

ROW_ROUNDING = 32 * EPSILON
"""A row with a continuous variable may also miss by this share of its terms."""

_HIDDEN = 1e-6  # the share of a row's smallest term that its tolerance may hide
_ROUNDING = 2.0**-44  # what a few hundred floating-point operations can do to a coefficient
_LARGEST_DENOMINATOR = 10**6


@dataclass(frozen=True, eq=False)
class Rows:
    """The constraints lower <= matrix @ x <= upper."""

    matrix: Sparse
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return self.lower.size

    def over(self, variables: Bools) -> Bools:
        """Which rows involve only these variables."""
        return abs(self.matrix) @ (~variables).astype(float) == 0


def largest_misses(matrix: Sparse, integer: Bools, lower: Floats, upper: Floats) -> Floats:
    """The most that `FEASIBILITY` grants each row. Without it, 1e9 x + z <= 0.5 would let z be 1."""
    units = np.where(integer, 1, np.minimum(np.maximum(np.abs(lower), np.abs(upper)), 1))
    entries, smallest = matrix.tocoo(), np.full(matrix.shape[0], np.inf)
    terms = np.abs(entries.data) * units[entries.col]
    np.minimum.at(smallest, entries.row[terms > 0], terms[terms > 0])
    return _HIDDEN * np.where(np.isfinite(smallest), smallest, 0)


def parse_rows(constraints: Any, size: int | None) -> Rows:
    """Stack constraints given as `scipy.optimize.milp` takes them; `size` None accepts any width."""
    if isinstance(constraints, Rows):
        constraints = (constraints.matrix, constraints.lower, constraints.upper)
    parts = [_parse_one(part, f"constraint {k}") for k, part in enumerate(_listed(constraints))]
    width = size if size is not None else parts[0].matrix.shape[1] if parts else 0
    for k, part in enumerate(parts):
        if part.matrix.shape[1] != width:
            raise InputError(
                f"constraint {k} has {part.matrix.shape[1]} columns but the problem has {width} variables; "
                "give one column for each variable"
            )
    return stack_rows([Rows(sparse.csr_array((0, width)), np.zeros(0), np.zeros(0)), *parts])


def stack_rows(parts: list[Rows]) -> Rows:
    """The rows of all the parts, in order."""
    return Rows(
        sparse.vstack([part.matrix for part in parts], format="csr"),
        np.concatenate([part.lower for part in parts]),
        np.concatenate([part.upper for part in parts]),
    )


def snap_rows(rows: Rows, integer: Bools, nonnegative: Bools) -> Rows:
    """Restate the rows over integer variables so that exact arithmetic gives what the user meant.

    In binary floating point 0.1 + 0.2 > 0.3. A row whose coefficients are, up to rounding, multiples of
    one unit becomes a row of coprime integers. Any other row over integers is widened by its rounding.
    """
    matrix, lower, upper = rows.matrix.copy(), rows.lower.copy(), rows.upper.copy()
    for r in np.flatnonzero(rows.over(integer) & (np.diff(matrix.indptr) > 0)):
        coefficients = matrix.data[matrix.indptr[r] : matrix.indptr[r + 1]]
        sides = np.array([lower[r], upper[r]])
        unit = _common_unit(coefficients)
        if unit is None:
            # Terms of one sign do not cancel, so at a limit they are no larger than that limit. The
            # smallest coefficient covers a limit that is the rounding of 0.
            columns = matrix.indices[matrix.indptr[r] : matrix.indptr[r + 1]]
            alike = nonnegative[columns].all() and abs(np.sign(coefficients).sum()) == columns.size
            terms = np.abs(sides) + np.abs(coefficients).min() if alike else np.abs(coefficients).sum()
            sides += np.array([-1, 1]) * _ROUNDING * (np.abs(sides) + terms)
        else:
            coefficients[:] = np.rint(coefficients / unit)
            sides /= unit
            room = np.minimum(_ROUNDING * (np.abs(sides) + np.abs(coefficients).sum()), 1e-3)
            sides = np.array([np.ceil(sides[0] - room[0]), np.floor(sides[1] + room[1])])
        lower[r], upper[r] = sides
    return Rows(matrix, lower, upper)


def _common_unit(coefficients: Floats) -> float | None:
    """A number of which every coefficient is a modest multiple, up to rounding."""
    sizes = np.unique(np.abs(coefficients))
    if (sizes == np.rint(sizes)).all() and sizes[-1] < 2.0**53:
        return float(np.gcd.reduce(sizes.astype(np.int64)))
    denominator = 1
    for ratio in sizes / sizes[0]:
        fraction = Fraction(ratio).limit_denominator(_LARGEST_DENOMINATOR)
        denominator = math.lcm(denominator, fraction.denominator)
        if abs(float(fraction) - ratio) > 8 * EPSILON * ratio or denominator > _LARGEST_DENOMINATOR:
            return None
    return float(sizes[0] / denominator) if sizes[-1] / sizes[0] * denominator < 2.0**40 else None


def _listed(constraints: Any) -> list[Any]:
    if constraints is None:
        return []
    if hasattr(constraints, "lb"):
        return [constraints]
    if not isinstance(constraints, list | tuple):
        raise InputError(
            "constraints must be a scipy.optimize.LinearConstraint, a tuple (A, lower, upper), or a list of "
            f"these, not {type(constraints).__name__}"
        )
    if len(constraints) == 3 and not any(hasattr(part, "lb") for part in constraints):
        try:
            _parse_one(constraints, "constraint 0")
        except InputError:
            if all(isinstance(part, tuple) and len(part) == 3 for part in constraints):
                return list(constraints)
        return [constraints]
    return list(constraints)


def _parse_one(constraint: Any, what: str) -> Rows:
    if hasattr(constraint, "A") and hasattr(constraint, "lb"):
        constraint = (constraint.A, constraint.lb, constraint.ub)
    if not isinstance(constraint, list | tuple) or len(constraint) != 3:
        raise InputError(f"{what} must be a scipy.optimize.LinearConstraint or a tuple (A, lower, upper)")
    data, low, high = constraint
    name = f"the matrix of {what}"
    matrix = as_sparse(data if sparse.issparse(data) else np.atleast_2d(as_floats(data, name)), name)
    return Rows(matrix, *parse_range(low, high, matrix.shape[0], lambda r: f"row {r} of {what}", what))


def parse_range(low: Any, high: Any, size: int, name: Any, what: str) -> tuple[Floats, Floats]:
    """Lower and upper limits, None being no limit; `name(i)` names entry i in an error."""
    sides = []
    for given, default, side in ((low, -np.inf, "lower"), (high, np.inf, "upper")):
        if isinstance(given, list | tuple):
            given = [default if value is None else value for value in given]
        given = default if given is None else given
        sides.append(as_vector(given, size, f"the {side} limit of {what}", infinite=True))
    lower, upper = sides
    for i in np.flatnonzero((lower > upper) | (lower == np.inf) | (upper == -np.inf)):
        raise InputError(
            f"the bounds of {name(i)} are crossed: no number lies between lower {lower[i]:g} and upper "
            f"{upper[i]:g}; swap or correct them"
        )
    return lower, upper
