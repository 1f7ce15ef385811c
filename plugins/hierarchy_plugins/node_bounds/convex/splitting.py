"""Where to split a box, from the solution of its convex relaxation."""

import math

import numpy as np

from hierarchy_core.extend import Floats, Split, Subproblem
from hierarchy_plugins.node_bounds.convex.method import Attempt

_WHOLE = 1e-9  # a distance from an integer that is put down to rounding
_STEEP = 1e3  # a range is far too wide if it moves the function by so many times f at the minimiser
_KEPT = 1 / 512  # the share of such a range that is kept on each side of the minimiser
_FEW_STEPS = 32
_BIG = 32  # a binary term that is so many times all the rest of its row is a big M


def on_violation(node: Subproblem, attempt: Attempt, x: Floats) -> Split | None:
    """Branch on a switch or an integer that keeps x from being feasible; None if there is none."""
    program, box = attempt.program, node.box
    if (holdings := program.holdings) is not None:
        held, undecided = x[holdings.held], holdings.undecided(box)
        used = undecided & (held != 0)
        if (used & holdings.counted).sum() > holdings.room(box)[1]:
            shares = attempt.relaxed.shares[holdings.held]
            sizes = np.abs(held) * program.weights[program.held + 1]
            scores = sizes * (used & holdings.counted) * np.where(shares < 1, 1, 1e-9)
            return Split(int(holdings.switches[np.argmax(scores)]), 0)
        lower, upper = holdings.offsets + holdings.slopes
        misses = np.minimum(np.maximum(lower - held, held - upper), np.abs(held)) * used
        if (misses > _WHOLE * np.abs(held)).any():
            return Split(int(holdings.switches[np.argmax(misses * program.weights[program.held + 1])]), 0)
    values = x[program.columns]
    distances = np.abs(values - np.rint(values)) * node.model.integer[program.columns]
    if distances.max() <= _WHOLE:
        return None
    # The weight of a big-M switch is large, so that it is seen even where it is all but an integer.
    i = int(program.columns[np.argmax(distances * program.weights[1:] * (distances > _WHOLE))])
    return Split(i, math.floor(x[i]))


def on_any_integer(node: Subproblem, attempt: Attempt, x: Floats) -> Split | None:
    """Branch on an integer that is not fixed, where the point seems feasible and yet the box stays open."""
    size = node.model.size
    lower, upper, weights = node.box.lower[:size], node.box.upper[:size], np.zeros(size)
    weights[attempt.program.columns] = attempt.program.weights[1:]
    free = np.flatnonzero(node.model.integer & (lower < upper) & (np.abs(x) < 2.0**52))
    if not free.size:
        return None
    i = int(free[np.lexsort(((x > lower)[free], (np.abs(x - np.rint(x)) * weights)[free]))[-1]])
    return Split(i, min(math.floor(x[i]), upper[i] - 1))


def around(node: Subproblem, attempt: Attempt, x: Floats) -> Split | None:
    """Split a range that is far too wide into a narrow part around the minimiser x, and the two sides."""
    model, box, program = node.model, node.box, attempt.program
    widths = (box.upper - box.lower)[program.columns]
    wide = np.isfinite(widths) & (widths >= (_FEW_STEPS if model.integer.all() else 0))
    widths = np.where(wide, widths, 0)
    swings = program.matrix.diagonal()[1:] * (widths * program.weights[1:]) ** 2
    k = int(np.argmax(swings))
    if program.conic or not swings[k] > _STEEP * max(
        abs(attempt.estimate), node.small
    ) * model.denominator.at(x):
        return None
    i = int(program.columns[k])
    ends = x[i] + widths[k] * np.array([-_KEPT, _KEPT])
    if model.integer[i]:
        ends = np.floor(ends + np.array([-0.5, 0.5]))
    inside = (box.lower[i] < ends + model.integer[i]) & (ends < box.upper[i])
    split = None
    for end in np.unique(ends[inside])[::-1].tolist():
        split = Split(i, end, above=split)
    return split


def is_big_m(node: Subproblem, i: int) -> bool:
    """Whether a binary variable dwarfs the rest of a row, which hides it from a first-order relaxation."""
    row, column, value = node.model.entries
    widths = (node.box.upper - node.box.lower)[column]
    rest = np.bincount(row, np.where(column == i, 0, np.abs(value) * widths))[row[column == i]]
    return bool(
        (widths[column == i] == 1).all() and (np.abs(value[column == i]) > _BIG * rest)[rest > 0].any()
    )
