"""Each model against its definition, computed by NetworkX on every subset of small seeded graphs."""

import itertools
import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hierarchy_core as hc
from hierarchy_plugins import problems


def seeded(seed, signed=False):
    """Seven named nodes with decimal weights; seed 1 has two components, and seed 2 an isolated node."""
    random = np.random.default_rng(seed)
    graph = nx.empty_graph("gabcdef")
    for u, v in itertools.combinations(graph, 2):
        apart = (seed == 1 and (u < "d") != (v < "d")) or (seed == 2 and "c" in (u, v))
        if random.random() < 0.65 and not apart:
            graph.add_edge(
                u, v, weight=random.integers(1, 30) / 10 * (random.choice([-1, 1]) if signed else 1)
            )
    return graph


def cut(graph, nodes):
    return nx.cut_size(graph, nodes, weight="weight")


def inside(graph, nodes):
    return graph.subgraph(nodes).size("weight")


def splits(graph, nodes):
    return 0 < nx.volume(graph, nodes) < 2 * graph.size()


DEFINITIONS = [
    ("densest-subgraph", {}, lambda g, s: s, lambda g, s: inside(g, s) / len(s)),
    ("densest-subgraph", {"size": 3}, lambda g, s: len(s) == 3, lambda g, s: inside(g, s) / 3),
    ("densest-subgraph", {"min_size": 6}, lambda g, s: len(s) >= 6, lambda g, s: inside(g, s) / len(s)),
    ("densest-subgraph", {"max_size": 2}, lambda g, s: 1 <= len(s) <= 2, lambda g, s: inside(g, s) / len(s)),
    ("max-mean", {}, lambda g, s: len(s) >= 2, lambda g, s: inside(g, s) / len(s)),
    ("max-cut", {}, lambda g, s: True, cut),
    (
        "edge-expansion",
        {},
        lambda g, s: 0 < len(s) < len(g),
        lambda g, s: nx.edge_expansion(g, s, weight="weight"),
    ),
    ("conductance", {}, splits, lambda g, s: nx.conductance(g, s, weight="weight")),
    ("normalized-cut", {}, splits, lambda g, s: nx.normalized_cut_size(g, s, weight="weight")),
]
MAXIMISED = ("densest-subgraph", "max-mean", "max-cut")


def subsets(graph):
    return [set(nodes) for size in range(len(graph) + 1) for nodes in itertools.combinations(graph, size)]


def enumerated(problem, levels=(0, 1)):
    points = [x for x in itertools.product(levels, repeat=problem.size) if problem.is_feasible(x)]
    return (max if problem.sense == "max" else min)(points, key=problem.evaluate)


def solved(problem):
    result = hc.solve(problem, time_limit=60)
    assert result.status == "optimal"
    return result.x


@pytest.mark.parametrize("optimum", [enumerated, solved])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("name", "options", "allowed", "value"), DEFINITIONS)
def test_subset_problems_match_their_definitions(name, options, allowed, value, seed, optimum):
    graph = seeded(seed, signed=name in ("max-mean", "max-cut"))
    best = (max if name in MAXIMISED else min)(value(graph, s) for s in subsets(graph) if allowed(graph, s))
    problem = hc.read(graph, name, **options)
    x = optimum(problem)
    answer = json.loads(json.dumps(problem.answer(x)))
    chosen = set(answer.get("nodes", answer.get("side")))
    assert problem.evaluate(x) == pytest.approx(best, abs=1e-12)
    assert allowed(graph, chosen)
    assert value(graph, chosen) == pytest.approx(best, abs=1e-12)


@pytest.mark.parametrize(
    "optimum", [lambda problem: enumerated(problem, (-1, 0, 1)), solved], ids=["enumerated", "solved"]
)
@pytest.mark.parametrize(
    ("seed", "least", "most", "weighted"), [(0, 1, 6, False), (1, 2, 3, True), (2, 6, 6, True)]
)
def test_polarity_matches_its_definition(seed, least, most, weighted, optimum):
    graph = seeded(seed, signed=True)
    graph.remove_node("g")
    weights = {node: 1 + k / 4 * weighted for k, node in enumerate(graph)}

    def value(side):
        agreement = sum(w * side[u] * side[v] for u, v, w in graph.edges(data="weight"))
        return 2 * agreement / sum(weights[node] for node in graph if side[node])

    sides = [
        signs for signs in itertools.product((-1, 0, 1), repeat=6) if least <= np.count_nonzero(signs) <= most
    ]
    best = max(value(dict(zip(graph, signs, strict=True))) for signs in sides)
    problem = problems.polarity(graph, node_weights=weights, min_size=least, max_size=most)
    answer = problem.answer(optimum(problem))
    side = {
        node: sign for key, sign in (("camp_a", 1), ("camp_b", -1), ("undecided", 0)) for node in answer[key]
    }
    assert (answer["polarity"], value(side)) == pytest.approx((best, best), abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["max-clique", "stable-set"])
def test_cliques_match_networkx_in_both_forms(name, seed):
    graph = seeded(seed)
    joined = graph if name == "max-clique" else nx.complement(graph)
    best = max(map(len, nx.find_cliques(joined)))
    problem = pickle.loads(pickle.dumps(hc.read(graph, name)))
    twin = problem.discrete_form()
    binary = np.array(enumerated(twin.problem), dtype=float)
    assert twin.problem.evaluate(binary) == best
    assert problem.evaluate(twin.to_original(binary)) == pytest.approx(best, rel=1e-12)
    for x in np.random.default_rng(seed).dirichlet(np.full(7, 0.4), size=20):
        nodes = problem.answer(x)["nodes"]
        assert all(joined.has_edge(*pair) for pair in itertools.combinations(nodes, 2))
        assert problem.evaluate(x) <= len(nodes) + 1e-12
        assert twin.problem.evaluate(twin.from_original(x)) == len(nodes) <= best


