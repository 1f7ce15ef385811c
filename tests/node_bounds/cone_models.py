"""Models with absolute values and norms, as rows on added variables, and their optima by Clarabel."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse

import hierarchy_core as hc


def clarabel(build):
    """The optimum of the model that `build(cvxpy)` states as (objective, constraints)."""
    cp = pytest.importorskip("cvxpy")
    pytest.importorskip("clarabel")
    return cp.Problem(*build(cp)).solve(solver="CLARABEL")


def function(size, Q=None, q=(), c=0.0):
    """A quadratic in the first of so many variables."""
    Q = sparse.coo_array((0, 0) if Q is None else Q)
    return hc.Quadratic(sparse.csr_array((Q.data, Q.coords), (size, size)), np.pad(q, (0, size - len(q))), c)


def cone(size, A, b, p, q=None):
    """‖Ax - b‖² <= x_p x_q, multiplied out in doubles."""
    square = function(size, A.T @ A, -2 * A.T @ b, b @ b)
    heads = sparse.csr_array(([1.0], ([p], [p if q is None else q])), (size, size))
    return hc.QuadraticConstraint(hc.Quadratic(square.Q - heads, square.q, square.c), ub=0)


@dataclass
class Market:
    """Returns with the covariance R'R, and a portfolio that is held."""

    mean: np.ndarray
    R: np.ndarray
    held: np.ndarray

    @classmethod
    def of(cls, size, seed=0, observations=None):
        random = np.random.default_rng(seed)
        loadings, noise = random.normal(0, 0.04, (3 + size // 40, size)), random.uniform(0.1, 0.3, size)
        loadings[0] += 0.15
        R = np.vstack([loadings, np.diag(noise)])
        if observations:
            returns = random.normal(size=(observations, len(R))) @ R
            R = (returns - returns.mean(axis=0)) / np.sqrt(observations - 1)
        return cls(random.normal(0.06, 0.04, size), R, random.dirichlet(np.ones(size)))

    def long_short(self, rate=0.01, turnover=1.0, box=np.inf, mirrored=False):
        """The squared Sharpe ratio in (w, t, u), with t >= |w| and u >= |w - held|."""
        n, one = self.mean.size, sparse.eye_array(self.mean.size)
        ones, nothing = np.ones((1, n)), np.zeros(n)
        blocks = [[self.mean[None], None, None], [ones, None, None], [None, -ones, None], [None, None, -ones]]
        blocks += [[-one, one, None], [one, one, None], [-one, None, one], [one, None, one]]
        lower = np.r_[rate + 0.01 * mirrored, 1, -1.6, -turnover, nothing, nothing, -self.held, self.held]
        rows = (
            sparse.block_array(blocks, format="csr"),
            lower,
            np.where(np.arange(lower.size) == 1, 1, np.inf),
        )
        square = function(3 * n, np.outer(self.mean, self.mean), -2 * rate * self.mean, rate**2)
        parts = [square, function(3 * n, self.R.T @ self.R)][:: -1 if mirrored else 1]
        bounds = np.repeat([-box, 0, 0], n), np.repeat([box, np.inf, np.inf], n)
        return hc.MIFQP(*parts, constraints=rows, bounds=bounds, sense="min" if mirrored else "max")

    def best_long_short(self, rate=0.01, turnover=1.0, box=np.inf):
        def build(cp):
            y, k = cp.Variable(self.mean.size), cp.Variable(nonneg=True)
            rows = [self.mean @ y - rate * k == 1, cp.sum(y) == k, cp.norm(y, 1) <= 1.6 * k]
            rows += [cp.norm(y - k * self.held, 1) <= turnover * k] + (
                [cp.abs(y) <= box * k] if box < np.inf else []
            )
            return cp.Minimize(cp.quad_form(y, cp.psd_wrap(self.R.T @ self.R))), rows

        return 1 / clarabel(build)

    def mean_risk(self, lower=-np.inf, upper=np.inf, price=2.0):
        """max mean'w - price · ‖Rw‖ with Σ w = 1."""
        n = self.mean.size
        rows = [cone(n + 1, self.R, np.zeros(len(self.R)), n), (np.r_[np.ones(n), 0], 1, 1)]
        bounds = np.r_[np.full(n, lower), 0], np.r_[np.full(n, upper), np.inf]
        return hc.MIFQP(
            function(n + 1, q=np.r_[self.mean, -price]), constraints=rows, bounds=bounds, sense="max"
        )

    def best_mean_risk(self, lower=-np.inf, upper=np.inf, price=2.0):
        def build(cp):
            w = cp.Variable(self.mean.size, bounds=[lower, upper])
            return cp.Maximize(self.mean @ w - price * cp.norm(self.R @ w)), [cp.sum(w) == 1]

        return clarabel(build)


def fermat_weber(sites, weights, integer=False):
    """The least weighted sum of the distances from a point with no bounds."""
    count, n = sites.shape
    rows = [cone(n + count, np.eye(n), site, n + k) for k, site in enumerate(sites)]
    return hc.MIFQP(
        function(n + count, q=np.r_[np.zeros(n), weights]),
        constraints=rows,
        bounds=(np.repeat([-np.inf, 0], [n, count]), None),
        integrality=[int(integer)] * n + [0] * count,
    )
