"""Which limits of a model's quadratic rows are convex."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from hierarchy_core.extend import Budget, ConvexRows, Floats, Model, RowSide, Subproblem
from hierarchy_plugins.node_bounds.convex.diagonal import diagonals, largest_diagonal

_LARGEST = 2500  # variables, or linear rows, of a model whose programs may all be dense
_MOST = 1000  # quadratic rows
_ENTRIES = 2e7  # of their dense matrices together


@dataclass(frozen=True, eq=False)
class Sides:
    """The sides that look convex."""

    sides: list[RowSide]
    are_all: bool
    """Whether no other side limits anything."""


_found: WeakKeyDictionary[Model, Sides] = WeakKeyDictionary()


def convex_sides(model: Model) -> Sides:
    """Those of a model, which are found once. There are none if it is too large for dense programs."""
    if model not in _found:
        with np.errstate(all="ignore"):
            _found[model] = _sides(model)
    return _found[model]


def proved_rows(node: Subproblem) -> ConvexRows | None:
    """The convex rows of a search, each with a diagonal that suits the ranges of its root."""

    def proved() -> ConvexRows | None:
        sides, widths = convex_sides(node.model).sides, node.root.upper - node.root.lower
        return ConvexRows.of(
            sides, [diagonals(one.matrix, widths[one.variables]) for one in sides], node.budget
        )

    return node.shared(ConvexRows, proved)


def with_largest_diagonals(rows: ConvexRows, importance: Floats, budget: Budget) -> ConvexRows | None:
    """The same rows, with the diagonals that make the perspective strongest."""
    options = []
    for side, start in zip(rows.sides, rows.diagonals, strict=True):
        weights = importance[side.variables + 1]
        larger = largest_diagonal(side.matrix, start, weights, budget) if (start > 0).all() else start
        options.append(iter([larger, start]))
    return ConvexRows.of(rows.sides, options, budget)


def _sides(model: Model) -> Sides:
    if model.quadratic is None:
        return Sides([], are_all=True)
    if model.ternary or max(model.size, model.matrix.shape[0]) > _LARGEST:
        return Sides([], are_all=False)
    row, first, second, _ = model.quadratic.rows.terms
    squares = np.bincount(row[(first == second) & (first > 0)], minlength=len(model.quadratic.rows))
    if squares.size > _MOST or not squares.any() or squares @ squares > _ENTRIES:
        return Sides([], are_all=False)
    sides, are_all = [], True
    for side in RowSide.of(model):
        if _looks_convex(side.matrix):
            sides.append(side)
        else:
            are_all = are_all and _always_holds(side)
    return Sides(sides, are_all)


def _looks_convex(matrix: Floats) -> bool:
    return next(diagonals(matrix, np.zeros(len(matrix))), None) is not None


def _always_holds(side: RowSide) -> bool:
    """Whether c(x) is minus a sum of squares, as for the lower limit 0 on a variance."""
    linear = side.linear[side.variables] / 2
    whole = np.block([[np.array([[sum(side.constants)]]), linear[None]], [linear[:, None], side.matrix]])
    return not np.delete(side.linear, side.variables).any() and _looks_convex(-whole)
