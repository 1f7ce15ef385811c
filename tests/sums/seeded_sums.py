"""Seeded sums of ratios as plain arrays, and their optima by means that share nothing with the solver."""

import itertools
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.optimize import LinearConstraint

import hierarchy_core as hc


@dataclass
class Data:
    """Each function is (Q, q, c). The rows are A x <= b, and function(x) <= limit."""

    terms: list
    A: np.ndarray
    b: np.ndarray
    curved: list
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    sense: str

    @property
    def problem(self):
        rows = [LinearConstraint(self.A, -np.inf, self.b)] if len(self.b) else []
        rows += [hc.QuadraticConstraint(hc.Quadratic(*h), ub=limit) for h, limit in self.curved]
        return hc.SumOfRatios(
            [(hc.Quadratic(*f), hc.Quadratic(*g)) for f, g in self.terms],
            constraints=rows,
            bounds=(self.lower, self.upper),
            integrality=self.integer,
            sense=self.sense,
        )

    def value(self, x):
        return sum(Fraction(_at(f, x)) / Fraction(_at(g, x)) for f, g in self.terms)


def _at(function, x):
    """Exact at integer points: the data are multiples of 1/8."""
    Q, q, c = function
    return x @ Q @ x + q @ x + c


def seeded(seed, kind, curved, size=None):
    """Two to four ratios, of either sign below. `kind` is binary, integer, continuous or mixed."""
    random = np.random.default_rng(seed)
    n = size or int(random.integers(*{"binary": (5, 11), "integer": (3, 5)}.get(kind, (2, 5))))
    lower, upper = (
        (np.zeros(n), np.ones(n))
        if kind == "binary"
        else (-random.integers(0, 3, n), random.integers(1, 4, n))
    )
    integer = np.full(n, kind != "continuous") & ((np.arange(n) % 2 == 0) | (kind != "mixed"))
    reach = np.maximum(-lower, upper)

    def function(has_squares):
        Q = random.integers(-16, 17, (n, n)) / 8 * (random.random((n, n)) < 0.4) * has_squares
        return Q, random.integers(-40, 41, n) / 8, random.integers(-40, 41) / 8

    def denominator():
        Q, q, _ = function(curved and random.random() < 0.5)
        least = np.minimum(q * lower, q * upper).sum() - reach @ np.abs(Q) @ reach
        sign = random.choice([1, 1, -1])
        return sign * Q, sign * q, sign * (random.integers(4, 40) / 8 - least)

    terms = [(function(curved), denominator()) for _ in range(random.integers(2, 5))]
    if seed % 5 == 0:
        terms.append((function(curved), (np.zeros((n, n)), np.zeros(n), random.choice([8.0, -24.0]))))
    if seed % 7 == 0:
        terms.append((function(curved), terms[0][1]))
    inside = random.integers(lower, upper + 1)
    A = random.integers(-3, 4, (random.integers(0, 3), n))
    rows = [function(True)] if seed % 3 == 0 else []
    rows = [(h, _at(h, inside) + 0.5) for h in rows]
    b = A @ inside + random.integers(0, 3, len(A))
    return Data(terms, A, b, rows, lower, upper, integer, str(random.choice(["min", "max"])))


def by_enumeration(data):
    ranges = [range(int(low), int(high) + 1) for low, high in zip(data.lower, data.upper, strict=True)]
    points = np.array(list(itertools.product(*ranges)))
    points = points[(points @ data.A.T <= data.b).all(axis=1)]

    def at(h):
        return ((points @ h[0]) * points).sum(axis=1) + points @ h[1] + h[2]

    for h, limit in data.curved:
        points = points[at(h) <= limit]
    sign = 1 if data.sense == "min" else -1
    values = sign * sum(at(f) / at(g) for f, g in data.terms)
    return sign * min(sign * data.value(x) for x in points[values <= values.min() + 1e-9])


def by_scip(data):
    """Its best value and its bound, which are far apart on the few sums that it finds hard."""
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams(
        {"numerics/feastol": 1e-7, "limits/gap": 1e-5, "limits/absgap": 1e-6, "limits/nodes": 20_000}
    )
    limits = zip(data.lower.tolist(), data.upper.tolist(), data.integer, strict=True)
    x = np.array([model.addVar(lb=low, ub=high, vtype="I" if whole else "C") for low, high, whole in limits])
    for row, limit in zip(data.A, data.b, strict=True):
        model.addCons(row @ x <= float(limit))
    for h, limit in data.curved:
        model.addCons(_at(h, x) <= float(limit))
    ratios = [model.addVar(lb=-1e3, ub=1e3) for _ in data.terms]
    for ratio, (f, g) in zip(ratios, data.terms, strict=True):
        model.addCons(ratio * _at(g, x) == _at(f, x))
    model.setObjective(pyscipopt.quicksum(ratios), "minimize" if data.sense == "min" else "maximize")
    model.optimize()
    return model.getObjVal(), model.getDualbound()
