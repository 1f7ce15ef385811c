"""Seeded problems with sparse quadratic rows, and SCIP's answer to them."""

import itertools
import math
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

import hierarchy_core as hc


@dataclass
class Written:
    """A minimum as a user writes it. A function is a dict from tuples of variables to coefficients."""

    lower: list = field(default_factory=list)
    upper: list = field(default_factory=list)
    integer: list = field(default_factory=list)
    objective: dict = field(default_factory=dict)
    denominator: dict = field(default_factory=lambda: {(): 1})
    rows: list = field(default_factory=list)

    def variable(self, lower, upper, integer=False):
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.lower) - 1

    def add(self, terms, lower=-math.inf, upper=math.inf):
        self.rows.append((terms, lower, upper))

    def problem(self):
        constraints = [
            hc.QuadraticConstraint(function, lower, upper) if function.Q.nnz else (function.q, lower, upper)
            for terms, lower, upper in self.rows
            for function in [self._function(terms)]
        ]
        return hc.MIFQP(
            self._function(self.objective),
            self._function(self.denominator),
            constraints=constraints,
            bounds=(self.lower, self.upper),
            integrality=self.integer,
        )

    def _function(self, terms):
        size = len(self.lower)
        square, linear = sparse.dok_array((size, size)), np.zeros(size)
        for key, value in terms.items():
            if len(key) == 2:
                square[key] += value
            elif key:
                linear[key] += value
        return hc.Quadratic(square.tocsr(), linear, terms.get((), 0))

    def enumerated(self):
        """The minimum over integers; infinite if there is no point."""
        ranges = [range(a, b + 1) for a, b in zip(self.lower, self.upper, strict=True)]
        x = np.array(list(itertools.product(*ranges))).T
        feasible = np.ones(x.shape[1], bool)
        for terms, lower, upper in self.rows:
            feasible &= (lower <= _at(terms, x)) & (_at(terms, x) <= upper)
        ratios = _at(self.objective, x) / _at(self.denominator, x) + np.zeros(x.shape[1])
        return ratios[feasible].min(initial=math.inf)

    def by_scip(self, seconds=60, tolerance=1e-8, gap=1e-7):
        """SCIP's model, solved."""
        import pyscipopt

        model = pyscipopt.Model()
        model.hideOutput()
        model.setParams({"numerics/feastol": tolerance, "limits/time": seconds, "limits/gap": gap})
        x = [
            model.addVar(lb=a if a > -math.inf else None, ub=b if b < math.inf else None, vtype="CI"[int(k)])
            for a, b, k in zip(self.lower, self.upper, self.integer, strict=True)
        ]
        for terms, lower, upper in self.rows:
            ends = [end if math.isfinite(end) else None for end in (lower, upper)]
            model.addCons(pyscipopt.ExprCons(_at(terms, x), *ends))
        level = model.addVar(lb=None)
        model.addCons(_at(self.objective, x) <= level * _at(self.denominator, x))
        model.setObjective(level)
        model.optimize()
        return model


def _at(terms, x):
    return sum(float(value) * math.prod(x[i] for i in key) for key, value in terms.items())


def haverly(demand=100, price=16):
    """Haverly's pooling problems. The minimum is -400; -600 with a demand of 600; -750 with a price of 13."""
    model = Written()
    a, b, px, py, cx, cy = (model.variable(0, math.inf) for _ in range(6))
    sulphur = model.variable(1, 3)
    model.objective = {(a,): 6, (b,): price, (px,): -9, (py,): -15, (cx,): 1, (cy,): -5}
    model.add({(a,): 1, (b,): 1, (px,): -1, (py,): -1}, 0, 0)
    model.add({(a,): 3, (b,): 1, (sulphur, px): -1, (sulphur, py): -1}, 0, 0)
    for pooled, direct, limit, most in ((px, cx, 2.5, demand), (py, cy, 1.5, 200)):
        model.add({(pooled,): 1, (direct,): 1}, upper=most)
        model.add({(sulphur, pooled): 1, (pooled,): -limit, (direct,): 2 - limit}, upper=0)
    return model


def pooling(seed, inputs, pools, outputs, qualities, form):
    """A pooling problem with the pools' qualities as variables ("p"), or their proportions ("pq")."""
    random, model = np.random.default_rng(seed), Written()
    quality, most = random.integers(1, 40, (inputs, qualities)), random.integers(14, 26, (outputs, qualities))
    cost, price = 45 - quality.mean(axis=1).round(), random.integers(26, 36, outputs)
    demand, room = random.integers(20, 100, outputs), random.integers(50, 150, pools)
    feeds = [np.sort(random.choice(inputs, min(inputs, 4), replace=False)) for _ in range(pools)]
    flows = [[model.variable(0, min(d, r)) for d in demand] for r in room]
    blends = [[{} for _ in range(qualities)] for _ in range(outputs)]
    for feed, out, capacity in zip(feeds, flows, room, strict=True):
        model.add({(y,): 1 for y in out}, upper=capacity)
        model.objective |= {(y,): -p for y, p in zip(out, price, strict=True)}
        parts = {model.variable(0, capacity if form == "p" else 1): i for i in feed}
        if form == "p":
            model.objective |= {(v,): cost[i] for v, i in parts.items()}
            model.add({(v,): 1 for v in parts} | {(y,): -1 for y in out}, 0, 0)
            for k in range(qualities):
                p = model.variable(quality[feed, k].min(), quality[feed, k].max())
                model.add({(v,): quality[i, k] for v, i in parts.items()} | {(p, y): -1 for y in out}, 0, 0)
                for j, y in enumerate(out):
                    blends[j][k] |= {(p, y): 1, (y,): -most[j, k]}
            continue
        model.add({(q,): 1 for q in parts}, 1, 1)
        for q in parts:
            model.add({(q, y): 1 for y in out} | {(q,): -capacity}, upper=0)
        for j, y in enumerate(out):
            model.objective |= {(q, y): cost[i] for q, i in parts.items()}
            model.add({(q, y): 1 for q in parts} | {(y,): -1}, 0, 0)
            for k in range(qualities):
                blends[j][k] |= {(q, y): quality[i, k] - most[j, k] for q, i in parts.items()}
    for j in range(outputs):
        model.add({(out[j],): 1 for out in flows}, upper=demand[j])
        for blend in blends[j]:
            model.add(blend, upper=0)
    return model


def sparse_rows(seed, size, count, whole=0.0, *, squares=False, ratio=False, planted=True):
    """Rows of two products and two variables, a fifth of them equalities. A share `whole` is integer."""
    random, model = np.random.default_rng(seed), Written()
    for _ in range(size):
        model.variable(int(random.integers(-2, 1)), int(random.integers(1, 4)), bool(random.random() < whole))
    point = random.uniform(model.lower, model.upper)
    point = np.where(model.integer, point.round(), (8 * point).round() / 8)

    def terms():
        near = (random.integers(size) + random.choice(min(size, 8), 4, replace=False)) % size
        a, b, c, d = near.tolist()
        keys = [(a, b), (c, c if squares else d), (a,), (d,)]
        return dict(zip(keys, (random.integers(1, 6, 4) * random.choice([-1, 1], 4)).tolist(), strict=True))

    for _ in range(count):
        value = _at(row := terms(), point) + (0 if planted else int(random.integers(-9, 4)))
        model.add(
            row, *((value, value) if random.random() < 0.2 else (-math.inf, value + random.integers(3)))
        )
    model.objective = {(i,): int(random.integers(-9, 10)) for i in range(size)}
    if ratio:
        model.objective |= terms()
        model.denominator = {(): 12, (0,): 1, (1, 2): 1}
    return model
