"""Problems whose coefficients come from multiplying a model out, which may have lost digits."""

import math
from typing import Any

import numpy as np

from hierarchy_core.problems.definitions import Definitions
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import MIFQP
from hierarchy_core.problems.sums import SumOfRatios
from hierarchy_core.runtime.arrays import EPSILON, Floats


class MultipliedRatio(MIFQP):
    """A model whose objective is one ratio."""

    def rounding_at(self, x: Floats) -> float:
        return _ratio_rounding(self.numerator, self.denominator, x)


class MultipliedSum(SumOfRatios):
    """A model whose objective is a sum of ratios."""

    def rounding_at(self, x: Floats) -> float:
        return sum(_ratio_rounding(f, g, x) for f, g in self.terms)


def definitions_of(problem: Any) -> Definitions | None:
    """Those of a ratio or of a sum."""
    return (problem.region if isinstance(problem, SumOfRatios) else problem).definitions


def _ratio_rounding(f: Quadratic, g: Quadratic, x: Floats) -> float:
    """Multiplying out (x - 1e9)² leaves terms of 1e18, whose rounding hides the least value."""
    top, bottom, denominator = _rounding(f, np.abs(x)), _rounding(g, np.abs(x)), abs(g.at(x))
    return (top + bottom * abs(f.at(x)) / denominator) / denominator if denominator else 0.0


def _rounding(function: Quadratic, sizes: Floats) -> float:
    """About what the coefficients' rounding does to the value."""
    if is_unrounded(np.r_[function.Q.data, function.q, function.c]):
        return 0.0
    return EPSILON * float(sizes @ (abs(function.Q) @ sizes + np.abs(function.q)) + abs(function.c))


def is_unrounded(coefficients: Floats) -> bool:
    """Whether these numbers leave digits of a double unused, as they would not if rounding had made them."""
    scaled = np.ldexp(coefficients, 52 - math.frexp(np.abs(coefficients).max())[1])
    return bool((scaled == np.rint(scaled)).all())
