"""Diagonals that may prove a row to be a second-order cone. They are suggestions."""

from collections.abc import Iterator

import numpy as np
from scipy import linalg

from hierarchy_core.extend import Box, Budget, ConeRows, ConeSide, Floats, Split, Subproblem
from hierarchy_plugins.node_bounds.convex.diagonal import rounding_margin

_SMALL = 12  # the order up to which exact elimination is quick
_WIDE = 1e3  # a range on which the rounding of a slope may matter
_DEFINITE = 1e-9  # the least eigenvalue, at a unit diagonal, that is worth absorbing a slope with
_CHOICES = 20  # cones that may absorb the slope of one variable; one that does not bind cannot
_CLEAR = 1e-14  # of a row's terms
_APEX = 8  # a head is split at this fraction of its value


def proved_cones(sides: list[ConeSide], root: Box, budget: Budget) -> ConeRows | None:
    """Each side with the least defect that can be proved; and some again, to absorb slopes."""
    widths = np.r_[0, root.upper - root.lower]
    options = [_with_least_defect(side.matrix, widths[side.symbols]) for side in sides]
    wanted, again = np.full(widths.size, _CHOICES), []
    wanted[[head + 1 for side in sides for head in side.heads]] = 0
    for side in sides:
        own, roots = side.symbols, np.sqrt(side.matrix.diagonal())
        is_wide = widths[own] > _WIDE * np.minimum(roots[0] / roots if own[0] == 0 else 1, 1)
        if (is_wide & (wanted[own] > 0)).any() and (diagonal := _absorbing(side)) is not None:
            wanted[own] -= 1
            again.append(side)
            options.append(iter([diagonal]))
    return ConeRows.of(sides + again, options, budget)


def _with_least_defect(matrix: Floats, widths: Floats) -> Iterator[Floats]:
    """0, then negative entries: on the constant if that will do, since no range multiplies it."""
    own, order = matrix.diagonal(), len(matrix)
    unit = matrix / np.sqrt(own) / np.sqrt(own)[:, None]
    least, margin = linalg.eigvalsh(unit, subset_by_index=(0, 0))[0], rounding_margin(order)
    constant, finite = -own * (widths == 0), -own * np.isfinite(widths)
    if least > margin or order <= _SMALL or (widths > _WIDE).any():
        yield np.zeros(order)
    if order <= _SMALL and constant.any():
        yield 1e-15 * constant
    for factor, shape in ((4, constant), (1, finite), (100, constant), (100, finite), (1e4, finite)):
        if shape.any():
            yield factor * (margin - min(least, 0)) * shape


def _absorbing(side: ConeSide) -> Floats | None:
    """Half of what the variables' block allows, with the constant that this takes. None if it is singular."""
    first, own = int(side.symbols[0] == 0), side.matrix.diagonal()
    unit = side.matrix / np.sqrt(own) / np.sqrt(own)[:, None]
    least = linalg.eigvalsh(unit[first:, first:], subset_by_index=(0, 0))[0]
    # Q - D is at least Q / 2, so its Schur complement is made up for by the constant once more.
    return np.where(side.symbols == 0, -2, least / 2) * own if least > _DEFINITE else None


def with_higher_heads(cones: ConeRows, x: Floats) -> Floats:
    """The point with a head of each cone raised clear of rounding, which at the apex no small step does."""
    u = np.r_[1, x]
    for side in cones.sides:
        y, (p, q) = u[side.symbols], sorted((head + 1 for head in side.heads), key=lambda i: u[i])
        needed = (
            max(y @ side.matrix @ y + _CLEAR * np.abs(y) @ np.abs(side.matrix) @ np.abs(y), 0) / side.scale
        )
        u[p] = max(u[p], needed / u[q] if p != q and u[q] ** 2 > needed else np.sqrt(needed))
        u[q] = max(u[q], u[p])
    return u[1:]


def off_apex(node: Subproblem, lengths: Floats, rows: ConeRows, x: Floats) -> Split | None:
    """Split off the small values of the head whose cone's defect costs most. It hardly counts elsewhere."""
    named, count, (lower, upper) = rows.curvature, len(rows.sides), (node.box.lower, node.box.upper)
    heads = named.heads.reshape(2, count)
    is_low = lower[heads] < x[heads] / _APEX**2
    costs = lengths * rows.defects(lower, upper) * is_low.any(axis=0)
    k = int(np.argmax(costs))
    if not costs.sum() > (node.incumbent - node.cutoff) * node.model.denominator.at(x) / _APEX:
        return None
    head = int(heads[np.argmax(is_low[:, k]), k])
    return Split(head, float(np.floor(x[head] / _APEX) if node.model.integer[head] else x[head] / _APEX))
