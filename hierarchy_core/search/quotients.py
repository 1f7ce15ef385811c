"""The ranges of the variables that stand for quotients, each from the search for one ratio at its root."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from hierarchy_core.certificates.records import Claim, Evidence
from hierarchy_core.problems.lifted import Lifted, Quotient
from hierarchy_core.problems.ratio import MIFQP, RatioProblem
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.errors import DenominatorError
from hierarchy_core.runtime.registry import Registry
from hierarchy_core.runtime.rounding import round_down
from hierarchy_core.search.bounds.choice import BoundChoice
from hierarchy_core.search.denominator import Sign
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.search.start import begin, is_affordable
from hierarchy_core.search.task import QUEUE_SHARE, Task
from hierarchy_core.standard_form.presolve import Root
from hierarchy_core.standard_form.steps import QuotientRange

_GAP = 1e-3  # a range need not be sharp
_NODES = 9  # after which a search that has no bound yet is given up
_SHARE = 0.25  # of the time left, for all the ranges together


class _Prepared(Protocol):
    root: Root
    sign: Sign


@dataclass(frozen=True, eq=False)
class Ranging:
    """`prepare` is presolve and the proof of the denominator's sign, for one ratio."""

    problem: Lifted
    prepare: Callable[[RatioProblem], _Prepared]
    registry: Registry
    memory: float
    budget: Budget

    def steps(self) -> tuple[list[QuotientRange], Sign]:
        """A step for each quotient, up to one that shows there is no point or whose sign is in doubt."""
        steps, point, count = list[QuotientRange](), None, len(self.problem.quotients)
        for k, quotient in enumerate(self.problem.quotients):
            try:
                step, sign = self._step(k, _SHARE / (2 * count))
            except DenominatorError as error:
                raise DenominatorError(_named(str(error), quotient), *error.points) from None
            point = point if sign.point is None else self.problem.completed(sign.point)
            if step is None:
                return steps, Sign(doubt=_named(sign.doubt or "", quotient), point=point)
            steps.append(step)
            if step.lower[0] > step.upper[0]:
                break
        return steps, Sign(point=point)

    def _step(self, k: int, share: float) -> tuple[QuotientRange | None, Sign]:
        single = self.problem.single(k)
        prepared = self.prepare(single)
        root, sign, place = prepared.root, prepared.sign, single.size + 2 * k
        if sign.emptiness is not None:
            return _empty(place, Evidence(root.steps, False, None, [], sign.emptiness, math.inf)), sign
        if sign.range is None:
            return None, sign
        ends, proofs, model = [], [], root.model
        for side in (model, replace(model, numerator=-model.numerator)):
            claims, bound, x = self._least(single, replace(root, model=side), sign, share)
            proofs.append(Evidence(root.steps, sign.negated, sign.range, sign.claims, claims, bound))
            if bound == math.inf and side is model:
                return _empty(place, proofs[0]), sign
            ends.append(bound)
            sign = sign if x is None else replace(sign, point=x)
        assert sign.range is not None
        least, most = sign.range.least, sign.range.most
        least, most = (-most, -least) if sign.negated else (least, most)
        lower, upper = np.array([ends[0], least]), np.array([-ends[1], most])
        if ends[1] == math.inf:
            lower[0], upper[0] = 1.0, 0.0
        return QuotientRange(place, lower, upper, tuple(proofs)), sign

    def _least(
        self, single: MIFQP, root: Root, sign: Sign, share: float
    ) -> tuple[list[Claim], float, Floats | None]:
        """What the first node of a search proves, and its best point."""
        assert sign.range is not None
        bounds = BoundChoice(self.registry).for_root(single, root, self.memory)
        if root.unbounded and not bounds.lean:
            return [], -math.inf, None
        memory = self.memory * QUEUE_SHARE
        task = Task(
            single, root.model, root.box, sign.range, bounds, gap=_GAP, memory=memory, keep_proofs=True
        )
        search = begin(task, Incumbent(single, root.model), self.memory, self.budget)
        # Splits seldom bound a curved ratio on infinite ranges; the incumbent of the sum may do so later.
        most = 1 if root.unbounded and not root.model.is_affine else _NODES
        for budget in (self.budget.portion(share), self.budget):
            with suppress(Stopped):
                if is_affordable(search, self.memory, budget):
                    search.run(
                        budget,
                        lambda: search.nodes > 0 and (search.bound > -math.inf or search.nodes >= most),
                    )
            if search.bound > -math.inf:
                break
        self.budget.check()
        return search.all_claims(), round_down(search.bound), search.incumbent.x


def _empty(place: int, proof: Evidence) -> QuotientRange:
    return QuotientRange(place, np.array([1.0, -np.inf]), np.array([0.0, np.inf]), (proof,))


def _named(message: str, quotient: Quotient) -> str:
    message = message.replace("the denominator's sign", "the sign of the denominator", 1)
    return message.replace("the denominator", f"the denominator of {quotient.label}", 1)
