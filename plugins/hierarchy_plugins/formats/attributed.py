"""What GML and GraphML share: NetworkX parses them into a graph with attributes."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from hierarchy_core import InputError
from hierarchy_core.extend import EdgeList, as_edge_list
from hierarchy_plugins.formats.labels import names_or_ids


def parsed_edges(parse: Callable[[], Any], language: str, weight: str | None) -> EdgeList:
    """The edges of the graph that `parse` returns, with nodes named by their `label` or `name`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # NetworkX remarks on ports and untyped keys
            graph = parse()
    except Exception as error:  # on damaged text the parsers raise errors of almost every built-in type
        raise InputError(
            f"this is not valid {language} ({str(error)[:200]}); correct it or export it again"
        ) from None
    for *_, values in graph.edges(data=True):
        for name, default in _defaults(graph).items():
            values.setdefault(name, default)
    listed = as_edge_list(graph, weight)
    names = [values.get("label", values.get("name")) for _, values in graph.nodes(data=True)]
    labels, notes = names_or_ids(names, graph)
    return replace(listed, labels=labels).noting(*notes)


def _defaults(graph: Any) -> dict[str, Any]:
    defaults = graph.graph.get("edge_default")
    return defaults if isinstance(defaults, dict) else {}
