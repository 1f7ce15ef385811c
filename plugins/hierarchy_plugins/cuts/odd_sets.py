"""Pentagonal and larger odd-set inequalities, found by local search."""

import numpy as np

from hierarchy_core.extend import CutFamily, Cuts, Floats, Ints, Kernel, Separation
from hierarchy_plugins.cuts.signs import Signs


class Pentagonal(CutFamily):
    """Five signs cannot add up to 0: the sum of their ten products is at least -2."""

    name = "pentagonal"
    in_search = True

    def separate(self, request: Separation) -> Cuts:
        return _odd_sets(request, Signs(request.frame, request.matrix), 5, request.limit)


class OddSet(CutFamily):
    """The same for seven and for nine signs. Ternary variables are left to the smaller sets."""

    name = "odd-set"
    in_search = True

    def separate(self, request: Separation) -> Cuts:
        if request.frame.model.ternary:
            return Cuts.none()
        signs = Signs(request.frame, request.matrix)
        return Cuts.join(
            [_odd_sets(request, signs, size, request.limit // share) for size, share in ((7, 2), (9, 8))]
        )


def _odd_sets(request: Separation, signs: Signs, size: int, trials: int) -> Cuts:
    count = len(signs.products)
    if count < size or not trials:
        return Cuts.none()
    members = np.zeros((trials, size), np.int64)
    members[:, 0] = request.random.integers(0, count, trials)
    members[:, 1] = (members[:, 0] + request.random.integers(1, count, trials)) % count
    chosen, values = np.ones((trials, size)), np.zeros(trials)
    chosen[:, 1] = request.random.choice([-1.0, 1.0], trials)
    for first in range(0, trials, 1024):
        request.budget.check()
        parts = [array[first : first + 1024] for array in (members, chosen, values)]
        _descend(parts[0].size * count * 6, request.budget, signs.products, *parts)
    found = request.most_violated(-values - (size - 1) / 2)
    found = found[np.unique(np.rint(values[found] * 1e11), return_index=True)[1]]
    return signs.cuts(members[found], chosen[found])


@Kernel
def _descend(products: Floats, members: Ints, signs: Floats, values: Floats) -> None:
    """Grow each set greedily from its first two members, then exchange members while the sum falls."""
    count, size = products.shape[0], members.shape[1]
    pull, outside = np.empty(count), np.ones(count)
    for trial in range(members.shape[0]):
        own, sign = members[trial], signs[trial]
        for k in range(count):
            pull[k] = sign[0] * products[own[0], k] + sign[1] * products[own[1], k]
        outside[own[0]] = outside[own[1]] = 0.0
        value, quiet = sign[0] * sign[1] * products[own[0], own[1]], 0
        for turn in range(2, 6 * size):
            place, old, held = turn % size, own[turn % size], -1.0
            if turn >= size:
                weight, row = sign[place], products[old]
                for k in range(count):
                    pull[k] -= weight * row[k]
                outside[old], held = 1.0, -weight * pull[old]
                value += held
            best, most = 0, -1.0
            for k in range(count):
                if abs(pull[k]) > most and outside[k]:
                    best, most = k, abs(pull[k])
            quiet = quiet + 1 if turn >= size and most < held + 1e-9 else 0
            weight, row = -1.0 if pull[best] > 0 else 1.0, products[best]
            own[place], sign[place], outside[best] = best, weight, 0.0
            value -= most
            if quiet >= size - 1:
                break
            for k in range(count):
                pull[k] += weight * row[k]
        values[trial] = value
        for member in own:
            outside[member] = 1.0
