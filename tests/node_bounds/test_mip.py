"""`certify=False`: HiGHS's MIP solver under Dinkelbach's method, against enumeration."""

import itertools
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import highspy
import numpy as np
import pytest
from scipy import optimize

import hierarchy_core as hc
from hierarchy_core.extend import NodeBound, NodeResult
from hierarchy_plugins.node_bounds import mip


def small(seed):
    """A problem and its optimum, which is None if it has no point. The objective is scaled by 2^k."""
    random, sense = np.random.default_rng(seed), ("min", "max")[seed % 2]
    top, bottom, matrix = random.integers(-9, 10, 5), random.integers(0, 6, 5), random.integers(-4, 5, (3, 5))
    lower = random.integers(-5, 4, 3)
    upper, scale = lower + random.integers(0, 7, 3), Fraction(2) ** int(random.choice([0, 0, -30, 30]))
    f, g = hc.Quadratic(None, top * float(scale)), hc.Quadratic(None, bottom, 26)
    if ternary := seed % 5 == 0:
        problem = hc.TFQP(f, g, support=(2, 3), constraints=(matrix, lower, upper), sense=sense)
    else:
        problem = hc.MIFQP(
            f, g, constraints=(matrix, lower, upper), bounds=(-1, 2), integrality=1, sense=sense
        )
    points = np.array(list(itertools.product(range(-1, 2 if ternary else 3), repeat=5)))
    kept = ((lower <= points @ matrix.T) & (points @ matrix.T <= upper)).all(axis=1)
    kept &= np.isin(np.count_nonzero(points, axis=1), (2, 3)) | (not ternary)
    values = [scale * Fraction(int(top @ x), int(bottom @ x) + 26) for x in points[kept]]
    return problem, (min if sense == "min" else max)(values, default=None)


def hard():
    """A knapsack with many rows, which no solver finishes within a test."""
    random = np.random.default_rng(0)
    use = random.integers(1, 1000, (30, 250))
    f, g = (
        hc.Quadratic(None, use.sum(axis=0) // 30 + random.integers(0, 500, 250)),
        hc.Quadratic(None, use[0], 1e6),
    )
    return hc.MIFQP(
        f, g, constraints=(use, None, use.sum(axis=1) // 4), bounds=(0, 1), integrality=1, sense="max"
    )


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_enumeration(seed):
    problem, best = small(seed)
    result = hc.solve(problem, certify=False, workers=1)
    assert (result.status, result.fraction) == ("infeasible" if best is None else "optimal", best)
    if "mip" in result.node_bounds:  # else presolve has settled it
        assert not result.certified and "not proved" in result.reason and "not certified" in str(result)
        assert result.certificate is None
    assert not {"linear", "enumeration"} & set(result.node_bounds)


@pytest.mark.parametrize("gap", [None, 0])
@pytest.mark.parametrize("seed", range(6))
def test_mixed_variables_against_a_charnes_cooper_program_for_each_choice(seed, gap):
    random = np.random.default_rng(seed)
    top, bottom, matrix = random.uniform(-1, 5, 7), random.uniform(0.1, 2, 7), random.uniform(0.1, 1, (3, 7))
    f, g = hc.Quadratic(None, top), hc.Quadratic(None, bottom, 4.5)
    integer = np.arange(7) < 3
    bounds = (0, np.where(integer, 1, np.inf))
    problem = hc.MIFQP(f, g, constraints=(matrix, None, 3), bounds=bounds, integrality=integer, sense="max")
    best = -np.inf
    for z in itertools.product((0, 1), repeat=3):
        rows, norm = np.c_[matrix[:, 3:], matrix[:, :3] @ z - 3], np.r_[bottom[3:], bottom[:3] @ z + 4.5]
        best = max(best, -optimize.linprog(-np.r_[top[3:], top[:3] @ z], rows, np.zeros(3), [norm], [1]).fun)
    result = hc.solve(problem, gap=gap, certify=False, workers=1)
    assert (result.status, result.certified, result.exactly_feasible) == ("optimal", False, True)
    assert result.objective == pytest.approx(best, rel=1e-4 if gap is None else 1e-9)
    assert result.bound >= best * (1 - 1e-9)


def test_a_quadratic_problem_stays_certified():
    problem = hc.MIFQP(hc.Quadratic([[1, -3], [-3, 2]]), bounds=(0, 2), integrality=1)
    result = hc.solve(problem, certify=False)
    assert (result.status, result.objective, result.certified, result.reason) == ("optimal", -12, True, None)
    with pytest.raises(hc.InputError, match="'mip' needs a linear"):
        hc.solve(problem, certify=False, node_bounds="mip")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"node_bounds": "mip"}, "'mip' proves nothing; allow it with certify=False"),
        ({"certify": False, "certificate": True}, "a certificate is made of proofs"),
        ({"certify": False, "checkpoint": "unused"}, "a checkpoint is made of proofs"),
        ({"certify": "no"}, "give True or False"),
    ],
)
def test_what_does_not_go_together(options, words):
    with pytest.raises(hc.InputError, match=words):
        hc.solve(small(4)[0], **options)


