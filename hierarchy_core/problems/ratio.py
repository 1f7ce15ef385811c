"""Ratios of quadratics under linear and quadratic constraints: the paper's MIFQP (5) and TFQP (21), (22)."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from hierarchy_core.problems.base import Problem, Sense
from hierarchy_core.problems.constraints import Constrained, Constraint, LinearRows, Support
from hierarchy_core.problems.decimals import restate_rows
from hierarchy_core.problems.definitions import Definitions
from hierarchy_core.problems.points import checked_point, named_values, shown_point, variable_violation
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.quadratic_check import QuadraticCheck
from hierarchy_core.problems.quadratic_rows import QuadraticConstraint, QuadraticRows
from hierarchy_core.problems.rows import Rows, listed_constraints, parse_range, parse_rows
from hierarchy_core.problems.tolerance import RowTolerance
from hierarchy_core.runtime.arrays import Bools, Floats, as_vector
from hierarchy_core.runtime.errors import DenominatorError, InputError


class RatioProblem(Problem, Constrained):
    """What MIFQP and TFQP share: optimise numerator/denominator over a box, under rows.

    `constraints` holds the linear rows as given, and `rows` holds them as they are meant (see
    `restate_rows`). `quadratic_constraints` holds the quadratic rows as given, and `quadratic` checks them.
    """

    definitions: Definitions | None = None
    """Set by a reduction whose last variables follow from the first."""
    skip_undefined: bool = False
    """Whether the points at which the denominator is 0 are left out. By default they are an error."""

    def __init__(
        self,
        f: Quadratic | float,
        g: Quadratic | float | None,
        constraints: Any,
        bounds: Any,
        integrality: Any,
        sense: Sense,
        names: Iterable[Any] | None,
        skip_undefined: bool = False,
    ) -> None:
        if checked_skip(skip_undefined):
            self.skip_undefined = True
        if sense not in ("min", "max"):
            raise InputError(f"sense is {sense!r}; use 'min' or 'max'")
        self.sense = sense
        f, g = _function(f, "the numerator"), _function(1.0 if g is None else g, "the denominator")
        if f.size and g.size and f.size != g.size:
            raise InputError(
                f"the numerator has {f.size} variables but the denominator has {g.size}; make the sizes agree"
            )
        linear, curved = _by_kind(constraints)
        self.constraints: Rows = parse_rows(linear, f.size or g.size or (None if linear else _width(curved)))
        size = self.constraints.matrix.shape[1]
        if size == 0:
            raise InputError("the problem has no variables; give Q or q in the numerator or the denominator")
        self.numerator: Quadratic = f.padded(size)
        self.denominator: Quadratic = g.padded(size)
        self.names = _names(names, size)
        self.integer: Bools = _integrality(integrality, size)
        self.lower, self.upper = parse_range(*_pair(bounds), size, self.names.__getitem__, "bounds")
        self.quadratic_constraints: QuadraticRows = QuadraticRows.of(curved, size)
        self.quadratic: QuadraticCheck | None = None
        if len(self.quadratic_constraints):
            self.quadratic = QuadraticCheck(self.quadratic_constraints, self.integer, self.lower, self.upper)

    @cached_property
    def rows(self) -> Rows:
        """The linear rows as they are meant."""
        return restate_rows(self.constraints, self.integer, self.lower, self.upper)

    @cached_property
    def tolerance(self) -> RowTolerance:
        """By how much a point may miss them."""
        return RowTolerance(self.rows, self.integer, self.lower, self.upper)

    def evaluate(self, x: Any) -> float:
        return float(self.evaluate_exactly(x))

    def evaluate_exactly(self, x: Any) -> Fraction:
        """The objective at x with no rounding."""
        point = self._point(x)
        denominator = self.denominator.exactly_at(point)
        if denominator == 0:
            raise DenominatorError(f"the denominator is 0 at {self.show(point)}, so the ratio has no value")
        return self.numerator.exactly_at(point) / denominator

    @property
    def declared_constraints(self) -> tuple[Constraint, ...]:
        linear = LinearRows(self.rows, self.constraints, self.tolerance)
        return (linear,) if self.quadratic is None else (linear, self.quadratic)

    def violation(self, x: Any) -> str | None:
        return self.declared_violation(x)

    def declared_violation(self, x: Any) -> str | None:
        """As `violation`, by the variables' limits, integrality and `declared_constraints` alone."""
        point = self._point(x)
        if violation := variable_violation(self.names, point, self.lower, self.upper, self.integer):
            return violation
        for constraint in self.declared_constraints:
            if (violation := constraint.violation(point)) is not None:
                return violation
        return None

    def rounding_at(self, x: Floats) -> float:
        """How far the objective at x may be from that of a model that the coefficients came from."""
        return 0.0

    def answer(self, x: Any) -> dict[str, Any]:
        return named_values(self.names, x, self.integer)

    def show(self, x: Floats) -> str:
        """A point in words, for messages, without the variables that a reduction has added."""
        own = self.size if self.definitions is None else self.definitions.own
        return shown_point(self.names[:own], x[:own])

    def _point(self, x: Any) -> Floats:
        return checked_point(x, self.size)

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({self.sense}, {self.size} variables, "
            f"{int(self.integer.sum())} integer, {len(self.rows) + len(self.quadratic_constraints)} rows)"
        )


