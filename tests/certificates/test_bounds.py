"""The certificates of root bounds."""

from fractions import Fraction

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.certificates.packing import pack
from tests.certificates import instances
from tests.certificates.tampering import unpack

SWIRL = np.array([[1.0, -2.5, 0.3], [0.7, 0.1, -1.9], [2.2, -0.4, -0.6]])
PROBLEMS = {
    "polarity": instances.polarity(4, 1),
    "ternary": instances.ternary(3, 0),
    "binary": instances.binary(4, 0),
    "digits": instances.integers(2, 0, reach=2),
    "simplex": hc.MIFQP(hc.Quadratic(SWIRL), hc.Quadratic(np.eye(3), c=0.3), constraints=([3, 3, 3], 3, 3)),
    "mixed": hc.MIFQP(
        hc.Quadratic(SWIRL - 3 * np.eye(3), [0.1, 0.2, 0.3]),
        hc.Quadratic(q=[0.1, 0.7, 0.2], c=3),
        constraints=([0.1, 0.2, 0.3], 0.25, 0.25),
        bounds=([-0.3, 0, 0.1], [1.1, 1, 0.9]),
        integrality=[0, 1, 0],
        sense="max",
    ),
}
LEVELS = [("sdp", 0), ("dnn", 0), ("pvz", 1), ("parrilo", 2), ("polyhedral", 2)]


def assert_proved_and_tight(problem, result):
    """The bound verifies, and the same multipliers do not pass for a bound that is a little better."""
    verdict = hc.verify(problem, result.certificate)
    assert verdict.bound == result.value
    assert verdict.statement.startswith(
        "the minimum is at least" if problem.sense == "min" else "the maximum is at most"
    )
    records = unpack(result.certificate)
    records[0]["bound"] = str(verdict.bound + Fraction(1 if problem.sense == "min" else -1))
    with pytest.raises(hc.CertificateError, match="falls short"):
        hc.verify(problem, pack(records))


@pytest.mark.parametrize(("cone", "level"), LEVELS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_every_inner_cone(name, cone, level):
    level = min(level, 1) if cone == "parrilo" and name in ("polarity", "digits") else level
    assert_proved_and_tight(PROBLEMS[name], hc.bound(PROBLEMS[name], cone, level, backend="picos"))


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_first_order_backend(name):
    assert_proved_and_tight(PROBLEMS[name], hc.bound(PROBLEMS[name], backend="first-order", tolerance=1e-4))


@pytest.mark.parametrize("backend", ["first-order", "picos"])
@pytest.mark.parametrize("problem", [instances.cut(7, 0), instances.polarity(6, 2)], ids=["cut", "polarity"])
def test_cuts(problem, backend):
    result = hc.bound(problem, "sdp", backend=backend, cuts=True)
    assert max(cuts["coordinates"].shape[1] for cuts in unpack(result.certificate)[-1]["proof"]["cuts"]) >= 3
    assert_proved_and_tight(problem, result)


@pytest.mark.parametrize("backend", ["first-order", "picos"])
def test_infeasibility_that_only_a_cone_sees(backend):
    pairs = [np.eye(5)[i] + np.eye(5)[j] for i in range(5) for j in range(i)]
    rows = [(np.array(pairs), 0, 1), (np.ones(5), 2, 5)]  # x = 0.45 meets them, but no binary point does
    problem = hc.MIFQP(hc.Quadratic(np.eye(5)), constraints=rows, bounds=(0, 1), integrality=1)
    verdict = hc.verify(problem, hc.bound(problem, backend=backend).certificate)
    assert (verdict.status, verdict.statement) == ("infeasible", "the problem is infeasible")


@pytest.mark.parametrize(
    "options",
    [
        {"constraints": ([[1, 1, 0], [1, -1, 0], [1, 0, 0.5]], [2, 0, -np.inf], [np.inf, np.inf, 0.5])},
        {"bounds": (0.2, 0.8), "integrality": 1},
    ],
    ids=["rows", "no integer"],
)
def test_linear_infeasibility(options):
    problem = hc.MIFQP(hc.Quadratic(SWIRL), hc.Quadratic(SWIRL), sense="max", **options)
    assert hc.verify(problem, hc.bound(problem).certificate).statement == "the problem is infeasible"


def test_limits_that_only_several_rows_imply():
    rows = ([[1, 0.3, 0], [0.7, -1, 0.1], [0.2, 0.1, 1]], -1, 1)
    problem = hc.MIFQP(hc.Quadratic(SWIRL), constraints=rows, bounds=(None, None))
    result = hc.bound(problem, backend="picos")
    assert any("radius" in record for record in unpack(result.certificate))
    assert_proved_and_tight(problem, result)


def test_rows_over_integers_are_read_as_they_are_meant():
    problem = hc.MIFQP(
        hc.Quadratic(q=[1, 1]), constraints=([0.1, 0.2], 0, 0.3), bounds=(0, 1), integrality=1, sense="max"
    )
    assert hc.verify(problem, hc.bound(problem).certificate).bound >= 2


def test_no_certificate_without_a_certified_inner_bound():
    problem = hc.MIFQP(hc.Quadratic(np.eye(2)))
    assert hc.bound(problem).certificate is None
    assert hc.bound(PROBLEMS["simplex"], "yildirim").certificate is None
    with pytest.raises(hc.InputError, match="there is no certificate"):
        hc.verify(problem, None)
