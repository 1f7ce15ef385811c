"""One box of a search as a node bound sees it, with the ways to a certified bound and to better points."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from hierarchy_core.certificates.records import (
    DiagonalProof,
    DualProof,
    EnumerationProof,
    Proof,
    TrustedProof,
)
from hierarchy_core.relaxations.conic import Size
from hierarchy_core.relaxations.engine.certify import Certifier
from hierarchy_core.relaxations.engine.cutting import WhileRising, cutting_loop
from hierarchy_core.relaxations.engine.relaxer import Relaxer
from hierarchy_core.relaxations.memory import dense_memory
from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.errors import PluginError
from hierarchy_core.search.bounds.branching import branch
from hierarchy_core.search.bounds.diagonal import diagonal_proof
from hierarchy_core.search.bounds.enumeration import count_points, try_all
from hierarchy_core.search.bounds.lagrangian import Lagrangian, lagrangian
from hierarchy_core.search.bounds.listing import list_points
from hierarchy_core.search.bounds.result import NodeResult
from hierarchy_core.search.bounds.workspace import Workspace
from hierarchy_core.standard_form.cuts import CutFamily, Cuts
from hierarchy_core.standard_form.farkas import refute_by
from hierarchy_core.standard_form.frame import Frame
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.split_cuts import split_cut
from hierarchy_core.standard_form.steps import (
    DenominatorRange,
    LagrangianProof,
    LinearProof,
    Narrowing,
    SplitCut,
)

_Kept = TypeVar("_Kept")

_ROUNDING_PERIOD = 16  # rounds of the cutting loop between two roundings of its matrix
_FIRST_BOUND = 1 / 60  # the share of a full solve after which the engine has a useful bound


@dataclass(eq=False)
class Subproblem:
    """Minimise `model` on `box`, where the denominator is positive and within `denominator`."""

    model: Model
    box: Box
    denominator: DenominatorRange
    budget: Budget
    _workspace: Workspace = field(repr=False)
    record: Callable[[Proof | None], None] = field(repr=False)
    """Takes a proof on the way, which then counts even if the budget ends before the bound returns."""
    report: Callable[[], object] = field(repr=False)
    """Lets the search show its progress and save its checkpoint."""
    warm: Any = None
    """What the same node bound returned as `warm` on the box around this one."""
    _follow: Callable[[Narrowing, Box], bool] | None = field(default=None, repr=False)
    _lagrangian: Lagrangian | None = field(default=None, init=False, repr=False)

    @property
    def root(self) -> Box:
        """The box of the whole search."""
        return self._workspace.root

    @property
    def cuts(self) -> list[CutFamily]:
        """The cut families that the run asks for."""
        return self._workspace.families

    @property
    def incumbent(self) -> float:
        """The value of the best point so far; infinite without one."""
        return float(self._workspace.finder.incumbent.value)

    @property
    def best_point(self) -> Floats | None:
        """The best point so far, in the user's variables. It may lie outside the box."""
        x = self._workspace.finder.incumbent.x
        return None if x is None else x.copy()

    @property
    def cutoff(self) -> float:
        """A bound above this closes the box. It falls when a better point is found."""
        return self._workspace.pruning.cutoff(self.denominator)

    @property
    def small(self) -> float:
        """An objective below this counts as this in a relative gap."""
        return self._workspace.pruning.small

    @cached_property
    def points(self) -> float:
        """How many points the box holds at most; infinite with a continuous range."""
        return count_points(self.model, self.box)

    @cached_property
    def frame(self) -> Frame:
        """Dense coordinates t for the box, with f = t'Ft and g = t'Gt."""
        return Frame(self.model, self.box, self._workspace.layout)

    @property
    def frame_memory(self) -> float:
        """The bytes that a relaxation in `frame` needs."""
        return dense_memory(self.model)

    @property
    def relax_seconds(self) -> float:
        """A guess at the time that `relax` takes to its first useful bound."""
        model, backend = self.model, self._workspace.backend
        order = model.user_size if model.is_sign_symmetric else model.size
        size = Size(order**2 // 2, blocks={order + 1: 1})
        seconds = backend.seconds(size) if backend else 0.0
        return _FIRST_BOUND * (seconds if seconds < np.inf else 1.0) * model.size / order

    def shared(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        """What `make` returned at the first call with this key, in this search and this process."""
        if key not in (kept := self._workspace.kept):
            kept[key] = make()
        return kept[key]

    def offer(self, x: Floats) -> bool:
        """Keep x if it is feasible, or all but, and the best so far. Returns whether it was kept."""
        return self._workspace.finder.offer(self._point(x))

    def improve(self, x: Floats, moves: int = 0) -> None:
        """Round x, take so many moves of a local search from there, and keep the point if it is the best."""
        self._workspace.finder.improve(self._point(x), moves, self.budget)

    def certify_linear(
        self, ratio: float, multipliers: Floats, slopes: Floats | None = None, quadratic: Floats | None = None
    ) -> LagrangianProof | None:
        """The bound from a multiplier for each row, as a linear program for min f - ratio · g has them.

        A positive one leans on the row's lower limit; `quadratic` has those of the quadratic rows. `slopes`
        has a row (a, b) for each of `model.products`: that product, with its coefficient, is to be bounded
        below by a plane a x + b y + c. An infinite ratio leaves f and g out, as for a dual ray.
        """
        model, y = self.model, self._multipliers(multipliers)
        if slopes is not None and np.shape(slopes) != (len(model.products), 2):
            raise PluginError(f"a node bound gave slopes of shape {np.shape(slopes)}; give two for a product")
        z = None if quadratic is None else self._multipliers(quadratic, model.products.lower.size)
        self._lagrangian = lagrangian(model, self.box, self.denominator, float(ratio), y, slopes, z)
        return self._lagrangian.proof if self._lagrangian else None

    def narrowing(self, share: float = 0.5) -> Narrowing | None:
        """Fixing by the reduced costs of the last `certify_linear`, if its ratio is above the cutoff.

        A continuous range is narrowed only if it then keeps less than this `share`.
        """
        last = self._lagrangian
        if last is None or not (last.proof.ratio > self.cutoff or last.proof.ratio == np.inf):
            return None
        return last.narrowing(self.model, self.box, share)

    def narrow(self, step: Narrowing | None) -> bool:
        """Apply a `narrowing` to `box` now, so that later proofs build on it. Returns whether it did."""
        if step is None or self._follow is None or not self._follow(step, self.box):
            return False
        self._lagrangian = None
        for name in ("points", "frame", "_certifier"):
            vars(self).pop(name, None)
        return True

    def list_points(self, most: int, *, partly: bool = False) -> LagrangianProof | None:
        """Try the integer points that the last `certify_linear` leaves in doubt, if there are `most` or so.

        If none is better than the incumbent, that proves its ratio. `partly` tries the likeliest in any case.
        """
        last, best = self._lagrangian, self._workspace.finder.incumbent
        return list_points(self.model, self.box, last, best, most, partly, self.budget) if last else None

    def certify_cut(
        self, row: Floats, split: Floats, end: float, below: tuple[float, Floats], above: tuple[float, Floats]
    ) -> SplitCut | None:
        """row'x >= limit on the root box, with the best limit that holds on each side of split'x = end + 1/2.

        `split` has whole numbers on integer variables. Each side has a weight for its own inequality, and
        multipliers of the rows as in `certify_linear`.
        """
        sides = [(float(weight), self._multipliers(y)) for weight, y in (below, above)]
        if not np.shape(row) == np.shape(split) == (self.model.size,):
            raise PluginError(
                f"a node bound gave a cut of the wrong size; give {self.model.size} numbers twice"
            )
        return split_cut(self.model, self.root, np.asarray(row, float), np.asarray(split, float), end, sides)

    def refute(
        self, multipliers: Floats, slopes: Floats | None = None, quadratic: Floats | None = None
    ) -> LinearProof | LagrangianProof | None:
        """A proof that the rows leave no point, from a dual ray in the terms of `certify_linear`."""
        if quadratic is not None and np.any(quadratic):
            proof = self.certify_linear(np.inf, multipliers, slopes, quadratic)
            return proof if proof is not None and proof.bound == np.inf else None
        y = self._multipliers(multipliers)
        return refute_by(self.model, self.box, y) if np.isfinite(y).all() else None

    def certify(self, ratio: float, cuts: Cuts | None = None, multipliers: Any = ()) -> DualProof | None:
        """The bound that follows if F - ratio · G - Σ multiplier · cut is about semidefinite in `frame`.

        The cuts must hold on the box, as `Cuts.products` do. A negative multiplier counts as 0.
        """
        cuts, weights = Cuts.none() if cuts is None else cuts, np.maximum(np.asarray(multipliers, float), 0)
        if weights.shape != (len(cuts),):
            raise PluginError(
                f"a node bound gave {weights.size} multipliers for {len(cuts)} cuts; give one each"
            )
        return self._certifier.prove(float(ratio), cuts, weights)

    def trust(self, bound: float) -> TrustedProof:
        """A bound with no proof, in a run with certify=False. The result is then not certified."""
        if not self._workspace.trusting:
            raise PluginError("a node bound gave a bound with no proof; it needs `trusted` and certify=False")
        return TrustedProof(float(bound))

    def certify_diagonal(self, weights: Floats) -> DiagonalProof:
        """The best bound from splitting each product into two squares, in the ratio of positive weights."""
        return diagonal_proof(self.model, self.box, self.denominator, np.asarray(weights, float))

    def enumerate(self) -> EnumerationProof:
        """Try every point, of which there may be 65,536 at most. None is then better than the incumbent."""
        workspace, best = self._workspace, self._workspace.finder.incumbent
        try_all(
            self.model, self.box, best, lambda: workspace.pruning.threshold(self.denominator), self.budget
        )
        return EnumerationProof(best.value)

    def relax(self, frame: Frame | None = None, forms: Ints | None = None, *, rlt: bool = True) -> NodeResult:
        """Run the matrix backend under these limits and, with `rlt`, their products; with the run's cuts."""
        workspace, finder, size = self._workspace, self._workspace.finder, self.model.user_size
        assert workspace.backend is not None
        frame = frame or self.frame
        carries = rlt and frame.layout == workspace.layout
        warm = self.warm if carries else None
        forms = frame.inequalities if forms is None else forms
        relaxer = Relaxer(
            frame,
            workspace.backend,
            forms,
            self.denominator,
            finder.random,
            products=rlt,
            ranges=True,
            warm=warm,
        )
        first, recorded = warm is None, -np.inf

        def between() -> None:
            nonlocal recorded
            if relaxer.bound > recorded:
                recorded = relaxer.bound
                self.record(relaxer.proof())
            doubled = relaxer.rounds.bit_count() == 1
            if (first and doubled) or relaxer.rounds % _ROUNDING_PERIOD == 0:
                finder.from_matrix(frame, relaxer.iterate.matrix, 3, 2 * size, self.budget)
            if first and size > 100:
                finder.from_random(size // 100, 10 * size, self.budget)
            self.report()

        try:
            status = cutting_loop(
                relaxer, WhileRising(first), self.cuts, lambda: self.cutoff, between, self.budget
            )
            if status == "stalled":
                relaxer.certify()
        except Stopped:
            relaxer.certify()
            raise
        finally:
            self.record(relaxer.proof())
        iterate = relaxer.iterate
        if relaxer.bound > self.cutoff or relaxer.bound == np.inf or not np.isfinite(iterate.slack).all():
            return NodeResult(iterations=relaxer.iterations)
        warm = relaxer.warm_start() if carries else None
        estimate = min(iterate.ratio, relaxer.value)
        fields = {"warm": warm, "iterations": relaxer.iterations}
        return self.from_matrix(frame, iterate.matrix, estimate, relaxer.pressure, **fields)

    def from_matrix(
        self, frame: Frame, matrix: Floats, estimate: float, pressure: Floats | None = None, **fields: Any
    ) -> NodeResult:
        """Round a matrix that stands for tt', and branch where it is furthest from having rank 1.

        `pressure` is the matrix of Σ multiplier · row over the quadratic rows, if that is known.
        """
        samples = 8 if self.warm is None else 1
        self._workspace.finder.from_matrix(frame, matrix, samples, 2 * self.model.user_size, self.budget)
        return NodeResult(split=branch(frame, matrix, estimate, pressure), estimate=estimate, **fields)

    def _point(self, x: Floats) -> Floats:
        if np.shape(x) != (size := self.model.user_size,):
            raise PluginError(f"a node bound gave a point of shape {np.shape(x)}; give {size} numbers")
        return np.asarray(x, float)

    def _multipliers(self, given: Floats, count: int | None = None) -> Floats:
        y, count = np.asarray(given, float), self.box.lower.size - self.model.size if count is None else count
        if y.shape != (count,):
            raise PluginError(f"a node bound gave {y.size} multipliers for {count} rows; give one each")
        return y

    @cached_property
    def _certifier(self) -> Certifier:
        return Certifier(self.frame, self.denominator, np.ones(self.frame.order))
