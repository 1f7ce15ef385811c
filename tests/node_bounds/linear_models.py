"""Seeded linear ratios, and their optima from the data as generated."""

import itertools
import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

import hierarchy_core as hc


@dataclass
class Ratio:
    """min (f'x + f0) / (g'x + g0) with low <= rows @ x <= high. All data are whole numbers."""

    f: np.ndarray
    f0: float
    g: np.ndarray
    g0: float
    rows: np.ndarray
    low: np.ndarray
    high: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray

    def problem(self, sense="min", top=1.0, bottom=1.0, sides=1.0, units=1.0):
        """The same ratio times top / bottom, with scaled rows, and continuous variables in other units."""
        sign, units = 1 if sense == "min" else -1, np.where(self.integer, 1.0, units)
        return hc.MIFQP(
            hc.Quadratic(None, sign * top * self.f * units, sign * top * self.f0),
            hc.Quadratic(None, bottom * self.g * units, bottom * self.g0),
            constraints=(
                (self.rows * units * np.reshape(sides, (-1, 1))),
                self.low * sides,
                self.high * sides,
            ),
            bounds=(self.lower / units, self.upper / units),
            integrality=self.integer,
            sense=sense,
        )

    def infimum(self):
        """Every value of the integers is tried. The rest is the linear program of Charnes and Cooper."""
        places = np.flatnonzero(self.integer)
        ranges = [range(int(self.lower[i]), int(self.upper[i]) + 1) for i in places]
        if self.integer.all():
            x = np.array(list(itertools.product(*ranges)))
            x = x[((self.low <= x @ self.rows.T) & (x @ self.rows.T <= self.high)).all(axis=1)]
            pairs = zip(x @ self.f + self.f0, x @ self.g + self.g0, strict=True)
            return min((Fraction(int(a), int(b)) for a, b in pairs), default=math.inf)
        values = []
        for choice in itertools.product(*ranges):
            lower, upper = self.lower.copy(), self.upper.copy()
            lower[places] = upper[places] = choice
            values.append(replace(self, lower=lower, upper=upper)._relaxed())
        return min(values)

    def _relaxed(self):
        matrix = np.vstack([self.rows, np.eye(self.f.size)])
        matrix, limits = np.vstack([matrix, -matrix]), np.r_[self.high, self.upper, -self.low, -self.lower]
        matrix, limits = matrix[np.isfinite(limits)], limits[np.isfinite(limits)]
        if linprog(0 * self.f, matrix, limits, bounds=(None, None)).status == 2:
            return math.inf
        bounds = [(None, None)] * self.f.size + [(0, None)]
        cone, scale = np.c_[matrix, -limits], [np.r_[self.g, self.g0]]
        found = linprog(
            np.r_[self.f, self.f0], cone, 0 * limits, scale, [1], bounds, options={"presolve": False}
        )
        assert found.status in (0, 3)
        return found.fun if found.status == 0 else -math.inf


def seeded(seed, kind):
    """Kinds: integer, mixed, degenerate (small entries, repeated rows, ties), and open (missing bounds)."""
    random = np.random.default_rng([seed, len(kind)])
    size = {"integer": 9, "degenerate": 8}.get(kind, 6)
    count, spread = random.integers(1, 5), 2 if kind == "degenerate" else 20
    integer = np.arange(size) < {"mixed": 3, "open": seed % 3}.get(kind, size)
    lower = random.choice([0.0, 0, 0, -1], size)
    upper = lower + random.choice([1, 1, 2, 3], size)
    rows = random.integers(-spread, spread + 1, (count, size)) * (random.random((count, size)) < 0.8) * 1.0
    rows = np.vstack([rows, rows[:1], -rows[-1:]]) if kind == "degenerate" else rows
    centre = (
        rows @ random.integers(lower, upper + 1) + random.integers(0, 2, len(rows)) * (seed % 4 == 0) * spread
    )
    low = centre - random.choice([0, 1, spread, np.inf, np.inf], len(rows))
    high = centre + random.choice([0, 1, spread // 2, np.inf], len(rows))
    g = random.integers(0, spread, size) * (seed % 5 > 0) * 1.0
    g0 = float(random.integers(1, 9) - g @ lower)
    if kind == "open":
        upper[~integer & (random.random(size) < 0.7)] = np.inf
        lower[~integer & (g == 0) & (random.random(size) < 0.5)] = -np.inf
    f = random.integers(-spread, spread + 1, size) * 1.0
    return Ratio(f, float(random.integers(-9, 9)), g, g0, rows, low, high, lower, upper, integer)


def knapsacks(size, count, seed):
    """The best return on cost under several budgets. It takes a few hundred nodes."""
    random = np.random.default_rng(seed)
    use = random.integers(1, 100, (count, size)) * 1.0
    gain, cost, binary = random.integers(10, 200, size), random.integers(1, 50, size), np.ones(size)
    limits = np.full(count, -np.inf), use.sum(axis=1) // 3
    return Ratio(-1.0 * gain, 0.0, 1.0 * cost, 40.0 * size, use, *limits, 0 * binary, binary, binary > 0)


def lot_sizing(periods, seed):
    """A problem with set-up costs behind big-M rows and no upper bounds, and its optimum."""
    random, one = np.random.default_rng(seed), np.eye(periods)
    demand, setup = random.integers(5, 40, periods), random.integers(60, 200, periods)
    rows = [
        (np.c_[one, np.eye(periods, k=-1) - one, 0 * one], demand, demand),
        (np.c_[one, 0 * one, -np.diag(demand[::-1].cumsum()[::-1])], -np.inf, 0),
    ]
    binary = np.arange(3 * periods) >= 2 * periods
    cost = hc.Quadratic(None, np.r_[np.zeros(periods), np.ones(periods), setup])
    best = [0]  # Wagner and Whitin: each lot covers some periods in a row
    for end in range(1, periods + 1):
        best.append(min(best[k] + setup[k] + np.arange(end - k) @ demand[k:end] for k in range(end)))
    return hc.MIFQP(
        cost, constraints=rows, bounds=(0, np.where(binary, 1, np.inf)), integrality=binary
    ), best[-1]
