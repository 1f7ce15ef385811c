"""Gurobi, SCIP and HiGHS on one thread, each with an expert's model of an everyday ratio.

A linear ratio gets Dinkelbach's method, each step started from the point before. A Sharpe ratio becomes the
convex MIQP in y = x / mean'x. Each peer takes the rows and variables of a `Model` of the everyday families.
"""

import time
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

GAP = 1e-4


def limits(model):
    return (np.broadcast_to(side, model.top.size).astype(float) for side in (model.lower, model.upper))


class Gurobi:
    def __init__(self, model):
        import gurobipy

        self.solver = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0, "Threads": 1}))
        self.x = self.solver.addMVar(model.top.size, *limits(model), vtype=np.where(model.integer, "I", "C"))
        equal = model.low == model.high
        for chosen, sense, side in (
            (equal, "=", model.low),
            (~equal & np.isfinite(model.low), ">", model.low),
            (~equal & np.isfinite(model.high), "<", model.high),
        ):
            self.solver.addMConstr(model.rows[chosen], self.x, sense, side[chosen])
        self.solver.update()

    def set_costs(self, costs, constant, start):
        self.x.Obj, self.solver.ObjCon = costs, constant
        if start is not None:
            self.x.Start = start

    def set_squares(self, matrix):
        y = self.x[: len(matrix)]
        self.solver.setObjective(y @ matrix @ y)

    def minimise(self, relative, absolute, seconds):
        settings = self.solver.Params
        settings.MIPGap, settings.MIPGapAbs, settings.TimeLimit = relative, absolute, seconds
        self.solver.optimize()
        return self.x.X if self.solver.Status == 2 else None


class Scip:
    def __init__(self, model):
        import pyscipopt

        self.total, self.solver = pyscipopt.quicksum, pyscipopt.Model()
        self.solver.hideOutput()
        self.x = [
            self.solver.addVar(lb=lower, ub=upper, vtype="I" if integer else "C")
            for lower, upper, integer in zip(*limits(model), model.integer, strict=True)
        ]
        for coefficients, low, high in zip(model.rows.toarray(), model.low, model.high, strict=True):
            self.solver.addCons(max(low, -1e20) <= (self._sum(coefficients) <= min(high, 1e20)))

    def _sum(self, coefficients):
        return self.total(float(coefficients[i]) * self.x[i] for i in np.flatnonzero(coefficients))

    def set_costs(self, costs, constant, start):
        self.solver.freeTransform()
        self.solver.setObjective(self._sum(costs) + constant)
        if start is not None:
            point = self.solver.createSol()
            for variable, value in zip(self.x, start, strict=True):
                point[variable] = value
            self.solver.addSol(point)

    def set_squares(self, matrix):
        """As a sum of squares, which SCIP approximates from outside term by term."""
        level, terms = self.solver.addVar(), [self.solver.addVar(lb=None) for _ in matrix]
        for term, coefficients in zip(terms, np.linalg.cholesky(matrix).T, strict=True):
            self.solver.addCons(term == self._sum(coefficients))
        self.solver.addCons(self.total(term * term for term in terms) <= level)
        self.solver.setObjective(level)

    def minimise(self, relative, absolute, seconds):
        self.solver.setParams({"limits/gap": relative, "limits/absgap": absolute, "limits/time": seconds})
        self.solver.optimize()
        if self.solver.getStatus() not in ("optimal", "gaplimit"):
            return None
        return np.array([self.solver.getVal(variable) for variable in self.x])


