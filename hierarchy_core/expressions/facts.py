"""What the rows so far imply, found by the solver itself. What it cannot prove stays unknown."""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np

from hierarchy_core.expressions.algebra import Ratio
from hierarchy_core.expressions.assembly import assembled
from hierarchy_core.expressions.completion import Completion, Table
from hierarchy_core.expressions.polynomials import UNIT, Polynomial, places, scaled
from hierarchy_core.expressions.program import AT_LEAST, AT_MOST, Program, turned
from hierarchy_core.expressions.statement import Row
from hierarchy_core.problems.base import Sense
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.relaxations.memory import parse_memory_limit
from hierarchy_core.results.outcomes import Solution
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.errors import DenominatorError, InputError, TooLargeError
from hierarchy_core.runtime.registry import default_registry
from hierarchy_core.search.bounds.choice import BoundChoice
from hierarchy_core.search.denominator import settle_sign
from hierarchy_core.search.run import run_search
from hierarchy_core.search.settings import Settings
from hierarchy_core.standard_form.denominator import row_range
from hierarchy_core.standard_form.model import Model
from hierarchy_core.standard_form.presolve import presolve

JUMP = 1e-4
"""The share of its scale up to which a denominator is searched for values that are not 0."""

_NODES = 50  # of a search for one point
_POINTS = 4096  # up to which all values of some integers are tried
_FEW = 60  # variables up to which linear programs look for their limits


@dataclass(frozen=True)
class Finding:
    """What is seen of a polynomial whose range does not leave out 0."""

    zero: Floats | None = None
    """A point of the rows at which it is 0, in the user's variables."""
    changes_sign: bool = False


class Facts:
    """Asks about a program, and tells its ranges what is learnt."""

    def __init__(self, program: Program, budget: Budget) -> None:
        self.program, self.budget = program, budget
        self._bounds, self._memory = BoundChoice(default_registry()), parse_memory_limit(None)

    def narrow(self) -> None:
        """Take the limits that the rows put on the user's variables."""
        problem, own = _ratio(self.program, ({}, UNIT)), self.program.algebra.symbols.own
        with suppress(Stopped):
            root = presolve(Model.of(problem), self.budget, thorough=problem.size <= _FEW)
            if root.emptiness is None and not root.box.is_empty:
                self.program.ranges.narrow(root.box.lower[:own], root.box.upper[:own])

    def examine(self, polynomial: Polynomial) -> Finding:
        """Settle its sign, as a search would settle a denominator's."""
        trial, ranges = self.program.copy(), self.program.ranges
        polynomial = trial.algebra.symbols.normal(polynomial)[1]  # in doubles, 0.1 + 0.2 - 0.3 is not 0
        trial.require(polynomial, turned(AT_LEAST, ranges.sign(polynomial)))
        problem = _ratio(trial, ({}, polynomial))
        model = Model.of(problem)
        try:
            is_lean = self._bounds.leader(model.minimising(model.denominator)) is not None
            root = presolve(model, self.budget, thorough=not is_lean)
            sign = None
            if root.emptiness is None:
                sign = settle_sign(problem, root, self.budget, self._bounds.registry, self._memory)
        except Stopped:
            return Finding()
        except DenominatorError as error:
            points = [x[: trial.algebra.symbols.own] for x in error.points]
            ranges.learn(polynomial, *row_range(root.model, root.box))
            return Finding(changes_sign=True) if len(points) > 1 else Finding(*points)
        if sign is not None and sign.range is not None:
            least, most = sign.range.least, sign.range.most
            ranges.learn(polynomial, *((-most, -least) if sign.negated else (least, most)))
        return Finding()

    def zero_of(self, polynomial: Polynomial) -> Floats | None:
        """A point of the rows at which it is 0, if a short search finds one."""
        trial = self.program.copy()
        trial.constrain(Row(polynomial, 0, 0))
        return self._any_point(trial)

    def sign_reached(self, polynomial: Polynomial, sign: int) -> int:
        """`sign` if it has that at a point of the rows, -sign if it is proved never to, and else 0."""
        trial, signed = self.program.copy(), scaled(polynomial, sign)
        trial.require(signed, AT_MOST)
        if (found := self._searched(trial, signed, "max")) is None:
            return 0
        if found.status == "unbounded" or (found.objective or 0) > 1e-7 * size_of(self.program, polynomial):
            return sign
        return -sign if found.certified and found.bound <= 0 else 0

    def point_with(self, polynomial: Polynomial, sign: int) -> Floats | None:
        """A point of the rows at which it has this sign, if a short search finds one."""
        trial, size = self.program.copy(), size_of(self.program, polynomial)
        trial.constrain(Row(scaled(polynomial, sign), 1e-3 * size, math.inf))
        return self._any_point(trial)

    def least_size(self, polynomial: Polynomial, visible: float) -> float:
        """Half its least size apart from 0, if it rests on a few integers and that is `visible`."""
        symbols, ranges = self.program.algebra.symbols, self.program.ranges
        used = sorted(symbols.beneath([polynomial]))
        parts = [polynomial, *(one for place in used for one in symbols[place].arguments)]
        own = sorted({j for one in parts for j in places(one) if j <= symbols.own})
        spans = [ranges.at(j) for j in own]
        if not all(symbols.integer[j] for j in own) or not math.prod(b - a + 1 for a, b in spans) <= _POINTS:
            return 0.0
        completion, x, least = Completion(symbols, used), np.zeros(symbols.own), math.inf
        table = Table([polynomial], completion.columns)
        for values in product(*(range(math.ceil(a), math.floor(b) + 1) for a, b in spans)):
            x[np.array(own) - 1] = values
            size = abs(table.at(np.r_[1, completion.completed(x)])[0])
            least = min(least, size) if size > 0 else least
        return min(least / 2, visible * 1e6) if least >= 2 * visible else 0.0

    def skips_to(self, polynomial: Polynomial, size: float, other: Polynomial | None = None) -> bool:
        """Whether a nonnegative polynomial is at least `size` wherever it, or the `other`, is not 0."""
        trial, goal = self.program.copy(), other or polynomial
        trial.constrain(Row(polynomial, -math.inf, size))
        trial.require(goal, AT_MOST)
        scale = JUMP * size_of(self.program, goal) if other else size
        found = self._searched(trial, scaled(goal, 1 / scale), "max", nodes=4 * _NODES)
        return found is not None and found.certified and found.bound <= 1e-8

    def _any_point(self, trial: Program) -> Floats | None:
        found = self._searched(trial, {}, "min")
        return None if found is None or found.x is None else found.x[: trial.algebra.symbols.own]

    def _searched(
        self, trial: Program, objective: Polynomial, sense: Sense, nodes: int = _NODES
    ) -> Solution | None:
        settings = Settings(
            bounds=self._bounds,
            gap=0.5,
            start=None,
            seed=0,
            node_limit=nodes,
            memory=self._memory,
            certificate=False,
            callback=None,
        )
        try:
            return run_search(_ratio(trial, (objective, UNIT), sense), settings, None, None, self.budget)
        except (InputError, TooLargeError):
            return None


def size_of(program: Program, polynomial: Polynomial) -> float:
    """The scale of a polynomial: its largest coefficient, or its greatest value if that is less."""
    largest = max((abs(float(value)) for code, value in polynomial.items() if code), default=1.0)
    return min(largest, max(map(abs, program.ranges.of(polynomial)))) or largest


def _ratio(program: Program, term: Ratio, sense: Sense = "min") -> RatioProblem:
    problem = assembled(program, [term], sense)
    assert isinstance(problem, RatioProblem)
    return problem
