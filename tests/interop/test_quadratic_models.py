"""Quadratic constraints and sums of ratios from CVXPY and PICOS, against the libraries' own values."""

import itertools
import pickle
from fractions import Fraction

import cvxpy as cp
import numpy as np
import picos
import pytest

import hierarchy_core as hc
from hierarchy_core.drivers.interop import picos_forms
from hierarchy_core.extend import Expressions

pytestmark = pytest.mark.filterwarnings("error::hierarchy_core.HierarchyWarning")

Q = np.array([[1.0, -2, 0], [-2, -3, 1], [0, 1, 2]])
GRID = [np.array(point, float) for point in itertools.product(range(-2, 3), repeat=3)]

CVXPY_ROWS = {
    "form": lambda x: cp.quad_form(x, Q) + x[0] <= 1,
    "sphere": lambda x: cp.sum_squares(x - 1) == 2,
    "outside": lambda x: cp.sum_squares(Q @ x) >= 20,
    "entrywise": lambda x: cp.square(x + 1) <= np.array([1, np.inf, 4]),
    "products": lambda x: cp.multiply(x[:2] + 1, x[1:]) == x[0],
    "matrix": lambda x: cp.outer(x, x) - Q <= 3,
    "both sides": lambda x: (x[0] - 1) * (x[1] + x[2]) >= x[2] ** 2 / 2 - 3,
    "partly linear": lambda x: cp.hstack([x[0] ** 2, x[1]]) <= 1,
    "nonneg": lambda x: cp.constraints.NonNeg(x[0] * x[1] - 1),
    "norm": lambda x: cp.norm(x - 1) <= 2,
    "norm from below": lambda x: cp.norm(x) >= cp.Parameter(value=3),
    "norm above a negative number": lambda x: cp.norm(x) >= -3,
    "norm below a negative number": lambda x: cp.norm(x) <= -3,
    "norm equal": lambda x: cp.norm(x) == 3,
    "norms of columns": lambda x: cp.norm(cp.vstack([x, x[::-1] - 1]), axis=0) <= np.array([1, 3, 2]),
}
PICOS_ROWS = {
    "convex": lambda x: -((x[0] + x[1]) ** 2) >= x[2] - 3,
    "nonconvex": lambda x: x.T * Q * x + x[0] + 2 <= x[1] * x[2] + 1,
    "outside": lambda x: abs(x - 1) ** 2 >= 5,
    "squared norm": lambda x: abs(picos.Constant(Q) * x - 1) ** 2 <= 20 + x[0],
    "conic": lambda x: x[0] ** 2 + 1 <= (x[1] + 2) * (2 - x[2]),
    "norm": lambda x: abs(x - 1) <= 2,
    "norm below a negative number": lambda x: abs(x) <= -3,
}
SUMS = {
    "two": lambda x: x[0] / (x[1] + 3) - 2 * (x[1] * x[2] + 1) / (cp.sum_squares(x) + 1),
    "with a polynomial": lambda x: (x[0] / (x[1] - 3) + x[2] ** 2 - x[1] + 4) / 2,
    "entrywise": lambda x: np.array([1, 0, -3]) @ ((Q @ x) / (x + 3)) + 1,
    "one denominator": lambda x: cp.sum(cp.square(x) / (x[0] + 3)),
    "one entry": lambda x: (x / (x[::-1] + 3))[0],
    "quad_over_lin": lambda x: cp.quad_over_lin(x, x[0] + 3) - 1 / (x[1] + 3),
}


@pytest.mark.parametrize("name", CVXPY_ROWS)
def test_cvxpy_rows_admit_the_points_that_cvxpy_does(name):
    x = cp.Variable(3, integer=True)
    row = CVXPY_ROWS[name](x)
    problem = hc.from_cvxpy(cp.Problem(cp.Minimize(x[0]), [row]))
    for x.value in GRID:
        assert problem.is_feasible(x.value) == row.value(), x.value


@pytest.mark.parametrize("name", PICOS_ROWS)
def test_picos_rows_admit_the_points_that_picos_does(name):
    x = picos.IntegerVariable("x", 3, lower=-2, upper=2)
    row = PICOS_ROWS[name](x)
    problem = hc.from_picos(x[0], 1, [x[0] <= 2, row])
    for point in GRID:
        x.value = point
        assert problem.is_feasible(point) == (row.slack >= -1e-9), point


