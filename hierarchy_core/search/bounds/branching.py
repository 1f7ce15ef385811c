"""Where to split a box."""

import math

import numpy as np

from hierarchy_core.runtime.arrays import EXACT_INTEGERS, Bools, Floats
from hierarchy_core.standard_form.frame import Frame, Kind
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import Split

_NARROWEST = 1e-9  # the share of its size below which a continuous range is not split
_BIG_M = 1e3  # an integer term so many times the continuous ones of its row
_MIXTURE = 0.6  # the denominator's deviation over its mean, from which its range is split
_VIOLATED = 0.1  # the weight of violated quadratic rows in a choice, where their multipliers are known
_ADDED = 0.25  # the weight of a variable that follows from the others, whose split says less of those
_FRACTIONAL = 0.02  # the distance from a whole number from which a count is split


def branch(frame: Frame, matrix: Floats, ratio: float, pressure: Floats | None = None) -> Split | None:
    """Where the matrix, which stands for tt', is furthest from a point; None if no range can be split."""
    model, box = frame.model, frame.box
    if split := _on_denominator(frame, matrix) or _on_count(frame, matrix):
        return split
    mean = matrix[0]
    covariance = matrix - np.outer(mean, mean)
    cost = frame.numerator - ratio * frame.denominator
    cost = cost if pressure is None else cost - pressure
    variance = np.maximum(np.diag(covariance), 0)
    scores = np.abs(cost * covariance).sum(axis=1)  # how much of the relaxation's error a coordinate is in
    if model.quadratic is not None and (blame := _in_violated_rows(frame, mean, covariance)).any():
        share = 1.0 if pressure is None else _VIOLATED
        scores += blame * (share * max(scores.max(), 1e-9 * np.abs(cost).max(), 1e-100) / blame.max())
    scores += 1e-3 * (scores.max() + np.abs(cost).max() * 1e-3 + 1e-300) * (variance + 1e-6)
    lower, upper = box.lower[frame.variable], box.upper[frame.variable]
    continuous = ~model.integer[frame.variable]
    scores[~continuous] *= 4 if continuous[1:].any() else 1
    scores[frame.variable >= model.own_size] *= _ADDED
    scores[upper - lower <= continuous * _NARROWEST * np.maximum(np.abs(lower), np.abs(upper))] = -1
    scores[continuous & (upper - lower < 1e-100)] = scores[0] = -1
    scores[frame.square[frame.kind == Kind.TERNARY]] = -1
    k = int(np.argmax(np.nan_to_num(scores)))
    if scores[k] < 0:
        return None
    k = _behind(frame, k, variance)
    if continuous[k] and (switches := _switches(frame, k) & (scores >= 0)).any():
        k = int(np.argmax(np.where(switches, np.nan_to_num(scores), -1)))
    i = int(frame.variable[k])
    if split := model.ternaries.split(box, i):
        return split
    value = min(max(float(np.nan_to_num(frame.transform[i + 1] @ mean)), lower[k]), upper[k])
    if continuous[k]:
        return Split(i, 0.7 * value + 0.3 * (lower[k] + upper[k]) / 2)
    margin = (upper[k] - lower[k]) // 8
    return Split(i, min(max(math.floor(value), lower[k] + margin), upper[k] - 1 - margin))


def bisect(model: Model, box: Box) -> Split | None:
    """Halve the widest range, of an own variable if possible: for a box on which no bound says where."""
    n = model.user_size
    lower, upper, integer = box.lower[:n], box.upper[:n], model.integer[:n]
    start = np.clip(0, lower, upper)  # a range with one end is split at twice that
    beyond = start + (1 + np.abs(start)) * (np.isinf(upper) * 1.0 - np.isinf(lower))
    middles = np.where(np.isfinite(upper - lower), (lower + upper) / 2, beyond)
    middles = np.where(integer, np.clip(np.floor(middles), 1 - EXACT_INTEGERS, EXACT_INTEGERS - 1), middles)
    widths = np.where((lower <= middles) & (middles < upper), upper - lower, 0)
    widths[~integer & (widths <= _NARROWEST * np.maximum(np.abs(middles), 1))] = 0
    i = int(np.argmax(own if (own := widths[: model.own_size]).any() else widths))
    if split := model.ternaries.split(box, i):
        return split
    return Split(i, middles[i]) if widths[i] else None


