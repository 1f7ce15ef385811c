"""Proving that a matrix is semidefinite, in a way that the checker is sure to repeat."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

from hierarchy_core.runtime.arrays import Floats, Integers, Sparse
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.exact import is_semidefinite
from hierarchy_core.runtime.rounding import rounding_error

EXACT_ORDER = 80
"""The largest singular matrix that is tested by exact elimination."""
_DENSE = 40_000  # entries up to which dense products have less overhead


def definite_margin(order: int) -> float:
    """The least eigenvalue, at a unit diagonal, from which floating point proves a matrix definite."""
    return 8 * order * rounding_error(order, 1.0)


def is_proved_semidefinite(
    matrix: Floats, gross: Floats, terms: int, exactly: Callable[[], Integers], budget: Budget
) -> bool:
    """Whether a symmetric matrix is. Each entry is a rounded sum of `terms` whose sizes add up to `gross`.

    With a diagonal of at most 1, a Cholesky factorisation that ends is exact for a matrix within
    n (n + 1) u in norm (Higham, Accuracy and Stability of Numerical Algorithms, Theorem 10.3). The shift
    leaves several times that, which the checker's own factorisation needs. If it fails, a multiple of the
    matrix in integers, `exactly()`, decides.
    """
    order, sizes = len(matrix), gross.diagonal()
    if not order:
        return True
    if not (np.isfinite(gross).all() and (sizes > 1e-280).all()):
        return False
    scales = np.exp2(-np.ceil(np.log2(sizes) / 2))
    scaled = matrix * scales * scales[:, None]
    shift = order * rounding_error(order, 1.0) + rounding_error(terms, 1.0) * scales * (gross @ scales)
    if _has_factor(scaled - np.diag(shift)):
        return True
    nearly = order <= EXACT_ORDER and _has_factor(scaled + np.diag(shift))
    return nearly and is_semidefinite(exactly(), budget)


def _has_factor(matrix: Floats) -> bool:
    factor, fault = linalg.lapack.dpotrf(matrix, lower=True)
    return not fault and bool(np.isfinite(factor).all())


def for_products(matrix: Sparse) -> Floats | Sparse:
    """The matrix in the form in which it multiplies a vector fastest."""
    entries = matrix.shape[0] * matrix.shape[1]
    return matrix.toarray() if entries <= max(_DENSE, 5 * matrix.nnz) else sparse.csr_array(matrix)
