"""Seeded random problems, and their optima by means that share nothing with the product."""

import itertools
from fractions import Fraction

import numpy as np

import hierarchy_core as hc


def polarity(n, seed):
    random = np.random.default_rng(seed)
    signs = np.triu((random.random((n, n)) < 0.5) * random.choice([-1, 1], (n, n)), 1)
    return hc.TFQP(hc.Quadratic(signs + signs.T), hc.Quadratic(np.eye(n)), nonzero=True, sense="max")


def max_mean(n, seed):
    weights = np.triu(np.random.default_rng(seed).integers(-1000, 1001, (n, n)), 1)
    f, g = hc.Quadratic(weights), hc.Quadratic(q=np.full(n, 100))
    return hc.MIFQP(f, g, constraints=(np.ones(n), 2, None), bounds=(0, 1), integrality=1, sense="max")


def knapsack(n, seed):
    """Dense profits under one or two budgets, with or without a denominator; some weights are negative."""
    random = np.random.default_rng(seed)
    weights = random.integers(5, 50, (1 + seed % 2, n)) * np.where(random.random(n) < 0.1, -1, 1)
    rows = [(row, None, row.sum() // 2) for row in weights] + [(np.ones(n), 1, None)] * (seed % 3 == 1)
    g = [1, hc.Quadratic(q=np.ones(n)), hc.Quadratic(q=random.integers(1, 4, n), c=30)][seed % 3]
    f = hc.Quadratic(np.triu(random.integers(1, 100, (n, n))))
    return hc.MIFQP(f, g, constraints=rows, bounds=(0, 1), integrality=1, sense="max")


def random_problem(kind, seed):
    """Either sense, several kinds of denominator of either sign, and rows that may leave no point."""
    random = np.random.default_rng(seed)
    n = {"binary": 9, "ternary": 6, "symmetric": 7, "integer": 4, "mixed": 5, "continuous": 4}[kind]
    lower, upper = np.zeros(n), np.ones(n)
    if kind in ("ternary", "symmetric"):
        lower = -upper
    elif kind != "binary":
        lower = random.integers(-3, 2, n).astype(float)
        upper = lower + random.integers(0, 7 if kind == "integer" else 4, n)
    integer = {"mixed": np.arange(n) < 3, "continuous": np.zeros(n, bool)}.get(kind, np.ones(n, bool))

    linear = kind != "symmetric"
    whole = random.random() < 0.7

    def draw(*shape):
        return random.integers(-9, 10, shape) if whole else random.uniform(-9, 9, shape)

    scale = 1.0 if whole else random.choice([1e-6, 1.0, 1e6])
    f = hc.Quadratic(scale * draw(n, n), scale * draw(n) * linear, scale * draw() * linear)
    root, slope = random.integers(-2, 3, (n, 2)), random.integers(-3, 4, n) * linear
    reach = np.maximum(-lower, upper)
    g = [
        hc.Quadratic(c=2),
        hc.Quadratic(q=slope, c=1 + np.abs(slope) @ reach),
        hc.Quadratic(root @ root.T, c=1),
        hc.Quadratic(np.diag(random.integers(1, 4, n)), c=linear),
    ][random.integers(4)]
    g = -g if random.random() < 0.2 else g

    rows = []
    inside = np.where(
        integer, np.rint(random.uniform(lower, upper)), np.floor(random.uniform(lower, upper) * 4) / 4
    )
    for _ in range(random.integers(0, 4) * linear):
        row = random.integers(-3, 4, n)
        side = row @ inside + (random.integers(-6, 7) if random.random() < 0.3 else 0)
        rows.append([(row, side, side), (row, None, side + 1), (row, side - 2, side + 2)][random.integers(3)])
    rows += rows[:1] * (random.random() < 0.2)
    sense = str(random.choice(["min", "max"]))
    if kind in ("ternary", "symmetric"):
        support = [None, (2, 4), (3, 3)][random.integers(3)]
        nonzero = not linear or random.random() < 0.5
        return hc.TFQP(f, g, nonzero=nonzero, support=support, constraints=rows, sense=sense)
    return hc.MIFQP(f, g, constraints=rows, bounds=(lower, upper), integrality=integer, sense=sense)


def exact_ratio(problem, x):
    def value(function):
        matrix, point = function.Q.toarray(), [Fraction(v) for v in x]
        terms = (Fraction(matrix[i, j]) * point[i] * point[j] for i, j in np.argwhere(matrix))
        return (
            sum(terms)
            + sum(Fraction(q) * v for q, v in zip(function.q, point, strict=True))
            + Fraction(function.c)
        )

    return value(problem.numerator) / value(problem.denominator)


def enumerated_optimum(problem):
    """The optimum of an integer problem with integer rows, as a fraction; None if there is no point."""
    ranges = [range(int(a), int(b) + 1) for a, b in zip(problem.lower, problem.upper, strict=True)]
    points, rows = np.array(list(itertools.product(*ranges)), float), problem.constraints
    activity = points @ rows.matrix.T
    points = points[((activity >= rows.lower) & (activity <= rows.upper)).all(axis=1)]
    if isinstance(problem, hc.TFQP):
        count = np.count_nonzero(points, axis=1)
        points = points[(count >= problem.support[0]) & (count <= problem.support[1])]
    if not len(points):
        return None
    f, g = (
        ((points @ h.Q) * points).sum(axis=1) + points @ h.q + h.c
        for h in (problem.numerator, problem.denominator)
    )
    values = f / g if problem.sense == "min" else -f / g
    near = points[values <= values.min() + 1e-9 * np.abs(values).max()]
    return (min if problem.sense == "min" else max)(exact_ratio(problem, x) for x in near[:50])


def scip_optimum(problem):
    """The optimum by SCIP and Dinkelbach's method, to about 1e-6; None if there is no point."""
    import pyscipopt

    sign = 1 if problem.sense == "min" else -1
    unit = abs(problem.numerator.Q).max()
    flip = np.sign(problem.denominator(problem.lower))  # these denominators have one sign on the whole box
    best = None
    while True:
        model = pyscipopt.Model()
        model.hideOutput()
        model.setParam("numerics/feastol", 1e-8)
        model.setParam("limits/absgap", 1e-6)
        kinds = np.where(problem.integer, "I", "C")
        x = [
            model.addVar(lb=a, ub=b, vtype=str(k))
            for a, b, k in zip(problem.lower, problem.upper, kinds, strict=True)
        ]
        rows = problem.constraints
        for row, low, high in zip(rows.matrix.toarray(), rows.lower, rows.upper, strict=True):
            model.addCons(
                max(low, -1e6)
                <= (pyscipopt.quicksum(a * v for a, v in zip(row, x, strict=True)) <= min(high, 1e6))
            )
        weight = 0 if best is None else best
        f, g = problem.numerator, problem.denominator
        matrix, vector = (f.Q - weight * g.Q).toarray(), f.q - weight * g.q
        terms = [matrix[i, j] * x[i] * x[j] for i, j in np.argwhere(matrix)] + list(vector * np.array(x))
        level = model.addVar(lb=None)
        model.addCons(pyscipopt.quicksum(terms) * float(sign * flip / unit) <= level)
        model.setObjective(level)
        model.optimize()
        if model.getStatus() == "infeasible":
            return None
        point = np.array([model.getVal(v) for v in x])
        value = f(point) / g(point)
        if best is not None and sign * (value - best) > -1e-7 * unit:
            return best
        best = value
