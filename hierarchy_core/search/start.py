"""Setting a search up, and what stands in for it when its node bounds cannot be afforded."""

import math
from collections.abc import Callable
from contextlib import suppress

from hierarchy_core.relaxations.memory import in_bytes
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.errors import TooLargeError
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.search.task import Task
from hierarchy_core.search.tree import Search

_QUICK = 0.3  # seconds to a first bound that are always afforded
_FRUITLESS = 50  # restarts with no gain after which a local search with no time limit ends


def begin(task: Task, incumbent: Incumbent, memory: float, budget: Budget) -> Search:
    """A search of the whole box, with the first opening bound; and with the others if the nodes are slow."""
    search = Search(task, [], incumbent)
    root, opening = search.subproblem(task.box, budget), task.bounds.opening
    slow = node_cost(search, budget)[0] > _QUICK
    worthwhile = (
        one
        for one in opening[1:]
        if slow and one.memory(root) <= memory and one.seconds(root) < budget.remaining / 4
    )
    search.open_root([*opening[:1], *worthwhile], budget)
    return search


def node_cost(search: Search, budget: Budget) -> tuple[float, float]:
    """The seconds and the bytes of the dearest node bound that applies to the root."""
    root = search.subproblem(search.task.box, budget)
    costs = [
        (one.seconds(root), one.memory(root)) for one in search.task.bounds.at_nodes if one.applies(root)
    ]
    return max((cost[0] for cost in costs), default=0.0), max((cost[1] for cost in costs), default=0.0)


def is_affordable(search: Search, memory: float, budget: Budget) -> bool:
    """Whether the node bounds fit in memory, and a first bound in the time left. Named ones have to fit."""
    seconds, needed = node_cost(search, budget)
    if not search.task.bounds.named:
        return needed <= memory and (search.task.bounds.lean or seconds < max(_QUICK, budget.remaining))
    if needed > memory:
        raise TooLargeError(
            f"the node bounds need {in_bytes(needed)}, above the memory limit of {in_bytes(memory)}; raise "
            "the limit, or leave them out for the default ones"
        )
    return True


def keep_looking(search: Search, budget: Budget, report: Callable[[], None]) -> None:
    """Restart the local search until the gap closes, the budget ends or, with no time limit, gains stop."""
    task, best, fruitless = search.task, search.incumbent, 0
    with suppress(Stopped):
        while (gap := task.relative_gap(best.value, search.bound)) > task.gap or gap == math.inf:
            if fruitless >= _FRUITLESS and budget.deadline == math.inf:
                return
            before = best.value
            search.finder.from_random(1, min(4 * task.model.user_size, 20_000), budget)
            fruitless = 0 if best.value < before else fruitless + 1
            report()
