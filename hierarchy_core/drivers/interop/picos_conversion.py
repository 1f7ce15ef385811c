"""A ratio, or a sum of ratios, of PICOS expressions as a problem."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import picos

from hierarchy_core.drivers.interop.agreement import converting, quoted
from hierarchy_core.drivers.interop.picos_constraints import Constraints
from hierarchy_core.drivers.interop.picos_expressions import Translator
from hierarchy_core.expressions.graph import ONE
from hierarchy_core.expressions.stating import stated
from hierarchy_core.problems.base import Sense
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.errors import DenominatorError, HierarchyError, InputError

_TOLERANCE = 1e-6  # of the sizes of a constraint's terms, or of 1


class Conversion:
    """The `problem`, and what links it to PICOS. Its variables are in the order of their names."""

    def __init__(self, numerator: Any, denominator: Any, constraints: Sequence[Any], sense: Sense) -> None:
        parts, self.constraints = _parts(numerator, denominator), constraints
        for one in constraints:
            if not isinstance(one, picos.constraints.Constraint):
                raise InputError(f"{quoted(one)} is not a PICOS constraint; compare two PICOS expressions")
        mutables = {one for part in (*(part for _, part in parts), *constraints) for one in part.mutables}
        self.variables = sorted(mutables, key=lambda one: (one.name, one.id))
        self._translator = translator = Translator(self.variables)
        graph, rows, nodes = translator.graph, Constraints(translator), []
        for translator.owner in parts:
            with converting(*translator.owner):
                nodes.append(translator.node(translator.owner[1]))
        for place, constraint in enumerate(constraints):
            translator.owner = "constraint", constraint
            with converting(*translator.owner):
                rows.add(constraint, f"constraints[{place}]")
        if any(graph.value_of(node) == 0 for node in nodes[1::2]):
            raise DenominatorError(
                "the denominator is 0 at every point; leave it out to optimise the numerator"
            )
        terms = [
            f if g == ONE else graph.quotient(f, g) for f, g in zip(nodes[::2], nodes[1::2], strict=True)
        ]
        translator.confirm()
        self.problem = stated(graph, graph.sum(terms), sense, self._store)

    def check(self, x: Floats) -> None:
        """Raise if PICOS finds a constraint violated, once the variables have these values."""
        sizes = self._translator.sizes(x)
        for constraint in self.constraints:
            try:
                slack = np.min(np.array(constraint.slack))
            except ArithmeticError:  # the root of what rounding has made negative
                continue
            if slack < -_TOLERANCE * max(sizes.get(id(constraint), 0), 1):
                raise HierarchyError(
                    f"the point that was found misses the constraint {quoted(constraint)} by {-slack:.3g}; "
                    "scale the model so that its numbers lie nearer to 1"
                )

    def _store(self, values: Floats) -> None:
        ends = np.cumsum([variable.dim for variable in self.variables])
        for variable, entries in zip(self.variables, np.split(values, ends), strict=False):
            variable.value = entries.reshape(variable.shape, order="F")


def _parts(numerator: Any, denominator: Any) -> list[tuple[str, Any]]:
    """The numerator and the denominator of each term in turn, each with its role."""
    tops, bottoms = (part if isinstance(part, list | tuple) else [part] for part in (numerator, denominator))
    if len(tops) != len(bottoms) or not tops:
        raise InputError(
            f"there are {len(tops)} numerators and {len(bottoms)} denominators; give two lists of one "
            "length, with the denominator 1 for a term that has none"
        )
    return [
        (what, _scalar(part, what))
        for term in zip(tops, bottoms, strict=True)
        for what, part in zip(("numerator", "denominator"), term, strict=True)
    ]


def _scalar(given: Any, what: str) -> Any:
    part = picos.Constant(float(given)) if isinstance(given, Real) else getattr(given, "refined", given)
    if not isinstance(part, picos.expressions.Expression) or len(part) != 1:
        raise InputError(f"the {what} {quoted(given)} is not a scalar PICOS expression; restate it as one")
    return part
