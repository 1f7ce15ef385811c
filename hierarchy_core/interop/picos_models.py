"""Ratios written in PICOS, which has no quotient of its own."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

import hierarchy_core
from hierarchy_core.arrays import Sparse
from hierarchy_core.errors import InputError
from hierarchy_core.interop.conversion import Block, ConvertedProblem, assemble, entry_names
from hierarchy_core.problems.base import Sense


def from_picos(
    numerator: Any, denominator: Any = 1, constraints: Iterable[Any] = (), *, sense: Sense = "min"
) -> ConvertedProblem:
    """The ratio of two affine or quadratic PICOS expressions, under a list of linear PICOS constraints.

    `assign(x)` on the result sets the values of the PICOS variables.
    """
    import picos

    listed = list(constraints) if isinstance(constraints, Iterable) else [constraints]
    for constraint in listed:
        if not isinstance(constraint, picos.constraints.AffineConstraint):
            raise InputError(
                f"the constraint `{constraint}` is not linear; use ==, <= or >= on affine expressions"
            )
    parts = [_expression(numerator, "numerator"), _expression(denominator, "denominator")]
    mutables = sorted(
        {mutable for part in (*parts, *listed) for mutable in part.mutables}, key=lambda m: m.name
    )
    variables = [mutable for mutable in mutables if isinstance(mutable, picos.expressions.BaseVariable)]
    blocks, columns = [_block(variable) for variable in variables], _Columns(mutables, variables)
    rows = [(columns.affine(constraint.le0), constraint.is_equality()) for constraint in listed]
    return assemble(blocks, (columns.quadratic(parts[0]), columns.quadratic(parts[1])), rows, sense)


def solve_picos(
    numerator: Any,
    denominator: Any = 1,
    constraints: Iterable[Any] = (),
    *,
    sense: Sense = "min",
    **options: Any,
) -> Any:
    """Solve what `from_picos` gives, and set the PICOS variables. Options and result are those of `solve`."""
    problem = from_picos(numerator, denominator, constraints, sense=sense)
    result = hierarchy_core.solve(problem, **options)
    if result.x is not None:
        problem.assign(result.x)
    return result


def _expression(given: Any, what: str) -> Any:
    import picos

    kinds = picos.expressions
    part = picos.Constant(float(given)) if isinstance(given, Real) else getattr(given, "refined", given)
    if not isinstance(part, kinds.AffineExpression | kinds.QuadraticExpression) or len(part) != 1:
        shown = getattr(given, "string", given)
        raise InputError(f"the {what} `{shown}` is not a real affine or quadratic scalar; restate it as one")
    return part


class _Columns:
    """Expressions as matrices in w = (1, x). PICOS has no public access to coefficients, only to values."""

    def __init__(self, mutables: Sequence[Any], variables: Sequence[Any]) -> None:
        self.width = 1 + sum(variable.dim for variable in variables)
        self.maps: dict[Any, Sparse] = {}
        start = 1
        for variable in variables:
            self.maps[variable] = sparse.eye_array(variable.dim, self.width, k=start, format="csr")
            start += variable.dim
        self.one = sparse.eye_array(1, self.width, format="csr")
        for mutable in mutables:
            if mutable not in self.maps:
                raise InputError(
                    f"`{mutable.name}` is neither a variable nor a constant; replace it by its value"
                )

    def affine(self, expression: Any) -> Sparse:
        terms = (
            _matrix(slopes) @ self.maps[variable] for variable, slopes in expression._linear_coefs.items()
        )
        return sum(terms, _matrix(expression._constant_coef) @ self.one)

    def quadratic(self, expression: Any) -> Sparse:
        products = getattr(expression, "_quads", {})
        terms = (self.maps[x].T @ _matrix(matrix) @ self.maps[y] for (x, y), matrix in products.items())
        return sum(terms, self.one.T @ self.affine(getattr(expression, "aff", expression)))


def _block(variable: Any) -> Block:
    import picos

    if not isinstance(variable, picos.RealVariable | picos.IntegerVariable | picos.BinaryVariable):
        raise InputError(
            f"the variable `{variable.name}` is a {type(variable).__name__}; use a RealVariable, an "
            "IntegerVariable or a BinaryVariable"
        )
    binary, (rows, columns) = isinstance(variable, picos.BinaryVariable), variable.shape
    lower, upper = (
        np.full(variable.dim, 0.0 if binary else -np.inf),
        np.full(variable.dim, 1.0 if binary else np.inf),
    )
    for limits, given in zip((lower, upper), variable.bound_dicts, strict=True):
        limits[list(given)] = list(given.values())

    def store(values: Any) -> None:
        variable.value = values.reshape(variable.shape, order="F")

    shape = (rows, columns) if columns > 1 else (rows,) if rows > 1 else ()
    integer = np.full(variable.dim, not isinstance(variable, picos.RealVariable))
    return Block(entry_names(variable.name, shape), lower, upper, integer, store)


def _matrix(matrix: Any) -> Sparse:
    """A dense or sparse matrix of CVXOPT as one of SciPy."""
    if not hasattr(matrix, "CCS"):
        return sparse.csr_array(np.array(matrix, dtype=float))
    values, rows, columns = (np.array(part).ravel() for part in (matrix.V, matrix.I, matrix.J))
    return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape=matrix.size, dtype=float)
