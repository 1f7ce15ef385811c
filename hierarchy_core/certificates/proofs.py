"""The record of each kind of proof."""

import math

import numpy as np

from hierarchy_core.certificates.convex import SharpeProof, TangentProof, convex_fields
from hierarchy_core.certificates.cuts import cut_fields
from hierarchy_core.certificates.packing import Fields
from hierarchy_core.certificates.records import (
    WEIGHT,
    DiagonalProof,
    DualProof,
    EnumerationProof,
    Lifting,
    Proof,
    TrustedProof,
)
from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.standard_form.frame import Frame
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.steps import (
    Cutting,
    Entries,
    LagrangianProof,
    LinearProof,
    Narrowing,
    Surrogate,
)


def proof_fields(model: Model, box: Box, proof: Proof) -> Fields | None:
    """The record of a proof; None for a crossed range, which the checker sees by itself."""
    if isinstance(proof, LinearProof):
        return None if proof.multipliers is None else {"kind": "linear"} | identity_fields(proof.multipliers)
    if isinstance(proof, LagrangianProof):
        return {"kind": "listing" if proof.listed else "lagrangian"} | _lagrangian_fields(proof)
    if isinstance(proof, EnumerationProof):
        return {"kind": "enumeration"}
    assert not isinstance(proof, TrustedProof), "a run that trusts a solver keeps no proofs"
    if isinstance(proof, TangentProof | SharpeProof):
        return convex_fields(proof)
    shared = {"ratio": proof.ratio} | ({"empty": True} if proof.bound == math.inf else {})
    if isinstance(proof, DiagonalProof):
        return {"kind": "diagonal", **shared, "weights": proof.weights}
    return {"kind": "dual", **shared, **_dual_fields(Frame(model, box, proof.layout), proof)}


def identity_fields(multipliers: Floats) -> Fields:
    """The rows that have a multiplier, and those multipliers. A row that is named twice has their sum."""
    return {"rows": np.nonzero(multipliers)[-1], "multipliers": multipliers[multipliers != 0]}


def narrowing_fields(step: Narrowing) -> Fields:
    """The record of many limits at once."""
    limits: Fields = {"sides": 2 * step.targets + (step.signs > 0), "values": step.values}
    if step.proof is None:
        limits |= {"rows": step.rows} | ({"quadratic": True} if step.quadratic else {})
        if step.ellipsoid is not None:
            limits["ellipsoid"] = dict(zip(("variables", "centre", "diagonal"), step.ellipsoid, strict=True))
        return {"propagation": limits}
    if step.quadratic:
        return {"fixing": limits | {"ratio": step.proof.ratio, "intervals": True}}
    return {"fixing": limits | _lagrangian_fields(step.proof)}


def surrogate_fields(step: Surrogate) -> Fields:
    """The record of the limits that a combination of the objective and the rows implies."""
    weights, names = step.weights, ("rows", "multipliers")
    fields = narrowing_fields(step.limits)["propagation"] | dict(zip(names, weights.linear, strict=True))
    if step.planes is not None:
        fields["planes"] = {"variables": step.planes[0], "corners": step.planes[1]}
    return fields | {
        "weight": weights.objective,
        "quadratic": dict(zip(names, weights.quadratic, strict=True)),
    }


def cutting_fields(step: Cutting) -> Fields:
    """The record of a round of cuts."""

    def vector(entries: Entries, *names: str) -> Fields:
        return dict(zip(names or ("places", "values"), entries, strict=True))

    cuts = [
        {"row": vector(cut.row), "limit": cut.limit, "split": vector(cut.split), "end": cut.end}
        | {
            name: {"weight": weight} | vector(y, "rows", "multipliers")
            for name, weight, y in zip(("below", "above"), cut.weights, cut.multipliers, strict=True)
        }
        for cut in step.cuts
    ]
    return {"cuts": cuts, "dropped": step.dropped}


def _lagrangian_fields(proof: LagrangianProof) -> Fields:
    fields: Fields = {"empty": True} if proof.ratio == math.inf else {"ratio": proof.ratio}
    fields |= {"rows": proof.rows, "multipliers": proof.multipliers}
    if proof.quadratic is not None:
        fields["quadratic"] = {"rows": proof.quadratic[0], "multipliers": proof.quadratic[1]}
    if proof.slopes is not None:
        fields["slopes"] = proof.slopes
    if proof.square is not None:
        fields["square"] = {"variables": proof.square[0], "rows": proof.square[1]}
    if proof.corrections:
        fields["corrections"] = [{"row": r, "value": str(value)} for r, value in proof.corrections.items()]
    return fields


def _dual_fields(frame: Frame, proof: DualProof) -> Fields:
    layout = proof.layout
    fields: Fields = {name: True for name in ("centred", "split") if getattr(layout, name)}
    if expanded := [i for i in layout.digits if frame.coordinate[i]]:
        fields["digits"] = [{"variable": i, "weights": np.array(layout.digits[i], float)} for i in expanded]
    fields |= cut_fields(frame, proof.cuts, proof.multipliers)
    if proof.equalities.size:
        fields |= {"equalities": proof.equalities, "face": proof.face}
    if proof.lifting is not None:
        return fields | {"lifting": _lifting_fields(proof.lifting, len(frame.form_scales))}
    if proof.trace_target is not None:
        fields["trace"] = {"target": proof.trace_target, "slope": proof.trace_slope}
    return fields | {"shift": np.zeros(frame.order) if proof.shift is None else proof.shift}


def _lifting_fields(lifting: Lifting, forms: int) -> Fields:
    def table(rows: list[tuple[int, ...]], width: int | None = None) -> Ints:
        """Products filled up with the constant. The weight is numbered after the forms."""
        width = max(map(len, rows), default=0) if width is None else width
        entries = np.array([(*row, *[0] * (width - len(row))) for row in rows], np.int64)
        return np.where(entries == WEIGHT, forms, entries).reshape(len(rows), width)

    weight = np.zeros(forms)
    weight[list(lifting.weight)] = list(lifting.weight.values())
    fields: Fields = {"power": lifting.power, "weight": weight}
    fields["squares"] = [
        {"forms": table([square.multiplier])[0], "basis": table(square.basis), "factor": square.factor}
        for square in lifting.squares
        if square.factor.size
    ]
    if products := [product for product in lifting.products if product[1]]:
        factors, values = zip(*products, strict=True)
        fields["products"] = {
            "forms": table(list(factors), lifting.power + 2),
            "multipliers": np.array(values),
        }
    if lifting.vanishing:
        equalities, monomials, values = zip(*lifting.vanishing, strict=True)
        fields["vanishing"] = {
            "forms": np.array(equalities),
            "coordinates": table(list(monomials), lifting.power + 1),
            "multipliers": np.array(values),
        }
    on_rows: dict[tuple[int, ...], list[tuple[int, float]]] = {}
    for product, row, multiplier in lifting.quadratic:
        if multiplier:
            on_rows.setdefault(product, []).append((row, multiplier))
    if on_rows:
        fields["homogenised"] = lifting.simplex
        fields["quadratic"] = [
            {"forms": table([product])[0]}
            | dict(zip(("rows", "multipliers"), map(np.array, zip(*terms, strict=True)), strict=True))
            for product, terms in on_rows.items()
        ]
    return fields
