"""Quadratic rows that are second-order cones: u'Mu <= κ x_p x_q, with u = (1, x) and x_p, x_q >= 0.

Let M - D be semidefinite for a diagonal D, whose negative terms D_i u_i² add up to at least -b on the box.
For any v, and any r that is 0 unless D_i > 0, the inequality of Cauchy and Schwarz gives

    v'(M - D)u - r'u <= √(C (κ x_p x_q + b)),   where C = v'(M - D)v + Σ r_i² / D_i.

That is at most α x_p + β x_q + e, if 4αβ >= κC, and if e² >= Cb or 4 e² κ x_p x_q >= Cb² on the box.
"""

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.convex import Convex, reciprocals, times
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.semidefinite import require_semidefinite, symmetric
from hierarchy_core.certificates.checker.standard import Box, Model
from hierarchy_core.certificates.checker.terms import Terms
from hierarchy_core.runtime.arrays import Floats, Ints


def with_planes(convex: Convex, linear: Dyadic, box: Box, proof: Record, unit: Dyadic) -> Dyadic:
    """A linear function of u, plus a positive `unit` times a proof's `planes`, which are at most 0."""
    if "planes" not in proof:
        return linear
    planes = proof.record("planes")
    return _Cones.of(convex, planes.record("cones")).added(linear, box, planes, unit)


class _Cones:
    """The sides that a record names. An *entry* is a symbol of one cone, and each v has a number for it."""

    def __init__(
        self,
        model: Model,
        sides: Ints,
        heads: Ints,
        scales: Floats,
        owners: Ints,
        symbols: Ints,
        diagonal: Floats,
    ) -> None:
        self._heads, self._scales, self._owners = heads.reshape(2, -1), Dyadic.of(scales), owners
        self._symbols, self._diagonal, self._inverses = symbols, diagonal, reciprocals(diagonal)
        blocks = [Terms.of(np.zeros(0), 0, 0)]
        for k, side in enumerate(sides.tolist()):
            surplus = model.quadratic.weighted(np.array([side // 2]), np.array([-1.0 if side % 2 else 1.0]))
            own, places = np.flatnonzero(owners == k), np.full(model.size + 1, -1)
            product = Terms.of(scales[k], *self._heads[:, k] + 1)
            rest = symmetric(
                Terms.join([-surplus, product, Terms.of(-diagonal[own], symbols[own], symbols[own])])
            )
            require_semidefinite(rest)
            places[symbols[own]] = own
            require((places[rest.index] >= 0).all(), "a cone lacks one of its variables")
            blocks.append(Terms(places[rest.index], rest.values))
        self._matrix = Terms.join(blocks)

    @classmethod
    def of(cls, convex: Convex, record: Record) -> "_Cones":
        """From the field `cones` of the planes."""
        model = convex.model
        sides = record.indices("sides", 2 * len(model.quadratic), None)
        owners = record.indices("owners", sides.size, None)
        key = (
            sides,
            record.indices("heads", model.size, 2 * sides.size),
            record.multipliers("scales", sides.size),
            owners,
            record.indices("symbols", model.size + 1, owners.size),
            record.reals("diagonal", owners.size),
        )
        cones: _Cones = convex.once(lambda: cls(model, *key), "cones", *key)
        return cones

    def added(self, linear: Dyadic, box: Box, record: Record, unit: Dyadic) -> Dyadic:
        """Each r is what cancels the variables of the `absorbed` entries in the sum."""
        owners, symbols, heads, count = self._owners, self._symbols, self._heads, self._heads.shape[1]
        v, absorbed = (
            Dyadic.of(record.reals("points", owners.size)),
            record.indices("absorbed", owners.size, None),
        )
        shares, losses = (
            Dyadic.of(record.multipliers("shares", 2 * count)),
            Dyadic.of(record.multipliers("losses", count)),
        )
        v, shares, losses = v * unit, shares * unit, losses * unit
        require((box.lower[heads] >= 0).all(), "a variable that limits a cone can be negative")
        product = times(self._matrix, v, owners.size)
        places = np.r_[symbols, heads.ravel() + 1, np.zeros(count, int)]
        linear = linear + Dyadic.join([product, -shares, -losses]).gathered(places, linear.ints.size)
        gone = symbols[absorbed]
        is_proper = (self._diagonal[absorbed] > 0).all() and np.unique(gone).size == gone.size
        require(is_proper, "a cone cannot absorb the slope of a variable")
        terms = Dyadic.join([v * product, linear[gone] * linear[gone] * self._inverses[absorbed]])
        needed, four = terms.gathered(np.r_[owners, owners[absorbed]], count), Dyadic.of(4)
        spare = four * shares[:count] * shares[count:] - self._scales * needed
        require((spare.ints >= 0).all(), "a plane cuts into its cone")
        bent = np.flatnonzero(self._diagonal < 0)
        reach = Dyadic.of(np.r_[1, np.maximum(np.abs(box.lower), np.abs(box.upper))][symbols[bent]])
        defects = (Dyadic.of(-self._diagonal[bent]) * reach * reach).gathered(owners[bent], count)
        least = self._scales * Dyadic.of(box.lower[heads[0]]) * Dyadic.of(box.lower[heads[1]])
        anywhere = losses * losses - needed * defects
        off_apex = four * losses * losses * least - needed * defects * defects
        require(
            ((anywhere.ints >= 0) | (off_apex.ints >= 0)).all(),
            "a plane leaves no room for its cone's defect",
        )
        return linear.where(~np.isin(np.arange(linear.ints.size), gone))
