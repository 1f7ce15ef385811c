"""Dealing the open nodes of a search out to workers, and taking back what they find.

The search here keeps the only queue. It lends nodes to a job and counts them as open until the job's outcome
has replaced them. So its bound, its proofs and its checkpoints are valid at every moment, and a job that
never comes back costs nothing but time.
"""

import math
import time
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass

from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import HierarchyError, HierarchyWarning, InputError
from hierarchy_core.runtime.processes import one_blas_thread
from hierarchy_core.search.parallel.job import Job, Outcome, Parcel, run_job
from hierarchy_core.search.parallel.pool import WorkerPool
from hierarchy_core.search.tree import Search
from hierarchy_core.standard_form.steps import Path

_WORTHWHILE = 2.0  # seconds of search, spent and still allowed, before workers are started unasked
_HEAD_START = 0.25  # seconds after which workers that were asked for start up beside the root
_SLICE = 0.5  # seconds of a job: about a hundred times what it costs to send
_SHORT_SLICE = 0.05  # while there are too few nodes to go round
_JOBS_A_SECOND = 32  # slices grow in a large pool, so that this process keeps up
_POLL = 0.05
_GRACE = 0.3  # seconds that running jobs get to report, once the search has to stop
_LOSSES = 4  # a node that is lost this often shows that the workers cannot be used
_SILENCE = 120.0  # seconds after which a job counts as lost,
_OVERDUE = 20  # provided that it has also taken this many times as long as any other


@dataclass(frozen=True)
class _Loan:
    job: Job
    since: float


