"""A certified bound from the multipliers of a moment relaxation.

The multipliers claim that weight^r (f - ratio · g) is a sum of nonnegative terms. Whatever polynomial is
left over is at most the sum δ of its absolute coefficients, because every monomial lies in [-1, 1]. So

    f/g >= ratio - δ / (least weight^r · least g).

On the simplex the terms of (e'w)^degree add up to 1, so δ is only the largest coefficient in that basis.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hierarchy_core.certificates.records import WEIGHT, DualProof, Lifting, SquareTerm
from hierarchy_core.relaxations.moments.matrix import MomentMatrix
from hierarchy_core.relaxations.moments.quotient import Quotient
from hierarchy_core.relaxations.moments.row_products import RowProducts
from hierarchy_core.relaxations.program import CopositiveProgram
from hierarchy_core.runtime.arrays import Floats, Ints
from hierarchy_core.runtime.rounding import lowered, rounding_error
from hierarchy_core.standard_form.cuts import Cuts
from hierarchy_core.standard_form.frame import Kind
from hierarchy_core.standard_form.steps import DenominatorRange


@dataclass(frozen=True, eq=False)
class Weight:
    """The linear form e'w of the hierarchies, scaled to be about 1."""

    form: Floats
    terms: dict[int, float]
    """As a nonnegative combination of the frame's unscaled forms."""
    least: float
    magnitude: float

    @classmethod
    def of(cls, program: CopositiveProgram) -> Weight:
        """The weight of a program."""
        frame = program.frame
        form = program.lift.sum(axis=0)
        if program.homogeneous:
            limit, slope = _simplex_limit(program)
            return cls(form, {0: 1.0, limit: 1 / slope}, 1.0, 1.0 + frame.order)
        scale = 2.0 ** -math.frexp(max(form[0] + form[1:].sum() / 2, 1.0))[1]
        weights = program.weights * scale
        magnitude = float(weights @ frame.form_magnitudes[program.forms])
        signed = np.isin(frame.kind[1:], (Kind.SIGN, Kind.TERNARY))
        least = scale * (form[0] - np.where(signed, np.abs(form[1:]), np.maximum(-form[1:], 0)).sum())
        least = max(
            float(weights[0]), least - rounding_error(frame.model.size + program.dimension, magnitude)
        )
        terms = zip(
            program.forms.tolist(), (weights * frame.form_scales[program.forms]).tolist(), strict=True
        )
        return cls(form * scale, dict(terms), least, magnitude)


@dataclass(frozen=True, eq=False)
class Multipliers:
    """The duals of a moment relaxation, in the scale of the numerator and exactly inside their cones."""

    ratio: float
    vanishing: Floats
    products: Floats
    equal_rows: Floats
    limited_rows: Floats
    cuts: Cuts
    cut_weights: Floats
    factors: list[Floats]

    def on_rows(self, quotient: Quotient) -> list[tuple[RowProducts, Floats]]:
        """The products of quadratic equalities and of quadratic inequalities, each with its multipliers."""
        return [(quotient.equal_rows, self.equal_rows), (quotient.limited_rows, self.limited_rows)]


def prove(
    matrix: MomentMatrix, weight: Weight, duals: Multipliers, denominator: DenominatorRange, *, empty: bool
) -> DualProof | None:
    """The proof that these multipliers give, if any. With `empty`, f counts as 0."""
    quotient, ratio, vanishing, products = matrix.quotient, duals.ratio, duals.vanishing, duals.products
    program, power = quotient.program, quotient.degree - 2
    frame = program.frame
    slack = -ratio * frame.denominator - duals.cuts.combination(duals.cut_weights, frame.order)
    slack += 0 if empty else frame.numerator
    residual = matrix.functional(slack) - np.r_[vanishing, duals.equal_rows] @ quotient.equalities
    residual -= np.r_[products, duals.limited_rows] @ quotient.inequalities
    for block, factor in zip(quotient.blocks, duals.factors, strict=True):
        residual -= (factor @ factor.T).ravel() @ block.rows
    forms = quotient.vanishing[:, 0]
    widths = frame.equality_widths[np.searchsorted(frame.equalities, forms)]
    error = (np.abs(residual).max() if program.homogeneous else np.abs(residual).sum()) * (1 + 1e-6)
    error += np.abs(vanishing) @ widths
    error += _rounding(matrix, weight, duals, slack)
    bound = lowered(ratio, error / (weight.least**power * denominator.least))
    if not math.isfinite(bound) or (empty and bound <= 0):
        return None
    equalities, face = _homogenising_face(program, slack)
    lifting = _lifting(quotient, weight, duals)
    bound = math.inf if empty else bound
    return DualProof(
        frame.layout, ratio, duals.cuts, duals.cut_weights, equalities, face, bound, lifting=lifting
    )


