"""Compact coordinates t, with t_0 = 1, for the points of one box.

Fixed variables and slacks get no coordinate. A *form* is an affine function a't, kept as the vector a, and
each linear inequality is one that is nonnegative. A function t'Ft is a *quadratic*, never a form.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy import linalg

from hierarchy_core.runtime.arrays import Bools, Floats, Ints
from hierarchy_core.standard_form.linear import is_equality
from hierarchy_core.standard_form.model import Box, Model


class Kind(IntEnum):
    """The values that a coordinate takes."""

    ONE = 0
    """The constant 1."""
    BINARY = 1
    """0 or 1."""
    SIGN = 2
    """-1 or 1."""
    TERNARY = 3
    """-1, 0 or 1. Its square is the binary coordinate `Frame.square[k]`."""
    INTERVAL = 4
    """Within [0, 1]: a continuous variable, or an integer one in steps of 1/`Frame.steps[k]`."""
    RAY = 5
    """Any nonnegative number."""


@dataclass(frozen=True)
class Layout:
    """The choices that, with a box, determine a frame."""

    centred: bool = False
    """Two-valued variables become signs rather than bits; the squares of ternary variables stay bits."""
    split: bool = False
    """Fixed nonzero ternary variables become multiples of one sign coordinate, which is really 1.

    A sign-symmetric model then has no term that mixes x with the rest, and its matrix splits in two.
    """
    digits: Mapping[int, Sequence[int]] = field(default_factory=dict)
    """For an integer variable: x = lower + Σ weight_j z_j with binary z_j, the paper's (6)."""


