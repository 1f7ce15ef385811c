"""Cuts on one or two integer variables."""

import numpy as np

from hierarchy_core.extend import CutFamily, Cuts, Kind, Separation

_WIDEST = 10**6  # beyond this the coefficients of a split cut would be rounded


class Pair(CutFamily):
    """For ternary variables, |x_i x_j| <= x_i². The cone dnn implies these; sdp does not."""

    name = "pair"

    def separate(self, request: Separation) -> Cuts:
        kind = request.frame.kind
        own = np.flatnonzero((kind == Kind.TERNARY) | (kind == Kind.SIGN))
        matrix = request.matrix[np.ix_(own, own)]
        found = request.most_violated(np.abs(matrix) - np.diag(matrix)[:, None])
        i, j = own[np.array(np.divmod(found, max(own.size, 1)))]
        weights = np.column_stack([np.ones(i.size), -np.sign(request.matrix[i, j])])
        return Cuts.from_terms(np.column_stack([i, i]), np.column_stack([i, j]), weights)


class Split(CutFamily):
    """An integer v = x_i or x_i ± x_j is not between k and k + 1: (v - k)(v - k - 1) >= 0."""

    name = "split"
    in_search = True

    def separate(self, request: Separation) -> Cuts:
        frame, matrix = request.frame, request.matrix
        ternary = (frame.kind == Kind.TERNARY) & (frame.even == frame.order)
        steps = np.where(ternary, 1.0, np.where(frame.steps <= _WIDEST, frame.steps, 0.0))
        if not steps.any():
            return Cuts.none()
        own = np.r_[0, np.flatnonzero(steps)]  # the constant, with no steps, gives the cuts on one variable
        steps = steps[own]
        mean, products = matrix[0, own] * steps, matrix[np.ix_(own, own)] * np.outer(steps, steps)
        signs = np.array([1.0, -1.0])[:, None, None]
        first = mean[:, None] + signs * mean
        second = np.diag(products)[:, None] + np.diag(products) + 2 * signs * products
        below = np.floor(first)
        violations = np.tril((2 * below + 1) * first - second - below * (below + 1), -1)
        violations[1, :, 0] = 0
        side, i, j = np.unravel_index(request.most_violated(violations), violations.shape)
        k, a, b = below[side, i, j], steps[i], signs.ravel()[side] * steps[j]
        i, j, zero = own[i], own[j], np.zeros(i.size, np.int64)
        return Cuts.from_terms(
            np.column_stack([i, j, i, i, j, zero]),
            np.column_stack([i, j, j, zero, zero, zero]),
            np.column_stack([a * a, b * b, 2 * a * b, -(2 * k + 1) * a, -(2 * k + 1) * b, k * (k + 1)]),
        )
