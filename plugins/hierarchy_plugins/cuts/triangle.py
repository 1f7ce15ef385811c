"""Triangle inequalities."""

import numpy as np

from hierarchy_core.extend import CutFamily, Cuts, Floats, Ints, Kernel, Separation
from hierarchy_plugins.cuts.signs import Signs


class Triangle(CutFamily):
    """Of three signs, two are equal: z_i z_j + z_i z_k + z_j z_k >= -1, and its switchings."""

    name = "triangle"
    in_search = True

    def separate(self, request: Separation) -> Cuts:
        signs = Signs(request.frame, request.matrix)
        count = len(signs.products)
        products, violations = signs.products, np.zeros((count, count))
        step = max(1, 100_000_000 // count**2)
        for first in range(0, count, step):
            request.budget.check()
            last = min(first + step, count)
            _worst((last - first) * count**2 / 6, request.budget, products, first, last, violations)
        # One triangle for each pair spreads the cuts.
        i, j = np.divmod(request.most_violated(violations - 1), count)
        k = np.zeros(i.size, np.int64)
        for first in range(0, i.size, 256):
            request.budget.check()
            some = slice(first, first + 256)
            k[some] = _thirds(products, i[some], j[some])
        alike = np.abs(products[i, k] + products[j, k]) - products[i, j]
        unlike = np.abs(products[i, k] - products[j, k]) + products[i, j]
        second = np.where(alike >= unlike, 1.0, -1.0)
        last_sign = np.where(products[i, k] + second * products[j, k] > 0, -1.0, 1.0)
        return signs.cuts(np.column_stack([i, j, k]), np.column_stack([np.ones(i.size), second, last_sign]))


def _thirds(products: Floats, i: Ints, j: Ints) -> Ints:
    """For each pair, the k at which `_worst` found its value."""
    left, right, pair, k = products[i], products[j], products[i, j, None], np.arange(len(products))
    values = np.maximum(np.abs(left + right) - pair, np.abs(left - right) + pair)
    return np.argmax(np.where((k > j[:, None]) & (k < i[:, None]), values, 0), axis=1)


@Kernel
def _worst(products: Floats, first: int, last: int, worst: Floats) -> None:
    """For each pair j < i, the greatest -(z_i z_j + z_i z_k + z_j z_k) over signs and over j < k < i."""
    for i in range(first, last):
        own, out = products[i], worst[i]
        for k in range(i):
            other, pair = products[k], own[k]
            for j in range(k):  # no reduction, so that this vectorises
                value = max(abs(own[j] + other[j]) - pair, abs(own[j] - other[j]) + pair)
                out[j] = max(out[j], value)
