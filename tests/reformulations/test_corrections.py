"""One test for each correction to the paper, in the order of docs/mathematics.md."""

from itertools import product

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_plugins.reformulations.binary import digits
from tests.random_problems import least, lower_bound


def test_the_digits_of_an_integer_reach_its_range_and_no_further():
    for width in range(40):
        weights = digits(width)
        assert {np.dot(weights, bits) for bits in product((0, 1), repeat=len(weights))} == set(
            range(width + 1)
        )
        assert len(weights) == width.bit_length()
    problem = hc.MIFQP(hc.Quadratic(q=[1, 1]), bounds=([-3, 4], [2, 4]), integrality=1, sense="max")
    assert lower_bound(problem) == pytest.approx(-6)  # (6) as printed reaches -3 + 7 + 4


def test_the_linear_part_is_halved_in_the_matrix():
    problem = hc.MIFQP(hc.Quadratic([[3]], [10], 1), bounds=(0, 1))
    program = hc.reformulate(problem)
    assert program.numerator[:2, :2].tolist() == [[1, 5], [5, 3]]
    w = program.embed([0.5])
    assert w @ program.numerator @ w == problem.evaluate([0.5])


def test_the_dual_of_binarity_has_minus_two_on_the_diagonal():
    """min -v² over binary v is -1. The printed (18) has a copositive slack at λ = -1/2."""
    program = hc.reformulate(hc.MIFQP(hc.Quadratic([[-1]]), bounds=(0, 1), integrality=1))
    printed = program.dual_slack(-0.5, 100, [1]) + np.diag([0, 1, 0])
    assert hc.copositivity(printed).copositive
    w = program.embed([1])
    for penalty, d in product([0, 100], [-5, 0, 1, 5]):
        assert w @ program.dual_slack(-0.5, penalty, [d]) @ w == -0.5


def test_the_bound_is_lambda_and_not_mu():
    problem = hc.MIFQP(hc.Quadratic([[-1]]), bounds=(0, 1), integrality=1)
    program = hc.reformulate(problem)
    assert least(problem) == -1
    assert hc.copositivity(program.dual_slack(-1.5, 100, [0])).copositive
    assert hc.copositivity(program.dual_slack(-0.9, 100, [0])).copositive is False


def test_the_ternary_dual_has_a_minus_lambda_b_and_2n_multipliers():
    A, B = np.array([[1.0, 2], [2, -1]]), np.array([[3.0, 1], [1, 2]])
    program = hc.reformulate(hc.TFQP(hc.Quadratic(A), hc.Quadratic(B), nonzero=True))
    d = np.array([1.0, 2, 3, 4])
    assert program.binary.size == d.size
    slack = program.dual_slack(5, 0, d)
    assert np.array_equal(slack[3:7, 3:7], np.kron([[1, -1], [-1, 1]], A - 5 * B) - 2 * np.diag(d))
    assert np.array_equal(slack[0, 3:7], d)


def test_the_penalty_of_remark_one_is_v_minus_v_squared():
    def conditions(penalty):  # g = (2v - 1)² + penalty · (v - v²) is 1 at both binary points
        g = hc.Quadratic([[4 - penalty]], [penalty - 4], 1)
        problem = hc.MIFQP(hc.Quadratic(q=[1]), g, bounds=(0, 1), integrality=1)
        return hc.bound(problem, backend="picos").conditions

    assert conditions(2).positive_on_relaxation
    assert conditions(-2).positive_on_relaxation is False


def test_a_homogeneous_denominator_fails_14_and_is_exact_all_the_same():
    problem = hc.TFQP(hc.Quadratic([[1, -2], [-2, 0]]), hc.Quadratic(np.eye(2)), nonzero=True)
    result = hc.bound(problem, "pvz", 1, backend="picos")
    assert result.conditions.positive_on_relaxation is False
    assert (result.conditions.bounded, result.conditions.key, result.conditions.positive) == (True,) * 3
    assert result.exact
    assert result.value == pytest.approx(float(least(problem)), abs=1e-6)
