"""Interval bounds on a quadratic, and the range of the denominator."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np

from hierarchy_core.certificates.checker.archive import require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.lattice import unit
from hierarchy_core.certificates.checker.standard import Box, Limit, Model
from hierarchy_core.certificates.checker.terms import Terms
from hierarchy_core.certificates.checker.ternary import square_symbols


@dataclass(frozen=True)
class Link:
    """At every feasible point, g = slope · target + intercept."""

    target: int
    slope: Fraction
    intercept: Fraction

    @classmethod
    def of(cls, model: Model, target: int) -> "Link":
        """The link to a target, if g is such a function of it once x² is s, or x for a binary x."""
        first, second = model.denominator.index.T
        binary = np.r_[False, model.integer & ((model.box.lower >= 0) & (model.box.upper <= 1))[: model.size]]
        squares = (first == second) & (first > 0)
        replaced = np.where(squares, square_symbols(model.ternary, second), second)
        fault = f"the denominator is not a linear function of target {target}"
        require(((first == 0) | (squares & (binary[first] | (replaced != second)))).all(), fault)
        linear = Terms.of(model.denominator.values, replaced).merged()
        constant = linear.index[:, 0] == 0
        own, row = linear[~constant], model.definitions[model.definitions.index[:, 0] == target]
        require(np.array_equal(own.index[:, 0], row.index[:, 1]), fault)
        require(
            len(own) and not (own.values * row.values[:1] - row.values * own.values[:1]).ints.any(), fault
        )
        return cls(target, own.values[:1].total() / row.values[:1].total(), linear.values[constant].total())


@dataclass(frozen=True)
class Span:
    """least <= g <= most at the feasible points of a box. If it is crossed, there are none."""

    least: Limit
    most: Limit
    step: Fraction | None = None
    """A number of which g is always a multiple."""
    link: Link | None = None

    @classmethod
    def of(cls, model: Model, box: Box, link: Link | None) -> "Span":
        """The range that the limits of the box give."""
        g = model.denominator
        step = unit(g) if model.integer.all() else None
        return cls(least_value(g, model, box), -least_value(-g, model, box), step, link).on(box)

    def on(self, box: Box) -> "Span":
        """The range on a part of the box."""
        least, most = self.least, self.most
        if link := self.link:
            low, high = box.ends(link.target)[:: 1 if link.slope > 0 else -1]
            least = max(least, link.slope * low + link.intercept) if isinstance(low, Fraction) else least
            most = min(most, link.slope * high + link.intercept) if isinstance(high, Fraction) else most
        if step := self.step:
            least = math.ceil(least / step) * step if isinstance(least, Fraction) else least
            most = math.floor(most / step) * step if isinstance(most, Fraction) else most
        return replace(self, least=least, most=most)

    def within(self, other: "Span") -> "Span":
        """What two ranges on one box say together."""
        return replace(self, least=max(self.least, other.least), most=min(self.most, other.most))

    def quotient(self, value: Fraction) -> Fraction:
        """The least of value / g, for a positive range."""
        if value < 0:
            return value / Fraction(self.least)
        return value / self.most if isinstance(self.most, Fraction) else Fraction(0)


def least_value(function: Terms, model: Model, box: Box) -> Limit:
    """A lower bound on a quadratic with merged terms: each product of two variables by its worst corner."""
    first, second = function.index.T
    cross = (first > 0) & (first != second)
    values, i, j, limits = function.values[cross], first[cross] - 1, second[cross] - 1, (box.lower, box.upper)
    if not np.isfinite([end[: model.size] for end in limits]).all():
        signs = np.where(values.ints > 0, 1, -1)
        for a, b in product(limits, repeat=2):
            if ((signs * np.sign(a[i]) * np.sign(b[j]) < 0) & (np.isinf(a[i]) | np.isinf(b[j]))).any():
                return -math.inf
    # No term falls towards a missing limit, so any point of the range may stand in for that.
    ends = [Dyadic.of(np.where(np.isinf(end), np.clip(0, *limits), end)[: model.size]) for end in limits]
    corners = Dyadic.join([values * a[i] * b[j] for a, b in product(ends, repeat=2)])
    worst = corners[corners.ints.reshape(4, -1).argmin(axis=0) * i.size + np.arange(i.size)]
    rest = function[~cross]
    parts = Terms.of(rest.values, rest.index[:, 1], rest.index[:, 0] > 0).dense(model.size + 1, 2)
    squares, linear = parts[1:, 1], parts[1:, 0]
    curved = squares.ints != 0
    straight = np.flatnonzero(~curved & (linear.ints != 0))
    lowest = np.where(linear.ints[straight] > 0, box.lower[straight], box.upper[straight])
    terms = [
        least_term(a, b, box.ends(i), model.integer[i])
        for i, a, b in zip(
            np.flatnonzero(curved).tolist(),
            squares[curved].fractions(),
            linear[curved].fractions(),
            strict=True,
        )
    ]
    if -math.inf in terms or np.isinf(lowest).any():
        return -math.inf
    return sum(terms, worst.total() + parts[0, :1].total() + (linear[straight] * Dyadic.of(lowest)).total())


def least_separable(squares: list[Fraction], linear: list[Fraction], model: Model, box: Box) -> Fraction:
    """A lower bound on linear[0] + Σ squares[i] · x_i² + linear[i + 1] · x_i over the variables' ranges."""
    total = linear[0]
    for i, (a, b) in enumerate(zip(squares, linear[1:], strict=True)):
        if a or b:
            term = least_term(a, b, box.ends(i), model.integer[i])
            require(isinstance(term, Fraction), f"nothing bounds variable {i}")
            total += Fraction(term)
    return total


def least_term(a: Fraction, b: Fraction, ends: list[Limit], integer: bool) -> Limit:
    """A lower bound on a x² + b x over a range."""
    low, high = ends
    points = [end for end in ends if isinstance(end, Fraction)]
    if a > 0 and low < (vertex := -b / (2 * a)) < high:
        points = [Fraction(round(vertex)) if integer else vertex]
    elif len(points) < 2 and (a < 0 or (a == 0 and b != 0 and isinstance(low if b > 0 else high, float))):
        return -math.inf
    return shortened(min(((a * x + b) * x for x in points), default=Fraction(0)))


def shortened(value: Fraction) -> Fraction:
    """A number m · 2^e that is at most `value`, and very near. Sums of these stay short."""
    if value.denominator.bit_count() == 1:
        return value
    grid = Fraction(2) ** (value.numerator.bit_length() - value.denominator.bit_length() - 128)
    return math.floor(value / grid) * grid
