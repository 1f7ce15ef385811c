"""Feasible points from a relaxation: rounding, and greedy and exchange moves among the holdings."""

from collections.abc import Iterator

import numpy as np

from hierarchy_core.extend import Bools, Box, Floats, Ints, Subproblem, solve_linear
from hierarchy_plugins.node_bounds.convex.holdings import Holdings
from hierarchy_plugins.node_bounds.convex.method import Attempt
from hierarchy_plugins.node_bounds.convex.program import Relaxed
from hierarchy_plugins.node_bounds.convex.qp import NoPoint
from hierarchy_plugins.node_bounds.convex.relaxation import relax

_TRIES = 3  # exchanges that are solved for, before the holdings count as locally best
_DIVES = 12  # steps in which the integers are fixed
_SHARE = 0.25  # of the time left, for one search for integers that meet the rows
_APEX = 1e-6  # of the relaxation's value: what rounding gains on a cone that has no point but 0
_STIFF = 1e3  # the curvature that stands in for an equality


def look_for_points(node: Subproblem, attempt: Attempt, x: Floats, thorough: bool) -> None:
    """Offer a point near x. A `thorough` search starts from a greedy choice too."""
    holdings, box = attempt.program.holdings, node.box
    if holdings is None:
        _dive(node, attempt, box, attempt.relaxed)
        if node.incumbent == np.inf and (whole := _integers(node, _towards(node, x))) is not None:
            box, integer = box.copy(), np.flatnonzero(node.model.integer)
            box.lower[integer] = box.upper[integer] = whole[integer]
            if solved := _solved(node, attempt, box, attempt.relaxed):
                _dive(node, attempt, box, solved)
        return
    held, room = x[holdings.held], int(min(holdings.room(box)[1], holdings.held.size))
    lower, upper = holdings.offsets + holdings.slopes
    wanted = (held != 0) & (2 * held >= lower) & (2 * held <= upper) | (held > 0) & (lower <= 0)
    wanted |= (held < 0) & (upper >= 0)
    on, free = box.lower[holdings.switches] > 0, holdings.undecided(box)
    sizes = np.abs(held) * attempt.program.weights[attempt.program.held + 1]
    ranked = np.flatnonzero(free & holdings.counted)[np.argsort(-sizes[free & holdings.counted])]
    rounded = on | (free & wanted & ~holdings.counted)
    rounded[ranked[: max(min(room, int(wanted[ranked].sum())), int(holdings.room(box)[0]))]] = True
    exchanges = _Exchanges(node, attempt, holdings)
    starts = [rounded, exchanges.greedy(on, room)] if thorough and holdings.count is not None else [rounded]
    found = [one for on in starts if (one := exchanges.descend(on))]
    if not found:  # other rows rule these holdings out
        cost = np.zeros(x.size)
        cost[holdings.switches] = -sizes
        if (whole := _integers(node, cost)) is not None and (
            one := exchanges.descend(whole[holdings.switches] > 0)
        ):
            found = [one]
    if found:
        on, relaxed = min(found, key=lambda one: one[1].value)
        _dive(node, attempt, holdings.fixing(box, on), relaxed)


def _towards(node: Subproblem, x: Floats) -> Floats:
    """A cost that draws each integer with a finite range to the end that x is nearer to."""
    lower, upper = node.box.lower[: x.size], node.box.upper[: x.size]
    used = node.model.integer & np.isfinite(upper - lower)
    return np.where(used, upper - x, 0) - np.where(used, x - lower, 0)


def _integers(node: Subproblem, cost: Floats) -> Floats | None:
    """Integers with which the rows can be met, from a short search for a cheap point."""
    found = solve_linear(cost, node.model.matrix, node.box, node.budget.portion(_SHARE), node.model.integer)
    return None if found is None else np.rint(found.x)


def _dive(node: Subproblem, attempt: Attempt, box: Box, start: Relaxed) -> None:
    """Fix ever more of the integers at the nearest values, and offer the point that is left."""
    box, size, integer = box.copy(), node.model.size, node.model.integer
    relaxed: Relaxed | None = start
    for left in range(_DIVES, -1, -1):
        if relaxed is None:
            return
        x = attempt.point(box, relaxed)
        free = np.flatnonzero(integer & (box.lower < box.upper)[:size])
        if not free.size:
            if not attempt.program.conic or _ratio(node, x) < node.incumbent:
                node.offer(x)
            return
        distances = np.abs(x - np.rint(x))[free]
        count = int((distances == 0).sum() + np.ceil((distances > 0).sum() / max(left, 1)))
        chosen, before = free[np.argsort(distances)[:count]], relaxed
        for rounded in (np.rint, np.ceil, np.floor):
            box.lower[chosen] = box.upper[chosen] = rounded(x[chosen])
            if relaxed := _solved(node, attempt, box, before):
                break


