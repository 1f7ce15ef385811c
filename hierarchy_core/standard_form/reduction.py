"""From one problem to another with the same optimum, and back."""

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
from hierarchy_core.runtime.errors import InputError, PluginError
from hierarchy_core.runtime.options import listed
from hierarchy_core.runtime.registry import Plugin, Registry, default_registry

_BUILT_IN = "discrete-form", "sum-of-ratios"
_LONGEST = 16  # steps; more show that reductions undo each other


@dataclass(frozen=True)
class Reduced(DiscreteForm):
    """A problem with the same sense and optimum. Both maps take feasible points to ones that are no worse."""

    rule: str | None = None
    """The checker's argument for this step, of which there is one: "stable-set", by Motzkin and Straus.
    Without a rule, a certificate speaks of the reduced problem; that of a `Lifted` one, of its source."""


class Reduction(Plugin, ABC):
    """States a problem as another: one that the flow takes at all, or one that is easier to search."""

    @abstractmethod
    def refusal(self, problem: Problem) -> str | None:
        """Why this problem is not accepted; None if it is. Its own results must be refused."""

    @abstractmethod
    def reduce(self, problem: Problem) -> Reduced:
        """The other problem, and the maps for points."""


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

    def backward(self, x: Floats) -> list[Floats]:
        """A point of the last problem as one of each of `problems`."""
        points = [x]
        for (name, step), problem in zip(self.steps[::-1], self.problems[-2::-1], strict=True):
            points.insert(0, np.asarray(step.to_original(points[0]), float))
            if violation := problem.violation(points[0]):
                raise InputError(
                    f"the reduction {name!r} led back to a point that is not feasible: {violation}"
                )
        return points


def reduce_problem(
    problem: Problem, wanted: Any, registry: Registry, is_final: Callable[[Problem], bool]
) -> Chain:
    """Apply the named reductions in order; or the default ones until the problem is final or none fits."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a problem, not {type(problem).__name__}; make one with MIFQP, TFQP or read"
        )
    chain = Chain(problem)
    if wanted is not None:
        none = wanted is False or (isinstance(wanted, str) and wanted == "none")
        for item in () if none else listed(wanted):
            reduction = registry.get("reduction", item)
            if refusal := reduction.refusal(chain.problems[-1]):
                raise InputError(f"the reduction {reduction.name!r} {refusal}; leave it out")
            chain = _extended(chain, reduction)
        return chain
    defaults = registry.defaults("reduction")
    defaults += [
        default_registry().get("reduction", name) for name in _BUILT_IN if not registry.has("reduction", name)
    ]
    while not is_final(last := chain.problems[-1]):
        # An installed plugin steps in unasked only for a class of problem that is not one of ours.
        foreign = not isinstance(last, RatioProblem | SumOfRatios | GeneralProgram)
        candidates = defaults + registry.all("reduction") * foreign
        if (reduction := next((one for one in candidates if one.refusal(last) is None), None)) is None:
            break
        chain = _extended(chain, reduction)
        if not foreign:  # a twin may be of the problem's own class, and have a twin in turn
            defaults.remove(reduction)
    return chain


def _extended(chain: Chain, reduction: Reduction) -> Chain:
    step, name = reduction.reduce(chain.problems[-1]), reduction.name
    if not isinstance(step, Reduced) or not isinstance(step.problem, Problem):
        raise PluginError(f"the reduction {name!r} returned {step!r}; return Reduced(problem, back, forth)")
    if step.problem.sense != chain.original.sense:
        raise PluginError(f"the reduction {name!r} changes the sense; negate the numerator in place of that")
    if len(chain.steps) >= _LONGEST:
        raise PluginError(f"the reduction {name!r} applies again and again; let it refuse its own results")
    return Chain(chain.original, (*chain.steps, (name, step)))
