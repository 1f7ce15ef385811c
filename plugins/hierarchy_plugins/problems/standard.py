"""The standard quadratic problem."""

from typing import Annotated, Any, Literal

import numpy as np

from hierarchy_core import MIFQP, Quadratic
from hierarchy_core.extend import Matrix, ProblemFamily, Recipe, as_matrix


class StandardProblem(MIFQP):
    """Optimise x'Qx on the unit simplex."""

    def __init__(self, matrix: Matrix, sense: Literal["min", "max"]) -> None:
        self.recipe = Recipe(Stqp.name, matrix, {"sense": sense})
        simplex = (np.ones(len(matrix.labels)), 1, 1)
        super().__init__(Quadratic(matrix.entries), constraints=simplex, sense=sense, names=matrix.labels)

    def answer(self, x: Any) -> dict[str, Any]:
        """The value, and the positive entries of x by label."""
        weights = {name: float(value) for name, value in zip(self.names, x, strict=True) if value > 0}
        return {"value": self.evaluate(x), "weights": weights}


def stqp(
    matrix: Any, *, sense: Annotated[Literal["min", "max"], "Minimise or maximise [min]."] = "min"
) -> StandardProblem:
    """Optimise x'Qx over x >= 0 with e'x = 1. Only the symmetric part of the matrix matters."""
    return StandardProblem(as_matrix(matrix), sense)


class Stqp(ProblemFamily):
    """The standard quadratic problem: x'Qx on the unit simplex."""

    name = "stqp"
    takes = "matrix"
    build = staticmethod(stqp)
