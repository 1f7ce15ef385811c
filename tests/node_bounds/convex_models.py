"""Seeded convex and Sharpe models as plain arrays, and their optima by enumeration with Clarabel."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pytest
from scipy import sparse

import hierarchy_core as hc


@dataclass
class Arrays:
    """Minimise u'Fu / u'Gu with u = (1, x). For a Sharpe model F is -root root'."""

    F: np.ndarray
    G: np.ndarray
    rows: np.ndarray
    low: np.ndarray
    high: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    root: np.ndarray | None = None

    def problem(self, spelling="min"):
        """`max` and `both` negate one part or both; `mirrored` is the reciprocal of a Sharpe model."""
        F, G, sense = {
            "min": (self.F, self.G, "min"),
            "max": (-self.F, self.G, "max"),
            "both": (-self.F, -self.G, "min"),
            "mirrored": (self.G, -self.F, "min"),
        }[spelling]
        return hc.MIFQP(
            *(hc.Quadratic(M[1:, 1:], 2 * M[0, 1:], M[0, 0]) for M in (F, G)),
            constraints=[(self.rows, self.low, self.high)] if len(self.rows) else None,
            bounds=(self.lower, self.upper),
            integrality=self.integer,
            sense=sense,
        )

    def bent(self):
        """The same values at the feasible points, but convex only along the first row, an equality."""
        normal = np.r_[-self.low[0], self.rows[0]]
        return replace(self, F=self.F - 10 * np.outer(normal, normal))

    def disguised(self, rng, spread):
        """The same optimum with the variables permuted, and they and the rows scaled by powers of two."""
        order = rng.permutation(self.lower.size)
        units = np.where(self.integer, 1, 2.0 ** rng.integers(-spread, spread + 1, order.size))[order]
        factors = rng.choice([-1, 1], len(self.rows)) * 2.0 ** rng.integers(
            -spread, spread + 1, len(self.rows)
        )
        u, scale = np.r_[0, order + 1], np.r_[1, units]
        F, G = (M[np.ix_(u, u)] * np.outer(scale, scale) for M in (self.F, self.G))
        low, high = np.sort([self.low * factors, self.high * factors], axis=0)
        rows = self.rows[:, order] * units * factors[:, None]
        return Arrays(
            F, G, rows, low, high, self.lower[order] / units, self.upper[order] / units, self.integer[order]
        )

    def optimum(self):
        """Infinite if there is no point."""
        whole = np.flatnonzero(self.integer)
        pure = ~self.rows[:, ~self.integer].any(axis=1)
        best = math.inf
        for values in product(*(range(int(self.lower[i]), int(self.upper[i]) + 1) for i in whole)):
            counts = self.rows[pure][:, whole] @ values
            if ((self.low[pure] <= counts) & (counts <= self.high[pure])).all():
                lower, upper = self.lower.copy(), self.upper.copy()
                lower[whole] = upper[whole] = values
                best = min(best, replace(self, lower=lower, upper=upper)._continuous())
        return best

    def _continuous(self):
        size = self.lower.size
        targets, first = np.vstack([np.eye(size), self.rows]), np.eye(size + 1)[0]
        low, high = np.r_[self.lower, self.low], np.r_[self.upper, self.high]
        below, above = np.column_stack([low, -targets]), np.column_stack([-high, targets])
        equal = below[low == high]
        cone = np.vstack(
            [below[(low < high) & (low > -np.inf)], above[(low < high) & (high < np.inf)], -first]
        )
        if (u := _minimiser(self.G * 0, first, equal, cone)) is None:
            return math.inf
        if self.root is not None:
            points = [_minimiser(self.G, sign * self.root, equal, cone) for sign in (1, -1)]
            return min([0.0] + [-1 / (u @ self.G @ u) for u in points if u is not None])
        ratio = 0.0
        for _ in range(50):  # Dinkelbach's method
            u = _minimiser(self.F - ratio * self.G, first, equal, cone, affine=True)
            ratio, before = (u @ self.F @ u) / (u @ self.G @ u), ratio
            if abs(ratio - before) < 1e-9 * (1 + abs(ratio)):
                break
        return ratio


def _minimiser(matrix, normal, equal, cone, affine=False):
    """Of u'Mu with normal'u = 1, equal @ u = 0 and cone @ u <= 0."""
    clarabel = pytest.importorskip("clarabel")
    linear = np.zeros(len(matrix))
    if affine:
        matrix, linear = np.pad(matrix[1:, 1:], (1, 0)), np.r_[0, matrix[0, 1:]]
    rows, settings = np.vstack([normal, equal, cone]), clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-10
    cones = [clarabel.ZeroConeT(1 + len(equal)), clarabel.NonnegativeConeT(len(cone))]
    data = sparse.triu(matrix, format="csc"), linear, sparse.csc_matrix(rows), np.eye(len(rows))[0]
    solution = clarabel.DefaultSolver(*data, cones, settings).solve()
    return np.array(solution.x) if "Solved" in str(solution.status) else None


def _stacked(blocks, size):
    blocks = [(np.atleast_2d(matrix), low, high) for matrix, low, high in blocks]
    sides = ([np.broadcast_to(block[k], len(block[0])) for block in blocks] for k in (1, 2))
    return np.vstack([np.zeros((0, size))] + [block[0] for block in blocks]), *(
        np.hstack([[], *s]) for s in sides
    )


