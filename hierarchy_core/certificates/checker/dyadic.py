"""Arrays of numbers m · 2^e, with arithmetic that never rounds. Every double is such a number."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from hierarchy_core.certificates.checker.archive import require
from hierarchy_core.runtime.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, slots=True)
class Dyadic:
    """The array `ints` · 2^`exponent`, where |ints| < 2^`bits`.

    Each operation first works out `bits` for its result. It then runs in int64 if that cannot overflow, and
    in Python's integers otherwise. A single number is an array of one entry.
    """

    ints: np.ndarray
    exponent: int
    bits: int

    @classmethod
    def of(cls, doubles: Any) -> "Dyadic":
        """Finite doubles, exactly."""
        values = np.array(doubles, float, ndmin=1)
        largest = np.abs(values).max(initial=0.0)
        require(largest < np.inf, "a proof needs a limit that the problem does not have")
        if largest < 2.0**53 and ((whole := values.astype(np.int64)) == values).all():
            return cls(whole, 0, int(largest).bit_length())
        mantissas, tops = np.frexp(values)
        ints = np.ldexp(mantissas, 53).astype(np.int64)
        used = ints != 0
        zeros = np.where(used, np.frexp(ints & -ints)[1] - 1, 0)  # ints & -ints is the lowest bit that is set
        places = tops - 53 + zeros
        exponent = int(places[used].min())
        bits = int(tops[used].max()) - exponent
        return cls(_held(ints >> zeros, bits) << _held((places - exponent) * used, bits), exponent, bits)

    @classmethod
    def whole(cls, integers: Sequence[int]) -> "Dyadic":
        """Integers of any size."""
        bits = max(map(abs, integers), default=0).bit_length()
        return cls(_held(np.array(integers, object), bits), 0, bits)

    @classmethod
    def join(cls, parts: Sequence["Dyadic"]) -> "Dyadic":
        """Vectors, end to end."""
        arrays, exponent, bits = _aligned(parts, 0)
        return cls(np.concatenate(arrays), exponent, bits)

    def __getitem__(self, which: Any) -> "Dyadic":
        return Dyadic(self.ints[which], self.exponent, self.bits)

    def __neg__(self) -> "Dyadic":
        return Dyadic(-self.ints, self.exponent, self.bits)

    def __abs__(self) -> "Dyadic":
        return Dyadic(np.abs(self.ints), self.exponent, self.bits)

    def __add__(self, other: "Dyadic") -> "Dyadic":
        (left, right), exponent, bits = _aligned((self, other), 1)
        return Dyadic(left + right, exponent, bits)

    def __sub__(self, other: "Dyadic") -> "Dyadic":
        (left, right), exponent, bits = _aligned((self, other), 1)
        return Dyadic(left - right, exponent, bits)

    def __mul__(self, other: "Dyadic") -> "Dyadic":
        bits = self.bits + other.bits
        return Dyadic(_held(self.ints, bits) * _held(other.ints, bits), self.exponent + other.exponent, bits)

    def __matmul__(self, other: "Dyadic") -> "Dyadic":
        """Cut both into limbs so narrow that every partial sum is an integer below 2^53: a double."""
        growth = self.ints.shape[1].bit_length()
        width, bits = (53 - growth) // 2, min(53, self.bits + other.bits + growth)
        levels: dict[int, Dyadic] = {}
        columns = other._limbs(width)
        for i, left in enumerate(self._limbs(width)):
            for j, right in enumerate(columns):
                exponent = self.exponent + other.exponent + width * (i + j)
                part = Dyadic((left @ right).astype(np.int64), exponent, bits)
                levels[i + j] = levels[i + j] + part if i + j in levels else part
        return reduce(operator.add, levels.values())

    def _limbs(self, width: int) -> list[Floats]:
        """Digits in base 2^width, the lowest first. The last has the sign; none exceeds 2^width in size."""
        *shifts, top = range(0, max(self.bits, 1), width)
        digits = [(self.ints >> shift) & (2**width - 1) for shift in shifts] + [self.ints >> top]
        return [digit.astype(float) for digit in digits]

    @property
    def T(self) -> "Dyadic":
        """The transpose."""
        return Dyadic(self.ints.T, self.exponent, self.bits)

    def where(self, kept: np.ndarray) -> "Dyadic":
        """The same, with 0 for the entries that are not kept."""
        return Dyadic(np.where(kept, self.ints, 0), self.exponent, self.bits)

    def row_sums(self) -> "Dyadic":
        """The sum of each row of a matrix."""
        bits = self.bits + self.ints.shape[1].bit_length()
        return Dyadic(_held(self.ints, bits).sum(axis=1), self.exponent, bits)

    def gathered(self, places: Ints, *shape: int) -> "Dyadic":
        """An array in which each entry of this vector is added at its flat place."""
        bits = self.bits + int(np.bincount(places).max(initial=0)).bit_length()
        values = _held(self.ints, bits)
        sums = np.zeros(shape, values.dtype)
        np.add.at(sums.reshape(-1), places, values)
        return Dyadic(sums, self.exponent, bits)

    def total(self) -> Fraction:
        """The sum of a vector."""
        return sum(self.ints.tolist()) * Fraction(2) ** self.exponent

    def fractions(self) -> list[Fraction]:
        """The entries of a vector."""
        entries, shift, bottom = self.ints.tolist(), max(self.exponent, 0), 1 << max(-self.exponent, 0)
        distinct = {entry: Fraction(entry << shift, bottom) for entry in set(entries)}
        return [distinct[entry] for entry in entries]

    def roughly(self) -> Floats:
        """Nearby doubles, which may be infinite. Only hints are computed from these."""
        bits = int(np.abs(self.ints).max(initial=0)).bit_length() if self.bits > 1000 else 0
        excess = max(bits - 1000, 0)
        return np.ldexp((self.ints >> excess if excess else self.ints).astype(float), self.exponent + excess)


def _held(ints: np.ndarray, bits: int) -> np.ndarray:
    """The integers in a type with room for this many bits."""
    return ints.astype(np.int64 if bits <= 62 else object, copy=False)


def _aligned(parts: Sequence[Dyadic], growth: int) -> tuple[list[np.ndarray], int, int]:
    """The integers of the parts on one exponent, with room for `growth` more bits."""
    exponent = min(part.exponent for part in parts)
    bits = max(part.bits + part.exponent - exponent for part in parts) + growth
    shifted = [(_held(part.ints, bits), part.exponent - exponent) for part in parts]
    return [ints << shift if shift else ints for ints, shift in shifted], exponent, bits
