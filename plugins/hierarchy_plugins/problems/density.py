"""Sets with much weight inside for their size."""

import math
from typing import Any, Unpack

import numpy as np
from scipy import sparse

from hierarchy_core import Quadratic
from hierarchy_core.extend import Graph, GraphOptions, ProblemFamily, Recipe, as_graph
from hierarchy_plugins.problems.scaling import decimal_scale, scaled_matrix
from hierarchy_plugins.problems.subsets import (
    MaxSize,
    MinSize,
    Size,
    SubsetProblem,
    labelled,
    size_limits,
    size_options,
    warn_of_signs,
)


class DensityProblem(SubsetProblem):
    """Maximise the weight of the edges inside S over the size of S, between two sizes."""

    def __init__(self, name: str, graph: Graph, least: int, most: int, smallest: int = 1) -> None:
        scale = decimal_scale(graph.adjacency.data)
        ones = np.ones(graph.size)
        super().__init__(
            Recipe(name, graph, size_options(graph, least, most, smallest)),
            Quadratic(sparse.triu(scaled_matrix(graph.adjacency, scale))),
            Quadratic(q=scale * ones),
            constraints=(ones, least, most),
            sense="max",
        )

    def answer(self, x: Any) -> dict[str, Any]:
        """The chosen nodes, with the number and the weight of the edges among them."""
        chosen = self.chosen(x)
        tails, heads, weights = self.graph.edges()
        inside = chosen[tails] & chosen[heads]
        return {
            "density": self.evaluate(chosen),
            "nodes": labelled(self.graph, chosen),
            "size": int(chosen.sum()),
            "edges": int(inside.sum()),
            "weight": math.fsum(weights[inside]),
        }


def densest_subgraph(
    graph: Any,
    *,
    size: Size = None,
    min_size: MinSize = None,
    max_size: MaxSize = None,
    **reading: Unpack[GraphOptions],
) -> DensityProblem:
    """Maximise the weight of the edges inside S over |S|. With `size=k` this is the densest k-subgraph."""
    data = as_graph(graph, **reading)
    warn_of_signs(data, "density")
    return DensityProblem(DensestSubgraph.name, data, *size_limits(data, size, min_size, max_size))


def max_mean(
    graph: Any, *, min_size: MinSize = None, max_size: MaxSize = None, **reading: Unpack[GraphOptions]
) -> DensityProblem:
    """Max-mean dispersion: maximise the sum of d_ij over the pairs in S, over |S|. By default |S| >= 2."""
    data = as_graph(graph, **reading)
    return DensityProblem(
        MaxMean.name, data, *size_limits(data, None, min_size, max_size, smallest=2), smallest=2
    )


class DensestSubgraph(ProblemFamily):
    """The subgraph with the most edges per node, of any or a given size."""

    name = "densest-subgraph"
    build = staticmethod(densest_subgraph)


class MaxMean(ProblemFamily):
    """Max-mean dispersion: the set with the greatest sum of distances per member."""

    name = "max-mean"
    build = staticmethod(max_mean)
