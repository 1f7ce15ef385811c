"""From a program and the terms of its objective to an MIFQP or a sum of ratios."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.expressions.algebra import Ratio
from hierarchy_core.expressions.completion import Completion
from hierarchy_core.expressions.defining import with_definitions
from hierarchy_core.expressions.doubles import REACH, discrete_row, mixed_row
from hierarchy_core.expressions.multiplied import MultipliedRatio, MultipliedSum
from hierarchy_core.expressions.polynomials import as_quadratic, degree, terms_of
from hierarchy_core.expressions.program import Program
from hierarchy_core.expressions.statement import Row, as_bounds, distinct
from hierarchy_core.problems.base import Sense
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.problems.rows import Rows, stack_rows
from hierarchy_core.runtime.arrays import Floats, Ints

_WHOLE = 2.0**50  # beyond which a symbol whose values are whole is left continuous

Classes = tuple[type[MultipliedRatio], type[MultipliedSum]]


def assembled(
    program: Program,
    terms: Sequence[Ratio],
    sense: Sense,
    classes: Classes = (MultipliedRatio, MultipliedSum),
) -> MultipliedRatio | MultipliedSum:
    """The problem, in the user's variables and then the symbols that the program needs."""
    program = with_definitions(program)
    statement, symbols = program.statement, program.algebra.symbols
    used = sorted(program.needs.keys() | symbols.beneath({place: 1} for place in program.needs))
    completion = Completion(symbols, used)
    spans = np.array([program.ranges.at(place) for place in used]).reshape(-1, 2)
    reach = np.abs(spans).max(axis=1, initial=0)
    whole = np.array([symbols.integer[place] for place in used], bool) & ((reach < _WHOLE) | np.isinf(reach))
    lower, upper = np.r_[statement.lower, spans[:, 0]], np.r_[statement.upper, spans[:, 1]]
    if (
        used and program.ranges.is_narrowed
    ):  # the choice of the rows rests on the limits that have been derived
        own = np.array([program.ranges.at(j + 1) for j in range(symbols.own)])
        is_valid = own[:, 0] <= own[:, 1]
        lower[: symbols.own] = np.where(is_valid, np.maximum(statement.lower, own[:, 0]), statement.lower)
        upper[: symbols.own] = np.where(is_valid, np.minimum(statement.upper, own[:, 1]), statement.upper)
    rows = [one for row in program.rows for one in _uncrossed(_in_doubles(program, row))]
    curved = [row for row in rows if degree(row.polynomial) == 2]
    straight = [row for row in rows if degree(row.polynomial) < 2]
    columns, size = completion.columns, completion.size
    linear = _linear(statement.linear, straight, columns, lower, upper)
    owner, first, second, values = terms_of([row.polynomial for row in curved])
    limits = [row.lower for row in curved], [row.upper for row in curved], [row.name for row in curved]
    model: dict[str, Any] = {
        "constraints": [
            linear,
            QuadraticRows.from_terms(size, (owner, columns[first], columns[second], values), *limits),
        ],
        "bounds": (lower, upper),
        "integrality": np.r_[symbols.integer[1 : symbols.own + 1], whole],
        "sense": sense,
        "names": _names(symbols.names, [symbols.name(place) for place in used]),
    }
    ratios = [(as_quadratic(f, columns, size), as_quadratic(g, columns, size)) for f, g in terms]
    problem = classes[0](*ratios[0], **model) if len(ratios) == 1 else classes[1](ratios, **model)
    if used:
        (problem if isinstance(problem, MultipliedRatio) else problem.region).definitions = completion
    return problem


def needs_limits(program: Program, row: Row) -> bool:
    """Whether the room for a row's rounding rests on variables that have no limits of their own."""
    is_doubtful = degree(row.polynomial) == 2 and program.algebra.symbols.is_discrete(row.polynomial)
    return is_doubtful and _in_doubles(program, row) != _in_doubles(program, row, REACH / 2)


def _in_doubles(program: Program, row: Row, most: float = REACH) -> Row:
    if not program.algebra.symbols.is_discrete(row.polynomial):
        return mixed_row(row)
    return discrete_row(row, lambda place: min(max(map(abs, program.ranges.at(place))), most))


def _uncrossed(row: Row) -> list[Row]:
    """Limits that cross make a model infeasible, not malformed."""
    if math.inf in (row.lower, -row.upper):
        return [Row({}, 1.0, 1.0)]
    return [row] if row.lower <= row.upper else [row._replace(lower=-math.inf), row._replace(upper=math.inf)]


def _linear(given: Rows, rows: list[Row], columns: Ints, lower: Floats, upper: Floats) -> Rows:
    """All the linear rows. Those on one variable go into the limits, and crossed limits into rows."""
    size = lower.size
    owner, _, second, values = terms_of([row.polynomial for row in rows])
    matrix = sparse.csr_array((values, (owner, columns[second] - 1)), (len(rows), size))
    added = Rows(matrix, *np.array([row[1:3] for row in rows], float).reshape(-1, 2).T)
    matrix = sparse.csr_array(
        (given.matrix.data, given.matrix.indices, given.matrix.indptr), (len(given), size)
    )
    parts = [Rows(matrix, given.lower, given.upper), as_bounds(added, lower, upper)]
    if (crossed := np.flatnonzero(_crossed(lower, upper))).size:
        parts.append(Rows(sparse.eye_array(size, format="csr")[crossed], lower[crossed], upper[crossed]))
        lower[crossed] = upper[crossed] = np.nan_to_num(lower[crossed], posinf=0, neginf=0)
    whole = stack_rows(parts)
    if not (crossed := np.flatnonzero(_crossed(whole.lower, whole.upper))).size:
        return whole
    if np.isinf([whole.lower[crossed], whole.upper[crossed]]).any():
        last = Rows(sparse.csr_array((1, size)), np.ones(1), np.ones(1))
        whole.lower[crossed] = -np.inf
    else:
        last = Rows(whole.matrix[crossed], np.full(crossed.size, -np.inf), whole.upper[crossed])
    whole.upper[crossed] = np.inf
    return stack_rows([whole, last])


def _crossed(lower: Floats, upper: Floats) -> Any:
    return (lower > upper) | (lower == np.inf) | (upper == -np.inf)


def _names(own: Sequence[str], added: list[str]) -> Sequence[str]:
    if not added:
        return own
    taken = set(own)
    return [*own, *distinct([name + "'" * (name in taken) for name in added])]
