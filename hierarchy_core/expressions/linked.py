"""What the problems that come from a model share: the way back to its variables."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

from hierarchy_core.problems.base import Problem
from hierarchy_core.runtime.arrays import Floats, as_floats, as_vector
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.standard_form.reduction import Rewritten


class Linked(Problem):
    """A problem that came from a modelling language or from one's file."""

    store: Callable[[Floats], None] | None = None
    """Gives the model's variables these values."""
    reduction: Rewritten | None = None
    """The last that was made."""
    is_hasty = False
    """Whether a time limit cut that short."""

    @property
    @abstractmethod
    def source(self) -> Problem:
        """The model as it is written. Its variables are the first of this problem's."""

    def completed(self, x: Any) -> Floats:
        """A point of this problem, from one that may lack the auxiliary variables of logical operators."""
        return as_floats(x, "the point")

    def assign(self, x: Any) -> None:
        """Set the value of each variable of the original model from the point x."""
        if self.store is None:
            raise InputError("this copy has no link to the model's variables; call assign on the original")
        self.store(as_vector(self.completed(x), self.size, "x")[: self.source.size])

    def __getstate__(self) -> dict[str, Any]:
        # Worker processes need the numbers, not the user's model.
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("store", "reduction", "statement")
        }
