"""The problems that come from modelling languages, and the way back to their variables."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import MIFQP
from hierarchy_core.problems.sums import SumOfRatios
from hierarchy_core.runtime.arrays import EPSILON, Bools, Floats, as_floats, as_vector
from hierarchy_core.runtime.errors import InputError


@dataclass(frozen=True, eq=False)
class Block:
    """The entries of one variable, in the order of their columns."""

    names: list[str]
    lower: Floats
    upper: Floats
    integer: Bools
    store: Callable[[Floats], None] | None = None
    """Gives the variable these entries as its value. Auxiliary variables have none, and come last."""


class Converted(Problem):
    """A problem that came from a modelling language, and can hand a point back to its variables."""

    _blocks: Sequence[Block] = ()
    _complete: Callable[[Floats], Floats] | None = None
    _auxiliary = 0

    def assign(self, x: Any) -> None:
        """Set the value of each variable of the original model from the point x."""
        if not self._blocks:
            raise InputError("this copy has no link to the model's variables; call assign on the original")
        point, start = as_vector(self.completed(x), self.size, "x"), 0
        for block in self._blocks:
            if block.store is not None:
                block.store(point[start : start + len(block.names)])
            start += len(block.names)

    def completed(self, x: Any) -> Floats:
        """A point of this problem, from one that may lack the auxiliary variables of logical operators."""
        point = as_floats(x, "the point")
        if self._complete is not None and point.shape == (self.size - self._auxiliary,):
            return self._complete(point)
        return point

    def answer(self, x: Any) -> dict[str, Any]:
        variables = list(super().answer(self.completed(x))["variables"].items())
        return {"variables": dict(variables[: self.size - self._auxiliary])}

    def __getstate__(self) -> dict[str, Any]:
        # Worker processes and checkpoints need the numbers, not the user's model.
        return {name: value for name, value in vars(self).items() if name not in ("_blocks", "_complete")}


class ConvertedProblem(Converted, MIFQP):
    """A converted model whose objective is one ratio."""

    def rounding_at(self, x: Floats) -> float:
        return _ratio_rounding(self.numerator, self.denominator, x)


class ConvertedSum(Converted, SumOfRatios):
    """A converted model whose objective is a sum of ratios."""

    def rounding_at(self, x: Floats) -> float:
        return sum(_ratio_rounding(f, g, x) for f, g in self.terms)


def is_unrounded(coefficients: Floats) -> bool:
    """Whether these numbers leave digits of a double unused, as they would not if rounding had made them."""
    scaled = np.ldexp(coefficients, 52 - math.frexp(np.abs(coefficients).max())[1])
    return bool((scaled == np.rint(scaled)).all())


def _ratio_rounding(f: Quadratic, g: Quadratic, x: Floats) -> float:
    """Multiplying out (x - 1e9)² leaves terms of 1e18, whose rounding hides the least value."""
    top, bottom, denominator = _rounding(f, np.abs(x)), _rounding(g, np.abs(x)), abs(g.at(x))
    return (top + bottom * abs(f.at(x)) / denominator) / denominator if denominator else 0.0


def _rounding(function: Quadratic, sizes: Floats) -> float:
    """About what the coefficients' rounding does to the value."""
    if is_unrounded(np.r_[function.Q.data, function.q, function.c]):
        return 0.0
    return EPSILON * float(sizes @ (abs(function.Q) @ sizes + np.abs(function.q)) + abs(function.c))
