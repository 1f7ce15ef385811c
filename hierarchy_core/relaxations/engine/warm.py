"""Starting points: the middle of a box, or the end of the solve on a box around it."""

from dataclasses import dataclass, replace

import numpy as np

from hierarchy_core.relaxations.engine.interface import Iterate
from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.standard_form.cuts import Cuts
from hierarchy_core.standard_form.frame import Frame, Kind


def cold_start(frame: Frame, identities: int) -> Iterate:
    """The moments of independent coordinates, as sparse as the equalities suggest."""
    signed = frame.signed
    mean = np.where(signed, 0.0, 0.5)
    mean[0] = 1
    if frame.equalities.size:
        rows = frame.forms[frame.equalities]
        mean[1:] -= np.linalg.lstsq(rows[:, 1:], rows @ mean)[0]
        mean = np.clip(mean, np.where(signed, -1, 0), 1)
    squares = np.where(
        signed, mean[frame.square], np.where(frame.kind == Kind.BINARY, mean, mean * (1 + mean) / 2)
    )
    matrix = np.outer(mean, mean)
    np.fill_diagonal(matrix, np.maximum(squares, mean**2))
    return Iterate(matrix, np.zeros_like(matrix), 0.0, np.zeros(identities), np.zeros(0))


@dataclass(frozen=True, eq=False)
class WarmStart:
    """An iterate and its cuts, with enough of their frame to carry them into a smaller one without digits."""

    variable: Ints
    offset: Floats
    scale: Floats
    """Variable `variable[k]` is `offset[k] + scale[k] * t[k]`."""
    kind: Ints
    identities: Cuts
    cuts: Cuts
    iterate: Iterate
    on_rows: tuple[Floats, Floats]
    """The multipliers of the quadratic equalities, and of the limits of the other quadratic rows."""

    @classmethod
    def of(cls, frame: Frame, identities: Cuts, cuts: Cuts, iterate: Iterate) -> "WarmStart":
        """Keep the cuts that have a multiplier. The iterate has those of `identities`, then of equalities."""
        active = np.flatnonzero((iterate.multipliers > 0) & ~cuts.are_rows)
        own, equal = np.split(iterate.identity_multipliers, [len(identities)])
        on_rows = equal, iterate.multipliers[cuts.are_rows]
        iterate = replace(iterate, identity_multipliers=own, multipliers=iterate.multipliers[active])
        return cls(frame.variable, *_affine(frame), frame.kind, identities, cuts[active], iterate, on_rows)

    @property
    def bytes(self) -> int:
        """About how much memory this takes."""
        return 2 * self.iterate.matrix.nbytes + 32 * self.cuts.first.size + 64 * len(self.cuts) + 2000

    def carried_into(self, frame: Frame, identities: Cuts) -> tuple[Cuts, Iterate]:
        """The cuts and the iterate in the coordinates of a smaller box."""
        old = self.iterate
        # The old coordinates in terms of the new ones: each is a constant plus a multiple of one.
        embedding = frame.transform[self.variable + 1] / self.scale[:, None]
        embedding[:, 0] -= self.offset / self.scale
        offset, scale = _affine(frame)
        source = np.zeros(frame.model.size + 1, np.int64)
        source[self.variable + 1] = np.arange(self.variable.size)
        source = source[frame.variable + 1]
        if frame.anchor:  # any variable that it stands for will do, and the old anchor is one
            source[frame.anchor] = np.flatnonzero(embedding[:, frame.anchor])[0]
        restriction = np.zeros((frame.order, self.variable.size))
        slopes = embedding[source, np.arange(frame.order)]
        restriction[np.arange(frame.order), source] = 1 / slopes
        restriction[1:, 0] = -embedding[source[1:], 0] / slopes[1:]
        matrix = restriction @ old.matrix @ restriction.T

        image = (
            1 + np.argmax(np.abs(embedding[:, 1:]), axis=1)
            if frame.order > 1
            else np.zeros(len(embedding), int)
        )
        image[~embedding[:, 1:].any(axis=1)] = 0
        factor = embedding[np.arange(image.size), image]
        stretched = (self.kind == Kind.INTERVAL) & (factor != 1) & (image > 0)
        factor[stretched] = 1  # the same cut holds in the new range, unless it relies on the steps
        spoilt = (stretched & frame.model.integer[self.variable]) | (factor != np.rint(factor))
        spoilt |= (self.kind == Kind.INTERVAL) & (image == 0)
        cuts, multipliers = self._carried_cuts(frame, image, factor, spoilt)

        keys = (
            identities.first[identities.start[1:] - 1] * frame.order
            + identities.second[identities.start[1:] - 1]
        )
        last = self.identities.start[1:] - 1
        moved = image[self.identities.first[last]] * frame.order + image[self.identities.second[last]]
        inherited = np.bincount(moved, old.identity_multipliers, frame.order**2)[keys].astype(float)
        slack = embedding.T @ old.slack @ embedding
        return cuts, Iterate(matrix, slack, old.ratio, inherited, multipliers, old.step)

    def _carried_cuts(
        self, frame: Frame, image: Ints, factor: Floats, spoilt: np.ndarray
    ) -> tuple[Cuts, Floats]:
        """RLT products are made anew; in other cuts, fixed values are put in."""
        cuts, multipliers, order = self.cuts, self.iterate.multipliers, self.variable.size
        forms = np.arange(2 * order + 2 * frame.model.matrix.shape[0])
        forms = np.r_[
            np.where(image.repeat(2) > 0, 2 * image.repeat(2) + forms[: 2 * order] % 2, 0),
            forms[2 * order :] + 2 * (frame.order - order),
        ]
        useful = np.zeros(len(frame.forms), bool)
        useful[frame.inequalities] = True
        is_rlt = cuts.factors[:, 0] >= 0
        products = np.flatnonzero(is_rlt)
        pairs = np.sort(forms[cuts.factors[products]], axis=1)
        # A limit that has become 0 = 0 takes its RLT products with it; a constant one leaves the other.
        constant = np.r_[
            np.column_stack([factor + (self.kind == Kind.SIGN), 1 - factor]).ravel(),
            np.ones(forms.size - 2 * order),
        ]
        constant[0] = 1
        weights = np.where(forms[cuts.factors[products]] == 0, constant[cuts.factors[products]], 1).prod(
            axis=1
        )
        kept = useful[pairs].all(axis=1) & (pairs[:, 0] < pairs[:, 1]) & (weights > 0)
        others = np.flatnonzero(~is_rlt & (cuts.totals(spoilt[cuts.first] | spoilt[cuts.second]) == 0))
        rest = cuts[others]
        coefficient = rest.coefficient * factor[rest.first] * factor[rest.second]
        rest = Cuts.collect(rest.owner, image[rest.first], image[rest.second], coefficient, rest.factors)
        joined = Cuts.join([Cuts.products(frame, pairs[kept]), rest])
        weights = np.r_[(multipliers[products] * weights)[kept], multipliers[others]] * joined.norms
        alive = np.flatnonzero(joined.totals(joined.first) > 0)
        _, heads, group = np.unique(joined.signatures[alive], return_index=True, return_inverse=True)
        return joined[alive[heads]], np.bincount(group, weights[alive], heads.size) / joined.norms[
            alive[heads]
        ]


def _affine(frame: Frame) -> tuple[Floats, Floats]:
    rows = frame.variable + 1
    offset = frame.transform[rows, 0]
    offset[0] = 0
    return offset, frame.transform[rows, np.arange(frame.order)]
