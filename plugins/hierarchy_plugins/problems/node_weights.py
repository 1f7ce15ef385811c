"""Weights of nodes, from a rule, a file, a mapping or a vector."""

import os
from collections import Counter
from typing import Any

import numpy as np

from hierarchy_core import InputError
from hierarchy_core.extend import Floats, Graph, Source, is_number


def resolve_node_weights(graph: Graph, given: Any) -> Floats:
    """One positive weight for each node. Under "degree" an isolated node weighs 1."""
    if given is None:
        return np.ones(graph.size)
    if isinstance(given, str) and given == "degree":
        degrees = abs(graph.adjacency).sum(axis=1)
        return np.where(degrees > 0, degrees, 1.0)
    if isinstance(given, str | os.PathLike):
        try:
            given = _from_file(Source(given), graph)
        except InputError as error:
            raise InputError(f"the node weights in {os.fspath(given)}: {error}") from None
    if hasattr(given, "items"):
        by_name = {str(label): weight for label, weight in given.items()}
        for label in graph.labels:
            if str(label) not in by_name:
                raise InputError(f"the node {label!r} has no weight; give one for every node")
        given = [by_name[str(label)] for label in graph.labels]
    try:
        weights = np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            "node_weights holds something that is not a number; give one number for each node"
        ) from None
    if weights.shape != (graph.size,):
        raise InputError(
            f"node_weights has shape {weights.shape}; give one for each of the {graph.size} nodes"
        )
    for i in np.flatnonzero(~((weights > 0) & np.isfinite(weights))):
        raise InputError(
            f"the node {graph.labels[i]!r} has the weight {weights[i]:g}; give a positive number"
        )
    return weights


def _from_file(source: Source, graph: Graph) -> dict[str, float]:
    cells, names = source.cells, set(map(str, graph.labels))
    data = (k for k, row in enumerate(cells.rows) if row[0] in names or (len(row) == 2 and is_number(row[1])))
    start = next(data, 0)
    rows = cells.rows[start:]
    counts = Counter(row[0] for row in rows)
    for k, row in enumerate(rows, start):
        if len(row) != 2 or counts[row[0]] > 1:
            raise InputError(f"{cells.place(k)}: list each node once, as its label and its weight")
    weights = cells.numbers([row[1] for row in rows], lambda k: start + k)
    return dict(zip(counts, weights, strict=True))
