"""What bounds the nodes of a search."""

import math
from abc import ABC, abstractmethod

from hierarchy_core.runtime.registry import Plugin
from hierarchy_core.search.bounds.result import NodeResult
from hierarchy_core.search.bounds.subproblem import Subproblem
from hierarchy_core.standard_form.model import Model


class NodeBound(Plugin, ABC):
    """A lower bound on the ratio over one box. It suggests multipliers, and its `Subproblem` certifies them.

    It is sent to workers, so it keeps nothing itself from one call to the next. What it returns as `warm`
    comes back on the parts of the box, and `Subproblem.shared` holds a solver for the whole search.
    """

    refutes: bool = False
    """Whether it finds out by itself when the rows leave no point, so no linear program need go first."""
    trusted: bool = False
    """Whether it calls `Subproblem.trust`. Only a run with certify=False takes such a bound."""

    def refusal(self, model: Model) -> str | None:
        """Why this is of no use on any box of the problem; None if it may be."""
        return None

    def suffices(self, model: Model) -> bool:
        """Whether it can carry a search alone: it finds its own points, and needs no finite ranges.

        The search then does without the local search and the linear programs of presolve.
        """
        return False

    def is_promising(self, model: Model) -> bool:
        """Whether a search by it alone deserves a short trial, although it does not suffice."""
        return False

    @abstractmethod
    def seconds(self, node: Subproblem) -> float:
        """A guess at the time to a first bound; infinite if it does not apply. The cheapest goes first."""

    def memory(self, node: Subproblem) -> float:
        """About how many bytes it needs on this box."""
        return 0.0

    @abstractmethod
    def bound(self, node: Subproblem) -> NodeResult:
        """Bound the box. Long loops call `node.budget.check()`. A `LinAlgError` only means: no bound."""

    def separate(self, root: Subproblem) -> NodeResult:
        """`cuts` for the root, with the `estimate` and the linear `proof` of its relaxation so far.

        The first bound of a search is asked if it suffices, round after round. By default there are none.
        """
        return NodeResult()

    def applies(self, node: Subproblem) -> bool:
        """Whether it has a finite cost on this box."""
        return self.seconds(node) < math.inf
