"""The quadratic rows at level r: each of them times every monomial of degree r in the entries of w.

The weight e'w is a sum of those entries, so the products of one level imply those of the level below.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy import sparse

from hierarchy_core.relaxations.moments.ring import Ring
from hierarchy_core.relaxations.program import CopositiveProgram
from hierarchy_core.runtime.arrays import Floats, Ints, Sparse
from hierarchy_core.standard_form.cuts import Cuts

_NOISE = 1e-13  # a product below this share of the terms that cancelled in it is only their rounding


@dataclass(frozen=True, eq=False)
class RowProducts:
    """Row k is scales[k] · (side `sides[k]` of a quadratic row) · (the product of the forms `factors[k]`).

    Side 2r is quadratic row r less its lower limit, and side 2r + 1 its upper limit less the row. Factors
    index the program's forms without their weights. On the simplex, e'w stands for the 1 in a side.
    """

    sides: Ints
    factors: Ints
    scales: Floats
    rows: Sparse

    @classmethod
    def of(
        cls, program: CopositiveProgram, sides: Cuts, level: int, ring: Ring, columns: Floats
    ) -> "RowProducts":
        """The products that do not vanish, with length 1. Each monomial is divided by its `columns`."""
        if not sides.coefficient.size:
            nothing = np.zeros(0, np.int64)
            return cls(nothing, nothing.reshape(0, level), np.zeros(0), sparse.csr_array((0, ring.count)))
        frame, coordinates = program.frame, np.eye(program.frame.order)
        coordinates[0] = program.unit @ program.lift
        pairs, place = np.unique(np.column_stack([sides.second, sides.first]), axis=0, return_inverse=True)
        rows = sparse.csr_array((sides.coefficient, place.ravel(), sides.start), (len(sides), len(pairs)))
        rows = rows @ ring.products(sparse.csr_array(coordinates), pairs)
        monomials = np.array([*combinations_with_replacement(range(program.dimension), level)], np.int64)
        which, factors = np.tile(np.arange(len(sides)), len(monomials)), monomials.repeat(len(sides), axis=0)
        rows, forms = rows[which], sparse.csr_array(frame.forms[program.forms])
        for column in factors.T:
            rows = ring.multiply(rows, forms[column])
        kept = np.flatnonzero(abs(rows).sum(axis=1) > _NOISE * sides.magnitudes(frame)[which])
        rows = rows[kept]
        rows.data /= columns[rows.indices]
        # The largest entry goes first, since the squares of the data can leave the range of doubles.
        scales = 1 / abs(rows).max(axis=1).toarray().ravel()
        scales /= np.sqrt((sparse.diags_array(scales) @ rows).power(2).sum(axis=1))
        rows = sparse.csr_array(sparse.diags_array(scales) @ rows)
        return cls(sides.factors[which[kept], 1], factors[kept], scales, rows)

    def __len__(self) -> int:
        return self.sides.size

    def __getitem__(self, which: Ints) -> "RowProducts":
        return RowProducts(self.sides[which], self.factors[which], self.scales[which], self.rows[which])