@pytest.mark.parametrize(
    ("name", "options", "key", "expected"),
    [
        ("edge-expansion", {}, "edge_expansion", 1),
        ("conductance", {}, "conductance", 1 / 3),
        ("densest-subgraph", {"size": 5}, "edges", 5),
        ("max-cut", {}, "cut_edges", 12),
        ("stable-set", {}, "size", 4),
        ("max-clique", {}, "size", 2),
    ],
)
def test_the_petersen_graph(name, options, key, expected):
    problem = hc.read("networkx:petersen", name, **options)
    assert problem.answer(solved(problem))[key] == expected


@pytest.mark.parametrize(
    "form",
    [
        nx.to_numpy_array,
        nx.to_scipy_sparse_array,
        nx.to_pandas_adjacency,
        nx.to_pandas_edgelist,
        nx.DiGraph,
        nx.MultiGraph,
        lambda graph: np.triu(nx.to_numpy_array(graph)),
        lambda graph: nx.to_pandas_adjacency(graph).iloc[:, ::-1],
    ],
)
def test_every_kind_of_data_gives_the_same_graph(form):
    graph = nx.convert_node_labels_to_integers(seeded(0, signed=True))
    assert (problems.polarity(form(graph)).graph.adjacency.toarray() == nx.to_numpy_array(graph)).all()


def test_short_decimals_become_integers_without_changing_the_value():
    problem = problems.max_mean(nx.Graph([(0, 1, {"weight": 0.1}), (1, 2, {"weight": 0.25})]))
    assert problem.numerator([1, 1, 1]) == 35
    assert problem.evaluate([1, 1, 1]) == 35 / 300


def test_node_weights_come_from_degrees_a_series_or_a_file(tmp_path):
    graph = nx.Graph([("a", "b", {"weight": 2}), ("b", "c", {"weight": -1})])
    (tmp_path / "weights.csv").write_text("node;size\nc;1\nb;3,0\na;2\n")
    for given in ("degree", pd.Series({"c": 1, "a": 2, "b": 3}), [2, 3, 1], tmp_path / "weights.csv"):
        assert problems.polarity(graph, node_weights=given).denominator.Q.diagonal().tolist() == [2, 3, 1]


@pytest.mark.parametrize(
    ("name", "graph", "options", "message"),
    [
        ("densest-subgraph", nx.path_graph(3), {"size": 4}, "the graph has 3"),
        ("densest-subgraph", nx.path_graph(3), {"size": 2, "min_size": 1}, "give it alone"),
        ("densest-subgraph", nx.path_graph(3), {"size": 1.5}, "whole number"),
        ("polarity", nx.path_graph(3), {"min_size": 3, "max_size": 2}, "below the least size"),
        ("polarity", nx.path_graph(3), {"node_weights": [1, 0, 1]}, "node 1 has the weight 0"),
        ("polarity", nx.path_graph(3), {"node_weights": {0: 1, 1: 1}}, "node 2 has no weight"),
        ("conductance", nx.empty_graph(3), {}, "at least one edge"),
        ("conductance", nx.Graph([(0, 1, {"weight": -1})]), {}, "positive weights"),
        ("edge-expansion", nx.empty_graph(1), {}, "two nodes"),
        ("max-cut", nx.Graph(), {}, "no nodes"),
        ("max-cut", nx.path_graph(3), {"size": 2}, "--size does not apply"),
        ("max-cut", nx.Graph([(0, 1, {"weight": "heavy"})]), {}, "'heavy'"),
        ("max-cut", np.ones((2, 3)), {}, "square"),
    ],
)
def test_bad_input_is_explained(name, graph, options, message):
    with pytest.raises(hc.InputError, match=message):
        hc.read(graph, name, **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["edge-expansion", "densest-subgraph"])
def test_signs_that_cancel_draw_a_warning(name):
    feud = nx.Graph([("a", "b", {"weight": 1}), ("b", "c", {"weight": -1})])
    with pytest.warns(hc.HierarchyWarning, match="negative edges cancel.*--unweighted"):
        hc.read(feud, name)
    hc.read(feud, name, unweighted=True)


def test_a_problem_is_suggested_by_its_other_name():
    with pytest.raises(hc.PluginError, match="did you mean 'edge-expansion'"):
        hc.read(nx.path_graph(3), "cheeger")


@pytest.mark.parametrize("bridge", [0, 1e-9, 1e-17])
def test_a_light_cut_does_not_drown_in_the_rounding_of_the_degrees(bridge):
    graph = nx.barbell_graph(3, 0)
    nx.set_edge_attributes(graph, {edge: (k + 1) / 3 for k, edge in enumerate(graph.edges)}, "weight")
    graph.edges[2, 3]["weight"] = bridge
    result = hc.solve(problems.edge_expansion(graph), workers=1)
    assert result.objective == pytest.approx(bridge / 3, rel=1e-9, abs=0)


def test_a_node_of_tiny_volume_does_not_let_the_empty_set_in():
    graph = nx.Graph([(0, 1), (1, 2), (0, 2), (2, 3, {"weight": 1e-14})])
    assert hc.solve(problems.conductance(graph), workers=1).objective == pytest.approx(1)
