"""PICOS expressions, constraints and variables as matrices in w = (1, x)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.drivers.interop.agreement import quoted
from hierarchy_core.drivers.interop.conversion import entry_names, quadratic_rows
from hierarchy_core.drivers.interop.converted import Block
from hierarchy_core.drivers.interop.decimal_sums import decimal_product
from hierarchy_core.drivers.interop.integer_rows import MOST_ROUNDING, Written, typed
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.runtime.arrays import EPSILON, Floats, Sparse
from hierarchy_core.runtime.errors import InputError


class Columns:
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
        """A row for each entry."""
        terms = (
            as_scipy(slopes) @ self.maps[variable] for variable, slopes in expression._linear_coefs.items()
        )
        return sparse.csr_array(sum(terms, as_scipy(expression._constant_coef) @ self.one))

    def excess(self, constraint: Any) -> Sparse:
        """The constraint's smaller side less its greater one."""
        sides = [self.affine(side) for side in (constraint.lhs, constraint.rhs)]
        one = sparse.eye_array(sides[0].shape[0]) * (-1 if constraint.is_decreasing() else 1)
        return decimal_product(sparse.hstack([one, -one]), sparse.vstack(sides, format="csr"))

    def quadratic_row(self, constraint: Any, place: int) -> QuadraticRows:
        """The row of a constraint that is not affine."""
        affine, form = [], sparse.csr_array((self.width, self.width))
        for sign, side in zip((1, -1), quadratic_sides(constraint), strict=True):
            part = sign * self.affine(getattr(side, "aff", side))
            form = form + sign * self._products(side)
            # PICOS has multiplied out, so a constant beside products and linear terms may come from that.
            if hasattr(side, "aff") and part[:, 1:].count_nonzero():
                form = form + self.one.T @ part
            else:
                affine.append(part)
        parts = sparse.vstack([0 * self.one, *affine], format="csr")
        total = decimal_product(sparse.csr_array(np.ones((1, parts.shape[0]))), parts)
        return quadratic_rows(constraint, place, total, [form])

    def written(self, constraint: Any) -> Written:
        """The same row, with an estimate of what PICOS has lost in multiplying it out."""
        identity, products, parts, blur = sparse.eye_array(self.width, format="csr"), [], [], 0.0
        for sign, side in zip((1, -1), quadratic_sides(constraint), strict=True):
            form, part = sign * self._products(side), sign * self.affine(getattr(side, "aff", side))
            if form.count_nonzero():
                products.append((identity, form, identity))
                part.data = np.array([float(typed(value, 10) or value) for value in part.data.tolist()])
                if typed(constant := float(part[0, 0]), 10) is None:
                    blur += _blur(form, part.toarray()[0])
                else:  # kept apart from the limit, since their sum may have too many digits
                    products.append((self.one, sparse.csr_array([[constant]]), self.one))
                    part = part - constant * self.one
            parts.append(part)
        total = decimal_product(sparse.csr_array(np.ones((1, 2))), sparse.vstack(parts, format="csr"))
        return Written(total, products, blur)

    def quadratic(self, expression: Any) -> Sparse:
        """The form of an affine or quadratic scalar."""
        return self._products(expression) + self.one.T @ self.affine(getattr(expression, "aff", expression))

    def _products(self, expression: Any) -> Sparse:
        products = getattr(expression, "_quads", {})
        terms = (self.maps[x].T @ as_scipy(matrix) @ self.maps[y] for (x, y), matrix in products.items())
        return sum(terms, sparse.csr_array((self.width, self.width)))


def _blur(form: Sparse, affine: Floats) -> float:
    """How far rounding may have moved a constant. Those of squares may cancel, but the slopes betray them."""
    curvature = abs(form + form.T).max(axis=1).toarray().ravel()
    cancelled = (affine[curvature > 0] ** 2 / curvature[curvature > 0]).sum()
    return float(8 * EPSILON * abs(affine[0]) + min(8 * EPSILON * cancelled, MOST_ROUNDING))


def quadratic_sides(constraint: Any) -> tuple[Any, Any]:
    """The smaller and the greater side of a quadratic constraint.

    A 2-norm under a constant t becomes its square under t|t|, which no point meets if t is negative.
    """
    from picos import constraints

    if isinstance(constraint, constraints.NonconvexQuadraticConstraint):  # the convex and conic ones too
        return constraint.smaller, constraint.greater
    if isinstance(constraint, constraints.SquaredNormConstraint):
        return constraint.squaredNorm, constraint.upperBound
    if isinstance(constraint, constraints.SOCConstraint) and constraint.ub.constant:
        return abs(constraint.ne) ** 2, constraint.ub * abs(constraint.ub.value)
    raise InputError(
        f"the constraint {quoted(constraint)} is not linear or quadratic; compare affine or quadratic "
        "expressions, or put a 2-norm under a constant"
    )


def variable_block(variable: Any) -> Block:
    """The names, bounds and integrality of the entries."""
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


def as_scipy(matrix: Any) -> Sparse:
    """A dense or sparse matrix of CVXOPT as one of SciPy."""
    if not hasattr(matrix, "CCS"):
        return sparse.csr_array(np.array(matrix, dtype=float))
    values, rows, columns = (np.array(part).ravel() for part in (matrix.V, matrix.I, matrix.J))
    return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape=matrix.size, dtype=float)
