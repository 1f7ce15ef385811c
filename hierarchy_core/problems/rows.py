"""Linear constraints."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hierarchy_core.runtime.arrays import (
    EXACT_INTEGERS,
    Bools,
    Floats,
    Sparse,
    as_floats,
    as_sparse,
    as_vector,
)
from hierarchy_core.runtime.errors import InputError


class ExactRow(NamedTuple):
    """lower <= Σ coefficient · x[column] <= upper in fractions, for a row that doubles cannot hold."""

    coefficients: dict[int, Fraction]
    lower: Fraction | float
    upper: Fraction | float

    def holds(self, x: Any) -> bool:
        """Whether a point with whole entries in these columns meets the row."""
        return self.lower <= sum(a * int(x[i]) for i, a in self.coefficients.items()) <= self.upper


@dataclass(frozen=True, eq=False)
class Rows:
    """The constraints lower <= matrix @ x <= upper."""

    matrix: Sparse
    lower: Floats
    upper: Floats
    exact: dict[int, ExactRow] = field(default_factory=dict)
    """The rows of which the doubles are only a relaxation. A point has to meet these too."""

    def __len__(self) -> int:
        return self.lower.size

    def over(self, variables: Bools) -> Bools:
        """Which rows involve only these variables."""
        return self.sizes @ (~variables).astype(float) == 0

    @cached_property
    def sizes(self) -> Sparse:
        """The absolute values of the coefficients."""
        return abs(self.matrix)

    @cached_property
    def whole(self) -> Bools:
        """Which rows have only whole coefficients, below 2^53."""
        sizes, whole = self.sizes, np.ones(len(self), bool)
        others = np.flatnonzero((sizes.data != np.rint(sizes.data)) | (sizes.data >= EXACT_INTEGERS))
        whole[np.searchsorted(sizes.indptr, others, side="right") - 1] = False
        return whole


def parse_rows(constraints: dict[int, Any], size: int | None) -> Rows:
    """Stack constraints as `scipy.optimize.milp` takes them, given by place; `size` None takes any width."""
    parts = [_parse_one(part, f"constraint {k}") for k, part in constraints.items()]
    width = size if size is not None else parts[0].matrix.shape[1] if parts else 0
    for k, part in zip(constraints, parts, strict=True):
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


def listed_constraints(constraints: Any) -> list[Any]:
    """The parts of what is given as `constraints`."""
    if constraints is None:
        return []
    if _is_one(constraints):
        return [constraints]
    if not isinstance(constraints, list | tuple):
        raise InputError(
            "constraints must be a scipy.optimize.LinearConstraint, a tuple (A, lower, upper), a "
            f"QuadraticConstraint, or a list of these, not {type(constraints).__name__}"
        )
    if len(constraints) == 3 and not any(map(_is_one, constraints)):
        try:
            _parse_one(constraints, "constraint 0")
        except InputError:
            if all(isinstance(part, tuple) and len(part) == 3 for part in constraints):
                return list(constraints)
        return [constraints]
    return list(constraints)


def _is_one(part: Any) -> bool:
    """Whether this is an object that stands for constraints, and so no matrix or limit."""
    return hasattr(part, "lb") or isinstance(getattr(part, "rows", part), Rows)


def _parse_one(constraint: Any, what: str) -> Rows:
    if isinstance(constraint, Rows):
        constraint = (constraint.matrix, constraint.lower, constraint.upper)
    if hasattr(constraint, "A") and hasattr(constraint, "lb"):
        constraint = (constraint.A, constraint.lb, constraint.ub)
    if not isinstance(constraint, list | tuple) or len(constraint) != 3:
        raise InputError(
            f"{what} must be a scipy.optimize.LinearConstraint or a tuple (A, lower, upper), or else a "
            "QuadraticConstraint"
        )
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
