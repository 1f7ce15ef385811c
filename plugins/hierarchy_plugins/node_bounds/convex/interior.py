"""Large sparse programs, by CVXOPT's interior-point method. Nothing trusts its answers."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.extend import Box, Budget, Floats, Model, Sparse
from hierarchy_plugins.node_bounds.convex.program import Program, Relaxed
from hierarchy_plugins.node_bounds.convex.qp import NoPoint

_REGULAR = 1e-9  # on the diagonal of the Newton system, which dependent equalities would make singular
_OPTIONS = {"show_progress": False, "abstol": 1e-10, "reltol": 1e-9, "feastol": 1e-9, "maxiters": 60}
_REFINEMENTS = 3
_MISSED = 1e-5  # the rows' residual from which they are thought to leave no point
_WHOLE = 1e-7  # an interior point stays about this far from an integer that it tends to


class SparseProgram(Program):
    """A program with τ = 1 and no holdings, whose matrices stay sparse."""

    def __init__(self, model: Model, matrix: Sparse) -> None:
        self.model, self.holdings, self.conic, self.reach = model, None, False, 1.0
        self.columns, self.coordinates = np.arange(model.size), np.arange(model.size + 1)
        own = np.sqrt(np.maximum(matrix.diagonal(), 0))
        self.weights = np.r_[1, np.where(own > 0, own, np.median(own[own > 0]) if own.any() else 1)]
        inverse = sparse.diags_array(1 / self.weights[1:])
        self.matrix = sparse.block_diag([sparse.csr_array((1, 1)), inverse @ matrix @ inverse], format="csr")
        rows = model.matrix @ inverse
        norms = np.sqrt(rows.multiply(rows).sum(axis=1))
        self.scales = np.r_[self.weights[1:], 1 / np.where(norms > 0, norms, 1)]
        rows = sparse.diags_array(self.scales[model.size :]) @ rows
        self._targets = sparse.vstack([sparse.eye_array(model.size), rows], format="csr")

    def solve(self, cost: Floats, box: Box, budget: Budget) -> Relaxed:
        """The minimum on a box. Raises as `best_step` does."""
        import cvxopt

        lower, upper, slope = box.lower * self.scales, box.upper * self.scales, (cost / self.weights)[1:]
        equal = np.flatnonzero(lower == upper)
        above, below = (np.flatnonzero(np.isfinite(end) & (lower < upper)) for end in (upper, lower))
        unit = max(
            np.abs(np.clip(-slope, lower[: slope.size], upper[: slope.size])).max(), lower.max(), -upper.min()
        )
        unit, hessian = unit or 1.0, 2 * self.matrix[1:, 1:]
        # CVXOPT needs an inequality, so the last one is 0 <= 1.
        sides = sparse.vstack(
            [self._targets[above], -self._targets[below], 0 * self._targets[:1]], format="csr"
        )
        data: tuple[Sparse | Floats, ...] = (
            hessian,
            slope / unit,
            sides,
            np.r_[upper[above], -lower[below], unit] / unit,
        )
        data += (self._targets[equal], lower[equal] / unit)
        newton = _newton(hessian, self._targets[equal], sides, budget)
        try:
            found = cvxopt.solvers.qp(*map(_converted, data), kktsolver=newton, options=_OPTIONS)
        except (ArithmeticError, ValueError) as error:
            raise NoPoint from error
        y, on_sides, on_equal = (unit * np.array(found[name]).ravel() for name in "xzy")
        if not (found["primal infeasibility"] < _MISSED and np.isfinite(y.sum() + on_sides.sum())):
            raise NoPoint
        multipliers = np.zeros(lower.size)
        multipliers[equal], multipliers[above] = -on_equal, -on_sides[: above.size]
        multipliers[below] += on_sides[above.size : -1]
        x, value = y / self.weights[1:], float(y @ (hessian @ y / 2 + slope) + cost[0])
        x = np.where(self.model.integer & (np.abs(x - np.rint(x)) < _WHOLE), np.rint(x), x)
        nothing = np.zeros(0, bool)
        return Relaxed(np.r_[1, x], multipliers * self.scales, 0.0, np.zeros(0), value, value, nothing)


def _converted(data: Sparse | Floats) -> Any:
    import cvxopt

    if isinstance(data, np.ndarray):
        return cvxopt.matrix(data, (data.size, 1), "d")
    entries = data.tocoo()
    return cvxopt.spmatrix(entries.data.tolist(), entries.row.tolist(), entries.col.tolist(), data.shape, "d")


def _newton(hessian: Sparse, equalities: Sparse, sides: Sparse, budget: Budget) -> Callable[[Any], Any]:
    """CVXOPT's `kktsolver`, on the whole quasi-definite system, so that a dense row makes no dense matrix."""
    import cvxopt
    from cvxopt import cholmod

    size, rows = hessian.shape[0], sparse.vstack([equalities, sides])
    system = sparse.block_array([[hessian, rows.T], [rows, None]], format="csr")
    first, shift = (
        size + equalities.shape[0],
        np.where(np.arange(system.shape[0]) < size, _REGULAR, -_REGULAR),
    )
    lower = sparse.csc_array(sparse.tril(system + sparse.diags_array(shift)))
    lower.sort_indices()
    values, own, matrix = lower.data, lower.indptr[first:-1], _converted(lower)
    with _simplicial():
        factor = cholmod.symbolic(matrix)

    def factorised(scaling: Any) -> Callable[..., None]:
        budget.check()
        roots = np.array(scaling["d"]).ravel()
        values[own] = -(roots**2) - _REGULAR
        matrix.V = _converted(values)
        with _simplicial():
            cholmod.numeric(matrix, factor)

        def solve(*parts: Any) -> None:
            views = [np.asarray(part)[:, 0] for part in parts]
            side = np.concatenate(views)
            step = np.zeros(side.size)
            for _ in range(_REFINEMENTS):
                rest = side - system @ step
                rest[first:] += roots**2 * step[first:]
                cholmod.solve(factor, change := cvxopt.matrix(rest))
                step += np.asarray(change)[:, 0]
            views[0][:], views[1][:], views[2][:] = step[:size], step[size:first], roots * step[first:]

        return solve

    return factorised


@contextmanager
def _simplicial() -> Iterator[None]:
    """Only this mode of CHOLMOD takes an indefinite matrix. Its options are global, so they are put back."""
    from cvxopt import cholmod

    before = dict(cholmod.options)
    cholmod.options["supernodal"] = 0
    try:
        yield
    finally:
        cholmod.options.clear()
        cholmod.options.update(before)
