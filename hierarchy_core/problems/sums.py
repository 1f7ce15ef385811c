"""Sums of ratios of quadratics."""

from collections.abc import Iterable
from fractions import Fraction
from numbers import Real
from typing import Any

from hierarchy_core.problems.base import Problem, Sense
from hierarchy_core.problems.points import checked_point
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.problems.ratio import MIFQP, checked_skip
from hierarchy_core.problems.rows import Rows
from hierarchy_core.runtime.arrays import Bools, Floats, as_floats
from hierarchy_core.runtime.errors import DenominatorError, InputError


class SumOfRatios(Problem):
    """Optimise f_0(x)/g_0(x) + f_1(x)/g_1(x) + ..., given as `terms=[(f_0, g_0), (f_1, g_1), ...]`.

    Each part is a `Quadratic` or a number, and each denominator must keep one sign at the feasible points.
    The other arguments are those of `MIFQP`. `region` is the feasible set, as an MIFQP with objective 0.
    """

    skip_undefined: bool = False

    def __init__(
        self,
        terms: Iterable[tuple[Quadratic | float, Quadratic | float]],
        *,
        constraints: Any = None,
        bounds: Any = None,
        integrality: Any = None,
        sense: Sense = "min",
        names: Iterable[Any] | None = None,
        skip_undefined: bool = False,
    ) -> None:
        if checked_skip(skip_undefined):
            self.skip_undefined = True
        pairs = _pairs(terms)
        self.region: MIFQP = MIFQP(
            Quadratic().padded(_common_size(pairs)),
            constraints=constraints,
            bounds=bounds,
            integrality=integrality,
            sense=sense,
            names=names,
        )
        self.sense, self.names = sense, self.region.names
        self.terms: tuple[tuple[Quadratic, Quadratic], ...] = tuple(
            (f.padded(self.size), g.padded(self.size)) for f, g in pairs
        )
        self.constraints: Rows = self.region.constraints
        self.quadratic_constraints: QuadraticRows = self.region.quadratic_constraints
        self.lower: Floats = self.region.lower
        self.upper: Floats = self.region.upper
        self.integer: Bools = self.region.integer

    def evaluate(self, x: Any) -> float:
        return float(self.evaluate_exactly(x))

    def evaluate_exactly(self, x: Any) -> Fraction:
        """The objective at x with no rounding."""
        point, total = checked_point(x, self.size), Fraction(0)
        for k, (f, g) in enumerate(self.terms):
            if (denominator := g.exactly_at(point)) == 0:
                raise DenominatorError(
                    f"the denominator of term {k} is 0 at {self.region.show(point)}, so the sum has no value"
                )
            total += f.exactly_at(point) / denominator
        return total

    def violation(self, x: Any) -> str | None:
        return self.region.violation(x)

    def answer(self, x: Any) -> dict[str, Any]:
        return self.region.answer(x)

    def rounding_at(self, x: Floats) -> float:
        """How far the objective at x may be from that of a model that the coefficients came from."""
        return 0.0

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({self.sense}, {len(self.terms)} terms, {self.size} variables, "
            f"{int(self.integer.sum())} integer, "
            f"{len(self.constraints) + len(self.quadratic_constraints)} rows)"
        )


def _pairs(terms: Any) -> list[tuple[Quadratic, Quadratic]]:
    if not isinstance(terms, Iterable) or not (terms := list(terms)):
        raise InputError("there is no list of terms; give at least one, as in [(f1, g1), (f2, g2)]")
    pairs = []
    for k, term in enumerate(terms):
        if not isinstance(term, list | tuple) or len(term) != 2:
            raise InputError(
                f"term {k} is not a pair (numerator, denominator); write [(f1, g1), (f2, g2)], with the "
                "denominator 1 for a term that has none"
            )
        f = _function(term[0], f"the numerator of term {k}")
        g = _function(term[1], f"the denominator of term {k}")
        if g.is_constant and g.c == 0:
            raise DenominatorError(f"the denominator of term {k} is 0 at every point; write 1 for none")
        pairs.append((f, g))
    return pairs


def _function(given: Any, what: str) -> Quadratic:
    if isinstance(given, Quadratic):
        return given
    if isinstance(given, Real):
        return Quadratic(c=as_floats(given, what).item())
    raise InputError(f"{what} must be a Quadratic, not {type(given).__name__}; write Quadratic(Q, q, c)")


def _common_size(pairs: list[tuple[Quadratic, Quadratic]]) -> int:
    """The number of variables; 0 if every part is a number, so that the rows must tell."""
    sizes = [
        (part.size, f"the {role} of term {k}")
        for k, pair in enumerate(pairs)
        for role, part in zip(("numerator", "denominator"), pair, strict=True)
        if part.size
    ]
    for size, what in sizes:
        if size != sizes[0][0]:
            raise InputError(
                f"{what} has {size} variables but {sizes[0][1]} has {sizes[0][0]}; make the sizes agree"
            )
    return sizes[0][0] if sizes else 0
