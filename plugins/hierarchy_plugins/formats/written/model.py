"""A model as its file states it, and the one step from there to a problem."""

import math
import warnings
from dataclasses import dataclass, field
from itertools import chain
from typing import Literal

import numpy as np
from scipy import sparse

from hierarchy_core import MIFQP, HierarchyWarning, InputError, Quadratic
from hierarchy_core.extend import QuadraticRows, Sparse, check_limit
from hierarchy_plugins.formats.written.numerals import LARGEST


@dataclass(slots=True)
class Variable:
    """`line` is where its bounds were last set, or else where it first occurs."""

    name: str
    line: int
    lower: float = 0.0
    upper: float = math.inf
    integer: bool = False


@dataclass(slots=True)
class Row:
    """lower <= sum of linear[j] x_j + sum of products[i, j] x_i x_j <= upper, with i <= j in each pair."""

    name: str
    line: int
    linear: dict[int, float] = field(default_factory=dict)
    products: dict[tuple[int, int], float] = field(default_factory=dict)
    lower: float = -math.inf
    upper: float = math.inf

    @property
    def is_quadratic(self) -> bool:
        """Whether a product is left once like terms are added."""
        return any(self.products.values())

    def __str__(self) -> str:
        return f"the row {self.name[:60]!r}" if self.name else "the row"


class WrittenModel:
    """What a reader fills in. The objective is a row without limits, plus `constant`."""

    def __init__(self) -> None:
        self.sense: Literal["min", "max"] = "min"
        self.objective, self.constant = Row("", 0), 0.0
        self.variables: list[Variable] = []
        self.columns: dict[str, int] = {}
        self.rows: list[Row] = []
        self._guesses: dict[str, str] = {}

    def column(self, name: str, line: int) -> int:
        """The index of the variable with this name. A new name adds a variable."""
        index = self.columns.get(name)
        if index is None:
            index = self.columns[name] = len(self.variables)
            check_limit(index + 1, "variables", f"the model up to line {line}")
            self.variables.append(Variable(name, line))
        return index

    def add_row(self, row: Row) -> None:
        """Add a constraint."""
        check_limit(len(self.rows) + 1, "constraints", f"the model up to line {row.line}")
        self.rows.append(row)

    def warn(self, topic: str, message: str) -> None:
        """Note a guess. The first on each topic becomes a warning, once the whole file has been read."""
        self._guesses.setdefault(topic, message)

    def problem(self) -> MIFQP:
        """The problem that the model states."""
        variables, rows, size = self.variables, self.rows, len(self.variables)
        if size == 0:
            raise InputError("the model has no variables; check that the file is complete")
        for row in rows:
            check_limits(row)
        for variable in variables:
            check_limits(variable)
        for message in self._guesses.values():
            warnings.warn(message, HierarchyWarning, stacklevel=2)
        linear = _linear_parts([self.objective], size).toarray()[0]
        flat = [row for row in rows if not row.is_quadratic]
        curved = [row for row in rows if row.is_quadratic]
        return MIFQP(
            Quadratic(_product_matrix(self.objective, size), linear, self.constant),
            constraints=[(_linear_parts(flat, size), *_limits(flat)), _quadratic_rows(curved, size)],
            bounds=([variable.lower for variable in variables], [variable.upper for variable in variables]),
            integrality=[variable.integer for variable in variables],
            sense=self.sense,
            names=[variable.name for variable in variables],
        )


def pair(first: int, second: int) -> tuple[int, int]:
    """The key of a product in `Row.products`."""
    return (first, second) if first <= second else (second, first)


def unsupported(feature: str, line: int) -> InputError:
    """The error for a part of a format that no problem type can hold; `feature` is a plural."""
    return InputError(
        f"line {line}: {feature} are not supported; restate them with one objective, "
        "linear or quadratic constraints and binary variables"
    )


def check_limits(limited: Variable | Row) -> None:
    """Refuse limits that cross, or that are too large to hold."""
    lower, upper = limited.lower, limited.upper
    if lower > upper or lower == math.inf or upper == -math.inf:
        fault = f"are crossed: no number lies between lower {lower:g} and upper {upper:g}; correct them"
    elif LARGEST < abs(lower) < math.inf or LARGEST < abs(upper) < math.inf:
        fault = f"are {lower:g} and {upper:g}; rescale them to a size of at most 1e100"
    else:
        return
    name = limited if isinstance(limited, Row) else limited.name[:60]
    raise InputError(f"line {limited.line}: the bounds of {name} {fault}")


def _limits(rows: list[Row]) -> tuple[list[float], list[float]]:
    return [row.lower for row in rows], [row.upper for row in rows]


def _quadratic_rows(rows: list[Row], size: int) -> QuadraticRows:
    terms = [(r, 0, j + 1, value) for r, row in enumerate(rows) for j, value in row.linear.items()]
    terms += [(r, i + 1, j + 1, a) for r, row in enumerate(rows) for (i, j), a in row.products.items()]
    place, first, second, values = np.reshape(terms, (-1, 4)).T
    names = [row.name for row in rows]
    return QuadraticRows.from_terms(size, (place, first, second, values), *_limits(rows), names)


def _linear_parts(rows: list[Row], size: int) -> Sparse:
    starts = np.cumsum([0, *(len(row.linear) for row in rows)])
    columns = np.fromiter(chain.from_iterable(row.linear for row in rows), np.int64)
    values = np.fromiter(chain.from_iterable(row.linear.values() for row in rows), float)
    return sparse.csr_array((values, columns, starts), shape=(len(rows), size))


def _product_matrix(row: Row, size: int) -> Sparse:
    places = np.array(list(row.products), dtype=np.int64).reshape(-1, 2)
    values = np.fromiter(row.products.values(), float)
    return sparse.csr_array((values, (places[:, 0], places[:, 1])), shape=(size, size))
