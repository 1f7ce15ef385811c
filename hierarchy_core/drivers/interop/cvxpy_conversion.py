"""A whole CVXPY problem as one of ours, with each part checked against CVXPY's own values."""

from functools import partial
from typing import Any

import cvxpy as cp
import numpy as np

from hierarchy_core.drivers.interop.agreement import TOLERANCE, confirm, converting, quoted, sample_points
from hierarchy_core.drivers.interop.cvxpy_logic import find_gates
from hierarchy_core.drivers.interop.cvxpy_translation import Translation, not_finite
from hierarchy_core.drivers.interop.cvxpy_values import Values, flat, side_of, variables_in, walk
from hierarchy_core.drivers.interop.cvxpy_variables import add_variable, filled, store_entries
from hierarchy_core.expressions.evaluation import evaluated
from hierarchy_core.expressions.graph import Expressions
from hierarchy_core.expressions.linked import Linked
from hierarchy_core.expressions.stating import stated
from hierarchy_core.runtime.arrays import Floats, Sparse
from hierarchy_core.runtime.errors import InputError

_LIMITS = {
    cp.constraints.Equality: (0, 0),
    cp.constraints.Zero: (0, 0),
    cp.constraints.Inequality: (-np.inf, 0),
    cp.constraints.NonPos: (-np.inf, 0),
    cp.constraints.NonNeg: (0, np.inf),
    cp.SOC: (-np.inf, 0),
}
_NOISY_RUNS = 8  # so that no entry's noise is small in all of them by chance


def convert(model: Any) -> Linked:
    """What `from_cvxpy` returns."""
    with converting("model", model):
        return _Conversion(model).problem()


class _Conversion:
    def __init__(self, model: Any) -> None:
        for constraint in model.constraints:
            if not isinstance(constraint, tuple(_LIMITS)):
                raise InputError(f"the constraint {quoted(constraint)} is not supported; use ==, <= or >=")
        self._model, self._graph = model, Expressions()
        self._sides = list(map(side_of, model.constraints))
        roots = [model.objective.expr, *self._sides]
        for node in walk(roots):
            node.is_constant()  # CVXPY remembers the answer, so from the leaves up it never has to recurse
        self._variables = variables_in(roots)
        self._ends = np.cumsum([0, *(add_variable(self._graph, variable) for variable in self._variables)])
        self._gates = find_gates(roots)
        self._translation = Translation(self._graph, self._variables, self._gates)

    def problem(self) -> Linked:
        model, translation = self._model, self._translation
        goal = model.objective.expr
        with converting("objective", goal):
            parts = [("objective", goal, goal, translation.matrix(goal))]
            if not np.isfinite(parts[0][3].data).all():
                raise not_finite("objective", goal)
            objective = int(translation.entries(goal).item())
        for variable in self._variables:
            if variable.attributes["symmetric"]:
                translation.constrain(
                    translation.asymmetry(variable), 0, 0, f"the symmetry of {variable.name()}"
                )
        for place, (constraint, side) in enumerate(zip(model.constraints, self._sides, strict=True)):
            with converting("constraint", constraint):
                matrix = translation.matrix(side)
                # Only the constant may be infinite, as in x <= inf.
                if not np.where(matrix.indices > 0, np.isfinite(matrix.data), ~np.isnan(matrix.data)).all():
                    raise not_finite("constraint", constraint)
                limits = next(ends for kind, ends in _LIMITS.items() if isinstance(constraint, kind))
                translation.constrain(matrix, *limits, f"constraints[{place}]")
                parts.append(("constraint", constraint, side, matrix))
        self._check(parts)
        sense: Any = "max" if isinstance(model.objective, cp.Maximize) else "min"
        return stated(self._graph, objective, sense, partial(_store, self._variables, self._ends))

    def _check(self, parts: list[tuple[str, Any, Any, Sparse]]) -> None:
        """Raise unless each matrix gives its expression's values, wherever both have one."""
        operands = {variable.id for variable in variables_in(gate.node for gate in self._gates)}
        logical = np.repeat([variable.id in operands for variable in self._variables], np.diff(self._ends))
        points, nodes = (
            sample_points(1 + self._ends[-1])[:, 1:],
            self._translation.nodes(np.arange(self._translation.width)),
        )
        if any(operation.kind == "sqrt" for operation in self._graph.operations):
            points = np.r_[points, np.abs(points[:1])]
        for point in points:
            x = np.where(logical, point > 0, point)
            w, errors = (one[nodes] for one in evaluated(self._graph, x, np.zeros(x.size)))
            variables, room = self._by_variable(x), TOLERANCE * np.abs(w) + 10 * errors
            values = Values(variables)
            for what, whole, expression, matrix in parts:
                with converting(what, whole):
                    ours, theirs = matrix @ w[: matrix.shape[1]], flat(values(expression)).real
                    theirs = np.where(np.isnan(ours) | ~np.isfinite(theirs), ours, theirs)
                    noise = partial(_cancellation, expression, variables, theirs)
                    confirm(what, whole, (ours, abs(matrix) @ room[: matrix.shape[1]]), theirs, noise)

    def _by_variable(self, x: Floats) -> dict[int, Floats]:
        parts = zip(self._variables, self._ends, self._ends[1:], strict=False)
        return {variable.id: filled(variable, x[start:end]) for variable, start, end in parts}


def _cancellation(expression: Any, variables: dict[int, Floats], values: Floats) -> Floats:
    """How far each entry moves when all the values on the way to it are slightly wrong."""
    random = np.random.default_rng(0)
    noisy = [flat(Values(variables, random)(expression)) for _ in range(_NOISY_RUNS)]
    return np.abs(np.array(noisy) - values).max(axis=0)


def _store(variables: list[Any], ends: Any, x: Floats) -> None:
    for variable, start, end in zip(variables, ends, ends[1:], strict=False):
        store_entries(variable, x[start:end])
