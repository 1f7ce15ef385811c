"""Exact minorants of a quadratic without the products that hide its growth from intervals."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import product

import numpy as np

from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT, Bools, Floats, Ints
from hierarchy_core.standard_form.box import Box
from hierarchy_core.standard_form.ellipsoids import diagonal_below

_LARGEST = 500  # the order of a matrix that is made dense, in fractions

Polynomial = dict[tuple[int, int], Fraction]
"""The coefficients of w_i · w_j with i <= j, for w = (1, x)."""


def corners(box: Box, i: int, j: int) -> Iterator[tuple[float, float, int]]:
    """Each finite corner (p, q) of two ranges, with the sign that (x_i - p)(x_j - q) has on them."""
    for (p, first), (q, second) in product(*(((box.lower[k], 1), (box.upper[k], -1)) for k in (i, j))):
        if max(abs(p), abs(q)) <= LARGEST_COEFFICIENT:
            yield float(p), float(q), first * second


def by_planes(
    function: Polynomial, box: Box, straight: Bools
) -> tuple[Polynomial, tuple[Ints, Floats] | None]:
    """A minorant with McCormick's plane for each product with one of these variables, where there is one."""
    rest, pairs, points = defaultdict(Fraction, function), [], []
    for (i, j), a in function.items():
        if 0 < i < j and (straight[i - 1] or straight[j - 1]):
            for p, q, sign in corners(box, i - 1, j - 1):
                if a * sign > 0 and (i, j) in rest:
                    del rest[i, j]
                    rest[0, i] += a * Fraction(q)
                    rest[0, j] += a * Fraction(p)
                    rest[0, 0] -= a * Fraction(p) * Fraction(q)
                    pairs.append((i - 1, j - 1))
                    points.append((p, q))
    return rest, (np.array(pairs, np.int64), np.array(points)) if pairs else None


def definite_block(function: Polynomial, unbounded: Bools, curved: Bools) -> tuple[Ints, Floats] | None:
    """Variables, and a diagonal that their matrix exceeds, which is positive for the `curved` ones."""
    pairs = np.array([place for place in function if 0 < place[0] < place[1]], np.int64).reshape(-1, 2) - 1
    usable = (curved | ~unbounded)[pairs].all(axis=1) & curved[pairs].any(axis=1)
    variables = np.unique(pairs[usable])
    if not 0 < variables.size <= _LARGEST:
        return None
    places, matrix = {i + 1: k for k, i in enumerate(variables.tolist())}, np.zeros((variables.size,) * 2)
    for (i, j), value in function.items():
        if i in places and j in places:
            matrix[places[i], places[j]] = float(value) / 2
    diagonal = diagonal_below(matrix + matrix.T, unbounded[variables])
    return None if diagonal is None else (variables, diagonal)


def separated(function: Polynomial, variables: Ints, centre: Floats, diagonal: Floats) -> Polynomial:
    """The function less (x - centre)'(A - diagonal)(x - centre), where A is its matrix on these variables."""
    at = {i + 1: Fraction(z) for i, z in zip(variables.tolist(), centre.tolist(), strict=True)}
    form = defaultdict(Fraction, {(i, j): a for (i, j), a in function.items() if i in at and j in at})
    for i, d in zip(at, diagonal.tolist(), strict=True):
        form[i, i] -= Fraction(d)
    rest = defaultdict(Fraction, function)
    for (i, j), a in form.items():
        rest[i, j] -= a
        rest[0, i] += a * at[j]
        rest[0, j] += a * at[i]
        rest[0, 0] -= a * at[i] * at[j]
    return rest
