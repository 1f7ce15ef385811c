"""`solve`: from a problem to its best point, with a bound."""

import math
import os
import signal
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from hierarchy_core.drivers.mending import mended
from hierarchy_core.drivers.restating import restated
from hierarchy_core.drivers.revaluing import restated_progress
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.problems.sums import SumOfRatios
from hierarchy_core.relaxations.backend import Backend
from hierarchy_core.relaxations.cone import ConeApproximation
from hierarchy_core.relaxations.memory import parse_memory_limit
from hierarchy_core.relaxations.reformulation import Reformulation, choose_reformulation
from hierarchy_core.results.outcomes import Progress, Solution
from hierarchy_core.runtime.arrays import Floats, as_floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.runtime.options import real_number, whole_number
from hierarchy_core.runtime.registry import Registry, default_registry
from hierarchy_core.search.bounds.choice import BoundChoice
from hierarchy_core.search.bounds.interface import NodeBound
from hierarchy_core.search.bounds.trust import with_trust
from hierarchy_core.search.checkpoints.checkpoint import Checkpoint
from hierarchy_core.search.exactness import with_reason
from hierarchy_core.search.parallel.choice import worker_pool
from hierarchy_core.search.points.polishing import Polisher
from hierarchy_core.search.preparation import as_ratio
from hierarchy_core.search.run import run_search
from hierarchy_core.search.settings import Settings
from hierarchy_core.standard_form.cuts import CutFamily
from hierarchy_core.standard_form.reduction import Chain, Reduction, reduce_problem

_WITHOUT_PROOF = (
    "the limit came before the proof; certify=False (--no-certify) hands this linear ratio to HiGHS's MIP "
    "solver, which may be faster but proves nothing"
)


