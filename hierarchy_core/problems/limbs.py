"""Long integers cut into limbs so short that doubles multiply and add them with no rounding."""

from fractions import Fraction

import numpy as np
from scipy import sparse

from hierarchy_core.runtime.arrays import Floats, Integers, Sparse


def limbs_of(integers: Integers, width: int) -> Floats:
    """Digits in base 2^width along a new first axis, the lowest first, each with the sign of its number."""
    sizes, signs = np.abs(integers), np.where(integers < 0, -1.0, 1.0)
    shifts = range(0, max(int(sizes.max()).bit_length(), 1), width)
    return np.array([((sizes >> shift) & (2**width - 1)).astype(float) * signs for shift in shifts])


def limb_products(matrix: Sparse, vector: Integers) -> tuple[Integers, Fraction]:
    """A nonzero matrix of doubles times integers: integers, and the power of two that scales them."""
    width = (53 - matrix.shape[1].bit_length()) // 2  # so every partial sum of a row is below 2^53
    digits, rest = limbs_of(vector, width).T, matrix.data
    places = np.array([1 << width * k for k in range(digits.shape[1])], object)
    sums, exponent = np.zeros(matrix.shape[0], object), int(np.frexp(np.abs(rest).max())[1])
    while rest.any():  # the highest limb first; taking it off is exact
        exponent -= width
        limb = np.trunc(np.ldexp(rest, -exponent))
        rest = rest - np.ldexp(limb, exponent)
        products = sparse.csr_array((limb, matrix.indices, matrix.indptr), matrix.shape) @ digits
        sums = (sums << width) + products.astype(np.int64).astype(object) @ places
    return sums, Fraction(2) ** exponent