class Dispatcher:
    """Runs a search on a pool, and in this process whenever the pool cannot be used.

    Args:
        most: How many workers this machine has memory for.
        node_limit: The value of `search.nodes` at which to stop.
        report: Called often, and only while the search is in a consistent state.
    """

    def __init__(
        self,
        search: Search,
        pool: WorkerPool | None,
        most: int,
        node_limit: float,
        budget: Budget,
        report: Callable[[], None],
    ) -> None:
        self._search, self._pool, self._most = search, pool, most
        self._node_limit, self._budget, self._report = node_limit, budget, report
        self.workers = 1
        """The most workers that the search had at one time."""
        self._parcel: Parcel | None = None
        self._loans: dict[Future, _Loan] = {}
        self._losses: Counter[Path] = Counter()
        self._start, self._first_node, self._jobs = time.monotonic(), search.nodes, 0
        self._pace = 0.0  # nodes a second in one worker, lately
        self._longest = 0.0  # seconds of the longest job, or of the time before the first

    def run(self) -> None:
        """Search until no node is open or a limit is reached."""
        search, budget = self._search, self._budget
        try:
            with one_blas_thread():
                while (search.waiting or self._loans) and not budget.stop and not self._is_at_limit():
                    if slots := self._slots():
                        self._deal(slots)
                        self._collect(_POLL)
                        self._report()
                    else:
                        self._recall()
                        search.run(budget, lambda: self._is_at_limit() or self._slots() > 0, self._meanwhile)
                end = time.monotonic() + _GRACE
                while self._loans and time.monotonic() < end:
                    self._collect(_POLL)
        finally:
            self._recall()

    def _is_at_limit(self) -> bool:
        return self._search.nodes >= self._node_limit

    def _slots(self) -> int:
        """How many jobs may run now. With none, this process searches."""
        if self._pool is None or self._parcel is None or (self._search.waiting < 2 and not self._loans):
            return 0
        return self._pool.slots()

    def _meanwhile(self) -> None:
        """While this process searches: report, and start the pool when the time has come."""
        self._report()
        pool = self._pool
        if pool is None or self._parcel is not None or not self._is_due(pool) or self._budget.stop:
            return
        try:
            self._parcel = Parcel.of(self._search.task)
        except Exception as error:  # a plugin's own objects may raise anything
            if not pool.optional:
                raise InputError(
                    f"the problem or a plugin cannot be sent to workers ({error}); use workers=1, "
                    "or keep only what can be pickled in it"
                ) from error
            self._dismiss(error)
            return
        try:
            pool.start(self._most)
        except Exception as error:  # such as a limit on processes
            self._dismiss(error)

    def _is_due(self, pool: WorkerPool) -> bool:
        search, spent = self._search, time.monotonic() - self._start
        if not pool.optional:
            return search.waiting > 1 or spent > _HEAD_START
        ahead = search.waiting * spent / max(search.nodes - self._first_node, 1)  # if no node had children
        return search.waiting > 1 and min(spent, 2 * ahead, self._budget.remaining) > _WORTHWHILE

    def _deal(self, slots: int) -> None:
        """Give each idle worker some of the best nodes: enough for a slice, but no more than its share."""
        search = self._search
        self.workers = max(self.workers, slots)
        self._longest = self._longest or time.monotonic() - self._start
        while self._pool and self._parcel and search.waiting and (idle := slots - len(self._loans)) > 0:
            allowed = self._node_limit - search.nodes
            if allowed < math.inf:
                allowed = math.ceil(
                    (allowed - sum(one.job.node_limit for one in self._loans.values())) / idle
                )
                if allowed <= 0:
                    return
            seconds = max(_SLICE, slots / _JOBS_A_SECOND) if search.waiting > slots else _SHORT_SLICE
            count = max(1, min(math.ceil(self._pace * seconds), search.waiting // (slots + 1)))
            self._jobs += 1
            nodes = search.lend(self._jobs, count)
            point, remaining = search.incumbent.x, self._budget.remaining
            job = Job(self._parcel, self._jobs, nodes, point, seconds, remaining, allowed)
            try:
                self._loans[self._pool.submit(run_job, job)] = _Loan(job, time.monotonic())
            except Exception as error:  # the executor is broken or shut down
                search.add(search.lent.pop(job.number))
                self._dismiss(error)

    def _collect(self, seconds: float) -> None:
        """Wait a little for a job to end, and settle all that have."""
        wait(self._loans, seconds, FIRST_COMPLETED)
        for future, loan in list(self._loans.items()):
            if future.cancelled():
                self._lose(future, CancelledError("the job was cancelled"))
            elif not future.done():
                if (silence := time.monotonic() - loan.since) > max(_SILENCE, _OVERDUE * self._longest):
                    self._lose(future, TimeoutError(f"no answer for {silence:.0f} s"))
            elif (error := future.exception()) is None:
                self._merge(loan.job, future.result())
                del self._loans[future]
            elif isinstance(error, HierarchyError):  # a fault of the input, which any worker would meet
                raise error
            else:
                self._lose(future, error)

    def _merge(self, job: Job, outcome: Outcome) -> None:
        search, best = self._search, self._search.incumbent
        if outcome.point is not None and outcome.value < best.value:
            best.offer(outcome.point, screened=True)
        if outcome.value < best.value:  # this machine rounds a row otherwise, but the worker pruned by it
            search.closed = min(search.closed, outcome.value)
        search.closed = min(search.closed, outcome.closed)
        search.claims += outcome.claims
        search.add([*(job.nodes[place] for place in outcome.untouched), *outcome.opened])
        del search.lent[job.number]
        search.nodes += outcome.nodes
        search.iterations += outcome.iterations
        search.used |= outcome.used
        search.certified &= outcome.certified
        self._pace = (self._pace + outcome.nodes / max(outcome.seconds, 1e-3)) / 2
        self._longest = max(self._longest, outcome.seconds)

    def _lose(self, future: Future, error: BaseException) -> None:
        """Queue a failed job's nodes again. An error in the code then shows here, with its traceback."""
        job, first = self._take_back(future), not self._losses
        self._losses.update(node.path for node in job.nodes)
        if self._pool is None or self._budget.stop:
            return
        if any(self._losses[node.path] >= _LOSSES for node in job.nodes):
            self._dismiss(error)
        elif first:
            _warn("a worker was lost", error, "its nodes are searched again")

    def _take_back(self, future: Future) -> Job:
        job = self._loans.pop(future).job
        self._search.add(self._search.lent.pop(job.number, []))
        if self._pool is not None:
            self._pool.abandon(future)
        return job

    def _recall(self) -> None:
        for future in list(self._loans):
            self._take_back(future)

    def _dismiss(self, error: BaseException) -> None:
        """Go on without the pool. The loop recalls what is still lent."""
        if self._pool is not None:
            for future in self._loans:
                self._pool.abandon(future)
            self._pool.close()
        self._pool = None
        _warn("the workers cannot be used", error, "the search goes on in this process")


def _warn(event: str, error: BaseException, consequence: str) -> None:
    cause = ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])
    warnings.warn(f"{event} ({cause}); {consequence}", HierarchyWarning, stacklevel=2)
