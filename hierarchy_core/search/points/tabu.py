"""Tabu search on the integer variables."""

import numpy as np
from scipy import sparse

from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.kernels import Kernel
from hierarchy_core.standard_form.model import Box, Model

_SLICE = 5_000_000  # move evaluations between two looks at the clock


class Tabu:
    """Changes one variable at a time, or two where a row blocks the first; a move's value takes O(1)."""

    def __init__(self, model: Model, box: Box) -> None:
        n, self._model = model.user_size, model
        # One matrix holds all that a change of x_i affects: the gradients of f, g and the quadratic rows,
        # and the linear rows.
        self._curved = curved = model.quadratic.rows if model.quadratic else QuadraticRows.of({}, n)
        pattern, factors = curved.derivatives
        parts = [2 * model.numerator.Q[:n, :n], 2 * model.denominator.Q[:n, :n], factors[:, 1:].T]
        parts.append(model.matrix[:, :n].T)
        effects = sparse.hstack(parts, format="csr")
        effects.sort_indices()
        self._effects = effects
        row_start = effects.indptr[1:] - np.diff(sparse.csr_array(parts[-1]).indptr)
        self._structure = tuple(a.astype(np.int64) for a in (effects.indptr, row_start, effects.indices))
        self._squares = np.array([model.numerator.Q.diagonal()[:n], model.denominator.Q.diagonal()[:n]])
        # By variable, the entries of those gradients: the row, the place, and the square's coefficient.
        order, owner = np.argsort(pattern.indices, kind="stable"), pattern.tocoo().row
        own = factors.tocoo()
        squares = np.bincount(own.row, own.data * (own.col == pattern.indices[own.row] + 1), order.size) / 2
        starts = np.searchsorted(pattern.indices[order], np.arange(n + 1))
        places = np.array([model.matrix.shape[0] + owner[order], 2 * n + order], np.int64)
        self._slopes = starts.astype(np.int64), places, squares[order].astype(float)
        self._ranges = np.array([box.lower[:n], box.upper[:n]])
        low, high = box.lower[model.size :].copy(), box.upper[model.size :].copy()
        # Rows with continuous variables get the room that those could make; a local solve follows.
        held = np.where(model.integer, 0.0, (box.upper - box.lower)[: model.size])
        room = abs(model.matrix) @ np.minimum(held, 1e100)
        if (row := model.denominator_row) and row.added:
            low[row.target - model.size], high[row.target - model.size] = -np.inf, np.inf
        self._support = model.ternaries.support_row
        rows, moving = curved.rows, ~curved.rows.over(curved.over(model.integer[:n]))
        sizes = np.r_[model.largest, rows.sizes.max(axis=1).toarray() if curved.first.size else 0 * moving]
        limits = np.r_[low, rows.lower], np.r_[high, rows.upper]
        self._limits = np.array([*limits, 1 / np.where(sizes > 0, sizes, 1)])
        self._room = np.r_[room, np.where(moving, np.inf, 0)]
        self._free = np.flatnonzero(model.integer[:n] & (box.lower < box.upper)[:n])

    def search(self, x: Floats, moves: int, random: np.random.Generator, budget: Budget) -> Floats | None:
        """The best point within so many moves of x that seems feasible, if there is one."""
        model, best = self._model, None
        if not self._free.size:
            return None
        x, limits = x.copy(), self._limits.copy()
        activity = self._activity(x)
        excess = np.maximum(np.maximum(limits[0] - activity, activity - limits[1]), 0)
        slack = np.minimum(excess, self._room) + 1e-9 / limits[2]
        limits[0] -= slack
        limits[1] += slack
        step = max(_SLICE // self._free.size, 1)
        record, until = np.array([np.inf]), np.zeros(x.size, np.int64)
        for done in range(0, moves, step):
            point, count = model.extend(x), min(step, moves - done)
            parts = [(2 * (h.Q @ point) + h.q)[: x.size] for h in (model.numerator, model.denominator)]
            state = np.concatenate([*parts, self._curved.derivatives[1] @ np.r_[1, x], self._activity(x)])
            values = np.array([model.numerator.at(point), model.denominator.at(point)])
            tenures = done + np.arange(count) + random.integers(2, 4 + min(self._free.size // 4, 20), count)
            found = np.full(x.size, np.nan)
            data = (*self._structure, self._effects.data, self._squares, self._ranges, limits, self._support)
            walk = (self._free, x, state, values, until, done, tenures, record, found)
            _walk(count * self._free.size * 12, budget, *self._slopes, *data, *walk)
            best = best if np.isnan(found[0]) else found
            if budget.stop:
                break
        return best

    def _activity(self, x: Floats) -> Floats:
        return np.concatenate([self._model.matrix @ self._model.extend(x), self._curved.at(x)])


@Kernel
def _walk(
    slope_start: Ints,
    slopes: Ints,
    slope_squares: Floats,
    start: Ints,
    row_start: Ints,
    index: Ints,
    effect: Floats,
    squares: Floats,
    ranges: Floats,
    limits: Floats,
    support: int,
    free: Ints,
    x: Floats,
    state: Floats,
    values: Floats,
    until: Ints,
    clock: int,
    tenures: Ints,
    record: Floats,
    found: Floats,
) -> None:
    """`state` holds all the gradients, then the rows' values. Row `support` counts nonzeros."""
    n, tries, tiny, rows = x.size, 4, 1e-12, state.size - limits.shape[1]
    reach = 2 if support >= 0 else 1
    violation = 0.0
    for r in range(limits.shape[1]):
        violation += max(limits[0, r] - state[rows + r], state[rows + r] - limits[1, r], 0.0) * limits[2, r]

    def apply(i: int, step: float) -> None:
        values[0] += step * (state[i] + step * squares[0, i])
        values[1] += step * (state[n + i] + step * squares[1, i])
        for k in range(slope_start[i], slope_start[i + 1]):
            state[rows + slopes[0, k]] += step * (state[slopes[1, k]] + step * slope_squares[k])
        for k in range(start[i], start[i + 1]):
            state[index[k]] += step * effect[k]
        if support >= 0:
            state[rows + support] += step * (2 * x[i] + step)
        x[i] += step

    def worsening(r: int, change: float) -> float:
        old, low, high = state[rows + r], limits[0, r], limits[1, r]
        more = max(low - old - change, old + change - high, 0.0) - max(low - old, old - high, 0.0)
        return more * limits[2, r]

    # The best moves that a row blocks: value, variable, step, and violation. Plain loops compile much
    # faster than array expressions.
    blocked = np.empty((tries, 4))
    for move in range(tenures.size + 1):
        if violation < tiny and values[1] > 0 and values[0] / values[1] < record[0]:
            record[0] = values[0] / values[1]
            for i in range(n):
                found[i] = x[i]
        if move == tenures.size:
            break
        for k in range(tries):
            blocked[k, 0] = np.inf
        least, best = np.inf, np.inf  # the violation and the value after the best move
        first, first_step, second, second_step = -1, 0.0, -1, 0.0
        for attempt in range(-1, tries):
            lead, lead_step, base = -1, 0.0, violation
            if attempt >= 0:
                if blocked[attempt, 0] >= (best if least < tiny else np.inf):
                    continue
                lead, lead_step, base = int(blocked[attempt, 1]), blocked[attempt, 2], blocked[attempt, 3]
                apply(lead, lead_step)
            for i in free:
                down, up = int(max(ranges[0, i] - x[i], -reach)), int(min(ranges[1, i] - x[i], reach))
                for whole in range(down, up + 1):
                    if whole == 0 or i == lead:
                        continue
                    step = float(whole)
                    bottom = values[1] + step * (state[n + i] + step * squares[1, i])
                    top = values[0] + step * (state[i] + step * squares[0, i])
                    value = top / bottom if bottom > 0 else 1e300
                    if value >= best and least < tiny:
                        continue
                    after = base
                    for k in range(row_start[i], start[i + 1]):
                        after += worsening(index[k] - rows, step * effect[k])
                    for k in range(slope_start[i], slope_start[i + 1]):
                        after += worsening(
                            slopes[0, k], step * (state[slopes[1, k]] + step * slope_squares[k])
                        )
                    if support >= 0:
                        after += worsening(support, step * (2 * x[i] + step))
                    sets_record = after < tiny and value < record[0] - tiny * abs(value)
                    if until[i] > clock + move and not sets_record:
                        continue
                    if after < least - tiny or (after < least + tiny and value < best):
                        least, best = after, value
                        first, first_step, second, second_step = i, step, lead, lead_step
                    if attempt < 0 and after > violation + tiny:
                        worst = 0
                        for k in range(1, tries):
                            worst = k if blocked[k, 0] > blocked[worst, 0] else worst
                        if value < blocked[worst, 0]:
                            blocked[worst, 0], blocked[worst, 1] = value, i
                            blocked[worst, 2], blocked[worst, 3] = step, after
            if attempt >= 0:
                apply(lead, -lead_step)
        for i, step in ((first, first_step), (second, second_step)):
            if i >= 0:
                apply(i, step)
                until[i] = tenures[move]
                violation = least if least > tiny else 0.0
