"""Mixed-integer rounding of combinations of rows: of the simplex tableau (Gomory), and of single rows."""

import math
from collections.abc import Iterator

import numpy as np

from hierarchy_core.extend import Floats, SplitCut, Subproblem
from hierarchy_plugins.node_bounds.linear.program import Program

_SOURCES = 60  # rows of the tableau, and single rows, in one round
_KEPT = 40
_DIVISORS = 5
_FRACTIONAL = 0.02  # rounding a limit that is nearer to an integer gives a cut that doubles cannot hold well
_NEGLIGIBLE = 1e-6  # of a cut's largest coefficient
_PARALLEL = 0.95


class Separator:
    """The cuts that a vertex x of the root's relaxation violates."""

    def __init__(self, node: Subproblem, x: Floats) -> None:
        self._node, self._x, model, box = node, x, node.model, node.root
        self._size, self._transposed, self._integral = model.size, model.columns[0], model.integral
        values = np.r_[x, model.matrix @ x]
        # Each target is its nearer limit plus `signs` times a distance, which is not negative.
        self._signs = np.where(values - box.lower <= box.upper - values, 1.0, -1.0)
        ends = np.where(self._signs > 0, box.lower, box.upper)
        self._free, self._fixed = np.isinf(ends), box.lower == box.upper
        self._ends = np.where(self._free, 0.0, ends)
        self._integral = self._integral & (self._ends == np.rint(self._ends))
        self._distances = np.abs(values - self._ends)
        self._open = (np.isinf(box.upper) * 1.0 - np.isinf(box.lower))[: model.size]

    def cuts(self, program: Program) -> list[SplitCut]:
        """The deepest ones, of which no two are nearly parallel."""
        found = []
        for combination in (*self._from_tableau(program), *self._from_rows()):
            self._node.budget.check()
            if (cut := self._rounded(combination)) is not None:
                row = np.zeros(self._size)
                row[cut.row[0]] = cut.row[1]
                length = float(np.linalg.norm(row))
                found.append(((cut.limit - row @ self._x) / length, row / length, cut))
        kept: list[tuple[Floats, SplitCut]] = []
        for depth, row, cut in sorted(found, key=lambda one: -one[0]):
            if depth > 1e-5 and len(kept) < _KEPT and all(row @ other < _PARALLEL for other, _ in kept):
                kept.append((row, cut))
        return [cut for _, cut in kept]

    def _from_tableau(self, program: Program) -> Iterator[Floats]:
        variables, multipliers = program.simplex.tableau()
        values = np.where((variables >= 0) & self._integral[variables], self._x[variables], 0.0)
        distances = np.abs(values - np.rint(values))
        for place in np.argsort(-distances, kind="stable")[:_SOURCES]:
            if distances[place] > _FRACTIONAL:
                y = multipliers(place)
                y[np.abs(y) < 1e-11 * np.abs(y).max()] = 0
                if own := (self._transposed @ y)[variables[place]]:
                    yield y / own

    def _from_rows(self) -> Iterator[Floats]:
        """Each tight row, with its continuous variables taken from their switches, over the best divisor."""
        model, size, matrix = self._node.model, self._size, self._node.model.matrix
        loose = model.integer & (self._distances[:size] > 1e-6)
        tight = (self._distances[size:] < 1e-6 * model.largest) & ~self._free[size:]
        row, column, value = model.entries
        integers = np.bincount(row, model.integer[column], tight.size)
        is_switch = (tight & (np.diff(matrix.indptr) == 2) & (integers == 1))[row] & ~model.integer[column]
        switches = {
            i: (r, a) for r, i, a in zip(row[is_switch], column[is_switch], value[is_switch], strict=True)
        }
        rows = np.flatnonzero(tight & (np.diff(matrix.indptr) > 2))
        tried = 0
        for r in rows[np.argsort(np.diff(matrix.indptr)[rows], kind="stable")].tolist():
            y, span = np.zeros(tight.size), slice(matrix.indptr[r], matrix.indptr[r + 1])
            y[r] = 1
            for i, a in zip(matrix.indices[span], matrix.data[span], strict=True):
                if i in switches:
                    y[switches[i][0]] = -a / switches[i][1]
            sizes = np.abs(self._transposed @ y)[loose]
            divisors = np.unique(sizes[sizes > _NEGLIGIBLE * model.largest[r]])[-_DIVISORS:]
            if divisors.size:
                yield max((y / d for d in (*divisors, divisors[-1] / 2)), key=self._depth)
                if (tried := tried + 1) >= _SOURCES:
                    return

    def _terms(self, y: Floats) -> tuple[Floats, Floats, Floats, float] | None:
        """For Σ c · distance = β: c rounded on integers, the rest, the cut Σ γ · distance >= 1, and β."""
        c = np.concatenate((self._transposed @ y, -y))
        c[np.abs(c) < 1e-11 * np.abs(c).max()] = 0
        total = -float(c @ self._ends)
        if not abs(total) < 1e9 or not _FRACTIONAL < (part := total % 1) < 1 - _FRACTIONAL:
            return None
        c *= self._signs
        whole = np.where(self._integral & ~self._fixed, np.floor(c + (1 - part) - 1e-9), 0.0)
        rest = np.where(np.abs(c - whole) < 1e-10, 0.0, c - whole)
        if rest[self._free].any():
            return None
        return whole, rest, np.maximum(rest / part, -rest / (1 - part)) * ~self._fixed, total

    def _depth(self, y: Floats) -> float:
        if (terms := self._terms(y)) is None or not terms[2].any():
            return -math.inf
        return float((1 - terms[2] @ self._distances) / np.linalg.norm(terms[2]))

    def _rounded(self, y: Floats) -> SplitCut | None:
        if (terms := self._terms(y)) is None or terms[2] @ self._distances > 1 - 1e-4:
            return None
        size, total = self._size, terms[3]
        whole, rest, cut = (part * self._signs for part in terms[:3])
        row, split = (part[:size] + self._transposed @ part[size:] for part in (cut, whole))
        if not (unit := np.abs(row).max()) > 0:
            return None
        sides = [(1 / (total % 1), -rest), (1 / (1 - total % 1), rest)]
        below, above = ((weight / unit, (cut + weight * part)[size:] / unit) for weight, part in sides)
        for _, multipliers in (below, above):
            multipliers[np.abs(multipliers) < 1e-12 * np.abs(cut[size:]) / unit] = 0
        # A variable with one limit needs a coefficient that is surely large enough.
        touched = (
            (self._node.model.columns[1] @ (np.abs(below[1]) + np.abs(above[1])) > 0)
            | (split != 0)
            | (row != 0)
        )
        row = row / unit + 1e-9 * self._open * touched
        row = np.where(np.abs(row) < _NEGLIGIBLE, _NEGLIGIBLE * self._open * (row * self._open > 0), row)
        return self._node.certify_cut(row, split, math.floor(total) + float(whole @ self._ends), below, above)