def solve(
    problem: Problem,
    time_limit: float | None = None,
    gap: float | None = None,
    *,
    cone: str | ConeApproximation | None = None,
    level: int = 0,
    reformulation: str | Reformulation | None = None,
    backend: str | Backend | None = None,
    node_bounds: str | NodeBound | Iterable[str | NodeBound] | None = None,
    reductions: str | Reduction | Iterable[str | Reduction] | None = None,
    start: Any = None,
    seed: int = 0,
    cuts: bool | str | Iterable[str | CutFamily] | None = None,
    node_limit: int | None = None,
    memory_limit: float | str | None = None,
    certificate: bool = False,
    certify: bool = True,
    workers: int | None = None,
    executor: Any = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    callback: Callable[[Progress], Any] | None = None,
    registry: Registry | None = None,
) -> Solution:
    """Find an optimal point by branch-and-bound, and prove that it is optimal.

    Args:
        problem: A MIFQP, a TFQP, a SumOfRatios, or what reduces to one. Missing ranges come from the
            rows and the best point. If one stays infinite in a nonconvex problem, no bound is proved.
        time_limit: Seconds. At the limit, or on Ctrl-C, the best point and a valid bound are returned.
        gap: The relative gap at which to stop. The default depends on the problem; with integer data it is 0.
        cone: An inner cone, to bound each node as `bound` would. It then has no cuts unless some are named.
        level: The level of that cone.
        reformulation: For the cone; by default the most specific one. With no cone named, it implies dnn.
        backend: For the cone, or for the semidefinite node bound. With no cone, a conic one implies dnn.
        node_bounds: The node bounds to use, beside the cone if one is named. By default the built-in ones.
        reductions: The reductions to apply first, in order; () for none. By default the built-in ones.
        start: A feasible point to begin with.
        seed: With one worker, a run that ends before its time limit repeats exactly for the same seed.
        cuts: The cut families to use at the nodes; False for none.
        node_limit: Stop after this many nodes.
        memory_limit: Bytes, or text such as "4GB". If the relaxation needs more, only a local search runs.
        certificate: Keep the proof of every node, for `Solution.certificate`.
        certify: If False, a linear ratio with integer variables goes to HiGHS's MIP solver, and the result
            is not certified. Any other problem is solved and certified as usual.
        workers: How many processes search. By default one for each usable core, once the search is long
            enough to gain. With an executor or a scheduler, the most jobs that run at once.
        executor: A `concurrent.futures.Executor` or a Dask `Client` to search on. It is left running.
        scheduler: The address of a Dask scheduler to search on.
        checkpoint: A file to save the search in, at intervals and when it stops, also on SIGTERM. If the
            file exists the search resumes from it; the limits on time and nodes count from there.
        callback: Called with a `Progress` a few times a second, and for each better point.
        registry: Where names are looked up; by default among the installed plugins.
    """
    budget, registry = Budget(time_limit), registry or default_registry()
    _check_certify(certify, certificate=certificate, checkpoint=checkpoint)
    chain = reduce_problem(
        problem, reductions, registry, lambda one: _suits(one, reformulation, registry), budget
    )
    searched = as_ratio(chain.problems[-1])
    choice = BoundChoice.of(
        registry,
        node_bounds=node_bounds,
        cone=cone,
        level=level,
        reformulation=reformulation,
        backend=backend,
        cuts=cuts,
    )
    settings = Settings(
        bounds=with_trust(choice, certify=certify),
        gap=None if gap is None else real_number(gap, "the gap", 0),
        start=None if start is None else chain.forward(_checked_start(problem, start)),
        seed=whole_number(seed, "the seed", 0),
        node_limit=math.inf if node_limit is None else whole_number(node_limit, "the node limit", 0),
        memory=parse_memory_limit(memory_limit),
        certificate=certificate,
        callback=callback and (lambda progress: callback(restated_progress(progress, chain))),
    )
    if reformulation is not None:
        choose_reformulation(searched, reformulation, registry)
    first_ratio = next(one for one in chain.problems if isinstance(one, RatioProblem))
    saved = None if checkpoint is None else Checkpoint(checkpoint, first_ratio, budget)
    signals = () if saved is None else (signal.SIGTERM,)
    with worker_pool(workers, executor, scheduler, budget) as pool, budget.catching(*signals):
        first, wanted = run_search(searched, settings, pool, saved, budget), settings.gap_for(searched)
        solution = restated(first, chain, wanted)

        def search_again(other: Chain, finer: float) -> Solution:
            again = replace(settings, gap=finer, start=None, node_limit=settings.node_limit - first.nodes)
            return restated(
                run_search(as_ratio(other.problems[-1]), again, pool, None, budget), other, wanted
            )

        if first.status in ("optimal", "unattained") and solution.status == "inaccurate":
            solution = mended(solution, chain, wanted, search_again, budget, registry)
    is_default = certify and choice.node_bounds is None and choice.cone is None
    if is_default and solution.status in ("time_limit", "node_limit") and _is_linear_mip(searched):
        return replace(solution, reason=with_reason(solution, _WITHOUT_PROOF))
    return solution


def _check_certify(certify: object, *, certificate: bool, checkpoint: object) -> None:
    if not isinstance(certify, bool | np.bool_):
        raise InputError(f"certify is {certify!r}; give True or False")
    if not certify and (certificate or checkpoint is not None):
        raise InputError(
            f"a {'certificate' if certificate else 'checkpoint'} is made of proofs, which certify=False "
            "(--no-certify) does without; leave out one of the two"
        )


def _is_linear_mip(problem: RatioProblem) -> bool:
    is_curved = problem.numerator.Q.nnz or problem.denominator.Q.nnz or problem.quadratic
    return bool(problem.integer.any()) and not is_curved


def _suits(problem: Problem, reformulation: object, registry: Registry) -> bool:
    """Whether the reformulation that the user names takes this problem, which is then reduced no further."""
    return reformulation is not None and registry.get("reformulation", reformulation).refusal(problem) is None


def _checked_start(problem: Problem, start: Any) -> Floats:
    x = as_floats(start, "the starting point")
    if x.shape != (problem.size,):
        raise InputError(
            f"the starting point has shape {x.shape}; give {problem.size} numbers, one for each variable"
        )
    rows = problem.region if isinstance(problem, SumOfRatios) else problem
    x = Polisher(rows)(x) if isinstance(rows, RatioProblem) else x
    if violation := problem.violation(x):
        raise InputError(f"the starting point is not feasible: {violation}; correct it or leave it out")
    return x
