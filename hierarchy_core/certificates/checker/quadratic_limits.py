"""Limits that a single quadratic row implies: beyond each, the row is violated at every point of the box."""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.limits import Limits, propagated
from hierarchy_core.certificates.checker.ranges import least_term
from hierarchy_core.certificates.checker.semidefinite import require_semidefinite, symmetric
from hierarchy_core.certificates.checker.standard import Box, Limit, Model
from hierarchy_core.certificates.checker.terms import Terms
from hierarchy_core.runtime.arrays import Ints


def by_single_rows(model: Model, box: Box, record: Record) -> Box:
    """The box after a step of propagation, by linear rows or by quadratic ones."""
    if box.is_empty:
        return box
    return (_narrowed if record.flag("quadratic") else propagated)(model, box, record)


def _narrowed(model: Model, box: Box, record: Record) -> Box:
    """The box with many new limits, each from the lower (2r) or the upper (2r + 1) limit of a row r."""
    limits = Limits(model, record)
    sides = record.indices("rows", 2 * len(model.quadratic), limits.targets.size)
    for side in np.unique(sides).tolist():
        excess = -model.quadratic.weighted(np.array([side // 2]), np.array([1.0 - 2 * (side % 2)]))
        check_implied(model, box, excess, record, limits, np.flatnonzero(sides == side))
    return limits.on(box)


def check_implied(model: Model, box: Box, excess: Terms, record: Record, limits: Limits, which: Ints) -> None:
    """Check that a quadratic is positive on the box beyond each of these limits."""
    require((limits.targets < model.size).all(), "a quadratic row is said to limit another row")
    if "ellipsoid" in record:
        excess = _without_products(model, excess, record.record("ellipsoid"))
    row = _Row(model, box, excess)
    for k, beyond in zip(which.tolist(), limits.beyond[which].fractions(), strict=True):
        i = int(limits.targets[k])
        low, high = box.ends(i)
        low, high = (max(low, beyond), high) if limits.signs[k] > 0 else (low, min(high, -beyond))
        implied = low > high or row.is_positive(i, low, high)
        require(implied, "a quadratic row does not imply the limit that is derived from it")


def _without_products(model: Model, excess: Terms, record: Record) -> Terms:
    """The function less (x - centre)'(A - diagonal)(x - centre) >= 0, for its matrix A on some variables."""
    symbols = record.indices("variables", model.size, None) + 1
    centre, diagonal = (record.reals(name, symbols.size) for name in ("centre", "diagonal"))
    block = excess[np.isin(excess.index[:, 0], symbols) & np.isin(excess.index[:, 1], symbols)]
    form = Terms.join([block, -Terms.of(diagonal, symbols, symbols)]).merged()
    require_semidefinite(symmetric(form))
    own = np.arange(1, model.size + 1)
    shifted = form.substituted(
        Terms.join([Terms.of(1, own, own), -Terms.of(centre, symbols, 0)]).merged(), 0, 1
    )
    return Terms.join([excess, -Terms(np.sort(shifted.index, axis=1), shifted.values)]).merged()


class _Sum:
    """A sum of numbers, of which some may be minus infinity."""

    def __init__(self) -> None:
        self.finite, self.missing = Fraction(0), 0

    def add(self, term: Limit) -> None:
        if isinstance(term, Fraction):
            self.finite += term
        else:
            self.missing += 1


class _Row:
    """A quadratic as constant + Σ (a x² + b x) + Σ c x y, with the least value of each term on a box."""

    def __init__(self, model: Model, box: Box, function: Terms) -> None:
        self._integer, self._total = model.integer, _Sum()
        self._own: dict[int, _Sum] = defaultdict(_Sum)  # the terms in which a variable occurs
        self._slopes: dict[tuple[int, int], _Sum] = defaultdict(_Sum)  # the least of ± its factor in those
        self._squares: dict[int, Fraction] = defaultdict(Fraction)
        linear: dict[int, Fraction] = defaultdict(Fraction)
        ends = {i: box.ends(i) for i in np.unique(function.index[function.index > 0] - 1).tolist()}
        for (i, j), c in zip((function.index - 1).tolist(), function.values.fractions(), strict=True):
            if j < 0:
                self._total.add(c)
            elif i in (-1, j):
                (linear if i < 0 else self._squares)[j] += c
            else:
                self._add(min(_product(c, x, y) for x in ends[i] for y in ends[j]), i, j)
                for own, other in ((i, j), (j, i)):
                    for sign in (-1, 1):
                        self._slopes[own, sign].add(min(_product(sign * c, y) for y in ends[other]))
        for i, span in ends.items():
            self._add(least_term(self._squares[i], linear[i], span, model.integer[i]), i)
            for sign in (-1, 1):
                self._slopes[i, sign].add(sign * linear[i])

    def is_positive(self, i: int, low: Limit, high: Limit) -> bool:
        """Whether it is so at all points of the box at which variable i is in this range."""
        if self._total.missing > self._own[i].missing:
            return False
        least: list[Limit] = [Fraction(0)] if low <= 0 <= high else []
        for sign, start, end in ((1, low, high), (-1, -high, -low)):  # the half in which sign · x > 0
            if end > 0:
                slope, half = self._slopes[i, sign], [max(start, Fraction(0)), end]
                term = least_term(self._squares[i], slope.finite, half, self._integer[i])
                least.append(-math.inf if slope.missing else term)
        return min(least) > self._own[i].finite - self._total.finite

    def _add(self, least: Limit, *variables: int) -> None:
        for total in (self._total, *(self._own[i] for i in variables)):
            total.add(least)


def _product(*factors: Limit) -> Limit:
    """A product of limits, in which 0 times a missing one is 0."""
    if all(isinstance(factor, Fraction) for factor in factors):
        return math.prod(factors, start=Fraction(1))
    sign = math.prod((factor > 0) - (factor < 0) for factor in factors)
    return sign * math.inf if sign else Fraction(0)
