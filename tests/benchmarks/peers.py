"""Gurobi and SCIP on one thread, each with a direct model of the ratio and with Dinkelbach's method.

Dinkelbach's method starts at the optimum, so that it needs a single solve: that flatters the peers.
"""

import numpy as np
from measuring import timed

import hierarchy_core as hc


class Gurobi:
    def __init__(self, limit):
        import gurobipy

        self.total = gurobipy.quicksum
        self.model = gurobipy.Model(
            env=gurobipy.Env(params={"OutputFlag": 0, "Threads": 1, "TimeLimit": limit})
        )
        self.require = self.model.addConstr

    def variable(self, lower, upper, integer):
        return self.model.addVar(
            lower, upper, vtype="C" if not integer else "B" if (lower, upper) == (0, 1) else "I"
        )

    def minimise(self, objective, gap):
        self.model.setObjective(objective)
        self.model.Params.MIPGap, self.model.Params.MIPGapAbs = 0, gap
        self.model.optimize()
        return self.model.ObjVal if self.model.Status == 2 else None


class Scip:
    def __init__(self, limit):
        import pyscipopt

        self.total, self.model = pyscipopt.quicksum, pyscipopt.Model()
        self.model.hideOutput()
        self.model.setParam("limits/time", limit)
        self.require = self.model.addCons

    def variable(self, lower, upper, integer):
        return self.model.addVar(
            lb=lower, ub=upper, vtype="C" if not integer else "B" if (lower, upper) == (0, 1) else "I"
        )

    def minimise(self, objective, gap):
        level = self.model.addVar(lb=None)
        self.model.addCons(objective <= level)
        self.model.setObjective(level)
        self.model.setParam("limits/absgap", gap)
        self.model.optimize()
        return self.model.getObjVal() if self.model.getStatus() in ("optimal", "gaplimit") else None


def _parts(solver, problem):
    """The numerator to be minimised and the denominator, after stating the constraints."""
    if isinstance(problem, hc.TFQP):
        pairs = [(solver.variable(0, 1, True), solver.variable(0, 1, True)) for _ in range(problem.size)]
        x, squares = [y - z for y, z in pairs], [y + z for y, z in pairs]
        for square in squares:
            solver.require(square <= 1)
        solver.require(solver.total(squares) >= problem.support[0])
    else:
        ranges = list(zip(problem.lower, np.minimum(problem.upper, 1e20), problem.integer, strict=True))
        x = [solver.variable(*limits) for limits in ranges]
        squares = [v if limits == (0, 1, True) else v * v for v, limits in zip(x, ranges, strict=True)]
    rows = problem.constraints
    for coefficients, lower, upper in zip(
        rows.matrix.toarray().tolist(), rows.lower, rows.upper, strict=True
    ):
        value = solver.total(a * v for a, v in zip(coefficients, x, strict=True) if a)
        if lower > -np.inf:
            solver.require(value == lower if lower == upper else value >= lower)
        if lower < upper < np.inf:
            solver.require(value <= upper)

    def expression(function):
        entries = function.Q.todok().items()
        terms = [
            float(a) * squares[i] if i == j else 2 * float(a) * x[i] * x[j] for (i, j), a in entries if i >= j
        ]
        return (
            solver.total(terms + [a * v for a, v in zip(function.q.tolist(), x, strict=True) if a])
            + function.c
        )

    return expression(problem.numerator if problem.sense == "min" else -problem.numerator), expression(
        problem.denominator
    )


def dinkelbach(solver, problem, ours):
    """Show that f - t g >= 0 at the optimum t; with integer data and t = p/q, that qf - pg > -1."""
    f, g = _parts(solver, problem)
    sign, at_optimum = 1 if problem.sense == "min" else -1, problem.denominator(ours.x)
    p, q = ours.fraction.as_integer_ratio() if ours.fraction is not None else (ours.objective, 1)
    gap = 0.99 if ours.fraction is not None else 1e-4 * abs(p) * at_optimum
    least = solver.minimise(q * f - sign * p * g, gap)
    return None if least is None else ours.objective + sign * least / (q * at_optimum)


def direct(solver, problem, ours):
    """Minimise t with f <= t g."""
    f, g = _parts(solver, problem)
    reach = 10 * abs(ours.objective) + 1
    ratio, denominator = solver.variable(-reach, reach, False), solver.variable(0, 1e20, False)
    solver.require(denominator == g)
    solver.require(f <= ratio * denominator)
    least = solver.minimise(ratio, 1e-4 * abs(ours.objective))
    return None if least is None else least * (1 if problem.sense == "min" else -1)


def best_peer(problem, ours, limit):
    """The fastest peer's name, value and seconds. Each run may take only as long as the fastest before it."""
    twin = problem.discrete_form()
    if twin is not None:
        problem, ours = twin.problem, hc.solve(twin.problem, workers=1)
    best = ("none", None, limit)
    for method in (dinkelbach,) if problem.denominator.is_constant else (dinkelbach, direct):
        for peer in (Gurobi, Scip):
            try:
                value, seconds = timed(method, peer(best[2]), problem, ours)
            except Exception as error:
                if not isinstance(error, ImportError) and type(error).__name__ != "GurobiError":
                    raise
                print(f"({peer.__name__} did not run: {error})")
                continue
            if value is not None and seconds < best[2]:
                best = (f"{peer.__name__}, {method.__name__}", value, seconds)
    return best
