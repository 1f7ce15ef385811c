"""From one problem to another with the same optimum, and back."""

import math
import sys
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hierarchy_core.problems.base import DiscreteForm, Problem
from hierarchy_core.problems.general import GeneralProgram
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.problems.sums import SumOfRatios
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import HierarchyWarning, InputError, PluginError
from hierarchy_core.runtime.options import listed
from hierarchy_core.runtime.registry import Plugin, Registry, default_registry

_BUILT_IN = "expressions", "discrete-form", "sum-of-ratios"
_LONGEST = 16  # steps; more show that reductions undo each other


@dataclass(frozen=True)
class Reduced(DiscreteForm):
    """A problem with the same sense and optimum. Both maps take feasible points to ones that are no worse."""

    rule: str | None = None
    """The checker's argument for this step, of which there is one: "stable-set", by Motzkin and Straus.
    Without a rule, a certificate speaks of the reduced problem; that of a `Lifted` one, of its source."""


class ValueMap(ABC):
    """An increasing function from the values of a reduced problem to those of the original."""

    @abstractmethod
    def back(self, value: float, direction: int) -> float:
        """The original's value, rounded up (1), down (-1) or to the nearest (0)."""

    @abstractmethod
    def forth(self, value: float) -> float:
        """About the reduced problem's value."""


@dataclass(frozen=True, kw_only=True)
class Rewritten(Reduced):
    """A problem that has the original's optimum up to rounding and `maps`, and may have more points."""

    violation: Callable[[Floats], str | None]
    """Judges a point that was mapped back. That it fails is no error."""
    maps: tuple[ValueMap, ...] = ()
    is_scaled: bool = False
    """Whether the map of points is not linear, so that a ray is lost."""
    restricted: Callable[[Budget], "Rewritten"] | None = None
    """Makes a problem that has slightly fewer points than the original, in place of more."""
    warning: str | None = None
    doubt: str | None = None
    """Why its bounds are none on the original."""

    def value(self, value: float, direction: int = 0) -> float:
        """The original's value for one of this problem."""
        for one in self.maps:
            value = one.back(value, direction)
        return value

    def limit(self, direction: int) -> float:
        """What the original's value tends to, as that of this problem rises (1) or falls (-1) without end."""
        value = self.value(direction * sys.float_info.max, direction)
        return direction * math.inf if abs(value) > 1e100 else value


class Reduction(Plugin, ABC):
    """States a problem as another: one that the flow takes at all, or one that is easier to search."""

    is_required = False
    """Whether, as a default, it applies even to a problem that the flow would take as it stands."""

    @abstractmethod
    def refusal(self, problem: Problem) -> str | None:
        """Why this problem is not accepted; None if it is. Its own results must be refused."""

    @abstractmethod
    def reduce(self, problem: Problem) -> Reduced:
        """The other problem, and the maps for points."""

    def reduce_within(self, problem: Problem, budget: Budget) -> Reduced:
        """What a run calls. Override it if the reduction can take long, and can do with less time."""
        return self.reduce(problem)