def portfolio(seed, features, n=6):
    """Each of the `features`, which are words in one string, adds to the long-only Sharpe model."""
    rng, has = np.random.default_rng([7, seed]), features.split().__contains__
    loadings = rng.normal(0.5, 0.7, (n, n - 2 if has("singular") else 2))
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.2, 1, n)) * (not has("singular"))
    if has("singular"):
        covariance = (np.abs(loadings) + 0.1) @ (np.abs(loadings) + 0.1).T
    mean = rng.normal(0 if has("unsigned") else 0.3, 0.3, n)
    mean[0] = abs(mean[0]) + 0.2
    names = (
        ["x"]
        + ["z"] * any(map(has, ("held", "exactly", "buy-in")))
        + list(filter(has, ("leverage", "turnover")))
    )
    size, ones = n * len(names), np.ones(n)
    part = {name: np.eye(n, size, k * n) for k, name in enumerate(names)}
    x, least, most = part["x"], -0.4 if has("short") else 0, 0.45 if has("cap") else 1
    lower, upper, integer = np.zeros(size), np.full(size, np.inf), np.zeros(size, bool)
    lower[:n], upper[:n] = (-np.inf, np.inf) if has("free") else (least, most)
    blocks = [(ones @ x, 1, 1)] + [(mean @ x, 0.05 if has("floor") else 0, np.inf)] * (not has("unsigned"))
    if (z := part.get("z")) is not None:
        upper[n : 2 * n], integer[n : 2 * n] = 1, True
        blocks += [
            (x - most * z, -np.inf, 0),
            (ones @ z, 3 * has("exactly"), 3 if has("held") or has("exactly") else n),
        ]
        blocks += [(x - (0.2 if has("buy-in") else least) * z, 0, np.inf)] * (
            has("buy-in") or has("short") or has("free")
        )
    if has("sector"):
        blocks += [(ones[: n // 2] @ x[: n // 2], 0.3, 0.6)]
    if has("leverage"):
        size_of = part["leverage"]
        blocks += [(size_of - x, 0, np.inf), (size_of + x, 0, np.inf), (ones @ size_of, -np.inf, 1.3)]
    if has("turnover"):
        traded, now = part["turnover"], rng.dirichlet(ones / 2)
        blocks += [(traded - x, -now, np.inf), (traded + x, now, np.inf), (ones @ traded, -np.inf, 0.8)]
    root = np.r_[-0.1 * has("risk-free"), mean @ x]
    G = np.pad(x.T @ covariance @ x, (1, 0))
    G[0, 0] = 0.3 * has("constant")
    model = Arrays(-np.outer(root, root), G, *_stacked(blocks, size), lower, upper, integer, root)
    if has("variance"):  # the mean-variance model under the same rows
        G[0, 1:] = G[1:, 0] = -root[1:] / 2
        return replace(model, F=G, G=np.diag(np.eye(size + 1)[0]), root=None)
    return model


def convex(seed, features, n=5):
    """A convex quadratic under a few rows, over a denominator that keeps it convex."""
    rng, has = np.random.default_rng([8, seed]), features.split().__contains__
    factor = rng.integers(-3, 4, (n - 2 if has("singular") else n + 3, n + 1)).astype(float)
    factor = factor / 3 if has("rounded") else factor
    factor[:, -2:] *= not has("flat")
    F, G = factor.T @ factor, np.diag(np.eye(n + 1)[0])
    F[0, 0] += 1
    inside, rows = rng.integers(0, 3, n), rng.integers(-3, 4, (3, n)).astype(float)
    low, high = rows @ inside - [0, 1, np.inf], rows @ inside + [0, 2, 1]
    lower, upper = np.zeros(n), np.full(n, 3.0)
    integer = np.arange(n) < 2 * has("integer")
    if has("open") or has("free"):
        lower[~integer], upper[~integer] = -np.inf if has("free") else 0, np.inf
    if has("wide"):
        lower[~integer], upper[~integer] = -1e6, 1e6
    if has("flat"):  # the last two variables are linear, and cost something unless rows hold them
        F[0, -2:] = F[-2:, 0] = 0.7
        extra = np.hstack([rng.integers(-3, 4, (2, n - 2)) / 10, 0.3 * np.eye(2)])
        rows, low, high = np.vstack([rows, extra]), np.r_[low, extra @ inside], np.r_[high, np.inf, np.inf]
    if has("linear"):
        G[0, 1:] = G[1:, 0] = rng.integers(0, 4, n) / 2
    if has("concave"):
        G -= np.diag(np.r_[-10.0 * n, np.ones(n)])
    if has("gain"):  # a concave gain over a convex cost
        loadings = rng.normal(size=(n + 2, n + 1))
        G += loadings.T @ loadings
        F[0, 0] -= np.r_[1, inside] @ F @ np.r_[1, inside] + 5
    if has("empty"):
        rows, low, high = (
            np.vstack([rows, rows[0] + rows[2]]),
            np.r_[low, high[0] + high[2] + 1],
            np.r_[high, np.inf],
        )
    return Arrays(F, G, rows, low, high, lower, upper, integer)


def agrees(problem, expected, **options):
    """Solve, verify, and hold the result against a reference that is good to about seven digits."""
    result = hc.solve(problem, certificate=True, **{"workers": 1, "node_limit": 3000} | options)
    verdict = hc.verify(problem, result.certificate)
    if math.isinf(expected):
        assert result.status == "infeasible"
        return result
    sign, slack = 1 if problem.sense == "min" else -1, 2e-7 * (1 + abs(expected))
    assert result.status == "optimal" and result.certified and problem.is_feasible(result.x)
    assert sign * (float(verdict.bound) - expected) <= slack
    assert -slack <= sign * (result.objective - expected) <= slack + 1e-4 * abs(expected)
    return result
