"""Every entry point speaks of the model's own variables and objective."""

import pickle
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.expressions import lowering
from hierarchy_core.expressions.statement import Row

MU, S = np.array([0.08, 0.12, 0.05]), np.array([[0.04, 0.01, 0], [0.01, 0.09, 0], [0, 0, 0.02]])
BEST = 1 + (MU @ np.linalg.solve(S, MU)) ** 0.5
SAMPLE = Path(__file__).parents[1] / "compatibility" / "samples" / "version2" / "model.json"


def sharpe():
    w = cp.Variable(3, nonneg=True, name="w")
    objective = 1 + MU @ w / cp.sqrt(cp.quad_form(w, S))
    return hc.from_cvxpy(cp.Problem(cp.Maximize(objective), [cp.sum(w) == 1, cp.norm(w - 0.3, 1) <= 1]))


def test_a_solution_its_progress_and_its_verdict(tmp_path):
    problem, seen = sharpe(), []
    result = hc.solve(
        problem, start=[0.3, 0.3, 0.4], callback=seen.append, certificate=True, checkpoint=tmp_path / "c"
    )
    assert result.objective == pytest.approx(BEST) and BEST <= result.bound <= BEST * (1 + 1e-4)
    assert list(result.answer["variables"]) == ["w[0]", "w[1]", "w[2]"] and result.x.shape == (3,)
    assert result.reductions == ("expressions",) and result.problem is problem
    assert seen and all(
        1.5 < one.objective <= BEST + 1e-9 for one in (*seen, *result.history) if one.objective
    )
    verdict = hc.verify(sharpe(), bytes(result.certificate))
    assert verdict.objective <= BEST + 1e-12 and verdict.bound >= BEST and len(verdict.x) == 3
    assert hc.verify(result.certificate.problem, result.certificate).bound == pytest.approx((BEST - 1) ** 2)
    assert hc.solve(sharpe(), checkpoint=tmp_path / "c").objective == pytest.approx(BEST)


def test_bounds_and_tables():
    found = hc.bound(sharpe(), cutoff=BEST - 1e-3)
    assert found.certified and BEST <= found.value <= 1.01 * BEST
    table = hc.converge(sharpe(), "dnn", 0)
    assert 1.5 < table.lower <= BEST + 1e-12 and BEST <= table.upper == table.rows[0].value <= 1.01 * BEST


def test_a_certificate_of_another_model_is_refused():
    other, w = hc.solve(sharpe(), certificate=True).certificate, cp.Variable(3, nonneg=True)
    wider = cp.Problem(cp.Maximize(1 + MU @ w / cp.sqrt(cp.quad_form(w, S))), [cp.sum(w) == 1])
    with pytest.raises(hc.CertificateError):
        hc.verify(hc.from_cvxpy(wider), other)


def test_a_start_is_judged_by_the_model():
    with pytest.raises(hc.InputError, match=r"not feasible: the constraint 'constraints\[1\]' is 1.3,"):
        hc.solve(sharpe(), start=[1, 0, 0])


def test_a_point_that_the_model_rejects_is_never_returned(monkeypatch):
    monkeypatch.setattr(lowering.Program, "constrain", lambda program, row: program.add(Row({}, 0, 0)))
    x = cp.Variable(2, bounds=[-1, 1])
    result = hc.solve(hc.from_cvxpy(cp.Problem(cp.Maximize(cp.sum(x)), [cp.norm(x, 1) <= 1])))
    assert (result.status, result.x) == ("inaccurate", None) and "constraints[0]" in result.reason


def test_a_copy_in_memory_or_in_a_file_is_the_same_model(tmp_path):
    certificate = hc.solve(problem := sharpe(), certificate=True).certificate
    hc.write(problem, tmp_path / "model.json")
    for copy in (pickle.loads(pickle.dumps(problem)), hc.read(tmp_path / "model.json"), hc.read(SAMPLE)):
        assert copy.evaluate([0.2, 0.3, 0.5]) == problem.evaluate([0.2, 0.3, 0.5])
        assert not copy.is_feasible([1, 0, 0])
        assert hc.solve(copy).objective == pytest.approx(BEST)
    assert hc.verify(hc.read(tmp_path / "model.json"), certificate).bound >= BEST


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"sqrt"', '"exp"', r"operation is .exp.; give one of sum"),
        ('"w[2]", "w[0]"', '"w[2]", "v"', "give a variable's name"),
        ('"objective": ', '"objective": 9', "objective is 9"),
        ("[0, 3, 0.04]", "[0, 6, 0.04]", "count the operands"),
        ('"version": 2', '"version": 1', "version 1 has no key 'expressions'"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, old, new, message):
    assert old in (text := SAMPLE.read_text())
    (tmp_path / "model.json").write_text(text.replace(old, new, 1))
    with pytest.raises(hc.InputError, match=rf"line \d+: .*{message}"):
        hc.read(tmp_path / "model.json")
