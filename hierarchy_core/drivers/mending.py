"""A second search, for a model whose reduced problem is solved while the model itself is not yet."""

from collections.abc import Callable
from dataclasses import replace

from hierarchy_core.drivers.revaluing import judged
from hierarchy_core.results.outcomes import Solution
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.registry import Registry
from hierarchy_core.standard_form.reduction import Chain, Rewritten, reduce_problem

_FINEST = 1e-12  # the least gap that a search is asked for
_BOUNDARY = "the best values are approached only where a denominator is 0, or as the scale grows without end"


def mended(
    first: Solution,
    chain: Chain,
    gap: float,
    search: Callable[[Chain, float], Solution],
    budget: Budget,
    registry: Registry,
) -> Solution:
    """`first` has the bound, but its point is none of the model's, or a map of values has widened its gap."""
    for k, (name, step) in enumerate(chain.steps):
        if not isinstance(step, Rewritten) or step.doubt or budget.stop:
            continue
        if step.restricted is not None and (first.x is None or not step.maps):
            narrower = step.restricted(budget.portion(0.5))
            rest = reduce_problem(narrower.problem, None, registry, lambda _: False)
            second = search(
                Chain(chain.original, (*chain.steps[:k], (name, narrower), *rest.steps)), gap / 10
            )
            both = replace(first, nodes=first.nodes + second.nodes, seconds=budget.elapsed)
            if not _has_sound_point(second):
                return replace(both, status=budget.stop or first.status)
            found = replace(both, status="optimal", x=second.x, objective=second.objective, reason=None)
            return judged(replace(found, exactly_feasible=second.exactly_feasible), gap, _BOUNDARY)
        if step.maps and first.x is not None:
            second = search(chain, max(gap * min(gap / first.gap, 1) ** 2 / 4, _FINEST))
            if _has_sound_point(second) and second.gap < first.gap:
                second = replace(second, nodes=first.nodes + second.nodes)
                return judged(replace(second, status="optimal"), gap) if second.gap <= gap else second
    return first


def _has_sound_point(solution: Solution) -> bool:
    """Whether nothing but its gap is held against a solution."""
    is_doubted = solution.status == "inaccurate" and not (solution.certified and solution.exactly_feasible)
    return solution.x is not None and not is_doubted
