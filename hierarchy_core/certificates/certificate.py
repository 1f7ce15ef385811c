"""The certificate of a result."""

import os
from functools import cached_property

from hierarchy_core.certificates.packing import pack
from hierarchy_core.certificates.records import Evidence
from hierarchy_core.certificates.writer import records_of
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.lifted import Lifted
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.problems.sums import SumOfRatios
from hierarchy_core.reading.output import check_output, write_atomically


class Certificate:
    """A proof of a result, for `verify`. It is put together when first needed; `bytes()` gives the file."""

    def __init__(self, problem: RatioProblem, evidence: Evidence) -> None:
        self._problem, self._evidence = problem, evidence

    @classmethod
    def of(cls, problem: Problem | None, evidence: Evidence | None) -> "Certificate | None":
        """The certificate of a result with these fields, if it has one."""
        if evidence is not None and evidence.subject is not None:
            problem = evidence.subject
        return cls(problem, evidence) if isinstance(problem, RatioProblem) and evidence is not None else None

    @property
    def problem(self) -> RatioProblem | SumOfRatios:
        """What it speaks of: the problem as given, or what a reduction that the checker lacks made of it."""
        return self._problem.source if isinstance(self._problem, Lifted) else self._problem

    def write(self, path: str | os.PathLike[str]) -> None:
        """Save it. The file is replaced whole or not at all."""
        check_output(path)
        write_atomically(path, bytes(self))

    @cached_property
    def _content(self) -> bytes:
        return pack(records_of(self._problem, self._evidence))

    def __bytes__(self) -> bytes:
        return self._content

    def __repr__(self) -> str:
        return f"Certificate({self.problem!r}, {len(self._evidence.claims)} claims)"
