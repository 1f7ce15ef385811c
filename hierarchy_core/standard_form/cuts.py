"""Sparse quadratic inequalities in a frame's coordinates, and the plugins that find them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.runtime.arrays import Bools, Floats, Ints, runs
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.runtime.registry import Plugin, Registry
from hierarchy_core.standard_form.frame import Frame, Kind

_COORDINATES = 1 << 16  # a dense matrix of this order takes 34 GB
QUADRATIC_ROW = -2
"""The first of a cut's `factors`, if it is one side of a quadratic row."""


@dataclass(frozen=True, eq=False)
class Cuts:
    """Inequalities Σ coefficient · t_first · t_second >= 0, where t_0 = 1.

    Cut k owns the terms from `start[k]` up to `start[k + 1]`, and `first >= second` in each.
    `factors[k]` names the two forms of an RLT product. It is (-2, 2r) for quadratic row r less its lower
    limit, (-2, 2r + 1) for its upper limit less the row, and (-1, -1) for any other cut. The exact checker
    re-derives such a cut by enumeration, so it needs integer coefficients and few variables.
    """

    start: Ints
    first: Ints
    second: Ints
    coefficient: Floats
    factors: Ints

    @classmethod
    def none(cls) -> "Cuts":
        """No cuts."""
        nothing = np.zeros(0, np.int64)
        return cls(np.zeros(1, np.int64), nothing, nothing, np.zeros(0), nothing.reshape(0, 2))

    @classmethod
    def from_terms(cls, first: Ints, second: Ints, coefficient: Floats) -> "Cuts":
        """Cuts from three arrays with a row for each cut and a column for each term."""
        first, second, coefficient = np.broadcast_arrays(first, second, coefficient)
        count, terms = first.shape
        owner = np.repeat(np.arange(count), terms)
        return cls.collect(owner, first.ravel(), second.ravel(), coefficient.ravel(), np.full((count, 2), -1))

    @classmethod
    def products(cls, frame: Frame, pairs: Ints) -> "Cuts":
        """The RLT products of these pairs of forms. Those of two variables' limits are McCormick's."""
        start, columns, values = frame.form_entries
        left, right = np.diff(start)[pairs.T]
        owner, place = runs(left * right)
        a = start[pairs[owner, 0]] + place // right[owner]
        b = start[pairs[owner, 1]] + place % right[owner]
        return cls.collect(owner, columns[a], columns[b], values[a] * values[b], pairs)

    @classmethod
    def quadratic_rows(cls, frame: Frame) -> tuple["Cuts", "Cuts"]:
        """The model's quadratic equalities, which vanish; and a cut for each limit of its other such rows."""
        if (check := frame.model.quadratic) is None:
            return cls.none(), cls.none()
        table, rows, order = check.rows, check.rows.rows, frame.order
        transform = sparse.csr_array(frame.transform)
        start, (left, right) = transform.indptr, np.diff(transform.indptr)[[table.first, table.second]]
        monomial, place = runs(left * right)
        a = start[table.first[monomial]] + place // right[monomial]
        b = start[table.second[monomial]] + place % right[monomial]
        i, j = transform.indices[a].astype(np.int64), transform.indices[b].astype(np.int64)
        pairs = np.maximum(i, j) * order + np.minimum(i, j)
        shape = table.first.size, order * order
        expansion = sparse.csr_array((transform.data[a] * transform.data[b], (monomial, pairs)), shape)
        limits, equal = (
            np.column_stack([rows.lower, rows.upper]).ravel(),
            (rows.lower == rows.upper).repeat(2),
        )
        sides = np.flatnonzero(np.isfinite(limits) & ~(equal & (np.arange(limits.size) % 2 == 1)))
        entries, signs = (rows.matrix @ expansion)[sides // 2].tocoo(), 1 - 2 * (sides % 2)
        owner = np.r_[entries.row, np.arange(sides.size)]
        first, second = np.divmod(np.r_[entries.col, np.zeros_like(sides)], order)
        factors = np.column_stack([np.full(sides.size, QUADRATIC_ROW), sides])
        cuts = cls.collect(owner, first, second, np.r_[entries.data, -limits[sides]] * signs[owner], factors)
        return cuts[equal[sides]], cuts[~equal[sides]]

    @classmethod
    def identities(cls, frame: Frame) -> "Cuts":
        """The quadratics that vanish because coordinates are discrete, such as t² - t."""
        k = np.flatnonzero((frame.kind >= Kind.BINARY) & (frame.kind <= Kind.TERNARY))
        squares = np.where(frame.kind[k] == Kind.BINARY, k, frame.square[k])
        x = np.flatnonzero(frame.kind[: frame.even] == Kind.TERNARY)  # x·s = x
        first = np.column_stack([np.r_[k, x], np.r_[squares, x]])
        second = np.column_stack([np.r_[k, frame.square[x]], np.zeros(len(first), np.int64)])
        return cls.from_terms(first, second, np.array([1.0, -1.0]))

    @classmethod
    def collect(cls, owner: Ints, first: Ints, second: Ints, coefficient: Floats, factors: Ints) -> "Cuts":
        """Cuts from loose terms; like terms are added up."""
        first, second = (np.asarray(index, np.int64) for index in (first, second))
        if first.size and ((first | second) >> 16).any():  # a negative index has these bits set too
            wrong = next(k for k in (*first.tolist(), *second.tolist()) if not 0 <= k < _COORDINATES)
            raise InputError(
                f"a cut names coordinate {wrong}; coordinates run from 0 to {_COORDINATES - 1:,}"
            )
        keys = (
            (np.asarray(owner, np.int64) << 32)
            | (np.maximum(first, second) << 16)
            | np.minimum(first, second)
        )
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        heads = np.flatnonzero(np.diff(keys, prepend=-1))
        sums = np.add.reduceat(coefficient[order].astype(float), heads)
        keys, sums = keys[heads][sums != 0], sums[sums != 0]
        start = np.searchsorted(keys, np.arange(len(factors) + 1) << 32)
        return cls(start, (keys >> 16) & 0xFFFF, keys & 0xFFFF, sums, factors)

    @classmethod
    def join(cls, parts: list["Cuts"]) -> "Cuts":
        """All the cuts of the parts, in order."""
        parts = [cls.none(), *parts]
        lengths = np.concatenate([[0], *(part.lengths for part in parts)])
        columns = zip(*((p.first, p.second, p.coefficient, p.factors) for p in parts), strict=True)
        return cls(np.cumsum(lengths), *(np.concatenate(column) for column in columns))

    def __len__(self) -> int:
        return len(self.factors)

    def __getitem__(self, which: np.ndarray) -> "Cuts":
        lengths = self.lengths[which]
        start = np.concatenate([[0], np.cumsum(lengths)])
        terms = np.repeat(self.start[:-1][which] - start[:-1], lengths) + np.arange(start[-1])
        return Cuts(
            start, self.first[terms], self.second[terms], self.coefficient[terms], self.factors[which]
        )

    @property
    def lengths(self) -> Ints:
        """The number of terms of each cut."""
        return self.start[1:] - self.start[:-1]

    @cached_property
    def owner(self) -> Ints:
        """The cut of each term."""
        return np.repeat(np.arange(len(self)), self.lengths)

    def totals(self, terms: np.ndarray) -> Floats:
        """Per cut, the sum of one number for each term."""
        return np.bincount(self.owner, terms, len(self)).astype(float, copy=False)

    def values(self, matrix: Floats) -> Floats:
        """Each cut's left side where tt' is `matrix`."""
        return self.totals(self.coefficient * matrix[self.first, self.second])

    def combination(self, multipliers: Floats, order: int) -> Floats:
        """The symmetric matrix of Σ multiplier · cut."""
        weights = self.coefficient * multipliers[self.owner]
        half = np.bincount(self.first * order + self.second, weights, order * order).reshape(order, order)
        return (half + half.T) / 2

    def magnitudes(self, frame: Frame) -> Floats:
        """Each cut's sum of absolute terms, with those that cancelled in its forms or its quadratic row."""
        sizes, rows = frame.form_magnitudes[self.factors * (self.factors[:, :1] >= 0)], self.are_rows
        magnitudes = np.where(self.factors[:, 0] >= 0, sizes[:, 0] * sizes[:, 1], self._absolute)
        magnitudes[rows] = frame.quadratic_magnitudes[self.factors[rows, 1] // 2]
        return magnitudes

    @property
    def are_rows(self) -> Bools:
        """Which cuts are sides of the model's quadratic rows."""
        return self.factors[:, 0] == QUADRATIC_ROW

    @cached_property
    def _absolute(self) -> Floats:
        return self.totals(np.abs(self.coefficient))

    def mirrored(self, even: int) -> "Cuts":
        """Each cut averaged with its image under a change of sign of the coordinates from `even` on."""
        kept = (self.first < even) | (self.second >= even)
        if kept.all():
            return self
        start = np.concatenate([[0], np.cumsum(kept)])[self.start]
        factors = np.where((np.diff(start) == self.lengths)[:, None], self.factors, -1)
        return Cuts(start, self.first[kept], self.second[kept], self.coefficient[kept], factors)

    @cached_property
    def norms(self) -> Floats:
        """The Euclidean length of each cut's coefficients."""
        return np.sqrt(self.totals(self.coefficient**2))

    @cached_property
    def signatures(self) -> Ints:
        """Numbers that are equal for positive multiples of one cut, and almost surely not otherwise."""
        left, right = _hash_weights()
        mixed = self.totals(self.coefficient * left[self.first] * right[self.second])
        return np.rint(mixed / np.maximum(self.norms, 1e-300) * 2.0**40).astype(np.int64)


class CutFamily(Plugin, ABC):
    """A family of quadratic inequalities that hold for all values that the coordinates can take."""

    in_search: bool = False
    """Whether `solve` uses this family when no cuts are named."""

    @abstractmethod
    def separate(self, request: "Separation") -> Cuts:
        """Cuts that `request.matrix` violates, the most violated ones if there are too many."""


@dataclass(frozen=True)
class Separation:
    """What a cut family is asked: cut off `matrix`, which stands for tt' and has `matrix[0, 0] = 1`."""

    frame: Frame
    matrix: Floats
    limit: int
    """About how many cuts are wanted."""
    tolerance: float
    """Violations below this are not worth a cut."""
    random: np.random.Generator
    budget: Budget

    def most_violated(self, violations: Floats) -> Ints:
        """Flat indices of the largest entries above the tolerance, at most `limit` of them."""
        flat = violations.ravel()
        found = np.flatnonzero(flat > self.tolerance)
        if found.size > self.limit:
            found = found[np.argpartition(-flat[found], self.limit)[: self.limit]]
        return found


@cache
def _hash_weights() -> Floats:
    return np.random.default_rng(0).uniform(1, 2, (2, _COORDINATES))


def choose_cuts(wanted: Any, registry: Registry) -> list[CutFamily]:
    """Families from names, which may be joined by commas, or instances. True and "all" mean every one."""
    if wanted is None or wanted is False or wanted == "none":
        return []
    if wanted is True or wanted == "all":
        return registry.all("cut family")
    if isinstance(wanted, str):
        wanted = [name.strip() for name in wanted.split(",")]
    return [registry.get("cut family", one) for one in (wanted if isinstance(wanted, Iterable) else [wanted])]