class Frame:
    """The model on a box, in coordinates t with (1, x) = `transform` @ t.

    Coordinates are ordered: the constant, the variables that are not ternary, then the ternary ones.
    Forms 2k and 2k + 1 are the lower and upper limit of coordinate k; those of the rows follow.
    """

    def __init__(self, model: Model, box: Box, layout: Layout | None = None) -> None:
        self.model, self.box, self.layout = model, box, layout or Layout()
        size, k = model.size, model.ternary
        lower, upper = box.lower[:size], box.upper[:size]
        width = upper - lower
        kinds = np.where(model.integer & (width == 1), Kind.BINARY, Kind.INTERVAL)
        offset, scale, free = lower.copy(), width.copy(), width > 0
        if self.layout.centred:
            pairs = (kinds == Kind.BINARY) & ~model.ternaries.involved
            kinds[pairs], offset[pairs], scale[pairs] = Kind.SIGN, lower[pairs] + 0.5, 0.5
        anchored = model.ternaries.fixed_signs(box) if self.layout.split else np.zeros(0, int)
        if k:
            free[anchored[:1]] = True
            kinds[:k] = np.where(free[k:], Kind.TERNARY, Kind.SIGN)
            offset[:k][free[:k]], offset[anchored], scale[:k] = 0, 0, 1
        variables = np.r_[k + np.flatnonzero(free[k:]), np.flatnonzero(free[:k])]
        columns = variables, kinds[variables], scale[variables]
        if self.layout.digits or np.isinf(width).any():
            columns = self._expanded(*columns, offset)
        self.variable: Ints = np.r_[-1, columns[0]].astype(np.int64)
        """The variable behind each coordinate; -1 for the constant."""
        self.kind: Ints = np.r_[Kind.ONE, columns[1]].astype(np.int64)
        self.signed: Bools = (self.kind == Kind.SIGN) | (self.kind == Kind.TERNARY)
        """Which coordinates lie in [-1, 1]. The others are nonnegative."""
        self.order: int = self.kind.size
        self.transform: Floats = np.zeros((size + 1, self.order))
        self.transform[:, 0] = np.r_[1, offset]
        self.transform[self.variable[1:] + 1, np.arange(1, self.order)] = columns[2]
        self.coordinate: Ints = np.zeros(size, np.int64)
        """The (last) coordinate of each variable; 0 for a fixed one."""
        self.coordinate[self.variable[1:]] = np.arange(1, self.order)
        self.anchor: int = int(self.coordinate[anchored[0]]) if anchored.size else 0
        """The sign coordinate of a split frame that stands for the fixed ternary variables, else 0."""
        self.transform[anchored + 1, self.anchor] = lower[anchored]
        self.square: Ints = np.zeros(self.order, np.int64)
        """For a sign or ternary coordinate, the coordinate that equals its square."""
        ternary = self.kind == Kind.TERNARY
        self.square[ternary] = self.coordinate[self.variable[ternary] + k]
        self.even: int = self.order - int(free[:k].sum()) if self.layout.split else self.order
        """Products of a coordinate below this with one from here on are left out of the relaxation."""

    def _expanded(self, variables: Ints, kinds: Ints, scales: Floats, offset: Floats) -> tuple:
        """Give digits to integer variables, and one or two rays to unbounded ones."""
        columns: list[tuple[int, int, float]] = []
        for i, kind, scale in zip(variables.tolist(), kinds, scales, strict=True):
            ends = [(sign, end) for sign, end in ((1, self.box.lower[i]), (-1, self.box.upper[i]))]
            ends = [(sign, end) for sign, end in ends if np.isfinite(end)]
            if i in self.layout.digits:
                offset[i] = self.box.lower[i]
                columns += [(i, Kind.BINARY, weight) for weight in self.layout.digits[i]]
            elif len(ends) == 2:
                columns.append((i, kind, scale))
            else:
                offset[i] = ends[0][1] if ends else 0
                columns += [(i, Kind.RAY, sign) for sign in ([ends[0][0]] if ends else [1, -1])]
        return tuple(np.array(columns, float).reshape(-1, 3).T)

    @property
    def blocks(self) -> list[slice]:
        """The diagonal blocks of the matrix tt' that the relaxation keeps."""
        return [
            part for part in (slice(0, self.even), slice(self.even, self.order)) if part.start < part.stop
        ]

    @cached_property
    def steps(self) -> Floats:
        """The width of an integer variable on an interval coordinate; 0 for other coordinates."""
        wide = (self.kind == Kind.INTERVAL) & self.model.integer[self.variable]
        return np.where(wide, (self.box.upper - self.box.lower)[self.variable], 0.0)

    @cached_property
    def numerator(self) -> Floats:
        """The matrix F with numerator t'Ft."""
        return self._functions[0][0]

    @cached_property
    def denominator(self) -> Floats:
        """The matrix G with denominator t'Gt."""
        return self._functions[1][0]

    @cached_property
    def reach(self) -> Floats:
        """A bound on |(1, x)| that also covers every intermediate sum; rays count as 1."""
        return np.abs(self.transform).sum(axis=1)

    @cached_property
    def magnitudes(self) -> tuple[float, float]:
        """The sums of the absolute terms of numerator and denominator, which scale their rounding errors."""
        return self._functions[0][1], self._functions[1][1]

    @cached_property
    def _functions(self) -> list[tuple[Floats, float]]:
        """The matrix and magnitude of f and of g. The box's distance from 0 costs them no accuracy."""
        local = self.transform.copy()
        local[1:, 0] = 0
        spread, found = np.abs(local).sum(axis=1), []
        for part in (0, 1):
            moved = self.model.shifted(part, self.transform[1:, 0], spread)
            plain = self.model.dense[part], self.transform, self.reach
            matrix, transform, reach = plain if moved is None else (moved, local, spread)
            found.append((transform.T @ matrix @ transform, float(reach @ np.abs(matrix) @ reach)))
        return found

    @cached_property
    def _rows(self) -> tuple[Floats, Floats, Floats]:
        """Each row's two forms, the powers of two by which they were scaled, and their absolute terms."""
        size, rows = self.model.size, self.model.dense[2]
        limits = np.column_stack([self.box.lower[size:], self.box.upper[size:]]).ravel()
        finite = np.isfinite(limits)
        forms = np.repeat(rows @ self.transform[1:], 2, axis=0)
        forms[:, 0] -= np.where(finite, limits, 0)
        forms[1::2] *= -1
        forms[~finite] = 0
        scales = np.ldexp(1.0, 1 - np.frexp(np.abs(forms).max(axis=1))[1])
        terms = np.repeat(np.abs(rows) @ self.reach[1:], 2) + np.abs(np.where(finite, limits, 0))
        return forms * scales[:, None], scales, terms * scales

    @cached_property
    def forms(self) -> Floats:
        """All forms, a row each. A limit that does not exist gives a row of zeros."""
        order, kind = self.order, self.kind
        forms = np.zeros((2 * order, order))
        k = np.arange(1, order)
        forms[2 * k, k], forms[2 * k + 1, k], forms[2 * k + 1, self.square[k]] = 1, -1, 1
        signed = np.flatnonzero(self.signed)
        forms[2 * signed, self.square[signed]] = 1
        forms[2 * np.flatnonzero(kind == Kind.RAY) + 1] = 0
        forms[0, 0] = 1
        return np.vstack([forms, self._rows[0]])

    @cached_property
    def form_entries(self) -> tuple[Ints, Ints, Floats]:
        """The nonzero entries of `forms`: where each form's begin, their columns and their values."""
        rows, columns = np.nonzero(self.forms)
        return np.searchsorted(rows, np.arange(len(self.forms) + 1)), columns, self.forms[rows, columns]

    @cached_property
    def form_scales(self) -> Floats:
        """The power of two by which each form was multiplied to bring its largest entry near 1."""
        return np.r_[np.ones(2 * self.order), self._rows[1]]

    @cached_property
    def form_magnitudes(self) -> Floats:
        """A bound on each form and on the terms that cancelled in it."""
        return np.r_[np.abs(self.forms[: 2 * self.order]).sum(axis=1), self._rows[2]]

    @cached_property
    def equal_rows(self) -> Bools:
        """Which rows are equalities on this box."""
        return is_equality(self.model, self.box)[self.model.size :]

    @cached_property
    def inequalities(self) -> Ints:
        """The forms worth multiplying in RLT: the constant, and the limits that are not plainly redundant."""
        size, order = self.model.size, self.order
        least, most = self.model.activity(self.box)
        useful = np.asarray(self.forms[:, 1:].any(axis=1))
        useful[2 * order :: 2] &= ~self.equal_rows & (self.box.lower[size:] > least)
        useful[2 * order + 1 :: 2] &= ~self.equal_rows & (self.box.upper[size:] < most)
        if self.layout.split:
            useful[2 * self.even : 2 * order] = False
        else:
            useful[2 * self.square] = False  # s >= 0 is the sum of s + x >= 0 and s - x >= 0
        useful[0] = True
        return np.flatnonzero(useful)

    @cached_property
    def equalities(self) -> Ints:
        """A largest independent set of forms that vanish. Leaving out the others can only relax."""
        forms = 2 * self.order + 2 * np.flatnonzero(self.equal_rows)
        forms = forms[np.abs(self.forms[forms, 1:]).sum(axis=1) > 1e-10 * self.form_magnitudes[forms]]
        if forms.size < 2:
            return forms
        triangle, pivots = linalg.qr(self.forms[forms, 1:].T, mode="r", pivoting=True)
        sizes = np.abs(np.diag(triangle))
        return np.sort(forms[pivots[: np.count_nonzero(sizes > 1e-9 * sizes[0])]])

    @cached_property
    def equality_widths(self) -> Floats:
        """Each equality form lies between 0 and this: 0 itself, or a rounding error."""
        targets = self.model.size + self.equalities // 2 - self.order
        return (self.box.upper[targets] - self.box.lower[targets]) * self.form_scales[self.equalities]

    @cached_property
    def quadratic_magnitudes(self) -> Floats:
        """For each quadratic row, a bound on its terms and its limits, to scale its rounding errors.

        Those are charged as for sums over the variables. An entry of a long row is a longer sum.
        """
        if (check := self.model.quadratic) is None:
            return np.zeros(0)
        rows = check.rows.rows
        limits = np.nan_to_num(np.abs([rows.lower, rows.upper]), posinf=0.0).max(axis=0)
        return (check.terms(self.reach[1:]) + limits) * (1 + np.diff(rows.matrix.indptr) / self.model.size)

    def point(self, t: Floats) -> Floats:
        """The user's variables at coordinates t, or at each column of t."""
        return (self.transform @ t)[1 : self.model.user_size + 1]

    def coordinates(self, x: Floats) -> Floats:
        """The coordinates of a point of the box, given in the user's variables."""
        rest = self.model.extend(np.asarray(x, float)) - self.transform[1:, 0]
        t = np.ones(self.order)
        for k in range(self.order - 1, 0, -1):
            i = self.variable[k]
            scale = self.transform[i + 1, k]
            t[k] = rest[i] / scale
            if i in self.layout.digits:
                t[k] = rest[i] > self.transform[i + 1, 1:k].sum()
            elif self.kind[k] == Kind.RAY:
                t[k] = max(t[k], 0)
            rest[i] -= scale * t[k]
        return t