class Highs:
    """It has no MIQP, and so no `set_squares`."""

    def __init__(self, model):
        import highspy

        highspy.Highs.resetGlobalScheduler(True)  # or an earlier solve has fixed the number of threads
        self.solver, self.columns = highspy.Highs(), np.arange(model.top.size)
        self.solver.setOptionValue("output_flag", False)
        self.solver.setOptionValue("threads", 1)
        rows = model.rows
        self.solver.addVars(model.top.size, *limits(model))
        self.solver.addRows(
            rows.shape[0], model.low, model.high, rows.nnz, rows.indptr, rows.indices, rows.data
        )
        self.solver.changeColsIntegrality(self.columns.size, self.columns, model.integer.astype(np.uint8))

    def set_costs(self, costs, constant, start):
        self.solver.changeColsCost(self.columns.size, self.columns, costs)
        self.solver.changeObjectiveOffset(constant)
        if start is not None:
            self.solver.setSolution(self.columns.size, self.columns, start)

    def minimise(self, relative, absolute, seconds):
        for name, value in (("mip_rel_gap", relative), ("mip_abs_gap", absolute), ("time_limit", seconds)):
            self.solver.setOptionValue(name, float(value))
        self.solver.run()
        solved = self.solver.getModelStatus().name == "kOptimal"
        return np.array(self.solver.getSolution().col_value) if solved else None


def is_exact(model):
    """Whether our default gap is 0: only integer variables, and whole data."""
    return model.covariance is None and bool(model.integer.all())


def dinkelbach(peer, model, limit):
    """The best value, or None at the limit. With whole data and t = p/q, the last step shows pg - qf > -1."""
    deadline, exact = time.monotonic() + limit, is_exact(model)
    x, best, p, q, room = None, -np.inf, 0, 1, 0.99 * exact
    while True:
        costs = p * model.bottom - q * model.top
        peer.set_costs(costs.astype(float), p * model.constant, x)
        relative = GAP if x is None and not exact else 0
        x = peer.minimise(relative, room, max(deadline - time.monotonic(), 0))
        if x is None:
            return None
        x = np.where(model.integer, np.rint(x), x)
        f, g = float(model.top @ x), float(model.bottom @ x + model.constant)
        if best > -np.inf and q * f - p * g <= room:
            return max(best, f / g)
        best = f / g
        p, q = Fraction(int(f), int(g)).as_integer_ratio() if exact else (best, 1)
        room = 0.99 if exact else GAP * abs(f)


def homogeneous(model):
    """The rows in (y, z) of a long-only Sharpe model, and the matrix of y'Sy, both scaled to be near 1.

    The best single asset has y'Sy = 1, and that ellipsoid gives each switch y <= Mz its least valid M.
    """
    size = int((model.integer == 0).sum())
    mean, covariance = model.top[:size], model.covariance[:size, :size]
    best = np.argmax(mean / np.sqrt(covariance.diagonal()))
    mean, covariance = mean / mean[best], covariance / covariance[best, best]
    reach = np.sqrt(np.linalg.inv(covariance).diagonal())
    if not model.integer.any():
        rows, low, high, upper = sparse.csr_array(mean[None]), np.ones(1), np.ones(1), np.inf
    else:
        blocks = [[mean[None], None], [None, np.ones((1, size))], [sparse.eye_array(size), -np.diag(reach)]]
        rows, upper = sparse.block_array(blocks, format="csr"), np.r_[reach, np.ones(size)]
        low, high = np.r_[1, 0, np.full(size, -np.inf)], np.r_[1, model.high[1], np.zeros(size)]
    return replace(model, rows=rows, low=low, high=high, upper=upper), covariance


def prepared(kind, model, limit):
    """A call that solves the model, which is already built, for its value. None if this peer cannot."""
    if model.covariance is None:
        peer = kind(model)
        return lambda: dinkelbach(peer, model, limit)
    if not hasattr(kind, "set_squares"):
        return None
    scaled, matrix = homogeneous(model)
    peer = kind(scaled)
    peer.set_squares(100 * matrix)  # so that absolute tolerances stay well inside the gap

    def solve():
        y = peer.minimise(GAP, 0, limit)
        return None if y is None else float((model.top @ y) ** 2 / (y @ model.covariance @ y))

    return solve
