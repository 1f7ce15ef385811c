"""What the problems that choose a set of nodes share."""

import warnings
from itertools import compress
from numbers import Integral
from typing import Annotated, Any, TypeAlias

import numpy as np

from hierarchy_core import MIFQP, HierarchyWarning, InputError, Quadratic
from hierarchy_core.extend import Bools, Graph, Recipe

Size: TypeAlias = Annotated[int | None, "Choose exactly this many nodes."]
MinSize: TypeAlias = Annotated[int | None, "Choose at least this many nodes."]
MaxSize: TypeAlias = Annotated[int | None, "Choose at most this many nodes."]


class SubsetProblem(MIFQP):
    """A problem with one binary variable for each node of `graph`."""

    def __init__(
        self, recipe: Recipe, f: Quadratic, g: Quadratic | float, *, upper: Any = 1, **model: Any
    ) -> None:
        assert isinstance(recipe.data, Graph)
        self.recipe, self.graph = recipe, recipe.data
        super().__init__(f, g, bounds=(0, upper), integrality=1, names=self.graph.labels, **model)

    def chosen(self, x: Any) -> Bools:
        """Which nodes the point chooses."""
        return np.asarray(x, dtype=float) > 0.5


def labelled(graph: Graph, nodes: Bools) -> list[int | str]:
    """The labels of these nodes."""
    return list(compress(graph.labels, nodes))


def warn_of_signs(graph: Graph, quantity: str) -> None:
    """For a quantity that is defined on a signed graph, but is seldom what is meant there."""
    if (graph.adjacency.data < 0).any():
        message = (
            f"negative edges cancel positive ones in the {quantity}; to count every edge as 1, "
            "use --unweighted"
        )
        warnings.warn(message, HierarchyWarning, stacklevel=3)


def size_options(graph: Graph, least: int, most: int, smallest: int = 1) -> dict[str, Any]:
    """The options from which `size_limits` finds these limits again, less those that say nothing."""
    limits = {"min_size": (least, smallest), "max_size": (most, graph.size)}
    return {name: value for name, (value, default) in limits.items() if value != default}


def size_limits(
    graph: Graph, size: int | None, least: int | None, most: int | None, smallest: int = 1
) -> tuple[int, int]:
    """The least and the greatest number of nodes to choose. `smallest` stands in for a missing `least`."""
    for name, value in (("size", size), ("min_size", least), ("max_size", most)):
        if value is not None and not (isinstance(value, Integral) and value >= 1):
            raise InputError(f"{name} is {value!r}; give a whole number, 1 or more")
    if size is not None:
        if least is not None or most is not None:
            raise InputError("size fixes the number of nodes; give it alone, or give min_size and max_size")
        least = most = size
    least = smallest if least is None else int(least)
    if least > graph.size:
        raise InputError(f"{least} nodes must be chosen, but the graph has {graph.size}; lower the size")
    if most is not None and most < least:
        raise InputError(f"max_size is {most}, below the least size {least}; raise it or lower min_size")
    return least, graph.size if most is None else min(int(most), graph.size)
