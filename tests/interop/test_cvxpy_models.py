import itertools
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

import hierarchy_core as hc

cp = pytest.importorskip("cvxpy")

RANDOM = np.random.default_rng(0)
A, Q, c = RANDOM.normal(size=(4, 3)), RANDOM.normal(size=(3, 3)), RANDOM.normal(size=3)

OBJECTIVES = {
    "affine": lambda x, X, t: c @ x - 2 * t + 1,
    "indefinite form": lambda x, X, t: cp.quad_form(x - c, Q + Q.T),
    "sparse form": lambda x, X, t: cp.quad_form(x, sparse.eye_array(3, format="csc")),
    "unsymmetric product": lambda x, X, t: x @ (Q @ (x + 1)),
    "bilinear": lambda x, X, t: x[0] * t - (x[1] + 1) * (X[1, 2] - 3),
    "slices": lambda x, X, t: c[:2] @ cp.square(X[:, 1] + x[::-2]) + cp.sum(X[:, 1:] @ c[1:]),
    "squares": lambda x, X, t: cp.sum_squares(A @ x - 1) / 4 - cp.square(t),
    "squared norm": lambda x, X, t: cp.norm(A @ x + t) ** 2,
    "weighted squares": lambda x, X, t: c @ cp.power(x + 2, 2),
    "norms of columns": lambda x, X, t: c @ cp.square(cp.norm(X, axis=0)),
    "entrywise": lambda x, X, t: cp.sum(cp.multiply(A[:2], cp.multiply(X, X + t))),
    "broadcast": lambda x, X, t: cp.sum(cp.multiply(A[:2], cp.multiply(X, cp.reshape(x, (1, 3), order="F")))),
    "matrix product": lambda x, X, t: cp.trace(Q @ (X.T @ (X + 1))),
    "matrix times vector": lambda x, X, t: c[:2] @ (X @ x) + (x[:2] @ X)[2],
    "stacked": lambda x, X, t: cp.cumsum(cp.hstack([cp.square(x), t * t, x[0]]))[3],
    "quotient": lambda x, X, t: cp.quad_form(x, Q + Q.T) / (cp.sum_squares(X) + 1),
    "linear quotient": lambda x, X, t: (c @ x + 1) / (t + 9),
    "reciprocal": lambda x, X, t: 3 / (cp.square(t) + 1),
    "shifted quotient": lambda x, X, t: 5 - 2 * (x[0] * x[1] / (t + 9)) / 3,
    "quad_over_lin": lambda x, X, t: cp.quad_over_lin(A @ x, t + 9),
    "trivial powers": lambda x, X, t: c @ (cp.power(x, 1) + cp.power(x, 0)) * t,
    "real part": lambda x, X, t: cp.real(x[0] * t) + cp.real(x)[1],
    "parameter": lambda x, X, t: cp.Parameter(value=3.0) * t * t + cp.exp(cp.Parameter(3, value=c)) @ x,
}


@pytest.fixture
def variables():
    return cp.Variable(3, name="x"), cp.Variable((2, 3), name="X"), cp.Variable(name="t")


@pytest.mark.parametrize("name", OBJECTIVES)
def test_the_objective_has_the_values_that_cvxpy_computes(name, variables):
    objective = OBJECTIVES[name](*variables)
    problem = hc.from_cvxpy(cp.Problem(cp.Maximize(objective)))
    assert problem.sense == "max"
    assert all(variable.value is None for variable in variables)
    for point in np.random.default_rng(1).normal(size=(3, problem.size)):
        problem.assign(point)
        assert problem.evaluate(point) == pytest.approx(float(objective.value), rel=1e-12)


def test_the_feasible_points_are_those_of_the_model():
    x, z = cp.Variable(2, integer=True, bounds=[-1, 2], name="x"), cp.Variable((1, 2), boolean=True, name="z")
    t = cp.Variable(nonpos=True, name="t")
    constraints = [x[0] + x[1] >= z[0, 1], cp.NonNeg(1 - x[1]), cp.sum(z) + t == 0, 2 * x[0] <= 3]
    problem = hc.from_cvxpy(cp.Problem(cp.Minimize(cp.sum(x) + cp.sum(z) + t), constraints))
    assert problem.names == ("x[0]", "x[1]", "z[0,0]", "z[0,1]", "t")
    assert problem.integer.tolist() == [True, True, True, True, False]
    for a, b, y, w, s in itertools.product(range(-2, 3), range(-2, 3), range(3), range(2), range(-2, 2)):
        meant = -1 <= a <= 1 and -1 <= b <= 1 and y <= 1 and a + b >= w and y + w + s == 0
        assert problem.is_feasible([a, b, y, w, s]) == meant


def test_attributes_become_bounds_and_rows():
    S, y = cp.Variable((2, 2), symmetric=True, name="v"), cp.Variable(3, integer=[(0, 2)], name="y")
    problem = hc.from_cvxpy(cp.Problem(cp.Minimize(cp.sum(S) + cp.sum(y))))
    assert problem.integer.tolist() == [False] * 4 + [True, False, True]
    assert problem.is_feasible([1, 2, 2, 3, 0, 0.5, 0])
    assert not problem.is_feasible([1, 2, 1, 3, 0, 0.5, 0])


@pytest.mark.parametrize("shape", [(2, 2, 2), (2, 3, 3)])
def test_a_stack_of_matrices_is_symmetric_in_its_last_two_axes(shape):
    stack = cp.Variable(shape, symmetric=True)
    problem = hc.from_cvxpy(cp.Problem(cp.Minimize(stack[0, 0, 1])))
    values = np.random.default_rng(0).normal(size=shape)
    assert problem.is_feasible((values + values.swapaxes(1, 2)).ravel(order="F"))
    assert not problem.is_feasible(values.ravel(order="F"))


