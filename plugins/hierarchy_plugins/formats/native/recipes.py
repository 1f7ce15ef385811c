"""Ready-made problems as JSON: the name, the options and the data."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core import InputError
from hierarchy_core.extend import (
    EdgeList,
    Label,
    Matrix,
    Recipe,
    Table,
    as_graph,
    check_limit,
    plain_labels,
)
from hierarchy_plugins.formats.native.fields import Field, plain

DATA_KEYS = ("graph", "matrix", "table")


def read_recipe(document: Field, *, signed: bool) -> Recipe | EdgeList | Matrix | Table:
    """The recipe in a document; or its data alone, if it names no problem.

    `signed` says that the document names its format, as every one does that `hc.write` saved.
    """
    document.with_keys("problem", "options", *DATA_KEYS)
    kinds = [key for key in DATA_KEYS if key in document.value]
    if len(kinds) != 1:
        raise InputError(f"a ready-made problem needs its data; give exactly one of: {', '.join(DATA_KEYS)}")
    field, problem, options = document[kinds[0]], document["problem"], document["options"]
    saved = signed and options.value is not None
    with field.blamed():
        data = (
            _table(field, saved)
            if kinds == ["table"]
            else _graph(field)
            if kinds == ["graph"]
            else _matrix(field)
        )
    if problem.value is None and options.value is None:
        return data
    if not isinstance(problem.value, str):
        raise problem.error('the name of a ready-made problem, such as "polarity"')
    if not isinstance(options.value, dict | None):
        raise options.error('an object, such as {"size": 5}')
    return Recipe(problem.value, data, options.value or {})


def write_recipe(recipe: Recipe) -> dict[str, Any]:
    """The fields that `read_recipe` turns into the same recipe."""
    data, labels = recipe.data, list(recipe.data.labels)
    # JSON has no infinity, and null stands for an option's default.
    options = {
        name: str(value) if isinstance(value, float) and math.isinf(value) else value
        for name, value in recipe.options.items()
    }
    body: dict[str, Any] = {"problem": recipe.problem, "options": options}
    if isinstance(data, Table):
        body["table"] = {"columns": labels, "rows": [list(map(plain, row)) for row in data.values.tolist()]}
    elif isinstance(data, Matrix):
        body["matrix"] = {"labels": labels, "entries": _triples(labels, data.entries)}
    else:
        adjacency = as_graph(data).adjacency
        body["graph"] = {"nodes": labels, "edges": _triples(labels, sparse.triu(adjacency))}
        if adjacency.diagonal().any():
            options["loops"] = "keep"
    return body


def _triples(labels: list[Label], matrix: Any) -> list[list[Any]]:
    entries = sparse.coo_array(matrix)
    triples = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    return [[labels[i], labels[j], plain(value)] for i, j, value in triples]


def _listed(names: Field, entries: Field) -> EdgeList:
    """Entries `[i, j]` or `[i, j, value]` between labels, which are those of the entries unless listed."""
    rows = [
        row.items(2 if isinstance(row.value, list) and len(row.value) == 2 else 3) for row in entries.items()
    ]
    if names.value is None:
        labels = tuple({str(end.value): end.label() for row in rows for end in row[:2]}.values())
    else:
        labels = plain_labels(item.label() for item in names.items())
    check_limit(len(labels), "nodes")
    index = {str(label): i for i, label in enumerate(labels)}
    tails, heads = ([row[k].index(index, names.path) for row in rows] for k in (0, 1))
    return EdgeList(labels, tails, heads, [row[2].number() if len(row) == 3 else 1.0 for row in rows])


def _graph(field: Field) -> EdgeList:
    return _listed(field.with_keys("nodes", "edges")["nodes"], field["edges"])


def _matrix(field: Field) -> Matrix:
    if isinstance(field.value, list) and field.value:
        rows = [[entry.number() for entry in row.items(len(field.value))] for row in field.items()]
        return Matrix(tuple(range(len(rows))), sparse.csr_array(np.array(rows)))
    listed = _listed(field.with_keys("labels", "entries")["labels"], field["entries"])
    if not listed.labels:
        raise field.error("a matrix with at least one row")
    tails, heads, values = listed.arrays()
    return Matrix(listed.labels, sparse.csr_array((values, (tails, heads)), shape=(len(listed.labels),) * 2))


def _table(field: Field, saved: bool) -> Table:
    labels = plain_labels(item.label() for item in field.with_keys("columns", "rows")["columns"].items())
    rows = [[_observation(entry) for entry in row.items(len(labels))] for row in field["rows"].items()]
    return Table(labels, np.reshape(rows, (len(rows), len(labels))), saved=saved)


def _observation(entry: Field) -> float:
    """A number, or NaN for a gap: null, or the NaN that Python's `json` writes."""
    return np.nan if entry.value is None or entry.value != entry.value else entry.number()
