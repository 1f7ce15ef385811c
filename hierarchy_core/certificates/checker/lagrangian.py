"""A bound from multipliers of the rows, and the limits that its reduced costs give.

    f - ratio · g = constant + Σ (h x_i x_j - a x_i - b x_j) + Σ c_j target_j

for any slopes (a, b) and the reduced costs c of any multipliers. Each term is then minimised alone.
Multiples of the quadratic rows are subtracted first. With the flag "empty", f and g count as 0.
"""

import math
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.enumeration import check_points
from hierarchy_core.certificates.checker.limits import Limits
from hierarchy_core.certificates.checker.linear import least_on, reduced_costs
from hierarchy_core.certificates.checker.listing import points_in_doubt
from hierarchy_core.certificates.checker.ranges import least_separable
from hierarchy_core.certificates.checker.square import least_after_change
from hierarchy_core.certificates.checker.standard import Box, Limit, Model
from hierarchy_core.certificates.checker.terms import Terms


class Lagrangian:
    """The terms of a model's f and g, ready for any number of proofs."""

    def __init__(self, model: Model) -> None:
        self._model, size, parts = model, model.size + 1, (model.numerator, model.denominator)
        codes = [part.index @ np.array([size, 1]) for part in parts]
        in_rows = model.quadratic.monomials @ np.array([size, 1])
        # The constant, the variables, the products.
        self._known = known = np.union1d(np.arange(size), np.concatenate([*codes, in_rows]))
        self._f, self._g = (
            part.values.gathered(np.searchsorted(known, code), known.size)
            for part, code in zip(parts, codes, strict=True)
        )
        self._first, self._second = known[size:] // size - 1, known[size:] % size - 1

    def least(self, box: Box, record: Record) -> Fraction:
        """A lower bound on f - ratio · g at the feasible points of the box."""
        least, _, scale = self._terms(box, record)
        return least / scale

    def fixed(self, box: Box, record: Record) -> Box:
        """The box with new limits, beyond each of which f - ratio · g >= 0, or no point is feasible."""
        (least, costs, _), limits = self._terms(box, record), Limits(self._model, record)
        rates = costs[limits.targets] * Dyadic.of(limits.signs)
        require((rates.ints > 0).all(), "a limit is derived from a reduced cost of the wrong sign")
        start = np.where(limits.signs > 0, box.lower[limits.targets], -box.upper[limits.targets])
        gains = rates * (limits.beyond - Dyadic.of(start))
        if gains.ints.size:
            spare = gains[[gains.ints.argmin()]].total() + least
            require(
                spare > 0 if record.flag("empty") else spare >= 0, "a reduced cost does not give its limit"
            )
        return limits.on(box)

    def check_listing(self, box: Box, record: Record, goal: Limit) -> None:
        """Check that f/g is at least the ratio or the goal, by trying the points that the bound leaves."""
        require(not self._first.size, "points are listed for a ratio that is not linear")
        require(not {"empty", "quadratic"} & record.fields.keys(), "points are listed for more than a ratio")
        least, costs, _ = self._terms(box, record)
        for point in points_in_doubt(self._model, box, self._function(record), costs, least):
            check_points(self._model, point, goal)

    def _function(self, record: Record) -> Dyadic:
        if record.flag("empty"):
            function = Dyadic.of(np.zeros(self._known.size))
        else:
            function = self._f - self._g * Dyadic.of(record.real("ratio"))
        if "quadratic" not in record:
            return function
        surplus = self._model.quadratic.surplus(record.record("quadratic"))
        places = np.searchsorted(self._known, surplus.index @ np.array([self._model.size + 1, 1]))
        return function - surplus.values.gathered(places, self._known.size)

    def _terms(self, box: Box, record: Record) -> tuple[Fraction, Dyadic, int]:
        """The bound and the reduced costs, both times a whole number that clears the corrections."""
        model, size, scale = self._model, self._model.size, 1
        for entry in record.records("corrections"):
            scale = math.lcm(scale, entry.fraction("value").denominator)
            require(scale.bit_length() <= 2**14, "the multipliers have too many digits")
        function = self._function(record)
        least, cost = function[:1].total(), function[1 : size + 1]
        if self._first.size:
            a, b = (Dyadic.of(part) for part in record.reals("slopes", self._first.size, 2).T)
            cost = cost + a.gathered(self._first, size) + b.gathered(self._second, size)
            least += self._least_products(box, function[size + 1 :], a, b)
        costs = reduced_costs(model, record, cost, scale)
        if "square" in record:
            rest, costs = least_after_change(model, box, costs, record.record("square"))
            return least * scale + rest, costs, scale
        return least * scale + least_on(box, costs), costs, scale

    def _least_products(self, box: Box, h: Dyadic, a: Dyadic, b: Dyadic) -> Fraction:
        cross, size = self._first != self._second, self._model.size
        ends = [
            [Dyadic.of(end[i[cross]]) for end in (box.lower, box.upper)] for i in (self._first, self._second)
        ]
        corners = Dyadic.join(
            [(h[cross] * y - a[cross]) * x - b[cross] * y for x in ends[0] for y in ends[1]]
        )
        count = int(cross.sum())
        worst = corners[corners.ints.reshape(4, count).argmin(axis=0) * count + np.arange(count)].total()
        if cross.all():
            return worst
        squares, linear = (Terms.of(part[~cross], self._first[~cross]).dense(size) for part in (h, -a - b))
        return worst + least_separable(
            squares.fractions(), [Fraction(0), *linear.fractions()], self._model, box
        )
