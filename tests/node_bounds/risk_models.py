"""Portfolios under limits on risk, and their optima by Clarabel."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse

import hierarchy_core as hc


@dataclass
class Portfolio:
    """The greatest mean, or squared Sharpe ratio, with (x - centre)'S(x - centre) <= limit in `risks`."""

    mean: np.ndarray
    covariance: np.ndarray
    risks: list
    sharpe: bool
    lower: float

    @classmethod
    def of(cls, size, seed, kind, sharpe=False, lower=0.0, room=1.0):
        random = np.random.default_rng(seed)

        def drawn(noise=1.0):
            loadings = random.normal(0.03, 0.06, (size, 2 + size // 20))
            return loadings @ loadings.T + noise * np.diag(random.uniform(0.01, 0.09, size))

        mean, covariance, even = random.uniform(-0.02, 0.15, size), drawn(), np.full(size, 1 / size)
        kinds = {
            "risk": [(covariance, 0)],
            "tracking": [(covariance, 1)],
            "singular": [(drawn(0.0), 0)],
            "several": [(covariance, 0), (drawn(), 1), (np.eye(size), 0)],
        }
        risks = [(S, k * even, room * (even @ S @ even) * (0.3 if k else 1.2)) for S, k in kinds[kind]]
        return cls(mean, covariance, risks, sharpe, lower)

    def problem(self, holdings=None):
        n = self.mean.size
        more = n if holdings else 0

        def function(Q, q=0.0, c=0.0):
            return hc.Quadratic(np.pad(Q, (0, more)), np.pad(q + np.zeros(n), (0, more)), c)

        rows = [
            hc.QuadraticConstraint(function(S, -2 * S @ b, b @ S @ b), ub=top) for S, b, top in self.risks
        ]
        rows.append((np.pad(np.ones(n), (0, more)), 1, 1))
        if holdings:
            rows.append((sparse.hstack([sparse.eye_array(n), -sparse.eye_array(n)]), None, 0))
            rows.append((np.pad(np.ones(n), (n, 0)), None, holdings))
        parts = [function(np.zeros((n, n)), self.mean)]
        if self.sharpe:
            parts = [function(np.outer(self.mean, self.mean)), function(self.covariance)]
        bounds = (self.lower, 1 if holdings else None)
        return hc.MIFQP(
            *parts, constraints=rows, bounds=bounds, integrality=[0] * n + [1] * more, sense="max"
        )

    def optimum(self, held=None):
        """With only these assets, if they are given. -inf if no portfolio meets the limits."""
        cp = pytest.importorskip("cvxpy")
        pytest.importorskip("clarabel")
        y, scale = cp.Variable(self.mean.size), cp.Variable(nonneg=True) if self.sharpe else 1.0

        def root(S):
            values, vectors = np.linalg.eigh(S)
            return (vectors * np.sqrt(np.maximum(values, 0))).T

        rows = [cp.norm(root(S) @ (y - scale * b)) <= np.sqrt(top) * scale for S, b, top in self.risks]
        rows += [cp.sum(y) == scale] + ([y >= self.lower * scale] if self.lower > -np.inf else [])
        rows += [] if held is None else [y[np.delete(np.arange(self.mean.size), held)] == 0]
        rows += [cp.norm(root(self.covariance) @ y) <= 1] * self.sharpe
        value = cp.Problem(cp.Maximize(self.mean @ y), rows).solve(solver="CLARABEL")
        return (value**2 if value > 1e-6 else -np.inf) if self.sharpe else value
