"""Convex quadratic rows in the convex node bound, against Clarabel."""

from itertools import combinations

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.certificates.packing import pack
from tests.certificates.tampering import places, unpack
from tests.node_bounds.risk_models import Portfolio


def solved(problem):
    result = hc.solve(problem, node_bounds=["convex"], certificate=True, workers=1, node_limit=200)
    hc.verify(problem, result.certificate)
    return result


@pytest.mark.parametrize(
    ("kind", "lower"),
    [("risk", 0), ("risk", -np.inf), ("tracking", -np.inf), ("singular", 0), ("several", 0)],
)
def test_the_best_mean_is_proved_at_the_root(kind, lower):
    portfolio = Portfolio.of(40, 0, kind, lower=lower)
    result = solved(portfolio.problem())
    assert (result.status, result.nodes) == ("optimal", 1)
    assert result.objective == pytest.approx(portfolio.optimum(), rel=1e-6)


def test_a_limit_on_holdings():
    portfolio = Portfolio.of(6, 0, "risk")
    best = max(portfolio.optimum(list(held)) for held in combinations(range(6), 3))
    result = solved(portfolio.problem(3))
    assert result.status == "optimal" and result.objective == pytest.approx(best, rel=2e-4)


def test_a_limit_below_the_least_risk():
    portfolio = Portfolio.of(40, 0, "risk", room=0.01)
    assert portfolio.optimum() == -np.inf and solved(portfolio.problem()).status == "infeasible"


def test_edited_proofs_are_rejected():
    problem = Portfolio.of(40, 0, "risk").problem()
    certificate = solved(problem).certificate
    for change in (
        lambda proof: proof.update(weights=-proof["weights"]),
        lambda proof: proof.update(weights=0 * proof["weights"]),
        lambda proof: proof.update(empty=True),
        lambda proof: proof["convex"].update(diagonal=100 * proof["convex"]["diagonal"]),
        lambda proof: proof["convex"].update(sides=0 * proof["convex"]["sides"]),
    ):
        records = unpack(certificate)
        change(next(owner for owner, key in places(records) if key == "convex"))
        with pytest.raises(hc.CertificateError):
            hc.verify(problem, pack(records))
