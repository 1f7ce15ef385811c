"""The integer vectors d = q·w, where w = (1, ...) is a feasible point of a lifted program.

For each q the search fixes one variable after another, and drops a partial point as soon as a row, or the
limit on the mass e'd, is out of reach. It works in the coordinates q·t, in which slacks need no choice.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from hierarchy_core import CopositiveProgram
from hierarchy_core.extend import Budget, Floats, Ints, Kind, Stopped

_WIDTH = 4096  # partial points that are extended at once
_EFFORT = 4000  # batches that `least_mass` may look at
_BUCKETS = 256  # steps in which a sum is followed while counting
_COUNTED = 24  # values of q, and rows, that are counted one by one
_COUNTLESS = 1e30

Axis = tuple[list[int], Floats]  # some coordinates, and a row for each choice of their values


class FaceGrid:
    """The grid points on the face of one program."""

    def __init__(self, program: CopositiveProgram) -> None:
        self._program, self._frame = program, program.frame
        frame = program.frame
        slacks = program.forms[program.forms >= 2 * frame.order]
        rows = np.r_[slacks, frame.equalities, frame.equalities]
        signs = np.repeat([1, -1], [rows.size - frame.equalities.size, frame.equalities.size])
        # Each of these forms must be nonnegative. The first one gets the limit on the mass added.
        self._forms = np.vstack([-program.lift.sum(axis=0), signs[:, None] * frame.forms[rows]])
        self._room = np.minimum(1e-11 * np.r_[np.abs(program.lift).sum(), frame.form_magnitudes[rows]], 1e-8)
        self._weights = dict(zip(program.forms.tolist(), program.weights.tolist(), strict=True))
        self._continuous = (frame.kind >= Kind.INTERVAL).any()
        own = program.lift[program.forms < 2 * frame.order].sum(axis=0)
        self._lightest = max(1.0, self._least(own) - 1e-9, self._least(-self._forms[0]) - 1e-9)
        self._effort = math.inf

    def points(self, mass: int, budget: Budget, width: int = _WIDTH) -> Iterator[Ints]:
        """Batches of the points with e'd <= mass and no common factor."""
        lift = sparse.csr_array(self._program.lift)
        for q in self._denominators(mass):
            for scaled in self._search(q, mass, budget, width):
                exact = scaled @ lift.T
                whole = np.rint(exact).astype(np.int64)
                whole = whole[((np.abs(exact - whole) <= q * self._room[0]) & (whole >= 0)).all(axis=1)]
                yield whole[np.gcd.reduce(whole, axis=1) == 1]

    def count(self, mass: int) -> int:
        """An upper limit on the number of those points."""
        mass = min(mass, 10**15)
        denominators = self._denominators(mass)
        total = sum(self._count(q, mass) for q in denominators[:_COUNTED])
        if rest := len(denominators[_COUNTED:]):
            total += rest * self._choices(denominators[-1], mass)
        return math.ceil(min(total * (1 + 1e-12 * (total > 1e12)), _COUNTLESS))

    def least_mass(self) -> int:
        """The least e'd of a point. If that takes too long to find, a number that is no greater."""
        empty, filled, step = math.ceil(self._lightest) - 1, None, 1
        self._effort = _EFFORT
        try:
            while filled is None or filled - empty > 1:
                mass = empty + step if filled is None else (empty + filled) // 2
                if mass > 1 << 14:
                    break
                if any(len(batch) for batch in self.points(mass, Budget(), 64)):
                    filled = mass
                else:
                    empty, step = mass, 2 * step
        except Stopped:
            pass
        self._effort = math.inf
        return empty + 1

    def _denominators(self, mass: int) -> Sequence[int]:
        most = int(mass / self._lightest)
        if not self._continuous:
            # If q·w is integer at every point, no number but the divisors of q is needed. Ternary x and its
            # square s count as y = (s + x)/2 and z = (s - x)/2.
            lift = self._program.lift
            steps = [(values - values[0]) @ lift[:, k].T for k, values in self._axes(1, mass)]
            first = lift[:, 0] + sum(lift[:, k] @ values[0] for k, values in self._axes(1, mass))
            entries = np.vstack([first, *steps])
            for power in range(24):
                if not (np.ldexp(entries, power) % 1).any():
                    return [1 << k for k in range(power + 1) if 1 << k <= most]
        return range(1, most + 1)

    def _tops(self, q: int, mass: int) -> dict[int, int]:
        """For each continuous coordinate, the greatest value of its own entry of d."""
        kind = self._frame.kind
        return {
            k: int(q * self._weights[2 * k] + 1e-9) if kind[k] == Kind.INTERVAL else max(mass - q, 0)
            for k in np.flatnonzero(kind >= Kind.INTERVAL).tolist()
        }

    def _axes(self, q: int, mass: int) -> list[Axis]:
        frame, axes = self._frame, []
        tops, squares = self._tops(q, mass), set(frame.square.tolist())
        for k, kind in enumerate(frame.kind.tolist()):
            if kind == Kind.TERNARY:
                axes.append(([k, int(frame.square[k])], q * np.array([[0.0, 0], [1, 1], [-1, 1]])))
            elif kind == Kind.SIGN:
                axes.append(([k], q * np.array([[1.0], [-1]])))
            elif kind == Kind.BINARY and k not in squares:
                axes.append(([k], q * np.array([[0.0], [1]])))
            elif k in tops:
                axes.append(([k], np.arange(tops[k] + 1)[:, None] / self._weights[2 * k]))
        return axes

    def _least(self, form: Floats) -> float:
        """The least value of a form over the ranges of the coordinates."""
        kind = self._frame.kind
        if (form[kind == Kind.RAY] < 0).any():
            return -math.inf
        discrete = sum(
            (values @ form[k]).min() for k, values in self._axes(1, 1) if kind[k[0]] < Kind.INTERVAL
        )
        return float(form[0] + discrete + np.minimum(form[kind == Kind.INTERVAL], 0).sum())

    def _sums(self, q: int, mass: int, axes: list[Axis]) -> tuple[Floats, list[Floats]]:
        """The forms before any choice, and what each choice on each axis adds to them."""
        start = q * (self._forms[:, 0] + self._room)
        start[0] += mass
        return start, [values @ self._forms[:, k].T for k, values in axes]

    def _search(self, q: int, mass: int, budget: Budget, width: int) -> Iterator[Floats]:
        axes = self._axes(q, mass)
        start, gains = self._sums(q, mass, axes)
        best = np.array([*(gain.max(axis=0) for gain in gains), np.zeros(start.size)])
        reach = np.cumsum(best[::-1], axis=0)[::-1]
        index = np.min_scalar_type(max(map(len, gains), default=1))
        self._effort -= 1 + len(axes) / 8
        stack = [(start[None], np.zeros((1, 0), index))] if (start + reach[0] >= 0).all() else []
        while stack and self._effort > 0:
            budget.check()
            self._effort -= 1
            sums, chosen = stack.pop()
            if (depth := chosen.shape[1]) == len(axes):
                scaled = np.full((len(sums), self._frame.order), float(q))
                for (k, values), choice in zip(axes, chosen.T, strict=True):
                    scaled[:, k] = values[choice]
                yield scaled
                continue
            sums = sums[:, None] + gains[depth]
            parent, choice = np.nonzero((sums + reach[depth + 1] >= 0).all(axis=2))
            sums, chosen = sums[parent, choice], np.column_stack([chosen[parent], choice.astype(index)])
            step = max(1, min(width, 16 * width // len(gains[min(depth + 1, len(axes) - 1)])))
            stack += [(sums[i : i + step], chosen[i : i + step]) for i in range(0, len(sums), step)]
        if self._effort <= 0:
            raise Stopped("time_limit")

    def _choices(self, q: int, mass: int) -> float:
        """The number of ways to fix all variables."""
        kind = self._frame.kind
        ternary = int((kind == Kind.TERNARY).sum())
        paired = int(np.isin(kind, (Kind.BINARY, Kind.SIGN)).sum()) - ternary
        ways = 3**ternary * 2**paired * math.prod(top + 1 for top in self._tops(q, mass).values())
        return float(min(ways, _COUNTLESS))

    def _count(self, q: int, mass: int) -> float:
        """The fewest choices that one form lets through, counted with its terms rounded in their favour."""
        fewest = self._choices(q, mass)
        if max(self._tops(q, mass).values(), default=0) > _BUCKETS:
            return fewest
        start, gains = self._sums(q, mass, self._axes(q, mass))
        for f in range(min(start.size, _COUNTED if q == 1 else 1)):
            room = start[f] + sum(gain[:, f].max() for gain in gains)
            if room < 0:
                return 0.0
            unit = 2.0 ** math.ceil(math.log2(max(room, 1e-300) / _BUCKETS))
            ways = np.eye(1, int(room / unit) + 1)[0]
            for gain in gains:
                with np.errstate(over="ignore"):
                    losses = np.minimum((gain[:, f].max() - gain[:, f]) / unit, ways.size).astype(np.int64)
                ways = np.minimum(np.convolve(ways, np.bincount(losses))[: ways.size], _COUNTLESS)
            fewest = min(fewest, float(ways.sum()))
        return fewest
