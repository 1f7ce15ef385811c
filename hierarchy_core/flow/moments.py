"""Inner cones of the form: (e'w)^r w'Sw is a sum of monomials times squares."""

import copy
import math
from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable
from itertools import islice

import numpy as np
from scipy import sparse

from hierarchy_core.arrays import Floats, Sparse
from hierarchy_core.flow.cone import ConeApproximation, Outcome, Relaxation
from hierarchy_core.flow.conic import ConicProgram, ConicSolution, Size
from hierarchy_core.flow.lifting import Weight, prove
from hierarchy_core.flow.program import CopositiveProgram
from hierarchy_core.flow.quotient import Block, Quotient
from hierarchy_core.flow.ring import COUNTLESS, count_monomials, count_multisets
from hierarchy_core.model.cuts import Cuts
from hierarchy_core.model.frame import Kind
from hierarchy_core.proofs.records import DenominatorRange
from hierarchy_core.runtime.budget import Budget

_COUNTED = 1_000_000  # blocks that the default `block_orders` goes through


class MomentCone(ConeApproximation):
    """An inner cone given by its blocks. The core builds it on the quotient and certifies its bounds."""

    @abstractmethod
    def blocks(self, dimension: int, level: int) -> Iterable[Block]:
        """The blocks of degree `level + 2` in `dimension` nonnegative variables."""

    def block_orders(self, dimension: int, level: int) -> dict[int, int]:
        """How many blocks there are of each order. A closed form sizes large levels faster than counting."""
        orders = Counter(len(block.basis) for block in islice(self.blocks(dimension, level), _COUNTED))
        return dict(orders) if orders.total() < _COUNTED else {**orders, 1: COUNTLESS}

    def size(self, program: CopositiveProgram, level: int) -> Size:
        frame, degree = program.frame, level + 2
        orders = self.block_orders(program.dimension, level)
        if program.homogeneous:
            moments, equalities = count_multisets(program.dimension, degree), 0
        else:
            moments = count_monomials(frame, degree)
            equalities = frame.equalities.size * count_monomials(frame, degree - 1)
        terms = float(np.count_nonzero(program.lift) / program.dimension)
        terms = min(math.exp(min(degree * math.log(terms), 70)), moments) + degree
        entries = int(terms * sum(order**2 * count for order, count in orders.items()))
        entries += equalities * moments + frame.order**2 * count_monomials(frame, level)
        blocks = {order: count for order, count in orders.items() if order > 1 and count}
        return Size(moments, orders.get(1, 0), blocks, equalities + 1, entries)

    def build(self, program: CopositiveProgram, level: int, budget: Budget) -> "MomentRelaxation":
        return MomentRelaxation(Quotient(program, self.blocks(program.dimension, level), level, budget))


class MomentRelaxation(Relaxation):
    """Minimise y(weight^r f) with y(weight^r g) = 1, over the functionals y of a `Quotient`."""

    conic: ConicProgram

    def __init__(self, quotient: Quotient) -> None:
        self.quotient, program = quotient, quotient.program
        frame = program.frame
        self.weight = Weight.of(program)
        coordinates = np.eye(frame.order)
        coordinates[0] = program.unit @ program.lift
        pairs = np.sort(np.indices((frame.order, frame.order)).reshape(2, -1).T, axis=1)
        factors = np.hstack([np.full((len(pairs), quotient.degree - 2), frame.order), pairs])
        forms = sparse.csr_array(np.vstack([coordinates, self.weight.form]))
        self.entries: Sparse = quotient.rows(forms, factors)
        """Row i · order + j is weight^r t_i t_j, so y maps to a matrix that stands for tt'/g."""
        self.cuts = Cuts.none()
        self._assemble()

    def functional(self, matrix: Floats) -> Floats:
        """The polynomial weight^r t'Mt."""
        return matrix.ravel() @ self.entries

    def with_cuts(self, cuts: Cuts) -> "MomentRelaxation":
        tighter = copy.copy(self)
        tighter.cuts = Cuts.join([self.cuts, cuts])
        tighter._assemble()
        return tighter

    def _assemble(self) -> None:
        quotient, frame, cuts = self.quotient, self.quotient.program.frame, self.cuts
        terms = (cuts.coefficient, cuts.first * frame.order + cuts.second, cuts.start)
        rows = sparse.csr_array(terms, (len(cuts), frame.order**2)) @ self.entries
        kept, self._cut_scales = quotient.distinct(rows)
        self.cuts = cuts[kept]
        cost, normalisation = self.functional(frame.numerator), self.functional(frame.denominator)
        self._scales = tuple(np.abs(row).max() or 1.0 for row in (cost, normalisation))
        parts = [
            sparse.vstack(
                [sparse.csr_array(normalisation[None] / self._scales[1]), quotient.equalities], "csr"
            ),
            sparse.vstack([quotient.inequalities, sparse.diags_array(self._cut_scales) @ rows[kept]], "csr"),
            *(block.rows for block in quotient.blocks),
        ]
        self._used = np.unique(np.concatenate([np.flatnonzero(cost), *(part.indices for part in parts)]))
        if self._used.size < cost.size:
            parts = [part[:, self._used] for part in parts]
        right_side = np.eye(1, parts[0].shape[0])[0]
        self.conic = ConicProgram(
            cost[self._used] / self._scales[0], parts[0], right_side, parts[1], parts[2:]
        )

    def interpret(self, solution: ConicSolution | None, denominator: DenominatorRange | None) -> Outcome:
        assert solution is not None
        solution = solution.checked(self.conic)
        status, proof, matrix, estimate = solution.status, None, None, -math.inf
        frame = self.quotient.program.frame
        if solution.equality_duals is not None:
            ratio, multipliers = self._multipliers(solution)
            estimate = math.inf if status == "infeasible" else ratio
            if denominator is not None and not (frame.kind == Kind.RAY).any():
                proof = prove(self, ratio, *multipliers, denominator, empty=status == "infeasible")
        if solution.primal is not None and status not in ("infeasible", "unbounded"):
            matrix = (self.entries[:, self._used] @ solution.primal).reshape(frame.order, frame.order)
            matrix = matrix / matrix[0, 0] if np.isfinite(matrix).all() and matrix[0, 0] > 0 else None
        return Outcome(status, estimate, proof, matrix, None, solution.iterations, solution.message)

    def _multipliers(
        self, solution: ConicSolution
    ) -> tuple[float, tuple[Floats, Floats, Floats, list[Floats]]]:
        """The duals in the scale of the numerator, and exactly inside their cones."""
        assert solution.equality_duals is not None and solution.inequality_duals is not None
        scale = self._scales[0]
        signed = np.maximum(solution.inequality_duals, 0) * scale
        products, cuts = np.split(signed, [len(self.quotient.products)])
        factors = []
        for dual in solution.block_duals:
            values, vectors = np.linalg.eigh((dual + dual.T) * (scale / 2))
            factors.append(vectors[:, values > 0] * np.sqrt(values[values > 0]))
        ratio = float(solution.equality_duals[0] * scale / self._scales[1])
        return ratio, (solution.equality_duals[1:] * scale, products, cuts * self._cut_scales, factors)
