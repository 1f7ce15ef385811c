"""What the proofs by convexity share: switches, multipliers, and products with a matrix."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.standard import Box, Model
from hierarchy_core.certificates.checker.terms import Terms
from hierarchy_core.runtime.arrays import Floats, Ints

_REMEMBERED = 64  # facts about matrices


class Convex:
    """A model, with what earlier proofs have shown of its matrices."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._known: dict[tuple[Any, ...], Any] = {}

    def once(self, check: Callable[[], Any], *key: Any) -> Any:
        """The result of a check that depends only on the model and the key."""
        key = tuple(part.tobytes() if isinstance(part, np.ndarray) else part for part in key)
        self._known[key] = self._known.pop(key) if key in self._known else check()
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        return self._known[key]

    def switches(self, box: Box, record: Record) -> tuple[Ints, Box]:
        """For each variable an integer z >= 0 whose being 0 forces it to 0, or -1; and the box by that."""
        size = self.model.size
        if "switches" not in record:
            return np.full(size, -1), box
        switches = record.indices("switches", size + 1, size) - 1
        row, i, z, rising = self._pairs
        at_most, at_least, own = box.upper[row] <= 0, box.lower[row] >= 0, switches[i] == z
        capped, floored = box.upper[:size] <= 0, box.lower[:size] >= 0
        capped[i[own & np.where(rising, at_most, at_least)]] = True
        floored[i[own & np.where(rising, at_least, at_most)]] = True
        valid = self.model.integer[switches] & (box.lower[switches] >= 0) & (switches[switches] < 0)
        require((valid & capped & floored)[switches >= 0].all(), "no row makes a variable follow its switch")
        off = np.flatnonzero((switches >= 0) & (box.upper[:size][switches] <= 0))
        lower, upper = box.lower.copy(), box.upper.copy()
        lower[off] = upper[off] = np.clip(0, lower[off], upper[off])  # if that is not 0, no point is feasible
        return switches, Box(lower, upper)

    @cached_property
    def _pairs(self) -> tuple[np.ndarray, ...]:
        """Each row a x_i + b z in both orders: its target, i, z, and whether a > 0."""
        rows = self.model.rows
        row, symbol = rows.index.T
        first = np.flatnonzero(np.bincount(row)[row] == 2)[::2]
        own, other = np.r_[first, first + 1], np.r_[first + 1, first]
        return self.model.size + row[own], symbol[own] - 1, symbol[other] - 1, rows.values.ints[own] > 0

    def combined(self, box: Box, multipliers: Dyadic, start: int) -> Dyadic:
        """Σ y_j (target_j - its limit) >= 0 in the symbols 1, x. The targets count from `start`."""
        table, size = self.model.definitions, self.model.size
        used = np.flatnonzero(multipliers.ints)
        y, targets = multipliers[used], start + used
        ends = Dyadic.of(np.where(y.ints > 0, box.lower[targets], box.upper[targets]))
        part = table[np.isin(table.index[:, 0], targets, kind="table")]
        terms = Dyadic.join([-(y * ends), part.values * multipliers[part.index[:, 0] - start]])
        return terms.gathered(np.r_[np.zeros(used.size, int), part.index[:, 1]], size + 1)


def reciprocals(diagonal: Floats) -> Dyadic:
    """At least 1 / D_i where D_i is positive, and 0 elsewhere."""
    with np.errstate(all="ignore"):
        inverses = Dyadic.of(np.where(diagonal > 0, np.nextafter(1 / diagonal, np.inf), 0))
    above = (inverses * Dyadic.of(diagonal) - Dyadic.of(1)).ints >= 0
    require(above[diagonal > 0].all(), "a diagonal entry has no reciprocal")
    return inverses


def times(entries: Terms, vector: Dyadic, rows: int) -> Dyadic:
    """A matrix times a vector."""
    used = entries[(vector.ints != 0)[entries.index[:, 1]]]
    return (used.values * vector[used.index[:, 1]]).gathered(used.index[:, 0], rows)
