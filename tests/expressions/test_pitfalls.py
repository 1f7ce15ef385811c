"""Small models on which one careless step of the reduction would give a false claim."""

import math

import cvxpy as cp
import numpy as np
import pytest

import hierarchy_core as hc

pytestmark = pytest.mark.filterwarnings("ignore::hierarchy_core.HierarchyWarning")


def real(lower=None, upper=None):
    return cp.Variable(bounds=[lower, upper])


def whole(lower, upper):
    return cp.Variable(integer=True, bounds=[lower, upper])


# Each gives the sense, the objective, the constraints and the optimum, for the variables before it.
CASES = {
    "a ratio row leaves no positive numerator": (
        lambda: (real(), real(0)),
        lambda x, y: (cp.Maximize(x / cp.norm(cp.hstack([x, y]))), [x / y <= -1], -(0.5**0.5)),
    ),
    "the numerator is 0 on the whole cone": (
        lambda: (real(0, 0), real()),
        lambda x, y: (cp.Maximize(x / cp.norm(cp.hstack([x, y]))), [], 0),
    ),
    "a root's square keeps its domain": (
        lambda: (real(), real(1, 2)),
        lambda x, y: (cp.Minimize(cp.square(cp.sqrt(x)) / y), [], 0),
    ),
    "a limit on a root is 0 but for rounding": (
        lambda: (real(0, 1),),
        lambda x: (cp.Maximize(x), [cp.sqrt(x) + 0.1 + 0.2 <= 0.3], 0),
    ),
    "a range rests on an argument of a maximum": (
        lambda: (real(0), real(1, 2), real(0, 1)),
        lambda x, y, u: (cp.Maximize(x), [cp.maximum(x, y) + cp.maximum(u, y) <= 2], 1),
    ),
    "the same under an equality": (
        lambda: (whole(0, 3), whole(-1, 3)),
        lambda n, m: (cp.Minimize(n), [cp.pos(m - 2.2 * n) == 0, 3 * m >= 7], 2),
    ),
    "a square that has to be 0 is definite in doubles": (
        lambda: (real(), real()),
        lambda x, y: (
            cp.Maximize((0.7 * x - y) / cp.norm(cp.hstack([0.5 * x + 2 * y, 2 * y]))),
            [(0.3 * x + y) ** 2 <= 0],
            10 / 37**0.5,
        ),
    ),
    "the terms of a square cancel far from the origin": (
        lambda: (real(3e5, 3e5 + 1), real(9e4 - 5, 9e4 + 5)),
        lambda x, y: (cp.Maximize(y - 0.3 * x), [(0.3 * x - y) ** 2 <= 1e-4], 0.01),
    ),
    "the same under a root": (
        lambda: (real(1e5, 1e5 + 1), real(0, 1)),
        lambda x, y: (cp.Maximize(cp.sqrt(1e-4 - (x - 100000.1) ** 2) + y), [], 1.01),
    ),
    "only the empty blend meets the limit": (
        lambda: (real(0, 9), real(0, 9)),
        lambda x, y: (cp.Maximize(x + y), [(3 * x + 2 * y) / (x + y) <= 1], -math.inf),
    ),
    "roots of integers are best at 0": (
        lambda: (whole(0, 2), whole(0, 2)),
        lambda n, m: (cp.Maximize(cp.sqrt(n) + cp.norm(cp.hstack([n, m])) - 3 * (n + m) + 1), [], 1),
    ),
    "a denominator is 0 in decimals alone": (
        lambda: (whole(0, 2), whole(1, 4)),
        lambda n, m: (cp.Maximize(1 / (0.5 * m - 0.3 * n + 0.1)), [], 1 / 0.3),
    ),
    "a denominator of irrational values is 0": (
        lambda: (whole(0, 2),),
        lambda n: (cp.Minimize(n / (cp.abs(2 * n) - cp.sqrt(3 * n))), [], 2 / (4 - 6**0.5)),
    ),
    "a fourth power of both signs": (
        lambda: (whole(0, 4), whole(-3, 1)),
        lambda n, m: (cp.Minimize(1 / (n + m) ** 4), [], 5.0**-4),
    ),
    "a denominator is 0 at every point": (
        lambda: (whole(0, 1), whole(-1, 2)),
        lambda n, m: (cp.Maximize(cp.quad_over_lin(m, 2 * n - 2)), [], -math.inf),
    ),
    "a program that fails gives a row a negative weight": (
        lambda: (*cp.Variable(2, bounds=[np.array([0, -1]), np.array([1, 2])]), whole(0, 1)),
        lambda x, y, z: (
            cp.Maximize(cp.sqrt(y + 3) ** 4),
            [z**3 == 1, cp.norm(cp.hstack([1.7 * x + y - 2.2, -0.8 * z + y + 0.4])) <= 3.4],
            25,
        ),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_optimum(name):
    variables, build = CASES[name]
    objective, constraints, best = build(*variables())
    model = cp.Problem(objective, constraints)
    assert model.solve(method="copos", workers=1, time_limit=60) == pytest.approx(best, rel=1e-4, abs=1e-7)
    assert model.status == ("optimal" if math.isfinite(best) else "infeasible")


def test_a_denominator_that_does_not_scale_is_not_set_to_1():
    x, y = real(), real()
    result = hc.solve(hc.from_cvxpy(cp.Problem(cp.Maximize(1 / cp.maximum(x / y, 2)))), workers=1)
    assert result.objective == pytest.approx(0.5) and result.bound >= 0.5


def test_a_dip_far_from_the_origin_is_not_taken_for_rounding():
    n = whole(1e7 - 3, 1e7 + 3)
    model = cp.Problem(cp.Minimize(n), [1 / (n * n - 2e7 * n + (1e14 - 0.5)) <= -1])
    result = hc.solve(hc.from_cvxpy(model), time_limit=1, workers=1)
    assert result.status != "infeasible" and result.bound <= 1e7


@pytest.mark.parametrize("sign", [1, -1])
def test_a_reciprocal_that_tends_to_0_is_not_unbounded(sign):
    x, y = real(0), real(0, 1)
    problem = hc.from_cvxpy(cp.Problem((cp.Minimize if sign > 0 else cp.Maximize)(sign / (x + 1 - y))))
    result = hc.solve(problem)
    assert (result.status, result.bound) == ("unattained", 0) and 0 < sign * result.objective < 1e-8
    assert problem.is_feasible(result.x + result.ray) and np.sign(result.ray[0]) == 1
