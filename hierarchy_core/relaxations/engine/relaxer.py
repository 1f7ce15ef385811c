"""One matrix relaxation in progress: its working set of cuts, and its best certified bound."""

import math
from dataclasses import replace

import numpy as np

from hierarchy_core.certificates.records import DualProof
from hierarchy_core.relaxations.engine.certify import Certifier
from hierarchy_core.relaxations.engine.interface import MatrixBackend, MatrixProblem
from hierarchy_core.relaxations.engine.rlt import violated_products
from hierarchy_core.relaxations.engine.warm import WarmStart, cold_start
from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.standard_form.cuts import CutFamily, Cuts, Separation
from hierarchy_core.standard_form.frame import Frame, Kind
from hierarchy_core.standard_form.steps import DenominatorRange

# Dropping each slack cut at once can go round in circles. So after this many rounds, this share may stay.
_LONG, _SLACK = 30, 0.15
_TRIAL = 4  # rounds between two comparisons of the ways to certify


class Relaxer:
    """The relaxation with the limits in `forms`, and with `products` also all their RLT products.

    Most products are slack at the optimum, so they join the working set only when they are violated.
    With `ranges` it has at least McCormick's t (1 - t) >= 0 for each coordinate. The model's quadratic rows
    are linear in the matrix, and are always there.
    """

    def __init__(
        self,
        frame: Frame,
        backend: MatrixBackend,
        forms: Ints,
        denominator: DenominatorRange | None,
        random: np.random.Generator,
        *,
        products: bool,
        ranges: bool = False,
        warm: WarmStart | None = None,
    ) -> None:
        self.frame, self._random = frame, random
        self._discrete, (equal, limited) = Cuts.identities(frame), Cuts.quadratic_rows(frame)
        self._identities, self._limited = Cuts.join([self._discrete, equal]), len(limited)
        self._forms = forms if products else None
        if warm is not None:
            cuts, iterate = warm.carried_into(frame, self._discrete)
        else:
            cuts = Cuts.products(frame, _first_pairs(frame, forms, products or ranges))
            iterate = replace(cold_start(frame, len(self._discrete)), multipliers=np.zeros(len(cuts)))
        on_rows = (np.zeros(len(equal)), np.zeros(len(limited))) if warm is None else warm.on_rows
        self.cuts = Cuts.join([limited, cuts]) if len(limited) else cuts
        self.iterate = replace(
            iterate,
            identity_multipliers=np.concatenate([iterate.identity_multipliers, on_rows[0]]),
            multipliers=np.concatenate([on_rows[1], iterate.multipliers]),
        )
        equalities = frame.forms[frame.equalities]
        rays = bool((frame.kind == Kind.RAY).any())
        bounded = not rays and (products or ranges or not (frame.kind == Kind.INTERVAL).any())
        parts = (frame.numerator, frame.denominator, frame.blocks, equalities, self._identities, bounded)
        self._iteration = backend.start(MatrixProblem(*parts), self.iterate, warm is not None)
        self._replace_cuts(self.cuts, self.iterate.multipliers)
        self._kept = self._limited if products else len(self.cuts)
        self._denominator = None if rays else denominator
        self._weighted: Certifier | None = None
        self._flat: Certifier | None = None
        self._flat_leads, self._ones = False, np.ones(frame.order)
        self._best: DualProof | None = None
        self._last: DualProof | None = None
        self.iterations = self.rounds = 0
        self.bounded = bounded
        self.ceiling = frame.magnitudes[0] / self._denominator.least if self._denominator else math.inf
        """No point has a ratio above this."""

    @property
    def bound(self) -> float:
        """The best certified bound so far; infinite once the box is proved empty."""
        return -math.inf if self._best is None else float(self._best.bound)

    @property
    def last(self) -> float:
        """The bound that was certified last."""
        return -math.inf if self._last is None else float(self._last.bound)

    def proof(self, last: bool = False) -> DualProof | None:
        """The proof of `bound`, or of `last`."""
        if (proof := self._last if last else self._best) is None:
            return None
        used = np.flatnonzero(proof.multipliers)
        return replace(proof, cuts=proof.cuts[used], multipliers=proof.multipliers[used])

    @property
    def value(self) -> float:
        """The ratio at the current matrix, which is not quite feasible."""
        matrix = self.iterate.matrix
        denominator = np.vdot(self.frame.denominator, matrix)
        return float(np.vdot(self.frame.numerator, matrix) / denominator) if denominator > 0 else math.inf

    def advance(self, iterations: int, budget: Budget) -> None:
        """Iterate."""
        self.iterate = self._iteration.advance(iterations, budget)
        self.iterations += iterations
        self.rounds += 1

    def certify(self) -> None:
        """See what the current multipliers prove."""
        if self._denominator is None:
            return
        iterate = self.iterate
        multipliers = np.concatenate([iterate.identity_multipliers, np.maximum(iterate.multipliers, 0)])
        found = [
            (proof, certifier)
            for certifier in self._certifiers(self._denominator)
            if (proof := certifier.prove(iterate.ratio, self._rows, multipliers)) is not None
        ]
        if found:
            proof, certifier = max(found, key=lambda pair: pair[0].bound)
            self._flat_leads = certifier is self._flat
            if proof.bound > self.ceiling:
                proof = certifier.prove(iterate.ratio, self._rows, multipliers, empty=True) or proof
            self._best, self._last = proof if proof.bound > self.bound else self._best, proof

    def _certifiers(self, denominator: DenominatorRange) -> list[Certifier]:
        """The one that did better last time, and now and then both.

        The backend's metric suits errors that are spread over all coordinates. But a bound pays for the
        heaviest coordinate even where the error avoids it, and then equal weights lose far less.
        """
        metric = np.maximum(1.0 if self.iterate.metric is None else self.iterate.metric, self._ones)
        both, chosen = self.rounds % _TRIAL == 0, []
        if both or not self._flat_leads:
            if self._weighted is None or not np.array_equal(metric, self._weighted.metric):
                self._weighted = Certifier(self.frame, denominator, metric)
            chosen.append(self._weighted)
        if both or self._flat_leads:
            self._flat = self._flat or Certifier(self.frame, denominator, self._ones)
            chosen.append(self._flat)
        return chosen

    def separate(self, families: list[CutFamily], limit: int, tolerance: float, budget: Budget) -> float:
        """Swap slack cuts for violated ones. Returns the greatest violation of a new cut of length 1."""
        frame, cuts, iterate = self.frame, self.cuts, self.iterate
        request = Separation(frame, iterate.matrix, limit, tolerance, self._random, budget)
        parts = []
        for family in families:
            parts.append(family.separate(request))
            budget.check()
        if self._forms is not None:
            request = replace(request, limit=max(limit, frame.order**2 // 16), tolerance=tolerance / 2)
            parts.append(violated_products(request, self._forms, cuts))
        budget.check()
        found = Cuts.join(parts)
        if frame.even < frame.order:
            found = found.mirrored(frame.even)
        _, heads = np.unique(np.concatenate([cuts.signatures, found.signatures]), return_index=True)
        new = np.sort(heads[heads >= len(cuts)]) - len(cuts)
        new = new[found.norms[new] > 0]
        if not new.size:
            return 0.0
        budget.check()
        found = found[new]
        violation = float(np.max(-found.values(iterate.matrix) / found.norms))
        kept = (iterate.multipliers > 0) | (cuts.values(iterate.matrix) < 0)
        kept[: self._kept] = True
        if self.rounds > _LONG and np.count_nonzero(~kept) < _SLACK * len(cuts):
            kept[:] = True
        self._replace_cuts(
            Cuts.join([cuts[kept], found]), np.r_[iterate.multipliers[kept], np.zeros(new.size)]
        )
        return violation

    def warm_start(self) -> WarmStart:
        """What the relaxations on parts of this box can start from."""
        return WarmStart.of(self.frame, self._discrete, self.cuts, self.iterate)

    @property
    def pressure(self) -> Floats | None:
        """The matrix of Σ multiplier · row over the quadratic rows; None if there are none."""
        if self.frame.model.quadratic is None:
            return None
        multipliers = np.concatenate([self.iterate.identity_multipliers, self.iterate.multipliers])
        return self._rows.combination(multipliers * self._rows.are_rows, self.frame.order)

    def _replace_cuts(self, cuts: Cuts, multipliers: Floats) -> None:
        self.cuts, self._rows = cuts, Cuts.join([self._identities, cuts])
        self.iterate = replace(self.iterate, multipliers=multipliers)
        self._iteration.set_cuts(cuts, multipliers)


def _first_pairs(frame: Frame, forms: Ints, ranges: bool) -> Ints:
    """Each limit on its own, and t (1 - t) >= 0, which keeps the matrix bounded."""
    if frame.layout.split:
        forms = forms[(forms < 2 * frame.even) | (forms >= 2 * frame.order)]
    pairs = np.column_stack([np.zeros_like(forms), forms])[forms > 0]
    lower = 2 * np.flatnonzero(frame.kind == Kind.INTERVAL)
    lower = lower[np.isin(lower + 1, forms)] if ranges else lower[:0]
    return np.vstack([pairs, np.column_stack([lower, lower + 1])])
