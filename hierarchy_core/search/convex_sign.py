"""The sign of a convex denominator, from one quadratic program and no search."""

import math
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np

from hierarchy_core.certificates.records import Proof
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.processes import one_blas_thread
from hierarchy_core.search.bounds.subproblem import Subproblem
from hierarchy_core.search.task import Task
from hierarchy_core.search.tree import Search


class _Question(Subproblem):
    """A box that any positive bound closes, and on which no point is wanted."""

    @property
    def incumbent(self) -> float:
        return 0.0

    @property
    def cutoff(self) -> float:
        return 0.0

    def offer(self, x: Floats) -> bool:
        return False


def positive_by_convexity(task: Task, memory: float, budget: Budget) -> Proof | None:
    """A proof of a positive bound on the task's whole box, if the convex node bound has one."""
    root, proofs = Search(task, []).subproblem(task.box, budget), list[Proof | None]()
    parts: dict[str, Any] = {field.name: getattr(root, field.name) for field in fields(root) if field.init}
    parts["record"] = proofs.append
    question = _Question(**parts)
    for bound in task.bounds.at_nodes:
        if bound.name == "convex" and bound.applies(root) and bound.memory(root) <= memory:
            with one_blas_thread(), np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
                bound.bound(question)
    positive = [proof for proof in proofs if proof is not None and 0 < proof.bound < math.inf]
    return max(positive, key=lambda proof: proof.bound, default=None)
