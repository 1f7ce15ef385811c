"""A bound on t'St from a level of a hierarchy. With a weight W >= w > 0 on the box,

    W^power · t'St = Σ product of forms · square + Σ coefficient · product of forms
                     + Σ coefficient · equality · monomial
                     + Σ product of forms · surplus of quadratic rows + r.

The third sum vanishes, the others are nonnegative, and every monomial of r lies in [-1, 1].
"""

import math
from collections import Counter
from fractions import Fraction
from itertools import permutations

import numpy as np

from hierarchy_core.certificates.checker.archive import Record, require
from hierarchy_core.certificates.checker.dyadic import Dyadic
from hierarchy_core.certificates.checker.frame import BINARY, INTERVAL, SIGN, TERNARY, Frame
from hierarchy_core.certificates.checker.terms import Terms, require_room
from hierarchy_core.runtime.arrays import Ints

DEGREE_LIMIT = 256


def lifted_minimum(frame: Frame, slack: Dyadic, record: Record) -> Fraction:
    """A lower bound on t'St at the feasible points."""
    power, weight = record.index("power", DEGREE_LIMIT - 1), frame.form_count
    shares = Dyadic.of(record.multipliers("weight", weight))
    linear = Terms.of(shares, weight, np.arange(weight)).substituted(frame.forms, 1).merged()
    least = max(shares[:1].total(), frame.least(linear.values.gathered(linear.index[:, 1], frame.order)))
    require(least > 0, "the weight of the hierarchy is not shown to be positive")
    table = Terms.join([frame.forms, linear])  # the weight is one more form

    i, j = np.nonzero(slack.ints)
    parts = [_expanded(frame, table, Terms.of(slack[i, j], *[weight] * power, i, j), power)]
    positive = [_square(entry, weight + 1) for entry in record.records("squares")]
    if "products" in record:
        products = record.record("products")
        factors = products.indices("forms", weight + 1, None, power + 2)
        positive.append(Terms(factors, Dyadic.of(products.multipliers("multipliers", len(factors)))))
    if positive:
        terms = Terms.join(positive)
        require(terms.index.shape[1] <= power + 2, "a square has too high a degree")
        parts.append(
            -_expanded(frame, table, Terms(np.sort(terms.index), terms.values), terms.index.shape[1])
        )
    if on_rows := record.records("quadratic"):
        homogenised = record.flag("homogenised")
        require(not homogenised or _is_simplex(frame), "a row is homogenised, but not on a simplex")
        terms = Terms.join([_row_product(frame, entry, power, homogenised) for entry in on_rows])
        parts.append(-_expanded(frame, table, terms, power))
    loss = Fraction(0)
    if "vanishing" in record:
        entries = record.record("vanishing")
        forms = entries.indices("forms", weight, None)
        monomials = entries.indices("coordinates", frame.order, forms.size, power + 1)
        coefficients = Dyadic.of(entries.reals("multipliers", forms.size))
        parts.append(-_expanded(frame, table, Terms(np.column_stack([forms, monomials]), coefficients), 1))
        loss = (frame.widths(forms) * abs(coefficients)).total()
    rest = Terms.join(parts)
    rest = Terms(np.sort(rest.index), rest.values).merged()
    return -(_greatest_size(frame, rest, power + 2) + loss) / least**power


def _square(record: Record, symbols: int) -> Terms:
    """(product of forms) · |factor' b|², where b_i is the product of the forms in row i of the basis."""
    multiplier, basis = record.indices("forms", symbols, None), record.indices("basis", symbols, None, None)
    require_room(len(basis) ** 2 * (1 + multiplier.size + 2 * basis.shape[1]))
    factor = Dyadic.of(record.reals("factor", len(basis), None))
    i, j = np.indices((len(basis), len(basis))).reshape(2, -1)
    index = np.hstack([np.tile(multiplier, (i.size, 1)), basis[i], basis[j]])
    return Terms(index if index.shape[1] else np.zeros((i.size, 1), np.int64), (factor @ factor.T)[i, j])


def _row_product(frame: Frame, record: Record, power: int, homogenised: bool) -> Terms:
    """(product of forms) · (surplus of quadratic rows), with Σ t for each 1 in that if `homogenised`."""
    forms, own = record.indices("forms", frame.form_count, power), np.arange(1, frame.order)
    surplus = frame.model.quadratic.surplus(record).substituted(frame.transform, 0, 1).merged()
    if homogenised:
        surplus = surplus.substituted(
            Terms.of(np.ones(2 * own.size), np.r_[0 * own, own], np.r_[own, own]), 0, 1
        )
    return Terms.of(surplus.values, *forms, *surplus.index.T)


def _expanded(frame: Frame, table: Terms, terms: Terms, forms: int) -> Terms:
    """Multiply out terms whose first `forms` columns name forms, and whose other columns are coordinates."""
    for column in range(forms, -1, -1):
        if column < forms:
            terms = terms.substituted(table, column)
        index = np.hstack([terms.index[:, :column], _reduced(frame, terms.index[:, column:])])
        terms = Terms(index, terms.values).merged()
    return terms


def _reduced(frame: Frame, monomials: Ints) -> Ints:
    """Equal monomials, sorted, in which no discrete coordinate meets itself or its square."""
    discrete, signed = np.isin(frame.kind, (BINARY, SIGN, TERNARY)), frame.kind == TERNARY
    monomials, changed = monomials.copy(), bool(discrete.any())
    while changed:
        changed = False
        for a, b in permutations(monomials.T, 2):  # views of two columns
            twice, absorbed = (a == b) & discrete[a], signed[a] & (frame.square[a] == b)
            a[twice], b[twice | absorbed] = frame.square[a[twice]], 0
            changed |= bool((twice | absorbed).any())
    return np.sort(monomials)


def _greatest_size(frame: Frame, rest: Terms, degree: int) -> Fraction:
    """A bound on |r|. On the simplex the terms of (Σ t)^degree are nonnegative and add up to 1."""
    top = ((rest.index > 0).sum(axis=1) == degree) & _is_simplex(frame)
    shares = [
        size * math.prod(map(math.factorial, Counter(monomial).values())) / math.factorial(degree)
        for size, monomial in zip(abs(rest.values[top]).fractions(), rest.index[top].tolist(), strict=True)
    ]
    return abs(rest.values[~top]).total() + max(shares, default=0)


def _is_simplex(frame: Frame) -> bool:
    """Whether all coordinates lie in [0, 1], and some equality is a multiple of Σ t - 1."""
    size, forms = frame.model.size, frame.forms
    for row in np.flatnonzero(frame.box.lower[size:] == frame.box.upper[size:]):
        values = forms.values[forms.index[:, 0] == 2 * (frame.order + row)].ints
        if values.size == frame.order > 1 and (values[1:] == -values[0]).all():
            return bool((frame.kind[1:] == INTERVAL).all())
    return False
