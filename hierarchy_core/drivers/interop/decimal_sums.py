"""Adding a model's constants as the decimals that were typed.

In doubles 1000.4 - 1000.1 is 0.2999999999999545, and 0.1 n + 1000.1 <= 1000.4 would lose n = 3.
"""

from decimal import Context, Decimal, localcontext

import numpy as np
from scipy import sparse

from hierarchy_core.runtime.arrays import Bools, Sparse

_CANCELLED = 4  # terms so many times their sum cost it more digits than a row over integers forgives
_MOST_TERMS = 200_000  # beyond this the numbers were computed, not typed


def decimal_product(weights: Sparse, terms: Sparse) -> Sparse:
    """weights @ terms, with the constants in column 0, and coefficients that cancel, rounded only once."""
    weights, product = sparse.csr_array(weights), sparse.csr_array(weights @ terms)
    only_copies = (np.diff(weights.indptr) <= 1).all() and (np.abs(weights.data) == 1).all()
    if only_copies or all((part.data == np.rint(part.data)).all() for part in (weights, terms)):
        return product
    product.sort_indices()
    rows, columns = np.repeat(np.arange(product.shape[0]), np.diff(product.indptr)), product.indices
    if not rows.size:
        return product
    sizes = sparse.csr_array(abs(weights) @ abs(terms))
    sizes.sort_indices()
    gross = sizes.data if sizes.nnz == product.nnz else sizes[rows, columns]
    is_copy = (gross == np.abs(product.data)) & _only_adds(weights, terms)[rows]
    is_wanted = ((columns == 0) & ~is_copy) | (gross > _CANCELLED * np.abs(product.data))
    wanted = np.flatnonzero(is_wanted & np.isfinite(gross))
    counts = np.diff(weights.indptr)[rows[wanted]]
    if not 0 < counts.sum() <= _MOST_TERMS:
        return product
    factors = weights[rows[wanted]]
    values = sparse.csr_array(terms)[factors.indices, np.repeat(columns[wanted], counts)]
    pairs: list[list[tuple[float, float]]] = [[] for _ in wanted]
    parts = np.repeat(np.arange(wanted.size), counts), factors.data, values
    for owner, factor, value in zip(*(part[values != 0].tolist() for part in parts), strict=True):
        pairs[owner].append((float(factor), float(value)))
    with localcontext(Context(prec=80, traps=[])):
        product.data[wanted] = list(map(_total, pairs))
    return product


def _only_adds(weights: Sparse, terms: Sparse) -> Bools:
    """The rows that take at most one constant, and do not scale it."""
    has_constant = terms[:, [0]].toarray().ravel() != 0
    costs = np.where(np.abs(weights.data) == 1, 1.0, 2.0)
    return sparse.csr_array((costs, weights.indices, weights.indptr), weights.shape) @ has_constant <= 1


def _total(pairs: list[tuple[float, float]]) -> float:
    """Σ a · b, in decimals if all numbers have up to 15 digits, and else in the doubles themselves."""
    typed = all(value.is_integer() or float(f"{value:.15g}") == value for pair in pairs for value in pair)

    def read(value: float) -> Decimal:
        return Decimal(repr(value) if typed and not value.is_integer() else value)

    return float(sum(read(a) * read(b) for a, b in pairs))
