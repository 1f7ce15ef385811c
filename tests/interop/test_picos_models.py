import itertools

import numpy as np
import picos
import pytest

import hierarchy_core as hc

Q = np.array([[1.0, -4, 0], [2, -3, 1], [0, 5, 2]])

NUMERATORS = {
    "affine": lambda x, X, t: picos.sum(x) - 2 * t + X[1, 0] + 1,
    "form": lambda x, X, t: x.T * Q * x + 3 * x[1],
    "bilinear": lambda x, X, t: (x[0] + 1) * (t - X[0, 1]),
    "squared norm": lambda x, X, t: abs(picos.Constant(Q) * x - 1) ** 2 - t**2,
    "inner product": lambda x, X, t: (X | X.T) + 4,
    "number": lambda x, X, t: 7,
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
        (lambda x, X, t: (t, 1, [abs(x) <= t]), "x.* is not linear or quadratic"),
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