@pytest.mark.parametrize("name", SUMS)
def test_a_sum_has_the_values_that_cvxpy_computes(name):
    x = cp.Variable(3)
    objective = SUMS[name](x)
    problem = pickle.loads(pickle.dumps(hc.from_cvxpy(cp.Problem(cp.Minimize(objective)))))
    assert isinstance(problem, hc.MIFQP if name.startswith("one") else hc.SumOfRatios)
    for x.value in GRID[::7]:
        assert problem.evaluate(x.value) == pytest.approx(objective.value, rel=1e-12, abs=1e-12)


def test_constants_beside_a_square_are_added_as_decimals():
    n, m = cp.Variable(integer=True), picos.IntegerVariable("m")
    for problem in (
        hc.from_cvxpy(cp.Problem(cp.Maximize(n), [0.1 * n**2 + 1000.1 <= 1000.5])),
        hc.from_picos(m, 1, [0.1 * m**2 + 1000.1 <= 1000.5]),
    ):
        assert [k for k in range(5) if problem.is_feasible([k])] == [0, 1, 2]


def test_a_row_is_named_by_its_place():
    x = cp.Variable(2)
    problem = hc.from_cvxpy(cp.Problem(cp.Minimize(x[0]), [x >= 0, x**2 <= 4]))
    assert problem.violation([1, 3]) == "the quadratic row 'constraints[1][1]' is 9, outside [-inf, 4]"
    with pytest.raises(hc.InputError, match=r"<= 4.0` has a coefficient that is infinite"):
        hc.from_cvxpy(cp.Problem(cp.Minimize(x[0]), [np.inf * x[0] ** 2 <= 4]))


def test_a_cone_of_picos_is_taken_as_written_with_a_warning():
    x = picos.RealVariable("x", 2)
    with pytest.warns(hc.HierarchyWarning, match="PICOS would add that `x.* is nonnegative"):
        assert hc.from_picos(x[0], 1, [x[0] * x[1] >= 1]).is_feasible([-1, -2])


def test_a_wrong_conversion_is_caught(monkeypatch):
    products, product, quotient = picos_forms.Columns.products, Expressions.product, Expressions.quotient
    x, y = cp.Variable(2), picos.RealVariable("y")
    monkeypatch.setattr(Expressions, "product", lambda graph, *factors: product(graph, *factors[:1]))
    monkeypatch.setattr(Expressions, "quotient", lambda graph, a, b: quotient(graph, a, a))
    monkeypatch.setattr(picos_forms.Columns, "products", lambda *given: 2 * products(*given))
    with pytest.raises(hc.InputError, match=r"the constraint .* cannot be converted faithfully"):
        hc.from_cvxpy(cp.Problem(cp.Minimize(x[0]), [x**2 <= 1]))
    with pytest.raises(hc.InputError, match=r"the objective .* cannot be converted faithfully"):
        hc.from_cvxpy(cp.Problem(cp.Minimize(x[0] / x[1] + x[1] / x[0])))
    with pytest.raises(hc.InputError, match=r"the constraint .* cannot be converted faithfully"):
        hc.from_picos(y, 1, [y**2 <= 1])


def test_the_least_eigenvalue_is_found_on_the_sphere():
    x = cp.Variable(3, bounds=[-1, 1])
    model = cp.Problem(cp.Minimize(cp.quad_form(x, Q)), [cp.norm(x) == 1])
    assert model.solve(method="copos", workers=1) == pytest.approx(np.linalg.eigvalsh(Q)[0], rel=1e-4)
    assert model.status == "optimal" and np.linalg.norm(x.value) == pytest.approx(1)


def test_a_sum_is_solved_and_its_point_is_loaded_back():
    def terms(a, b, c):
        return [2 * a - c, b * c + 1], [b + 3, a + c + 5]

    best = max(
        sum(map(Fraction, *terms(*map(int, point))))
        for point in GRID
        if point @ point <= 5 + point[0] * point[1]
    )
    x, y = cp.Variable(3, integer=True), picos.IntegerVariable("y", 3, lower=-2, upper=2)
    objective = sum(f / g for f, g in zip(*terms(*x), strict=True))
    model = cp.Problem(cp.Maximize(objective), [x >= -2, x <= 2, cp.sum_squares(x) <= 5 + x[0] * x[1]])
    assert model.solve(method="copos", workers=1) == pytest.approx(best) and model.status == "optimal"
    result = hc.solve_picos(*terms(y[0], y[1], y[2]), [y.T * y <= 5 + y[0] * y[1]], sense="max", workers=1)
    assert result.status == "optimal"
    for point in (x.value, y.np):
        assert sum(map(Fraction, *terms(*map(int, point)))) == best
