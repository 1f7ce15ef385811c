"""A model's limits and cones on one box, scaled, and without the variables that are fixed."""

import numpy as np
from scipy import sparse

from hierarchy_core.extend import Box, Floats, Sparse
from hierarchy_plugins.node_bounds.convex.interior_point.curved import CurvedRows
from hierarchy_plugins.node_bounds.convex.interior_point.lorentz import Lorentz
from hierarchy_plugins.node_bounds.convex.qp import NoPoint

_FAR = 1e3  # a limit that is so many units away may as well be missing
_ON_LIMIT = 1e-7  # an interior point stays about this far from a limit that it tends to
_SWEEPS = 30


class Posed:
    """`rows` @ v lies in the cones, where u = (τ, y) is `basis` @ v.

    The rows are the equalities, the inequalities, τ >= 0, and the curved ones.
    """

    def __init__(self, targets: Sparse, curved: CurvedRows, box: Box, units: Floats) -> None:
        size, (lower, upper) = units.size, (box.lower, box.upper)
        self._box, is_free = box, (lower < upper)[:size]
        free, origin = np.flatnonzero(is_free), np.where(is_free, 0, lower[:size])
        places = np.arange(size + 1), np.r_[0, np.cumsum(is_free) * is_free]
        self.basis = sparse.csr_array((np.r_[1, origin + units * is_free], places), (size + 1, free.size + 1))
        sizes, values = abs(targets), targets @ origin
        moves, room = sizes @ is_free > 0, 1e-9 * (sizes @ np.abs(origin))
        if ((lower > upper) | (~moves & ((values < lower - room) | (values > upper + room)))).any():
            raise NoPoint
        groups = [np.flatnonzero(moves & (lower == upper))]
        groups += [np.flatnonzero(moves & (lower < upper) & np.isfinite(end)) for end in (lower, upper)]
        self._targets, self.equalities = np.concatenate(groups), groups[0].size
        self._signs = np.repeat([1.0, 1.0, -1.0], [group.size for group in groups])
        self._ends = np.where(self._signs > 0, lower[self._targets], upper[self._targets])
        linear = sparse.hstack([sparse.csr_array(-self._ends[:, None]), targets[self._targets]], "csr")
        rows = sparse.vstack([linear, sparse.eye_array(1, size + 1, format="csr"), curved.matrix], "csr")
        rows, self._count = rows @ self.basis, self._targets.size
        self.cones = Lorentz(np.r_[np.ones(self._count - self.equalities + 1, int), curved.sizes])
        owners = np.r_[np.arange(self.equalities), self.equalities + self.cones.owners]
        largest, lengths = np.zeros(owners[-1] + 1), np.diff(rows.indptr)
        np.maximum.at(largest, np.repeat(owners, lengths), np.abs(rows.data))
        self._scales = np.r_[self._signs, np.ones(owners.size - self._count)]
        self._scales /= np.where(largest > 0, largest, 1)[owners]
        rows.data *= np.repeat(self._scales, lengths)
        self.rows: Sparse = rows
        self.loosening: Floats = np.r_[np.zeros(self._count), 1, curved.loosening]
        """A direction in which the curved rows grow, and that of τ, which keeps it from falling below -1."""
        is_open = ~((upper - lower)[:size] < _FAR * units)
        is_near = (self._targets < size) & (
            np.abs(self._ends) < _FAR * units[np.minimum(self._targets, size - 1)]
        )
        chosen = is_near & is_open[np.minimum(self._targets, size - 1)]
        self.outward: Floats = np.r_[chosen, 1, np.zeros(curved.loosening.size)] @ rows
        """The distance of each variable from its only limit, and τ, added up."""

    def multipliers(self, z: Floats) -> tuple[Floats, Floats]:
        """Those of the model's targets, and those of the curved rows."""
        z = z * self._scales
        own = np.bincount(self._targets, z[: self._count], self._box.lower.size)
        return own.astype(float), z[self._count + 1 :]

    def point(self, v: Floats, z: Floats) -> Floats:
        """u, with the variables that tend to a limit on it."""
        u, slacks = self.basis @ v, (self.rows @ v)[: self._count]
        reached = (self._targets < u.size - 1) & (slacks < np.minimum(z[: self._count], _ON_LIMIT * v[0]))
        u[self._targets[reached] + 1] = self._ends[reached] * u[0]
        return u


def natural_units(squares: Floats, rows: Sparse, curved: CurvedRows) -> Floats:
    """Units for the variables in which the entries of each row or cone, and the curvatures, are alike.

    They fit the logarithms by least squares, which does not depend on the units that the model came in.
    """
    count, size = curved.sizes.size, curved.sizes.sum()
    adding = sparse.csr_array(
        (np.ones(size), np.arange(size), np.r_[0, np.cumsum(curved.sizes)]), (count, size)
    )
    parts = [rows.power(2), adding @ curved.matrix[:, 1:].power(2), sparse.csr_array(np.abs(squares)[None])]
    entries = sparse.vstack(parts, "coo")
    entries.eliminate_zeros()
    (row, column), sizes, units = entries.coords, np.log(entries.data) / 2, np.zeros(squares.size)
    across, down = np.bincount(row), np.maximum(np.bincount(column, minlength=units.size), 1)
    for _ in range(_SWEEPS):
        means = np.bincount(row, sizes + units[column])[row] / across[row]
        units = np.bincount(column, means - sizes, units.size) / down
    return np.exp(units)


def distances(targets: Sparse, curved: CurvedRows, box: Box, units: Floats) -> tuple[float, float]:
    """In these units: about how far the points are from the origin at least, and the nearest limit or 1."""
    norms = (abs(targets) * units).max(axis=1).toarray()
    ends = np.array([box.lower, -box.upper])[:, norms > 0] / norms[norms > 0]
    forced, nearest = float(ends.max(initial=0)), np.abs(ends[np.isfinite(ends) & (ends != 0)])
    if curved.sizes.size:
        cones, constants = Lorentz(curved.sizes), curved.matrix[:, [0]].toarray()[:, 0]
        norms = np.maximum.reduceat((abs(curved.matrix[:, 1:]) * units).max(axis=1).toarray(), cones.starts)
        depths = (constants[cones.starts] - cones.tails(constants))[norms > 0] / norms[norms > 0]
        forced, nearest = max(forced, -depths.min(initial=0)), np.r_[nearest, depths[depths > 0]]
    return forced, float(nearest.min()) if nearest.size else 1.0
