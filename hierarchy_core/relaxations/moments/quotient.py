"""The constraints of a moment relaxation, cut down to what is independent on the quotient.

A linear functional y on polynomials stands for evaluation at a feasible point, up to a positive factor. It
vanishes on multiples of the equalities, and it is nonnegative on each block's polynomials and on the
products of the quadratic inequalities.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hierarchy_core.relaxations.moments.independence import independent_rows, spanning_rows
from hierarchy_core.relaxations.moments.ring import Ring
from hierarchy_core.relaxations.moments.row_products import RowProducts
from hierarchy_core.relaxations.program import CopositiveProgram
from hierarchy_core.runtime.arrays import Floats, Ints, Sparse
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import PluginError, TooLargeError
from hierarchy_core.standard_form.cuts import Cuts

_DIGITS = 140  # of the multinomial coefficients, whose squares must still be doubles

_UNIT = -(2**62)  # pads a monomial, and cannot be mistaken for an index
_ALONE = ((),)


class Block(NamedTuple):
    """The polynomials m · (Σ a_i b_i)², which are nonnegative for w >= 0.

    A monomial is a tuple of indices into w, so (0, 2, 2) is w_0 w_2². `Block(m)` is the monomial m alone.
    A block below the level's degree is multiplied up by the linear form that is 1 at feasible points.
    """

    multiplier: tuple[int, ...]
    basis: Sequence[tuple[int, ...]] = _ALONE


@dataclass(frozen=True, eq=False)
class ReducedBlock:
    """A block with independent rows. Entry (i, j) is scales[i] scales[j] · multiplier · basis[i] basis[j]."""

    multiplier: Ints
    basis: Ints
    scales: Floats
    rows: Sparse


class Quotient:
    """Blocks and equalities as sparse rows over the monomials of a `Ring`.

    Factors index the program's forms without their weights; index `program.dimension` is the unit form.
    On the simplex, `face` may hold linear forms in w that vanish too.
    """

    def __init__(
        self,
        program: CopositiveProgram,
        blocks: Iterable[Block],
        level: int,
        budget: Budget,
        face: Floats | None = None,
    ) -> None:
        self.program, self.degree = program, level + 2
        frame = program.frame
        if program.homogeneous and self.degree * math.log10(program.dimension) > _DIGITS:
            highest = int(_DIGITS / math.log10(program.dimension)) - 2
            raise TooLargeError(
                f"the coefficients of level {level} leave the range of floating point; the highest level "
                f"that stays within it is {highest}"
            )
        self.ring = Ring(frame, self.degree, budget)
        self.forms = sparse.csr_array(np.vstack([frame.forms[program.forms], program.unit @ program.lift]))
        self.columns: Floats = np.ones(self.ring.count)
        """What each monomial is multiplied by: on the simplex, its multinomial coefficient."""
        if program.homogeneous:
            power, times = np.eye(1, self.ring.count)[0], self.ring.multiplication(program.lift.sum(axis=0))
            for _ in range(self.degree):
                power = power @ times
            self.columns = np.maximum(power, 1)
        equal, limited = (
            RowProducts.of(program, sides, level, self.ring, self.columns)
            for sides in Cuts.quadratic_rows(frame)
        )
        names, linear = self._multiples(face)
        rows = sparse.vstack([linear, equal.rows], "csr")
        kept, span = spanning_rows(rows, budget)
        self.vanishing: Ints = names[kept[kept < len(names)]]
        """For the first rows of `equalities`: the equality form, and the monomial that multiplies it."""
        self.equal_rows: RowProducts = equal[kept[kept >= len(names)] - len(names)]
        """Its other rows."""
        self.equalities: Sparse = rows[kept]
        self._samples = np.random.default_rng(0).standard_normal((self.ring.count, 3))
        self._samples -= span.T @ (span @ self._samples)  # random functionals that vanish on the equalities
        del span
        singles: list[int] = []  # the factors of one monomial after another
        self.blocks: list[ReducedBlock] = []
        squares = []
        for count, (multiplier, basis) in enumerate(blocks):
            if count % 4096 == 0:
                budget.check()
            if basis is _ALONE and len(multiplier) == self.degree:  # by far the most frequent
                singles.extend(multiplier)
            elif basis and isinstance(basis[0], int):
                raise PluginError(
                    f"a cone gave the basis {basis}; each monomial is a tuple, as in [(0,), (1,)]"
                )
            elif len(basis) == 1:
                singles.extend(self._padded((*multiplier, *basis[0], *basis[0]), self.degree))
            elif basis:
                squares.append(self._factors(multiplier, basis))
        self._add_blocks(squares, singles, budget)
        factors = np.fromiter(singles, np.int64, len(singles)).reshape(-1, self.degree)
        factors = np.sort(self._checked(factors), axis=1)
        rows = self.rows(self.forms, factors)
        kept, scales = self.distinct(rows)
        self.products: Ints = factors[kept]
        """The factors of the first rows of `inequalities`, which are their products times these scales."""
        self.product_scales: Floats = scales
        self.limited_rows: RowProducts = limited[self.distinct(limited.rows)[0]]
        """Its other rows."""
        rows = sparse.csr_array(sparse.diags_array(scales) @ rows[kept])
        self.inequalities: Sparse = sparse.vstack([rows, self.limited_rows.rows], "csr")

    def rows(self, forms: Sparse, factors: Ints) -> Sparse:
        """Products of forms. On the simplex a column is a term of (e'w)^degree, multinomial included."""
        rows = self.ring.products(forms, factors)
        rows.data /= self.columns[rows.indices]
        return rows

    def distinct(self, rows: Sparse) -> tuple[Ints, Floats]:
        """The rows that are neither 0 nor a repeat on the quotient, and scales that give them length 1."""
        norms = np.sqrt(rows.multiply(rows).sum(axis=1))
        values = rows @ self._samples
        lengths = np.linalg.norm(values, axis=1)
        alive = np.flatnonzero(lengths > 1e-10 * norms)
        directions = np.rint(values[alive] / lengths[alive, None] * 1e9).astype(np.int64)
        keys = 4 * 10**9 * directions[:, 0] + 2 * directions[:, 1] + (directions[:, 2] > 0)
        kept = alive[np.sort(np.unique(keys, return_index=True)[1])]
        return kept, 1 / norms[kept]

    def _multiples(self, face: Floats | None) -> tuple[Ints, Sparse]:
        """Each linear equality times each monomial: those two, and their product."""
        frame, ring = self.program.frame, self.ring
        count = ring.count
        names, forms, monomials = frame.equalities, frame.forms[frame.equalities], np.arange(len(ring.step))
        if self.program.homogeneous:
            forms = forms[:0] if face is None else face @ self.program.lift
            names = np.arange(len(forms))
            monomials = monomials[ring.table[monomials, 1] > 0]  # only those of the highest degree
        if not names.size:
            return np.zeros((0, 2), np.int64), sparse.csr_array((0, count))
        which, monomials = np.repeat(np.arange(names.size), monomials.size), np.tile(monomials, names.size)
        rows = ring.multiply(sparse.eye_array(count, format="csr")[monomials], sparse.csr_array(forms)[which])
        rows.data /= self.columns[rows.indices]
        return np.column_stack([names[which], monomials]), rows

    def _padded(self, monomial: tuple[int, ...], degree: int) -> tuple[int, ...]:
        if len(monomial) > degree:
            raise PluginError(f"a cone gave a block above degree {self.degree}, the level plus 2")
        return (*monomial, *[_UNIT] * (degree - len(monomial)))

    def _checked(self, factors: Ints) -> Ints:
        """The same factors, with the unit form's own index in place of the padding."""
        if (((factors < 0) & (factors != _UNIT)) | (factors >= self.program.dimension)).any():
            raise PluginError(f"a cone gave a block with an index outside range({self.program.dimension})")
        return np.where(factors == _UNIT, self.program.dimension, factors)

    def _factors(self, multiplier: tuple[int, ...], basis: Sequence[tuple[int, ...]]) -> tuple[Ints, Ints]:
        half = max(map(len, basis))
        rows = np.array([self._padded(monomial, half) for monomial in basis], np.int64)
        head = np.array(self._padded(multiplier, self.degree - 2 * half), np.int64)
        return self._checked(head), self._checked(rows)

    def _add_blocks(self, blocks: list[tuple[Ints, Ints]], singles: list[int], budget: Budget) -> None:
        if not blocks:
            return
        entries = []
        for multiplier, basis in blocks:
            i, j = np.tril_indices(len(basis))
            entries.append(np.hstack([np.tile(multiplier, (i.size, 1)), basis[i], basis[j]]))
        rows = self.rows(self.forms, np.sort(np.vstack(entries), axis=1))
        norms, values = np.sqrt(rows.multiply(rows).sum(axis=1)), rows @ self._samples
        seen, start = set(), 0
        for multiplier, basis in blocks:
            budget.check()
            i, j = np.indices((len(basis), len(basis)))
            place = start + np.maximum(i, j) * (np.maximum(i, j) + 1) // 2 + np.minimum(i, j)
            start = place[-1, -1] + 1
            diagonal = np.diag(place)
            alive = np.flatnonzero(np.linalg.norm(values[diagonal], axis=1) > 1e-10 * norms[diagonal])
            if not alive.size:
                continue
            place, scales = place[np.ix_(alive, alive)], norms[diagonal[alive]] ** -0.5
            # A dependence among the rows shows as a kernel that the block has for every functional.
            generic = (values[place] * np.outer(scales, scales)[:, :, None]).reshape(alive.size, -1)
            kept = independent_rows(generic)
            signature = np.sort(np.rint(generic[:, ::3] * 1e9), axis=None).tobytes()
            if kept.size == 1:
                single = (*multiplier, *basis[alive[kept[0]]], *basis[alive[kept[0]]])
                singles.extend(_UNIT if k == self.program.dimension else k for k in single)
            elif signature not in seen:
                seen.add(signature)
                block = rows[place[np.ix_(kept, kept)].ravel()]
                block.data *= np.repeat(np.outer(scales[kept], scales[kept]).ravel(), np.diff(block.indptr))
                self.blocks.append(ReducedBlock(multiplier, basis[alive[kept]], scales[kept], block))
