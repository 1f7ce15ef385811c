"""Odd-set inequalities, stated once for every kind of variable.

For an odd number k of signs z_i, (Σ z_i)² >= 1, which is Σ_{i<j} z_i z_j + (k - 1)/2 >= 0. That is linear
in each z_i, so it holds on all of [-1, 1]^k too.
"""

import numpy as np

from hierarchy_core.extend import Cuts, Floats, Frame, Ints, Kind


class Signs:
    """Linear functions of the coordinates with values in [-1, 1], and their products under a matrix.

    They are 1; 2t - 1 for t in [0, 1]; a sign itself; and x + (1 - s) and x - (1 - s) for a ternary x.
    """

    def __init__(self, frame: Frame, matrix: Floats) -> None:
        unit = np.flatnonzero((frame.kind == Kind.BINARY) | (frame.kind == Kind.INTERVAL))
        sign, ternary = np.flatnonzero(frame.kind == Kind.SIGN), np.flatnonzero(frame.kind == Kind.TERNARY)
        # Each function is a constant, plus multiples of two coordinates.
        groups = [np.array([0]), unit, sign, ternary, ternary]
        own, patterns = np.concatenate(groups), [(1, 0, 0), (-1, 2, 0), (0, 1, 0), (1, 1, -1), (-1, 1, 1)]
        weights = np.repeat(patterns, [group.size for group in groups], axis=0)
        slots = 2 if ternary.size else 1
        self._constant = weights[:, 0].astype(float)
        self._coordinates = np.column_stack([own, frame.square[own]])[:, :slots]
        self._weights = weights[:, 1 : 1 + slots].astype(float)
        # One that is all but constant would only repeat the cuts with the constant itself.
        varied = np.abs(self._apply(matrix[:, :1])[:, 0]) < 1 - 2e-3
        varied[0] = True
        self._constant, self._coordinates = self._constant[varied], self._coordinates[varied]
        self._weights = self._weights[varied]
        self.products: Floats = np.ascontiguousarray(self._apply(self._apply(matrix).T))
        """Entry (i, j) stands for z_i z_j."""

    def _apply(self, matrix: Floats) -> Floats:
        return self._constant[:, None] * matrix[0] + np.einsum(
            "is,isj->ij", self._weights, matrix[self._coordinates]
        )

    def cuts(self, members: Ints, signs: Floats) -> Cuts:
        """The inequality of each row of distinct `members`, each taken with its sign."""
        size, slots = members.shape[1], self._weights.shape[1]
        constant = self._constant[members] * signs
        coordinates = self._coordinates[members].reshape(-1, size * slots)
        weights = (self._weights[members] * signs[:, :, None]).reshape(-1, size * slots)
        owner = np.arange(size * slots) // slots
        a, b = np.nonzero(owner[:, None] > owner)
        total = constant.sum(axis=1, keepdims=True)
        zero = np.zeros((len(members), size * slots + 1), np.int64)
        return Cuts.from_terms(
            np.hstack([coordinates[:, a], coordinates, zero[:, :1]]),
            np.hstack([coordinates[:, b], zero]),
            np.hstack(
                [
                    weights[:, a] * weights[:, b],
                    weights * (total - constant[:, owner]),
                    (total**2 - np.square(constant).sum(axis=1, keepdims=True) + size - 1) / 2,
                ]
            ),
        )
