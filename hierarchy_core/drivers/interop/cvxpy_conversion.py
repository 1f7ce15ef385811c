"""A whole CVXPY problem as one of ours, with each part checked against CVXPY's own values."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from hierarchy_core.drivers.interop.agreement import (
    affine_at,
    confirm,
    converting,
    quoted,
    rows_at,
    sample_points,
    sum_at,
)
from hierarchy_core.drivers.interop.conversion import assemble, quadratic_rows
from hierarchy_core.drivers.interop.converted import ConvertedProblem, ConvertedSum
from hierarchy_core.drivers.interop.cvxpy_forms import Forms
from hierarchy_core.drivers.interop.cvxpy_logic import find_gates
from hierarchy_core.drivers.interop.cvxpy_sums import affine_part, quadratic_parts, ratios, without_norm
from hierarchy_core.drivers.interop.cvxpy_values import Values, flat
from hierarchy_core.drivers.interop.cvxpy_variables import filled, free_entries, variable_block
from hierarchy_core.drivers.interop.integer_rows import Product, Written, as_typed, form_of
from hierarchy_core.problems.quadratic_rows import QuadraticRows
from hierarchy_core.runtime.arrays import Floats, Sparse
from hierarchy_core.runtime.errors import InputError

_EQUALITIES = cp.constraints.Equality, cp.constraints.Zero
_INEQUALITIES = cp.constraints.Inequality, cp.constraints.NonNeg, cp.constraints.NonPos
_NOISY_RUNS = 8  # so that no entry's noise is small in all of them by chance


def convert(model: Any) -> ConvertedProblem | ConvertedSum:
    """What `from_cvxpy` returns."""
    with converting("model", model):
        for parameter in model.parameters():
            Values({})(parameter)  # raises if it has no value
        return _Conversion(model).problem()


class _Conversion:
    def __init__(self, model: Any) -> None:
        for constraint in model.constraints:
            if not isinstance(constraint, _EQUALITIES + _INEQUALITIES):
                raise InputError(
                    f"the constraint {quoted(constraint)} is not linear or quadratic; use only ==, <= and >="
                )
        self._model, self._variables = model, model.variables()
        self._blocks = [variable_block(variable) for variable in self._variables]
        self._gates = find_gates([model.objective.expr, *(part.expr for part in model.constraints)])
        self._forms = Forms(self._variables, self._gates)
        self._ends = np.cumsum([0, *(free_entries(variable).size for variable in self._variables)])
        operands = {variable.id for gate in self._gates for variable in gate.node.variables()}
        logical = np.repeat([variable.id in operands for variable in self._variables], np.diff(self._ends))
        points = [np.where(logical, w[1:] > 0, w[1:]) for w in sample_points(1 + self._ends[-1])]
        self._samples = [(np.append(1, self._completed(x)), Values(self._by_variable(x))) for x in points]

    def problem(self) -> ConvertedProblem | ConvertedSum:
        model, forms = self._model, self._forms
        terms = self._objective(model.objective.expr)
        rows = [(part, False) for part in forms.domain]
        rows += [(forms.asymmetry(part), True) for part in self._variables if part.attributes["symmetric"]]
        curved = []
        for place, part in enumerate(model.constraints):
            with converting("constraint", part):
                if (matrix := forms.affine(part.expr)) is None:
                    curved.append(self._quadratic(part, place))
                else:
                    rows.append((self._linear(part, matrix), isinstance(part, _EQUALITIES)))
        rows += [(forms.definition(gate), False) for gate in self._gates]
        blocks = [*self._blocks, *(gate.block(number) for number, gate in enumerate(self._gates))]
        sense: Any = "max" if isinstance(model.objective, cp.Maximize) else "min"
        return assemble(blocks, terms, rows, curved, sense, self._completed if self._gates else None)

    def _objective(self, expression: Any) -> list[tuple[Sparse, Sparse]]:
        with converting("objective", expression):
            terms = ratios(self._forms, expression)
            finite = all(np.isfinite(form.data).all() for term in terms for form in term)
            self._check("objective", expression, expression, finite, partial(sum_at, terms))
        return terms

    def _linear(self, constraint: Any, matrix: Sparse) -> Sparse:
        # Only the constant may be infinite, as in x <= inf.
        finite = np.where(matrix.indices > 0, np.isfinite(matrix.data), ~np.isnan(matrix.data)).all()
        self._check("constraint", constraint, constraint.expr, bool(finite), partial(affine_at, matrix))
        return -matrix if isinstance(constraint, cp.constraints.NonNeg) else matrix

    def _quadratic(self, constraint: Any, place: int) -> QuadraticRows:
        excess = (
            -constraint.expr if isinstance(constraint, cp.constraints.NonNeg) else without_norm(constraint)
        )
        affine, width = affine_part(self._forms, excess), self._forms.width
        forms = (form_of(products, width) for products in self._quadratic_parts(constraint, excess))
        table = quadratic_rows(constraint, place, affine, forms, equal=isinstance(constraint, _EQUALITIES))
        self._check("constraint", constraint, excess, finite=True, at=partial(rows_at, table))
        rows = (Written(affine[[r]], one) for r, one in enumerate(quadratic_parts(self._forms, excess)))
        integer = np.concatenate(
            [*(block.integer for block in self._blocks), np.ones(width - 1 - self._ends[-1], bool)]
        )
        return as_typed(constraint, table, rows, integer)

    def _quadratic_parts(self, constraint: Any, excess: Any) -> Iterator[list[Product]]:
        try:
            yield from quadratic_parts(self._forms, excess)
        except InputError:
            raise InputError(
                f"the constraint {quoted(constraint)} is not linear or quadratic; state it by such ones, as "
                "in -1 <= x and x <= 1 for abs(x) <= 1, or f <= 2 * g for f / g <= 2 with g > 0. A 2-norm "
                "must stand alone, opposite a constant"
            ) from None

    def _check(
        self,
        what: str,
        whole: Any,
        expression: Any,
        finite: bool,
        at: Callable[[Floats], tuple[Floats, Floats]],
    ) -> None:
        """Raise unless the coefficients are finite and `at` gives the expression's values."""
        if not finite:
            raise InputError(
                f"the {what} {quoted(whole)} has a coefficient that is infinite or not a number; correct its "
                "constants and parameters"
            )
        for w, values in self._samples:
            noise = partial(self._cancellation, expression, w, values)
            confirm(what, whole, at(w), flat(values(expression)), noise)

    def _cancellation(self, expression: Any, w: Floats, values: Values) -> Floats:
        """How far each entry moves when all the values on the way to it are slightly wrong."""
        random, variables = np.random.default_rng(0), self._by_variable(w[1:])
        noisy = [flat(Values(variables, random)(expression)) for _ in range(_NOISY_RUNS)]
        return np.abs(np.array(noisy) - flat(values(expression))).max(axis=0)

    def _by_variable(self, x: Floats) -> dict[int, Floats]:
        parts = zip(self._variables, self._ends, self._ends[1:], strict=False)
        return {variable.id: filled(variable, x[start:end]) for variable, start, end in parts}

    def _completed(self, x: Floats) -> Floats:
        """The entries of the user's variables, and then the values that they give the gates."""
        values = Values(self._by_variable(x))
        return np.concatenate([x, *(flat(values(gate.node)) for gate in self._gates)])
