"""Multiplying out a quadratic row over integers in the decimals that were typed.

Such a row is read exactly, so in doubles (n - 2192.3)² <= 0.09 would lose n = 2192.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.drivers.interop.agreement import quoted
from hierarchy_core.problems.decimals import meaning
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.runtime.arrays import EPSILON, EXACT_INTEGERS, Bools, Floats, Sparse
from hierarchy_core.runtime.errors import InputError

MOST_ROUNDING = 1e-6
"""Of a quadratic row's limit, or of 1."""

_NEAR = 4 * EPSILON  # what a few products do to a number
_LIMIT_ROOM = 2.0**-44  # as for the rounded limit of a linear row

Product = tuple[Sparse, Sparse, Sparse]
"""(L, M, R), for the function (Lw)'M(Rw) of w = (1, x)."""


@dataclass(frozen=True, eq=False)
class Written:
    """A row as the model has it: the sum of `products` and of `affine` times w, against 0."""

    affine: Sparse
    products: Sequence[Product]
    blur: float | None = None
    """If the library has multiplied out already: by how much that may have moved the constant."""


def form_of(products: Iterable[Product], width: int) -> Sparse:
    """The matrix H for which w'Hw is the sum of the products, in doubles."""
    forms = (left.T @ middle @ right for left, middle, right in products)
    return sparse.csr_array(sum(forms, sparse.csr_array((width, width))))


def as_typed(constraint: Any, table: QuadraticRows, rows: Iterable[Written], integer: Bools) -> QuadraticRows:
    """The table that doubles gave for these rows, with those over integers multiplied out again."""
    discrete = table.rows.over(table.over(integer)) & np.isfinite(table.rows.upper)
    if not discrete.any():
        return table
    lower, upper, kept = table.rows.lower.copy(), table.rows.upper.copy(), np.ones(len(table), bool)
    terms: list[tuple[Any, ...]] = []
    for r, row in enumerate(rows):
        if not discrete[r]:
            continue
        equal = bool(lower[r] == upper[r])
        if (exact := _exact(constraint, row, equal)) is None:
            room = _room(constraint, row)
            lower[r], upper[r] = lower[r] - room, upper[r] + room
        else:
            form, upper[r] = exact
            lower[r], kept[r] = upper[r] if equal else -np.inf, False
            terms.append((np.full(form.nnz, r), form.row, form.col, form.data))
    terms.append(tuple(part[kept[table.terms[0]]] for part in table.terms))
    owner, first, second, values = map(np.concatenate, zip(*terms, strict=True))
    return QuadraticRows.from_terms(table.size, (owner, first, second, values), lower, upper, table.names)


def hidden_limit(constraint: Any, cause: str) -> InputError:
    """The error for a row that doubles cannot hold once it is multiplied out."""
    return InputError(
        f"multiplying out the constraint {quoted(constraint)} gives {cause}, whose rounding hides the limit; "
        "shift the variables to lie near 0, or give what is squared a variable of its own, as in "
        "r == a @ x - b"
    )


