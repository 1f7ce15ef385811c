"""Convex quadratic rows: proving once that they are, and their tangents with the sizes of their terms."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hierarchy_core.certificates.convex import RowCurvature
from hierarchy_core.runtime.arrays import Floats, Ints, as_integers
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import PluginError
from hierarchy_core.runtime.rounding import rounding_error
from hierarchy_core.search.bounds.convex.semidefinite import is_proved_semidefinite
from hierarchy_core.standard_form.model import Model


def longest_sum(model: Model) -> int:
    """No number in a proof by convexity goes through more roundings than this."""
    sides = 0 if model.quadratic is None else 2 * len(model.quadratic.rows)
    return 2 * model.size + model.matrix.shape[0] + 2 * sides


@dataclass(frozen=True, eq=False)
class RowSide:
    """A limit of a quadratic row, as c(x) = y'(matrix)y + linear'x + constant <= 0 with y = x[variables]."""

    side: int
    """2r for the lower limit of quadratic row r, and 2r + 1 for the upper one."""
    variables: Ints
    matrix: Floats
    linear: Floats
    constants: tuple[float, float]
    """That of the row and that of its limit, which are added only where the rounding is charged."""

    @classmethod
    def of(cls, model: Model) -> Iterator["RowSide"]:
        """Each finite limit of the model's quadratic rows, with a dense matrix."""
        if model.quadratic is None:
            return
        table, rows = model.quadratic.rows, model.quadratic.rows.rows
        for r in range(len(table)):
            span = slice(*rows.matrix.indptr[r : r + 2])
            values, columns = rows.matrix.data[span], rows.matrix.indices[span]
            first, second = table.first[columns], table.second[columns]
            product = first > 0
            variables, places = np.unique(np.r_[first[product], second[product]] - 1, return_inverse=True)
            half = np.zeros((variables.size,) * 2)
            half[tuple(places.reshape(2, -1))] = values[product] / 2
            linear = np.bincount(second[~product], values[~product], model.size + 1).astype(float)
            for upper, limit in enumerate((float(rows.lower[r]), float(rows.upper[r]))):
                if np.isfinite(limit):
                    sign = 2 * upper - 1
                    constants = sign * float(linear[0]), -sign * limit
                    yield cls(2 * r + upper, variables, sign * (half + half.T), sign * linear[1:], constants)


def first_proved(matrix: Floats, diagonals: Iterator[Floats], budget: Budget) -> Floats | None:
    """The first of these diagonals that is proved to leave a row's matrix semidefinite."""
    return next((one for one in diagonals if _leaves_semidefinite(matrix, one, budget)), None)


def _leaves_semidefinite(matrix: Floats, diagonal: Floats, budget: Budget) -> bool:
    own = matrix.diagonal()
    if np.shape(diagonal) != own.shape:
        raise PluginError("a node bound gave a diagonal of the wrong shape; give one for a row's `matrix`")
    if not (np.isfinite(diagonal).all() and (own >= diagonal).all()):
        return False
    coupled = np.flatnonzero(np.count_nonzero(matrix, axis=1) > (own != 0))
    block, taken = matrix[np.ix_(coupled, coupled)], np.diag(diagonal[coupled])
    return is_proved_semidefinite(
        block - taken,
        np.abs(block) + np.abs(taken),
        1,
        lambda: np.subtract(*as_integers(np.array([block, taken]))[0]),
        budget,
    )


@dataclass(frozen=True, eq=False)
class RowTangent:
    """Σ weight · c(x) >= value + slopes'd + Σ diagonal_i d_i², where d is x less the point of the tangent."""

    value: float
    slopes: Floats
    diagonal: Floats
    size: float
    """The sum of the absolute terms of `value`."""
    slope_sizes: Floats


class ConvexRows:
    """Sides of quadratic rows that are proved convex. Both certifiers take multipliers for them."""

    def __init__(self, sides: Sequence[RowSide], diagonals: Sequence[Floats]) -> None:
        """Use `of`, which proves them."""
        self.sides, self.diagonals = list(sides), [np.array(diagonal, float) for diagonal in diagonals]
        self.curvature = RowCurvature(
            np.array([side.side for side in sides]),
            np.repeat(np.arange(len(sides)), [side.variables.size for side in sides]),
            np.concatenate([side.variables for side in sides]),
            np.concatenate(self.diagonals),
        )
        self._sizes = [np.abs(side.matrix) for side in sides]

    @classmethod
    def of(
        cls, sides: Sequence[RowSide], options: Sequence[Iterator[Floats]], budget: Budget
    ) -> "ConvexRows | None":
        """Those sides for which one of their suggested diagonals is proved; None if there is none."""
        found = [
            (side, first_proved(side.matrix, diagonals, budget))
            for side, diagonals in zip(sides, options, strict=True)
        ]
        proved = [(side, diagonal) for side, diagonal in found if diagonal is not None]
        return cls([side for side, _ in proved], [one for _, one in proved]) if proved else None

    def __len__(self) -> int:
        return len(self.sides)

    def checked(self, weights: Floats) -> Floats:
        """A multiplier for each side. One that is not positive counts as 0."""
        if np.shape(weights) != (len(self),):
            raise PluginError(f"a node bound gave {np.size(weights)} weights for {len(self)} convex rows")
        return np.where(np.asarray(weights) > 0, weights, 0.0)

    def tangent(self, v: Floats, weights: Floats) -> RowTangent:
        """At v, with the diagonal rounded down."""
        value = size = 0.0
        slopes, slope_sizes, diagonal, spread = np.zeros((4, v.size))
        for k in np.flatnonzero(weights).tolist():
            side, weight = self.sides[k], weights[k]
            own, y = side.variables, v[side.variables]
            product, gross, linear = side.matrix @ y, self._sizes[k] @ np.abs(y), np.abs(side.linear)
            value += weight * (y @ product + side.linear @ v + sum(side.constants))
            size += weight * (np.abs(y) @ gross + linear @ np.abs(v) + sum(map(abs, side.constants)))
            slopes += weight * side.linear
            slope_sizes += weight * linear
            slopes[own] += 2 * weight * product
            slope_sizes[own] += 2 * weight * gross
            diagonal[own] += weight * self.diagonals[k]
            spread[own] += weight * np.abs(self.diagonals[k])
        diagonal -= rounding_error(len(self), 1.0) * spread
        return RowTangent(value, slopes, diagonal, size, slope_sizes)
