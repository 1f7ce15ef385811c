"""What comes before the search if the ratio tends to a limit, or to none, along a ray of feasible points."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.rounding import round_down
from hierarchy_core.search.points.finder import Finder
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.search.task import Node, Task
from hierarchy_core.search.tree import Search
from hierarchy_core.standard_form.model import Model
from hierarchy_core.standard_form.recession import Ray
from hierarchy_core.standard_form.steps import DenominatorRange

CLOSE = 1e-6
"""The widest gap for a search whose best value may be a ray's limit."""

_BELOW = Fraction(1, 10**12)  # the share by which a limit is lowered, if doubles cannot hold f - limit · g
_ZERO = 1e-12  # times a small objective: a ratio this near the limit attains it
_NODES = 500  # after which it is left open whether a point attains the limit
_CLEARLY = 1000  # times what that adds to f - limit · g, for this to count as positive


def any_point(task: Task, budget: Budget, node_limit: float) -> Search:
    """A search that ends with its first feasible point, or with the proof that there is none."""
    search = _minimising(task, Quadratic().padded(task.model.size))
    search.run(budget, lambda: search.incumbent.x is not None or search.nodes >= node_limit)
    return search


def approach(task: Task, best: Incumbent, ray: Ray, budget: Budget, node_limit: float) -> tuple[Search, bool]:
    """Give `best` a point that is all but as good as the ray's finite limit, or better.

    The least value of f - limit · g decides. Returns the search for it, and whether it is positive, so that
    no point attains the limit.
    """
    model, limit = task.model, Fraction(ray.limit)
    function, lowered = _excess(model, limit)
    search = _minimising(task, function)

    def noise() -> float:
        x = search.incumbent.x
        return 0.0 if x is None else (_CLEARLY * lowered + _ZERO * task.small) * model.denominator.at(x)

    def is_over() -> bool:
        most = node_limit if search.incumbent.x is None else min(node_limit, _NODES)
        return search.incumbent.value <= noise() or search.nodes >= most

    search.run(budget, is_over)
    if (x := search.incumbent.x) is None:
        return search, False
    best.offer(x, screened=True)
    top, bottom = model.numerator.exact(x), model.denominator.exact(x)
    near = Fraction(max(task.gap, 1e-11) / 10 * max(abs(float(limit)), task.small))
    if (excess := top - limit * bottom) > near * bottom:
        Finder(best, task.box, search.finder.random).offer(ray.after(x, excess / near / ray.denominator))
    return search, search.bound > noise()


def _minimising(task: Task, function: Quadratic) -> Search:
    model, one = task.model.minimising(function), DenominatorRange(1.0, 1.0)
    return Search(replace(task, model=model, denominator=one, gap=0.5, positive=True), [Node((), -math.inf)])


def _excess(model: Model, limit: Fraction) -> tuple[Quadratic, float]:
    """A multiple of f - t · g, and limit - t: 0 for whole data, and else enough to keep it bounded."""
    f, g, p, q = model.numerator, model.denominator, limit.numerator, limit.denominator
    values = np.r_[f.Q.data, g.Q.data, f.q, g.q, f.c, g.c]
    if (values == np.rint(values)).all() and (abs(p) + q) * int(np.abs(values).max()) < 2**52:
        return Quadratic(q * f.Q - p * g.Q, q * f.q - p * g.q, q * f.c - p * g.c), 0.0
    t = round_down(limit - _BELOW * abs(limit))
    return Quadratic(f.Q - t * g.Q, f.q - t * g.q, f.c - t * g.c), float(limit - Fraction(t))
