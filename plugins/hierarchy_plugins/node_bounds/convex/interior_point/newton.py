"""The linear systems of the interior-point method: P x + A'z = top, and A x - W² z = bottom.

The cones' z is eliminated, and then variables that share no cone with each other, such as the t_i of
t_i >= |x_i|. What is left is dense: the other variables, and a border of the equalities and the long rows.
"""

import numpy as np
from scipy import linalg, sparse

from hierarchy_core.extend import Bools, Floats, Ints, Sparse
from hierarchy_plugins.node_bounds.convex.interior_point.lorentz import Lorentz, Scaling

_DENSE = 4e6  # operations of a dense product, up to which sparse matrices only add overhead
_FEW = 10  # cones of a variable that may be eliminated; and such variables in a row that is not long
_REGULAR = 1e-11  # on the diagonal, which dependent equalities or idle variables would leave singular
_REFINEMENTS, _SOLVED = 4, 1e-11


class Newton:
    """The first rows of A are equalities, on which W is 0. The others are those of the cones."""

    def __init__(self, hessian: Sparse, matrix: Sparse, cones: Lorentz) -> None:
        (count, size), self._cones = matrix.shape, cones
        self._first = first = count - cones.owners.size
        is_small = (count + size) * size**2 < _DENSE
        self._long: Bools = np.zeros(cones.sizes.size, bool)
        self._own: Ints = np.full(cones.sizes.size, -1)
        if not is_small:
            self._long, self._own = _eliminated(hessian, matrix[first:], cones)
        self._gone = np.unique(self._own[self._own >= 0])
        self._kept = np.delete(np.arange(size), self._gone)
        self._border = np.r_[np.arange(first), first + cones.starts[self._long]]
        self._inner, self._curved = ~self._long[cones.owners], cones.sizes > 1
        self.hessian, self.matrix = (part.toarray() if is_small else part for part in (hessian, matrix))
        self.columns = self.matrix.T if is_small else sparse.csr_array(matrix.T)
        kept, border = self._kept, matrix[self._border]
        self._fixed = np.zeros((kept.size + self._border.size,) * 2)
        self._fixed[: kept.size, : kept.size] = hessian[kept][:, kept].toarray()
        self._fixed[kept.size :, : kept.size] = edge = border[:, kept].toarray()
        self._fixed[: kept.size, kept.size :] = edge.T
        self._core = self.matrix[first:][:, kept]
        self._parts = _by_density(self._core)
        if self._gone.size:
            self._entries: Floats = matrix[first:][:, self._gone].sum(axis=1) * self._inner
            self._places = np.searchsorted(self._gone, self._own)[cones.owners]
            self._edge, self._squares = (
                sparse.csr_array(border[:, self._gone].T),
                hessian.diagonal()[self._gone],
            )

    def factorise(self, scaling: Scaling) -> None:
        """Get ready for this W."""
        cones, size, system = self._cones, self._kept.size, self._fixed.copy()
        inverses, self._scaling = ~self._long / scaling.sizes, scaling
        weights = np.where(self._curved[cones.owners], -cones.signs, 1) * inverses[cones.owners]
        _add_squares(system, self._parts, weights)
        if self._curved.any():
            pulls = _gathered(self._core, scaling.mirrored, cones.owners, cones.sizes.size)[self._curved]
            _add_squares(system, _by_density(pulls), 2 * inverses[self._curved])
        self._slack = np.r_[np.zeros(self._first), scaling.sizes[self._long]]
        own = np.arange(len(system))
        system[own, own] += np.r_[_REGULAR + 1e-15 * system.diagonal()[:size], -_REGULAR - self._slack]
        if count := self._gone.size:
            pushed = scaling.over_square(self._entries)
            self._pivots = np.bincount(self._places, pushed * self._entries, count) + self._squares + _REGULAR
            links = sparse.hstack([_gathered(self._core, pushed, self._places, count), self._edge], "csr")
            self._links = links, links.T
            _add_squares(system, _by_density(links), -1 / self._pivots)
        self._factors = linalg.lapack.dgetrf(system.T, overwrite_a=True)[:2]

    def solve(self, top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
        """(x, z), refined against the system as it is."""
        border, first, last = self._border, self._first, np.inf
        x, z = np.zeros(top.size), np.zeros(bottom.size)
        z[first:] = -self._scaling.over_square(bottom[first:]) * self._inner
        rest, missed = top - self.columns @ z, bottom[border]
        enough = _SOLVED * max(np.abs(top).max(), np.abs(missed).max(initial=0))
        for _ in range(_REFINEMENTS):
            step, on_border = self._reduced(rest, missed)
            x += step
            z[first:] += self._scaling.over_square((self.matrix @ step)[first:]) * self._inner
            z[border] += on_border
            rest = top - self.hessian @ x - self.columns @ z
            missed = (bottom - self.matrix @ x)[border] + self._slack * z[border]
            error = max(np.abs(rest).max(), np.abs(missed).max(initial=0))
            if not enough < error < last / 4:
                break
            last = error
        return x, z

    def _reduced(self, top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
        side, x = np.concatenate((top[self._kept], bottom)), np.zeros(top.size)
        if self._gone.size:
            side -= self._links[1] @ (top[self._gone] / self._pivots)
        found = linalg.lapack.dgetrs(*self._factors, side)[0]
        x[self._kept] = found[: self._kept.size]
        if self._gone.size:
            x[self._gone] = (top[self._gone] - self._links[0] @ found) / self._pivots
        return x, found[self._kept.size :]


def _eliminated(hessian: Sparse, rows: Sparse, cones: Lorentz) -> tuple[Bools, Ints]:
    """Which cones are long rows; and the one variable that is eliminated from each other cone, or -1."""
    count, size = cones.sizes.size, rows.shape[1]
    pattern = _gathered(abs(rows), np.ones(rows.shape[0]), cones.owners, count).astype(bool).astype(float)
    degrees = pattern.sum(axis=0)
    light = (degrees <= _FEW) & (np.diff(hessian.indptr) <= (hessian.diagonal() != 0))
    long = (pattern @ light > _FEW) & (cones.sizes == 1)
    long &= long.sum() < size / 2
    columns, own = sparse.csc_array(pattern), [-1] * count
    starts, members, is_long = columns.indptr.tolist(), columns.indices.tolist(), long.tolist()
    order = np.argsort(pattern.T @ (pattern.sum(axis=1) * ~long), kind="stable")
    for i in order[light[order]].tolist()[: size - 1]:
        around = [k for k in members[starts[i] : starts[i + 1]] if not is_long[k]]
        if all(own[k] < 0 for k in around):
            for k in around:
                own[k] = i
    return long, np.array(own)


def _gathered(matrix: Floats | Sparse, weights: Floats, places: Ints, count: int) -> Floats | Sparse:
    """The rows times their weights, each added at its place. Those of a dense matrix come in runs."""
    if isinstance(matrix, np.ndarray):
        return np.add.reduceat(matrix * weights[:, None], np.searchsorted(places, np.arange(count)))
    adding = sparse.csc_array((weights, places, np.arange(places.size + 1)), (count, places.size))
    return adding.tocsr() @ matrix


def _by_density(matrix: Floats | Sparse) -> list[tuple[Ints | slice, Floats | Sparse]]:
    """The rows in groups, each in the form in which it is multiplied fastest."""
    if isinstance(matrix, np.ndarray):
        return [(slice(None), matrix)]
    is_full = np.diff(matrix.indptr) > matrix.shape[1] / 16
    if is_full.all() or not is_full.any():
        return [(slice(None), matrix.toarray() if is_full.all() else matrix)]
    full, thin = np.flatnonzero(is_full), np.flatnonzero(~is_full)
    return [(full, matrix[full].toarray()), (thin, matrix[thin])]


def _add_squares(system: Floats, parts: list[tuple[Ints | slice, Floats | Sparse]], weights: Floats) -> None:
    """Add Σ weight_r row_r row_r' to the leading block."""
    for rows, part in parts:
        if isinstance(part, np.ndarray):
            system[: part.shape[1], : part.shape[1]] += (part.T * weights[rows]) @ part
        else:
            scaled = part.copy()
            scaled.data *= np.repeat(weights[rows], np.diff(part.indptr))
            product = (part.T @ scaled).tocoo()
            system[product.row, product.col] += product.data
