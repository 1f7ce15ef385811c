"""Any reformulation with any inner cone as a node bound: the flow of `bound`, on one box after another."""

import math
from dataclasses import dataclass, replace

import numpy as np

from hierarchy_core.relaxations.backend import Backend
from hierarchy_core.relaxations.cone import ConeApproximation
from hierarchy_core.relaxations.conic import Size
from hierarchy_core.relaxations.engine.interface import MatrixBackend
from hierarchy_core.relaxations.engine.root import matrix_form
from hierarchy_core.relaxations.program import CopositiveProgram
from hierarchy_core.relaxations.reformulation import Reformulation, reformulated, slack_form
from hierarchy_core.relaxations.rounds import solve_in_rounds
from hierarchy_core.runtime.errors import PluginError
from hierarchy_core.search.bounds.interface import NodeBound
from hierarchy_core.search.bounds.result import NodeResult
from hierarchy_core.search.bounds.subproblem import Subproblem
from hierarchy_core.standard_form.cuts import Cuts
from hierarchy_core.standard_form.frame import Frame, Kind
from hierarchy_core.standard_form.model import Box
from hierarchy_core.standard_form.presolve import Root

_BUILDING = 0.02  # seconds that even the smallest level takes


@dataclass(eq=False, repr=False)
class Hierarchy(NodeBound):
    """One level of a cone. It goes by the cone's name, and has the size `size` on the root box."""

    reformulation: Reformulation
    cone: ConeApproximation
    level: int
    backend: Backend
    size: Size

    def __post_init__(self) -> None:
        self.name = self.cone.name

    def seconds(self, node: Subproblem) -> float:
        seconds = self.backend.seconds(self.size)
        return _BUILDING + (seconds if seconds < math.inf else 1.0)

    def memory(self, node: Subproblem) -> float:
        return self.backend.memory(self.size)

    def bound(self, node: Subproblem) -> NodeResult:
        program = self._program(node)
        if isinstance(self.backend, MatrixBackend):
            return node.relax(*matrix_form(program), rlt=self.cone.compact_form(self.level) == "products")
        frame, relaxation = program.frame, self.cone.build(program, self.level, node.budget)
        # With McCormick's t (1 - t) >= 0 even the weakest cone closes in as the ranges shrink.
        if (ranges := 2 * np.flatnonzero(frame.kind == Kind.INTERVAL)).size and not program.homogeneous:
            products = Cuts.products(frame, np.column_stack([ranges, ranges + 1]))
            relaxation = relaxation.with_cuts(products) or relaxation
        parts = relaxation, frame, self.backend, node.cuts, node.denominator, node.budget
        outcome = solve_in_rounds(*parts, lambda *_: node.report(), cutoff=node.cutoff)
        node.record(outcome.proof)
        node.budget.check()
        if outcome.matrix is None or (outcome.proof is not None and outcome.proof.bound > node.cutoff):
            return NodeResult(iterations=outcome.iterations)
        estimate = outcome.estimate if math.isfinite(outcome.estimate) else 0.0
        return node.from_matrix(frame, outcome.matrix, estimate, iterations=outcome.iterations)

    def _program(self, node: Subproblem) -> CopositiveProgram:
        """The program of the box, in which the limits that the search has set count as the user's own."""
        given, box, root = node.model.box, node.box, node.root
        moved = box.lower != root.lower, box.upper != root.upper
        declared = Box(np.where(moved[0], box.lower, given.lower), np.where(moved[1], box.upper, given.upper))
        model = replace(node.model, box=declared)
        program = reformulated(self.reformulation, Root(model, box.copy()))
        frame = program.frame
        if not (np.array_equal(frame.box.lower, box.lower) and np.array_equal(frame.box.upper, box.upper)):
            raise PluginError(
                f"the reformulation {self.reformulation.name!r} ignores the box of a node; build its frame "
                "from root.model and root.box"
            )
        if program.homogeneous and np.any(moved):  # a part of a simplex is none, so it needs slacks
            frame = Frame(model, box)
            return CopositiveProgram(frame, *slack_form(frame))
        return program
