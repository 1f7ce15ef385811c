"""The part of an ADMM iteration that goes through the cuts one by one (Hildreth's method)."""

import numpy as np

from hierarchy_core.extend import Floats, Ints, Kernel


@Kernel
def step(
    primal: Floats,
    state: Floats,
    cost: Floats,
    scratch: Floats,
    ends: Ints,
    length: float,
    start: Ints,
    entry: Ints,
    coefficient: Floats,
    direction: Floats,
    inverse: Floats,
    multipliers: Floats,
    free: int,
    level: float,
    pinned: float,
    order: Ints,
    run: int,
    sweeps: int,
    parity: int,
    relaxation: float,
) -> float:
    """Project 2X - W - length · cost onto the rows, move W by `relaxation` (Y - X), and return |Y - X|².

    Row 0 equals `level`, the other rows up to `free` equal 0, and the rest are at least 0. If `pinned` is not
    0, it is the fixed value of Y_00. Only the lower triangles of the blocks, which end at `ends`, are read.
    The rows are taken in runs of length `run`, and those in the given `order`, forwards and back in turn.
    """
    begin = 0
    for end in ends:
        for i in range(begin, end):
            for j in range(begin, i + 1):
                scratch[i, j] = 2 * primal[i, j] - state[i, j] - length * cost[i, j]
        begin = end
    y = scratch.reshape(-1)
    if pinned:
        y[0] = pinned
    count = multipliers.size
    for row in range(count):
        if multipliers[row] != 0:
            for k in range(start[row], start[row + 1]):
                y[entry[k]] += multipliers[row] * direction[k]
    for sweep in range(sweeps):
        for place in range(order.size):
            first = run * order[place if (sweep + parity) % 2 else order.size - 1 - place]
            # Compiled code checks a signed index for a negative value at each use.
            for row in range(np.uint32(first), np.uint32(min(first + run, count))):
                old = multipliers[row]
                if sweep and old == 0 and row >= free:
                    continue
                value, stop = -level if row == 0 else 0.0, start[np.uint32(row + 1)]
                for k in range(start[row], stop):
                    value += coefficient[k] * y[entry[k]]
                change = -value * inverse[row]
                if row >= free:
                    change = max(change, -old)
                if old != 0 or change != 0:  # `old` makes the branch predictable
                    multipliers[row] = old + change
                    for k in range(start[row], stop):
                        y[entry[k]] += change * direction[k]
    residual, begin = 0.0, 0
    for end in ends:
        for i in range(begin, end):
            for j in range(begin, i + 1):
                difference = scratch[i, j] - primal[i, j]
                residual += difference * difference * (2 if j < i else 1)
                state[i, j] += relaxation * difference
                state[j, i] = state[i, j]
        begin = end
    return residual
