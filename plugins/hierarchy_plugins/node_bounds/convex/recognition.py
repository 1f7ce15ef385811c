"""Which problems are convex throughout, from their data alone."""

from contextlib import suppress
from enum import Enum, auto
from weakref import WeakKeyDictionary

import numpy as np

from hierarchy_core.extend import Budget, Floats, Model, find_switches
from hierarchy_plugins.node_bounds.convex.diagonal import diagonals
from hierarchy_plugins.node_bounds.convex.holdings import Holdings
from hierarchy_plugins.node_bounds.convex.matrices import penalised, quadratic_part
from hierarchy_plugins.node_bounds.convex.program import Program
from hierarchy_plugins.node_bounds.convex.qp import NoPoint
from hierarchy_plugins.node_bounds.convex.relaxation import relax
from hierarchy_plugins.node_bounds.convex.sharpe import convex_part


class Shape(Enum):
    """What is known before the search."""

    SHARPE = auto()
    CONVEX = auto()
    """f - t g is convex for each t that the search will ask about, and not linear."""
    OTHER = auto()


_shapes: WeakKeyDictionary[Model, Shape] = WeakKeyDictionary()


def shape_of(model: Model) -> Shape:
    """The shape of a model, which is found once."""
    if model not in _shapes:
        with np.errstate(all="ignore"):
            _shapes[model] = (
                Shape.SHARPE if convex_part(model) else Shape.CONVEX if _is_convex(model) else Shape.OTHER
            )
    return _shapes[model]


def has_tight_relaxation(model: Model) -> bool:
    """Whether no integer is in a product, and for a ratio other than Sharpe's each is a mere switch."""
    if not model.integer.any():
        return True
    if shape_of(model) is Shape.SHARPE:
        curved = np.diff(model.numerator.Q.indptr) + np.diff(model.denominator.Q.indptr) > 0
        return not (curved & model.integer).any()
    holdings = Holdings.of(model, find_switches(model, model.box))
    return holdings is not None and holdings.switches.size == model.integer.sum()


def _is_convex(model: Model) -> bool:
    """f is convex, and g is linear; or g is convex and f can be negative; or g is concave and f cannot."""
    f, g = model.numerator, model.denominator
    if f.Q.nnz and not g.Q.nnz:
        matrices = penalised(model, model.box, 0.0, np.zeros(0, int))
        return any(_diagonal(matrix) is not None for matrix, _, _ in matrices)
    if not g.Q.nnz or model.integer.any():
        return False
    top = quadratic_part(model, 1.0, 0.0)
    sign = float(np.sign(g.Q.diagonal().sum()))
    if not sign or (diagonal := _diagonal(top)) is None or _diagonal(quadratic_part(model, 0.0, sign)) is None:
        return False
    with suppress(NoPoint, np.linalg.LinAlgError):
        program = Program(model, model.box, top, diagonal, None, conic=False)
        least = relax(program, np.r_[f.c, f.q], model.box, Budget(None)).value
        return least < 0 if sign > 0 else least >= 0
    return False


def _diagonal(matrix: Floats) -> Floats | None:
    return next(diagonals(matrix, np.zeros(len(matrix))), None)
