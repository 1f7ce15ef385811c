"""Stable sets and cliques, by the theorem of Motzkin and Straus."""

from typing import Any, Unpack

import numpy as np
from scipy import sparse

from hierarchy_core import MIFQP, Quadratic
from hierarchy_core.extend import (
    Bools,
    DiscreteForm,
    Floats,
    Graph,
    GraphOptions,
    ProblemFamily,
    Recipe,
    Sparse,
    as_graph,
    check_limit,
)
from hierarchy_plugins.problems.subsets import labelled


class StableSetProblem(MIFQP):
    """Maximise (e'x)² / x'(I + A)x on the unit simplex, where A marks the pairs in conflict.

    The optimum is the size of the largest set without a conflict.
    """

    def __init__(self, name: str, graph: Graph, *, complement: bool) -> None:
        size = check_limit(graph.size, "rows of a dense matrix", "the numerator (e'x)²")
        conflicts = (graph.adjacency.toarray() != 0) != complement
        np.fill_diagonal(conflicts, False)
        self.conflicts: Sparse = sparse.csr_array(conflicts, dtype=float)
        self.graph, self.recipe = graph, Recipe(name, graph)
        super().__init__(
            Quadratic(np.ones((size, size))),
            Quadratic(sparse.eye_array(size) + self.conflicts),
            constraints=(np.ones(size), 1, 1),
            sense="max",
            names=graph.labels,
        )

    def answer(self, x: Any) -> dict[str, Any]:
        """A set without conflicts whose size is at least the objective at x."""
        members = self._shifted(np.asarray(x, dtype=float))
        return {"size": int(members.sum()), "nodes": labelled(self.graph, members)}

    def discrete_form(self) -> DiscreteForm:
        """Maximise e'x - x'Ax over binary x: each conflict costs more than leaving one of its ends out."""
        twin = MIFQP(
            Quadratic(-self.conflicts, np.ones(self.size)),
            bounds=(0, 1),
            integrality=1,
            sense="max",
            names=self.names,
        )
        return DiscreteForm(twin, self._uniform_point, self._binary_point)

    def _binary_point(self, x: Floats) -> Floats:
        return self._shifted(x).astype(float)

    def _uniform_point(self, x: Floats) -> Floats:
        members = x > 0.5
        # Dropping a member with c >= 1 conflicts changes the twin's objective by 2c - 1 > 0.
        for i in np.flatnonzero(members):
            members[i] = not members[self._rivals(i)].any()
        members = self._extended(members)
        return members / members.sum()

    def _shifted(self, x: Floats) -> Bools:
        """Move all the mass of one end of each conflict to the other, until the support is stable.

        Along e_i - e_j for a conflict ij the form x'(I + A)x is linear, so one direction does not raise
        it. On a stable support S it is at least 1/|S|, so |S| is at least the objective at x.
        """
        mass = np.maximum(x, 0.0)
        for i in np.flatnonzero(mass):
            rivals = self._rivals(i)
            for j in rivals[mass[rivals] > 0]:
                slopes = [mass[k] + mass[self._rivals(k)].sum() for k in (i, j)]
                kept, emptied = (i, j) if slopes[0] <= slopes[1] else (j, i)
                mass[kept] += mass[emptied]
                mass[emptied] = 0
                if emptied == i:
                    break
        return self._extended(mass > 0)

    def _extended(self, members: Bools) -> Bools:
        """A maximal stable set around a stable set; so never an empty one."""
        for i in np.flatnonzero(self.conflicts @ members + members == 0):
            members[i] = not members[self._rivals(i)].any()
        return members

    def _rivals(self, node: Any) -> Any:
        return self.conflicts.indices[self.conflicts.indptr[node] : self.conflicts.indptr[node + 1]]


def stable_set(graph: Any, **reading: Unpack[GraphOptions]) -> StableSetProblem:
    """The largest set of nodes with no edge inside. Weights and self-loops play no part."""
    return StableSetProblem(StableSet.name, as_graph(graph, **reading), complement=False)


def max_clique(graph: Any, **reading: Unpack[GraphOptions]) -> StableSetProblem:
    """The largest set of nodes in which every two are adjacent. Weights and self-loops play no part."""
    return StableSetProblem(MaxClique.name, as_graph(graph, **reading), complement=True)


class StableSet(ProblemFamily):
    """The largest stable (independent) set."""

    name = "stable-set"
    build = staticmethod(stable_set)


class MaxClique(ProblemFamily):
    """The largest clique."""

    name = "max-clique"
    build = staticmethod(max_clique)
