"""Whether a quadratic form is semidefinite."""

import numpy as np

from hierarchy_core.certificates.checker.archive import require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.terms import Terms

_EXACT_ORDER = 80  # elimination is tried up to this order; its numbers grow with each step
_FAULT = "a matrix is not shown to be semidefinite"


def symmetric(function: Terms) -> Terms:
    """The entries (i, j) of the symmetric matrix of a quadratic, in the symbols 1, x."""
    return Terms.join([function, Terms(function.index[:, ::-1], function.values)]).times(0.5).merged()


def require_semidefinite(entries: Terms) -> None:
    """For a symmetric matrix with merged entries. Only the rows that are coupled are made dense."""
    first, second = entries.index.T
    signed = entries.values.where(first == second) - abs(entries.values).where(first != second)
    if (signed.gathered(first, int(first.max(initial=0)) + 1).ints >= 0).all():  # diagonally dominant
        return
    coupled = np.unique(first[first != second])
    require((entries.values.ints[first == second] > 0).all(), _FAULT)
    require(np.isin(coupled, first[first == second]).all(), _FAULT)
    if coupled.size:
        block = entries[np.isin(first, coupled)]
        matrix = Terms(np.searchsorted(coupled, block.index), block.values).dense(coupled.size, coupled.size)
        require(_has_factor(matrix) or (coupled.size <= _EXACT_ORDER and _eliminates(matrix.ints)), _FAULT)


def _has_factor(matrix: Dyadic) -> bool:
    """Whether SMS - LL' is diagonally dominant. Floating point suggests L and the diagonal S > 0."""
    own, order = np.arange(len(matrix.ints)), len(matrix.ints)
    lengths = np.array([int(entry).bit_length() for entry in matrix.ints[own, own]])
    powers = Dyadic.whole([1 << int(shift) for shift in (lengths.max() - lengths) // 2])
    scaled = matrix * powers[:, None] * powers[None, :]
    scaled = Dyadic(scaled.ints, -int(lengths.max()), scaled.bits)  # the diagonal is now in [1/4, 1)
    with np.errstate(all="ignore"):
        try:
            guess = np.linalg.cholesky(scaled.roughly() - order * (order + 16) * 2.0**-53 * np.eye(order))
        except np.linalg.LinAlgError:
            return False
    factor = Dyadic.of(np.ldexp(np.rint(np.ldexp(guess, 60)), -60))
    rest = scaled - factor @ factor.T
    return bool(((rest[own, own] + rest[own, own] - abs(rest).row_sums()).ints >= 0).all())


def _eliminates(ints: np.ndarray) -> bool:
    """Bareiss's elimination: no pivot is negative, and one that is 0 has a row of zeros."""
    table, previous = ints.astype(object), 1
    while len(table):
        pivot, row, table = table[0, 0], table[0, 1:], table[1:, 1:]
        if pivot < 0 or (pivot == 0 and row.any()):
            return False
        if pivot:
            table, previous = (table * pivot - np.outer(row, row)) // previous, pivot
    return True
