"""The copositive primal-dual pair (16), (17)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.standard_form.cuts import Cuts
from hierarchy_core.standard_form.frame import Frame, Kind


@dataclass(frozen=True, eq=False)
class CopositiveProgram:
    """Minimise A•Y over completely positive Y with B•Y = 1, M'M•Y = 0 and Y_0i = Y_ii for binary i.

    Y stands for ww'/g. Each entry of w >= 0 is an affine function, or form, of the frame's coordinates t:
    `w[i] = weights[i] * frame.forms[forms[i]] @ t`. Cones and backends work in t, where Mw = 0 needs no
    slack rows; the paper's matrices are derived on demand. A maximum has its numerator negated.

    Each quadratic row of the frame's model is one more constraint on Y. The program is then a relaxation.
    """

    frame: Frame
    forms: Ints
    weights: Floats
    homogeneous: bool = False
    """Whether w lies on the unit simplex and has no constant entry. Otherwise w[0] = 1."""

    @property
    def dimension(self) -> int:
        """The order of Y."""
        return self.forms.size

    @cached_property
    def lift(self) -> Floats:
        """The matrix with w = lift @ t."""
        return self.weights[:, None] * self.frame.forms[self.forms]

    @cached_property
    def unit(self) -> Floats:
        """A nonnegative vector u with u'w = 1 at feasible points."""
        return np.ones(self.dimension) if self.homogeneous else np.eye(1, self.dimension)[0]

    @cached_property
    def inverse(self) -> Floats:
        """The matrix with t = inverse @ w. It reads each coordinate from its own entries, not from slacks."""
        frame = self.frame
        inverse = np.zeros((frame.order, self.dimension))
        inverse[0] = self.unit
        own = np.flatnonzero((self.forms > 0) & (self.forms < 2 * frame.order))
        for i, k, upper in zip(own, self.forms[own] // 2, self.forms[own] % 2, strict=True):
            if frame.signed[k]:  # x = y - z and s = y + z
                inverse[k, i] = (-0.5 if upper else 0.5) / self.weights[i]
                if frame.square[k]:
                    inverse[frame.square[k], i] = 0.5 / self.weights[i]
            elif not upper:
                inverse[k, i] = 1 / self.weights[i]
        return inverse

    @cached_property
    def numerator(self) -> Floats:
        """The paper's Ā, with f = w'Āw."""
        return self.inverse.T @ self.frame.numerator @ self.inverse

    @cached_property
    def denominator(self) -> Floats:
        """The paper's B̄, with g = w'B̄w."""
        return self.inverse.T @ self.frame.denominator @ self.inverse

    @cached_property
    def constraints(self) -> Floats:
        """M = [-c | C], with independent rows and Mw = 0: a row for each slack and for each equality."""
        slacks = np.eye(self.dimension) - self.lift @ self.inverse
        equalities = self.frame.forms[self.frame.equalities] @ self.inverse
        rows = np.vstack([slacks, equalities])
        return rows[np.abs(rows).max(axis=1) > 1e-12]

    @cached_property
    def binary(self) -> Ints:
        """The paper's B: the entries of w that must be 0 or 1."""
        own = np.flatnonzero((self.forms > 0) & (self.forms < 2 * self.frame.order))
        k, lower = self.forms[own] // 2, self.forms[own] % 2 == 0
        return own[self.frame.signed[k] | ((self.frame.kind[k] == Kind.BINARY) & lower)]

    @property
    def quadratic_rows(self) -> tuple[list[Floats], list[Floats]]:
        """Matrices with E•Y = 0 for each quadratic equality, and with G•Y >= 0 for each limit of another
        quadratic row. They come in the order of the rows, a lower limit before an upper one."""

        def matrices(sides: Cuts) -> list[Floats]:
            own = (sides[np.array([k])].combination(np.ones(1), self.frame.order) for k in range(len(sides)))
            return [self.inverse.T @ matrix @ self.inverse for matrix in own]

        equal, limited = Cuts.quadratic_rows(self.frame)
        return matrices(equal), matrices(limited)

    def primal(self) -> tuple[Floats, list[Floats], Floats]:
        """(16) written as (3): the objective matrix, the constraint matrices, and their right sides.

        The `quadratic_rows` come last. (3) has only equalities, so each inequality adds a row and a column
        to Y, with its slack on the diagonal.
        """
        equal, limited = self.quadratic_rows
        parts = [self.numerator, *self._linear_constraints(), *equal, *limited]
        objective, *matrices = (np.pad(matrix, (0, len(limited))) for matrix in parts)
        for k in range(1, len(limited) + 1):
            matrices[-k][-k, -k] = -1
        return objective, matrices, np.eye(1, len(matrices))[0]

    def _linear_constraints(self) -> list[Floats]:
        matrices = [self.denominator, self.constraints.T @ self.constraints]
        for i in self.binary:
            matrix = np.zeros((self.dimension, self.dimension))
            # 2 Y_0i - 2 Y_ii. As printed, (18) has -1 on the diagonal, which dualises 2 Y_0i = Y_ii.
            matrix[0, i] = matrix[i, 0] = 1
            matrix[i, i] = -2
            matrices.append(matrix)
        return matrices

    def dual_slack(
        self, ratio: float, penalty: float, diagonal: Floats, rows: Floats | None = None
    ) -> Floats:
        """Ā - λB̄ + M(μ, d) of (17). Whenever it is copositive, λ = `ratio` is a lower bound.

        Each matrix of `quadratic_rows`, the equalities first, is subtracted with its multiplier in `rows`.
        """
        matrices, weights = self._linear_constraints(), np.r_[-ratio, penalty, diagonal]
        if rows is not None:
            (equal, limited), rows = self.quadratic_rows, np.asarray(rows, float)
            if rows.shape != (len(equal) + len(limited),) or (rows[len(equal) :] < 0).any():
                raise InputError(
                    f"the multipliers do not fit the quadratic rows; give {len(equal)} for the equalities, "
                    f"and then {len(limited)} nonnegative ones for the limits of the others"
                )
            matrices, weights = [*matrices, *equal, *limited], np.r_[weights, -rows]
        return self.numerator + np.tensordot(weights, matrices, axes=1)

    def point(self, w: Floats) -> Floats:
        """The user's variables at w, or at any positive multiple of it."""
        return self.frame.point(self.inverse @ w / (self.unit @ w))

    def embed(self, x: Floats) -> Floats:
        """The vector w of a feasible point."""
        return self.lift @ self.frame.coordinates(x)
