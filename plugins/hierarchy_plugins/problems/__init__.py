"""Ready-made problems. Each function takes a NetworkX graph, a NumPy or SciPy matrix, or a pandas table."""

from hierarchy_core import hookimpl
from hierarchy_core.extend import ProblemFamily
from hierarchy_plugins.problems.camps import Polarity, polarity
from hierarchy_plugins.problems.cliques import MaxClique, StableSet, max_clique, stable_set
from hierarchy_plugins.problems.density import DensestSubgraph, MaxMean, densest_subgraph, max_mean
from hierarchy_plugins.problems.logit import Assortment, assortment
from hierarchy_plugins.problems.partitions import (
    Conductance,
    EdgeExpansion,
    MaxCut,
    NormalizedCut,
    conductance,
    edge_expansion,
    max_cut,
    normalized_cut,
)
from hierarchy_plugins.problems.portfolio import Sharpe, sharpe
from hierarchy_plugins.problems.standard import Stqp, stqp

__all__ = [
    "assortment",
    "conductance",
    "densest_subgraph",
    "edge_expansion",
    "max_clique",
    "max_cut",
    "max_mean",
    "normalized_cut",
    "polarity",
    "sharpe",
    "stable_set",
    "stqp",
]


@hookimpl
def hierarchy_problems() -> list[ProblemFamily]:
    return [
        Polarity(),
        DensestSubgraph(),
        MaxMean(),
        MaxCut(),
        EdgeExpansion(),
        Conductance(),
        NormalizedCut(),
        StableSet(),
        MaxClique(),
        Stqp(),
        Sharpe(),
        Assortment(),
    ]
