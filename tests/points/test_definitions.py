"""The search on problems whose last variables follow from the first."""

import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.standard_form.model import Model
from tests.points.defined import Formulas, polynomial, problem, root, rows


def solved(given):
    result = hc.solve(given, 30, certificate=True, workers=1)
    return result, hc.verify(given, result.certificate)


def quotient():
    """min x y / (x + y) - x / 3 + 7 / (x y) over integers, with w = x y."""
    return problem(
        "xywqp",
        {"q": 1, "x": -1 / 3, "p": 7},
        (0, {"xy": 1, "w": -1}, 0),
        (0, {"qx": 1, "qy": 1, "w": -1}, 0),
        (1, {"pw": 1}, 1),
        bounds=([1, 1, 1, 0, 0], [9, 9, 81, 81, 1]),
        integrality=[1, 1, 1, 0, 0],
        definitions=Formulas(2, lambda v: v[0] * v[1], lambda v: v[2] / (v[0] + v[1]), lambda v: 1 / v[2]),
    )


def test_integers_with_quotients_are_exactly_feasible_within_the_gap_for_integers():
    result, verdict = solved(quotient())
    right = min(x * y / (x + y) - x / 3 + 7 / (x * y) for x, y in itertools.product(range(1, 10), repeat=2))
    assert (result.status, result.exactly_feasible, verdict.violation) == ("optimal", True, 0)
    assert result.objective == pytest.approx(right, rel=1e-12) and result.gap <= 1e-6


def test_an_offer_is_completed_once_and_a_nan_is_no_point():
    given = problem(
        "xs",
        {"s": 1},
        (0, {"ss": 1, "x": -1}, 0),
        bounds=([-1, 0], 9),
        definitions=Formulas(1, lambda v: root(v[0])),
    )
    best = Incumbent(given, Model.of(given))
    assert not best.offer(np.array([-1.0, 0]))
    assert best.offer(np.array([4.0, np.nan])) and best.x.tolist() == [4, 2] and given.definitions.calls == 2


@pytest.mark.parametrize(("upper", "is_exact"), [(0, False), (None, True)])
def test_an_irrational_root_is_optimal_and_exact_if_it_has_an_inside(upper, is_exact):
    given = problem(
        "xs",
        {"s": 1},
        (0, {"ss": 1, "x": -1}, upper),
        bounds=([2, 0], 9),
        integrality=[1, 0],
        definitions=Formulas(1, lambda v: root(v[0])),
    )
    result, verdict = solved(given)
    assert (result.status, result.exactly_feasible, not verdict.violation) == ("optimal", is_exact, is_exact)
    assert result.objective == pytest.approx(math.sqrt(2), rel=1e-10)


def test_a_continuous_point_goes_a_hair_inside_a_limit_on_its_cube():
    given = problem(
        "xywv",
        {"x": 1, "y": 0.1},
        (0, {"xx": 1, "w": -1}, 0),
        (0, {"xw": 1, "v": -1}, 0),
        (None, {"v": 1, "y": 0.01}, 2),
        (0.7, {"x": 0.3, "y": 0.9}, 0.7),
        bounds=(0, 9),
        sense="max",
        definitions=Formulas(2, lambda v: v[0] * v[0], lambda v: v[0] * v[2]),
    )
    result, verdict = solved(given)
    assert (result.status, result.exactly_feasible, verdict.violation) == ("optimal", True, 0)
    assert result.x[0] == pytest.approx(max(np.roots([1, 0, -0.01 / 3, 0.07 / 9 - 2]).real), rel=1e-4)


def test_wrong_definitions_cannot_make_a_bound_false():
    given = problem(
        "xw",
        {"w": 1},
        (0, {"xx": -1, "w": 1}, None),
        bounds=([2, 0], [3, 20]),
        integrality=1,
        definitions=Formulas(1, lambda v: v[0] * v[0] + 5),
    )
    result = hc.solve(given, node_bounds="enumeration", workers=1)
    assert result.bound == result.objective == 4


def square(values):
    return values[0] * values[0]


def test_the_quotients_of_a_sum_build_on_the_definitions_of_its_region():
    terms = [({"w": 1, "": 1}, {"x": 1, "": 2}), ({"": 30}, {"w": 1, "": 1})]
    given = hc.SumOfRatios(
        [tuple(polynomial("xw", part) for part in term) for term in terms],
        constraints=rows("xw", (0, {"xx": 1, "w": -1}, 0)),
        bounds=(0, [7, 49]),
        integrality=[1, 0],
    )
    given.region.definitions = Formulas(1, square)
    result, verdict = solved(pickle.loads(pickle.dumps(given)))
    right = min(Fraction(x * x + 1, x + 2) + Fraction(30, x * x + 1) for x in range(8))
    assert (result.status, result.exactly_feasible, verdict.objective) == ("optimal", True, right)


def test_an_error_of_sign_has_its_points_and_shows_the_own_variables():
    given = problem(
        "xw",
        {"": 1},
        (0, {"xx": 1, "w": -1}, 0),
        over={"w": 1, "": -4},
        bounds=(0, [2, 4]),
        integrality=1,
        definitions=Formulas(1, square),
    )
    with pytest.raises(hc.DenominatorError, match="is 0 at x = 2; exclude .* skip_undefined=True$") as caught:
        hc.solve(given, workers=1)
    assert [x.tolist() for x in pickle.loads(pickle.dumps(caught.value)).points] == [[2, 4]]
