"""PICOS's affine and quadratic expressions as matrices in w = (1, x)."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import cvxopt
import numpy as np
from scipy import sparse

from hierarchy_core.runtime.arrays import Floats, Sparse


class Columns:
    """Expressions as matrices in w = (1, x). PICOS has no public access to coefficients, only to values."""

    def __init__(self, variables: Sequence[Any]) -> None:
        self.variables, self.width = variables, 1 + sum(variable.dim for variable in variables)
        self.maps: dict[Any, Sparse] = {}
        start = 1
        for variable in variables:
            self.maps[variable] = sparse.eye_array(variable.dim, self.width, k=start, format="csr")
            start += variable.dim
        self.one = sparse.eye_array(1, self.width, format="csr")

    def affine(self, expression: Any) -> Sparse:
        """A row for each entry; of a quadratic expression, for its affine part."""
        part = getattr(expression, "aff", expression)
        terms = (_as_scipy(slopes) @ self.maps[variable] for variable, slopes in part._linear_coefs.items())
        return sparse.csr_array(sum(terms, _as_scipy(part._constant_coef) @ self.one))

    def products(self, expression: Any) -> Sparse:
        """The matrix of the quadratic part, which is 0 for an affine expression."""
        products = getattr(expression, "_quads", {})
        terms = (self.maps[x].T @ _as_scipy(matrix) @ self.maps[y] for (x, y), matrix in products.items())
        return sparse.csr_array(sum(terms, sparse.csr_array((self.width, self.width))))

    @contextmanager
    def moved_to(self, x: Floats) -> Iterator[None]:
        """PICOS evaluates only at its variables' own values, so these are set for a while and then put back.

        The public setter would insist on 0 or 1 for a binary variable, where most products vanish.
        """
        before, start = [variable._value for variable in self.variables], 0
        try:
            for variable in self.variables:
                variable._value = cvxopt.matrix(x[start : start + variable.dim])
                start += variable.dim
            yield
        finally:
            for variable, value in zip(self.variables, before, strict=True):
                variable._value = value


def present_values(expression: Any) -> Floats:
    """The entries as PICOS computes them, with the first index running fastest."""
    return _as_scipy(expression.safe_value_as_matrix).toarray().ravel(order="F")


def _as_scipy(matrix: Any) -> Sparse:
    """A dense or sparse matrix of CVXOPT as one of SciPy."""
    if not hasattr(matrix, "CCS"):
        return sparse.csr_array(np.array(matrix, dtype=float))
    values, rows, columns = (np.array(part).ravel() for part in (matrix.V, matrix.I, matrix.J))
    return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape=matrix.size, dtype=float)
