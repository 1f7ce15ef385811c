"""Weights for a surrogate row that grows along as many unbounded variables as possible.

It grows along a variable with one limit through its slope, and along any other through a definite matrix.
McCormick's planes stand in for the products of the former.
A linear program chooses the weights, with a cut for each negative eigenvalue. Nothing trusts the result.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT, Bools, Floats, Ints, Sparse
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.standard_form.linear import solve_linear
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.presolve import is_open
from hierarchy_core.standard_form.separating import corners
from hierarchy_core.standard_form.steps import Combination
from hierarchy_core.standard_form.surrogate import terms_of

_LARGEST = 200  # variables in the matrix
_ROUNDS, _ATTEMPTS = 30, 4
_PRICE = 1e-6  # of a unit of weight, where each variable that grows gains 1


@dataclass(frozen=True, eq=False)
class _Terms:
    """The terms with an unbounded variable, of inequalities function <= 0 that are scaled by `sizes`.

    Those are the objective's, then the lower and the upper side of each linear row and each quadratic one.
    """

    side: Ints
    first: Ints
    second: Ints
    """Places in (1, x)."""
    values: Floats
    sizes: Floats

    @classmethod
    def of(cls, model: Model, box: Box, ratio: float) -> "_Terms":
        row, column, value = model.entries
        parts = [(row, 0 * row, column + 1, value)]
        ends = np.column_stack([box.lower, box.upper])[model.size :]
        if model.quadratic is not None:
            table = model.quadratic.rows
            parts.append((len(ends) + table.terms[0], *table.terms[1:]))
            ends = np.vstack([ends, np.column_stack([table.rows.lower, table.rows.upper])])
        parts = [(1 + 2 * r + up, i, j, a * (2 * up - 1)) for r, i, j, a in parts for up in (0, 1)]
        for function, factor in ((model.numerator, 1.0), (model.denominator, -ratio)) * (ratio < math.inf):
            i, j, a = terms_of(function)
            parts.append((0 * i, i, j, factor * a))
        side, first, second, values = map(np.concatenate, zip(*parts, strict=True))
        unbounded, exists = np.r_[False, is_open(model, box)], np.r_[True, np.isfinite(ends).ravel()]
        kept = (unbounded[first] | unbounded[second]) & exists[side] & (values != 0)
        sizes = np.zeros(exists.size)
        np.maximum.at(sizes, side[kept], np.abs(values[kept]))
        return cls(side[kept], first[kept], second[kept], values[kept] / sizes[side[kept]], sizes)

    def with_planes(self, box: Box, straight: Bools) -> "_Terms":
        """With one more inequality for each of McCormick's planes on a product with these places."""
        planes: list[tuple[int, int, int, float]] = []
        chosen = (
            (self.first > 0) & (self.first < self.second) & (straight[self.first] | straight[self.second])
        )
        for i, j in np.unique(np.column_stack([self.first, self.second])[chosen], axis=0).tolist():
            for p, q, sign in corners(box, i - 1, j - 1):
                side = self.sizes.size + len(planes) // 3
                planes += [(side, i, j, -sign), (side, 0, i, sign * q), (side, 0, j, sign * p)]
        *places, values = np.array(planes).reshape(-1, 4).T
        old = self.side, self.first, self.second
        side, first, second = (np.r_[a, b.astype(np.int64)] for a, b in zip(old, places, strict=True))
        return _Terms(
            side, first, second, np.r_[self.values, values], np.r_[self.sizes, np.ones(len(planes) // 3)]
        )


def coercive_weights(model: Model, box: Box, ratio: float, budget: Budget) -> Combination | None:
    """The combination, if one is found that grows along some variable."""
    terms, unbounded = _Terms.of(model, box, ratio), np.r_[False, is_open(model, box)]
    curved = np.zeros(unbounded.size, bool)
    curved[terms.first[(terms.first == terms.second) & (terms.values > 0)]] = True
    curved &= np.count_nonzero(curved) <= _LARGEST
    for _ in range(_ATTEMPTS):
        straight = unbounded & ~curved
        if (found := _solved(terms.with_planes(box, straight), box, curved, straight, budget)) is None:
            return None
        weights, grows = found
        if grows[curved].all():
            break
        curved &= grows  # the matrix is singular there, so those get no square at all
    if not grows.any():
        return None
    weights = weights[: terms.sizes.size] / np.where(terms.sizes > 0, terms.sizes, 1)
    y, count = weights[1::2] - weights[2::2], model.matrix.shape[0]
    linear, quadratic = ((np.flatnonzero(part), part[part != 0]) for part in (y[:count], y[count:]))
    return Combination(float(weights[0]), linear, quadratic)


def _solved(
    terms: _Terms, box: Box, curved: Bools, straight: Bools, budget: Budget
) -> tuple[Floats, Bools] | None:
    """The weights, and along which places in (1, x) their sum grows."""
    size, count = curved.size - 1, terms.sizes.size
    first, second, side, values = terms.first, terms.second, terms.side, terms.values
    lower, upper = np.r_[1, box.lower[:size]], np.r_[1, box.upper[:size]]
    outward = (upper > LARGEST_COEFFICIENT) * 1.0 - (lower < -LARGEST_COEFFICIENT)
    is_slope, in_matrix = (first == 0) & straight[second], curved[first] & curved[second]
    falls = (first == second) & straight[first] & (values < 0)
    barred = np.bincount(side, falls | (is_slope & (outward[second] == 0)), count) > 0
    slopes = sparse.csr_array(
        ((values * outward[second])[is_slope], (second[is_slope], side[is_slope])), (size + 1, count)
    )
    places, gains = np.flatnonzero(curved), sparse.eye_array(size + 1, format="csr")
    rows = [sparse.hstack([slopes, -gains], format="csr")[np.flatnonzero(straight)]]
    flat = (first > 0) & (first < second) & (straight[first] | straight[second])  # these have to cancel
    codes, code = np.unique((first * (size + 1) + second)[flat], return_inverse=True)
    products = sparse.csr_array((values[flat], (code, side[flat])), (codes.size, count + size + 1))
    rows += [products, -products]
    i, j = (np.searchsorted(places, index[in_matrix]) for index in (first, second))
    table: Sparse = sparse.csr_array(
        (values[in_matrix], (i * places.size + j, side[in_matrix])), (places.size**2, count)
    )
    most = np.r_[np.where(barred | (terms.sizes == 0), 0, np.inf), curved | straight]
    cost, vectors = np.r_[np.full(count, _PRICE), -np.ones(size + 1)], np.eye(places.size)
    for _ in range(_ROUNDS):
        budget.check()
        for v in vectors:  # v'(A - diag(gains))v >= 0
            cut = np.r_[np.outer(v, v).ravel() @ table, -(v * v) @ gains[places]]
            rows.append(sparse.csr_array(cut[None]))
        matrix = sparse.vstack(rows, format="csr")
        limits = Box(np.zeros(sum(matrix.shape)), np.r_[most, np.full(matrix.shape[0], np.inf)])
        if (found := solve_linear(cost, matrix, limits, budget)) is None:
            return None
        weights, grown = np.maximum(found.x[:count], 0), found.x[count:]
        half = (table @ weights).reshape(places.size, places.size) / 2
        eigenvalues, basis = np.linalg.eigh(half + half.T - np.diag(grown[places]) / 2)
        if not (vectors := basis.T[eigenvalues < -1e-6]).size:
            break
    return weights, grown > 1e-3
