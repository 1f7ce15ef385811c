"""The scripts in docs/examples, each against a value found another way."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(str(EXAMPLES / f"{name}.py"))


def test_signed_network(run, capsys):
    run("signed_network")
    printed = capsys.readouterr().out
    assert "polarity 3.2 (optimal)" in printed  # all eight edges among the five agree
    assert "undecided: Midway\n" in printed
    assert "Midway,undecided" in Path("camps.csv").read_text()


def test_graph_invariants(run, capsys):
    run("graph_invariants")
    printed = capsys.readouterr().out
    assert all(part in printed for part in ("Cheeger constant 1,", "conductance 1/3,", "5 edges among"))


def test_portfolio(run):
    found = run("portfolio")

    def best(assets):
        def loss(shares):
            gains = found["returns"][list(assets)].to_numpy() @ shares
            return -(gains.mean() - 0.002) / gains.std(ddof=1)

        size, budget = len(assets), {"type": "eq", "fun": lambda shares: shares.sum() - 1}
        return -minimize(
            loss, np.ones(size) / size, bounds=[(0.2, 1)] * size, constraints=budget, tol=1e-12
        ).fun

    choices = [assets for size in (1, 2, 3) for assets in itertools.combinations("ABCDEF", size)]
    assert found["answer"]["sharpe_ratio"] == pytest.approx(max(map(best, choices)), rel=1e-5)


def test_model_files(run):
    plans = [(a, b) for a in range(5) for b in range(10 - 2 * a)]
    best = max((9 * a + 7 * b - a * a + a * b - b * b) / (3 * a + 2 * b + 4) for a, b in plans)
    assert run("model_files")["result"].objective == best


def test_cvxpy_ratio(run):
    found = run("cvxpy_ratio")
    value, weight = found["value"], found["weight"]
    loads = [x for x in map(np.array, itertools.product(range(4), repeat=4)) if weight @ x <= 14]
    assert found["model"].value == max(
        (value @ x + 2 * x[0] * x[2] - x @ x) / (weight @ x + 4) for x in loads
    )


def test_picos_ratio(run):
    found = run("picos_ratio")
    points = [np.array(z) for z in itertools.product((0, 1), repeat=4) if any(z)]
    assert found["result"].objective == min(z @ found["matrix"].np @ z / z.sum() for z in points)
