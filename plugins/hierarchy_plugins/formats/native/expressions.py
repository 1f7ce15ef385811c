"""The expressions of a model as JSON: a list of operations, each on variables and on earlier operations."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.extend import Expressions
from hierarchy_plugins.formats.native.fields import Field, plain

_COUNTS = {"product": 2, "quotient": 2, "sqrt": 1, "abs": 1, "xor": 2}
_KINDS = ("sum", "form", "max", "and", "or", *_COUNTS)
_EXTRA = {"sum": "weights", "form": "entries", "and": "name", "or": "name", "xor": "name"}


def write_expressions(graph: Expressions, objective: int) -> dict[str, Any]:
    """An operand is a variable's name, the number of an operation, or null for the number 1."""

    def operand(node: int) -> Any:
        return ~node if node < 0 else graph.names[node - 1] if node else None

    operations = []
    for kind, arguments, data in graph.operations:
        operation: dict[str, Any] = {"operation": kind, "of": list(map(operand, arguments))}
        if kind == "form":
            entries = data.tocoo()
            places = entries.row.tolist(), (entries.col + data.shape[0]).tolist()
            data = [list(entry) for entry in zip(*places, map(plain, entries.data.tolist()), strict=True)]
        operations.append(
            operation
            | ({_EXTRA[kind]: list(map(plain, data)) if kind == "sum" else data} if kind in _EXTRA else {})
        )
    rows = [{"name": name, "of": operand(node), **_limits(*ends)} for node, *ends, name in graph.single]
    for block in graph.blocks:
        own = [
            {"of": [], "weights": [], **_limits(*ends)} for ends in zip(block.lower, block.upper, strict=True)
        ]
        for r, node, weight in zip(
            block.rows.tolist(), block.nodes.tolist(), block.weights.tolist(), strict=True
        ):
            own[r]["of"].append(operand(node))
            own[r]["weights"].append(plain(weight))
        rows.append({"name": block.name, "rows": own})
    return {"expressions": operations, "objective": operand(objective), "constraints": rows}


def read_expressions(document: Field, graph: Expressions, index: dict[str, int]) -> int:
    """Add the operations and the constraints to a graph that has the variables, and return the objective."""
    nodes: list[int] = []

    def operand(field: Field) -> int:
        if type(field.value) is int and 0 <= field.value < len(nodes):
            return nodes[field.value]
        if field.value is not None and (type(field.value) is not str or field.value not in index):
            raise field.error("a variable's name, the number of an earlier expression, or null for 1")
        return 0 if field.value is None else index[field.value] + 1

    def weighted(field: Field) -> tuple[list[int], list[float]]:
        terms = list(map(operand, field["of"].items()))
        return terms, [item.number() for item in field["weights"].items(len(terms))]

    for item in document["expressions"].items():
        kind = item.with_keys("operation", "of", *set(_EXTRA.values()))["operation"].value
        if kind not in _KINDS:
            raise item["operation"].error(f"one of {', '.join(_KINDS)}")
        item.with_keys("operation", "of", *([_EXTRA[kind]] if kind in _EXTRA else []))
        with item.blamed():
            operands = list(map(operand, item["of"].items(_COUNTS.get(kind))))
            nodes.append(graph.sum(*weighted(item)) if kind == "sum" else _operation(graph, item, operands))
    for item in document["constraints"].items():
        name = str(item["name"].label()) if isinstance(item.value, dict) and "name" in item.value else ""
        if isinstance(item.value, dict) and "rows" not in item.value:
            graph.constrain(
                operand(_given(item.with_keys("name", "of", "lower", "upper"), "of")), *_ends(item), name
            )
            continue
        rows = [
            row.with_keys("of", "weights", "lower", "upper")
            for row in item.with_keys("name", "rows")["rows"].items()
        ]
        terms = list(map(weighted, rows))
        weights = np.array([weight for _, own in terms for weight in own])
        starts = np.cumsum([0, *(len(own) for own, _ in terms)])
        matrix = sparse.csr_array((weights, np.arange(weights.size), starts), (len(rows), weights.size))
        lower, upper = np.reshape(list(map(_ends, rows)), (-1, 2)).T
        graph.constrain_rows(
            matrix, np.array([node for own, _ in terms for node in own], int), lower, upper, name
        )
    return operand(_given(document, "objective"))


def _operation(graph: Expressions, item: Field, operands: list[int]) -> int:
    kind = item["operation"].value
    if kind in ("product", "quotient", "sqrt", "abs"):
        return int(getattr(graph, kind)(*operands))
    if not operands:
        raise item["of"].error("a list of operands")
    if kind != "form":
        return (
            graph.maximum(operands)
            if kind == "max"
            else graph.gate(kind, operands, str(item["name"].label()))
        )
    entries = [[part.number() for part in entry.items(3)] for entry in item["entries"].items()]
    i, j, values = np.reshape(entries, (-1, 3)).T
    if not (np.isin(i, range(len(operands))) & np.isin(j, range(len(operands)))).all():
        raise item["entries"].error("a list of [i, j, weight], where i and j count the operands from 0")
    half = len(operands) // 2
    if operands[:half] == operands[half:] and (i < half).all() and (j >= half).all():
        operands, j = operands[:half], j - half
    matrix = sparse.csr_array((values, (i.astype(int), j.astype(int))), (len(operands),) * 2)
    return graph.form(operands, matrix, operands)


def _given(field: Field, key: str) -> Field:
    if key not in field.value:
        raise field[key].error("a variable's name or the number of an expression")
    return field[key]


def _limits(lower: float, upper: float) -> dict[str, Any]:
    """A limit that no number meets is written as crossed ones, since null is no limit."""
    if math.inf in (lower, -upper):
        return {"lower": 1, "upper": 0}
    return {key: plain(end) for key, end in (("lower", lower), ("upper", upper)) if math.isfinite(end)}


def _ends(field: Field) -> tuple[float, float]:
    return field["lower"].number(-math.inf), field["upper"].number(math.inf)
