"""Which problems are convex throughout, from their data alone."""

from contextlib import suppress
from enum import Enum, auto
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np

from hierarchy_core.extend import Box, Budget, Floats, Model, Sparse, find_switches
from hierarchy_plugins.node_bounds.convex.diagonal import DENSE, diagonals, looks_convex, sparse_diagonals
from hierarchy_plugins.node_bounds.convex.holdings import Holdings
from hierarchy_plugins.node_bounds.convex.interior import SparseProgram
from hierarchy_plugins.node_bounds.convex.matrices import penalised, quadratic_part
from hierarchy_plugins.node_bounds.convex.program import Program
from hierarchy_plugins.node_bounds.convex.qp import NoPoint
from hierarchy_plugins.node_bounds.convex.relaxation import relax
from hierarchy_plugins.node_bounds.convex.rows import convex_sides
from hierarchy_plugins.node_bounds.convex.sharpe import convex_part


class Shape(Enum):
    """What is known before the search."""

    SHARPE = auto()
    CONVEX = auto()
    """f - t g is convex for each t that the search will ask about. It or a convex row is not linear."""
    OTHER = auto()


_SMALL = 600  # variables, or rows, up to which a dense program is the faster
_SPARSE = 0.02  # the share of entries from which a large matrix is dense
_BINARY = 2000  # variables up to which a problem in binary ones alone is looked at
_shapes: WeakKeyDictionary[Model, Shape] = WeakKeyDictionary()


def shape_of(model: Model) -> Shape:
    """The shape of a model, which is found once."""
    if model not in _shapes:
        with np.errstate(all="ignore"):
            _shapes[model] = _shape(model)
    return _shapes[model]


def has_range(model: Model, box: Box) -> bool:
    """Whether some variable is more than binary."""
    widths = (box.upper - box.lower)[: model.size]
    return bool(((widths > 1) | ((widths > 0) & ~model.integer)).any())


def is_sparse(model: Model) -> bool:
    """Whether its programs should not be made dense. Holdings pay only with the active sets of dense ones."""
    size, rows = model.size, model.matrix.shape[0]
    entries = model.numerator.Q.nnz + model.denominator.Q.nnz + model.matrix.nnz
    if max(size, rows) > DENSE:
        return True
    if convex_sides(model).sides or convex_sides(model).cones:
        return False
    return max(size, rows) > _SMALL and entries < _SPARSE * size * (size + rows) and not _holdings(model)


def has_tight_relaxation(model: Model) -> bool:
    """Whether no integer is in a product, and for a ratio other than Sharpe's each is a mere switch.

    Under cones any integers will do, since no other bound knows that those rows are convex.
    """
    if not model.integer.any() or convex_sides(model).cones:
        return True
    if shape_of(model) is Shape.SHARPE:
        curved = np.diff(model.numerator.Q.indptr) + np.diff(model.denominator.Q.indptr) > 0
        return not (curved & model.integer).any()
    holdings = _holdings(model)
    return holdings is not None and holdings.switches.size == model.integer.sum()


def _holdings(model: Model) -> Holdings | None:
    return Holdings.of(model, find_switches(model, model.box))


def _shape(model: Model) -> Shape:
    if model.ternary or (model.size > _BINARY and not has_range(model, model.box)):
        return Shape.OTHER
    if max(model.size, model.matrix.shape[0]) <= DENSE and convex_part(model):
        return Shape.SHARPE
    is_convex = _has_convex_steps(model) if model.denominator.Q.nnz else _has_convex_numerator(model)
    return Shape.CONVEX if is_convex else Shape.OTHER


def _has_convex_numerator(model: Model) -> bool:
    """Whether f is convex, at least along the equalities, and it or a convex row is not linear."""
    matrix = model.numerator.Q
    if not matrix.nnz:
        rows = convex_sides(model)
        return bool(rows.sides or rows.cones) and rows.are_all and has_range(model, model.box)
    if not has_range(model, model.box):  # the bound is too weak for a singular matrix, such as a Laplacian
        return any(option.min() > 0 for option in sparse_diagonals(matrix, np.zeros(model.size)))
    used = np.flatnonzero(np.diff(matrix.indptr))
    is_full = used.size <= DENSE and used.size**2 < 4 * matrix.nnz
    if looks_convex(matrix[used][:, used].toarray()) if is_full else _diagonal(matrix) is not None:
        return True
    if max(model.size, model.matrix.shape[0]) > _SMALL:
        return False
    options = islice(penalised(model, model.box, 0.0, np.zeros(0, int)), 1, None)
    return any(next(diagonals(one, np.zeros(len(one))), None) is not None for one, _, _ in options)


def _has_convex_steps(model: Model) -> bool:
    """Whether f is convex, and g is convex where f can be negative, or concave where it cannot."""
    f, g = model.numerator, model.denominator
    sign = float(np.sign(g.Q.diagonal().sum()))
    if (
        model.integer.any()
        or not sign
        or (diagonal := _diagonal(f.Q)) is None
        or _diagonal(sign * g.Q) is None
    ):
        return False
    if is_sparse(model):
        program: Program = SparseProgram(model, f.Q)
    else:
        program = Program(model, model.box, quadratic_part(model, 1.0, 0.0), np.r_[0, diagonal], None, False)
    with suppress(NoPoint, np.linalg.LinAlgError):
        least = relax(program, np.r_[f.c, f.q], model.box, Budget(None)).value
        return least < 0 if sign > 0 else least >= 0
    return False


def _diagonal(matrix: Sparse) -> Floats | None:
    return next(sparse_diagonals(matrix, np.zeros(matrix.shape[0])), None)
