import numpy as np
import pytest

import hierarchy_core as hc
from tests.random_problems import KINDS, lower_bound, random_problem

A = np.array([[0.0, 1, -2], [1, 3, 1], [-2, 1, 0]])


def same_kernel(first, second):
    rank = np.linalg.matrix_rank
    return rank(first) == rank(second) == rank(np.vstack([first, second]))


@pytest.mark.parametrize("nonzero", [False, True])
def test_the_ternary_programs_are_those_of_theorem_3_1(nonzero):
    program = hc.reformulate(hc.TFQP(hc.Quadratic(A), hc.Quadratic(np.eye(3), c=1), nonzero=nonzero))
    rows = np.hstack([-np.ones((3, 1)), np.tile(np.eye(3), 3)])
    if nonzero:
        rows = np.vstack([np.pad(rows, ((0, 0), (0, 1))), np.r_[-1, np.zeros(3), np.ones(6), -1]])
    assert same_kernel(program.constraints, rows)
    assert program.binary.tolist() == list(range(4, 10))
    assert np.array_equal(program.numerator[1:10, 1:10], np.kron([[0, 0, 0], [0, 1, -1], [0, -1, 1]], A))


def test_the_simplex_needs_no_extra_coordinate():
    problem = hc.MIFQP(
        hc.Quadratic(A, [1, 0, 0], 2), constraints=(np.full(3, 0.1), 0.1, 0.1), bounds=(0, 1.5)
    )
    program = hc.reformulate(problem)
    linear = np.outer([1, 0, 0], np.ones(3)) / 2
    assert np.array_equal(program.numerator, A + linear + linear.T + 2)
    assert np.array_equal(program.denominator, np.ones((3, 3)))
    hc.verify(problem, hc.bound(problem, "pvz", 1, backend="picos").certificate)


@pytest.mark.parametrize("kind", KINDS)
def test_the_most_specific_reformulation_is_the_default_and_the_general_one_agrees(kind):
    problem = random_problem(kind, 5)
    assert hc.bound(problem, backend="picos").reformulation == kind
    assert lower_bound(problem, reformulation="mifqp-binary") == pytest.approx(lower_bound(problem), abs=1e-6)


@pytest.mark.parametrize(
    ("kind", "other"), [("tfqp", "tfqp-nonzero"), ("tfqp-nonzero", "tfqp"), ("mifqp-binary", "simplex")]
)
def test_a_reformulation_refuses_what_it_would_misstate(kind, other):
    with pytest.raises(hc.InputError, match=f"use one that accepts it: .*{kind}"):
        hc.reformulate(random_problem(kind, 0), other)


def test_the_key_condition_holds_for_every_binary_entry():
    from scipy.optimize import linprog

    program = hc.reformulate(hc.MIFQP(hc.Quadratic(A), constraints=([1, 2, 1], None, 5), integrality=1))
    rows = program.constraints
    assert program.binary.size == 3 + 2 + 3
    for i in program.binary:
        cost = -np.eye(program.dimension)[i, 1:]
        assert -linprog(cost, A_eq=rows[:, 1:], b_eq=-rows[:, 0]).fun <= 1 + 1e-9
