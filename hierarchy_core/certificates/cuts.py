"""Cuts sorted by the argument that shows them valid: a row, an RLT product, a split, or enumeration."""

from collections.abc import Iterator

import numpy as np

from hierarchy_core.certificates.packing import Fields
from hierarchy_core.runtime.arrays import Bools, Floats, Ints
from hierarchy_core.standard_form.cuts import Cuts
from hierarchy_core.standard_form.frame import Frame, Kind


def cut_fields(frame: Frame, cuts: Cuts, multipliers: Floats) -> Fields:
    """The cuts that have a multiplier. An identity with a negative one is turned round."""
    fields: Fields = {}
    used, is_product = multipliers != 0, cuts.factors[:, 0] >= 0
    if (products := used & is_product).any():
        pairs = cuts.factors[products]
        scaled = multipliers[products] * frame.form_scales[pairs].prod(axis=1)
        fields["products"] = {"forms": pairs, "multipliers": scaled}
    if (rows := used & cuts.are_rows).any():
        row, upper = np.divmod(cuts.factors[rows, 1], 2)
        fields["quadratic"] = {"rows": row, "multipliers": multipliers[rows] * (1 - 2 * upper)}
    groups, splits = [], []
    others = np.flatnonzero(used & ~is_product & ~cuts.are_rows)
    for coordinates, coefficients, weights in _by_arity(cuts[others], multipliers[others], frame.order):
        local = np.ones(weights.size, bool)
        if coordinates.shape[1] in (1, 2) and frame.steps.any():
            found, *parts = _as_splits(frame, coordinates, coefficients, weights)
            local = ~found
            splits.append([part[found] for part in parts])
        if local.any():
            group = coordinates[local], coefficients[local], weights[local]
            groups.append(dict(zip(("coordinates", "coefficients", "multipliers"), group, strict=True)))
    if any(parts[0].size for parts in splits):
        columns = map(np.concatenate, zip(*splits, strict=True))
        fields["splits"] = dict(zip(("symbols", "coefficients", "multipliers"), columns, strict=True))
    return fields | {"cuts": groups}


def _by_arity(cuts: Cuts, multipliers: Floats, order: int) -> Iterator[tuple[Ints, Floats, Floats]]:
    """For each number of coordinates: those of each cut, the triangle of its coefficients, its multiplier."""
    # A key is a cut and one of its coordinates. Each cut has the constant, whose key comes first.
    constants = np.arange(len(cuts) + 1) * order
    first, second = constants[cuts.owner] + cuts.first, constants[cuts.owner] + cuts.second
    keys = np.sort(np.concatenate([constants, first, second]))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    heads = np.searchsorted(keys, constants)
    i, j = (np.searchsorted(keys, side) - heads[cuts.owner] for side in (first, second))
    arities = np.diff(heads) - 1
    sizes = (arities + 1) * (arities + 2) // 2
    starts = np.cumsum(sizes) - sizes
    terms = cuts.coefficient * np.sign(multipliers)[cuts.owner]
    triangles = np.bincount(starts[cuts.owner] + i * (i + 1) // 2 + j, terms, int(sizes.sum()))
    for arity in np.unique(arities).tolist():
        members = np.flatnonzero(arities == arity)
        coefficients = triangles[starts[members, None] + np.arange(sizes[members[0]])]
        # Cuts with equal coefficients are put side by side, where they take next to no room.
        alike = np.argsort(coefficients @ np.cos(np.arange(coefficients.shape[1])), kind="stable")
        members = members[alike]
        coordinates = keys[heads[members, None] + np.arange(1, arity + 1)] % order
        yield coordinates, coefficients[alike], np.abs(multipliers[members])


def _as_splits(
    frame: Frame, coordinates: Ints, coefficients: Floats, multipliers: Floats
) -> tuple[Bools, Ints, Floats, Floats]:
    """Which cuts on a wide integer are c · y(y - 1) with y = x_1 + b x_2 + a; then each y, and multiplier."""
    wide = (frame.steps[coordinates] > 0).any(axis=1)
    wide &= ((frame.steps[coordinates] > 0) | (frame.kind[coordinates] == Kind.TERNARY)).all(axis=1)
    if coordinates.shape[1] == 1:
        coordinates, coefficients = coordinates[:, [0, 0]], np.pad(coefficients, ((0, 0), (0, 3)))
    symbols = frame.variable[coordinates] + 1
    offsets, (p, q) = frame.transform[symbols, 0], frame.transform[symbols, coordinates].T
    # The coefficients of 1, u, u², v, uv and v², where u and v are the variables less their offsets.
    given = coefficients / np.column_stack([np.ones(p.size), p, p * p, q, p * q, q * q])
    scale = np.where(given[:, 2] > 0, given[:, 2], 1.0)
    a, b = np.rint((given[:, 1] / scale + 1) / 2), np.rint(given[:, 4] / scale / 2)
    expected = np.column_stack([a * (a - 1), 2 * a - 1, np.ones(a.size), b * (2 * a - 1), 2 * b, b * b])
    found = wide & np.isclose(given, scale[:, None] * expected, rtol=1e-15, atol=0).all(axis=1)
    combination = np.column_stack([a - offsets[:, 0] - b * offsets[:, 1], np.ones(a.size), b])
    return found, np.pad(symbols, ((0, 0), (1, 0))), combination, multipliers * scale
