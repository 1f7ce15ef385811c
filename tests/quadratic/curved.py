"""Seeded problems with quadratic rows, and their optima from the numbers as they were written."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import hierarchy_core as hc

KINDS = ("binary", "integer", "ternary", "even", "continuous", "mixed", "free")


@dataclass
class Written:
    """A function is a matrix H of whole numbers, with the value (1, x)'H(1, x) / scale."""

    kind: str
    sense: str
    f: np.ndarray
    g: np.ndarray
    rows: list
    """(H, lower, upper), with the limits as fractions or None."""
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    scale: int

    def function(self, H):
        return hc.Quadratic(H[1:, 1:] / self.scale, (H[0, 1:] + H[1:, 0]) / self.scale, H[0, 0] / self.scale)

    def problem(self):
        constraints = []
        for H, *limits in self.rows:
            low, high = (None if limit is None else float(limit) for limit in limits)
            function = self.function(H)
            linear = not H[1:, 1:].any() and not H[0, 0]
            constraints.append(
                (function.q, low, high) if linear else hc.QuadraticConstraint(function, low, high)
            )
        f, g = self.function(self.f), self.function(self.g)
        if self.kind in ("ternary", "even"):
            return hc.TFQP(f, g, constraints=constraints, sense=self.sense)
        bounds = self.lower, self.upper
        return hc.MIFQP(
            f, g, constraints=constraints, bounds=bounds, integrality=self.integer, sense=self.sense
        )

    def optimum(self):
        """None if there is no point. Exact if all variables are integers."""
        return self._enumerated() if self.integer.all() else self._by_scip()

    def _enumerated(self):
        axes = [range(int(low), int(high) + 1) for low, high in zip(self.lower, self.upper, strict=True)]
        points = np.array(list(itertools.product([1], *axes)))
        for H, low, high in self.rows:
            values = ((points @ H) * points).sum(axis=1)
            kept = values >= (-math.inf if low is None else math.ceil(low * self.scale))
            points = points[kept & (values <= (math.inf if high is None else math.floor(high * self.scale)))]
        ratios = [Fraction(int(w @ self.f @ w), int(w @ self.g @ w)) for w in points]
        return (min if self.sense == "min" else max)(ratios, default=None)

    def _by_scip(self):
        import pyscipopt

        solver = pyscipopt.Model()
        solver.hideOutput()
        solver.setParams({"numerics/feastol": 1e-7, "limits/gap": 1e-6, "limits/absgap": 1e-7})
        limits = zip(self.lower, self.upper, self.integer, strict=True)
        w = [1, *(solver.addVar(lb=low, ub=high, vtype="I" if whole else "C") for low, high, whole in limits)]

        def value(H):
            return pyscipopt.quicksum(H[i, j] / self.scale * w[i] * w[j] for i, j in np.argwhere(H))

        for H, low, high in self.rows:
            if low is not None:
                solver.addCons(value(H) >= float(low))
            if high is not None:
                solver.addCons(value(H) <= float(high))
        ratio = solver.addVar(lb=-1e4, ub=1e4)
        excess = value(self.f) - ratio * value(self.g)
        solver.addCons(excess <= 0 if self.sense == "min" else excess >= 0)
        solver.setObjective(ratio, self.sense + "imize")
        solver.optimize()
        assert solver.getStatus() in ("optimal", "gaplimit", "infeasible")
        return None if solver.getStatus() == "infeasible" else solver.getObjVal()


def written(kind, seed):
    """In `even` the ratio is the same at x and at -x, and in two of three cases a row is not."""
    random = np.random.default_rng([KINDS.index(kind), seed])
    size = int(
        random.integers(
            *{"binary": (5, 9), "integer": (3, 5), "ternary": (4, 7), "even": (4, 7)}.get(kind, (2, 5))
        )
    )
    lower = {"binary": np.zeros(size), "ternary": -np.ones(size), "even": -np.ones(size)}.get(kind)
    lower = random.integers(-3, 2, size) * 1.0 if lower is None else lower
    upper = np.ones(size) if kind in ("binary", "ternary", "even") else lower + random.integers(1, 6, size)
    integer = np.full(size, kind not in ("continuous", "free"))
    if kind == "mixed":
        integer[random.integers(1, size) :] = False
    scale = int(random.choice([1, 10]))

    def function(density=0.7, linear=True):
        H = np.triu(
            random.integers(-6, 7, (size + 1, size + 1)) * (random.random((size + 1, size + 1)) < density)
        )
        H[0, 1:] *= linear
        H[1, 2] = H[1, 2] or 1
        return H

    f, g = (
        function(linear=kind != "even"),
        np.diag(np.r_[scale, random.integers(0, 3, size) * (seed % 3 > 0)]),
    )
    w = np.r_[
        2, np.where(integer, 2 * random.integers(lower, upper + 1), random.integers(2 * lower + 1, 2 * upper))
    ]
    rows = []
    for count in range(random.integers(1, 4)):
        H = function(random.choice([0.3, 0.9]), linear=kind != "even" or seed % 3 > 0)
        if kind == "free" and count == 0:
            root = random.integers(-2, 3, (size, size)) * (seed % 2)
            H[1:, 1:] = root.T @ root + np.eye(size, dtype=int)
        elif count == 2:
            H[1:], H[0, 0], H[0, 1] = 0, 0, 1
        at, shape = Fraction(int(w @ H @ w), 4 * scale), random.integers(5)
        room = Fraction(int(random.integers(not integer.all(), 6)), scale)
        shapes = [
            (None, at + room),
            (at - room, None),
            (at - room, at + room),
            (at, at),
            (None, at - 9 * room),
        ]
        if shape == 3 and count and not integer.all():
            shape = 2
        rows.append((H, *shapes[0 if kind == "free" and count == 0 and shape == 1 else shape]))
    if kind == "free":
        lower, upper = np.full(size, -np.inf), np.full(size, np.inf)
    return Written(kind, ("min", "max")[seed // 2 % 2], f, g, rows, lower, upper, integer, scale)


def agrees(case, **options):
    """Solve, compare with the reference, and verify. Returns the solution."""
    problem, best = case.problem(), case.optimum()
    result = hc.solve(problem, workers=1, certificate=True, node_limit=20_000, **options)
    verdict = hc.verify(case.problem(), result.certificate)
    if best is None:
        assert result.status == verdict.status == "infeasible"
        return result
    sign, room = 1 if case.sense == "min" else -1, 0 if case.integer.all() else 1e-5 * max(abs(best), 1)
    assert result.status == "optimal", result.reason
    assert problem.is_feasible(result.x)
    # The ratio is proved for its doubles, and tenths are rounded there. Rows over integers are as written.
    room = room or Fraction(case.scale > 1, 10**13)
    assert sign * (Fraction(verdict.bound) - best) <= room
    assert sign * (Fraction(result.bound) - best) <= room
    assert -room - 1e-12 <= sign * (result.objective - best) <= room + 1e-4 * max(abs(best), 1e-3)
    assert abs(verdict.bound - result.objective) <= 1.01e-4 * max(abs(best), 1e-3)
    return result
