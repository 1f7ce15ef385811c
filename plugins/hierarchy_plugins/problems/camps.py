"""Polarity: two hostile camps in a signed network."""

import os
from collections.abc import Mapping
from typing import Annotated, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hierarchy_core import TFQP, Quadratic
from hierarchy_core.extend import Floats, Graph, GraphOptions, ProblemFamily, Recipe, as_graph
from hierarchy_plugins.problems.node_weights import resolve_node_weights
from hierarchy_plugins.problems.scaling import decimal_scale, scaled, scaled_matrix
from hierarchy_plugins.problems.subsets import MaxSize, MinSize, Size, labelled, size_limits, size_options


class PolarityProblem(TFQP):
    """Maximise x'Ax / x'Diag(w)x over ternary x other than 0. The signs of x are the camps."""

    def __init__(self, graph: Graph, weights: Floats, support: tuple[int, int]) -> None:
        scale = decimal_scale(graph.adjacency.data, weights)
        super().__init__(
            Quadratic(scaled_matrix(graph.adjacency, scale)),
            Quadratic(sparse.diags_array(scaled(weights, scale))),
            nonzero=True,
            support=support,
            sense="max",
            names=graph.labels,
        )
        options = size_options(graph, *support)
        if (weights != 1).any():
            options["node_weights"] = weights.tolist()
        self.graph, self.recipe = graph, Recipe(Polarity.name, graph, options)

    def answer(self, x: Any) -> dict[str, Any]:
        """The camps, the larger first, and how many edges among their members fit the split."""
        side = np.rint(np.asarray(x, dtype=float))
        side *= np.sign(side.sum()) or side[np.abs(side).argmax()]
        tails, heads, weights = self.graph.edges()
        fit = weights * side[tails] * side[heads]
        return {
            "polarity": self.evaluate(side),
            "camp_a": labelled(self.graph, side > 0),
            "camp_b": labelled(self.graph, side < 0),
            "undecided": labelled(self.graph, side == 0),
            "agreeing_edges": int((fit > 0).sum()),
            "disagreeing_edges": int((fit < 0).sum()),
        }


def polarity(
    graph: Any,
    *,
    node_weights: Annotated[
        str | os.PathLike[str] | Mapping[Any, float] | ArrayLike | None,
        "Positive weights of the nodes: 'degree', or a file with a node and its weight on each line.",
    ] = None,
    size: Size = None,
    min_size: MinSize = None,
    max_size: MaxSize = None,
    **reading: Unpack[GraphOptions],
) -> PolarityProblem:
    """Two camps, friendly within and hostile between: max x'Ax / x'Diag(w)x, x ternary and not 0.

    An edge counts twice. The sizes count both camps together. `node_weights` may also be a mapping from
    labels to weights, or a vector in the order of the nodes.
    """
    data = as_graph(graph, True, **reading)
    weights = resolve_node_weights(data, node_weights)
    return PolarityProblem(data, weights, size_limits(data, size, min_size, max_size))


class Polarity(ProblemFamily):
    """The two most polarised camps of a signed network."""

    name = "polarity"
    signed = True
    build = staticmethod(polarity)
