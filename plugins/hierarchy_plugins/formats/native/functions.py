"""Quadratic functions and vectors as JSON."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core import Quadratic
from hierarchy_core.extend import Floats
from hierarchy_plugins.formats.native.fields import Field, FieldError, plain


def read_function(field: Field, index: dict[str, int]) -> Quadratic:
    """A number, or an object whose parts are added."""
    size = len(index)
    if type(field.value) in (int, float):
        return Quadratic(q=np.zeros(size), c=field.number())
    field.with_keys("products", "matrix", "linear", "constant")
    first, second, values = np.reshape(read_products(field, index), (-1, 3)).T
    matrix = sparse.csr_array((values, (first.astype(int), second.astype(int))), shape=(size, size))
    return Quadratic(matrix, read_vector(field["linear"], index, 0.0), field["constant"].number(0.0))


def read_products(field: Field, index: dict[str, int]) -> list[tuple[int, int, float]]:
    """The two variables and the coefficient of each product in an object's `products` and `matrix`."""
    listed = (term.items(3) for term in field["products"].items())
    found = [(x.index(index, "variables"), y.index(index, "variables"), a.number()) for x, y, a in listed]
    if field["matrix"].value is not None:
        for i, row in enumerate(field["matrix"].items(len(index))):
            found += [(i, j, a) for j, entry in enumerate(row.items(len(index))) if (a := entry.number())]
    return found


def write_function(function: Quadratic, names: Sequence[str]) -> dict[str, Any]:
    """The parts that are not 0."""
    upper = sparse.triu(function.Q, format="coo")
    products = []
    for i, j, value in zip(upper.row.tolist(), upper.col.tolist(), upper.data.tolist(), strict=True):
        products.append([names[i], names[j], plain(value if i == j else 2 * value)])
    used = np.flatnonzero(function.q)
    parts = {
        "products": products,
        "linear": by_name(names, used, function.q[used]),
        "constant": plain(function.c),
    }
    return {key: part for key, part in parts.items() if part}


def by_name(names: Sequence[str], columns: Any, values: Any) -> dict[str, float | None]:
    """A sparse vector as an object."""
    return {names[j]: plain(value) for j, value in zip(columns, values, strict=True)}


def read_entries(field: Field, index: dict[str, int], null: float | None = None) -> dict[int, float]:
    """Numbers by variable, from a full list or from an object that names some variables."""
    if isinstance(field.value, dict):
        for name in field.value:
            if name not in index:
                message = (
                    f"a key of {field.path} is {json.dumps(name)[:40]}; give one of the names in 'variables'"
                )
                raise FieldError(message, field[name].steps)
        return {index[name]: field[name].number(null) for name in field.value}
    return {j: item.number(null) for j, item in enumerate(field.items(len(index)))}


def read_vector(field: Field, index: dict[str, int], default: float, null: float | None = None) -> Floats:
    """As `read_entries`, or one number for all. Null means `null`, and silence means `default`."""
    if not isinstance(field.value, list | dict):
        return np.full(len(index), field.number(null if field.is_null and null is not None else default))
    values, entries = np.full(len(index), default), read_entries(field, index, null)
    values[list(entries)] = list(entries.values())
    return values
