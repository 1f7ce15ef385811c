"""Exact multipliers, for variables with no limit whose reduced cost floating point cannot tell from 0."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.exact import solve_sparse
from hierarchy_core.runtime.rounding import round_down
from hierarchy_core.standard_form.minorant import Minorant, least_linear
from hierarchy_core.standard_form.model import Box, Model

_ATTEMPTS = 4
_WRONG = 1e-5  # a reduced cost that is this share of its terms has the wrong sign for good
_BITS = 6000  # of the common denominator; a certificate's fractions have 2,000 digits


def cancelled(
    model: Model, box: Box, exactly: Callable[[int], Fraction], cost: Floats, error: Floats, first: Minorant
) -> tuple[Minorant, dict[int, Fraction]] | None:
    """A finite bound from multipliers next to those of `first`, and what each lacks as a double.

    `cost` is rounded. `exactly` gives it for a variable in doubt, which must be in no product.
    """
    size, found = model.size, first
    y = np.zeros(model.matrix.shape[0])
    y[first.rows] = first.multipliers
    gross = np.abs(cost) + model.columns[1] @ np.abs(y) + error / _WRONG
    # A row may take a multiplier of either sign if it has both limits.
    weights = np.where(
        np.isfinite(box.upper - box.lower)[size:], np.abs(y).max(initial=0.0) or 1.0, np.abs(y)
    )
    doubtful: Ints = np.zeros(0, np.int64)
    for _ in range(_ATTEMPTS):
        doubtful = np.union1d(doubtful, np.flatnonzero(~np.isfinite(found.terms[:size])))
        has_slopes = not model.is_affine and np.isin(doubtful, model.products.factors).any()
        if (
            has_slopes
            or not doubtful.size
            or not (np.abs(first.low) <= _WRONG * (gross + gross.mean()))[doubtful].all()
        ):
            return None
        part, exact = model.matrix[:, doubtful].tocsc(), {r: Fraction(y[r]) for r in first.rows.tolist()}
        spans = zip(
            np.split(part.indices, part.indptr[1:-1]), np.split(part.data, part.indptr[1:-1]), strict=True
        )
        columns = [
            dict(zip(rows.tolist(), map(Fraction, data.tolist()), strict=True)) for rows, data in spans
        ]
        costs = [exactly(i) for i in doubtful.tolist()]
        equations = [
            ({r: a for r, a in column.items() if weights[r]}, _reduced(own, column, exact))
            for own, column in zip(costs, columns, strict=True)
        ]
        if (moves := solve_sparse(equations, weights)) is None:
            return None
        exact |= {r: exact.get(r, 0) + move for r, move in moves.items()}
        if math.lcm(*(value.denominator for value in exact.values())).bit_length() > _BITS:
            return None
        # Rounding a multiplier adds one rounding to each of its terms, for which the error bound has room.
        near = np.zeros(y.size)
        near[list(exact)] = [float(value) for value in exact.values()]
        found = least_linear(model, box, cost, error, near)
        if found.rows.size != sum(map(bool, exact.values())):
            return None
        for i, own, column in zip(doubtful.tolist(), costs, columns, strict=True):
            reduced = _reduced(own, column, exact)
            end = (box.lower if reduced > 0 else box.upper)[i] if reduced else 0.0
            found.terms[i] = round_down(reduced * Fraction(end)) if math.isfinite(end) else -math.inf
        if found.least > -math.inf:
            return found, {r: rest for r, value in exact.items() if (rest := value - Fraction(near[r]))}
    return None


def _reduced(cost: Fraction, column: dict[int, Fraction], y: dict[int, Fraction]) -> Fraction:
    return cost - sum(a * y[r] for r, a in column.items() if r in y)
