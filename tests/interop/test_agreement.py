"""The check of each conversion, and what a solve leaves behind in the model."""

import numpy as np
import picos
import pytest

import hierarchy_core as hc
from hierarchy_core.drivers.interop import picos_forms

cp = pytest.importorskip("cvxpy")


@pytest.mark.parametrize("part", ["objective", "constraint"])
def test_wrong_coefficients_from_cvxpy_are_caught(monkeypatch, part):
    gradient = cp.cumsum._grad
    monkeypatch.setattr(cp.cumsum, "_grad", lambda *given: [(1 + 1e-8) * gradient(*given)[0]])
    x = cp.Variable(3, name="x", value=[1, 2, 3])
    last = cp.cumsum(x)[2]
    model = (
        cp.Problem(cp.Minimize(last**2)) if part == "objective" else cp.Problem(cp.Minimize(0), [last <= 1])
    )
    with pytest.raises(hc.InputError, match=rf"the {part} `.*cumsum\(x.* cannot be converted faithfully"):
        model.solve(method="copos")
    assert x.value.tolist() == [1, 2, 3]


@pytest.mark.parametrize("part", ["numerator", "constraint"])
def test_wrong_coefficients_from_picos_are_caught(monkeypatch, part):
    affine = picos_forms.Columns.affine
    monkeypatch.setattr(picos_forms.Columns, "affine", lambda *given: abs(affine(*given)))
    x, y = picos.RealVariable("x"), picos.RealVariable("y")
    x.value = 7
    with pytest.raises(hc.InputError, match=f"the {part} `x - y.* cannot be converted faithfully"):
        hc.from_picos(x - y) if part == "numerator" else hc.from_picos(x, 1, [x - y <= 1])
    assert (x.value, y.value) == (7, None)


def test_terms_that_cancel_are_no_mismatch():
    x = cp.Variable(200, bounds=[0, 1])
    objective = cp.sum_squares(x - 1e7) - cp.sum_squares(x + 1e7) + 4e7 * cp.sum(x) + x[0]
    problem = hc.from_cvxpy(cp.Problem(cp.Minimize(objective), [2 * (x + 1e15 - 1e15) <= 1]))
    assert problem.evaluate(np.ones(200)) == 1
    assert (problem.constraints.matrix.toarray() == 2 * np.eye(200)).all()


def test_a_model_that_is_too_deep_for_cvxpy_to_walk_is_solved():
    x = deep = cp.Variable(bounds=[0, 1])
    for _ in range(180):
        deep = 0.9 * deep + 1
    assert cp.Problem(cp.Maximize(x), [deep <= 11]).solve(method="copos") == 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda x: cp.sum(cp.entr(x)), "entr"),
        (lambda x: cp.sum(x / np.array([1, 0])), "divides by 0"),
        (lambda x: cp.sum(x + np.array([1, np.nan])), "not a number"),
        (lambda x: cp.sum(cp.multiply(x, np.array([1, np.inf]))), "infinite"),
        (lambda x: cp.transforms.indicator([x >= 0]), "is not supported"),
        (lambda x: cp.quad_over_lin(x, -1), "needs a positive divisor"),
        (lambda x: cp.real(cp.quad_form(x, np.array([[1, 1j], [-1j, 1]]))), "complex"),
        (lambda x: cp.lambda_max(cp.diag(x)), "lambda_max"),
    ],
)
@pytest.mark.parametrize("constrained", [False, True])
def test_no_raw_exception_escapes(build, message, constrained):
    expression = build(cp.Variable(2, bounds=[0, 1]))
    model = (
        cp.Problem(cp.Minimize(0), [expression <= 1]) if constrained else cp.Problem(cp.Minimize(expression))
    )
    with pytest.raises(hc.InputError, match=message):
        model.solve(method="copos")


@pytest.fixture
def solved():
    """A model with the values, duals and statistics of another solver."""
    x, least = cp.Variable(2, bounds=[0, 5]), cp.Parameter(value=1.0)
    model = cp.Problem(cp.Minimize(x[0] + 2 * x[1]), [cp.sum(x) >= least])
    assert model.solve(solver="SCIPY") == model.constraints[0].dual_value == 1
    return model, x, least


@pytest.mark.parametrize(("limit", "status", "value"), [(7, "optimal", 9), (11, "infeasible", np.inf)])
def test_cvxpy_keeps_no_earlier_duals(solved, limit, status, value):
    model, x, least = solved
    least.value = limit
    assert model.solve(method="copos") == pytest.approx(value, rel=1e-4)
    assert (model.status, model.solution.status, model.solver_stats.solver_name) == (status, status, "COPOS")
    assert model.constraints[0].dual_value is None
    assert (x.value is None) == (status == "infeasible")


def test_a_search_without_a_point_leaves_no_earlier_result(solved):
    model, x, _ = solved
    with pytest.raises(hc.HierarchyError, match="before it found a feasible point"):
        model.solve(method="copos", time_limit=0)
    assert (model.status, model.value, x.value, model.constraints[0].dual_value) == (None,) * 4
    assert model.solver_stats.extra_stats.status == "time_limit"


def test_a_refused_model_leaves_no_earlier_result(solved):
    model, _, least = solved
    least.value = None
    with pytest.raises(hc.InputError, match="has no value"):
        model.solve(method="copos")
    assert (model.status, model.value, model.solver_stats, model.constraints[0].dual_value) == (None,) * 4


@pytest.mark.parametrize("feasible", [True, False])
def test_picos_keeps_no_earlier_duals_or_values(feasible):
    x, earlier = picos.RealVariable("x", lower=0, upper=5), picos.Problem()
    limit = earlier.add_constraint(x >= 1)
    earlier.minimize = x
    earlier.solve(solver="cvxopt")
    assert limit.dual == pytest.approx(1)
    hc.solve_picos(-x, 1, iter([limit, x <= (2 if feasible else 0)]))
    assert limit.dual is None
    assert x.value == (2 if feasible else None)
