"""Seeded models in continuous variables. No point of a fine grid may be better than a bound."""

import random
import warnings

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.extend import Expressions, stated

UNARY = {"abs": np.abs, "sqrt": np.sqrt}
BINARY = {"product": np.multiply, "quotient": np.divide}


def tree(draw, graph, depth, constants):
    """A node, and the same as a function of the two variables."""
    kind = draw.choice(["sum", "sum", "maximum", "minimum", "quotient", *UNARY, *BINARY]) if depth else "leaf"
    if kind == "leaf":
        a, b, c = (draw.choice([0, 1, 1, -1, 2, 0.5, -0.3]) for _ in "abc")
        a, c = a or float(not b), c * constants
        return graph.sum([1, 2], [a, b], c), lambda x, y: a * x + b * y + c
    (first, f), (second, g) = (tree(draw, graph, draw.randrange(depth), constants) for _ in "ab")
    if kind in UNARY:
        return getattr(graph, kind)(first), lambda x, y: UNARY[kind](f(x, y))
    if kind in BINARY:
        return getattr(graph, kind)(first, second), lambda x, y: finite(BINARY[kind](f(x, y), g(x, y)))
    if kind == "sum":
        weight = draw.choice([1, -1, 2])
        return graph.sum([first, second], [1, weight]), lambda x, y: f(x, y) + weight * g(x, y)
    return getattr(graph, kind)([first, second]), lambda x, y: getattr(np, kind)(f(x, y), g(x, y))


def finite(values):
    return np.where(np.abs(values) < 1e9, values, np.nan)


def check(seed):
    """Returns the status. Every other model has no constants, so that some do not change with scale."""
    draw, graph = random.Random(seed), Expressions()
    boxes = [draw.choice([(0, 2), (1, 3), (-1, 2), (-2, 0), (0.5, 1)]) for _ in "xy"]
    for name, box in zip("xy", boxes, strict=True):
        graph.variable(name, *box)
    (objective, f), (row, g) = (tree(draw, graph, depth, seed % 2) for depth in (3, 2))
    sign, limit = draw.choice([1, -1]), draw.choice([0, 0.5, 1, 2, np.inf])
    graph.constrain(row, upper=limit)
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        grid = np.meshgrid(
            *(np.linspace(*box, 97) + np.r_[0, [1e-4 / (3 + k)] * 95, 0] for k, box in enumerate(boxes))
        )
        values = sign * f(*grid)[g(*grid) <= limit - 1e-9]
        try:
            problem = stated(graph, objective, "min" if sign > 0 else "max")
            result = hc.solve(problem, node_limit=200, time_limit=20, workers=1)
        except hc.InputError as error:
            assert "changes sign" in str(error) or "divides by" in str(error)
            return "refused"
        best = values[~np.isnan(values)].min(initial=np.inf)
        assert best == np.inf or sign * result.bound <= best + 1e-7 * max(abs(best), 1)
        if result.x is not None and np.isfinite([f(*result.x), g(*result.x)]).all():
            assert g(*result.x) <= limit + 1e-4
            assert f(*result.x) == pytest.approx(result.objective, rel=1e-5, abs=1e-5)
    return result.status


@pytest.mark.parametrize("seeds", [range(8), pytest.param(range(8, 60), marks=pytest.mark.slow)])
def test_no_bound_is_false_and_most_are_closed(seeds):
    statuses = [check(seed) for seed in seeds]
    assert sum(status in ("optimal", "infeasible") for status in statuses) > len(seeds) / 2
