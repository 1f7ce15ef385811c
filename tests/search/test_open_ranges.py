"""Nonconvex problems with unbounded variables: ranges from the best point, or that point with no bound."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar

import hierarchy_core as hc
from hierarchy_core.certificates.packing import pack
from tests.certificates.tampering import unpack
from tests.points.defined import polynomial, problem

FREE = None, None


def least(function, *ends):
    grid = np.linspace(*ends, 2001)
    k = int(function(grid).argmin())
    return minimize_scalar(
        function, bounds=(grid[max(k - 1, 0)], grid[min(k + 1, 2000)]), method="bounded"
    ).fun


def quartic():
    return problem("xw", {"ww": 1, "w": -3, "x": 1}, (0, {"xx": 1, "w": -1}, 0), bounds=FREE)


def sextic():
    squares = (0, {"xx": 1, "w": -1}, 0), (0, {"ww": 1, "v": -1}, 0)
    return problem("xwv", {"wv": 1, "v": -15, "w": 27, "": 250}, *squares, bounds=([None, 0, 0], None))


def two_quotients():
    terms = ({"x": 9, "yy": -1}, {"xx": 1, "yy": 1, "": 2}), ({"y": 5, "xx": -1}, {"xx": 1, "": 4})
    return sum_of(({"xx": 1, "yy": 1}, {"": 1}), *terms, bounds=FREE)


def area():
    return problem("xy", {"x": 7, "y": 3}, (60, {"xy": 1}, None), bounds=(1, None), integrality=1)


def ring():
    return problem("xy", {"x": 7, "y": 3}, (60, {"xx": 1, "yy": 1}, None), bounds=(1, None), integrality=1)


def sum_of(*terms, **options):
    return hc.SumOfRatios([tuple(polynomial("xy", part) for part in term) for term in terms], **options)


CASES = {
    "reciprocal": (
        lambda: problem("xq", {"x": 1, "q": 1}, (1, {"xq": 1}, 1), bounds=([0, None], [10, None])),
        2,
    ),
    "quartic": (quartic, least(lambda x: x**4 - 3 * x**2 + x, -3, 3)),
    "coupled quartic": (
        lambda: problem(
            "xyvw",
            {"vv": 1, "ww": 1, "xy": -4},
            (0, {"xx": 1, "v": -1}, 0),
            (0, {"yy": 1, "w": -1}, 0),
            bounds=FREE,
        ),
        -2,
    ),
    "sextic": (sextic, 7),
    "quotients of either sign": (two_quotients, minimize(two_quotients().evaluate, [-1, 0]).fun),
    "beam": (
        lambda: problem(
            "xyq",
            {"x": 29.4, "y": 18},
            (6, {"x": 1, "q": -1}, None),
            (0, {"qy": 1, "xx": -0.2458}, 0),
            bounds=([0, 1e-5, None], [None, 30, None]),
        ),
        least(lambda x: 29.4 * x + 18 * 0.2458 * x * x / (x - 6), 6.5, 20),
    ),
    "sum": (
        lambda: sum_of(
            ({"x": 1, "y": 1}, {"": 1}), ({"": 1}, {"x": 1}), ({"": 4}, {"y": 1}), bounds=(0.1, None)
        ),
        6,
    ),
    "sum with a product below": (
        lambda: sum_of(({"x": 1, "y": 1}, {"": 1}), ({"": 8}, {"xy": 1}), bounds=(0.1, None)),
        6,
    ),
    "integers": (area, min(7 * x + 3 * math.ceil(60 / x) for x in range(1, 61))),
    "integers outside a disc": (ring, 7 + 3 * 8),
    "far out": (
        lambda: problem("xy", {"x": -1, "y": -4}, (1e8, {"xy": 1}, None), bounds=(1, None), sense="max"),
        -4e4,
    ),
    "linear programs": (
        lambda: problem(
            "xy",
            {"x": 3, "y": 1},
            (0, {"x": 1, "y": 1}, None),
            (0, {"x": 1, "y": -1}, None),
            (4, {"xx": 1, "yy": 1}, None),
            bounds=FREE,
        ),
        2 * math.sqrt(2),
    ),
    "ratio": (
        lambda: problem(
            "xy",
            {"xx": 1, "yy": 1, "": 1},
            (4, {"xy": 1}, None),
            over={"x": -1, "y": -1, "": -1},
            sense="max",
        ),
        -9 / 5,
    ),
    "coupled to a bounded variable": (
        lambda: problem(
            "xyz",
            {"xx": 1, "yy": 1, "xy": 1, "xz": 3, "yz": 3, "zz": 1},
            bounds=([None, None, -1], [None, None, 2]),
        ),
        -8,
    ),
}


QUICK = "reciprocal", "quartic", "integers outside a disc"


@pytest.mark.parametrize(
    "name", [pytest.param(k, marks=[] if k in QUICK else pytest.mark.slow) for k in CASES]
)
def test_the_best_point_gives_ranges_that_the_checker_derives_again(name):
    given, right = CASES[name][0](), CASES[name][1]
    result = hc.solve(given, 30, certificate=True, workers=1)
    verdict, side = hc.verify(given, result.certificate), 1 if given.sense == "min" else -1
    assert (result.status, result.certified) == ("optimal", True)
    assert result.objective == pytest.approx(right, rel=2e-4)
    assert side * (right - 2e-4 * side * abs(right)) <= side * verdict.bound <= side * right + 1e-9


def first_surrogate(records):
    return next(record for record in records if "weight" in record)


def lower_cutoff(records):
    records[0]["cutoff"]["ratio"] -= 1


def raise_cutoff(records):
    records[0]["cutoff"]["ratio"] += 100


def drop_cutoff(records):
    del records[0]["cutoff"]["ratio"]


def narrow_limits(records):
    step = first_surrogate(records)
    step["values"] -= np.where(step["sides"] % 2, 1, -1)


def negate_weight(records):
    first_surrogate(records)["weight"] *= -1


def lower_row(records):
    records[0]["cutoff"]["limit"] -= 1


def move_corner(records):
    next(one for one in records if "planes" in one)["planes"]["corners"] += 0.5


def move_case(records):
    [*_, last] = (one for one in records if "cases" in one)
    last["value"] /= 32


def drop_multipliers(records):
    next(one for one in records if "weight" in one and one["quadratic"]["rows"].size)["quadratic"][
        "multipliers"
    ] *= 0


@pytest.mark.parametrize(
    ("make", "edits"),
    [
        (
            ring,
            {
                lower_cutoff: "beyond the cutoff",
                raise_cutoff: "its row",
                lower_row: "its row",
                narrow_limits: "imply",
            },
        ),
        (
            quartic,
            {
                drop_cutoff: "imply",
                raise_cutoff: "imply",
                negate_weight: "wrong sign",
                drop_multipliers: "imply",
            },
        ),
        pytest.param(sextic, {move_case: "imply"}, marks=pytest.mark.slow),
        pytest.param(two_quotients, {move_corner: "not below"}, marks=pytest.mark.slow),
    ],
)
def test_an_edited_range_is_refused(make, edits):
    certificate = hc.solve(make(), certificate=True, workers=1).certificate
    assert hc.verify(make(), pack(unpack(certificate))).bound > -math.inf
    for edit, fault in edits.items():
        edit(records := unpack(certificate))
        with pytest.raises(hc.CertificateError, match=fault):
            hc.verify(make(), pack(records))


def test_a_checkpoint_keeps_the_ranges(tmp_path):
    make, right = CASES["beam"]
    first = hc.solve(
        make(), checkpoint=tmp_path / "run", node_limit=0, start=[12, 30, 0.2458 * 4.8], workers=1
    )
    assert (tmp_path / "run").exists()
    second = hc.solve(make(), checkpoint=tmp_path / "run", certificate=True, workers=1)
    assert (first.status, second.status, second.certified) == ("node_limit", "optimal", True)
    assert float(hc.verify(make(), second.certificate).bound) == pytest.approx(right, rel=2e-4)


@pytest.mark.slow
def test_workers_search_the_ranges():
    make, right = CASES["coupled quartic"]
    result = hc.solve(make(), certificate=True, workers=2, gap=1e-7)
    assert float(hc.verify(make(), result.certificate).bound) == pytest.approx(right, rel=1e-6)


def test_a_variable_that_stays_unbounded_is_named_beside_the_best_point():
    given = problem("xy", {"xx": 1, "x": -2}, (4, {"xx": 1, "yy": 1}, None))  # every y >= 2 is as good
    result = hc.solve(given, certificate=True, workers=1)
    assert (result.status, result.certified, result.bound, result.certificate) == (
        "inaccurate",
        False,
        -math.inf,
        None,
    )
    assert result.objective == pytest.approx(-1, rel=1e-4) and given.is_feasible(result.x)
    assert "nothing bounds y from above" in result.reason


@pytest.mark.parametrize(
    ("bounds", "side"), [((0, None), " from above;"), ((None, 0), " from below;"), (FREE, ";")]
)
def test_a_problem_with_no_optimum_names_the_open_side(bounds, side):
    result = hc.solve(problem("t", {"tt": -1}, bounds=bounds), workers=1)
    assert result.status == "inaccurate" and f"nothing bounds t{side}" in result.reason


def test_the_start_is_kept_when_there_is_no_time():
    result = hc.solve(area(), 0, start=[6, 10], workers=1)
    assert (result.status, result.objective, result.certified) == ("time_limit", 72, False)


def test_a_start_beyond_all_trial_boxes_gives_the_ranges():
    given = problem("xy", {"x": 1, "y": 1}, (1e16, {"xy": 1}, None))
    result = hc.solve(given, 30, start=[1e9, 1e7], workers=1)
    assert result.status == "optimal" and result.objective == pytest.approx(2e8, rel=2e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_seeded_quartics_in_free_variables(seed):
    random, is_whole = np.random.default_rng(seed), seed % 2
    terms = dict(zip(["xx", "xy", "yy", "x", "y", "v", "w"], random.normal(0, 6, 7).round(1), strict=True))
    terms |= {"vv": random.uniform(0.2, 2), "ww": random.uniform(0.2, 2)}
    squares = (0, {"xx": 1, "v": -1}, 0), (0, {"yy": 1, "w": -1}, 0)
    given = problem("xyvw", terms, *squares, bounds=FREE, integrality=[is_whole, is_whole, 0, 0])

    def value(x):
        return given.numerator(np.r_[x, np.square(x)])

    grid = sorted(itertools.product(np.arange(-12.0, 13), repeat=2), key=value)
    right = value(grid[0]) if is_whole else min(minimize(value, x).fun for x in grid[:12])
    result = hc.solve(given, 30, certificate=True, workers=1)
    assert result.status == "optimal" and result.objective == pytest.approx(right, rel=2e-4, abs=1e-6)
    assert hc.verify(given, result.certificate).bound <= right + 1e-9
