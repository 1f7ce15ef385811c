"""The nearest PSD matrix on a face."""

import numpy as np
from scipy.linalg import lapack

from hierarchy_core.extend import Floats


class Projection:
    """Projects onto the block diagonal PSD matrices Y with equalities @ Y = 0."""

    def __init__(self, blocks: list[slice], equalities: Floats) -> None:
        self._blocks = blocks
        self._normals = np.linalg.qr(equalities[:, blocks[0]].T)[0] if len(equalities) else None

    def __call__(self, matrix: Floats) -> Floats:
        parts = []
        for block in self._blocks:
            part = matrix[block, block]
            if block.start == 0 and self._normals is not None:
                image = part @ self._normals
                half = (image - self._normals @ (self._normals.T @ image / 2)) @ self._normals.T
                part = part - half - half.T
            parts.append(self._positive_part(part))
        if len(parts) == 1:
            return parts[0]
        result = np.zeros(matrix.shape)
        for block, part in zip(self._blocks, parts, strict=True):
            result[block, block] = part
        return result

    def _positive_part(self, matrix: Floats) -> Floats:
        values, vectors, failure = lapack.dsyevd(matrix.T)
        if failure:
            raise np.linalg.LinAlgError("the eigendecomposition did not converge")
        first = values.searchsorted(0.0)
        factor = vectors[:, first:] * np.sqrt(values[first:])
        return factor @ factor.T
