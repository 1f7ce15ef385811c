"""Convex quadratic rows and cones, as linear functions of u = (τ, y) that lie in second-order cones."""

import numpy as np
from scipy import linalg, sparse

from hierarchy_core.extend import ConeMultipliers, ConeRows, ConvexRows, Floats, Ints, Sparse

_NOISE = 1e-14  # of the greatest eigenvalue at a unit diagonal, times the root of the order


class CurvedRows:
    """‖Fu‖² <= a b is the cone (a + b, a - b, 2Fu). A convex row has a multiple of τ for b."""

    def __init__(self, size: int, convex: ConvexRows | None, cones: ConeRows | None) -> None:
        self._convex, self._cones, self._order = convex, cones, size + 1
        self._pieces: list[tuple[Ints, Floats]] = []
        """For each cone, the coordinates of u that it has, and its rows in those."""
        self._units, inverses, heads = list[float](), list[Floats](), list[list[float]]()
        for side in convex.sides if convex else ():
            (factor, inverse), constant = _factor(side.matrix), sum(side.constants)
            pull = side.linear[side.variables] @ inverse / 2
            unit = max(abs(constant), float(pull @ pull)) ** 0.5 or 1.0
            used = np.flatnonzero(side.linear)
            first = np.r_[0, used + 1], -np.r_[constant, side.linear[used]] / unit
            self._add(first, (np.zeros(1, int), np.array([unit])), side.variables + 1, factor)
            self._units.append(unit)
            heads.append([1, 1])
        self._places: dict[int, int] = {}
        """By the side of a quadratic row, its place among the cones here."""
        for cone, diagonal in zip(cones.sides, cones.diagonals, strict=True) if cones else ():
            if (diagonal > 0).any():  # it is only there to absorb slopes
                inverses.append(np.zeros((diagonal.size, 0)))
                continue
            (factor, inverse), root = _factor(cone.matrix), np.sqrt([cone.scale])
            self._places[cone.side] = len(self._pieces)
            p, q = ((np.array([head + 1]), root) for head in cone.heads)
            self._add(p, q, cone.symbols, factor)
            inverses.append(inverse)
            heads.append([2, 0])
        self.sizes: Ints = np.array([len(rows) for _, rows in self._pieces], int)
        self._starts = np.cumsum(self.sizes) - self.sizes
        self.matrix = self._stacked()
        self.loosening = np.zeros(self.sizes.sum())
        """What is added to the rows if each a, and each b that is a variable, grows by 1."""
        self.loosening[self._starts[:, None] + np.arange(2)] = np.reshape(heads, (-1, 2))
        if cones:
            self._inverse = sparse.block_diag([sparse.coo_array(one) for one in inverses], "csr")
            self._own = np.array([self._places.get(side.side, -1) for side in cones.sides])
            self._is_plain = np.array([(one <= 0).all() for one in cones.diagonals])

    def _add(self, a: tuple[Ints, Floats], b: tuple[Ints, Floats], own: Ints, factor: Floats) -> None:
        rows = linalg.block_diag(np.array([np.r_[a[1], b[1]], np.r_[a[1], -b[1]]]), 2 * factor)
        self._pieces.append((np.r_[a[0], b[0], own], rows))

    def _stacked(self) -> Sparse:
        entries: list[tuple[Floats, Ints, Ints]] = [(np.zeros(0), np.zeros(0, int), np.zeros(0, int))]
        for start, (columns, rows) in zip(self._starts, self._pieces, strict=True):
            i, j = np.nonzero(rows)
            entries.append((rows[i, j], start + i, columns[j]))
        values, i, j = map(np.concatenate, zip(*entries, strict=True))
        matrix = sparse.csr_array((values, (i, j)), (int(self.sizes.sum()), self._order))
        matrix.eliminate_zeros()
        return matrix

    def weights(self, z: Floats) -> Floats | None:
        """The multipliers of the convex rows, from those of these cones."""
        starts = self._starts[: len(self._units)]
        return (z[starts] + z[starts + 1]) / self._units if self._convex else None

    def planes(self, z: Floats) -> tuple[ConeMultipliers | None, Floats | None]:
        """The same for the model's cones; and the length of each plane's slope, in its cone's norm."""
        if self._cones is None or not self._places:
            return None, None
        is_tail = np.arange(z.size) >= self._starts[len(self._units)]
        is_tail[self._starts] = is_tail[self._starts + 1] = False
        first, second = (z[self._starts] + sign * z[self._starts + 1] for sign in (1, -1))
        is_rotated = np.array([side.heads[0] != side.heads[1] for side in self._cones.sides])
        balances = np.divide(first, second, out=np.ones(first.size), where=(first > 0) & (second > 0))
        lengths = 2 * np.sqrt(np.add.reduceat(z * z * is_tail, self._starts))[self._own] * self._is_plain
        points = -2 * (self._inverse @ z[is_tail])
        return ConeMultipliers(self._cones, points, np.where(is_rotated, balances[self._own], 1)), lengths


def _factor(matrix: Floats) -> tuple[Floats, Floats]:
    """An F of full rank with F'F about the matrix, and a right inverse of it."""
    roots = np.sqrt(matrix.diagonal())
    values, vectors = np.linalg.eigh(matrix / roots / roots[:, None])
    noise = max(_NOISE * np.sqrt(values.size) * values.max(initial=0), -2 * values.min(initial=0))
    lengths, vectors = np.sqrt(values[values > noise]), vectors[:, values > noise]
    return (vectors * lengths).T * roots, vectors / lengths / roots[:, None]
