import networkx as nx
import pytest

import hierarchy_core as hc
from hierarchy_core.extend import EdgeList, as_graph

pytestmark = pytest.mark.filterwarnings("error")

CONFLICT = EdgeList(("a", "b"), [0, 1, 0], [1, 0, 1], [2, -3, 7])
LOOP = EdgeList(("a", "b"), [0, 1], [1, 1], [1, 5])


@pytest.mark.parametrize(
    ("rule", "weight"), [("mean", 2), ("sum", 6), ("min", -3), ("max", 7), ("first", 2), ("last", 7)]
)
def test_a_chosen_rule_is_silent(rule, weight):
    assert as_graph(CONFLICT, merge=rule).adjacency.toarray().tolist() == [[0, weight], [weight, 0]]


@pytest.mark.parametrize(
    ("graph", "message", "option", "adjacency", "note"),
    [
        (CONFLICT, "-3 and 7 between 'a' and 'b'", "merge", [[0, 2], [2, 0]], "2 repeated listings merged"),
        (LOOP, "self-loop, the first at node 'b'", "loops", [[0, 1], [1, 0]], "1 self-loop dropped"),
        (nx.DiGraph([(0, 1)]), "one-way arc", "merge", [[0, 1], [1, 0]], "directions ignored"),
    ],
)
def test_a_default_that_changes_the_data_warns_and_can_be_made_an_error(
    graph, message, option, adjacency, note
):
    with pytest.warns(hc.HierarchyWarning, match=f"{message}.*--{option}"):
        merged = as_graph(graph)
    assert merged.adjacency.toarray().tolist() == adjacency
    assert note in str(merged)
    with pytest.raises(hc.InputError, match=message):
        as_graph(graph, **{option: "error"})


def test_a_kept_loop_stands_once_on_the_diagonal():
    assert as_graph(LOOP, loops="keep").adjacency.toarray().tolist() == [[0, 1], [1, 5]]


@pytest.mark.parametrize(("problem", "weights"), [("polarity", [-1, 1]), ("max-cut", [1, 1])])
def test_unweighted_keeps_signs_only_for_polarity(problem, weights):
    graph = EdgeList((0, 1, 2), [0, 1, 0], [1, 2, 2], [-4, 0.5, 0])
    assert hc.read(graph, problem, unweighted=True).graph.edges()[2].tolist() == weights
