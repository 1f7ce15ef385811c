"""Ratios on the unit simplex."""

import numpy as np

from hierarchy_core import CopositiveProgram, Problem, Reformulation
from hierarchy_core.extend import Frame, RatioProblem, Root


class Simplex(Reformulation):
    """A ratio on the unit simplex, with w = x: e'x = 1 homogenises it, so no coordinate is added."""

    name = "simplex"
    preference = 2

    def refusal(self, problem: Problem) -> str | None:
        if not isinstance(problem, RatioProblem) or problem.integer.any() or problem.size < 2:
            return "takes two or more continuous variables"
        if (kind := problem.unknown_kind("linear rows", "quadratic rows")) is not None:
            return f"does not know constraints of the kind {kind!r}"
        rows = problem.rows
        if len(rows) == 1 and (problem.lower == 0).all() and (problem.upper >= 1).all():
            side = rows.lower[0]
            if side != 0 and side == rows.upper[0] and (rows.matrix.toarray() == side).all():
                return None
        return "takes x >= 0 with the single linear constraint that the variables add up to 1"

    def reformulate(self, root: Root) -> CopositiveProgram:
        root.model.require_kinds("linear rows", "quadratic rows", by="the reformulation 'simplex'")
        size = root.model.size
        frame = Frame(root.model, root.box)  # presolve has bounded each variable by 1, so that t = x
        return CopositiveProgram(frame, 2 * np.arange(1, size + 1), np.ones(size), homogeneous=True)
