from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize

import hierarchy_core as hc

SQUARES = hc.Quadratic(np.eye(2))


def test_constraints_are_taken_as_milp_takes_them():
    constraints = [optimize.LinearConstraint([[1, 1]], 1, 3), ([1, -1], None, 0)]
    problem = hc.MIFQP(SQUARES, constraints=constraints, bounds=optimize.Bounds(-1, 2), integrality=[1, 0])
    assert problem.is_feasible([1, 1.5])
    assert "not an integer" in problem.violation([0.5, 1])
    assert "outside [-1, 2]" in problem.violation([0, 3])
    assert "row 0" in problem.violation([0, 0])
    assert "row 1" in problem.violation([2, 1])


def test_variables_are_nonnegative_unless_stated():
    assert not hc.MIFQP(SQUARES).is_feasible([-1, 0])
    assert hc.MIFQP(SQUARES, bounds=(None, None)).is_feasible([-1, 0])


def test_decimal_rows_over_integers_mean_what_they_say():
    assert 0.1 + 0.2 > 0.3
    problem = hc.MIFQP(SQUARES, constraints=([0.1, 0.2], 0.3, 0.3), bounds=(0, 1), integrality=1)
    assert problem.is_feasible([1, 1])
    assert hc.bound(problem, backend="picos").value == pytest.approx(2)


def test_a_ternary_problem_knows_its_support():
    problem = hc.TFQP(hc.Quadratic(np.ones((3, 3))), hc.Quadratic(np.eye(3)), nonzero=True, support=(0, 2))
    assert [problem.is_feasible(x) for x in ([0, 0, 0], [1, -1, 0], [1, 1, 1], [2, 0, 0])] == [0, 1, 0, 0]
    assert problem.evaluate_exactly([1, 1, -1]) == Fraction(1, 3)
    with pytest.raises(hc.DenominatorError, match="is 0 at"):
        problem.evaluate([0, 0, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": ([0, 2], [1, 1]), "names": ["a", "b"]}, "bounds of b are crossed"),
        ({"bounds": ([0, 0, 0], 1)}, "give one number or 2"),
        ({"bounds": (np.nan, 1)}, "NaN"),
        ({"bounds": 3}, "pair"),
        ({"constraints": ([1, 1, 1], 0, 1)}, "one column for each variable"),
        ({"constraints": ([1, np.inf], 0, 1)}, "infinite"),
        ({"constraints": ([1, 1], 2, 1)}, "crossed"),
        ({"constraints": "x + y <= 1"}, "LinearConstraint"),
        ({"integrality": [0, 2]}, r"integrality\[1\]"),
        ({"sense": "maximise"}, "use 'min' or 'max'"),
        ({"names": ["a", "a"]}, "used twice"),
        ({"g": hc.Quadratic(np.eye(3))}, "make the sizes agree"),
        ({"g": np.eye(2)}, "must be a Quadratic"),
    ],
)
def test_bad_problems_are_named(options, message):
    with pytest.raises(hc.HierarchyError, match=message):
        hc.MIFQP(SQUARES, **options)


def test_a_message_calls_the_variables_by_their_names():
    with pytest.raises(hc.DenominatorError, match="is 0 at ovens = 0, mixers = 0,"):
        hc.MIFQP(1, SQUARES, names=["ovens", "mixers"]).evaluate([0, 0])


def test_a_huge_coefficient_does_not_widen_the_small_limit_of_its_row():
    row = ([np.pi * 1e-6, np.e * 1e9], 1e-6, None)
    problem = hc.MIFQP(SQUARES, constraints=row, bounds=(0, 1), integrality=1)
    assert [problem.is_feasible(x) for x in ([0, 0], [1, 0], [0, 1])] == [False, True, True]


def test_a_limit_that_is_the_rounding_of_zero_admits_zero():
    row = (np.sqrt([2, 3, 5]), None, 0.3 - 0.1 - 0.2)
    problem = hc.MIFQP(hc.Quadratic(q=[1, 1, 1]), constraints=row, bounds=(0, 1), integrality=1)
    assert problem.is_feasible([0, 0, 0]) and not problem.is_feasible([1, 0, 0])
