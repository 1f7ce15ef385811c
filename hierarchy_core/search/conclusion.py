"""What a search has proved, in the user's sense."""

import math
from fractions import Fraction
from typing import Any

from hierarchy_core.results.outcomes import Solution
from hierarchy_core.search.preparation import Prepared
from hierarchy_core.search.tree import Search


def conclusion(prepared: Prepared, search: Search, stop_reason: str) -> Solution:
    """The result of a search, which has stopped for this reason if it has open nodes."""
    task, best, bound = search.task, search.incumbent, search.bound
    gap = task.relative_gap(best.value, bound)
    status = stop_reason if search.open else "inaccurate"
    if bound == math.inf:
        status = "infeasible"
    elif gap <= task.gap and gap < math.inf:
        status = "optimal"
    fraction = None
    if task.lattice and isinstance(best.value, Fraction):
        fraction = best.value if prepared.problem.sense == "min" else -best.value
    used: dict[str, Any] = {"node_bounds": tuple(sorted(search.used))}
    if status == "inaccurate" and bound == -math.inf:
        remedy = (
            "name others, or leave them out"
            if task.bounds.named
            else "rescale the data, or narrow the bounds"
        )
        used["reason"] = f"the node bounds prove nothing on some boxes; {remedy}"
    if not search.certified:
        used |= {"certified": False, "reason": "the bound is a solver's word, trusted and not proved"}
    if (level := task.bounds.hierarchy) is not None:
        used |= {"cone": level.cone.name, "level": level.level, "backend": level.backend.name}
        used["reformulation"] = level.reformulation.name
    elif task.bounds.backend is not None and search.iterations:
        used["backend"] = task.bounds.backend.name
    return Solution(
        status,
        prepared.objective(best.value),
        prepared.outward(bound),
        gap,
        best.x,
        search.nodes,
        0.0,
        fraction=fraction,
        problem=prepared.problem,
        evidence=prepared.evidence(search.all_claims(), bound, best.x) if task.keep_proofs else None,
        **used,
    )
