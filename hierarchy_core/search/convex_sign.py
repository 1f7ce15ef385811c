"""The sign of a convex denominator, from one quadratic program and no search."""

import math
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np
from scipy import linalg

from hierarchy_core.certificates.convex import Curvature
from hierarchy_core.certificates.records import Proof
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.processes import one_blas_thread
from hierarchy_core.search.bounds.convex.tangent import TangentCertifier
from hierarchy_core.search.bounds.subproblem import Subproblem
from hierarchy_core.search.task import Task
from hierarchy_core.search.tree import Search

_MANY = 100  # inequalities, from which the bound that leaves them out is tried first
_DENSE = 5000  # the greatest order of a matrix that is factorised
_CURVED = 1e-6  # the share of its diagonal that a plainly definite matrix can spare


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


def _by_equalities(task: Task, budget: Budget) -> Proof | None:
    """The least value of a definite function under the equalities in its variables, by one linear system."""
    model, box, g = task.model, task.box, task.model.numerator
    used, is_equal = g.Q.diagonal() > 0, (box.lower == box.upper)[model.size :]
    rows = np.flatnonzero(is_equal & (abs(model.matrix) @ ~used == 0))
    if np.count_nonzero(~is_equal) < _MANY or used.sum() + rows.size > _DENSE or g.q[~used].any():
        return None
    certifier, curvature = TangentCertifier(model, box), Curvature(_CURVED * g.Q.diagonal())
    point, multipliers = np.zeros(model.size), np.zeros(is_equal.size)
    with one_blas_thread(), np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        if not certifier.accepts(curvature, 0.0, budget):
            return None
        sides, factor = (
            model.matrix[rows][:, used].toarray(),
            linalg.cho_factor(2 * g.Q[used][:, used].toarray()),
        )
        free, moves = linalg.cho_solve(factor, -g.q[used]), linalg.cho_solve(factor, sides.T)
        multipliers[rows] = np.linalg.lstsq(sides @ moves, box.lower[model.size + rows] - sides @ free)[0]
        point[used] = free + moves @ multipliers[rows]
        return certifier.certify(box, task.denominator, curvature, 0.0, point, multipliers)
    return None


def positive_by_convexity(task: Task, memory: float, budget: Budget) -> Proof | None:
    """A proof of a positive bound on the task's whole box, if the convex node bound has one."""
    if (proof := _by_equalities(task, budget)) is not None and 0 < proof.bound < math.inf:
        return proof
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
