"""The checkpoint of one run: read at the start, written as the search goes, and doubted at the end."""

import math
import os
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

from hierarchy_core.certificates.checker.standard import fingerprint
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.reading.output import check_output, write_atomically
from hierarchy_core.results.outcomes import Solution
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.errors import HierarchyWarning, InputError
from hierarchy_core.search.checkpoints.audit import find_fault
from hierarchy_core.search.checkpoints.container import Unusable, sealed
from hierarchy_core.search.checkpoints.frontier import restore
from hierarchy_core.search.checkpoints.reader import Saved, read_saved
from hierarchy_core.search.checkpoints.writer import Writer
from hierarchy_core.search.preparation import Prepared
from hierarchy_core.search.tree import Search

_SHORTEST, _LONGEST = 1.0, 60.0  # seconds between saves; within these, half of the time so far
_DUTY = 20  # and at least this many times as long as a save takes
_PACKING = 1.0  # seconds between rounds of packing what is new, so that a save has little left to do
_GRACE = 0.5  # seconds for checking the proofs of a run that has to stop
_SMALL = 100, 1000  # the most variables and claims for which that is worth trying


class Checkpoint:
    """A path that can be written, with the search that it holds if the file exists."""

    def __init__(self, path: str | os.PathLike[str], problem: RatioProblem, budget: Budget) -> None:
        self._path, self._name = check_output(path), os.fspath(path)
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"the checkpoint {self._name} is a device or a pipe; give the name of a file")
        self._problem, self._fingerprint, self._budget = problem, fingerprint(problem), budget
        self.working = budget.portion()
        """The budget for the search. It ends early enough for the last save."""
        self.resumed = False
        self._saved: Saved | None = None
        self._writer: Writer | None = None
        self._stored: object = None
        self._save_due, self._packing_due = _SHORTEST, _PACKING
        self._written = self._failed = False

    def load(self, searched: RatioProblem) -> Prepared | None:
        """The root and the best point in the file, or None if there is no file yet."""
        if not self._path.exists():
            return None
        try:
            self._saved = read_saved(self._path, self._problem, searched, self._budget)
        except OSError as error:
            raise InputError(f"cannot read {self._name} ({error.strerror}); check the path") from None
        except Unusable as reason:
            raise self._refusal(str(reason)) from None
        self.resumed = True
        return self._saved.prepared

    def adopt(self, prepared: Prepared, fresh: Search) -> Search:
        """The search to run and to save: the one in the file, or else `fresh`, which is at the root."""
        saved, self._saved, self._search = self._saved, None, fresh
        if saved is None:
            self._writer = Writer(self._fingerprint, prepared, fresh, WeakKeyDictionary())
            self._stored = None
            return fresh
        task, rival = fresh.task, fresh.task.bounds.rival
        if rival is not None and rival.lean == saved.lean:
            task = replace(task, bounds=rival)
        self._search = search = Search(task, [], fresh.incumbent)
        search.nodes, search.iterations = saved.nodes, saved.iterations
        search.used = fresh.used | saved.used
        restore(search, [*fresh.all_claims(), *saved.claims], saved.hints, self._budget)
        if not self._budget.stop:  # else the search may know less than the file, which then stays as it is
            self._writer = Writer(saved.fingerprint, prepared, search, saved.known)
            self._stored = _state(search)
        return search

    def tend(self) -> None:
        """Save, if it is time to."""
        now = self._budget.elapsed
        if now >= self._save_due:
            self.save()
        elif now >= self._packing_due and self._writer is not None:
            self._writer.records()
            self._packing_due = now + max(_PACKING, 5 * (self._budget.elapsed - now))

    def save(self) -> None:
        """Replace the file, if the search has moved on. A full disk is no reason to stop searching."""
        start = time.monotonic()
        if self._writer is not None and (state := _state(self._search)) != self._stored:
            try:
                write_atomically(self._path, sealed(self._writer.records()))
                self._stored, self._written, self._failed = state, True, False
            except InputError as error:
                if not self._failed:
                    warnings.warn(f"the checkpoint is not saved: {error}", HierarchyWarning, stacklevel=2)
                self._failed = True
        took, now = time.monotonic() - start, self._budget.elapsed
        self._save_due = now + max(_SHORTEST, min(now / 2, _LONGEST), _DUTY * took)
        self.working.deadline = self._budget.deadline - max(0.0, 2 * took - _GRACE)

    def audited(self, solution: Solution, problem: RatioProblem, report: Callable[[], None]) -> Solution:
        """A resumed search's solution, certified only if the exact checker accepts the whole of its proof."""
        evidence, budget = solution.evidence, self._budget
        assert evidence is not None
        small = problem.size <= _SMALL[0] and len(evidence.claims) <= _SMALL[1]
        grace = Budget(max(0.0, min(_GRACE * small, budget.deadline + _GRACE - time.monotonic())))

        def poll() -> None:
            if grace.stop:
                self.working.check()
            report()

        try:
            poll()
            fault = find_fault(problem, evidence, poll)
        except Stopped as stop:
            reason = (
                "the bound rests on a checkpoint whose checksum is right, but whose proofs there was no time "
                "to check again; resume with more time, or verify the certificate"
            )
            return replace(solution, status=stop.args[0], certified=False, reason=reason)
        if fault is None:
            return solution
        if not self._written:
            raise self._refusal(f"its proofs do not hold ({fault})")
        return replace(
            solution,
            status="inaccurate",
            bound=-math.inf if problem.sense == "min" else math.inf,
            gap=math.inf,
            certified=False,
            reason=f"the proofs from {self._name} do not hold ({fault}); delete it and solve again",
            evidence=None,
        )

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"cannot resume from {self._name}: {reason}; the file is left as it is, "
            "so give another path or delete it to start afresh"
        )


def _state(search: Search) -> object:
    """What changes whenever the search gains something."""
    return search.nodes, search.iterations, search.incumbent.value, search.bound
