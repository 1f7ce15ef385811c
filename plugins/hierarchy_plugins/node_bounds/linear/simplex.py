"""One linear program in HiGHS, whose limits and costs change from solve to solve. Nothing trusts it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.extend import Bools, Box, Budget, Floats, Ints, Sparse

_TOLERANCE = 1e-9
_SLICE = 2e8  # entries times iterations, between two looks at the budget
_SLICES = 200  # of a program with no time limit, after which it is taken to cycle
_START = 20  # iterations that take as long as all else in a solve
_NARROW = 48  # columns, below which dropping some gains nothing
_WINDOW = 16  # boxes over which it is first noted which columns are ever free


@dataclass(slots=True, eq=False)
class Vertex:
    """An optimal point, its cost, and a multiplier for each row. If there is no point, a dual ray."""

    x: Floats | None
    value: float
    multipliers: Floats


@dataclass(slots=True, eq=False)
class Basis:
    """A basis, for as long as the program has the same shape. It does not travel to another process."""

    statuses: Any = None
    shape: object = None

    def __reduce__(self) -> tuple[type, tuple]:
        return Basis, ()


class Simplex:
    """min cost'x under limits on x and on matrix @ x, scaled by powers of two.

    HiGHS pays for every column in every solve, so it holds only those that are free in recent boxes.
    """

    def __init__(self, matrix: Sparse, cost: Floats, widths: Floats, integer: Bools) -> None:
        import highspy

        self.iterations = self.solves = 0
        self._shape = object()
        self._status = highspy.HighsModelStatus
        self._highs = highs = highspy.Highs()
        for option, value in {
            "output_flag": False,
            "presolve": "off",
            "simplex_scale_strategy": 0,
            "infinite_bound": 1e100,
            "small_matrix_value": 1e-12,
            "primal_feasibility_tolerance": _TOLERANCE,
            "dual_feasibility_tolerance": _TOLERANCE,
        }.items():
            highs.setOptionValue(option, value)
        self.size, self._unit, self._cost = cost.size, 1.0, np.zeros(cost.size)
        self._columns = _column_scales(matrix, cost, widths, integer)
        self._seen, self._window, self._boxes = np.zeros(self.size, bool), _WINDOW, 0
        self._load(matrix)

    def _load(self, matrix: Sparse) -> None:
        scaled = sparse.csr_array(matrix * self._columns)
        scaled.eliminate_zeros()
        self._rows = _row_scales(scaled)
        scaled.data /= np.repeat(self._rows, np.diff(scaled.indptr))
        self.matrix, self._scaled = matrix, scaled.tocsc()
        self._products = scaled.toarray() if matrix.shape[0] * self.size <= 20_000 else scaled
        self._scales = np.concatenate((1 / self._columns, 1 / self._rows))
        self._slice = max(100, int(_SLICE / (matrix.nnz + self.size + 1000)))
        self._held, self._absent = np.zeros(0, np.int64), np.ones(self.size, bool)
        count, highs = matrix.shape[0], self._highs
        self._lower, self._upper = np.zeros(self.size + count), np.zeros(self.size + count)
        highs.addRows(count, np.zeros(count), np.zeros(count), 0, np.zeros(count, np.int32), [], [])
        self._add(np.arange(self.size))
        self._entry_scales = self._columns[matrix.indices] / np.repeat(self._rows, np.diff(matrix.indptr))

    def update(self, entries: Floats) -> None:
        """Take other values for the stored entries, and keep the basis. No `trim` may be used."""
        highs, size, matrix = self._highs, self.size, self.matrix
        basis, ends = highs.getBasis(), (self._lower, self._upper)
        rowwise, minimise = 2, 1
        highs.passModel(
            *(size, matrix.shape[0], entries.size, rowwise, minimise, 0.0, self._cost),
            *(end[:size] for end in ends),
            *(end[size:] for end in ends),
            *(matrix.indptr[:-1], matrix.indices, entries * self._entry_scales, np.zeros(size, np.int32)),
        )
        if basis.valid:
            highs.setBasis(basis)

    def prefer(self, **options: int) -> None:
        """Set options of HiGHS's simplex."""
        for option, value in options.items():
            self._highs.setOptionValue(f"simplex_{option}", value)

    def restrict(self, lower: Floats, upper: Floats) -> None:
        """Set the limits of the variables, then of the rows."""
        size, highs = self.size, self._highs
        lower, upper = lower * self._scales, upper * self._scales
        if self._held.size < size:
            if (needed := self._absent & (lower[:size] != upper[:size])).any():
                self._add(needed.nonzero()[0])
            self._rest = np.where(self._absent, lower[:size], 0.0)
            shift = self._products @ self._rest
            lower[size:] -= shift
            upper[size:] -= shift
        changed = (lower != self._lower) | (upper != self._upper)
        places = changed[self._held].nonzero()[0]
        columns, rows = self._held[places], changed[size:].nonzero()[0]
        highs.changeColsBounds(places.size, places, lower[columns], upper[columns])
        if rows.size:
            highs.changeRowsBounds(rows.size, rows, lower[size + rows], upper[size + rows])
        self._lower, self._upper = lower, upper

    def trim(self, free: Bools) -> None:
        """Note the columns that a box leaves free, and at times drop the others. `restrict` must follow."""
        self._seen |= free
        self._boxes += 1
        if self._boxes < self._window or self._held.size < _NARROW:
            return
        kept, (status, basic) = self._seen[self._held], self._highs.getBasicVariables()
        self._seen[:], self._boxes, self._window = False, 0, min(2 * self._window, 1024)
        if basic.size and status.value == 0:
            kept[basic[basic >= 0]] = True
            if 0 < kept.sum() < 0.7 * kept.size:
                self._highs.deleteCols(int((~kept).sum()), np.flatnonzero(~kept))
                self._absent[self._held[~kept]] = True
                self._held, self._shape = self._held[kept], object()

    def price(self, cost: Floats) -> None:
        """Set the costs."""
        scaled = cost * self._columns
        self._unit = 2.0 ** math.frexp(np.abs(scaled).max() or 1.0)[1] / 64
        if not np.array_equal(scaled := scaled / self._unit, self._cost):
            self._cost = scaled
            self._highs.changeColsCost(self._held.size, np.arange(self._held.size), scaled[self._held])

    @property
    def noise(self) -> Floats:
        """For each variable, a change of its cost that is just above the solver's tolerance."""
        return 16 * _TOLERANCE * self._unit / self._columns

    @property
    def limits(self) -> Box:
        """Those of the last `restrict`, if no column is dropped."""
        return Box(self._lower / self._scales, self._upper / self._scales)

    @property
    def work(self) -> int:
        """The effort so far, in iterations. Starting a solve counts as some."""
        return self.iterations + _START * self.solves

    def basis(self) -> Basis:
        """The present basis."""
        return Basis(self._highs.getBasis(), self._shape)

    def start_from(self, basis: Basis) -> None:
        """Go back to a basis, if it still fits."""
        if basis.shape is self._shape and basis.statuses.valid:
            self._highs.setBasis(basis.statuses)

    def solve(self, budget: Budget) -> Vertex | None:
        """The optimum, or a ray that shows there is no point; None if HiGHS fails or finds no minimum."""
        highs, known = self._highs, self._status
        status = self._run(budget)
        if status not in (known.kOptimal, known.kInfeasible, known.kUnbounded):
            highs.clearSolver()
            status = self._run(budget)
        if status == known.kInfeasible:
            _, found, ray = highs.getDualRay()
            return Vertex(None, math.inf, ray / self._rows if found else np.zeros(self._rows.size))
        if status != known.kOptimal:
            return None
        solution = highs.getSolution()
        x = self._rest.copy()
        x[self._held] = solution.col_value
        y = np.array(solution.row_dual) * (self._unit / self._rows)
        return Vertex(x * self._columns, float(self._cost @ x) * self._unit, y)

    def probe(self, target: int, lower: float, upper: float, shift: float, iterations: int) -> float:
        """About the least cost with other limits on one target, less `shift`; infinite with no point."""
        highs, size = self._highs, self.size
        if target < size:
            change, place, moved = highs.changeColBounds, int((self._held == target).argmax()), 0.0
        else:
            change, place = highs.changeRowBounds, target - size
            moved = float((self._products @ self._rest)[place])
        change(place, lower * self._scales[target] - moved, upper * self._scales[target] - moved)
        highs.setOptionValue("simplex_iteration_limit", iterations)
        highs.run()
        self.solves += 1
        status, value = highs.getModelStatus(), highs.getObjectiveValue()
        change(place, self._lower[target], self._upper[target])
        if status == self._status.kInfeasible:
            return math.inf
        return (value + float(self._cost @ self._rest)) * self._unit - shift

    def tableau(self) -> tuple[Ints, Any]:
        """The basic variables (-1 for a row), and a function from a place among them to row multipliers."""
        basic = self._highs.getBasicVariables()[1]
        variables = np.where(basic >= 0, self._held[np.maximum(basic, 0)], -1)
        return variables, lambda place: self._highs.getBasisInverseRow(int(place))[1] / self._rows

    def _run(self, budget: Budget) -> Any:
        highs = self._highs
        highs.setOptionValue("simplex_iteration_limit", self._slice)
        for _ in range(_SLICES):
            highs.run()
            self.solves += 1
            self.iterations += max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            if (status := highs.getModelStatus()) != self._status.kIterationLimit:
                break
            budget.check()
        return status

    def _add(self, columns: Ints) -> None:
        part, lower, upper = self._scaled[:, columns], self._lower[columns], self._upper[columns]
        self._highs.addCols(
            columns.size,
            self._cost[columns],
            lower,
            upper,
            part.nnz,
            part.indptr[:-1],
            part.indices,
            part.data,
        )
        self._absent[columns], self._rest = False, np.zeros(self.size)
        self._held, self._shape = np.concatenate((self._held, columns)), object()


