"""Whether a quadratic keeps one sign, but for the rounding of its coefficients, as a variance does."""

import numpy as np
from scipy import sparse

from hierarchy_core.expressions.polynomials import Polynomial, compact, degree
from hierarchy_core.runtime.arrays import EPSILON, Sparse
from hierarchy_core.runtime.processes import one_blas_thread

_DENSE = 3000  # rows up to which eigenvalues are found
_SPREAD = 1e7  # of the diagonal, up to which the rounding that is forgiven is below 1e-8 of its least entry
_CLEARLY = 1e-9  # the least eigenvalue of a definite matrix with a unit diagonal


def is_semidefinite(matrix: Sparse) -> bool:
    """Whether its form is nonnegative."""
    return _least_eigenvalue(matrix) >= -8 * matrix.shape[0] * EPSILON


def sign_everywhere(polynomial: Polynomial) -> int:
    """1 or -1 for a quadratic that never has the other sign; else 0."""
    if degree(polynomial) < 2:
        return 0
    matrix = _matrix(polynomial)
    sign = int(np.sign(matrix.diagonal().sum()))
    # In exact numbers, or far from the origin, what passes for rounding may be a real dip.
    diagonal = np.abs(matrix.diagonal())
    is_far = diagonal.max() * diagonal.size > _SPREAD * diagonal[diagonal > 0].min(initial=1)
    if (is_far and 0 in polynomial) or not all(isinstance(value, float) for value in polynomial.values()):
        return sign * (_least_eigenvalue(sign * matrix) > _CLEARLY)
    return sign * is_semidefinite(sign * matrix)


def is_definite(polynomial: Polynomial) -> bool:
    """Whether it is a form that vanishes only where all its variables do."""
    if degree(polynomial) < 2:
        return False
    matrix = _matrix(polynomial)
    return _least_eigenvalue(matrix * np.sign(matrix.diagonal().sum())) > _CLEARLY


def _matrix(polynomial: Polynomial) -> Sparse:
    used, first, second, values = compact(polynomial)
    return sparse.csr_array((values, (first, second)), (len(used), len(used)))


def _least_eigenvalue(matrix: Sparse) -> float:
    """That of the symmetric part with a unit diagonal, as a share of the greatest; -1 if it is not found."""
    diagonal, symmetric = matrix.diagonal(), sparse.csr_array(matrix + matrix.T)
    symmetric.eliminate_zeros()
    used = np.diff(symmetric.indptr) > 0
    if (diagonal[used] <= 0).any() or not np.isfinite(symmetric.data).all():
        return -1.0
    if symmetric.nnz == used.sum():
        return float(used.all())
    if used.sum() > _DENSE:
        return -1.0
    scales = 1 / np.sqrt(diagonal[used])
    with one_blas_thread():
        values = np.linalg.eigvalsh(symmetric[used][:, used].toarray() * scales * scales[:, None])
    return float(min(values[0] / values[-1], used.all()))
