"""Random models over a few small integers: their exact values, and their spelling in CVXPY and in Pyomo.

A tree is ("x", j), ("number", c), ("sum", weights, trees...), ("power", exponent, tree), or an operation's
name and its trees. Numbers are fractions that the libraries get as typed decimals.
"""

import itertools
import math
import random
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

UNARY = ["abs", "pos", "sqrt", "inv_pos"]
BINARY = ["product", "product", "quotient", "quotient", "quotient"]
VECTOR = ["max", "min", "norm1", "norm2", "norm_inf", "std", "quad_over_lin", "dot", "ratios"]
DIGITS = 10**60  # of an irrational root
NOTHING = Fraction(1, 10**25)  # what is left of roots that cancel; no other value here is so small


@dataclass(frozen=True)
class Model:
    ranges: tuple
    sense: str
    objective: tuple
    constraints: tuple
    """Each is (tree, "<=" or ">=" or "==", limit)."""

    def value(self, point):
        """The objective at a feasible point; None at any other."""
        try:
            for tree, relation, limit in self.constraints:
                excess = _cleaned(evaluate(tree, point) - limit)
                if not {"<=": excess <= 0, ">=": excess >= 0, "==": excess == 0}[relation]:
                    return None
            return evaluate(self.objective, point)
        except ArithmeticError:
            return None

    def optimum(self):
        points = itertools.product(*(range(low, high + 1) for low, high in self.ranges))
        values = [value for value in map(self.value, points) if value is not None]
        return (min if self.sense == "min" else max)(values, default=None)


def random_model(seed):
    draw = random.Random(seed)
    ranges = tuple(
        (0, 1) if draw.random() < 0.3 else (low := draw.randint(-3, 1), low + draw.randint(1, 4))
        for _ in range(draw.randint(2, 4))
    )
    objective = _tree(draw, len(ranges), draw.randint(1, 3))
    point, constraints = [draw.randint(*ends) for ends in ranges], []
    for _ in range(draw.choice([0, 1, 1, 2])):
        tree = _tree(draw, len(ranges), draw.randint(0, 2))
        try:  # the limit passes through a point if a short decimal can
            limit = round(evaluate(tree, point), 3)
        except ArithmeticError:
            limit = _number(draw)
        constraints.append((tree, draw.choice(["<=", "<=", ">=", ">=", "=="]), limit))
    return Model(ranges, draw.choice(["min", "max"]), objective, tuple(constraints))


def _number(draw):
    size = Fraction(draw.randint(1, 3)) if draw.random() < 0.7 else Fraction(draw.randint(1, 29), 10)
    return size * draw.choice([1, 1, -1])


def _tree(draw, size, depth):
    def below(count):
        return [_tree(draw, size, draw.randint(0, depth - 1) if k else depth - 1) for k in range(count)]

    def added(trees):
        trees += [("number", _number(draw))] * (draw.random() < 0.5)
        return ("sum", tuple(1 if tree[0] == "number" else _number(draw) for tree in trees), *trees)

    if depth == 0:
        variables = [("x", j) for j in draw.sample(range(size), draw.randint(1, 2))]
        return variables[0] if draw.random() < 0.3 else added(variables)
    kind = draw.choice(["sum"] * 4 + ["power"] * 2 + UNARY + BINARY + VECTOR)
    if kind == "sum":
        return added(below(2))
    if kind == "power":
        return (kind, draw.choice([2, 2, 3, 4, -1, -2]), *below(1))
    if kind in UNARY:
        return (kind, *below(1))
    trees = below(2 if kind in BINARY else 4 if kind in ("dot", "ratios") else draw.randint(2, 3))
    if kind in ("max", "min", "quotient") and draw.random() < 0.2:
        trees[1] = ("number", _number(draw))
    draw.shuffle(trees)
    return (kind, *trees)


def evaluate(tree, point):
    """A fraction, exact but for irrational roots. An ArithmeticError where the tree has no value."""
    if tree[0] in ("x", "number"):
        return Fraction(point[tree[1]] if tree[0] == "x" else tree[1])
    return _cleaned(_applied(tree, [evaluate(one, point) for one in branches(tree)], _Exact))


def branches(tree):
    return () if tree[0] in ("x", "number") else tree[2:] if tree[0] in ("sum", "power") else tree[1:]


def _cleaned(value):
    return Fraction(0) if abs(value) < NOTHING else Fraction(value)


