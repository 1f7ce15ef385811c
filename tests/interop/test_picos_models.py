import itertools

import numpy as np
import picos
import pytest

import hierarchy_core as hc
from hierarchy_core.drivers.interop import picos_models

Q = np.array([[1.0, -4, 0], [2, -3, 1], [0, 5, 2]])

NUMERATORS = {
    "affine": lambda x, X, t: picos.sum(x) - 2 * t + X[1, 0] + 1,
    "form": lambda x, X, t: x.T * Q * x + 3 * x[1],
    "bilinear": lambda x, X, t: (x[0] + 1) * (t - X[0, 1]),
    "squared norm": lambda x, X, t: abs(picos.Constant(Q) * x - 1) ** 2 - t**2,
    "inner product": lambda x, X, t: (X | X.T) + 4,
    "number": lambda x, X, t: 7,
    "norms": lambda x, X, t: abs(x - 1) - 2 * picos.Norm(x, 1) + picos.Norm(X, float("inf")) * 0.5 + abs(t),
    "norm of columns": lambda x, X, t: picos.Norm(X, 1, 2),
    "extremes": lambda x, X, t: picos.max(x) + picos.min(X) + picos.max([t**2, abs(x), 1 - t]),
    "least": lambda x, X, t: picos.min([-(t**2), x[0]]),
    "power": lambda x, X, t: (t - 1) ** 4,
}
CONSTRAINTS = {
    "abs": lambda n: abs(n[0] - 0.3) <= n[1] + 0.7,
    "cone": lambda n: abs(n[:2]) <= n[2] + 1,
    "rotated cone": lambda n: (n[0] // n[1] // n[2]) << picos.rsoc(),
    "1-norm": lambda n: picos.Norm(n - 1, 1) <= 3,
    "norm of columns": lambda n: picos.Norm(n & (n - 1), 1, float("inf")) <= 3,
    "max": lambda n: picos.max([n[0] ** 2, n[1] + 1]) <= n[2],
    "min": lambda n: picos.min(n[:2]) >= n[2],
    "sum": lambda n: abs(n[0]) + picos.max(n) <= 2,
    "cube": lambda n: (n[0] + 2) ** 3 <= 8 * n[1],
    "root": lambda n: 2 * (n[0] + 2) ** 0.5 >= n[1] + 2,
    "inverse": lambda n: (n[0] + 3) ** -1 <= 0.25 * n[1],
    "no limit": lambda n: n[0] ** 2 <= float("inf"),
}


@pytest.fixture
def variables():
    return picos.RealVariable("x", 3), picos.RealVariable("X", (2, 2)), picos.RealVariable("t")


@pytest.mark.parametrize("name", NUMERATORS)
def test_the_ratio_has_the_values_that_picos_computes(name, variables):
    numerator, denominator = NUMERATORS[name](*variables), abs(variables[0]) ** 2 + 1
    problem = hc.from_picos(numerator, denominator)
    for point in np.random.default_rng(0).normal(size=(3, problem.size)):
        problem.assign(point)
        assert problem.evaluate(point) == pytest.approx(float(numerator) / denominator.value, rel=1e-12)


def test_the_feasible_points_are_those_of_the_model():
    x, z = picos.IntegerVariable("x", 2, lower=-1, upper=[2, 1]), picos.BinaryVariable("z")
    problem = hc.from_picos(x[0], constraints=[x[0] + x[1] >= z, x[0] - z == x[1], 2 * x <= 3])
    assert problem.names == ("x[0]", "x[1]", "z")
    for a, b, c in itertools.product(range(-2, 4), repeat=3):
        meant = -1 <= a <= 1 and -1 <= b <= 1 and c in (0, 1) and a + b >= c and a - c == b
        assert problem.is_feasible([a, b, c]) == meant


@pytest.mark.parametrize(
    ("model", "named"),
    [
        (lambda x, X, t: (picos.exp(t),), r"numerator `exp\(t\)`"),
        (lambda x, X, t: (t, x), "denominator `x`"),
        (lambda x, X, t: (t, 1, [X + X.T >> 0]), "the constraint `X.* is not supported; use sums"),
        (lambda x, X, t: (t, 1, [picos.Norm(x, 3) <= t]), "`.*x.*3`, in the constraint .* is not supported"),
        (lambda x, X, t: (picos.sum_k_largest(x, 2),), "numerator .* is not supported"),
        (lambda x, X, t: (t, 0), "denominator is 0 at every point"),
        (lambda x, X, t: (t, 1, [(t - 1e9) ** 2 <= 1]), "rounding hides the limit"),
        (lambda x, X, t: ([t, x[0]], [t + 1]), "2 numerators and 1 denominators"),
        (lambda x, X, t: (picos.trace(picos.SymmetricVariable("S", 2)),), "`S` is a SymmetricVariable"),
    ],
)
def test_anything_else_is_named(model, named, variables):
    with pytest.raises(hc.InputError, match=named):
        hc.from_picos(*model(*variables))


def test_solve_sets_the_variables():
    z = picos.BinaryVariable("z", 3)
    numerator, denominator = z.T * Q * z, picos.sum(z)
    result = hc.solve_picos(numerator, denominator, [picos.sum(z) >= 2], sense="max")
    points = [np.array(point) for point in itertools.product((0, 1), repeat=3) if sum(point) >= 2]
    assert result.status == "optimal"
    assert numerator.value / denominator.value == max(point @ Q @ point / point.sum() for point in points)


@pytest.mark.filterwarnings("error::hierarchy_core.HierarchyWarning")
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (k % 3 > 0)) for k, name in enumerate(CONSTRAINTS)]
)
def test_the_optimum_is_that_of_enumeration_in_picos(name):
    n = picos.IntegerVariable("n", 3, lower=-2, upper=2)
    numerator, denominator, row = 3 * n[0] - n[1] - 2 * n[2], abs(n - 0.5), CONSTRAINTS[name](n)
    problem, values = hc.from_picos(numerator, denominator, [row]), []
    for point in itertools.product(range(-2, 3), repeat=3):
        n.value = point
        holds = row.slack >= -1e-9 and (name != "rotated cone" or min(point[:2]) >= 0)
        assert problem.is_feasible(point) == holds, point
        values += [numerator.value / denominator.value] * bool(holds)
    result = hc.solve_picos(numerator, denominator, [row], sense="max", workers=1)
    assert result.status == "optimal" and numerator.value / denominator.value == pytest.approx(max(values))


