"""Points at which a denominator is 0: left out of a model, and of a problem that asks for it."""

import itertools
import warnings
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest

import hierarchy_core as hc

Q = hc.Quadratic
DENOMINATORS = {
    "a count": Q(np.eye(3)),
    "a difference": Q(q=[1, -1, 0]),
    "a square": Q(np.outer([1, 1, -2], [1, 1, -2])),
    "a product": Q([[0, 1, 0], [0, 0, 0], [0, 0, 0]]),
    "shifted": Q(q=[1, 2, 1], c=-1),
}
TOP = Q([[1, 2, 0], [2, -1, 1], [0, 1, 0]], [1, -3, 2])


def best(points, *terms):
    defined = (x for x in map(np.array, points) if all(g(x) for _, g in terms))
    return max(sum(Fraction(f(x)) / Fraction(g(x)) for f, g in terms) for x in defined)


@pytest.mark.parametrize("name", DENOMINATORS)
@pytest.mark.parametrize("kind", ["binary", "ternary", "sum"])
def test_skip_undefined_gives_the_best_of_the_other_points(kind, name):
    terms = [(TOP, DENOMINATORS[name]), (Q(q=[1, 0, 1]), Q(q=[1, 1, 0], c=3))][: 1 + (kind == "sum")]

    def build(**more):
        if kind == "ternary":
            return hc.TFQP(*terms[0], sense="max", **more)
        more |= {"bounds": (0, 1), "integrality": 1, "sense": "max"}
        return hc.SumOfRatios(terms, **more) if kind == "sum" else hc.MIFQP(*terms[0], **more)

    with pytest.raises(hc.DenominatorError, match="skip_undefined=True|changes sign"):
        hc.solve(build())
    with pytest.warns(hc.HierarchyWarning, match=r"is 0 at x = \(.*left out"):
        result = hc.solve(build(skip_undefined=True), certificate=True)
    right = best(itertools.product(range(-(kind == "ternary"), 2), repeat=3), *terms)
    assert result.status == "optimal" and result.objective == pytest.approx(right, rel=1e-12)
    assert hc.verify(build(skip_undefined=True), result.certificate).bound >= right


def test_the_option_changes_nothing_where_no_denominator_vanishes():
    problem = hc.TFQP(TOP, DENOMINATORS["a count"], nonzero=True, skip_undefined=True)
    with warnings.catch_warnings(action="error"):
        result = hc.solve(problem, certificate=True)
    assert result.reductions == () and result.certificate.problem is problem
    with pytest.raises(hc.InputError, match="skip_undefined is 'yes'"):
        hc.TFQP(TOP, skip_undefined="yes")


def test_the_warning_shows_the_empty_choice_and_a_file_keeps_the_meaning(tmp_path):
    z, b = cp.Variable(3, boolean=True, name="z"), np.array([3, 7, 2]) ** 0.5
    problem = hc.from_cvxpy(cp.Problem(cp.Maximize(b @ z / cp.sum(z / b))))
    hc.write(problem, tmp_path / "choice.json")
    for one in (problem, hc.read(tmp_path / "choice.json")):
        with pytest.warns(hc.HierarchyWarning, match=r"is 0 at z\[0\] = 0, z\[1\] = 0, z\[2\] = 0;"):
            assert hc.solve(one).objective == pytest.approx(7)
            assert hc.bound(one).value >= 7


def test_a_model_that_excludes_it_itself_gets_no_warning_and_the_first_format(tmp_path):
    z = cp.Variable(3, boolean=True)
    problem = hc.from_cvxpy(cp.Problem(cp.Maximize(z[0] * z[1] / cp.sum(z)), [cp.sum(z) >= 1]))
    hc.write(problem, tmp_path / "choice.json")
    with warnings.catch_warnings(action="error"):
        result = hc.solve(problem, certificate=True)
    assert '"version": 1' in (tmp_path / "choice.json").read_text()
    assert hc.verify(hc.read(tmp_path / "choice.json"), result.certificate).objective == Fraction(1, 2)


@pytest.mark.filterwarnings("ignore::hierarchy_core.HierarchyWarning")
class TestContinuousDenominators:
    def test_a_quotient_that_cancels_still_leaves_out_its_zero(self):
        n = cp.Variable(integer=True, bounds=[-2, 2])
        assert cp.Problem(cp.Minimize(n**2 + n / n)).solve(method="copos") == 2

    def test_the_point_keeps_clear_of_a_share_of_nothing(self):
        x = cp.Variable(2, bounds=[0, 10])
        model = cp.Problem(cp.Minimize(1 + cp.sum(x)), [x[0] / cp.sum(x) >= 0.25])
        assert model.solve(method="copos") == pytest.approx(1, rel=1e-5) and model.status == "optimal"
        assert x.value[0] / x.value.sum() >= 0.25 - 1e-6

    def test_an_isolated_zero_gives_no_false_claim(self):
        x, z = cp.Variable(2, bounds=[0, 1]), cp.Variable(boolean=True)
        model = cp.Problem(cp.Minimize(z + x[0]), [x[0] <= z, x[1] <= z, x[0] / cp.sum(x) <= 0.5])
        assert model.solve(method="copos") == pytest.approx(1, rel=1e-5)
        assert model.solver_stats.extra_stats.bound <= 1
        assert (model.status == "optimal") == (model.solver_stats.extra_stats.bound > 0.999)

    def test_a_pole_has_no_bound(self):
        x = cp.Variable(bounds=[0, 1])
        result = hc.solve(hc.from_cvxpy(cp.Problem(cp.Maximize(1 / x))))
        assert (result.status, result.bound) == ("inaccurate", np.inf) and result.objective > 1e5

    def test_a_bound_that_rests_on_a_restriction_is_not_claimed(self):
        x = cp.Variable(2, bounds=[0, 1], name="x")
        problem = hc.from_cvxpy(cp.Problem(cp.Maximize((x[0] - x[0] ** 2) / cp.sum(x))))
        result = hc.solve(problem, certificate=True)
        assert (result.status, result.certified, result.certificate) == ("inaccurate", False, None)
        assert result.bound == hc.bound(problem).value == np.inf and "x[0] + x[1] comes" in result.reason
        assert result.objective == pytest.approx(1, rel=1e-3)

    def test_a_denominator_that_passes_through_0_is_an_error(self):
        x = cp.Variable(2, bounds=[-1, 1])
        with pytest.raises(hc.DenominatorError, match="changes sign"):
            cp.Problem(cp.Minimize((x[0] + 2) / (x[1] + 0.5))).solve(method="copos")
