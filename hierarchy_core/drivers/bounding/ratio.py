"""The part of the flow that is special to a ratio: presolve, reformulation, and feasible points."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from hierarchy_core.certificates.records import Claim
from hierarchy_core.drivers.bounding.conditions import examine
from hierarchy_core.drivers.bounding.flow import Flow
from hierarchy_core.drivers.bounding.run import Run
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.gaps import relative_gap, rounding_doubt
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.relaxations.backend import Backend
from hierarchy_core.relaxations.cone import Outcome
from hierarchy_core.relaxations.engine.interface import MatrixBackend
from hierarchy_core.relaxations.engine.root import bound_program
from hierarchy_core.relaxations.memory import check_dense
from hierarchy_core.relaxations.program import CopositiveProgram
from hierarchy_core.relaxations.reformulation import choose_reformulation, reformulated
from hierarchy_core.relaxations.rounds import solve_in_rounds
from hierarchy_core.results.conditions import Conditions
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.runtime.options import positive_number, real_number
from hierarchy_core.runtime.registry import Registry
from hierarchy_core.search.points.finder import Finder
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.search.points.polishing import Polisher
from hierarchy_core.search.preparation import Prepared, as_ratio, prepare
from hierarchy_core.standard_form.exact_point import Nearby, exact_ratio, nearby_point
from hierarchy_core.standard_form.frame import Frame
from hierarchy_core.standard_form.model import Model

_LOSS = 0.01  # a bound that certifying has cost a greater share than this is not the level's value
_INEXACT = "the cone's point meets the rows only up to rounding, and no exact one was found near it"


class RatioFlow(Flow):
    """The steps before the cone are taken once, when they are first needed."""

    problem: RatioProblem

    def __init__(
        self, problem: Problem, reformulation: object, limit: Any, registry: Registry | None
    ) -> None:
        super().__init__(as_ratio(problem), limit, registry)
        self.reformulation = choose_reformulation(problem, reformulation, self.registry)
        self._reformulation_name = self.reformulation.name
        self._prepared: Prepared | None = None
        self._program: CopositiveProgram | None = None
        self._conditions: Conditions | None = None
        self._refined: tuple[Floats | None, Nearby | None] = None, None
        self._valued: Floats | None = None
        self._attained: Fraction | float = math.inf

    def prepared(self, budget: Budget) -> Prepared:
        """The presolved problem, which also keeps the best point of all bounds so far."""
        if self._prepared is None:
            check_dense(Model.of(self.problem), self.limit)
            self._prepared = prepare(self.problem, budget, self.registry, self.limit)
        return self._prepared

    def program(self, budget: Budget) -> CopositiveProgram:
        if self._program is None:
            prepared = self.prepared(budget)
            if prepared.root.emptiness is not None:
                raise InputError("the constraints leave no point, so there is nothing to reformulate")
            self._program = reformulated(self.reformulation, prepared.root)
            self._conditions = examine(prepared.root, prepared.sign.range is not None, budget)
        return self._program

    def is_infeasible(self, budget: Budget) -> bool:
        return self.prepared(budget).sign.emptiness is not None

    def explore(self, budget: Budget) -> None:
        self.prepared(budget)
        self._finder.from_spectrum(1, 2 * self.problem.size, budget)
        self._finder.from_random(6, 2 * self.problem.size, budget)

    def best(self) -> tuple[float, float | None, Floats | None]:
        if (prepared := self._prepared) is None:
            return self.sign * math.inf, None, None
        best = prepared.incumbent
        if best.x is not None and best.x is not self._valued:
            self._valued, value = best.x, self._attained_near(best.x)
            if not rounding_doubt(self.problem, best.x, float(value)):
                self._attained = min(self._attained, value)
        return -prepared.outward(-self._attained) + 0.0, *self._shown(best)

    def _shown(self, best: Incumbent) -> tuple[float | None, Floats | None]:
        """The objective and the point to report. One that owes its value to the rows' tolerance is none."""
        if best.x is None or self._nearby(best.x) is None:
            return None, None
        return self.problem.evaluate(best.x) + 0.0, best.x

    def _nearby(self, x: Floats) -> Nearby | None:
        if self._refined[0] is not x:
            self._refined = x, nearby_point(self.problem, x)
        return self._refined[1]

    def _attained_near(self, x: Floats) -> Fraction | float:
        """The standard form's value at an exactly feasible point near x; infinite if none is found.

        x itself may miss a row by a hair, and then its own value can be better than the optimum.
        """
        if (near := self._nearby(x)) is None or not near.exact:
            return math.inf
        return exact_ratio(self.problem, near.x) * self.sign

    def _prepare(self, run: Run) -> None:
        if run.settings.cutoff is not None:
            real_number(run.settings.cutoff, "the cutoff")
        if run.settings.tolerance is not None:
            positive_number(run.settings.tolerance, "the tolerance")
        run.report("preparing")
        prepared = self.prepared(run.budget)
        if (claims := prepared.sign.emptiness) is not None:
            evidence = prepared.evidence(claims, math.inf, None)
            run.certify(self.sign * math.inf, status="infeasible", evidence=evidence)

    def _solve(self, run: Run, solver: Backend) -> None:
        run.note(conditions=self._conditions)
        frame, outcome = self._relax(run, solver)
        if outcome.matrix is not None:
            with suppress(Stopped):
                moves = 0 if run.budget.stop else min(2 * self.problem.size, 2000 // self.problem.size)
                self._finder.from_matrix(frame, outcome.matrix, 3, moves, run.budget)
        self._judge(run, outcome)

    def _relax(self, run: Run, solver: Backend) -> tuple[Frame, Outcome]:
        """The outcome of the level, and the frame that its matrix is in."""
        budget, level, families, settings = run.budget, run.result.level, run.families, run.settings
        program, denominator = self.program(budget), self.prepared(budget).sign.range
        if isinstance(solver, MatrixBackend):
            products = run.cone.compact_form(level) == "products"
            goal = math.inf if settings.cutoff is None else self.sign * float(settings.cutoff)
            tolerance = None if settings.tolerance is None else float(settings.tolerance)
            return bound_program(
                program, solver, products, families, denominator, goal, tolerance, budget, run.report
            )
        run.report("building")
        frame, relaxation = program.frame, run.cone.build(program, level, budget)
        if relaxation.conic is not None:
            run.note(size=relaxation.conic.size)
        outcome = solve_in_rounds(relaxation, frame, solver, families, denominator, budget, run.report)
        if outcome.status == "optimal" and outcome.proof is not None:
            loss = relative_gap(self.problem, outcome.estimate, float(outcome.proof.bound))
            outcome = replace(outcome, status="inaccurate") if _LOSS < loss < math.inf else outcome
        return frame, outcome

    def _stop(self, run: Run, status: str) -> None:
        self._judge(run, Outcome(status))

    @cached_property
    def _finder(self) -> Finder:
        assert self._prepared is not None
        return Finder(self._prepared.incumbent, self._prepared.root.box, np.random.default_rng(0))

    def _judge(self, run: Run, outcome: Outcome) -> None:
        """Say only what the outcome proves."""
        run.end(outcome.status, outcome.message, outcome.iterations)
        if (prepared := self._prepared) is None:
            return
        best, proof = prepared.incumbent, outcome.proof
        if not run.cone.inner:
            best = Incumbent(prepared.problem, prepared.root.model, prepared.sign.range is not None)
            if outcome.point is not None:
                best.offer(Polisher(self.problem)(outcome.point))
                self._by_point(run, prepared, best, outcome.estimate)
        elif proof is not None and prepared.doubt is None:
            evidence = prepared.evidence([Claim((), proof)], proof.bound, None)
            run.certify(prepared.outward(proof.bound), evidence=evidence)
        elif prepared.doubt is not None and math.isfinite(outcome.estimate):
            run.note(value=prepared.outward(outcome.estimate), reason=prepared.doubt)
        elif prepared.doubt is not None and outcome.status == "unbounded":
            run.note(reason=f"the relaxation is unbounded, and {prepared.doubt}")
        if outcome.status == "infeasible" and not (run.result.certified and run.cone.inner):
            doubt = "" if prepared.doubt is None else f": {prepared.doubt}"
            run.note(status="failed", reason=f"the solver's claim of infeasibility is not proved{doubt}")
        if run.result.certified and (lost := rounding_doubt(self.problem, best.x, run.result.value)):
            run.note(certified=False, reason=lost, evidence=None)
        objective, x = self._shown(best)
        run.note(x=x, objective=objective)

    def _by_point(self, run: Run, prepared: Prepared, found: Incumbent, estimate: float) -> None:
        """The bound of an outer cone, which only a point that meets every row exactly can certify."""
        if found.x is None:
            run.note(status="failed", reason="the cone's point is not feasible")
            return
        prepared.incumbent.offer(found.x)
        attained = self._attained_near(found.x)
        certified = attained < math.inf
        value = -prepared.outward(-max(attained if certified else found.value, estimate)) + 0.0
        run.note(value=value, certified=certified, reason=None if certified else _INEXACT)
