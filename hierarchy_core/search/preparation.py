"""What every bound and search starts from: the standard form, its root box, and the denominator's sign."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

from hierarchy_core.arrays import Floats
from hierarchy_core.errors import InputError
from hierarchy_core.model.presolve import Root, presolve
from hierarchy_core.model.standard import Model
from hierarchy_core.points.incumbent import Incumbent
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.proofs.records import Claim, Evidence
from hierarchy_core.proofs.rounding import round_down, round_up
from hierarchy_core.registry import Registry
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.search.counting import knapsack_count
from hierarchy_core.search.denominator import Sign, settle_sign


@dataclass(eq=False)
class Prepared:
    """A problem whose standard form `root.model` has a positive denominator, as far as `sign` knows."""

    problem: RatioProblem
    root: Root
    sign: Sign
    incumbent: Incumbent = field(init=False)

    def __post_init__(self) -> None:
        self.incumbent = Incumbent(self.problem, self.root.model, self.sign.range is not None)
        if self.sign.point is not None:
            self.incumbent.offer(self.sign.point)

    @property
    def doubt(self) -> str | None:
        """Why no bound can be certified, if that is so."""
        if unbounded := self.root.unbounded:
            names = ", ".join(self.problem.names[i] for i in unbounded[:5]) + ", ..." * (len(unbounded) > 5)
            below, above = (
                any(math.isinf(ends[i]) for i in unbounded)
                for ends in (self.root.box.lower, self.root.box.upper)
            )
            side = "" if below and above else " from below" if below else " from above"
            return f"nothing bounds {names}{side}; give finite bounds"
        return self.sign.doubt

    def outward(self, bound: Fraction | float) -> float:
        """A lower bound on the standard form as a bound in the user's sense."""
        return (round_down(bound) if self.problem.sense == "min" else round_up(-bound)) + 0.0

    def objective(self, value: Fraction | float) -> float | None:
        """A value of the standard form in the user's sense."""
        return None if value == math.inf else float(value if self.problem.sense == "min" else -value) + 0.0

    def evidence(self, claims: list[Claim], bound: Fraction | float, x: Floats | None) -> Evidence:
        """These claims, with all that they rest on."""
        root, sign = self.root, self.sign
        return Evidence(
            root.steps, sign.negated, sign.range, sign.claims, claims, bound, x, root.model.counted
        )


def as_ratio(problem: object) -> RatioProblem:
    """Refuse anything but a MIFQP or a TFQP."""
    if isinstance(problem, RatioProblem):
        return problem
    if isinstance(problem, Problem):
        raise InputError(
            f"{type(problem).__name__} is not a ratio of quadratics; state one with MIFQP or TFQP"
        )
    raise InputError(f"expected a problem, not {type(problem).__name__}; make one with MIFQP, TFQP or read")


def prepare(
    problem: RatioProblem, budget: Budget, registry: Registry, memory: float, *, branching: bool = False
) -> Prepared:
    """Presolve, and settle the denominator's sign. Raises `Stopped` if the budget ends first.

    For `branching`, the model may get a row that the problem's own relaxations must not have.
    """
    model = Model.of(problem)
    root = presolve(model.counting(knapsack_count(model)) if branching else model, budget)
    if root.emptiness is not None:
        return Prepared(problem, root, Sign(emptiness=[Claim((), root.emptiness)]))
    sign = settle_sign(problem, root, budget, registry, memory)
    if sign.negated:
        root.model = root.model.negated()
    return Prepared(problem, root, sign)
