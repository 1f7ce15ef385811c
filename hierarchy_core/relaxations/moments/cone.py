"""Inner cones of the form: (e'w)^r w'Sw is a sum of monomials times squares."""

import copy
import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import sparse

from hierarchy_core.relaxations.cone import ConeApproximation, Outcome, Relaxation
from hierarchy_core.relaxations.conic import ConicSolution, Size
from hierarchy_core.relaxations.moments.assembly import MomentRows, contradiction, square_factor
from hierarchy_core.relaxations.moments.lifting import Multipliers, Weight, prove
from hierarchy_core.relaxations.moments.matrix import MomentMatrix
from hierarchy_core.relaxations.moments.quotient import Block, Quotient
from hierarchy_core.relaxations.moments.ring import COUNTLESS, count_monomials, count_multisets
from hierarchy_core.relaxations.program import CopositiveProgram
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.standard_form.cuts import Cuts
from hierarchy_core.standard_form.frame import Kind
from hierarchy_core.standard_form.steps import DenominatorRange

_COUNTED = 1_500_000  # indices that the default `block_orders` goes through, roughly


class MomentCone(ConeApproximation):
    """An inner cone given by its blocks. The core builds it on the quotient and certifies its bounds."""

    complete: bool = False
    """Whether each basis holds all the monomials of one degree. Sizes can then allow for the quotient."""

    @abstractmethod
    def blocks(self, dimension: int, level: int) -> Iterable[Block]:
        """The blocks of degree `level + 2` in `dimension` nonnegative variables."""

    def block_orders(self, dimension: int, level: int) -> dict[int, int]:
        """How many blocks there are of each order.

        By default they are counted, and a level with some 300,000 or more is taken as too large for memory.
        """
        most = _COUNTED // (level + 5)
        orders = (
            Counter(len(block.basis) for block in islice(self.blocks(dimension, level), most))
            if most
            else Counter()
        )
        return dict(orders) if orders.total() < most else {**orders, 1: COUNTLESS}

    _shortcuts = ConeApproximation._shortcuts | {"block_orders": block_orders, "complete": False}

    def size(self, program: CopositiveProgram, level: int) -> Size:
        frame, degree, dimension = program.frame, level + 2, program.dimension
        if program.homogeneous:
            moments, equalities = count_multisets(dimension, degree), 0
        else:
            moments = count_monomials(frame, degree)
            equalities = frame.equalities.size * count_monomials(frame, degree - 1)
        orders = self.block_orders(dimension, level)
        singles, blocks = orders.get(1, 0), Counter[int]()
        halves = {count_multisets(dimension, half): half for half in range(min(degree // 2, 20) + 1)}
        for order, count in orders.items():
            if order > 1 and count:
                half = halves.get(order, degree // 2) if self.complete else degree // 2
                blocks[min(order, count_monomials(frame, half))] += count
        terms = float(np.count_nonzero(program.lift) / dimension)
        terms = min(math.exp(min(degree * math.log(terms), 70)), moments) + degree
        entries = int(terms * (singles + sum(order**2 * count for order, count in blocks.items())))
        entries += equalities * moments // 4 + frame.order**2 * count_monomials(frame, level)
        if (check := frame.model.quadratic) is not None:
            rows, monomials = check.rows.rows, count_multisets(dimension, level)
            equal = int(np.count_nonzero(rows.lower == rows.upper))
            sides = int(np.isfinite([rows.lower, rows.upper]).sum()) - 2 * equal
            singles += sides * monomials
            equalities += equal * min(monomials, count_monomials(frame, level))
            entries += monomials * (sides + equal) * _row_terms(program, level, moments)
        if not program.homogeneous:  # on the quotient a block can shrink to one inequality
            singles += blocks.total()
        return Size(moments, singles, {k: n for k, n in blocks.items() if k > 1}, equalities + 1, entries)

    def build(self, program: CopositiveProgram, level: int, budget: Budget) -> "MomentRelaxation":
        return MomentRelaxation(Quotient(program, self.blocks(program.dimension, level), level, budget))


def _row_terms(program: CopositiveProgram, level: int, moments: int) -> int:
    """About how many terms the product of a quadratic row with a monomial has."""
    frame, check = program.frame, program.frame.model.quadratic
    assert check is not None
    spread = np.count_nonzero(frame.transform, axis=1)
    spread[0] = program.dimension if program.homogeneous else 1
    _, first, second, _ = check.rows.terms
    own = int(spread[first] @ spread[second]) / len(check.rows) + int(spread[0]) ** 2
    factors = level * math.log(np.count_nonzero(program.lift) / program.dimension)
    return int(min(own * math.exp(min(factors, 70)), moments))


class MomentRelaxation(Relaxation):
    """Minimise y(weight^r f) with y(weight^r g) = 1, over the functionals y of a `Quotient`."""

    def __init__(self, quotient: Quotient) -> None:
        self.quotient, program = quotient, quotient.program
        self._weight = Weight.of(program)
        coordinates = np.eye(program.frame.order)
        coordinates[0] = program.unit @ program.lift
        self._matrix = MomentMatrix(quotient, coordinates, self._weight.form)
        self.cuts = Cuts.none()
        self._assemble()

    def with_cuts(self, cuts: Cuts) -> "MomentRelaxation":
        tighter = copy.copy(self)
        tighter.cuts = Cuts.join([self.cuts, cuts])
        tighter._assemble()
        return tighter

    def _assemble(self) -> None:
        quotient, frame, cuts = self.quotient, self.quotient.program.frame, self.cuts
        terms = (cuts.coefficient, cuts.first * frame.order + cuts.second, cuts.start)
        cut_rows = self._matrix.functionals(sparse.csr_array(terms, (len(cuts), frame.order**2)))
        kept, self._cut_scales = quotient.distinct(cut_rows)
        self.cuts, cut_rows = cuts[kept], sparse.diags_array(self._cut_scales) @ cut_rows[kept]
        cost, normalisation = map(self._matrix.functional, (frame.numerator, frame.denominator))
        self._scales = tuple(np.abs(row).max() or 1.0 for row in (cost, normalisation))
        first = sparse.csr_array(normalisation[None] / self._scales[1])
        equalities = sparse.vstack([first, quotient.equalities], "csr")
        side = np.eye(1, equalities.shape[0])[0]
        g_vanishes = not quotient.distinct(first)[0].size  # by the quotient's equalities alone
        self._ray = contradiction(equalities, side, np.arange(1, side.size)) if g_vanishes else None
        self.conic = None
        if self._ray is None:
            rows = MomentRows(quotient, sparse.csr_array(cost[None]), first, cut_rows)
            self._used, cost = rows.used, cost[rows.used] / self._scales[0]
            conic = rows.conic(cost, rows.restricted(equalities), side, rows.restricted(cut_rows))
            self.conic = replace(conic, scale=float(self._scales[0] / self._scales[1]))

    def interpret(self, solution: ConicSolution | None, denominator: DenominatorRange | None) -> Outcome:
        if self.conic is None:
            signed = np.zeros(self.quotient.inequalities.shape[0] + len(self.cuts))
            blocks = [np.zeros((len(block.basis),) * 2) for block in self.quotient.blocks]
            solution = ConicSolution("infeasible", None, self._ray, signed, blocks)
        else:
            assert solution is not None
            solution = solution.checked(self.conic)
        status, proof, matrix, estimate = solution.status, None, None, -math.inf
        frame = self.quotient.program.frame
        if solution.equality_duals is not None:
            duals, empty = self._multipliers(solution), status == "infeasible"
            estimate = math.inf if empty else duals.ratio
            if denominator is not None and not (frame.kind == Kind.RAY).any():
                proof = prove(self._matrix, self._weight, duals, denominator, empty=empty)
        if status == "inaccurate" and solution.primal is not None and self._diverges(solution.primal):
            return Outcome("unbounded", iterations=solution.iterations)
        if solution.primal is not None and status not in ("infeasible", "unbounded"):
            moments = np.zeros(self._used.size)
            moments[self._used] = solution.primal
            matrix = self._matrix.at(moments)  # stands for tt'/g
            matrix = matrix / matrix[0, 0] if np.isfinite(matrix).all() and matrix[0, 0] > 0 else None
        return Outcome(status, estimate, proof, matrix, None, solution.iterations, solution.message)

    def _diverges(self, primal: Floats) -> bool:
        """A semidefinite program can be unbounded along a curve and no ray; the iterates then run away."""
        return self.conic is not None and bool(self.conic.cost @ primal < -1e10)

    def _multipliers(self, solution: ConicSolution) -> Multipliers:
        assert solution.equality_duals is not None and solution.inequality_duals is not None
        scale = self._scales[0]
        signed = np.maximum(solution.inequality_duals, 0) * scale
        quotient = self.quotient
        products, limited, cuts = np.split(signed, [len(quotient.products), quotient.inequalities.shape[0]])
        vanishing, equal = np.split(solution.equality_duals[1:] * scale, [len(quotient.vanishing)])
        return Multipliers(
            ratio=float(solution.equality_duals[0] * scale / self._scales[1]),
            vanishing=vanishing,
            products=products,
            equal_rows=equal,
            limited_rows=limited,
            cuts=self.cuts,
            cut_weights=cuts * self._cut_scales,
            factors=[square_factor(dual, scale) for dual in solution.block_duals],
        )