@pytest.mark.parametrize("row", [lambda n: n[0] ** 3 <= 1, lambda n: picos.Norm(n, 1) >= 1])
def test_a_sign_that_picos_would_add_is_not_added(row):
    n = picos.IntegerVariable("n", 2, lower=-2, upper=2)
    with pytest.warns(hc.HierarchyWarning, match="PICOS would add that `n.* is nonnegative"):
        assert hc.solve_picos(picos.sum(n), 1, [row(n)], workers=1).objective == -4


def test_a_zero_denominator_is_left_out():
    z = picos.BinaryVariable("z", 2)
    with pytest.warns(hc.HierarchyWarning, match=r"is 0 at z\[0\] = 0, z\[1\] = 0"):
        assert hc.solve_picos(3 * z[0] + 2 * z[1], picos.sum(z), workers=1).objective == 2


def test_a_point_that_picos_finds_infeasible_is_an_error(monkeypatch):
    n = picos.IntegerVariable("n", lower=0, upper=5)
    wrong = hc.solve_picos(n, workers=1)
    monkeypatch.setattr(picos_models, "solve", lambda problem: wrong)
    with pytest.raises(hc.HierarchyError, match="misses the constraint `n . 2` by 2"):
        hc.solve_picos(n, 1, [n >= 2])
