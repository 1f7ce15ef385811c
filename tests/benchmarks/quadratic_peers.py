"""Gurobi and SCIP on model files, and on an expert's MILP of an assortment, each on one thread.

No model here passes through our readers or problem classes. Only the solve is timed.
"""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import experts
import numpy as np
from measuring import timed
from scipy import sparse


@dataclass(frozen=True)
class Run:
    """How a solve ended. One that is not proved has the limit as its seconds."""

    seconds: float
    proved: bool = False
    objective: float | None = None
    gap: float = math.inf
    nodes: int = 0
    fault: str = ""
    """Why there is no result."""


def _ended(limit, seconds, *, proved, objective, bound, nodes):
    gap = abs(objective - bound) / abs(objective) if objective else math.inf
    return Run(seconds if proved else limit, proved, objective, gap, int(nodes))


def _gurobi_run(solver, limit, sign=1):
    import gurobipy

    solver.Params.MIPGap, solver.Params.TimeLimit = experts.GAP, limit
    try:
        _, seconds = timed(solver.optimize)
    except gurobipy.GurobiError as error:
        if error.errno != gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise
        return Run(limit, fault="too large for the licence")
    return _ended(
        limit,
        seconds,
        proved=solver.Status == gurobipy.GRB.OPTIMAL,
        objective=sign * solver.ObjVal if solver.SolCount else None,
        bound=sign * solver.ObjBound,
        nodes=solver.NodeCount,
    )


class _Qplib:
    """The lines of a QPLIB file, in order."""

    def __init__(self, path):
        self.lines = filter(None, (line.split("#")[0].split() for line in path.read_text().splitlines()))

    def word(self):
        return next(self.lines)[0]

    def entries(self):
        """A list, as tuples of 0-based indices and a value."""
        lines = [next(self.lines) for _ in range(int(self.word()))]
        return [(*(int(index) - 1 for index in line[:-1]), float(line[-1])) for line in lines]

    def vector(self, size, infinity=math.inf):
        values = np.full(size, float(self.word()))
        for i, value in self.entries():
            values[i] = value
        return np.where(np.abs(values) >= infinity, np.copysign(math.inf, values), values).tolist()


def gurobi_on_qplib(path, limit):
    """For a minimisation with quadratic rows, whose variables are all continuous or all integer."""
    import gurobipy

    file = _Qplib(path)
    _, kind, sense, size, count = file.word(), file.word(), file.word(), int(file.word()), int(file.word())
    if sense != "minimize" or kind[1] not in "CI" or kind[2] not in "QCD":
        raise ValueError(f"{path} is to {sense} a problem of type {kind}, which this model does not cover")
    solver = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0, "Threads": 1}))
    x = [solver.addVar(vtype=kind[1]) for _ in range(size)]
    objective, rows = gurobipy.QuadExpr(), [gurobipy.QuadExpr() for _ in range(count)]
    for i, j, value in file.entries() if kind[0] != "L" else ():
        objective.addTerms(value / 2, x[i], x[j])
    solver.setObjective(objective + gurobipy.LinExpr(file.vector(size), x) + float(file.word()))
    for k, i, j, value in file.entries():
        rows[k].addTerms(value / 2, x[i], x[j])
    for k, i, value in file.entries():
        rows[k].addTerms(value, x[i])
    infinity = float(file.word())
    lows, highs, lower, upper = (file.vector(length, infinity) for length in (count, count, size, size))
    solver.setAttr("LB", x, lower)
    solver.setAttr("UB", x, upper)
    for function, low, high in zip(rows, lows, highs, strict=True):
        add, left = (
            (solver.addQConstr, function) if function.size() else (solver.addLConstr, function.getLinExpr())
        )
        for relation, side in [("=", low)] if low == high else [(">", low), ("<", high)]:
            if math.isfinite(side):
                add(left, relation, side)
    solver.update()
    return _gurobi_run(solver, limit)


def expert_milp(logit):
    """The MILP in x, y_k = 1/g_k and z_kj = x_j y_k, as `experts` takes a model, with `top` to maximise.

    McCormick's rows keep z_kj within x_j times the range of y_k for x_j = 1, and y_k - z_kj within 1 - x_j
    times its range for x_j = 0.
    """
    weights, empty = logit.weights, logit.no_purchase[:, None]
    (segments, products), full = weights.shape, empty + weights.sum(axis=1, keepdims=True)
    size = products + segments + weights.size
    x = sparse.vstack([sparse.eye_array(products, size)] * segments)
    each_y = sparse.eye_array(segments, size, k=products, format="csr")
    y = each_y[np.repeat(np.arange(segments), products)]
    z = sparse.eye_array(weights.size, size, k=products + segments)
    least_with, most_with, least_without, most_without = (
        1 / np.broadcast_to(denominator, weights.shape).ravel()
        for denominator in (full, empty + weights, full - weights, empty)
    )
    diagonal = sparse.diags_array
    blocks = [
        (diagonal(logit.no_purchase) @ each_y + sparse.block_diag(weights[:, None]) @ z, 1, 1),
        (z - diagonal(least_with) @ x, 0, np.inf),
        (z - diagonal(most_with) @ x, -np.inf, 0),
        (y - z + diagonal(least_without) @ x, least_without, np.inf),
        (y - z + diagonal(most_without) @ x, -np.inf, most_without),
    ]
    low, high = (np.concatenate([np.broadcast_to(b[k], b[0].shape[0]) for b in blocks]) for k in (1, 2))
    return SimpleNamespace(
        top=(logit.shares[:, None] * logit.prices * weights).ravel() @ z,
        rows=sparse.vstack([block[0] for block in blocks], format="csr"),
        low=low,
        high=high,
        lower=np.r_[np.zeros(products), 1 / full.ravel(), np.zeros(weights.size)],
        upper=np.r_[np.ones(products), 1 / logit.no_purchase, most_with],
        integer=np.arange(size) < products,
    )


def _holding(kind, logit):
    model = expert_milp(logit)
    peer = kind(model)
    peer.set_costs(-model.top, 0, None)
    return peer


def gurobi_on_assortment(logit, limit):
    peer = _holding(experts.Gurobi, logit)
    peer.solver.update()
    return _gurobi_run(peer.solver, limit, sign=-1)


def scip_on_assortment(logit, limit):
    peer = _holding(experts.Scip, logit)
    point, seconds = timed(peer.minimise, experts.GAP, 0, limit)
    solver = peer.solver
    return _ended(
        limit,
        seconds,
        proved=point is not None,
        objective=-solver.getObjVal() if solver.getNSols() else None,
        bound=-solver.getDualbound(),
        nodes=solver.getNTotalNodes(),
    )


def scip_on_file(path, limit):
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.setParams({"limits/gap": experts.GAP, "limits/time": limit})
    _, seconds = timed(solver.optimize)
    return _ended(
        limit,
        seconds,
        proved=solver.getStatus() in ("optimal", "gaplimit"),
        objective=solver.getObjVal() if solver.getNSols() else None,
        bound=solver.getDualbound(),
        nodes=solver.getNTotalNodes(),
    )
