"""How long to work on one node's relaxation."""

import math
import os
from collections.abc import Callable

from hierarchy_core.engine.relaxer import Relaxer
from hierarchy_core.model.cuts import CutFamily
from hierarchy_core.runtime.budget import Budget

T = lambda k, d: float(os.environ.get(k, d))
_ITERATIONS = 3000


def work_on(
    relaxer: Relaxer,
    families: list[CutFamily],
    cutoff: Callable[[], float],
    first: bool,
    between: Callable[[], None],
    budget: Budget,
) -> None:
    """Iterate and cut until the bound passes the cutoff, or is rising too slowly to get there soon.

    The `first` node gets more patience, since all others inherit its cuts. `between` runs after each round.
    """
    order, estimates = relaxer.frame.order, []
    rounds, window = int(T("K", 15)), int(T("WIN", 2))
    patience = T("PAT", 6) * (5 if first else 1)
    stalled = 0
    while relaxer.iterations < _ITERATIONS:
        relaxer.advance(rounds, budget)
        iterate, goal = relaxer.iterate, cutoff()
        value = relaxer.value
        estimate = min(value, iterate.ratio)
        estimates.append(value if T("EST", 0) else iterate.ratio)
        doubt = abs(value - iterate.ratio)
        if (
            (first or iterate.ratio > goal or goal == math.inf)
            and relaxer.certify() > goal
            or relaxer.bound == math.inf
        ):
            return
        between()
        budget.check()
        if len(estimates) > window * (4 if first else 1):
            span = window * (2 if first else 1)
            slope = max(estimates[-1] - estimates[-1 - span], 0) / span
            reach = max(value, iterate.ratio) + patience * slope + T("DOUBT", 0) * doubt
            if (
                goal == math.inf
                and slope < 1e-3 * abs(estimate)
                and iterate.infeasibility < 1e-2
                or reach < goal < math.inf
            ):
                break
        stalled += estimate > goal
        if stalled > T("STALL", 30):
            break
        ahead = iterate.ratio - goal > T("AHEAD", 0.3) * (iterate.ratio - relaxer.last) > 0 and value > goal
        cutting = families if not ahead and iterate.infeasibility < T("INF", 0.05) else []
        relaxer.separate(
            cutting, int(T("LIM", 5) * order), max(1e-4, T("TOL", 1) * iterate.infeasibility), budget
        )
    relaxer.certify()
