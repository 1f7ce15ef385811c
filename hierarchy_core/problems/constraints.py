"""The kinds of constraint, beside the variables' own limits and integrality.

A new kind is a subclass of `Constraint` that a problem lists in `declared_constraints`. The point check and
the sign symmetry then ask it. All other code that must have seen every constraint names the kinds that it
knows, by `require_kinds`, and so refuses the new one until it is taught.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from hierarchy_core.problems.quadratic import exact_sum
from hierarchy_core.problems.rows import Rows
from hierarchy_core.problems.tolerance import RowTolerance
from hierarchy_core.runtime.arrays import EXACT_INTEGERS, Floats
from hierarchy_core.runtime.errors import InputError

# A row's sum of n terms is off by at most (n + 2) · 2^-53 of their absolute sum, plus n · 2^-1075 for
# products that underflow. These two cover that for rows of up to 9 million entries.
_RELATIVE_ERROR, _UNDERFLOW = 1e-9, 1e-300


def sum_error(terms: Floats) -> Floats:
    """How far the computed value of a linear or quadratic row may be off, given its absolute terms' sum."""
    return _RELATIVE_ERROR * terms + _UNDERFLOW


class Constraint(ABC):
    """All that a problem demands of one kind, in the user's variables."""

    kind: ClassVar[str]

    @abstractmethod
    def violation(self, x: Floats) -> str | None:
        """In words, how x violates it; None if it holds."""

    @property
    @abstractmethod
    def is_sign_symmetric(self) -> bool:
        """Whether each function that it limits has the same value at x and at -x. False is always safe."""


class Constrained(ABC):
    """A problem or a standard form, which lists its constraints by kind."""

    @property
    @abstractmethod
    def declared_constraints(self) -> tuple[Constraint, ...]:
        """Every constraint, beside the variables' own limits and integrality: one entry for each kind."""

    def unknown_kind(self, *known: str) -> str | None:
        """A kind of constraint that is held here and is not among these, if there is one."""
        return next((one.kind for one in self.declared_constraints if one.kind not in known), None)

    def require_kinds(self, *known: str, by: str) -> None:
        """Refuse any other kind of constraint. `by` names the code that knows only these."""
        kinds = [one.kind for one in self.declared_constraints]
        if twice := [kind for kind in kinds if kinds.count(kind) > 1]:
            raise InputError(
                f"constraints of the kind {twice[0]!r} are declared twice; join them in one entry"
            )
        if (kind := self.unknown_kind(*known)) is not None:
            raise InputError(
                f"{by} does not know constraints of the kind {kind!r}, and would ignore them; restate them "
                f"as a kind that it knows: {', '.join(map(repr, known))}"
            )


@dataclass(frozen=True, eq=False)
class LinearRows(Constraint):
    """lower <= Ax <= upper: exactly for a row over integers, and within `tolerance` for any other."""

    kind = "linear rows"

    rows: Rows
    given: Rows
    """The rows before they were restated, for messages."""
    tolerance: RowTolerance

    def violation(self, x: Floats) -> str | None:
        rows, matrix, mixed = self.rows, self.rows.matrix, self.tolerance.mixed
        activity = matrix @ x
        excess = np.maximum(rows.lower - activity, activity - rows.upper)
        doubtful = ~(excess <= 0)
        if (doubtful & mixed).any():
            doubtful &= ~(mixed & (excess <= self.tolerance.room(x)))
        if not mixed.all():
            doubtful |= ~mixed & ~(excess <= -self._error(x))
        if rows.exact:
            doubtful[list(rows.exact)] = True
        for r in np.flatnonzero(doubtful).tolist():
            if not mixed[r] and (r not in rows.exact or rows.exact[r].holds(x)):
                span = slice(matrix.indptr[r], matrix.indptr[r + 1])
                value = exact_sum(matrix.data[span], x[matrix.indices[span]])
                if float(rows.lower[r]) <= value <= float(rows.upper[r]):
                    continue
            given = self.given
            return f"row {r} is {(given.matrix @ x)[r]:g}, outside [{given.lower[r]:g}, {given.upper[r]:g}]"
        return None

    def _error(self, x: Floats) -> Floats:
        """How far the computed value of a row over integers may be off. Small whole numbers add exactly."""
        terms, entries = self.rows.sizes @ np.abs(x), x[self.tolerance.integer]
        unrounded = self.rows.whole & (terms < EXACT_INTEGERS) & (entries == np.rint(entries)).all()
        return np.where(unrounded, 0, sum_error(terms))

    @property
    def is_sign_symmetric(self) -> bool:
        return self.rows.matrix.nnz == 0


@dataclass(frozen=True)
class Support(Constraint):
    """least <= the number of nonzero entries <= most."""

    kind = "support"

    least: int
    most: int

    def violation(self, x: Floats) -> str | None:
        count = np.count_nonzero(x)
        if self.least <= count <= self.most:
            return None
        return f"x has {count} nonzero entries, outside [{self.least}, {self.most}]"

    @property
    def is_sign_symmetric(self) -> bool:
        return True
