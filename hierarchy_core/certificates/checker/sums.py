"""A sum of ratios, and the one ratio under quadratic rows of which its certificate speaks.

The terms are put into groups, and a group is added up over the denominator of its first term. Group 0 stays
the objective F/C. Each other group f/g gets two variables after x, with d = g(x) and r · d = f(x), and the
objective gains r. So a feasible x at which no g is 0 has a lifted point with the same objective.
A linear quotient may have y = 1/g as well. Where g cannot be negative, y times a linear row is a valid row.
"""

from collections import defaultdict
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import sparse

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.enumeration import check_points
from hierarchy_core.certificates.checker.rows import read_rows
from hierarchy_core.certificates.checker.standard import Box, Limit, Model
from hierarchy_core.problems.base import Sense
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.problems.ratio import MIFQP
from hierarchy_core.problems.rows import Rows
from hierarchy_core.problems.sums import SumOfRatios

Polynomial = dict[tuple[int, int], Fraction]
"""The nonzero coefficients of w_i · w_j with i <= j, for w = (1, x)."""
Ratio = tuple[Polynomial, Polynomial]
Row = tuple[Polynomial, float, float]

OTHER = "it was written for another problem; give the same data and options as to the solver"


class Sum:
    """The terms of a problem, grouped as a certificate's header says."""

    def __init__(self, problem: SumOfRatios, header: Record) -> None:
        self.problem, count = problem, len(problem.terms)
        self.terms = [(_polynomial(f), _polynomial(g)) for f, g in problem.terms]
        groups = [one.indices("terms", 2**31, None).tolist() for one in header.records("groups")]
        require(
            groups and sorted(k for group in groups for k in group) == list(range(count)) and all(groups[1:]),
            OTHER,
        )
        self.kept, *self.quotients = (self._added(group) for group in groups)
        require(not self.quotients or self.kept[1].keys() == {(0, 0)}, OTHER)
        self._scaled = {
            k: one.indices("scaled", 2 * len(problem.constraints), None).tolist()
            for k, one in enumerate(header.records("groups")[1:])
            if "scaled" in one
        }

    def value(self, x: list[Fraction]) -> Fraction:
        """The objective at a point, term by term."""
        w, total = [Fraction(1), *x], Fraction(0)
        for k, term in enumerate(self.terms):
            f, g = (sum(a * w[i] * w[j] for (i, j), a in part.items() if w[j]) for part in term)
            require(g, f"the denominator of term {k} is 0 at the point")
            total += Fraction(f) / g
        return total

    def check_points(self, box: Box, goal: Limit) -> None:
        """Check the goal at each feasible point within the box's ranges of x."""
        region, n = self._models[0], self.problem.size
        own = Box(np.r_[box.lower[:n], region.box.lower[n:]], np.r_[box.upper[:n], region.box.upper[n:]])
        check_points(region, own, goal, self._models)

    @cached_property
    def _models(self) -> list[Model]:
        """Each group by itself, over the feasible set."""
        parts = (self._problem(one, 0, [], [], self.problem.sense) for one in (self.kept, *self.quotients))
        return [Model.of(part, read_rows(part)) for part in parts]

    def single(self, k: int, sign: int) -> MIFQP:
        """The problem of minimising sign · quotient k over the feasible set."""
        f, g = self.quotients[k]
        return self._problem(({place: sign * a for place, a in f.items()}, g), 0, [], [], "min")

    def lifted(self) -> MIFQP:
        """The problem in x, each (r, d) and then each y, which have no limits."""
        n, objective = self.problem.size, dict(self.kept[0])
        linear, curved = list[Polynomial](), list[Polynomial]()
        for k, (f, g) in enumerate(self.quotients):
            r, d = n + 2 * k + 1, n + 2 * k + 2
            objective[0, r] = self.kept[1][0, 0]
            curved.append(f | {(r, d): Fraction(-1)})
            (curved if any(i for i, _ in g) else linear).append(g | {(0, d): Fraction(-1)})
        ratio = objective, self.kept[1]
        rows, added = [(row, 0.0, 0.0) for row in curved], 2 * len(self.quotients)
        for y, k in enumerate(self._scaled, n + added + 1):
            rows += self._reciprocal_rows(k, y)
        return self._problem(ratio, added + len(self._scaled), linear, rows, self.problem.sense)

    def _reciprocal_rows(self, k: int, y: int) -> list[Row]:
        """What holds of y = 1/g."""
        (f, g), r, region = self.quotients[k], self.problem.size + 2 * k + 1, self.problem.region
        require(not any(i for i, _ in (*f, *g)), "a quotient that is not linear is given a reciprocal")
        top, bottom = ({(j, y): a for (_, j), a in part.items()} for part in (f, g))
        rows = [
            ({(r + 1, y): Fraction(1)}, 1.0, 1.0),
            (bottom, 1.0, 1.0),
            (top | {(0, r): Fraction(-1)}, 0.0, 0.0),
        ]
        if self._scaled[k]:
            ends = [
                (a, (region.lower if a > 0 else region.upper)[j - 1] if j else 1) for (_, j), a in g.items()
            ]
            is_positive = (
                all(np.isfinite(end) for _, end in ends) and sum(a * Fraction(end) for a, end in ends) >= 0
            )
            require(is_positive, "a row is divided by a denominator that may be negative")
        for i, is_upper in (divmod(code, 2) for code in self._scaled[k]):
            row, limit = self._rows.matrix[[i]], (self._rows.upper if is_upper else self._rows.lower)[i]
            require(np.isfinite(limit), "a limit that a row lacks is divided by a denominator")
            terms = zip([0, *(row.indices + 1).tolist()], [-limit, *row.data.tolist()], strict=True)
            limits = (-np.inf, 0.0) if is_upper else (0.0, np.inf)
            rows.append(({(j, y): Fraction(a) for j, a in terms}, *limits))
        return rows

    @cached_property
    def _rows(self) -> Rows:
        return read_rows(self.problem.region)

    def _added(self, group: list[int]) -> Ratio:
        total: Polynomial = defaultdict(Fraction)
        common = self.terms[group[0]][1] if group else {(0, 0): Fraction(1)}
        for f, g in (self.terms[k] for k in group):
            if f.keys() <= g.keys() == {(0, 0)}:  # a number
                part, factor = common, f.get((0, 0), 0) / g[0, 0]
            else:
                require(g.keys() == common.keys(), OTHER)
                part, factor = f, common[min(g)] / g[min(g)]
                require(all(factor * a == common[place] for place, a in g.items()), OTHER)
            for place, a in part.items():
                total[place] += factor * a
        return {place: a for place, a in total.items() if a}, common

    def _problem(
        self, ratio: Ratio, added: int, linear: list[Polynomial], curved: list[Row], sense: Sense
    ) -> MIFQP:
        """A ratio over the feasible set with more variables and rows. The linear ones are to be 0."""
        region, size = self.problem.region, self.problem.size + added
        given, rows = region.constraints, [_quadratic(row, size) for row in linear]
        matrix = sparse.hstack([given.matrix, sparse.csr_array((len(given), added))])
        matrix = sparse.vstack([matrix, *(sparse.csr_array(row.q[None]) for row in rows)], "csr")
        ends = [-row.c for row in rows]
        table, free = region.quadratic_constraints, np.full(added, np.inf)
        own = [(len(table) + r, *at, _double(a)) for r, row in enumerate(curved) for at, a in row[0].items()]
        row, i, j, values = np.vstack([np.column_stack(table.terms), np.reshape(own, (-1, 4))]).T
        limits = (
            np.r_[table.rows.lower, [row[1] for row in curved]],
            np.r_[table.rows.upper, [row[2] for row in curved]],
        )
        return MIFQP(
            _quadratic(ratio[0], size),
            _quadratic(ratio[1], size),
            constraints=[
                Rows(matrix, np.r_[given.lower, ends], np.r_[given.upper, ends]),
                QuadraticRows.from_terms(size, (row, i, j, values), *limits),
            ],
            bounds=(np.r_[region.lower, -free], np.r_[region.upper, free]),
            integrality=np.r_[region.integer, np.zeros(added)],
            sense=sense,
        )


def _polynomial(function: Quadratic) -> Polynomial:
    entries, found = sparse.triu(function.Q, format="coo"), {}
    for i, j, a in zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True):
        found[i + 1, j + 1] = Fraction(a) * (1 if i == j else 2)
    found |= {(0, j): Fraction(a) for j, a in enumerate([function.c, *function.q.tolist()]) if a}
    return found


def _quadratic(polynomial: Polynomial, size: int) -> Quadratic:
    linear, entries = np.zeros(size + 1), []
    for (i, j), a in polynomial.items():
        if i:
            entries += [(i - 1, j - 1, _double(a))] if i == j else _halves(i - 1, j - 1, a)
        else:
            linear[j] = _double(a)
    i, j, values = np.reshape(entries, (-1, 3)).T
    matrix = sparse.csr_array((values, (i.astype(int), j.astype(int))), (size, size))
    return Quadratic(matrix, linear[1:], linear[0])


def _halves(i: int, j: int, value: Fraction) -> list[tuple[int, int, float]]:
    return [(i, j, half := _double(value / 2)), (j, i, half)]


def _double(value: Fraction) -> float:
    require(abs(value) <= 2e100 and float(value) == value, "terms are joined whose sum doubles do not hold")
    return float(value)
