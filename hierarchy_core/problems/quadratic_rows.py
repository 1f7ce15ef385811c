"""Quadratic constraints: one as the user writes it, and all those of a problem as one sparse table."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.rows import Rows, parse_range
from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT, Bools, Floats, Ints, Sparse
from hierarchy_core.runtime.errors import InputError


@dataclass(frozen=True, eq=False)
class QuadraticConstraint:
    """lb <= function(x) <= ub, convex or not. Equal limits make an equality.

    It goes among a problem's `constraints`, and is checked there. Messages use its `name`, if it has one.
    """

    function: Quadratic
    lb: float | None = -math.inf
    ub: float | None = math.inf
    name: str = ""


@dataclass(frozen=True, eq=False)
class QuadraticRows:
    """Quadratic constraints on `size` variables, as linear `rows` on the monomials that occur in them.

    Monomial k is w[first[k]] · w[second[k]] for w = (1, x). They are sorted, with first <= second, so the
    constant and the variables come before the products. Iterating gives each row as a `QuadraticConstraint`.
    """

    size: int
    first: Ints
    second: Ints
    rows: Rows
    names: tuple[str, ...]
    """Empty for a row that has none."""

    @classmethod
    def from_terms(
        cls,
        size: int,
        terms: tuple[Any, Any, Any, Any],
        lower: Any,
        upper: Any,
        names: Sequence[str] | None = None,
    ) -> "QuadraticRows":
        """From arrays (row, first, second, coefficient) with an entry for each term. Like terms add up."""
        row, first, second = (np.asarray(index, np.int64) for index in terms[:3])
        values, count = np.asarray(terms[3], float), len(lower)
        names = ("",) * count if names is None else tuple(map(str, names))
        if len(names) != count or ((row < 0) | (row >= count)).any():
            raise InputError(f"there are limits for {count} quadratic rows, but names or terms for others")
        first, second = np.minimum(first, second), np.maximum(first, second)
        for k in np.flatnonzero((first < 0) | (second > size)):
            raise InputError(f"{_label(names, row[k])} has a variable that is not among the {size}")
        for k in np.flatnonzero(~(np.abs(values) <= 2 * LARGEST_COEFFICIENT)):
            raise InputError(
                f"{_label(names, row[k])} has the coefficient {values[k]:g}; give numbers of at most 1e100"
            )
        for r in np.flatnonzero(np.isnan(np.array([lower, upper], float)).any(axis=0)).tolist():
            raise InputError(f"a limit of {_label(names, r)} is NaN; give a number, or inf for no limit")
        limits = parse_range(lower, upper, count, lambda r: _label(names, r), "the quadratic rows")
        codes, columns = np.unique(first * (size + 1) + second, return_inverse=True)
        matrix = sparse.csr_array((values, (row, columns)), (count, codes.size))
        matrix.eliminate_zeros()
        used = np.unique(matrix.indices)
        matrix = sparse.csr_array(
            (matrix.data, np.searchsorted(used, matrix.indices), matrix.indptr), (count, used.size)
        )
        first, second = np.divmod(codes[used], size + 1)
        return cls(size, first, second, Rows(matrix, *limits), names)

    @classmethod
    def of(cls, parts: dict[int, "QuadraticConstraint | QuadraticRows"], size: int) -> "QuadraticRows":
        """All these rows in order. Each part comes with its place among the user's constraints."""
        terms: list[tuple[Any, ...]] = [(np.zeros(0),) * 4]
        lower, upper, names = list[float](), list[float](), list[str]()
        for place, part in parts.items():
            what = f"constraint {place}"
            if isinstance(part, QuadraticConstraint):
                what += f" ({part.name!r})" if part.name else ""
                own, (low, high) = _checked(part, what, size)
                lows, highs, labels = [low], [high], [str(part.name)]
            else:
                _require_size(part.size, size, what)
                own, lows, highs, labels = part.terms, [*part.rows.lower], [*part.rows.upper], [*part.names]
            terms.append((own[0] + len(names), *own[1:]))
            lower += lows
            upper += highs
            names += labels
        row, first, second, values = map(np.concatenate, zip(*terms, strict=True))
        return cls.from_terms(size, (row, first, second, values), lower, upper, names)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[QuadraticConstraint]:
        for r, name in enumerate(self.names):
            function = self.combined(np.eye(1, len(self), r)[0])
            yield QuadraticConstraint(function, float(self.rows.lower[r]), float(self.rows.upper[r]), name)

    def label(self, r: int) -> str:
        """A row in words, for messages."""
        return _label(self.names, r)

    @cached_property
    def terms(self) -> tuple[Ints, Ints, Ints, Floats]:
        """The row, the two places in (1, x) and the coefficient of each term, row by row."""
        entries = self.rows.matrix.tocoo()
        return entries.row.astype(np.int64), self.first[entries.col], self.second[entries.col], entries.data

    def over(self, variables: Bools) -> Bools:
        """Which monomials involve only these variables."""
        allowed = np.concatenate(([True], variables))
        return allowed[self.first] & allowed[self.second]

    def monomials(self, x: Floats) -> Floats:
        """The value of each monomial at x; or at each row of x, as a column."""
        w = np.concatenate((np.ones((1, *x.shape[:-1])), x.T))
        return w[self.first] * w[self.second]

    def at(self, x: Floats) -> Floats:
        """The value of each row at x; or at each row of x, as a column."""
        return self.rows.matrix @ self.monomials(x)

    def gradients(self, x: Floats) -> Sparse:
        """The gradient of each row at x."""
        pattern, factors = self.derivatives
        values = factors @ np.concatenate(([1.0], x[: self.size]))
        return sparse.csr_array((values, pattern.indices, pattern.indptr), pattern.shape)

    def combined(self, multipliers: Floats) -> Quadratic:
        """Σ multiplier · row, without the limits. With more than one row it is rounded."""
        values, size = multipliers @ self.rows.matrix, self.size
        product = self.first > 0
        places = self.first[product] - 1, self.second[product] - 1
        linear = np.bincount(self.second[~product], values[~product], size + 1)
        return Quadratic(sparse.csr_array((values[product], places), (size, size)), linear[1:], linear[0])

    @cached_property
    def derivatives(self) -> tuple[Sparse, Sparse]:
        """The entries that `gradients` can have, and each of them as a linear function of (1, x)."""
        row, first, second, values = self.terms
        by, other = np.r_[first, second], np.r_[second, first]
        row, values, kept = np.tile(row, 2), np.tile(values, 2), by > 0
        codes, entry = np.unique((row * self.size + by - 1)[kept], return_inverse=True)
        pattern = sparse.csr_array((np.ones(codes.size), np.divmod(codes, self.size)), (len(self), self.size))
        return pattern, sparse.csr_array((values[kept], (entry, other[kept])), (codes.size, self.size + 1))