def _applied(tree, a, use):
    """Each operation in terms of arithmetic and of the functions of `use`."""
    formulas = {
        "sum": lambda: sum(use.number(weight) * one for weight, one in zip(tree[1], a, strict=True)),
        "power": lambda: a[0] ** tree[1],
        "product": lambda: a[0] * a[1],
        "quotient": lambda: a[0] / a[1],
        "abs": lambda: abs(a[0]),
        "pos": lambda: use.greatest([a[0], 0]),
        "sqrt": lambda: use.root(a[0]),
        "inv_pos": lambda: 1 / use.nonnegative(a[0]),
        "max": lambda: use.greatest(a),
        "min": lambda: use.least(a),
        "norm1": lambda: sum(map(abs, a)),
        "norm2": lambda: use.root(sum(one**2 for one in a)),
        "norm_inf": lambda: use.greatest([abs(one) for one in a]),
        "std": lambda: use.root(sum((one - sum(a) / len(a)) ** 2 for one in a) / len(a)),
        "quad_over_lin": lambda: sum(one**2 for one in a[1:]) / use.nonnegative(a[0]),
        "dot": lambda: a[0] * a[2] + a[1] * a[3],
        "ratios": lambda: a[0] / a[2] + a[1] / a[3],
    }
    return formulas[tree[0]]()


class _Exact:
    number, greatest, least = Fraction, max, min

    @staticmethod
    def nonnegative(value):
        if value < 0:
            raise ArithmeticError
        return value

    @staticmethod
    def root(value):
        top, bottom = _Exact.nonnegative(value).as_integer_ratio()
        return Fraction(math.isqrt(top * bottom * DIGITS**2), bottom * DIGITS)


def _compared(side, relation, limit):
    return side <= limit if relation == "<=" else side >= limit if relation == ">=" else side == limit


def in_pyomo(model):
    """The Pyomo model, and its variables."""
    import pyomo.environ as pyo
    from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

    m = pyo.ConcreteModel()
    m.x = pyo.Var(
        range(len(model.ranges)),
        domain=lambda _, j: pyo.Binary if model.ranges[j] == (0, 1) else pyo.Integers,
        bounds=lambda _, j: model.ranges[j],
    )
    m.rows = pyo.ConstraintList()

    class Use:
        number, root, greatest, least = float, pyo.sqrt, MaxExpression, MinExpression

        @staticmethod
        def nonnegative(expression):
            m.rows.add(expression >= 0)
            return expression

    def built(tree):
        if tree[0] in ("x", "number"):
            return m.x[tree[1]] if tree[0] == "x" else float(tree[1])
        return _applied(tree, [built(one) for one in branches(tree)], Use)

    m.goal = pyo.Objective(
        expr=built(model.objective), sense=pyo.minimize if model.sense == "min" else pyo.maximize
    )
    for tree, relation, limit in model.constraints:
        m.rows.add(_compared(built(tree), relation, float(limit)))
    return m, list(m.x.values())


def in_cvxpy(model):
    """The CVXPY problem, with CVXPY's own atom for each operation, and its variables."""
    import cvxpy as cp

    x = cp.Variable(len(model.ranges), integer=True, name="x", bounds=list(np.transpose(model.ranges)))

    def built(tree):
        if tree[0] in ("x", "number"):
            return x[tree[1]] if tree[0] == "x" else cp.Constant(float(tree[1]))
        a = [built(one) for one in branches(tree)]
        atoms = {
            "sum": lambda: sum(float(weight) * one for weight, one in zip(tree[1], a, strict=True)),
            "power": lambda: a[0] ** tree[1] if tree[1] > 0 else 1 / a[0] ** -tree[1],
            "product": lambda: a[0] * a[1],
            "quotient": lambda: a[0] / a[1],
            "max": lambda: cp.maximum(*a) if len(a) == 2 else cp.max(cp.hstack(a)),
            "min": lambda: cp.minimum(*a) if len(a) == 2 else cp.min(cp.hstack(a)),
            "norm1": lambda: cp.norm(cp.hstack(a), 1),
            "norm2": lambda: cp.norm(cp.hstack(a)),
            "norm_inf": lambda: cp.norm(cp.hstack(a), "inf"),
            "std": lambda: cp.std(cp.hstack(a)),
            "quad_over_lin": lambda: cp.quad_over_lin(cp.hstack(a[1:]), a[0]),
            "dot": lambda: cp.hstack(a[:2]) @ cp.hstack(a[2:]),
            "ratios": lambda: cp.sum(cp.hstack(a[:2]) / cp.hstack(a[2:])),
        }
        return atoms[tree[0]]() if tree[0] in atoms else getattr(cp, tree[0])(a[0])

    goal = (cp.Minimize if model.sense == "min" else cp.Maximize)(built(model.objective))
    rows = [_compared(built(tree), relation, float(limit)) for tree, relation, limit in model.constraints]
    return cp.Problem(goal, rows), [x[j] for j in range(x.size)]