class MIFQP(RatioProblem):
    """Optimise f(x)/g(x) over continuous and integer variables: the paper's (5).

    `constraints`, `bounds` and `integrality` are as `scipy.optimize.milp` takes them, so variables are
    continuous and nonnegative unless stated otherwise. A `QuadraticConstraint` may be among the constraints.
    Without g the denominator is 1. With `skip_undefined`, the points at which g is 0 are left out.
    """

    def __init__(
        self,
        f: Quadratic | float,
        g: Quadratic | float | None = None,
        *,
        constraints: Any = None,
        bounds: Any = None,
        integrality: Any = None,
        sense: Sense = "min",
        names: Iterable[Any] | None = None,
        skip_undefined: bool = False,
    ) -> None:
        super().__init__(f, g, constraints, bounds, integrality, sense, names, skip_undefined)


class TFQP(RatioProblem):
    """Optimise f(x)/g(x) over x in {-1, 0, 1}^n: the paper's (22), or (21) with `nonzero=True`.

    `support=(least, most)` limits the number of nonzero entries; either limit may be None.
    With `skip_undefined`, the points at which g is 0 are left out.
    """

    def __init__(
        self,
        f: Quadratic | float,
        g: Quadratic | float | None = None,
        *,
        nonzero: bool = False,
        support: tuple[int | None, int | None] | None = None,
        constraints: Any = None,
        sense: Sense = "min",
        names: Iterable[Any] | None = None,
        skip_undefined: bool = False,
    ) -> None:
        super().__init__(f, g, constraints, (-1, 1), 1, sense, names, skip_undefined)
        limits = (None, None) if support is None else support
        if not (isinstance(limits, list | tuple) and len(limits) == 2) or not all(
            limit is None or (isinstance(limit, Integral) and limit >= 0) for limit in limits
        ):
            raise InputError(f"support is {support!r}; give (least, most), each a whole number or None")
        least, most = limits
        if least is not None and most is not None and least > most:
            raise InputError(f"the limits of the support are crossed: {least} > {most}; swap or correct them")
        self.support: tuple[int, int] = (
            max(int(least or 0), int(bool(nonzero))),
            self.size if most is None else min(int(most), self.size),
        )

    @property
    def nonzero(self) -> bool:
        """Whether x = 0 is excluded."""
        return self.support[0] >= 1

    @property
    def declared_constraints(self) -> tuple[Constraint, ...]:
        return (Support(*self.support), *super().declared_constraints)


def checked_skip(given: Any) -> bool:
    """The argument `skip_undefined`."""
    if not isinstance(given, bool | np.bool_):
        raise InputError(f"skip_undefined is {given!r}; give True or False")
    return bool(given)


def _function(given: Any, what: str) -> Quadratic:
    if isinstance(given, Quadratic):
        return given
    if isinstance(given, Real):
        return Quadratic(c=given)  # type: ignore[arg-type]
    raise InputError(f"{what} must be a Quadratic, not {type(given).__name__}; write Quadratic(Q, q, c)")


def _by_kind(constraints: Any) -> tuple[dict[int, Any], dict[int, QuadraticConstraint | QuadraticRows]]:
    """The linear and the quadratic constraints, each by its place among all."""
    parts = dict(enumerate(listed_constraints(constraints)))
    curved = {k: part for k, part in parts.items() if isinstance(part, QuadraticConstraint | QuadraticRows)}
    return {k: part for k, part in parts.items() if k not in curved}, curved


def _width(curved: dict[int, Any]) -> int | None:
    sizes = (getattr(getattr(part, "function", part), "size", 0) for part in curved.values())
    return next(filter(None, sizes), None)


def _names(given: Iterable[Any] | None, size: int) -> tuple[str, ...]:
    if given is None:
        return tuple(f"x{i}" for i in range(size))
    names = tuple(map(str, given)) if isinstance(given, Iterable) else ()
    if len(names) != size:
        raise InputError(f"there are {len(names)} names for {size} variables; give one name for each")
    if len(set(names)) != size:
        twice = next(name for name in names if names.count(name) > 1)
        raise InputError(f"the name {twice!r} is used twice; give each variable its own name")
    return names


def _integrality(given: Any, size: int) -> Bools:
    kinds = as_vector(0 if given is None else given, size, "integrality")
    for i in np.flatnonzero((kinds != 0) & (kinds != 1)):
        raise InputError(
            f"integrality[{i}] is {kinds[i]:g}; use 0 (continuous) or 1 (integer), and model a "
            "semi-continuous variable with a binary one"
        )
    return kinds == 1


def _pair(bounds: Any) -> tuple[Any, Any]:
    if bounds is None:
        return 0.0, None
    if hasattr(bounds, "lb"):
        return bounds.lb, bounds.ub
    if isinstance(bounds, list | tuple | np.ndarray) and len(bounds) == 2:
        return bounds[0], bounds[1]
    raise InputError("bounds must be a scipy.optimize.Bounds or a pair (lower limits, upper limits)")