def _label(names: Sequence[str], r: int) -> str:
    return f"the quadratic row {names[r][:60]!r}" if names[r] else f"quadratic row {r}"


def _require_size(own: int, size: int, what: str) -> None:
    if own != size:
        raise InputError(
            f"{what} is a quadratic row in {own} variables but the problem has {size}; make the sizes agree"
        )


def _checked(
    constraint: QuadraticConstraint, what: str, size: int
) -> tuple[tuple[Ints, Ints, Ints, Floats], tuple[float, float]]:
    """The terms and the limits of one row."""
    function = constraint.function
    if not isinstance(function, Quadratic):
        raise InputError(
            f"the function of {what} must be a Quadratic, not {type(function).__name__}; write "
            "QuadraticConstraint(Quadratic(Q, q, c), lb, ub)"
        )
    _require_size(function.size or size, size, what)
    limits = [constraint.lb, constraint.ub]
    if not all(limit is None or isinstance(limit, Real) or np.size(limit) == 1 for limit in limits):
        raise InputError(f"{what} is one quadratic row; give one number as its lb, and one as its ub")
    (lower,), (upper,) = parse_range(limits[0], limits[1], 1, lambda _: what, what)
    entries, linear = function.Q.tocoo(), np.flatnonzero(function.q)
    upward = entries.row <= entries.col
    i, j = entries.row[upward], entries.col[upward]
    values = np.concatenate(([function.c], function.q[linear], np.where(i == j, 1, 2) * entries.data[upward]))
    if not np.isfinite(values).all():
        raise InputError(f"{what} has a coefficient that is NaN or infinite; give finite numbers")
    first = np.concatenate((np.zeros(1 + linear.size, np.int64), i + 1))
    return (0 * first, first, np.concatenate(([0], linear + 1, j + 1)), values), (lower, upper)
