"""Making short decimals whole, so that the search can close its gap exactly."""

import numpy as np
from scipy import sparse

from hierarchy_core.extend import Floats, Sparse

_MOST_DECIMALS = 6
_LARGEST_TOTAL = 2.0**50  # sums of the scaled numbers stay exact


def decimal_scale(*parts: Floats) -> float:
    """The least power of ten that makes every number whole; 1 if no small one does."""
    values = np.concatenate(parts)
    for decimals in range(_MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if np.abs(values).sum() * scale < _LARGEST_TOTAL and _is_whole(values, scale):
            return scale
    return 1.0


def scaled(values: Floats, scale: float) -> Floats:
    """The numbers times a scale from `decimal_scale`, without the error of their binary form."""
    return values.copy() if scale == 1 else np.rint(values * scale)


def scaled_matrix(matrix: Sparse, scale: float) -> Sparse:
    """As `scaled`, for a sparse matrix."""
    return sparse.csr_array((scaled(matrix.data, scale), matrix.indices, matrix.indptr), shape=matrix.shape)


def _is_whole(values: Floats, scale: float) -> bool:
    # The mean of two listed weights may be a few units in the last place off its decimal.
    return bool((np.abs(np.rint(values * scale) / scale - values) <= 2 * np.spacing(np.abs(values))).all())
