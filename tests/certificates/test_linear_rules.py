"""The rules for linear proofs, on certificates made by hand: each holds exactly up to its limit."""

import math
from fractions import Fraction

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.testing import feasible_values
from tests.certificates.tampering import by_hand

# min -5x - 4y - z with 4x + 4y + 3z <= 6 over binaries. The minimum is -5, and the relaxation's -7.
KNAPSACK = hc.MIFQP(
    hc.Quadratic(q=[-5, -4, -1]), constraints=([4, 4, 3], None, 6), bounds=(0, 1), integrality=1
)
PRICE = {"rows": np.array([0]), "multipliers": np.array([-1.0])}  # reduced costs -1, 0 and 2
ENUMERATED = {"proof": {"kind": "enumeration"}}


def accepts(problem, bound, *records, **header):
    try:
        hc.verify(problem, by_hand(problem, bound, *records, **header))
    except hc.CertificateError:
        return False
    return True


def leaf(kind="lagrangian", ratio=0.0, **fields):
    return {"proof": {"kind": kind, "ratio": ratio, "rows": np.zeros(0), "multipliers": np.zeros(0)} | fields}


def limits(*triples):
    """From (target, is upper, value)."""
    targets, upper, values = np.array(triples, float).T
    return {"sides": 2 * targets + upper, "values": values}


def test_multipliers_prove_the_relaxation_and_no_more():
    assert accepts(KNAPSACK, -7, leaf(**PRICE)) and not accepts(KNAPSACK, -6, leaf(**PRICE))
    assert not accepts(KNAPSACK, -100, leaf(rows=np.array([0]), multipliers=np.array([1e-9])))


@pytest.mark.parametrize(
    ("ratio", "bound", "limit", "holds"),
    [
        (-5.0, -5, (2, 1, 0), True),
        (math.nextafter(-5, 0), -5, (2, 1, 0), False),
        (-6.0, -6, (0, 0, 1), True),
        (-6.0, -5, (0, 0, 1), False),  # what is cut off is only known to be at least -6
        (-5.0, -5, (0, 0, 1), False),
        (-5.0, -5, (2, 0, 1), False),
        (-5.0, -5, (1, 1, 0), False),
        (-5.0, -5, (2, 1, 0.5), False),
        (-5.0, -5, (2, 1, -1), False),
    ],
)
def test_fixing_by_a_reduced_cost(ratio, bound, limit, holds):
    assert accepts(KNAPSACK, bound, {"fixing": {"ratio": ratio} | PRICE | limits(limit)}, ENUMERATED) == holds


@pytest.mark.parametrize(
    ("limit", "row", "holds"),
    [
        ((0, 1, 1), 0, True),  # 4x <= 7 - 2y with y >= 0
        ((0, 1, 0), 0, False),
        ((1, 1, 3.5), 0, True),
        ((1, 1, math.nextafter(3.5, 0)), 0, False),
        ((1, 0, 0.5), 0, False),
        ((2, 0, -4), 1, False),  # y has no upper limit yet
        ((2, 1, 1), 1, True),
        ((2, 1, 0.99), 1, False),
        ((2, 1, 9), 0, False),
    ],
)
def test_propagation(limit, row, holds):
    rows = ([[4, 2, 0], [0, 1, 1]], [None, 1], [7, 1])
    problem = hc.MIFQP(
        hc.Quadratic(q=[1, 1, 0]), constraints=rows, bounds=([0, 0, None], None), integrality=[1, 0, 0]
    )
    step = {"propagation": limits(limit) | {"rows": np.array([row])}}
    assert accepts(problem, 0, step, leaf(), steps=1) == accepts(problem, 0, step, leaf()) == holds


@pytest.mark.parametrize(
    ("ratio", "bound", "holds"), [(-5.0, -5, True), (-4.0, -4, False), (-6.0, -5, False), (-1.0, -5, True)]
)
def test_a_listing_finds_each_better_point(ratio, bound, holds):
    assert accepts(KNAPSACK, bound, leaf("listing", ratio, **PRICE)) == holds


@pytest.mark.parametrize("seed", range(20))
def test_a_listing_with_any_multipliers_proves_the_optimum_and_no_more(seed):
    random = np.random.default_rng(seed)
    cost, rows = random.normal(size=5), random.normal(size=(2, 5)) * 10.0 ** random.integers(-8, 8, (2, 1))
    problem = hc.MIFQP(
        hc.Quadratic(q=cost), constraints=(rows, -abs(rows).sum(1), 0), bounds=(-1, 2), integrality=1
    )
    best = min(feasible_values(problem).values())
    proof = leaf(
        "listing", float(best) + 1e-9, rows=np.arange(2), multipliers=random.normal(size=2) / abs(rows).sum(1)
    )
    assert accepts(problem, best, proof) and not accepts(problem, best + Fraction(1, 10**30), proof)


def cutting(**changes):
    none = {"rows": np.zeros(0), "multipliers": np.zeros(0)}
    cut = {
        "row": {"places": np.array([0, 1]), "values": np.array([1.0, -1])},
        "limit": 0.0,
        "split": {"places": np.array([0]), "values": np.ones(1)},
        "end": 0.0,
        "below": {"weight": 9.0, "rows": np.array([0]), "multipliers": np.array([-1.0])},
        "above": {"weight": 1.0} | none,
    }
    return {"cuts": [cut | changes], "dropped": np.zeros(0)}


