"""Yıldırım's outer hierarchy."""

from collections.abc import Iterator
from itertools import chain, combinations_with_replacement, islice

import numpy as np
from scipy import sparse

from hierarchy_core import CopositiveProgram
from hierarchy_core.extend import Budget, Ints, PointCone, Sparse, choose
from hierarchy_plugins.cones.face_grid import FaceGrid

_BATCH = 1_000_000  # numbers in a batch of points, once it is multiplied by a matrix


class Yildirim(PointCone):
    """Yıldırım: d'Sd >= 0 on the simplex grids with denominators 2 to r + 2. An outer cone.

    Up to scale, the union of those grids is the integer vectors d >= 0 with e'd <= r + 2 and no common
    factor. The number e'd is called the mass of d here.
    """

    name = "yildirim"

    def points(self, program: CopositiveProgram, level: int, budget: Budget) -> Iterator[Ints | Sparse]:
        if program.homogeneous:
            return _simplex_points(program.dimension, level + 2)
        return FaceGrid(program).points(level + 2, budget)

    def count(self, program: CopositiveProgram, level: int) -> int:
        if program.homogeneous:
            return choose(program.dimension + level + 2, program.dimension) - 1
        return FaceGrid(program).count(level + 2)

    def first_level(self, program: CopositiveProgram) -> int:
        return 0 if program.homogeneous else max(FaceGrid(program).least_mass() - 2, 0)


def _simplex_points(dimension: int, most: int) -> Iterator[Sparse]:
    for mass in range(1, most + 1):
        multisets = combinations_with_replacement(range(dimension), mass)
        size = max(_BATCH // max(dimension, mass), 1)
        while (columns := np.fromiter(chain.from_iterable(islice(multisets, size)), np.int64)).size:
            starts = np.arange(0, columns.size + 1, mass)
            rows = sparse.csr_array((np.ones_like(columns), columns, starts), (starts.size - 1, dimension))
            rows.sum_duplicates()
            yield rows[np.gcd.reduceat(rows.data, rows.indptr[:-1]) == 1]
