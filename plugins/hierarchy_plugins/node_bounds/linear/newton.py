"""A sparse local solver: linear programs on the tangents of the quadratic rows, with a price on a miss."""

import numpy as np
from scipy import sparse

from hierarchy_core.extend import Box, Budget, Floats, Ints, Model
from hierarchy_plugins.node_bounds.linear.simplex import Simplex

_DESCENTS = 8  # steps that heed the objective
_FEWEST, _MOST = 12, 200  # further steps, which only seek the rows
_RADIUS = 0.5  # the longest step, as a share of a factor's range; halved when the factor turns back
_PULL, _PRICE = 100.0, 1000.0  # of the objective and of a miss, beside a step's length
_PERIOD, _DRAWN = 6, 0.5  # after so many steps, this share of a stuck row's factors start anew
_DEARER, _DEAREST = 2.0, 1e6  # and its price rises, which passes its miss on to its neighbours
_MET = 1e-10  # the share of its size by which a row may be missed


class Newton:
    """The columns are the steps up, the steps down, and each quadratic row's miss on either side."""

    def __init__(self, model: Model, root: Box) -> None:
        self._model, products, size = model, model.products, model.size
        lower, upper, count = root.lower[:size], root.upper[:size], products.lower.size
        assert model.quadratic is not None
        self._values, (pattern, self._slopes) = model.quadratic.rows.at, model.quadratic.rows.derivatives
        rows, columns = self._pattern = pattern.nonzero()
        self._random = np.random.default_rng(0)
        reach = np.maximum(np.abs(lower), np.abs(upper))
        steepest = abs(self._slopes) @ np.r_[1, np.where(reach < np.inf, reach, 1)]
        self._widths, self._sizes = _scales(model, upper - lower, rows, columns, steepest)
        linear, misses = sparse.coo_array(model.matrix), np.arange(count)
        rows, columns = np.r_[rows, count + linear.row], np.r_[columns, linear.col]
        rows = np.r_[rows, rows, misses, misses]
        columns = np.r_[columns, size + columns, 2 * size + np.arange(2 * count)]
        self._order, self._linear = np.lexsort((columns, rows)), linear.data
        shape = count + linear.shape[0], 2 * (size + count)
        starts = np.r_[0, np.cumsum(np.bincount(rows, minlength=shape[0]))]
        matrix = sparse.csr_array((self._entries(steepest), columns[self._order], starts), shape)
        widths = np.r_[self._widths, self._widths, np.ones(2 * count)]
        self.simplex = Simplex(matrix, 1 / widths, widths, np.zeros(widths.size, bool))

    def run(self, box: Box, x: Floats, ratio: float, budget: Budget) -> Floats | None:
        """A point of the box that meets all rows, and is low in f - ratio · g; None if none is found."""
        model, size, products = self._model, self._model.size, self._model.products
        f, g, widths = model.numerator, model.denominator, self._widths
        lower, upper, prices = box.lower[:size], box.upper[:size], np.full(self._sizes.size, _PRICE)
        widest = np.full(size, np.inf)
        widest[products.factors] = _RADIUS * widths[products.factors]
        longest, last, before = widest.copy(), np.zeros(size), np.full(prices.size, np.inf)
        for turn in range(_DESCENTS + min(_FEWEST + prices.size // 4, _MOST)):
            budget.check()
            values, slope = self._values(x), np.zeros(size)
            miss = np.abs(values - np.clip(values, products.lower, products.upper)) / self._sizes
            if turn < _DESCENTS:
                slope = 2 * (f.Q @ x - ratio * (g.Q @ x)) + f.q - ratio * g.q
                slope *= _PULL / (np.abs(slope * widths).max() or 1.0)
            elif miss.max() <= _MET:
                return x
            elif turn % _PERIOD == 0:
                stuck, before = (miss > _MET) & (miss > before / 2), miss
                drawn = np.zeros(size, bool)
                drawn[self._pattern[1][stuck[self._pattern[0]]]] = True
                drawn &= (widest < np.inf) & np.isfinite(upper - lower) & (self._random.random(size) < _DRAWN)
                prices[stuck] = np.minimum(prices[stuck] * _DEARER, _DEAREST)
                x = x.copy()
                x[drawn] = self._random.uniform(lower[drawn], upper[drawn])
                longest, values = np.where(drawn, widths, widest), self._values(x)
            if (found := self._step(box, x, values, longest, slope, prices, budget)) is None:
                return None
            step, x = found - x, found
            longest, last = np.minimum(longest, widest) * np.where(step * last < 0, 0.5, 1), step
        return None

    def _step(
        self,
        box: Box,
        x: Floats,
        values: Floats,
        longest: Floats,
        slope: Floats,
        prices: Floats,
        budget: Budget,
    ) -> Floats | None:
        simplex, size, products = self.simplex, x.size, self._model.products
        lower, upper, activity = box.lower[:size], box.upper[:size], self._model.matrix @ x
        room = np.minimum([upper - x, x - lower], longest).ravel()
        simplex.restrict(
            np.r_[np.zeros(simplex.size), products.lower - values, box.lower[size:] - activity],
            np.r_[
                room, np.full(2 * prices.size, np.inf), products.upper - values, box.upper[size:] - activity
            ],
        )
        simplex.price(np.r_[1 / self._widths + slope, 1 / self._widths - slope, prices, prices])
        simplex.update(self._entries(self._slopes @ np.r_[1, x]))
        if (vertex := simplex.solve(budget)) is None or vertex.x is None:
            return None
        return np.clip(x + vertex.x[:size] - vertex.x[size : 2 * size], lower, upper)

    def _entries(self, slopes: Floats) -> Floats:
        upwards = np.r_[slopes, self._linear]
        return np.r_[upwards, -upwards, self._sizes, -self._sizes][self._order]


def _scales(model: Model, widths: Floats, rows: Ints, columns: Ints, slopes: Floats) -> tuple[Floats, Floats]:
    """The variables' widths and the rows' sizes. One in no product is only as wide as its rows need."""
    products, needed = model.products, np.zeros(model.size)
    own = np.zeros(model.size)
    own[products.factors] = widths[products.factors]
    sizes = np.bincount(rows, slopes * own[columns], products.lower.size)
    np.maximum.at(needed, columns, sizes[rows] / np.where(slopes > 0, slopes, np.inf))
    widths = np.where((own > 0) | (needed == 0), widths, np.minimum(widths, needed))
    widths = np.where((widths > 0) & (widths < np.inf), widths, 1.0)
    sizes = np.bincount(rows, slopes * widths[columns], sizes.size)
    return widths, np.where(sizes > 0, sizes, 1.0)
