"""Warm starts as plain data. They only save time, so another release may drop them."""

from dataclasses import fields
from typing import Any

import numpy as np

from hierarchy_core.relaxations.engine.interface import Iterate
from hierarchy_core.relaxations.engine.warm import WarmStart
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.search.checkpoints.container import require
from hierarchy_core.standard_form.cuts import Cuts
from hierarchy_core.standard_form.model import Model


def start_fields(warm: WarmStart) -> dict[str, Any]:
    """The fields by name, with the two matrices rounded to single precision."""
    iterate = _by_name(warm.iterate)
    iterate |= {"matrix": _rounded(warm.iterate.matrix), "slack": _rounded(warm.iterate.slack)}
    return _by_name(warm) | {"iterate": iterate}


def restored_start(given: dict[str, Any], model: Model) -> WarmStart | None:
    """The warm start with these fields, or None if they are not those that the engine now has."""
    if set(given) != _names(WarmStart) or set(given["iterate"]) != _names(Iterate):
        return None
    arguments: dict[str, Any] = given | {"iterate": Iterate(**given["iterate"])}
    warm = WarmStart(**arguments)
    iterate, order = warm.iterate, warm.variable.size
    require(
        iterate.matrix.shape == iterate.slack.shape == (order, order)
        and warm.offset.shape == warm.scale.shape == warm.kind.shape == (order,)
        and ((warm.variable >= -1) & (warm.variable < model.size)).all()
        and _fits(warm.cuts, iterate.multipliers, order)
        and _fits(warm.identities, iterate.identity_multipliers, order)
        and [part.shape for part in warm.on_rows] == _row_shapes(model),
        "the arrays of a warm start do not fit together",
    )
    return warm


def _fits(cuts: Cuts, multipliers: Floats, order: int) -> bool:
    terms = np.array([cuts.first, cuts.second])
    return bool(
        multipliers.shape == cuts.lengths.shape == (len(cuts),)
        and cuts.start[0] == 0
        and (cuts.lengths >= 0).all()
        and terms.shape == (2, cuts.start[-1]) == (2, cuts.coefficient.size)
        and ((terms >= 0) & (terms < order)).all()
    )


def _row_shapes(model: Model) -> list[tuple[int]]:
    """Of the multipliers of the quadratic equalities, and of the limits of the other quadratic rows."""
    if model.quadratic is None:
        return [(0,), (0,)]
    rows = model.quadratic.rows.rows
    equal = rows.lower == rows.upper
    return [(int(equal.sum()),), (int(np.isfinite([rows.lower[~equal], rows.upper[~equal]]).sum()),)]


def _rounded(matrix: Floats) -> Floats:
    return matrix.astype(np.float32).astype(float) if 1e-20 < np.abs(matrix).max() < 1e30 else matrix


def _names(kind: Any) -> set[str]:
    return {field.name for field in fields(kind)}


def _by_name(value: Any) -> dict[str, Any]:
    return {field.name: getattr(value, field.name) for field in fields(value)}
