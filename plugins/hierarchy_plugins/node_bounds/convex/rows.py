"""Which limits of a model's quadratic rows are convex."""

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from hierarchy_core.extend import (
    Bools,
    Budget,
    ConeRows,
    ConeSide,
    ConvexRows,
    Floats,
    Model,
    RowSide,
    Subproblem,
)
from hierarchy_plugins.node_bounds.convex.cones import proved_cones
from hierarchy_plugins.node_bounds.convex.diagonal import DENSE, diagonals, largest_diagonal, looks_convex

LARGEST = 2500
"""The most variables, or linear rows, of a model whose quadratic rows go to active sets."""
_MOST = 1000  # quadratic rows
_ENTRIES = 2e7  # of their dense matrices together


@dataclass(frozen=True, eq=False)
class Sides:
    """The sides that look convex."""

    sides: list[RowSide]
    are_all: bool
    """Whether no other side limits anything."""
    cones: list[ConeSide] = field(default_factory=list)
    """The second-order cones among the rest. They count only if that leaves no other side."""


_found: WeakKeyDictionary[object, Sides] = WeakKeyDictionary()


def convex_sides(model: Model) -> Sides:
    """Those of a model, which are found once. There are none if it is too large for dense programs."""
    if (check := model.quadratic) is None:
        return Sides([], are_all=True)
    if model.ternary or max(model.size, model.matrix.shape[0]) > (LARGEST if model.integer.any() else DENSE):
        return Sides([], are_all=False)
    if check not in _found:
        with np.errstate(all="ignore"):
            _found[check] = _sides(model)
    return _found[check]


def cone_rows(node: Subproblem) -> ConeRows | None:
    """The cones of a search, with diagonals that suit the ranges of its root."""
    return node.shared(ConeRows, lambda: proved_cones(convex_sides(node.model).cones, node.root, node.budget))


def proved_rows(node: Subproblem) -> ConvexRows | None:
    """The convex rows of a search, each with a diagonal that suits the ranges of its root."""

    def proved() -> ConvexRows | None:
        sides, widths = convex_sides(node.model).sides, node.root.upper - node.root.lower
        return ConvexRows.of(
            sides, [diagonals(one.matrix, widths[one.variables]) for one in sides], node.budget
        )

    return node.shared(ConvexRows, proved)


def are_proved(node: Subproblem) -> bool:
    """Whether each side that looks convex, or like a cone, is proved to be on the ranges of the root."""
    found, rows, cones = convex_sides(node.model), proved_rows(node), cone_rows(node)
    count = len(rows or ()) + sum((one <= 0).all() for one in (cones.diagonals if cones else ()))
    return bool(count == len(found.sides) + len(found.cones))


def with_largest_diagonals(rows: ConvexRows, importance: Floats, budget: Budget) -> ConvexRows | None:
    """The same rows, with the diagonals that make the perspective strongest."""
    options = []
    for side, start in zip(rows.sides, rows.diagonals, strict=True):
        weights = importance[side.variables + 1]
        larger = largest_diagonal(side.matrix, start, weights, budget) if (start > 0).all() else start
        options.append(iter([larger, start]))
    return ConvexRows.of(rows.sides, options, budget)


def _sides(model: Model) -> Sides:
    assert model.quadratic is not None
    row, first, second, _ = model.quadratic.rows.terms
    squares = np.bincount(row[(first == second) & (first > 0)], minlength=len(model.quadratic.rows))
    is_bilinear = not squares.any() and np.bincount(row[first > 0]).max(initial=0) != 1
    if squares.size > _MOST or is_bilinear or squares @ squares > _ENTRIES:
        return Sides([], are_all=False)
    sides, cones, are_all = [], [], True
    for side in RowSide.of(model):
        if looks_convex(side.matrix):
            sides.append(side)
        elif are_all and not _always_holds(side):
            if (cone := _cone(side, model.quadratic.nonnegative)) is not None:
                cones.append(cone)
            are_all = cone is not None
    return Sides(sides, are_all, cones if are_all else [])


def _cone(side: RowSide, nonnegative: Bools) -> ConeSide | None:
    cone = ConeSide.of(side)
    if cone is None or not (cone.symbols.size and nonnegative[list(cone.heads)].all()):
        return None
    return cone if looks_convex(cone.matrix) else None


def _always_holds(side: RowSide) -> bool:
    """Whether c(x) is minus a sum of squares, as for the lower limit 0 on a variance."""
    linear = side.linear[side.variables] / 2
    whole = np.block([[np.array([[sum(side.constants)]]), linear[None]], [linear[:, None], side.matrix]])
    return not np.delete(side.linear, side.variables).any() and looks_convex(-whole)
