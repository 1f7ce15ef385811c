"""The checker on proofs by convexity that were changed, or made by hand."""

import copy
from fractions import Fraction

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.certificates.packing import pack
from hierarchy_core.extend import Curvature
from tests.certificates.tampering import by_hand, places, unpack
from tests.node_bounds.convex_models import convex, portfolio

MODELS = {
    "sharpe": lambda: portfolio(1, "held short"),
    "singular": lambda: portfolio(1, "singular turnover"),
    "variance": lambda: portfolio(1, "variance held"),
    "fractions": lambda: convex(1, "flat free"),
    "penalties": lambda: convex(1, "").bent(),
}


def opened(name):
    problem = MODELS[name]().problem()
    result = hc.solve(problem, certificate=True, workers=1, node_bounds="convex")
    return problem, unpack(result.certificate), result.objective


def refused(problem, certificate, reason):
    with pytest.raises(hc.CertificateError, match=reason):
        hc.verify(problem, certificate)


def changed(proof, name, change):
    if name in proof:
        proof[name] = change(proof[name])
    return name in proof


@pytest.mark.parametrize(
    ("model", "name", "change", "reason"),
    [
        ("sharpe", "diagonal", lambda d: 1.5 * d, "semidefinite"),
        ("sharpe", "root", lambda s: 0.999 * s, "not the square"),
        ("sharpe", "root", lambda s: s * (np.arange(s.size) != 2), "not the square"),
        ("sharpe", "residual", lambda _: 0.0, "not the square"),
        ("sharpe", "residual", lambda _: -1.0, "not the square"),
        ("sharpe", "mirrored", lambda _: True, "not the square"),
        ("sharpe", "factor", lambda a: 0.999 * a, "below what its sides need"),
        ("sharpe", "sides", lambda sides: sides[:1], "two sides"),
        ("sharpe", "sides", lambda sides: sides[::-1], "needs a limit|sides need|falls short"),
        ("sharpe", "switches", lambda z: np.r_[np.roll(z[:6], 1), z[6:]], "follow its switch"),
        ("singular", "diagonal", lambda d: np.abs(d) * (np.arange(d.size) > 0), "semidefinite"),
        ("variance", "diagonal", lambda d: 3 * d, "semidefinite"),
        ("variance", "multipliers", lambda y: 0 * y, "falls short"),
        ("variance", "switches", lambda z: np.full(z.size, z[0]), "follow its switch"),
        (
            "fractions",
            "fractions",
            lambda texts: [str(Fraction(float(Fraction(text)))) for text in texts],
            "nothing bounds",
        ),
        ("fractions", "fractions", lambda texts: texts[1:], "wrong length"),
        ("penalties", "penalties", lambda weights: 0 * weights, "semidefinite"),
        ("penalties", "penalties", lambda weights: weights + 1, "has no limit"),
        ("penalties", "penalties", lambda weights: weights + np.array([0, 1, 0]), "falls short"),
    ],
)
def test_a_changed_field_is_refused(model, name, change, reason):
    problem, records, _ = opened(model)
    hc.verify(problem, pack(records))
    proofs = [record["proof"] for record in records if "proof" in record]
    own = [proof for proof in proofs if proof["kind"] == proofs[-1]["kind"]]
    assert sum(changed(proof, name, change) for proof in own)
    refused(problem, pack(records), reason)


@pytest.mark.parametrize("name", MODELS)
def test_no_change_proves_a_bound_beyond_the_optimum(name):
    problem, records, optimum = opened(name)
    records[0] = {key: value for key, value in records[0].items() if key not in ("point", "objective")}
    records[0]["bound"] = str(Fraction(optimum + 1e-3 * abs(optimum)))
    rng = np.random.default_rng(0)
    for _ in range(25):
        forged = copy.deepcopy(records)
        spots = [spot for record in forged if "proof" in record for spot in places(record["proof"])]
        for index in rng.choice(len(spots), 2):
            container, key = spots[index]
            if isinstance(value := container[key], np.ndarray | float):
                container[key] = value * rng.choice([0, -1, 0.5, 1.001]) + rng.choice([0, 0, 1e-3])
        refused(problem, pack(forged), "rejected")


def tangent(problem, bound, **fields):
    zeros = {"diagonal": np.zeros(problem.size), "point": np.zeros(problem.size)}
    proof = {"kind": "tangent", "ratio": 0.0, "multipliers": np.zeros(len(problem.rows))} | zeros | fields
    return by_hand(problem, bound, {"proof": proof})


def test_a_singular_matrix_is_told_from_a_barely_indefinite_one():
    def problem(corner):
        return hc.MIFQP(hc.Quadratic([[1, 3], [3, corner]]), bounds=(None, None))

    assert hc.verify(problem(9), tangent(problem(9), 0)).bound == 0
    barely = problem(np.nextafter(9, 0))
    refused(barely, tangent(barely, 0), "semidefinite")


def test_only_a_fixed_variable_may_be_left_out_of_the_matrix():
    def problem(upper):
        return hc.MIFQP(hc.Quadratic([[1, 0], [0, -1]]), bounds=(0, [1, upper]))

    assert hc.verify(problem(0), tangent(problem(0), 0, fixed=np.array([1]))).bound == 0
    refused(problem(1), tangent(problem(1), 0, fixed=np.array([1])), "not fixed")


@pytest.mark.parametrize(
    ("limit", "lower", "integer", "reason"),
    [
        (0, 0, True, None),
        (0.1, 0, True, "its switch"),
        (0, -1, True, "its switch"),
        (0, 0, False, "its switch"),
    ],
)
def test_a_switch_has_to_force_its_variable_to_zero(limit, lower, integer, reason):
    function, row = hc.Quadratic(np.diag([1, 0]), [-2, 1]), ([[1, -100]], -np.inf, limit)
    problem = hc.MIFQP(function, constraints=row, bounds=([lower, 0], [9, 1]), integrality=[0, integer])
    certificate = tangent(problem, 0, diagonal=np.array([1.0, 0]), switches=np.array([2, 0]))
    if reason is None:
        assert hc.verify(problem, certificate).bound == 0
    else:
        refused(problem, certificate, reason)


def test_a_proved_curvature_cannot_be_changed():
    diagonal = np.full(2, -10.0)
    curvature = Curvature(diagonal)
    diagonal[:] = 0
    assert (curvature.diagonal == -10).all() and not curvature.diagonal.flags.writeable


def test_a_part_with_no_positive_denominator_is_empty():
    problem = hc.MIFQP(
        hc.Quadratic(np.eye(2), None, 1),
        hc.Quadratic(q=[1, 0]),
        constraints=([1, 1], 2, None),
        bounds=(0, [3, 1]),
    )
    plain = {
        "kind": "tangent",
        "ratio": 0.0,
        "diagonal": np.zeros(2),
        "point": np.zeros(2),
        "multipliers": np.zeros(1),
    }
    sign, branch = {"proof": plain | {"multipliers": np.ones(1)}}, {"branch": 0, "value": 0.0}
    certificate = by_hand(
        problem, 0, sign, branch, {"proof": plain}, {"proof": plain}, denominator={"least": "1", "target": 0}
    )
    assert hc.verify(problem, certificate).bound == 0
