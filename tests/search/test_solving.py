import math
import os
import signal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import hierarchy_core as hc
from hierarchy_core.search.bounds import subproblem
from hierarchy_plugins.problems import max_clique
from hierarchy_plugins.problems import polarity as polarity_of
from tests.search.instances import enumerated_optimum, max_mean, polarity


def test_a_problem_solved_by_hand():
    f, g = hc.Quadratic(q=[6, 4]), hc.Quadratic(q=[1, 1])
    result = hc.solve(hc.MIFQP(f, g, bounds=([2, 1], [3, 2]), integrality=1, sense="max"))
    assert (result.status, result.fraction, result.gap, result.x.tolist()) == (
        "optimal",
        Fraction(11, 2),
        0,
        [3, 1],
    )
    assert result.objective == result.bound == 5.5


@pytest.mark.parametrize(
    ("file", "problem", "optimum"),
    [
        ("signed/cloister.txt", "polarity", Fraction(82, 11)),
        ("maxmean/MDPI1_20.txt", "max-mean", Fraction("13.88")),
        ("expansion/karate.graph", "edge-expansion", Fraction(10, 17)),
        ("maxcut/g05_60.0", "max-cut", 536),
        ("clique/MANN_a9.clq.b", "max-clique", 16),
    ],
)
def test_published_optima(data, file, problem, optimum):
    result = hc.solve(hc.read(data / file, problem=problem), workers=1)
    assert (result.status, result.fraction, result.gap) == ("optimal", optimum, 0)


@pytest.mark.parametrize(
    ("file", "optimum"), [("boxqp/spar030-060-2.in", 1377.17308), ("qplib/HS118.QPS", 664.82045)]
)
def test_published_continuous_optima(data, file, optimum):
    result = hc.solve(hc.read(data / file), workers=1)
    assert result.status == "optimal" and result.fraction is None
    assert result.objective == pytest.approx(optimum, rel=1e-7) and result.bound == pytest.approx(
        optimum, rel=1e-4
    )


def test_a_clique_number_matches_networkx():
    graph = nx.gnp_random_graph(25, 0.6, seed=1)
    problem = max_clique(graph)
    result = hc.solve(problem, workers=1)
    assert result.objective == max(map(len, nx.find_cliques(graph))) and problem.is_feasible(result.x)


def test_a_seed_repeats_a_run():
    first, second = (hc.solve(polarity(24, 5), seed=7, cuts=False, workers=1) for _ in range(2))
    assert first.nodes == second.nodes > 3 and (first.x == second.x).all()
    assert first.history[-1].iterations == second.history[-1].iterations


def test_sign_symmetry_is_searched_once(no_shortcuts):
    claims = hc.solve(polarity(9, 1), cuts=False, certificate=True, workers=1).evidence.claims
    assert any(decision.side == 0 for claim in claims for decision in claim.path)


def test_a_node_limit_leaves_a_valid_bound_and_its_proof(no_shortcuts):
    problem = max_mean(14, 3)
    result = hc.solve(problem, node_limit=2, cuts=False, certificate=True, workers=1)
    assert (result.status, result.nodes) == ("node_limit", 2)
    assert enumerated_optimum(problem) <= result.bound < math.inf
    assert "at most" in hc.verify(problem, result.certificate).statement


def test_ctrl_c_returns_the_best_point_and_a_bound():
    seen = []

    def interrupt(progress):
        if progress.objective is not None and not seen:
            seen.append(progress)
            os.kill(os.getpid(), signal.SIGINT)

    problem = max_mean(16, 0)
    result = hc.solve(problem, callback=interrupt, workers=1)
    assert result.status == "interrupted" and problem.is_feasible(result.x)
    assert (
        seen[0].objective <= result.objective <= float(enumerated_optimum(problem)) <= result.bound < math.inf
    )


def test_the_history_closes_in_on_the_optimum():
    result = hc.solve(polarity(24, 5), cuts=False, workers=1)
    bounds = [entry.bound for entry in result.history]
    values = [entry.objective for entry in result.history if entry.objective is not None]
    assert bounds == sorted(bounds, reverse=True) and values == sorted(values) and result.history[-1].gap == 0


