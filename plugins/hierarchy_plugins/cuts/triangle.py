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
        third, violations = np.zeros((count, count), np.int64), np.zeros((count, count))
        step = max(1, 20_000_000 // count**2)
        for first in range(0, count, step):
            request.budget.check()
            last = min(first + step, count)
            _worst_thirds(
                (last - first) * count**2 / 6, request.budget, signs.products, first, last, third, violations
            )
        i, j = np.divmod(request.most_violated(violations), count)
        k, products = third[i, j], signs.products
        alike = np.abs(products[i, k] + products[j, k]) - products[i, j]
        unlike = np.abs(products[i, k] - products[j, k]) + products[i, j]
        second = np.where(alike >= unlike, 1.0, -1.0)
        last_sign = np.where(products[i, k] + second * products[j, k] > 0, -1.0, 1.0)
        return signs.cuts(np.column_stack([i, j, k]), np.column_stack([np.ones(i.size), second, last_sign]))


@Kernel
def _worst_thirds(products: Floats, first: int, last: int, third: Ints, violations: Floats) -> None:
    """For each pair j < i, the k < j of the most violated triangle. One for each pair spreads the cuts."""
    for i in range(first, last):
        for j in range(i):
            worst, where, pair = 1.0, 0, products[i, j]
            for k in range(j):
                value = max(
                    abs(products[i, k] + products[j, k]) - pair, abs(products[i, k] - products[j, k]) + pair
                )
                if value > worst:
                    worst, where = value, k
            third[i, j], violations[i, j] = where, worst - 1
