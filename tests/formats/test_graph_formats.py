import gzip
import io

import networkx as nx
import numpy as np
import pytest
import scipy.io

import hierarchy_core as hc
from hierarchy_core.reading.loading import load

pytestmark = pytest.mark.filterwarnings("error")

ADJACENCY = [[0, 1.5, 2, 0, 0], [1.5, 0, -1, 0, 3], [2, -1, 0, 4, 0], [0, 0, 4, 0, 1], [0, 3, 0, 1, 0]]
NAMES, NUMBERS = ("Zoë", "José", "Max", "Ann Lee", "Åsa"), (1, 2, 3, 4, 5)
SAMPLES = {
    "graph.edges": ("edgelist", NUMBERS),
    "named.csv": ("edgelist", NAMES),
    "adjacency.csv": ("matrix", NAMES),
    "adjacency.txt": ("matrix", (0, 1, 2, 3, 4)),
    "graph.rudy": ("rudy", NUMBERS),
    "graph.metis": ("metis", NUMBERS),
    "graph.clq": ("dimacs", NUMBERS),
    "graph.mtx": ("matrix-market", NUMBERS),
    "graph.net": ("pajek", NAMES),
    "graph.gml": ("gml", NAMES),
    "graph.graphml": ("graphml", NAMES),
    "graph.json": ("json", NUMBERS),
}
SAVINGS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "windows": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "blank lines": lambda text: (text.replace("\n", "\n\n", 3) + "\n\n").encode(),
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_is_found_from_its_content(name, saving, samples, saved):
    loaded = load(saved(SAVINGS[saving]((samples / name).read_text("utf-8"))), "max-cut")
    assert f"({SAMPLES[name][0]}): 5 nodes, 6 edges" in loaded.summary
    assert loaded.problem.graph.labels == SAMPLES[name][1]
    assert loaded.problem.graph.adjacency.toarray().tolist() == ADJACENCY


def write_dense_market(graph, file):
    scipy.io.mmwrite(file, nx.to_numpy_array(graph))


def write_general_market(graph, file):
    scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph), symmetry="general")


@pytest.mark.parametrize(
    "write",
    [
        nx.write_gml,
        nx.write_graphml,
        nx.write_pajek,
        nx.write_edgelist,
        nx.write_weighted_edgelist,
        write_dense_market,
        write_general_market,
        lambda graph, file: np.savetxt(file, nx.to_numpy_array(graph)),
        lambda graph, file: np.savetxt(file, list(graph.edges(data="weight"))),
        lambda graph, file: nx.to_pandas_edgelist(graph).to_csv(file),
        lambda graph, file: nx.to_pandas_edgelist(graph).to_excel(file, startrow=2, startcol=1),
        lambda graph, file: nx.to_pandas_adjacency(graph).to_csv(file, sep=";", decimal=","),
        lambda graph, file: nx.to_pandas_adjacency(graph).to_csv(file, index=False),
        lambda graph, file: nx.to_pandas_adjacency(graph).to_excel(file),
    ],
)
def test_what_other_libraries_write(write, saved):
    graph, file = nx.karate_club_graph(), io.BytesIO()
    write(graph, file)
    assert (
        hc.read(saved(file.getvalue()), "max-cut").graph.adjacency.toarray() == nx.to_numpy_array(graph)
    ).all()


def test_binary_dimacs(edges):
    preamble = b"c a path and a chord\np edge 10 3\n"
    rows = b"\x00\x80" + bytes(6) + b"\x00\x00" + b"\x20\x80"
    assert edges(b"%d\n%b%b" % (len(preamble), preamble, rows)) == {(1, 2): 1, (3, 10): 1, (9, 10): 1}


@pytest.mark.parametrize(
    ("text", "size", "expected"),
    [
        ("4 2\n2\n1 4\n\n2\n", 4, {(1, 2): 1, (2, 4): 1}),
        ("3 1 011 2\n7 7 2 5\n8 8 1 5\n9 9\n", 3, {(1, 2): 5}),
        ("4 1\n1 2 7\n", 4, {(1, 2): 7}),
        ("*Vertices 3\n*Matrix\n0 2 0\n2 0 0\n0 0 0\n*Partition p\n*Vertices 3\n1\n1\n2\n", 3, {(1, 2): 2}),
        ("p col 3 2\ne 1 2\ne 2 1\n", 3, {(1, 2): 1}),
        ("%%MatrixMarket matrix coordinate integer symmetric\n3 3 2\n1 2 4\n2 1 4\n", 3, {(1, 2): 4}),
        ("graph[node[id 1]node[id 2]edge[source 1 target 2]edge[source 2 target 1]]", 2, {(1, 2): 1}),
        ("# 4\n0 1\n", 4, {(0, 1): 1}),
    ],
)
def test_isolated_nodes_and_repeated_edges(text, size, expected, edges, saved):
    assert edges(text) == expected
    assert hc.read(saved(text), "max-cut").size == size


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5 3\n1 2 1\n2 3 1\n", "line 1 declares 3 edges, but the file has 2"),
        ("3 2\n1 2 1\n2 9 1\n", "line 3: there is no node 9"),
        ("p edge 3 5\ne 1 2\n", "declares 5 edges"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 1x\n", "line 3: '1x'"),
        ("%%MatrixMarket matrix coordinate complex general\n2 2 1\n1 2 1 1\n", "a real matrix"),
        ("*Vertices 2\n*Edges\n1 2\n*Vertices 2\n", "line 4 begins a second network"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "not valid GML"),
        (
            '<graphml><graph><node id="a"/><edge source="a" target="b"/></graph></graphml>',
            "'b', which is no node",
        ),
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "XML entity"),
    ],
)
def test_damage_is_located(text, message, edges):
    with pytest.raises(hc.InputError, match=message):
        edges(text)