def test_a_loose_gap_is_met_with_less_work():
    exact, loose = (hc.solve(polarity(24, 5), gap=gap, cuts=False, workers=1) for gap in (None, 0.2))
    assert loose.status == "optimal" and 0 < loose.gap <= 0.2 and loose.nodes < exact.nodes
    assert loose.objective <= exact.objective <= loose.bound


def test_a_starting_point_is_kept_or_refused():
    problem, start = max_mean(30, 0), np.r_[1.0, 1, np.zeros(28)]
    result = hc.solve(problem, time_limit=0, start=start)
    assert (result.status, result.objective) == ("time_limit", problem.evaluate(start))
    with pytest.raises(hc.InputError, match="not feasible: row 0"):
        hc.solve(problem, start=np.zeros(30))
    with pytest.raises(hc.InputError, match="give 30 numbers"):
        hc.solve(problem, start=[1, 1])


@pytest.mark.parametrize(
    "option", [{"gap": -1}, {"gap": math.nan}, {"seed": 0.5}, {"time_limit": -1}, {"node_limit": "x"}]
)
def test_a_bad_option_is_an_error(option):
    with pytest.raises(hc.InputError, match="give a"):
        hc.solve(max_mean(4, 0), **option)


def test_a_variable_that_nothing_bounds_is_named():
    result = hc.solve(hc.MIFQP(hc.Quadratic([[0, 1], [1, -1]]), bounds=(0, [1, None]), names="ab"))
    assert (result.status, result.certified) == ("inaccurate", False) and "nothing bounds b" in result.reason


@pytest.mark.parametrize("problem", [max_mean(7, 1), polarity(5, 2)])
def test_a_numerical_failure_never_prunes(problem, monkeypatch, no_shortcuts):
    def fail(*arguments):
        raise np.linalg.LinAlgError

    monkeypatch.setattr(subproblem, "cutting_loop", fail)
    result = hc.solve(problem, workers=1)
    assert result.fraction == enumerated_optimum(problem) and result.nodes > 100


def test_a_large_sparse_problem_gets_a_local_search_and_an_eigenvalue_bound():
    size, camp = 3000, 12
    random = np.random.default_rng(0)
    ends = random.integers(camp, size, (2, 2 * size))
    noise = sparse.coo_array((random.choice([-1.0, 1.0], 2 * size), ends), (size, size))
    sides = sparse.csr_array(np.pad(np.resize([1.0, -1.0], camp), (0, size - camp))[None])
    upper = sparse.triu(noise + sides.T @ sides, 1)
    problem = polarity_of(upper + upper.T)
    result = hc.solve(problem, memory_limit="50MB", certificate=True)
    # The planted camps are a balanced clique, whose eigenvalue no other part of the graph reaches.
    assert (result.status, result.fraction, result.nodes, result.certified) == ("optimal", camp - 1, 0, True)
    assert hc.verify(problem, result.certificate).statement


def test_too_little_memory_is_a_status():
    problem = max_mean(15, 0)
    result = hc.solve(problem, memory_limit=1000)
    assert result.status == "too_large" and result.fraction == enumerated_optimum(problem) < result.bound


def test_open_nodes_beyond_their_memory_are_searched_depth_first():
    problem = polarity(24, 5)
    roomy, tight = (hc.solve(problem, cuts=False, memory_limit=limit, workers=1) for limit in (None, 900_000))
    assert tight.status == "optimal" and tight.fraction == roomy.fraction


def test_a_search_of_hundreds_of_variables_starts_from_the_signed_eigenvalue():
    problem = polarity(320, 0)
    result = hc.solve(problem, node_limit=0, certificate=True, workers=1)
    largest = np.linalg.eigvalsh(problem.numerator.Q.toarray())[-1]
    assert result.bound == pytest.approx(largest, rel=1e-4)
    assert "at most" in hc.verify(problem, result.certificate).statement