def test_a_certified_run_hands_out_no_trust():
    class Sly(NodeBound):
        name = "sly"

        def seconds(self, node):
            return 0.0

        def bound(self, node):
            return NodeResult(node.trust(np.inf))

    with pytest.raises(hc.PluginError, match="no proof"):
        hc.solve(small(4)[0], node_bounds=Sly(), workers=1)


@pytest.mark.parametrize("named", [None, "mip"])
@pytest.mark.parametrize("status", ["kSolveError", "kUnknown", "kUnboundedOrInfeasible"])
def test_the_certified_bounds_take_over_from_a_failure(monkeypatch, status, named):
    monkeypatch.setattr(mip, "_status_after_run", lambda solver: status)
    problem, best = small(4)
    result = hc.solve(problem, certify=False, node_bounds=named, workers=1)
    assert (result.status, result.fraction, result.certified) == ("optimal", best, True)
    assert {"mip", "linear"} <= set(result.node_bounds)


def test_a_coefficient_that_highs_would_drop_is_not_trusted_to_it():
    rows = ([[1, -1e-10]], None, 0.5)
    problem = hc.MIFQP(
        hc.Quadratic(None, [-1, 0]), constraints=rows, bounds=(0, [9, 3e10]), integrality=[1, 0]
    )
    result = hc.solve(problem, certify=False, workers=1)
    assert result.certified and result.bound <= -3


def test_a_workers_trust_is_reported():
    with ThreadPoolExecutor(2) as pool:
        result = hc.solve(small(4)[0], certify=False, executor=pool, workers=2)
    assert (result.fraction, result.certified) == (small(4)[1], False)


def test_a_larger_pool_of_threads_is_no_failure():
    def solve():  # HiGHS has a pool for each calling thread
        earlier = highspy.Highs()
        earlier.setOptionValue("output_flag", False)
        earlier.setOptionValue("threads", 2)
        earlier.run()
        return hc.solve(small(4)[0], certify=False, workers=1)

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(solve).result().node_bounds == ("mip",)


def test_ctrl_c_ends_highs_with_its_point_and_bound():
    def press(progress):
        if progress.bound is not None and progress.objective and not pressed:
            pressed.append(progress)
            signal.raise_signal(signal.SIGINT)

    pressed, problem = [], hard()
    result = hc.solve(problem, certify=False, workers=1, callback=press)
    assert (result.status, result.certified) == ("interrupted", False)
    assert problem.is_feasible(result.x) and result.objective < result.bound < np.inf


def test_an_error_in_a_callback_comes_through():
    def refuse(progress):
        if progress.objective:
            raise KeyError("mine")

    with pytest.raises(KeyError, match="mine"):
        hc.solve(hard(), certify=False, workers=1, callback=refuse)


def test_only_a_default_run_at_its_limit_mentions_the_option():
    assert "certify=False" in hc.solve(hard(), node_limit=0, workers=1).reason
    assert hc.solve(hard(), node_limit=0, node_bounds="linear", workers=1).reason is None
    assert hc.solve(small(4)[0], workers=1).reason is None


def test_from_cvxpy():
    cp = pytest.importorskip("cvxpy")
    x = cp.Variable(3, boolean=True)
    ratio = np.array([9, 5, 7]) @ x / (np.array([4, 1, 2]) @ x + 3)
    model = cp.Problem(cp.Maximize(ratio), [np.array([3, 2, 2]) @ x <= 5])
    assert model.solve(method="copos", certify=False) == 2 and model.status == "optimal"
    assert not model.solver_stats.extra_stats.certified


def test_from_the_command_line(tmp_path):
    problem, best = small(4)
    hc.write(problem, path := tmp_path / "model.json")
    command = [sys.executable, "-c", "from hierarchy_core.cli import main; main()", "solve", path]
    printed = subprocess.run(
        [*command, "--no-certify", "--json"], capture_output=True, text=True, check=True
    ).stdout
    assert '"certified": false' in printed and f'"fraction": "{best}"' in printed