def _ratio(node: Subproblem, x: Floats) -> float:
    bottom = node.model.denominator.at(x)
    return node.model.numerator.at(x) / bottom if bottom > 0 else np.inf


def _solved(node: Subproblem, attempt: Attempt, box: Box, start: Relaxed) -> Relaxed | None:
    try:
        relaxed = relax(attempt.program, attempt.cost, box, node.budget, start)
    except (NoPoint, np.linalg.LinAlgError):
        return None
    is_apex = attempt.program.conic and not relaxed.value < _APEX * min(attempt.relaxed.value, 0)
    return None if is_apex else relaxed


class _Exchanges:
    """Moves are ranked by what they would gain with no inequality, which has a closed form."""

    def __init__(self, node: Subproblem, attempt: Attempt, holdings: Holdings) -> None:
        self._node, self._attempt, self._holdings = node, attempt, holdings
        program, cost = attempt.program.lagrangian(attempt.cost, attempt.relaxed)
        held, limits = program.held, program.limits(node.box)[0]
        self._matrix = program.matrix[np.ix_(held + 1, held + 1)] + 1e-9 * np.eye(held.size)
        self._pull = -(cost[program.coordinates] / program.weights)[held + 1] / 2
        if not program.conic:
            equal = (limits[0] == limits[1])[program.size :]
            rows = program.rows[equal][:, held]
            self._matrix += _STIFF * rows.T @ rows
            self._pull += _STIFF * limits[0, program.size :][equal] @ rows
        self._rising, self._falling = limits[1, held] > 0, limits[0, held] < 0
        self._free = holdings.undecided(node.box) & holdings.counted
        self._seen: set[bytes] = set()

    def greedy(self, on: Bools, room: int) -> Bools:
        """Add the holding that gains most, again and again."""
        on = on.copy()
        for _ in range(room):
            _, _, pulls, rests = self._projected(np.flatnonzero(on))
            gains = self._gains(pulls, rests) * (self._free & ~on)
            if not gains.max() > 0:
                break
            on[np.argmax(gains)] = True
        return on

    def descend(self, on: Bools) -> tuple[Bools, Relaxed] | None:
        """Make exchanges while they gain. None if the first holdings have no point, or were met before."""
        best = self._value(on, self._attempt.relaxed)
        while best is not None:
            on = on & (~self._free | (best.point[self._holdings.held + 1] != 0) | self._is_full)
            for moved in self._neighbours(on):
                if (relaxed := self._value(moved, best)) and relaxed.value < best.value:
                    on, best = moved, relaxed
                    break
            else:
                return on, best
        return None

    @property
    def _is_full(self) -> bool:
        """Whether a switch may have to stay on with nothing held."""
        return self._holdings.room(self._node.box)[0] > 1

    def _value(self, on: Bools, start: Relaxed) -> Relaxed | None:
        if on.tobytes() in self._seen:
            return None
        self._seen.add(on.tobytes())
        return _solved(self._node, self._attempt, self._holdings.fixing(self._node.box, on), start)

    def _neighbours(self, on: Bools) -> Iterator[Bools]:
        held, entering = np.flatnonzero(on), self._free & ~on
        inverse, along, pulls, rests = self._projected(held)
        y, own = inverse @ self._pull[held], inverse.diagonal()
        gains = self._gains(pulls + (y / own)[:, None] * along, rests + along**2 / own[:, None])
        gains = np.where(self._free[held, None], gains - (y**2 / own)[:, None], 0)
        has_room = (on & self._free).sum() < self._holdings.room(self._node.box)[1]
        gains = np.vstack([gains, self._gains(pulls, rests) * has_room]) * entering
        for _ in range(_TRIES):
            out, new = divmod(int(np.argmax(gains)), on.size)
            if not gains[out, new] > 0:
                return
            gains[out, new], moved = 0, on.copy()
            moved[held[out : out + 1]], moved[new] = False, True
            yield moved

    def _projected(self, held: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """The inverse on the holdings, its product with their rows, and the pulls and curvatures left."""
        rows = self._matrix[held]
        inverse = np.linalg.inv(rows[:, held])
        along = inverse @ rows
        rests = self._matrix.diagonal() - (rows * along).sum(axis=0)
        return inverse, along, self._pull - self._pull[held] @ along, np.maximum(rests, 1e-9)

    def _gains(self, pulls: Floats, rests: Floats) -> Floats:
        return pulls**2 / rests * np.where(pulls > 0, self._rising, self._falling)
