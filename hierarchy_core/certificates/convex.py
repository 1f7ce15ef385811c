"""The proofs that rest on convexity, and their fields in a certificate. See docs/mathematics.md."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from hierarchy_core.certificates.packing import Fields
from hierarchy_core.runtime.arrays import Floats, Ints


class _Sealed:
    """Has read-only copies of its arrays, since what is proved about such a record is remembered."""

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if isinstance(value, np.ndarray | list):
                object.__setattr__(self, name, copy := np.array(value))
                copy.flags.writeable = False


@dataclass(frozen=True, eq=False)
class Curvature(_Sealed):
    """H + Σ penalties_r a_r a_r' - diag(`diagonal`) is semidefinite, without the `fixed` rows and columns.

    H is the matrix of f - ratio · g, and a_r is row r of the model.
    """

    diagonal: Floats
    fixed: Ints | None = None
    penalties: Floats | None = None


@dataclass(frozen=True, eq=False)
class RowCurvature(_Sealed):
    """Sides c(x) <= 0 of quadratic rows, each with a diagonal D that leaves its matrix semidefinite."""

    sides: Ints
    """2r for the lower limit of quadratic row r, and 2r + 1 for the upper one."""
    owners: Ints
    """For each entry of `diagonal`: the place of its side among those."""
    variables: Ints
    diagonal: Floats


@dataclass(frozen=True, eq=False)
class ConeCurvature(_Sealed):
    """Sides u'Mu <= scale · x_p x_q of quadratic rows, each with a diagonal D that leaves M semidefinite."""

    sides: Ints
    heads: Ints
    """Each p, then each q."""
    scales: Floats
    owners: Ints
    """For each *entry*, which is a coordinate of u = (1, x) in one side: the place of that side."""
    symbols: Ints
    diagonal: Floats


@dataclass(frozen=True, eq=False)
class ConePlanes(_Sealed):
    """For each cone, v'(M - D)u - r'u <= α x_p + β x_q + loss. r cancels the `absorbed` entries' slopes."""

    cones: ConeCurvature
    points: Floats
    """Each v, by entries."""
    shares: Floats
    """Each α, then each β."""
    losses: Floats
    absorbed: Ints


@dataclass(frozen=True, eq=False)
class TangentProof:
    """f - ratio · g is at least its tangent at v = `point` plus (x - v)'D(x - v), with the curvature's D.

    Less the rows times their multipliers, that is separable. If its least value is m, f/g >= ratio + m/g.
    Convex `rows` are added to f with their `weights`. If the bound is infinite, f and g count as 0 and m > 0.
    """

    ratio: float
    curvature: Curvature
    point: Floats | list[Fraction]
    multipliers: Floats | list[Fraction]
    """One for each row. A positive one leans on the lower limit. They are fractions if the point is."""
    switches: Ints | None
    """For each variable, a binary one whose being 0 forces it to 0; or -1."""
    bound: float
    rows: RowCurvature | None = None
    weights: Floats | list[Fraction] | None = None
    planes: ConePlanes | None = None
    """They are added to f too."""


@dataclass(frozen=True, eq=False)
class Square(_Sealed):
    """One part of the ratio is a square N, and the other a convex P. In the coordinates u = (1, x):

    each entry of N - ss' is at most `residual` times that of |ss'|, and P - diag(`diagonal`) is semidefinite.
    """

    root: Floats
    """s."""
    residual: float
    diagonal: Floats
    mirrored: bool
    """Whether f/g is P/N. Otherwise it is -N/P."""


@dataclass(frozen=True, eq=False)
class SharpeSide(_Sealed):
    """What bounds s'u, or -s'u, by a multiple of the square root of P."""

    point: Floats
    """In the coordinates u, and scaled so that 2 s'u - P(u) is greatest."""
    multipliers: Floats
    """One for each target. A positive one leans on the lower limit."""
    counts: Floats | None = None
    """A multiplier for each row, to limit how many switches are on."""
    touching: Floats | None = None
    """The x at which convex quadratic rows are replaced by their tangents."""
    weights: Floats | None = None
    """A multiplier for each of those."""
    cones: Any = None
    """`ConeMultipliers`, in whose place a proof has the `planes`."""
    planes: ConePlanes | None = None


@dataclass(frozen=True, eq=False)
class SharpeProof:
    """N <= factor · P + a small constant, by the inequality of Cauchy and Schwarz on each side of s'u = 0."""

    square: Square
    sides: tuple[SharpeSide, SharpeSide]
    """For s'u >= 0, then for s'u <= 0."""
    switches: Ints | None
    factor: float
    bound: float
    rows: RowCurvature | None = None


RECORDS = (Curvature, RowCurvature, ConeCurvature, ConePlanes, TangentProof, Square, SharpeSide, SharpeProof)
"""What a checkpoint has to be able to store."""


def convex_fields(proof: TangentProof | SharpeProof) -> Fields:
    """The record of either proof."""
    fields = _tangent_fields(proof) if isinstance(proof, TangentProof) else _sharpe_fields(proof)
    if proof.rows is not None:
        fields["convex"] = dict(vars(proof.rows))
    return fields if proof.switches is None else fields | {"switches": proof.switches + 1}


def _tangent_fields(proof: TangentProof) -> Fields:
    curvature = proof.curvature
    fields: Fields = {"kind": "tangent", "ratio": proof.ratio, "diagonal": curvature.diagonal}
    fields |= _plane_fields(proof.planes)
    if curvature.fixed is not None:
        fields["fixed"] = curvature.fixed
    if curvature.penalties is not None:
        fields["penalties"] = curvature.penalties
    if proof.bound == math.inf:
        fields["empty"] = True
    weights = [] if proof.weights is None else proof.weights
    if isinstance(proof.point, list):
        return fields | {"fractions": [str(entry) for entry in (*proof.point, *proof.multipliers, *weights)]}
    if proof.rows is not None:
        fields["weights"] = np.asarray(weights)
    return fields | {"point": proof.point, "multipliers": np.asarray(proof.multipliers)}


def _plane_fields(planes: ConePlanes | None) -> Fields:
    return {} if planes is None else {"planes": vars(planes) | {"cones": dict(vars(planes.cones))}}


def _sharpe_fields(proof: SharpeProof) -> Fields:
    square = proof.square
    sides = [
        {"point": side.point, "multipliers": side.multipliers}
        | ({} if side.counts is None else {"counts": side.counts})
        | ({} if side.weights is None else {"touching": side.touching, "weights": side.weights})
        | _plane_fields(side.planes)
        for side in proof.sides
    ]
    fields: Fields = {"kind": "sharpe", "factor": proof.factor, "mirrored": square.mirrored, "sides": sides}
    return fields | {"root": square.root, "residual": square.residual, "diagonal": square.diagonal}
