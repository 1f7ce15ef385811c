"""Dense matrices of a model's functions, in the coordinates (1, x)."""

from collections.abc import Iterator

import numpy as np

from hierarchy_core.extend import Box, Floats, Ints, Model

_PENALTIES = (1.0, 1e2, 1e4)  # times what the matrix's diagonal suggests


def homogenised(model: Model, top: float, bottom: float) -> Floats:
    """The dense matrix of top · f + bottom · g in the coordinates (1, x)."""
    matrix = np.zeros((model.size + 1,) * 2)
    for factor, part in ((top, model.numerator), (bottom, model.denominator)):
        if factor:
            matrix[1:, 1:] += factor * part.Q.toarray()
            matrix[0] += factor * np.r_[part.c, part.q / 2]
    matrix[:, 0] = matrix[0]
    return matrix


def quadratic_part(model: Model, top: float, bottom: float) -> Floats:
    """The same, without the linear terms and the constant."""
    matrix = homogenised(model, top, bottom)
    matrix[0] = matrix[:, 0] = 0
    return matrix


def penalised(
    model: Model, box: Box, ratio: float, fixed: Ints
) -> Iterator[tuple[Floats, Floats | None, Floats]]:
    """The quadratic part of f - ratio · g, and then with ever more of the squared equalities added.

    Each comes with the weights of the rows, and with what their squares add to the linear part.
    """
    size, matrix = model.size, quadratic_part(model, 1.0, -ratio)
    yield matrix, None, np.zeros(size + 1)
    equal = np.flatnonzero((box.lower == box.upper)[size:])
    if not equal.size:
        return
    rows = np.column_stack([-box.lower[size + equal], model.matrix[equal].toarray()])
    own = np.abs(matrix.diagonal())
    own = np.where(own > 0, own, np.abs(matrix).max(axis=1))
    own[np.r_[0, fixed + 1]] = 0
    norms = rows**2 @ np.divide(1, own, out=np.zeros(own.size), where=own > 0)
    weights = np.divide(np.count_nonzero(own), norms, out=np.zeros(norms.size), where=norms > 0)
    squares = rows.T * weights @ rows
    cost = np.r_[squares[0, 0], 2 * squares[0, 1:]]
    squares[0] = squares[:, 0] = 0
    for factor in _PENALTIES:
        penalties = np.zeros(model.matrix.shape[0])
        penalties[equal] = factor * weights
        yield matrix + factor * squares, penalties, factor * cost
