"""A bound from multipliers. In the frame of a box, at every feasible point,

    f - ratio · g >= t'St - loss,   where   t'St = f - ratio · g - Σ multiplier · cut - Σ equality · face't,

and the loss is 0 unless an "equality" has a range of some width. It remains to bound t'St from below.
"""

from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.cuts import local_cuts, product_cuts, split_cuts
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.frame import INTERVAL, Frame
from hierarchy_core.certificates.checker.lifting import lifted_minimum
from hierarchy_core.certificates.checker.ranges import Span
from hierarchy_core.certificates.checker.standard import Box, Model
from hierarchy_core.certificates.checker.terms import Terms
from hierarchy_core.runtime.arrays import Floats


def dual_bound(model: Model, box: Box, span: Span, record: Record, known_cuts: set[bytes]) -> Fraction:
    """The lower bound on f/g that the multipliers give."""
    frame, ratio = Frame(model, box, record), record.real("ratio")
    f, g = (part.substituted(frame.transform, 0, 1) for part in (model.numerator, model.denominator))
    subtracted = [g.times(ratio), *(local_cuts(frame, cuts, known_cuts) for cuts in record.records("cuts"))]
    if "products" in record:
        subtracted.append(product_cuts(frame, record.record("products")))
    if "splits" in record:
        subtracted.append(split_cuts(frame, record.record("splits")))
    if "quadratic" in record:
        surplus = model.quadratic.surplus(record.record("quadratic"))
        subtracted.append(surplus.substituted(frame.transform, 0, 1))
    loss = Fraction(0)
    if "equalities" in record:
        forms = record.indices("equalities", frame.form_count, None)
        face = Dyadic.of(record.reals("face", forms.size, frame.order))
        row, column = np.nonzero(face.ints)
        subtracted.append(Terms.of(face[row, column], forms[row], column).substituted(frame.forms, 0))
        loss = (frame.widths(forms) * abs(face).row_sums()).total()
    shape = frame.order, frame.order
    slack = f.dense(*shape) - Terms.join(subtracted).dense(*shape)

    if "lifting" in record:
        return Fraction(ratio) + span.quotient(lifted_minimum(frame, slack, record.record("lifting")) - loss)
    linear = _linear_minorant(frame, slack, record.reals("shift", frame.order))
    if "trace" not in record:
        return Fraction(ratio) + span.quotient(frame.least(linear) - loss)

    # Adding and subtracting slope · target leaves f - ratio · g >= constant - slope · target.
    target, given = (
        record.record("trace").index("target", model.targets),
        record.record("trace").real("slope"),
    )
    added = frame.targets[frame.targets.index[:, 0] == target].times(given)
    constant = frame.least(linear + added.values.gathered(added.index[:, 1], frame.order)) - loss
    slope, link = Fraction(given), span.link
    if link and link.target == target:  # the quotient by g is then monotone in g
        require(isinstance(span.most, Fraction), f"nothing bounds target {target}")
        ends = (Fraction(span.least), Fraction(span.most))
        return Fraction(ratio) + min((constant - slope * (g - link.intercept) / link.slope) / g for g in ends)
    end = box.ends(target)[slope > 0] if slope else Fraction(0)
    require(isinstance(end, Fraction), f"nothing bounds target {target}")
    return Fraction(ratio) + span.quotient(constant - slope * Fraction(end))


def _linear_minorant(frame: Frame, slack: Dyadic, shift: Floats) -> Dyadic:
    """A linear function of t that is at most t'St.

    For any L and R = S - LL', t'St >= t'Rt >= Σ d_k t_k² with d_k = R_kk - Σ_{j≠k} |R_kj|.
    """
    symmetric = (slack + slack.T) * Dyadic.of(0.5)
    factor = Dyadic.of(_guess_factor(symmetric, shift))
    rest, own = symmetric - factor @ factor.T, np.arange(frame.order)
    margins = rest[own, own] + abs(rest[own, own]) - abs(rest).row_sums()
    return margins.where((frame.kind != INTERVAL) | (margins.ints < 0)).gathered(frame.square, frame.order)


def _guess_factor(symmetric: Dyadic, shift: Floats) -> Floats:
    """An L with LL' a little below S + diag(shift). This is floating point, and nothing relies on it."""
    with np.errstate(all="ignore"):
        matrix = symmetric.roughly() + np.diag(shift)
        diagonal = np.abs(matrix.diagonal())
        changes = [2.0**-200 * diagonal.max() - 2.0**-bits * diagonal for bits in (30, 38, 42, 45, 48, 60)]
        for change in changes + [2.0**-bits * diagonal.max() + 0 * diagonal for bits in range(56, 0, -4)]:
            try:
                factor = np.linalg.cholesky(matrix + np.diag(change))
            except np.linalg.LinAlgError:
                continue
            grid = np.frexp(np.abs(factor).max())[1] - 60
            if np.isfinite(factor := np.ldexp(np.rint(np.ldexp(factor, -grid)), grid)).all():
                return factor
    return np.zeros((shift.size, 1))
