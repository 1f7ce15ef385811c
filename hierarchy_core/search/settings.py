"""The settings of one run of `solve`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hierarchy_core.problems.completion import own_size
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.results.outcomes import Progress
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.search.bounds.choice import BoundChoice
from hierarchy_core.standard_form.lattice import Lattice


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    """The arguments of `solve`, checked. `start` is in the variables of the problem that is searched."""

    bounds: BoundChoice
    gap: float | None
    start: Floats | None
    seed: int
    node_limit: float
    memory: float
    certificate: bool
    callback: Callable[[Progress], Any] | None
    strict: bool = False
    """Whether a point counts only for what an exactly feasible one next to it is worth."""

    def gap_for(self, problem: RatioProblem, lattice: Lattice | None = None) -> float:
        """The gap that was asked for, or else the default: none at all if the values lie on a lattice."""
        if self.gap is not None:
            return self.gap
        return 0.0 if lattice else 1e-6 if problem.integer[: own_size(problem)].all() else 1e-4