@pytest.mark.parametrize(
    ("changes", "holds"),
    [
        ({}, True),
        ({"limit": 5e-324}, False),
        ({"end": 1.0}, False),
        ({"end": 0.5}, False),
        ({"split": {"places": np.array([1]), "values": np.ones(1)}}, False),
        ({"split": {"places": np.array([0]), "values": np.array([1.5])}}, False),
        ({"above": {"weight": -1.0, "rows": np.zeros(0), "multipliers": np.zeros(0)}}, False),
        ({"above": {"weight": 0.5, "rows": np.zeros(0), "multipliers": np.zeros(0)}}, False),
    ],
)
def test_a_split_cut(changes, holds):
    """y <= 10 x with a binary x and y <= 1 gives y <= x, and with that 2x - y >= 0."""
    problem = hc.MIFQP(
        hc.Quadratic(q=[2, -1]), constraints=([-10, 1], None, 0), bounds=(0, 1), integrality=[1, 0]
    )
    proof = leaf(rows=np.array([1]), multipliers=np.ones(1))
    assert accepts(problem, 0, cutting(**changes), proof, steps=1) == holds
    again = cutting(**changes) | {"dropped": np.array([1])}
    assert accepts(problem, 0, cutting(), again, proof, steps=2) == holds


def test_a_row_of_the_problem_is_never_dropped():
    """Without the row the model would look symmetric, while points are still judged by its fractions."""
    problem = hc.TFQP(hc.Quadratic([[-1, 0], [0, 0]]), constraints=([1, math.pi], None, -4))
    dropping = {"cuts": [], "dropped": np.array([0])}
    assert not accepts(problem, "inf", dropping, {"mirror": 0}, ENUMERATED, steps=1)


@pytest.mark.parametrize(("correction", "holds"), [("1/12", True), ("1/13", False), ("1/11", False)])
def test_a_free_variable_has_to_cancel_exactly(correction, holds):
    problem = hc.MIFQP(hc.Quadratic(q=[1]), constraints=([3], 1, None), bounds=(None, None))
    proof = leaf(
        rows=np.zeros(1), multipliers=np.array([0.25]), corrections=[{"row": 0, "value": correction}]
    )
    assert accepts(problem, "1/3", proof) == holds and not accepts(problem, "334/1000", proof)


@pytest.mark.parametrize(
    ("variables", "rows", "y", "holds"),
    [
        ([0, 1], [0, 1], 1 / 3, True),
        ([0, 1], [0, 1], 0.3, False),  # too far off for the claim
        ([0, 1], [0, 0], 1 / 3, False),
        ([0, 0], [0, 1], 1 / 3, False),
        ([0, 1], [0, 2], 1 / 3, False),  # the last row's multiplier would have to be of either sign
        ([0], [0], 1 / 3, False),
        ([], [], 1 / 3, False),
    ],
)
def test_multipliers_that_are_only_known_to_exist(variables, rows, y, holds):
    matrix = [[2, 1], [1, 2], [1, -1]]
    problem = hc.MIFQP(hc.Quadratic(q=[1, 1]), constraints=(matrix, [1, 1, -5], None), bounds=(None, None))
    square = {"variables": np.array(variables), "rows": np.array(rows)}
    proof = leaf(rows=np.arange(2), multipliers=np.full(2, y), square=square)
    assert accepts(problem, Fraction(2, 3) - Fraction(1, 10**14), proof) == holds
    assert not accepts(problem, Fraction(2, 3) + Fraction(1, 10**30), proof)


@pytest.mark.parametrize(
    ("Q", "slopes", "least"),
    [([[0, 1], [1, 0]], [[-2, -2]], -10), ([[1, 0], [0, 0]], [[1, 0]], Fraction(-5, 4))],
)
def test_a_product_is_least_at_a_corner_or_a_vertex(Q, slopes, least):
    """On [-1, 2]², 2xy + 2x + 2y is at least -2 and -2x - 2y at least -8; x² - x >= -1/4 and x >= -1."""
    problem, proof = hc.MIFQP(hc.Quadratic(Q), bounds=(-1, 2)), leaf(slopes=np.array(slopes, float))
    assert accepts(problem, least, proof) and not accepts(problem, least + Fraction(1, 10**9), proof)


@pytest.mark.parametrize(
    ("ray", "holds"),
    [
        (["2", "1", "0"], True),
        (["1", "1/2", "0"], True),
        (["1/2", "1/4", "0"], False),  # not whole
        (["2", "9/10", "0"], False),  # leaves the row
        (["-2", "-1", "0"], False),
        (["0", "1", "0"], False),  # gains nothing
        (["2", "1", "1"], False),  # the denominator grows too
        (["2", "1"], False),
    ],
)
def test_a_ray(ray, holds):
    f, g = hc.Quadratic(q=[-1, 0, 0]), hc.Quadratic(q=[0, 0, 1], c=1)
    problem = hc.MIFQP(f, g, constraints=([1, -2, 0], None, 0), integrality=[1, 0, 0])
    header = {"point": ["0", "0", "0"], "objective": "0", "ray": ray}
    assert accepts(problem, "-inf", **header) == holds
    assert not holds or hc.verify(problem, by_hand(problem, "-inf", **header)).status == "unbounded"
