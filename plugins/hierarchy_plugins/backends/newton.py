"""The Newton system of CVXOPT's interior-point method, solved with the sparsity that moment programs have.

CVXOPT's own solvers store all blocks as one dense matrix, and cannot be stopped. This one goes block by
block, and checks the budget once an iteration: an ArithmeticError makes CVXOPT return its last iterate.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, sparse

from hierarchy_core.extend import Budget, ConicProgram, Floats

CHUNK = 4_000_000  # numbers in the scaled copy of a block that is held at once
_SMALL = 4  # blocks up to this order are cheaper as sparse rows, all at once


class NewtonSystem:
    """Solves H x + A'y = a, A x = b, where H = G'(W'W)⁻¹G for the scaling W of an iteration."""

    def __init__(self, conic: ConicProgram, budget: Budget) -> None:
        self._conic, self._budget, self._orders = conic, budget, conic.orders
        self._rows = sparse.vstack([conic.inequalities, *conic.blocks], format="csr")
        self._count = conic.inequalities.shape[0]
        orders = np.array(self._orders, np.int64)
        self._starts = self._count + np.cumsum(orders**2) - orders**2
        self._groups = [(np.flatnonzero(orders == k), k) for k in np.unique(orders).tolist()]
        """Blocks of one order are scaled together."""
        self._places = [
            self._starts[members, None, None] + np.arange(k * k).reshape(k, k) for members, k in self._groups
        ]
        # CVXOPT keeps one triangle of each block up to date.
        self._stored = [np.minimum(places, places.transpose(0, 2, 1)) for places in self._places]
        self._columns = {
            k: np.unique(conic.blocks[k].indices) for k in np.flatnonzero(orders > _SMALL).tolist()
        }
        self._blocks = {k: conic.blocks[k][:, used].T.tocsr() for k, used in self._columns.items()}
        self._equalities = conic.equalities.toarray()
        signs = conic.inequalities
        covered = np.unique(signs.indices).size == conic.cost.size
        self._diagonal = not conic.blocks and covered and (np.diff(signs.indptr) == 1).all()
        if not self._diagonal:
            (self._reflectors, self._factors), self._triangle = linalg.qr(self._equalities.T, mode="raw")
        self._last = time.monotonic()
        self.count = 0
        """Factorisations so far."""
        self.stopped: str | None = None

    def split(self, vector: Floats) -> tuple[Floats, list[Floats]]:
        """The linear part of one of CVXOPT's cone vectors, and its matrices, of which it keeps a triangle."""
        whole = vector.copy()
        for places, stored in zip(self._places, self._stored, strict=True):
            whole[places] = vector[stored]
        spans = zip(self._starts, self._orders, strict=True)
        return whole[: self._count], [whole[start : start + k * k].reshape(k, k) for start, k in spans]

    def factor(self, scaling: dict[str, Any]) -> Callable[[Any, Any, Any], None]:
        """What CVXOPT calls a KKT solver."""
        now = time.monotonic()
        took, self._last = now - self._last, now
        self.stopped = self._budget.stop or ("time_limit" if self._budget.remaining < 1.2 * took else None)
        if self.stopped and self.count:
            raise ArithmeticError(self.stopped)
        self.count += 1
        weights = np.array(scaling["di"]).ravel()
        roots = [np.array([np.asarray(scaling["rti"][k]) for k in members]) for members, _ in self._groups]
        turned = [root.transpose(0, 2, 1) for root in roots]
        reduced = self._solver(weights, roots)

        def congruent(vector: Floats, left: list[Floats], right: list[Floats]) -> Floats:
            result = np.empty(vector.size)
            result[: self._count] = weights * vector[: self._count]
            for places, stored, a, b in zip(self._places, self._stored, left, right, strict=True):
                result[places] = a @ vector[stored] @ b
            return result

        def scaled(vector: Floats) -> Floats:
            return congruent(vector, turned, roots)

        def unscaled(vector: Floats) -> Floats:
            return congruent(vector, roots, turned) @ self._rows

        checked = self.count < 8

        def solve(x: Any, y: Any, z: Any) -> None:
            nonlocal checked
            first, second, third = (np.asarray(part)[:, 0] for part in (x, y, z))
            step, dual = reduced(first - unscaled(scaled(third)), second)
            cone = scaled(-(self._rows @ step) - third)
            # CVXOPT refines all solves of an iteration but the first. When even refining fails, further
            # iterations would only spoil a good iterate.
            for attempt in range(0 if checked else 4):
                error = first - dual @ self._equalities + unscaled(cone)
                if np.abs(error).max() < (1e-10 if attempt < 3 else 1e-5) * (1 + np.abs(dual).max()):
                    break
                if attempt == 3:
                    raise ArithmeticError("no accuracy is left")
                change, shift = reduced(error, second - self._equalities @ step)
                step, dual, cone = step + change, dual + shift, cone - scaled(self._rows @ change)
            checked = True
            first[:], second[:], third[:] = step, dual, cone

        return solve

    def _solver(
        self, weights: Floats, roots: list[Floats]
    ) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
        rows = sparse.diags_array(weights) @ self._conic.inequalities
        if self._diagonal:
            return self._diagonal_solver(rows.multiply(rows).sum(axis=0))
        parts = [rows]
        large: list[tuple[int, Floats]] = []
        for (members, order), places, group in zip(self._groups, self._places, roots, strict=True):
            if order > _SMALL:
                large += zip(members.tolist(), group, strict=True)
                continue
            products = np.einsum("bki,blj->bijkl", group, group).reshape(-1, order**2, order**2)
            steps = np.arange(members.size + 1)
            parts.append(sparse.bsr_array((products, steps[:-1], steps)).tocsr() @ self._rows[places.ravel()])
        rows = sparse.vstack(parts, format="csr")
        hessian = (rows.T @ rows).toarray(order="F")
        for k, root in large:
            gram, used = _gram(self._blocks[k], root), self._columns[k]
            if used.size == len(hessian):
                hessian += gram
            else:
                hessian[np.ix_(used, used)] += gram
        return self._dense_solver(hessian)

    def _diagonal_solver(self, diagonal: Floats) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
        equalities = self._equalities
        factor = _cholesky((equalities / diagonal) @ equalities.T)

        def solve(a: Floats, b: Floats) -> tuple[Floats, Floats]:
            y = linalg.cho_solve(factor, equalities @ (a / diagonal) - b, check_finite=False)
            return (a - y @ equalities) / diagonal, y

        return solve

    def _dense_solver(self, hessian: Floats) -> Callable[[Floats, Floats], tuple[Floats, Floats]]:
        """With A' = QR, the last coordinates of Q'x are free, and H is positive definite on them."""
        count, triangle = len(self._equalities), self._triangle[: len(self._equalities)]
        hessian = self._rotate("R", "N", self._rotate("L", "T", hessian))
        factor = _cholesky(hessian[count:, count:])

        def solve(a: Floats, b: Floats) -> tuple[Floats, Floats]:
            a = self._rotate("L", "T", a[:, None])[:, 0]
            fixed = linalg.solve_triangular(triangle, b, trans="T", check_finite=False)
            free = linalg.cho_solve(factor, a[count:] - hessian[count:, :count] @ fixed, check_finite=False)
            x = np.r_[fixed, free]
            y = linalg.solve_triangular(triangle, a[:count] - hessian[:count] @ x, check_finite=False)
            return self._rotate("L", "N", x[:, None])[:, 0], y

        return solve

    def _rotate(self, side: str, transpose: str, matrix: Floats) -> Floats:
        work = 64 * max(matrix.shape) + 5000
        return linalg.lapack.dormqr(side, transpose, self._reflectors, self._factors, matrix, work, True)[0]


def _gram(block: Any, root: Floats) -> Floats:
    """The inner products of root' B_i root, for the symmetric matrices B_i in the rows of `block`."""
    order, count = len(root), block.shape[0]
    i, j = np.triu_indices(order)
    packed = np.empty((count, i.size))
    step = max(1, CHUNK // order**2)
    for start in range(0, count, step):
        part = block[start : start + step]
        half = (part.reshape((part.shape[0] * order, order)) @ root).reshape(-1, order, order)
        packed[start : start + step] = (root.T @ half).reshape(-1, order * order).take(i * order + j, axis=1)
    packed *= np.where(i == j, 1.0, np.sqrt(2.0))
    return packed @ packed.T


def _cholesky(matrix: Floats) -> tuple[Floats, bool]:
    """Near the optimum the matrix is singular to rounding. A tiny shift helps; CVXOPT refines the result."""
    diagonal = np.diag(matrix) + 1e-16 * np.diag(matrix).max(initial=0.0)
    for shift in (0.0, 1e-14, 1e-12, 1e-9):
        shifted = np.array(matrix, order="F")
        shifted[np.diag_indices_from(shifted)] += shift * diagonal
        try:
            return linalg.cho_factor(shifted, overwrite_a=True, check_finite=False)
        except linalg.LinAlgError:
            continue
    raise ArithmeticError("the Newton system is singular")
