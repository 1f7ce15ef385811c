"""Many new limits at once, and those that single rows imply."""

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.standard import Box, Model
from hierarchy_core.certificates.checker.ternary import settle


def propagated(model: Model, box: Box, record: Record) -> Box:
    """The box with many new limits, each of which a single row implies."""
    limits = Limits(model, record)
    rows = record.indices("rows", model.targets - model.size, limits.targets.size)
    # The limit's own term, among those of its row's identity Σ c_j target_j = 0.
    codes, wanted = model.identity_codes, rows * model.targets + limits.targets
    own = np.minimum(np.searchsorted(codes, wanted), codes.size - 1)
    require((codes[own] == wanted).all(), "a limit is derived from a row in which its target does not occur")
    weights = model.identities.values[own]
    # |c| · sign · target is the sum of the other terms, each taken in this direction.
    keys, group = np.unique(2 * rows + ((weights.ints > 0) != (limits.signs > 0)), return_inverse=True)
    owner, entries = model.entries_of(keys // 2)
    values = model.identities.values[entries] * Dyadic.of(2 * (keys % 2) - 1)[owner]
    targets = model.identities.index[entries, 1]
    ends = np.where(values.ints > 0, box.upper[targets], box.lower[targets])
    far = np.where(limits.signs > 0, box.lower[limits.targets], -box.upper[limits.targets])
    most = (values * Dyadic.of(np.where(np.isinf(ends), 0, ends))).gathered(owner, keys.size)[group]
    most = most + abs(weights) * Dyadic.of(np.where(np.isinf(far), 0, far))
    bounded = np.bincount(owner, np.isinf(ends), keys.size)[group] == np.isinf(far)
    spare = (abs(weights) * limits.beyond - most).ints
    implied = bounded & np.where(model.integral[limits.targets], spare > 0, spare >= 0)
    require(implied.all(), "a row does not imply the limit that is derived from it")
    return limits.on(box)


class Limits:
    """sign · target <= sign · value, for the "sides" 2 · target + (1 for an upper limit) of a record."""

    def __init__(self, model: Model, record: Record) -> None:
        self._model, sides = model, record.indices("sides", 2 * model.targets, None)
        self.targets, self.signs = sides // 2, 2 * (sides % 2) - 1
        self._reach, whole = self.signs * record.reals("values", sides.size), model.integral[self.targets]
        require((self._reach == np.floor(self._reach))[whole].all(), "an integer has a limit that is none")
        self.beyond = Dyadic.of(self._reach) + Dyadic.of(whole)
        """Points that are cut off have sign · target at least this, and above it unless it is integral."""

    def on(self, box: Box) -> Box:
        """The part of a box within these limits."""
        lower, upper, above = box.lower.copy(), box.upper.copy(), self.signs > 0
        np.minimum.at(upper, self.targets[above], self._reach[above])
        np.maximum.at(lower, self.targets[~above], -self._reach[~above])
        settle(self._model.ternary, lower, upper)
        return Box(lower, upper)
