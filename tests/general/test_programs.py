import json
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import hierarchy_core as hc
from tests.random_problems import least, lower_bound, random_problem

I, J = np.eye(5), np.ones((5, 5))  # noqa: E741
RING = np.roll(I, 1, axis=0) + np.roll(I, -1, axis=0)


def bound(program, cone="dnn", level=0):
    return hc.bound(program, cone, level, backend="picos")


@pytest.mark.parametrize(("constraints", "side"), [([I, sparse.csr_array(RING)], [1, 0]), ([I + RING], [1])])
def test_the_stability_number_of_the_pentagon(constraints, side):
    program = hc.GeneralProgram(J, constraints, side, sense="max")
    results = [
        bound(program, *step) for step in [("dnn", 0), ("parrilo", 1), ("polyhedral", 1), ("yildirim", 0)]
    ]
    assert [result.value for result in results] == pytest.approx([math.sqrt(5), 2, 3, 2], abs=1e-6)
    assert [(result.certified, result.side) for result in results] == [(True, "upper")] * 3 + [
        (True, "lower")
    ]
    assert Fraction(results[0].value) ** 2 >= 5
    assert results[1].value >= 2 == results[3].value
    assert program.is_feasible(results[3].x)
    slack = sum(y * a for y, a in zip(results[0].multipliers, constraints, strict=True)) - J
    assert hc.copositivity(slack).copositive
    json.dumps([result.to_dict() for result in results], allow_nan=False)


@pytest.mark.parametrize("seed", range(6))
def test_a_planted_optimum_is_never_passed(seed):
    """The slack is copositive and vanishes at d, and dd' is feasible: so the optimum is b'y exactly."""
    random, scale = np.random.default_rng(seed), 2.0 ** [0, 20, -20][seed % 3]
    d, y = np.array([1, 2, 0, 1]), random.integers(-3, 4, 3)
    matrices = random.integers(-3, 4, (3, 4, 4))
    if seed % 2:
        matrices[0] = np.eye(4)
    factor = random.integers(-2, 3, (4, 3))
    factor[0] -= d @ factor
    side = matrices @ d @ d
    objective = factor @ factor.T + np.diag(d == 0) + np.tensordot(y, matrices, 1)
    program = hc.GeneralProgram(objective * scale, matrices / scale, side / scale)
    inner, outer = bound(program), bound(program, "yildirim", 2)
    assert inner.certified
    assert outer.certified
    assert (y @ side - 1e-4) * scale <= inner.value <= (y @ side) * scale == outer.value


@pytest.mark.parametrize("kind", ["mifqp-binary", "tfqp-nonzero"])
def test_the_matrices_of_16_give_the_bound_of_the_ratio(kind):
    problem = random_problem(kind, 4, size=2)
    program = hc.GeneralProgram(*hc.reformulate(problem).primal())
    result, outer = bound(program), bound(program, "yildirim", 5)
    assert result.certified
    assert result.value == pytest.approx(lower_bound(problem), abs=1e-6)
    assert result.value <= least(problem) <= outer.value
    assert outer.value == pytest.approx(hc.bound(problem, "yildirim", 5).value)


def test_the_objective_can_bound_the_mass():
    result = bound(hc.GeneralProgram(np.eye(2), [[[0, 1], [1, 0]]], [3]))
    assert result.certified
    assert 3 - 1e-6 < result.value <= 3


def test_with_no_bound_on_the_mass_only_an_exact_slack_is_certified():
    corner = np.diag([1.0, 0])
    exact = bound(hc.GeneralProgram(corner, [corner], [1]))
    assert (exact.value, exact.certified) == (1, True)
    rough = bound(hc.GeneralProgram(corner * math.pi, [corner], [1]))
    assert rough.value == pytest.approx(math.pi)
    assert not rough.certified
    assert "mass" in rough.reason


def test_a_program_that_is_unbounded_by_a_hair_gets_no_certified_bound():
    assert not bound(hc.GeneralProgram(np.diag([1, -1e-12]), [np.diag([1, 0])], [1])).certified


@pytest.mark.parametrize(
    ("constraints", "side"), [([I, 2 * I], [1, 1]), ([0 * I], [1]), ([RING], [-1]), ([I, J], [1, 6])]
)
def test_infeasibility_is_proved(constraints, side):
    program = hc.GeneralProgram(I, constraints, side)
    result = bound(program)
    assert (result.status, result.certified, result.value) == ("infeasible", True, math.inf)
    assert bound(program, "yildirim").status == "empty"


@pytest.mark.parametrize(
    ("program", "value"),
    [
        (hc.GeneralProgram(RING, [I, I, 2 * I], [1, 1, 2], sense="max"), 2),
        (hc.GeneralProgram(I, [], []), 0),
        (hc.GeneralProgram([[2]], [[[4]]], [1]), 0.5),
        (hc.GeneralProgram(-J, [I], [0]), 0),
    ],
)
def test_degenerate_programs(program, value):
    for result in bound(program), bound(program, "yildirim", 3):
        assert result.certified
        assert result.value == pytest.approx(value, abs=1e-6)


def test_an_unbounded_program():
    result = bound(hc.GeneralProgram(-I, [RING], [1]))
    assert (result.status, result.value, result.certified) == ("unbounded", -math.inf, False)


def test_converge_closes_the_gap():
    table = hc.converge(hc.GeneralProgram(J, [I + RING], [1], sense="max"), backend="picos")
    assert table.status == "closed"
    assert table.lower == 2 <= table.upper < 2 + 1e-6
    assert "yildirim" in str(table)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((2, 3)), [], []), "square"),
        ((I, [np.eye(2)], [1]), "make the sizes agree"),
        ((I, I, [1]), "must be a matrix"),
        ((I, sparse.eye_array(5), [1]), "in a list"),
        ((I, [I], [1, 2]), "one number for each"),
        ((I, [I * np.nan], [1]), "NaN"),
    ],
)
def test_bad_data_is_named(arguments, message):
    with pytest.raises(hc.InputError, match=message):
        hc.GeneralProgram(*arguments)


@pytest.mark.parametrize(
    "options", [{"reformulation": "simplex"}, {"cuts": True}, {"backend": "first-order"}]
)
def test_options_for_ratios_are_refused(options):
    with pytest.raises(hc.InputError, match="leave"):
        hc.bound(hc.GeneralProgram(I, [J], [1]), **options)
