"""What every bound and search starts from: the standard form, its root box, and the denominator's sign."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial

import numpy as np

from hierarchy_core.certificates.records import Claim, Evidence
from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.completion import own_size
from hierarchy_core.problems.lifted import Lifted, region_of
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.runtime.arrays import EXACT_INTEGERS, LARGEST_COEFFICIENT, Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.runtime.registry import Registry
from hierarchy_core.runtime.rounding import round_down, round_up
from hierarchy_core.search.counting import knapsack_count
from hierarchy_core.search.denominator import Sign, settle_sign
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.search.quotients import Ranging
from hierarchy_core.standard_form.intervals import magnitude
from hierarchy_core.standard_form.model import Model
from hierarchy_core.standard_form.presolve import Root, presolve
from hierarchy_core.standard_form.steps import QuotientRange

_LARGEST_VALUE = 1e290  # leaves room for sums of many such terms


@dataclass(eq=False)
class Prepared:
    """A problem whose standard form `root.model` has a positive denominator, as far as `sign` knows."""

    problem: RatioProblem
    root: Root
    sign: Sign
    first_release: bool = False
    """Whether the model has the wider rows of a checkpoint from release 0.1."""
    incumbent: Incumbent = field(init=False)
    left_open: Root | None = None
    """The root with the limits that the incumbent gives, if those were too few. Messages go by it."""

    def __post_init__(self) -> None:
        self.incumbent = Incumbent(self.problem, self.root.model, self.sign.range is not None)
        if self.sign.point is not None:
            self.incumbent.offer(self.sign.point)

    @property
    def unbounded(self) -> list[int]:
        """The variables that nothing bounds: the own ones, and only if there are none the added ones.

        Quotients that lack a range for want of a sign do not count.
        """
        problem, unbounded = self.problem, (self.left_open or self.root).unbounded
        last = region_of(problem).size if self.sign.doubt else self.root.model.size
        return [i for i in unbounded if i < own_size(problem)] or [i for i in unbounded if i < last]

    @property
    def doubt(self) -> str | None:
        """Why no bound can be certified, if that is so."""
        if unbounded := self.unbounded:
            names = ", ".join(self.problem.names[i] for i in unbounded[:5]) + ", ..." * (len(unbounded) > 5)
            box = (self.left_open or self.root).box
            below, above = (
                any(abs(ends[i]) > LARGEST_COEFFICIENT for i in unbounded) for ends in (box.lower, box.upper)
            )
            side = "" if below and above else " from below" if below else " from above"
            return f"nothing bounds {names}{side}; give finite bounds, below 1e100"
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
            root.steps,
            sign.negated,
            sign.range,
            sign.claims,
            claims,
            bound,
            x,
            root.model.counted,
            first_release=self.first_release,
        )


def as_ratio(problem: object) -> RatioProblem:
    """Refuse anything but a MIFQP or a TFQP."""
    if isinstance(problem, RatioProblem):
        return problem
    if isinstance(problem, Problem):
        raise InputError(
            f"{type(problem).__name__} is not a ratio of quadratics, and no reduction makes it one; state it "
            "with MIFQP or TFQP, or give it a discrete_form"
        )
    raise InputError(f"expected a problem, not {type(problem).__name__}; make one with MIFQP, TFQP or read")


def refuse_huge_integers(prepared: Prepared) -> None:
    """Beyond 2^53 a search cannot tell integers apart. A range may reach there, but not lie there."""
    problem, box = prepared.problem, prepared.root.box
    lower, upper = box.lower[: problem.size], box.upper[: problem.size]
    beyond = problem.integer & (lower < upper) & (np.maximum(lower, -upper) >= EXACT_INTEGERS)
    for i in np.flatnonzero(beyond):
        raise InputError(
            f"the integer {problem.names[i]} lies in [{lower[i]:.17g}, {upper[i]:.17g}], where doubles skip "
            "integers; shift or rescale it to below 2^53 = 9,007,199,254,740,992"
        )


def prepare(
    problem: RatioProblem,
    budget: Budget,
    registry: Registry,
    memory: float,
    *,
    branching: bool = False,
    strict: bool = False,
    is_lean: Callable[[Model], object] | None = None,
) -> Prepared:
    """Presolve, and settle the denominator's sign. Raises `Stopped` if the budget ends first.

    For `branching`, the model may get a row that the problem's own relaxations must not have. Where the
    bounds to come are lean on the model, presolve looks at single rows alone.
    """
    model = replace(Model.of(problem), strict=strict)
    model = model.counting(knapsack_count(model)) if branching else model
    box, ranges, found = model.box.copy(), list[QuotientRange](), Sign()
    if isinstance(problem, Lifted):
        single = partial(prepare, budget=budget, registry=registry, memory=memory, is_lean=is_lean)
        ranges, found = Ranging(problem, single, registry, memory, budget).steps()
        for step in ranges:
            step.narrow(box)
    root = presolve(model, budget, thorough=not (is_lean and is_lean(model)), start=box)
    if found.doubt and root.emptiness is not None:  # the rows r · d = f leave out points at which g is 0
        root = Root(model, box)
    root.steps[:0] = ranges
    if root.emptiness is not None:
        return Prepared(problem, root, Sign(emptiness=[Claim((), root.emptiness)]))
    sign = found if found.doubt else settle_sign(problem, root, budget, registry, memory)
    sign = sign if found.point is None else replace(sign, point=found.point)
    if sign.negated:
        root.model = root.model.negated()
    refuse_overflow(root, sign)
    return Prepared(problem, root, sign)


def refuse_overflow(root: Root, sign: Sign) -> None:
    """The objective's terms must fit in doubles on a bounded root."""
    if sign.range is not None and not root.unbounded:
        sizes = [magnitude(part, root.box) for part in (root.model.numerator, root.model.denominator)]
        if not max(*sizes, sizes[0] / sign.range.least) < _LARGEST_VALUE:
            raise InputError(
                f"the terms of the objective can exceed {_LARGEST_VALUE:g} within the bounds, where doubles "
                "overflow; rescale the data or tighten the bounds"
            )
