"""Linear and quadratic rows as JSON. A row is quadratic if it has `products` or a `matrix`."""

from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.extend import Floats, QuadraticRows, RatioProblem, Sparse
from hierarchy_plugins.formats.native.fields import Field, FieldError, plain
from hierarchy_plugins.formats.native.functions import by_name, read_entries, read_products

_KEYS = ("linear", "lower", "upper", "equals", "comment", "name", "products", "matrix")


def read_rows(field: Field, index: dict[str, int]) -> list[Any]:
    """What a problem takes as its `constraints`."""
    flat: list[Field] = []
    curved: list[Field] = []
    for row in field.items():
        is_quadratic = isinstance(row.value, dict) and ("products" in row.value or "matrix" in row.value)
        (curved if is_quadratic else flat).append(row.with_keys(*_KEYS, *["constant"] * is_quadratic))
    with field.blamed():
        return [_linear_rows(flat, index), _quadratic_rows(curved, index)]


def write_rows(problem: RatioProblem) -> list[dict[str, Any]]:
    """The linear rows, and then the quadratic ones."""
    names, rows, table = problem.names, problem.constraints, problem.quadratic_constraints
    matrix = sparse.lil_array(rows.matrix)
    flat = [{"linear": by_name(names, *row)} for row in zip(matrix.rows, matrix.data, strict=True)]
    curved: list[dict[str, Any]] = [
        ({"name": name} if name else {}) | {"products": []} for name in table.names
    ]
    for r, i, j, value in zip(*(part.tolist() for part in table.terms), strict=True):
        if i:
            curved[r]["products"].append([names[i - 1], names[j - 1], plain(value)])
        elif j:
            curved[r].setdefault("linear", {})[names[j - 1]] = plain(value)
        else:
            curved[r]["constant"] = plain(value)
    return [
        {**terms, "lower": plain(low), "upper": plain(high)}
        for written, limits in ((flat, rows), (curved, table.rows))
        for terms, low, high in zip(written, limits.lower, limits.upper, strict=True)
    ]


def _linear_rows(rows: list[Field], index: dict[str, int]) -> tuple[Sparse, Floats, Floats]:
    starts, columns, values = [0], [], []
    for row in rows:
        entries = read_entries(row["linear"], index)
        columns += list(entries)
        values += list(entries.values())
        starts.append(len(columns))
    matrix = sparse.csr_array((values, columns, starts), shape=(len(rows), len(index)), dtype=float)
    return matrix, *_limits(rows)


def _quadratic_rows(rows: list[Field], index: dict[str, int]) -> QuadraticRows:
    terms: list[tuple[int, int, int, float]] = []
    for r, row in enumerate(rows):
        terms.append((r, 0, 0, row["constant"].number(0.0)))
        if row["linear"].value is not None:
            terms += [(r, 0, j + 1, a) for j, a in read_entries(row["linear"], index).items()]
        terms += [(r, i + 1, j + 1, a) for i, j, a in read_products(row, index)]
    place, first, second, values = np.reshape(terms, (-1, 4)).T
    names = ["" if row["name"].value is None else str(row["name"].label()) for row in rows]
    return QuadraticRows.from_terms(len(index), (place, first, second, values), *_limits(rows), names)


def _limits(rows: list[Field]) -> tuple[Floats, Floats]:
    lower, upper = np.reshape([_sides(row) for row in rows], (-1, 2)).T
    return lower, upper


def _sides(row: Field) -> tuple[float, float]:
    if ("equals" in row.value) == ("lower" in row.value or "upper" in row.value):
        raise FieldError(
            f'{row.path} needs either "equals", or "lower" and/or "upper"; correct it', row.steps
        )
    if "equals" in row.value:
        return row["equals"].number(), row["equals"].number()
    lower, upper = row["lower"].number(-np.inf), row["upper"].number(np.inf)
    if lower > upper:
        raise FieldError(
            f"the bounds of {row.path} are crossed: no number lies between lower {lower:g} and upper "
            f"{upper:g}; swap or correct them",
            row.steps,
        )
    return lower, upper