def _exact(constraint: Any, row: Written, equal: bool) -> tuple[Sparse, float] | None:
    """The row's terms and limit, in doubles that are read as just that. None if it has computed numbers."""
    products, width = [_used(product) for product in row.products], row.affine.shape[1]
    one, slopes = sparse.eye_array(1, width, format="csr"), row.affine.copy()
    slopes.data[slopes.indices == 0] = 0
    limit = -float(row.affine[0, 0])
    digits = 10 if row.blur is None else 13  # a product has more digits than its factors
    factors: list[list[tuple[Sparse, Fraction]]] = []
    for product in (*products, (one, one[:, [0]], slopes)):
        factors.append([])
        for matrix in product:
            if (scaled := _in_integers(matrix, digits)) is None:
                return None
            factors[-1].append(scaled)
    units = [a * b * c for (_, a), (_, b), (_, c) in factors]
    unit = _common_unit(units)
    whole = [
        (left, middle * float(min(own / unit, Fraction(EXACT_INTEGERS))), right)
        for ((left, _), (middle, _), (right, _)), own in zip(factors, units, strict=True)
    ]
    gross = _gross(whole, width)
    if not sparse.csr_array(gross + sparse.triu(gross.T, 1)).max() < EXACT_INTEGERS:
        if any(map(_multiplies, products)):
            raise hidden_limit(constraint, "numbers of more than 15 digits")
        return None
    form = form_of(whole, width)
    constant, form = int(form[0, 0]), sparse.coo_array(sparse.triu(form) + sparse.triu(form.T, 1))
    form.data[form.col == 0] = 0
    form.eliminate_zeros()
    # The row's value is a whole number of units, so its limit may as well be one.
    meant = meaning(limit)
    room = (row.blur or 0.0) + (min(_LIMIT_ROOM * abs(limit), MOST_ROUNDING) if meant is None else 0.0)
    centre = (Fraction(limit) if meant is None else meant) / unit - constant
    nearest = round(centre)
    on_grid = abs(nearest - centre) * unit <= room
    end = Fraction(nearest) if on_grid else math.floor(centre) + Fraction(equal, 2)
    sizes, places = np.unique(form.data, return_inverse=True)
    values = [int(size) * unit for size in sizes] + [end * unit]
    if all(meaning(float(value)) == value for value in values):
        form.data = np.array(values[:-1], float)[places]
        return form, float(values[-1])
    return form, float(end) if float(end) >= end else math.nextafter(float(end), math.inf)


def _room(constraint: Any, row: Written) -> float:
    """What multiplying out computed numbers may change, at binary points and near a square's centre."""
    inexact = [one for one in map(_used, row.products) if row.blur is not None or _multiplies(one)]
    room = 2 * _NEAR * float(_gross(inexact, row.affine.shape[1]).sum()) + (row.blur or 0.0)
    if room > 8 * MOST_ROUNDING * max(abs(row.affine[0, 0]), 1):
        raise hidden_limit(constraint, "large terms")
    return room


def _gross(products: Sequence[Product], width: int) -> Sparse:
    return form_of(((abs(left), abs(middle), abs(right)) for left, middle, right in products), width)


def _used(product: Product) -> Product:
    """The same product, without the rows of its factors that it gives no weight."""
    left, middle, right = map(sparse.csr_array, product)
    rows, columns = map(np.unique, middle.nonzero())
    return left[rows], middle[rows][:, columns], right[columns]


def _multiplies(product: Product) -> bool:
    """Whether the factors do more than pick variables."""
    return any((np.diff(side.indptr) > 1).any() or (np.abs(side.data) != 1).any() for side in product[::2])


def _in_integers(matrix: Sparse, digits: int) -> tuple[Sparse, Fraction] | None:
    """The matrix as whole numbers times a unit, if all its entries were typed."""
    sizes, places = np.unique(matrix.data, return_inverse=True)
    values = []
    for size in sizes.tolist():
        if (value := typed(size, digits)) is None:
            return None
        values.append(value)
    unit, scaled = _common_unit(values), matrix.copy()
    whole: Floats = np.array(
        [max(min(value / unit, EXACT_INTEGERS), -EXACT_INTEGERS) for value in values], float
    )
    scaled.data = whole[places]
    return scaled, unit


def _common_unit(values: Sequence[Fraction]) -> Fraction:
    top = math.gcd(*(value.numerator for value in values))
    return Fraction(top or 1, math.lcm(*(value.denominator for value in values)))


@lru_cache(maxsize=1 << 16)
def typed(value: float, digits: int) -> Fraction | None:
    """The whole number, short decimal or simple fraction that a double is, but for a few roundings."""
    if value.is_integer():
        return meaning(value)
    text, meant = f"{value:.{digits}g}", meaning(value)
    if meant is not None and abs(meant.numerator) * meant.denominator <= 10**8:
        return meant
    return Fraction(text) if abs(float(text) - value) <= _NEAR * abs(value) else None