def _column_scales(matrix: Sparse, cost: Floats, widths: Floats, integer: Bools) -> Floats:
    """Units for the continuous variables that bring the entries near 1, and are within their ranges."""
    entries = sparse.vstack([matrix, sparse.csr_array(cost[None])], format="coo")
    entries.eliminate_zeros()
    sizes, columns = np.log2(np.maximum(np.abs(entries.data), 1e-300)), np.zeros(cost.size)
    counts = [
        np.maximum(np.bincount(places, minlength=n), 1)
        for places, n in zip(entries.coords, entries.shape, strict=True)
    ]
    for _ in range(4):
        rows = np.bincount(entries.row, sizes + columns[entries.col], counts[0].size) / counts[0]
        columns = np.bincount(entries.col, rows[entries.row] - sizes, cost.size) / counts[1] * ~integer
    columns = np.minimum(
        np.where(np.abs(columns) > 4, columns, 0), np.log2(np.where(widths > 0, widths, np.inf))
    )
    return np.exp2(np.rint(np.where(integer, 0, columns)))


def _row_scales(matrix: Sparse) -> Floats:
    """Between a row's least and greatest entry, so that a big M does not push the others below notice."""
    owner, sizes = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)), np.abs(matrix.data)
    most, least = np.zeros(matrix.shape[0]), np.full(matrix.shape[0], np.inf)
    np.maximum.at(most, owner, sizes)
    np.minimum.at(least, owner, sizes)
    middle = np.maximum(np.sqrt(most) * np.sqrt(np.minimum(least, most)), most / 2**20)
    return np.exp2(np.rint(np.log2(np.where(middle > 0, middle, 1.0))))