def _in_violated_rows(frame: Frame, mean: Floats, covariance: Floats) -> Floats:
    """How much each coordinate has to do with the quadratic rows that the relaxation's mean violates."""
    assert frame.model.quadratic is not None
    table, transform = frame.model.quadratic.rows, frame.transform
    values = table.at(transform[1:] @ mean)
    excess = np.maximum(np.maximum(table.rows.lower - values, values - table.rows.upper), 0)
    spread = np.abs(transform @ covariance @ transform.T)[table.first, table.second]
    weights = excess / np.maximum(table.rows.sizes @ spread, 1e-300) / frame.quadratic_magnitudes
    errors, places = np.nan_to_num(weights) @ table.rows.sizes * spread, len(transform)
    blame = np.bincount(table.first, errors, places) + np.bincount(table.second, errors, places)
    return blame[frame.variable + 1].astype(float)


def _switches(frame: Frame, k: int) -> Bools:
    """The integer coordinates to split before the continuous k, since their share in the error is hidden.

    A big M hides it. And if k is in no product, the relaxation has no error of k's own.
    """
    integer = frame.model.integer[frame.variable]
    check = frame.model.quadratic
    factors = (
        () if check is None else np.array([check.rows.first, check.rows.second])[:, check.rows.first > 0]
    )
    in_rows = np.isin(frame.variable[k] + 1, factors)
    if not (in_rows or frame.numerator[k, 1:].any() or frame.denominator[k, 1:].any()):
        return integer
    sizes = np.abs(frame.forms[2 * frame.order :])
    rest = sizes[:, 1:] @ ~integer[1:]
    return integer & (sizes[rest > 0] > _BIG_M * rest[rest > 0, None]).any(axis=0)


def _behind(frame: Frame, k: int, variance: Floats) -> int:
    """The coordinate to split in place of k: k itself, unless an equality fixes it from a few integers.

    If those have fewer combinations than k has values, most parts of its range hold no point.
    """
    if frame.steps[k] < 2:
        return k
    integer = frame.model.integer[frame.variable]
    values = np.log1p((frame.box.upper - frame.box.lower)[frame.variable])
    for form in frame.forms[frame.equalities]:
        others = np.setdiff1d(np.flatnonzero(form), [0, k])
        if form[k] and others.size and integer[others].all() and values[others].sum() < values[k]:
            return int(others[np.argmax(form[others] ** 2 * (np.nan_to_num(variance[others]) + 1e-6))])
    return k


def _on_denominator(frame: Frame, matrix: Floats) -> Split | None:
    """Split the denominator's range, if the relaxation is a mixture of very different denominators."""
    model, row = frame.model, frame.model.denominator_row
    if row is None:
        return None
    lower, upper = frame.box.lower[row.target], frame.box.upper[row.target]
    form = model.dense[2][row.target - model.size] @ frame.transform[1:]
    mean = form @ matrix[0]
    deviation = math.sqrt(max(form @ matrix @ form - mean**2, 0))
    if not (deviation * abs(row.slope) > _MIXTURE * float(row.at(mean)) > 0 and lower < mean < upper):
        return None
    mean = min(max(mean, lower + (upper - lower) / 50), upper - (upper - lower) / 50)
    return Split(row.target, math.floor(mean) if model.integral[row.target] else mean)


def _on_count(frame: Frame, matrix: Floats) -> Split | None:
    """Split the number of items in a knapsack, if the relaxation's is not whole."""
    model, target = frame.model, frame.model.count
    if target is None:
        return None
    mean = float(model.dense[2][target - model.size] @ frame.transform[1:] @ matrix[0])
    inside = frame.box.lower[target] < mean < frame.box.upper[target]
    return Split(target, math.floor(mean)) if inside and abs(mean - round(mean)) > _FRACTIONAL else None
