"""What the two kinds of convex problem have in common."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from hierarchy_core.extend import Box, Floats, Subproblem
from hierarchy_plugins.node_bounds.convex.program import Program, Relaxed

_TINY = 1e-9  # of the length of y: a τ that stands in for 0, where the best ratio is only approached


@dataclass(frozen=True, eq=False)
class Attempt:
    """A relaxation of one box, with the program that gave it."""

    program: Program
    cost: Floats
    relaxed: Relaxed
    estimate: float
    """About what the ratio is worth there."""
    warm: "Warm"

    def point(self, box: Box, relaxed: Relaxed | None = None) -> Floats:
        """The model's variables in this solution, or in another. The switches of its holdings are on."""
        program, u = self.program, (relaxed or self.relaxed).point
        tau = max(u[0], _TINY * np.abs(u[program.coordinates] * program.weights)[1:].max() / program.reach)
        x = np.minimum(np.maximum(u[1:] / (tau or 1), box.lower[: u.size - 1]), box.upper[: u.size - 1])
        if (holdings := program.holdings) is not None:
            on = (x[holdings.held] != 0) | (box.lower[holdings.switches] > 0)
            spare = np.flatnonzero(holdings.counted & holdings.undecided(box))
            on[spare[np.argsort(~on[spare], kind="stable")[: int(holdings.room(box)[0])]]] = True
            x[holdings.switches] = on
        return x


@dataclass(frozen=True, eq=False)
class Warm:
    """What the parts of a box start from."""

    starts: tuple[Relaxed | None, ...]
    ratio: float = 0.0
    estimate: float = 0.0

    @property
    def bytes(self) -> int:
        """What it takes to keep."""
        return sum(start.bytes for start in self.starts if start is not None)


class Method(ABC):
    """The relaxations of one search, with what certifies them."""

    @abstractmethod
    def attempt(self, node: Subproblem, warm: Warm | None, tolerance: float) -> Attempt | None:
        """Solve the relaxation of a box; None if it is not convex. Raises as `relax` does."""

    @abstractmethod
    def prove(self, node: Subproblem, attempt: Attempt, exactly: bool = False) -> float:
        """Record the proof that an attempt gives, and return its bound."""

    def is_stale(self, node: Subproblem, attempt: Attempt) -> bool:
        """Whether the relaxation would be another one now, for a box that the attempt has left open."""
        return False