def _rounding(matrix: MomentMatrix, weight: Weight, duals: Multipliers, slack: Floats) -> float:
    """A bound on the rounding errors of the residual, and of the rows that it is made from."""
    quotient, program = matrix.quotient, matrix.quotient.program
    frame, products, factors = program.frame, duals.products, duals.factors
    length = _longest_sum(matrix, duals)
    magnitude = frame.magnitudes[0] + abs(duals.ratio) * frame.magnitudes[1]
    magnitude += float(duals.cut_weights @ duals.cuts.magnitudes(frame))
    if program.homogeneous:  # products and blocks are nonnegative, so that nothing has cancelled in them
        terms = products @ quotient.inequalities[: products.size]
        for rows, multipliers in duals.on_rows(quotient):
            magnitude += float(
                np.abs(multipliers * rows.scales) @ frame.quadratic_magnitudes[rows.sides // 2]
            )
        for block, factor in zip(quotient.blocks, factors, strict=True):
            terms += (np.abs(factor) @ np.abs(factor).T).ravel() @ block.rows
        return rounding_error(length, magnitude + terms.max())
    # A factor is off by a share of the terms that cancelled in it. A product is then off by the sum, over
    # its factors, of that times the sizes of the others, where each size includes its own error.
    share, power = rounding_error(length, 1.0), quotient.degree - 2
    gross = np.r_[frame.form_magnitudes[program.forms], 1.0]
    sizes = abs(quotient.forms).sum(axis=1) + share * gross
    losses = gross / sizes
    weight_size = np.abs(weight.form).sum() + share * weight.magnitude
    slack_size = np.abs(slack).sum() + share * magnitude
    magnitude = weight_size**power * (magnitude + slack_size * power * weight.magnitude / weight_size)
    each = sizes[quotient.products].prod(axis=1) * losses[quotient.products].sum(axis=1)
    magnitude += (products * quotient.product_scales) @ each
    magnitude += np.abs(duals.vanishing) @ frame.form_magnitudes[quotient.vanishing[:, 0]]
    for rows, multipliers in duals.on_rows(quotient):
        each = sizes[rows.factors].prod(axis=1) * (1 + losses[rows.factors].sum(axis=1))
        magnitude += np.abs(multipliers * rows.scales) @ (frame.quadratic_magnitudes[rows.sides // 2] * each)
    for block, factor in zip(quotient.blocks, factors, strict=True):
        basis = block.scales * sizes[block.basis].prod(axis=1)
        lost = losses[block.multiplier].sum() + 2 * losses[block.basis].sum(axis=1)
        squares = (basis @ np.abs(factor)) @ (basis * lost @ np.abs(factor))
        magnitude += sizes[block.multiplier].prod() * squares
    return share * magnitude


def _longest_sum(matrix: MomentMatrix, duals: Multipliers) -> int:
    """No number in the residual goes through more roundings than this."""
    quotient, frame = matrix.quotient, matrix.quotient.program.frame
    parts = (matrix.pairs, quotient.equalities, quotient.inequalities, *(b.rows for b in quotient.blocks))
    length = np.bincount(np.concatenate([part.indices for part in parts])).max() + len(duals.cuts)
    length += quotient.degree * (2 * frame.model.size + frame.order) + quotient.program.dimension
    length += quotient.degree * np.bincount(matrix.weighting.indices).max()
    return int(length) + max(map(len, duals.factors), default=0)


def _lifting(quotient: Quotient, weight: Weight, duals: Multipliers) -> Lifting:
    """The multipliers in terms of unscaled forms."""
    program, frame = quotient.program, quotient.program.frame
    names = np.r_[program.forms, WEIGHT if program.homogeneous else 0]
    scales = np.r_[frame.form_scales[program.forms], 1.0]
    squares = []
    for block, factor in zip(quotient.blocks, duals.factors, strict=True):
        rows = block.scales * scales[block.basis].prod(axis=1) * math.sqrt(scales[block.multiplier].prod())
        basis = list(map(tuple, names[block.basis].tolist()))
        squares.append(SquareTerm(tuple(names[block.multiplier].tolist()), basis, rows[:, None] * factor))
    coefficients = duals.products * quotient.product_scales * scales[quotient.products].prod(axis=1)
    quadratic: list[tuple[tuple[int, ...], int, float]] = []
    for part, multipliers in duals.on_rows(quotient):
        signed = multipliers * part.scales * scales[part.factors].prod(axis=1) * (1 - 2 * (part.sides % 2))
        forms = map(tuple, names[part.factors].tolist())
        quadratic += zip(forms, (part.sides // 2).tolist(), signed.tolist(), strict=True)
    return Lifting(
        weight.terms,
        quotient.degree - 2,
        weight.least,
        squares,
        list(zip(map(tuple, names[quotient.products].tolist()), coefficients.tolist(), strict=True)),
        [
            (form, quotient.ring.monomial(monomial), float(value * frame.form_scales[form]))
            for (form, monomial), value in zip(quotient.vanishing.tolist(), duals.vanishing, strict=True)
        ],
        program.homogeneous,
        tuple(quadratic),
    )


def _simplex_limit(program: CopositiveProgram) -> tuple[int, float]:
    """The form that is a positive multiple of e't - 1 when unscaled, and that multiple."""
    frame = program.frame
    rows = frame.forms[2 * frame.order :]
    fits = (rows[:, 1:] == -rows[:, :1]).all(axis=1) & (rows[:, 0] < 0) & np.repeat(frame.equal_rows, 2)
    limit = 2 * frame.order + int(np.flatnonzero(fits)[0])
    return limit, float(frame.forms[limit, 1] / frame.form_scales[limit])


def _homogenising_face(program: CopositiveProgram, slack: Floats) -> tuple[Ints, Floats]:
    """On the simplex t_0 is replaced by e't. With d = e't - 1, that subtracts -d (2 S_0't + S_00 d)."""
    if not program.homogeneous:
        return np.zeros(0, np.int64), np.zeros((0, program.frame.order))
    limit, slope = _simplex_limit(program)
    excess = np.r_[-1, np.ones(program.dimension)]
    face = -(2 * slack[0] + slack[0, 0] * excess) / slope
    return np.array([limit - limit % 2]), face[None] * (-1 if limit % 2 else 1)
