"""Polynomial models whose nested products span many magnitudes."""

import itertools

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.certificates.packing import pack
from hierarchy_core.expressions.graph import Expressions
from hierarchy_core.expressions.stating import stated
from tests.certificates.tampering import unpack

TARGETS = 1.5, 2.25, 2.625


def residuals():
    """Beale's function on integers up to 200, where a residual reaches 1e9."""
    model = Expressions()
    x, y = (model.variable(name, 0, 200, integer=True) for name in "xy")
    parts = (
        model.sum([x, model.product(x, model.power(y, k))], [-1, 1], target)
        for k, target in enumerate(TARGETS, 1)
    )
    return stated(model, model.sum(model.power(part, 2) for part in parts), "min")


@pytest.fixture(scope="module")
def solved():
    return hc.solve(residuals(), node_limit=100, certificate=True, workers=1)


def test_the_incumbent_narrows_the_residuals_of_a_sum_of_squares(solved):
    right = min(
        sum((target - x + x * y**k) ** 2 for k, target in enumerate(TARGETS, 1))
        for x, y in itertools.product(range(201), repeat=2)
    )
    assert (solved.status, solved.objective) == ("optimal", right)
    assert float(hc.verify(residuals(), solved.certificate).bound) == pytest.approx(right, rel=1e-6)


@pytest.mark.parametrize(
    ("edit", "fault"), [("ratio", "falls short"), ("values", "imply"), ("empty", "no feasible")]
)
def test_an_edited_limit_from_the_objective_is_refused(solved, edit, fault):
    records = unpack(solved.certificate)
    step = next(one["fixing"] for one in records if one.get("fixing", {}).get("intervals"))
    inward = np.where(step["sides"] % 2, -1, 1)
    step[edit] = {"ratio": 0.1, "values": step["values"] + inward, "empty": True}[edit]
    with pytest.raises(hc.CertificateError, match=fault):
        hc.verify(residuals(), pack(records))


@pytest.mark.slow
def test_limits_from_the_objective_survive_a_checkpoint_and_workers(solved, tmp_path):
    first = hc.solve(residuals(), checkpoint=tmp_path / "run", node_limit=4, workers=1)
    second = hc.solve(residuals(), checkpoint=tmp_path / "run", certificate=True, workers=2)
    assert (first.status, second.status, second.certified) == ("node_limit", "optimal", True)
    assert float(hc.verify(residuals(), second.certificate).bound) == pytest.approx(
        solved.objective, rel=1e-6
    )
