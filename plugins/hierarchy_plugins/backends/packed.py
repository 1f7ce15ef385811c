"""The form that Clarabel and SCS take: minimise c'y with b - Ay in a product of cones."""

import math

import numpy as np
from scipy import sparse

from hierarchy_core.extend import ConicProgram, ConicSolution, Floats, Size


class Packed:
    """Zero rows, then nonnegative rows, then a triangle of each block with √2 off the diagonal."""

    def __init__(self, conic: ConicProgram, *, upper: bool) -> None:
        """Both solvers go column by column: Clarabel through the upper triangle, SCS through the lower."""
        self._conic = conic
        self._triangles = [(np.tril_indices if upper else np.triu_indices)(k) for k in conic.orders]
        self._weights = [np.where(i == j, 1.0, math.sqrt(2)) for i, j in self._triangles]
        parts = zip(conic.blocks, conic.orders, self._triangles, self._weights, strict=True)
        blocks = [-sparse.diags_array(weights) @ block[i * k + j] for block, k, (i, j), weights in parts]
        self.matrix = sparse.csc_matrix(sparse.vstack([conic.equalities, -conic.inequalities, *blocks]))
        self.matrix.sort_indices()
        self.side: Floats = np.r_[conic.right_side, np.zeros(self.matrix.shape[0] - conic.right_side.size)]

    def solution(
        self, status: str, primal: Floats, dual: Floats, iterations: int, message: str
    ) -> ConicSolution:
        """Unpack a dual vector z with c + A'z = 0."""
        if status in ("unbounded", "failed"):
            return ConicSolution(status, iterations=iterations, message=message)
        conic = self._conic
        counts = [conic.right_side.size, conic.inequalities.shape[0], *map(len, self._weights)]
        equalities, inequalities, *parts = np.split(dual, np.cumsum(counts)[:-1])
        blocks = [np.zeros((k, k)) for k in conic.orders]
        for block, (i, j), weights, part in zip(blocks, self._triangles, self._weights, parts, strict=True):
            block[i, j] = block[j, i] = part / weights
        return ConicSolution(status, primal, -equalities, inequalities, blocks, iterations, message)


def packed_lengths(size: Size, power: int) -> float:
    """The sum, over the blocks, of a power of the number of entries in a triangle."""
    return sum(count * (order * (order + 1) / 2) ** power for order, count in size.blocks.items())