def test_variables_may_share_a_name_and_the_problem_pickles():
    first, second = cp.Variable(name="x"), cp.Variable(name="x")
    copy = pickle.loads(pickle.dumps(hc.from_cvxpy(cp.Problem(cp.Minimize(first * second)))))
    assert copy.evaluate([2, 3]) == 6
    with pytest.raises(hc.InputError, match="original"):
        copy.assign([2, 3])


@pytest.mark.parametrize(
    ("model", "named"),
    [
        (lambda x, X, t: (cp.sum(x) + cp.exp(t), []), r"exp\(t\)"),
        (lambda x, X, t: (t, [cp.log(t) >= x[0]]), r"`log\(t\)` is not supported; use sums, products"),
        (lambda x, X, t: (t**0.3, []), r"\(t, 0.3\)` is not supported"),
        (lambda x, X, t: (t**100, []), "whole powers up to 64"),
        (lambda x, X, t: (cp.norm(x, 3), []), r"\(x, 3\)` is not supported"),
        (lambda x, X, t: (x[0] / (t - t), []), "divides by"),
        (lambda x, X, t: (t, [cp.ExpCone(t, x[0], x[1])]), r"ExpCone\(.*not supported"),
        (lambda x, X, t: (cp.Parameter(name="price") * t, []), "price"),
        (lambda x, X, t: (cp.trace(cp.Variable((2, 2), PSD=True, name="P")), []), "`P` is declared PSD"),
        (lambda x, X, t: (cp.real(1j * t), []), "complex"),
        (lambda x, X, t: (cp.sum(cp.Variable(3, integer=[(0,), (2,)], name="y")), []), "`y` do not fit"),
        (lambda x, X, t: (0, []), "no variables"),
    ],
)
def test_anything_else_is_named(model, named, variables):
    objective, constraints = model(*variables)
    with pytest.raises(hc.InputError, match=named):
        cp.Problem(cp.Minimize(objective), constraints).solve(method="copos")


def test_solve_fills_in_the_model():
    x = cp.Variable(3, integer=True)
    objective = (cp.quad_form(x, np.rint(Q + Q.T)) + x[0]) / (cp.sum_squares(x) + 1)
    model = cp.Problem(cp.Maximize(objective), [x >= -1, x <= 2, cp.sum(x) <= 3])
    points = [np.array(point) for point in itertools.product(range(-1, 3), repeat=3) if sum(point) <= 3]
    best = max((point @ np.rint(Q + Q.T) @ point + point[0]) / (point @ point + 1) for point in points)
    assert model.solve(method="copos", time_limit=60) == pytest.approx(best, rel=1e-12)
    assert (model.status, model.value) == (cp.OPTIMAL, objective.value)
    assert all(constraint.value() for constraint in model.constraints)
    assert model.solver_stats.extra_stats.bound >= best - 1e-12


def test_an_infeasible_model_gets_the_status_and_value_of_cvxpy():
    z = cp.Variable(2, boolean=True, value=[1, 0])
    model = cp.Problem(cp.Minimize(z[0] * z[1]), [z[0] >= 2])
    assert model.solve(method="copos") == np.inf
    assert (model.status, z.value) == (cp.INFEASIBLE, None)


def test_a_search_that_stops_early_is_not_called_optimal(capsys):
    z, matrix = cp.Variable(30, boolean=True), np.random.default_rng(0).normal(size=(30, 30))
    model = cp.Problem(cp.Maximize(cp.quad_form(z, matrix + matrix.T) / cp.sum(z)), [cp.sum(z) >= 1])
    value = model.solve(method="copos", time_limit=0.01, start=np.ones(30), verbose=True)
    assert model.status == cp.USER_LIMIT
    assert value == pytest.approx(2 * z.value @ matrix @ z.value / z.value.sum(), rel=1e-12)
    assert "30 variables" in capsys.readouterr().out
    with pytest.raises(hc.InputError, match="no option 'solver'"):
        model.solve(method="copos", solver="SCS")


def test_the_method_is_known_when_cvxpy_is_imported_later():
    script = (
        "import sys, hierarchy_core\n"
        "hierarchy_core.Registry().all('format')\n"
        "heavy = {'cvxpy', 'networkx', 'pandas', 'highspy', 'openpyxl', 'matplotlib'}\n"
        "print(sorted(heavy & set(sys.modules)))\n"
        "import cvxpy\n"
        "print('copos' in cvxpy.Problem.REGISTERED_SOLVE_METHODS)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["[]", "True"]


def test_an_atom_that_cvxpy_cannot_differentiate_is_named(monkeypatch):
    def missing(*_):
        raise NotImplementedError

    monkeypatch.setattr(cp.cumsum, "_grad", missing)
    x = cp.Variable(3, name="x")
    with pytest.raises(hc.InputError, match="cannot give the coefficients of .*cumsum"):
        hc.from_cvxpy(cp.Problem(cp.Minimize(x[0]), [cp.cumsum(x) <= 1]))


def test_a_ratio_with_no_best_point_has_its_status():
    t = cp.Variable(nonneg=True)
    endless = cp.Problem(cp.Maximize(t))
    assert endless.solve(method="copos") == np.inf and endless.status == cp.UNBOUNDED and t.value is None
    rising = cp.Problem(cp.Maximize(t / (t + 1)))
    with pytest.warns(hc.HierarchyWarning, match="supremum 1 is not attained"):
        assert rising.solve(method="copos") == pytest.approx(1) and rising.status == cp.OPTIMAL_INACCURATE
