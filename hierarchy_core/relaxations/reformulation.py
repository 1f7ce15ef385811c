"""From a problem to a copositive program."""

from abc import ABC, abstractmethod

import numpy as np

from hierarchy_core.problems.base import Problem
from hierarchy_core.relaxations.program import CopositiveProgram
from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.runtime.registry import Plugin, Registry
from hierarchy_core.standard_form.frame import Frame
from hierarchy_core.standard_form.presolve import Root


class Reformulation(Plugin, ABC):
    """States a problem as the primal-dual pair (16), (17)."""

    preference: int = 0
    """With no reformulation named, the highest preference that accepts the problem is taken; 0 never is."""

    @abstractmethod
    def refusal(self, problem: Problem) -> str | None:
        """Why this problem is not accepted; None if it is."""

    @abstractmethod
    def reformulate(self, root: Root) -> CopositiveProgram:
        """The program for a problem in standard form, with the bounds that its rows imply."""


def reformulated(reformulation: Reformulation, root: Root) -> CopositiveProgram:
    """Its program. Quadratic rows can narrow the ranges on a simplex, and what is left needs slacks."""
    program, model = reformulation.reformulate(root), root.model
    if program.homogeneous and model.quadratic is not None:
        lower, upper = root.box.lower[: model.size], root.box.upper[: model.size]
        if (lower != 0).any() or (upper != 1).any():
            frame = Frame(model, root.box)
            return CopositiveProgram(frame, *slack_form(frame))
    return program


def slack_form(frame: Frame) -> tuple[Ints, Floats]:
    """The forms and weights of w = (1, variables, slacks): an entry for each limit that the user gave.

    A ternary x becomes u = 1 - |x| and y, z with x = y - z, as in Theorem 3.1.
    """
    model, order = frame.model, frame.order
    declared = np.isfinite(np.column_stack([model.box.lower, model.box.upper]))
    forms = frame.inequalities
    own, rows = forms[forms < 2 * order], forms[forms >= 2 * order]
    stated = declared[model.size :].ravel()
    rows = rows[stated[rows - 2 * order]]
    # A row that varies by no more than its own rounding error would only spoil the proofs.
    rows = rows[model.integral[model.size + rows // 2 - order] | (frame.form_magnitudes[rows] < 1e12)]
    # An upper limit that was derived adds nothing, as long as the rows that imply it are all there.
    missing = stated & np.repeat(~frame.equal_rows, 2)
    missing[rows - 2 * order] = False
    needed = (
        declared[: model.size, 1] | model.integer | (np.repeat(model.dense[2], 2, 0)[missing] != 0).any(0)
    )
    if model.quadratic is not None:  # a limit that comes from a quadratic row does not follow in every cone
        symbols = np.union1d(model.quadratic.rows.first, model.quadratic.rows.second)
        needed[symbols[symbols > 0] - 1] = True
    own = own[(own % 2 == 0) | needed[frame.variable[own // 2]]]
    signed = frame.signed[own // 2]
    placed = np.lexsort((own, own % 2, signed))
    # The levels depend on the scale of w. A slack keeps its own unless that would swamp, or vanish in, e'w.
    natural = 1 / frame.form_scales[rows]
    largest = np.maximum(frame.forms[rows, 0] + np.abs(frame.forms[rows, 1:]).sum(axis=1) / 2, 1.0)
    fits = (largest * natural >= 0.5) & (largest * natural <= max(64, order))
    slacks = np.where(fits, natural, np.exp2(-np.floor(np.log2(largest))))
    return np.r_[own[placed], rows], np.r_[np.where(signed[placed], 0.5, 1.0), slacks]


def choose_reformulation(problem: Problem, wanted: object, registry: Registry) -> Reformulation:
    """The named reformulation, if it accepts the problem; else the preferred one that does."""
    accepting = [one for one in registry.all("reformulation") if one.refusal(problem) is None]
    if wanted is None:
        if preferred := [
            one for one in accepting if one.preference > 0 and one in registry.defaults("reformulation")
        ]:
            return max(preferred, key=lambda one: one.preference)
        raise InputError(f"no installed reformulation accepts {problem!r}; state it as a MIFQP or a TFQP")
    chosen = registry.get("reformulation", wanted)
    if refusal := chosen.refusal(problem):
        others = ", ".join(one.name for one in accepting) or "none is installed"
        raise InputError(f"the reformulation {chosen.name!r} {refusal}; use one that accepts it: {others}")
    return chosen
