"""Polynomials of degree at most 2 in w = (1, the user's variables, added variables).

One is a dict from codes to coefficients that are not 0. The code of w[i] · w[j] with i <= j is i << 32 | j,
so the constant has the code 0, and w[j] the code j. A polynomial is not changed once it is in use.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice
from typing import TypeAlias

import numpy as np
from scipy import sparse

from hierarchy_core.expressions.numbers import Number, bounded
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.runtime.arrays import Floats, Ints, Sparse

Polynomial: TypeAlias = dict[int, Number]
Terms: TypeAlias = tuple[Ints, Ints, Ints, Floats]
"""For each term of several polynomials: whose it is, its two places and its coefficient."""

Compact: TypeAlias = tuple[list[int], Ints, Ints, Floats]
"""The places that occur in a polynomial; then for each term its two among those, and its coefficient."""

UNIT: Polynomial = {0: 1}
SHIFT, MASK = 32, 2**32 - 1


def code_of(i: int, j: int) -> int:
    """The code of w[i] · w[j]."""
    return i << SHIFT | j if i <= j else j << SHIFT | i


def degree(polynomial: Polynomial) -> int:
    """0, 1 or 2."""
    last = max(polynomial, default=0)
    return 2 if last > MASK else 1 if last else 0


def outline(polynomial: Polynomial) -> tuple[int, int]:
    """What it shares with all its multiples, and is quick to look up."""
    return len(polynomial), max(polynomial, default=0)


def places(polynomial: Polynomial) -> set[int]:
    """Those of its variables."""
    found = {code & MASK for code in polynomial} | {code >> SHIFT for code in polynomial if code > MASK}
    return found - {0}


def combined(parts: Iterable[tuple[Number, Polynomial]]) -> Polynomial:
    """Σ weight · polynomial."""
    total: Polynomial = {}
    for weight, polynomial in parts:
        if not total and weight == 1:
            total = dict(polynomial)
            continue
        for code, value in polynomial.items():
            total[code] = total.get(code, 0) + weight * value
    return total if all(total.values()) else {code: value for code, value in total.items() if value}


def scaled(polynomial: Polynomial, factor: Number) -> Polynomial:
    """A multiple."""
    if factor == 1:
        return polynomial
    return {code: product for code, value in polynomial.items() if (product := bounded(factor * value))}


def varying(polynomial: Polynomial) -> Polynomial:
    """All but the constant."""
    return {code: value for code, value in polynomial.items() if code} if 0 in polynomial else polynomial


def multiplied(first: Polynomial, second: Polynomial) -> Polynomial:
    """The product of two that are affine."""
    total: Polynomial = {}
    for i, a in first.items():
        for j, b in second.items():
            code = i << SHIFT | j if i <= j else j << SHIFT | i
            total[code] = total.get(code, 0) + a * b
    return total if all(total.values()) else {code: value for code, value in total.items() if value}


def bilinear(left: Sequence[Polynomial], matrix: Sparse, right: Sequence[Polynomial]) -> Polynomial:
    """Σ matrix[i, j] · left[i] · right[j] for affine ones, in doubles and at the speed of sparse products."""
    terms = [terms_of(left)]
    terms.append(terms[0] if right is left else terms_of(right))
    used = np.unique(np.concatenate([second for _, _, second, _ in terms]))
    first, last = (
        sparse.csr_array((values, (rows, np.searchsorted(used, second))), (len(side), used.size))
        for side, (rows, _, second, values) in zip((left, right), terms, strict=True)
    )
    form = sparse.csr_array(first.T @ (matrix @ last))
    entries = sparse.coo_array(sparse.triu(form) + sparse.triu(form.T, 1))
    entries.eliminate_zeros()
    codes = used[entries.row] << SHIFT | used[entries.col]
    return dict(zip(codes.tolist(), entries.data.tolist(), strict=True))


def terms_of(polynomials: Sequence[Polynomial]) -> Terms:
    """The terms in arrays of doubles."""
    counts = np.fromiter(map(len, polynomials), np.int64, len(polynomials))
    total = int(counts.sum())
    codes = np.fromiter(chain.from_iterable(polynomials), np.int64, total)
    values = np.fromiter(chain.from_iterable(one.values() for one in polynomials), float, total)
    return np.repeat(np.arange(counts.size), counts), codes >> SHIFT, codes & MASK, values


def compact(polynomial: Polynomial) -> Compact:
    """The terms of one, on the places that it has."""
    _, first, second, values = terms_of([polynomial])
    if second.max(initial=0) > 8 * second.size:
        used = np.unique(np.r_[first, second])
    else:
        used = np.flatnonzero(np.bincount(np.r_[first, second]))
    return used.tolist(), np.searchsorted(used, first), np.searchsorted(used, second), values


def as_quadratic(polynomial: Polynomial, columns: Ints, size: int) -> Quadratic:
    """The function of `size` variables, of which w[j] is number `columns[j]`, counted from 1."""
    _, first, second, values = terms_of([polynomial])
    first, second = columns[first], columns[second]
    product = first > 0
    linear = np.bincount(second[~product], values[~product], size + 1)
    matrix = sparse.csr_array((values[product], (first[product] - 1, second[product] - 1)), (size, size))
    return Quadratic(matrix, linear[1:], linear[0])


def in_places(polynomial: Polynomial, used: Sequence[int]) -> Quadratic:
    """The function of just the variables that it has, whose places are given in order."""
    return as_quadratic(polynomial, np.searchsorted([0, *used], np.arange(used[-1] + 1)), len(used))


def text(polynomial: Polynomial, name: Callable[[int], str]) -> str:
    """Its first terms in words, for names and messages."""
    words = ""
    for code, value in islice(polynomial.items(), 4):
        factors = [name(place) for place in (code >> SHIFT, code & MASK) if place]
        size = [f"{abs(float(value)):.6g}"] * (abs(value) != 1 or not factors)
        words += (" - " if value < 0 else " + ") + "*".join(size + factors)
    words = "-" * words.startswith(" -") + words[3:] or "0"
    return words[:70] + " ..." if len(polynomial) > 4 or len(words) > 80 else words
