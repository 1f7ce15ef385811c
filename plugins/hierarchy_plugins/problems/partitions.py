"""Cuts of a graph: the heaviest, and the lightest for their size or volume."""

import math
from typing import Any, Unpack

import numpy as np
from scipy import sparse

from hierarchy_core import InputError, Quadratic
from hierarchy_core.extend import (
    Floats,
    Graph,
    GraphOptions,
    ProblemFamily,
    Recipe,
    Sparse,
    as_graph,
    check_limit,
)
from hierarchy_plugins.problems.scaling import decimal_scale, scaled_matrix
from hierarchy_plugins.problems.subsets import SubsetProblem, labelled, warn_of_signs


class CutProblem(SubsetProblem):
    """A problem about the cut between a set and the rest, whose weight is x'Lx for the Laplacian L."""

    def answer(self, x: Any) -> dict[str, Any]:
        """The two sides, with the number and the weight of the edges between them."""
        chosen = self.chosen(x)
        tails, heads, weights = self.graph.edges()
        cut = chosen[tails] != chosen[heads]
        return {
            self.recipe.problem.replace("-", "_"): self.evaluate(chosen),
            "side": labelled(self.graph, chosen),
            "other_side": labelled(self.graph, ~chosen),
            "cut_edges": int(cut.sum()),
            "cut_weight": math.fsum(weights[cut]),
        }


def max_cut(graph: Any, **reading: Unpack[GraphOptions]) -> CutProblem:
    """Maximise the weight of the cut. The last node stays outside the set, since both sides give one cut."""
    data = as_graph(graph, **reading)
    adjacency, scale = _weights(data)
    upper = np.arange(data.size) < data.size - 1
    return CutProblem(Recipe(MaxCut.name, data), _cut_weight(adjacency), scale, upper=upper, sense="max")


def edge_expansion(graph: Any, **reading: Unpack[GraphOptions]) -> CutProblem:
    """The Cheeger constant, or isoperimetric number: minimise cut(S) / |S| with 1 <= |S| <= n/2."""
    data = as_graph(graph, **reading)
    if data.size < 2:
        raise InputError("a graph of one node has no cut; give at least two nodes")
    warn_of_signs(data, "edge expansion")
    adjacency, scale = _weights(data)
    ones = np.ones(data.size)
    return CutProblem(
        Recipe(EdgeExpansion.name, data),
        _cut_weight(adjacency),
        Quadratic(q=scale * ones),
        constraints=(ones, 1, data.size // 2),
    )


def conductance(graph: Any, **reading: Unpack[GraphOptions]) -> CutProblem:
    """Minimise cut(S) / vol(S) with 0 < vol(S) <= vol(V)/2, where a volume is a sum of weighted degrees."""
    data = as_graph(graph, **reading)
    adjacency, _ = _weights(data)
    degrees = adjacency.sum(axis=1)
    smaller_side = _smaller_side(data, degrees)
    return CutProblem(
        Recipe(Conductance.name, data), _cut_weight(adjacency), Quadratic(q=degrees), **smaller_side
    )


def normalized_cut(graph: Any, **reading: Unpack[GraphOptions]) -> CutProblem:
    """Minimise cut(S)/vol(S) + cut(S)/vol(V - S), that is vol(V) cut(S) / (vol(S) vol(V - S))."""
    data = as_graph(graph, **reading)
    check_limit(data.size, "rows of a dense matrix", "the denominator of a normalized cut")
    adjacency, _ = _weights(data)
    degrees = adjacency.sum(axis=1)
    smaller_side, volume = _smaller_side(data, degrees), degrees.sum()
    return CutProblem(
        Recipe(NormalizedCut.name, data),
        _cut_weight(volume * adjacency),
        Quadratic(-np.outer(degrees, degrees), volume * degrees),
        **smaller_side,
    )


def _weights(graph: Graph) -> tuple[Sparse, float]:
    """The adjacency matrix times the scale that is returned with it."""
    scale = decimal_scale(graph.adjacency.data)
    return scaled_matrix(graph.adjacency, scale), scale


def _cut_weight(adjacency: Sparse) -> Quadratic:
    """x'Lx. What rounding takes from a degree is kept as a linear term, or a light cut would drown in it."""
    degrees = adjacency.sum(axis=1)
    rows = np.split(adjacency.data, adjacency.indptr[1:-1])
    lost = [math.fsum([*row.tolist(), -degree]) for row, degree in zip(rows, degrees, strict=True)]
    return Quadratic(sparse.diags_array(degrees) - adjacency, lost)


def _smaller_side(graph: Graph, degrees: Floats) -> dict[str, Any]:
    """The limits 0 < vol(S) <= vol(V)/2. Isolated nodes change no cut and no volume, so they stay out."""
    tails, heads, weights = graph.edges()
    for k in np.flatnonzero(weights < 0):
        raise InputError(
            f"the edge between {graph.labels[tails[k]]!r} and {graph.labels[heads[k]]!r} has the weight "
            f"{weights[k]:g}, but volumes need positive weights; correct it or use --unweighted"
        )
    if np.count_nonzero(degrees) < 2:
        raise InputError("no cut of this graph has volume on both sides; give at least one edge")
    return {"constraints": (degrees, degrees[degrees > 0].min(), degrees.sum() / 2), "upper": degrees > 0}


class MaxCut(ProblemFamily):
    """The cut of the greatest weight."""

    name = "max-cut"
    build = staticmethod(max_cut)


class EdgeExpansion(ProblemFamily):
    """The Cheeger constant: the least cut per node of the smaller side."""

    name = "edge-expansion"
    build = staticmethod(edge_expansion)


class Conductance(ProblemFamily):
    """The least cut per volume of the smaller side."""

    name = "conductance"
    build = staticmethod(conductance)


class NormalizedCut(ProblemFamily):
    """The least sum of a cut's shares of the volumes of its two sides."""

    name = "normalized-cut"
    build = staticmethod(normalized_cut)
