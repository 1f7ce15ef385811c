"""The limits that single rows put on their variables, all at once, in floating point with safe rounding."""

import numpy as np

from hierarchy_core.runtime.arrays import EXACT_INTEGERS, Bools, Floats, Ints, runs
from hierarchy_core.runtime.rounding import rounding_error
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import Narrowing

_NARROWEST = 1e-60  # ranges that halve each other without end stop here, far from underflow
_RUNAWAY = 2.0**20  # rows with no point can push the one limit of a range outwards for ever
_LARGEST = 1e300
_ROOM = 16  # further terms, whose rounding stands for the part of a row's tolerance that grows with its terms


def implied_limits(model: Model, box: Box, rows: Ints, eager: Bools | None = None) -> Narrowing | None:
    """What these rows imply: any step of an integer, and any that halves a range or is from an `eager` row.

    A limit leaves room for the row's tolerance, and never cuts off all of a range: `prove_empty` does that.
    """
    matrix, size = model.matrix, model.size
    lengths = matrix.indptr[rows + 1] - matrix.indptr[rows]
    owner, place = runs(lengths)
    entries = matrix.indptr[rows][owner] + place
    # Each row twice: as a'x <= upper, and as -a'x <= -lower.
    owner, column = np.concatenate((owner, owner + rows.size)), np.tile(matrix.indices[entries], 2)
    value = np.concatenate((matrix.data[entries], -matrix.data[entries]))
    limits, rows = np.concatenate((box.upper[size + rows], -box.lower[size + rows])), np.tile(rows, 2)
    sign, lower, upper = np.sign(value), box.lower[column], box.upper[column]
    near, far = np.where(sign > 0, upper, -lower), np.where(sign > 0, lower, -upper)
    with np.errstate(all="ignore"):
        allowance = model.allowance[rows][owner]
        reach = _reach(
            owner, np.abs(value), far, limits, np.tile(lengths, 2), allowance, model.integer[column]
        )
        reach = np.maximum(reach, far)
        wanted = model.integer[column] | np.isinf(near) | (reach < (near + far) / 2)
        wanted = wanted if eager is None else wanted | eager[rows][owner]
        wanted &= ~(np.isinf(far) & (near < -_RUNAWAY))
        kept = np.flatnonzero(
            wanted & (reach < near) & (np.abs(reach) < _LARGEST) & (near - far > _NARROWEST)
        )
    if not kept.size:
        return None
    kept = kept[np.argsort(reach[kept], kind="stable")]
    kept = kept[np.unique(2 * column[kept] + (sign[kept] > 0), return_index=True)[1]]
    targets, signs = column[kept].astype(np.int64), sign[kept].astype(np.int64)
    values = signs * reach[kept] + 0.0
    both = np.flatnonzero(targets[1:] == targets[:-1])  # a lower limit, then an upper one
    values[both + 1] = np.maximum(values[both + 1], values[both])
    return Narrowing(targets, signs, values, rows[owner[kept]])


def _reach(
    owner: Ints, weight: Floats, far: Floats, limits: Floats, lengths: Ints, allowance: Floats, integer: Bools
) -> Floats:
    """For each term of Σ weight · z <= limit with z >= far, an upper limit on z; NaN if there is none."""
    count, open_ended = limits.size, np.isinf(far)
    far = np.where(open_ended, 0.0, far)
    terms = weight * far
    gross = np.bincount(owner, np.abs(terms), count) + np.abs(limits)
    rest = (limits - np.bincount(owner, terms, count))[owner] + terms
    reach = rest / weight
    # Whole numbers add up without rounding, and so a switch that is off leaves exactly 0.
    rounded = (far != 0) & ((weight != np.rint(weight)) | (far != np.rint(far)))
    whole = (np.bincount(owner, rounded, count) == 0) & (limits == np.rint(limits))
    exact = (whole & (gross < EXACT_INTEGERS / 2))[owner] & ((rest == 0) | (weight == np.rint(weight)))
    error = (rounding_error(0, 1.0) / 16 * (lengths + 16 + _ROOM) * gross + 1e-300)[owner] / weight + 1e-300
    # The quotient of whole numbers below 2^53 is rounded to a whole number only if it is one.
    safe = np.where(exact & (integer | (reach == np.rint(reach))), reach, reach + error)
    safe = np.where(integer, np.floor(safe + np.minimum(allowance / weight, 0.5)), safe)
    return np.where(np.bincount(owner, open_ended, count)[owner] > open_ended, np.nan, safe)


def tight_rows(model: Model, box: Box, activity: tuple[Floats, Floats]) -> Ints:
    """The rows that may narrow a variable, or leave no point: one term can use up all that they have left."""
    (least, most), size = activity, model.size
    slack = np.minimum(box.upper[size:] - least, most - box.lower[size:])
    widest = (box.upper - box.lower)[:size].max()
    return (slack < np.fmin(most - least, model.largest * widest)).nonzero()[0]