@dataclass(frozen=True, eq=False)
class Chain:
    """A problem, and the reductions that it has gone through, by name."""

    original: Problem
    steps: tuple[tuple[str, Reduced], ...] = ()

    @property
    def problems(self) -> list[Problem]:
        """The original, and the result of each step."""
        return [self.original, *(step.problem for _, step in self.steps)]

    def forward(self, x: Floats) -> Floats:
        """A point of the original as one of the last problem."""
        for _, step in self.steps:
            x = np.asarray(step.from_original(x), float)
        return x

    @property
    def rewritings(self) -> list[Rewritten]:
        """The steps of that kind, the last first."""
        return [step for _, step in self.steps[::-1] if isinstance(step, Rewritten)]

    @property
    def has_maps(self) -> bool:
        """Whether the last problem's values are not those of the original."""
        return any(step.maps for step in self.rewritings)

    @property
    def is_scaled(self) -> bool:
        """Whether some step is, so that a ray is lost."""
        return any(step.is_scaled for step in self.rewritings)

    def value(self, value: float, direction: int = 0) -> float:
        """A value of the last problem as one of the original; see `ValueMap.back`."""
        for step in self.rewritings:
            value = step.value(value, direction)
        return value

    def reduced_value(self, value: float) -> float:
        """About the inverse of `value`."""
        for one in (one for step in self.rewritings[::-1] for one in step.maps[::-1]):
            value = one.forth(value)
        return value

    def backward(self, x: Floats) -> list[Floats]:
        """A point of the last problem as one of each of `problems`. A `Rewritten` may raise `Stray`."""
        points = [x]
        for (name, step), problem in zip(self.steps[::-1], self.problems[-2::-1], strict=True):
            points.insert(0, np.asarray(step.to_original(points[0]), float))
            if isinstance(step, Rewritten):
                if violation := step.violation(points[0]):
                    raise Stray(violation)
            elif violation := problem.violation(points[0]):
                raise InputError(
                    f"the reduction {name!r} led back to a point that is not feasible: {violation}"
                )
        return points


class Stray(InputError):
    """A point of a reduced problem is none of the original."""


def reduce_problem(
    problem: Problem,
    wanted: Any,
    registry: Registry,
    is_final: Callable[[Problem], bool],
    budget: Budget | None = None,
) -> Chain:
    """Apply the named reductions in order; or the default ones until the problem is final or none fits."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a problem, not {type(problem).__name__}; make one with MIFQP, TFQP or read"
        )
    chain, budget = Chain(problem), budget or Budget()
    defaults = registry.defaults("reduction")
    defaults += [
        default_registry().get("reduction", name) for name in _BUILT_IN if not registry.has("reduction", name)
    ]
    if wanted is not None:
        none = wanted is False or (isinstance(wanted, str) and wanted == "none")
        named = [registry.get("reduction", item) for item in (() if none else listed(wanted))]
        required = [
            one for one in defaults if one.is_required and one not in named and not one.refusal(problem)
        ]
        for reduction in required + named:
            if refusal := reduction.refusal(chain.problems[-1]):
                raise InputError(f"the reduction {reduction.name!r} {refusal}; leave it out")
            chain = _extended(chain, reduction, budget)
        return chain
    while True:
        # An installed plugin steps in unasked only for a class of problem that is not one of ours.
        foreign = not isinstance(last := chain.problems[-1], RatioProblem | SumOfRatios | GeneralProgram)
        candidates = [one for one in defaults if one.is_required]
        candidates += [] if is_final(last) else defaults + registry.all("reduction") * foreign
        if (reduction := next((one for one in candidates if one.refusal(last) is None), None)) is None:
            break
        chain = _extended(chain, reduction, budget)
        # A twin may be of the problem's own class, and have a twin in turn.
        if reduction in defaults and (reduction.is_required or not foreign):
            defaults.remove(reduction)
    return chain


def _extended(chain: Chain, reduction: Reduction, budget: Budget) -> Chain:
    step, name = reduction.reduce_within(chain.problems[-1], budget), reduction.name
    if not isinstance(step, Reduced) or not isinstance(step.problem, Problem):
        raise PluginError(f"the reduction {name!r} returned {step!r}; return Reduced(problem, back, forth)")
    if step.problem.sense != chain.original.sense:
        raise PluginError(f"the reduction {name!r} changes the sense; negate the numerator in place of that")
    if len(chain.steps) >= _LONGEST:
        raise PluginError(f"the reduction {name!r} applies again and again; let it refuse its own results")
    if isinstance(step, Rewritten) and step.warning:
        warnings.warn(step.warning, HierarchyWarning, stacklevel=4)
    return Chain(chain.original, (*chain.steps, (name, step)))
