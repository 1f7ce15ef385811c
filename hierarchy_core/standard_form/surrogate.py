"""Limits from a surrogate row: a weighted sum of f - cutoff · g <= 0 and of the problem's rows.

The sum is formed exactly, and each coefficient is then rounded once. `Sides` allows for that, since it
charges every term far more than half a unit in its last place.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.quadratic_check import QuadraticCheck
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.standard_form.implied_quadratic import SHRINK, Sides
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.presolve import is_open
from hierarchy_core.standard_form.separating import Polynomial, by_planes, definite_block, separated
from hierarchy_core.standard_form.steps import Combination, LagrangianProof, Narrowing, Surrogate

_NO_ROWS = np.zeros(0, np.int64), np.zeros(0)
OBJECTIVE = Combination(1.0, _NO_ROWS, _NO_ROWS)


class SurrogateRow:
    """One combination, as it is and freed of the products that have an unbounded factor."""

    def __init__(self, model: Model, box: Box, ratio: float, weights: Combination, centre: Floats) -> None:
        """Freeing it of products loses nothing at `centre`."""
        self._model, self._weights = model, weights
        total = combined(model, box, ratio, weights)
        self._forms: list[tuple[Sides | None, Any, Any]] = [(_sides(total, model), None, None)]
        if self._forms[0][0] is None:
            return
        unbounded, ellipsoid = is_open(model, box), None
        squares = [i - 1 for (i, j), value in total.items() if i == j > 0 and value > 0]
        curved = unbounded & np.isin(np.arange(model.size), squares)
        total, planes = by_planes(total, box, unbounded & ~curved)
        if (found := definite_block(total, unbounded, curved)) is not None:
            ellipsoid = found[0], centre[found[0]], found[1]
            total = separated(total, *ellipsoid)
        if planes is not None or ellipsoid is not None:
            self._forms.append((_sides(total, model), planes, ellipsoid))

    def step(self, box: Box, share: float = SHRINK) -> Surrogate | None:
        """The limits that it puts on a part of the first box, if they shrink a range to this share."""
        for sides, planes, ellipsoid in self._forms:
            if sides is not None and (limits := sides.narrowing(box, self._model.integer, share)) is not None:
                return Surrogate(self._weights, replace(limits, ellipsoid=ellipsoid), planes)
        return None


class ObjectiveRow:
    """f - ratio · g <= 0 by itself, which narrows the boxes of a tree as any quadratic row does."""

    def __init__(self, model: Model, ratio: float) -> None:
        self.ratio, self._integer = ratio, model.integer
        self._sides = _sides(combined(model, model.box, ratio, OBJECTIVE), model)

    def narrowing(self, box: Box) -> Narrowing | None:
        """Limits beyond which f/g is above the ratio."""
        if self._sides is None or (step := self._sides.narrowing(box, self._integer)) is None:
            return None
        return replace(step, rows=None, proof=LagrangianProof(self.ratio, *_NO_ROWS, -math.inf))


def terms_of(function: Quadratic) -> tuple[Ints, Ints, Floats]:
    """The two places in (1, x), in order, and the coefficient of each term."""
    entries, linear = function.Q.tocoo(), np.flatnonzero(function.q)
    upward = entries.row <= entries.col
    i, j = entries.row[upward].astype(np.int64), entries.col[upward].astype(np.int64)
    values = np.r_[function.c, function.q[linear], np.where(i == j, 1, 2) * entries.data[upward]]
    return np.r_[0, 0 * linear, i + 1], np.r_[0, linear + 1, j + 1], values


def combined(model: Model, box: Box, ratio: float, weights: Combination) -> Polynomial:
    """The function that is at most 0 at each feasible point of the box with f/g <= ratio."""
    total: Polynomial = defaultdict(Fraction)

    def add(factor: Fraction, first: Iterable[int], second: Iterable[int], values: Iterable[float]) -> None:
        for i, j, value in zip(first, second, values, strict=True):
            total[int(i), int(j)] += factor * Fraction(value)

    if weight := Fraction(weights.objective):
        add(weight, *terms_of(model.numerator))
        add(-weight * Fraction(ratio), *terms_of(model.denominator))
    for r, y in zip(*weights.linear, strict=True):
        span, limit = (
            slice(*model.matrix.indptr[r : r + 2]),
            (box.lower if y > 0 else box.upper)[model.size + r],
        )
        columns = np.r_[0, model.matrix.indices[span] + 1]
        add(-Fraction(y), 0 * columns, columns, np.r_[-limit, model.matrix.data[span]])
    for r, y in zip(*weights.quadratic, strict=True):
        assert model.quadratic is not None
        table, rows = model.quadratic.rows, model.quadratic.rows.rows
        span, limit = slice(*rows.matrix.indptr[r : r + 2]), (rows.lower if y > 0 else rows.upper)[r]
        first, second = (
            np.r_[0, places[rows.matrix.indices[span]]] for places in (table.first, table.second)
        )
        add(-Fraction(y), first, second, np.r_[-limit, rows.matrix.data[span]])
    return {place: value for place, value in total.items() if value}


def _sides(function: Polynomial, model: Model) -> Sides | None:
    """The row function <= 0; None if it is constant, or a coefficient is too large or small to round."""
    terms = [(*place, value) for place, value in function.items() if value]
    if not any(j for _, j, _ in terms) or not all(1e-100 < abs(value) < 1e100 for *_, value in terms):
        return None
    first, second, values = np.array(terms, float).T
    size, box = model.size, model.box
    row = QuadraticRows.from_terms(size, (0 * first, first, second, values), [-np.inf], [0.0])
    # With no integers among its variables, the row is not read as decimals.
    return Sides.of(QuadraticCheck(row, np.zeros(size, bool), box.lower[:size], box.upper[:size]))
