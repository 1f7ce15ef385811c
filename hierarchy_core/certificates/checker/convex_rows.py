"""Convex quadratic rows. A side is a c(x) <= 0, whose matrix less a diagonal D is semidefinite. So for any v,

c(x) >= c(v) + ∇c(v)'d + d'Dd,   where d = x - v.
"""

import numpy as np

from hierarchy_core.certificates.checker.archive import Record
from hierarchy_core.certificates.checker.convex import Convex, times
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.semidefinite import require_semidefinite, symmetric
from hierarchy_core.certificates.checker.standard import Model
from hierarchy_core.certificates.checker.terms import Terms
from hierarchy_core.runtime.arrays import Floats, Ints


class ConvexRows:
    """The sides that a record names, once their convexity is checked. All is in the symbols 1, x."""

    def __init__(self, model: Model, sides: Ints, owners: Ints, variables: Ints, diagonal: Floats) -> None:
        self._order, self._diagonals = model.size + 1, Terms.of(diagonal, variables + 1, owners)
        self._matrices = []
        for k, side in enumerate(sides.tolist()):
            surplus = model.quadratic.weighted(np.array([side // 2]), np.array([-1.0 if side % 2 else 1.0]))
            self._matrices.append(matrix := symmetric(-surplus))
            own = variables[owners == k] + 1
            rest = Terms.join([matrix, Terms.of(-diagonal[owners == k], own, own)]).merged()
            require_semidefinite(rest[rest.index.min(axis=1) > 0])

    @classmethod
    def of(cls, convex: Convex, record: Record) -> "ConvexRows":
        """From the field `convex` of a proof."""
        model = convex.model
        sides = record.indices("sides", 2 * len(model.quadratic), None)
        owners = record.indices("owners", sides.size, None)
        variables = record.indices("variables", model.size, owners.size)
        key = sides, owners, variables, record.reals("diagonal", owners.size)
        rows: ConvexRows = convex.once(lambda: cls(model, *key), "rows", *key)
        return rows

    def __len__(self) -> int:
        return len(self._matrices)

    def at(self, u: Dyadic, weights: Dyadic) -> tuple[Dyadic, Dyadic]:
        """For Σ weight · c: its matrix times u, and its D."""
        product = Dyadic.of(np.zeros(self._order))
        for k in np.flatnonzero(weights.ints).tolist():
            product = product + times(self._matrices[k], u, self._order) * weights[k : k + 1]
        return product, times(self._diagonals, weights, self._order)
