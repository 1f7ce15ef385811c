"""A sum of ratios as one ratio under quadratic rows."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy import sparse

from hierarchy_core import Problem, Quadratic, SumOfRatios
from hierarchy_core.extend import Lifted, Quotient, Reduced, Reduction

_PRODUCTS = 50_000  # the most that reciprocals may bring; as many terms again are for the rows times them

_Coefficients = dict[tuple[int, int], Fraction]
"""By place in Q, where row -1 stands for q, and (-1, -1) for c."""


class SumToRows(Reduction):
    """Gives each ratio of a sum a variable, which quadratic rows define.

    A term first joins an earlier one if its denominator is a multiple of that one's, or if it is a number,
    provided that no coefficient has to be rounded. What has a constant denominator stays in the objective.
    A linear ratio over binaries also gets y = 1/g, which makes it linear in the products x y.
    """

    name = "sum-of-ratios"

    def refusal(self, problem: Problem) -> str | None:
        return None if isinstance(problem, SumOfRatios) else "takes a SumOfRatios"

    def reduce(self, problem: Problem) -> Reduced:
        assert isinstance(problem, SumOfRatios)
        groups, size = _groups(problem), problem.size
        nothing = Quotient(Quadratic().padded(size), Quadratic(c=1).padded(size), ())
        plain = (one for one in groups if one.denominator.is_constant or len(groups) == 1)
        kept = next(plain, nothing)
        lifted = Lifted(problem, kept, _with_reciprocals(problem, [one for one in groups if one is not kept]))
        return Reduced(lifted, lambda x: x[:size], lifted.completed)


def _with_reciprocals(problem: SumOfRatios, quotients: list[Quotient]) -> list[Quotient]:
    """Each that is linear over binaries with its reciprocal, and with the rows that cut its box."""
    binary = problem.integer & (problem.lower >= 0) & (problem.upper <= 1)
    rows = problem.region.rows
    lower, upper = (np.where(binary, end, 0) for end in (problem.lower, problem.upper))
    positive, negative = rows.matrix.maximum(0), rows.matrix.minimum(0)
    cuts = rows.lower > positive @ lower + negative @ upper, rows.upper < positive @ upper + negative @ lower
    found, products, room = [], 0, _PRODUCTS // max(len(quotients), 1)
    for one in quotients:
        f, g = one.numerator, one.denominator
        own = (f.q != 0) | (g.q != 0)
        products += int(own.sum())
        if f.Q.nnz or g.Q.nnz or g.is_constant or not binary[own].all() or products > _PRODUCTS:
            found.append(one)
            continue
        codes = np.flatnonzero(np.column_stack(cuts) & rows.over(own)[:, None])
        codes = codes[np.cumsum(np.diff(rows.matrix.indptr)[codes // 2]) <= room]
        is_positive = g.exactly_at(np.where(g.q > 0, lower, upper)) >= 0
        found.append(replace(one, reciprocal=True, scaled=tuple(codes.tolist()) * is_positive))
    return found


def _groups(problem: SumOfRatios) -> list[Quotient]:
    terms = [Quotient(f, g, (k,)) for k, (f, g) in enumerate(problem.terms)]
    numbers = [one for one in terms if one.numerator.is_constant and one.denominator.is_constant]
    alike: dict[object, list[Quotient]] = {}
    for term in (one for one in terms if one not in numbers):
        g = _coefficients(term.denominator)
        lead = g[min(g)]
        _add(term, alike.setdefault(frozenset((place, a / lead) for place, a in g.items()), []))
    groups = sorted((one for some in alike.values() for one in some), key=lambda one: one.terms)
    for number in numbers:
        _add(number, groups)
    return groups


def _add(term: Quotient, groups: list[Quotient]) -> None:
    """Join the term to the first group that takes it, or let it begin a new one."""
    for k, group in enumerate(groups):
        if joined := _joined(group, term) or _joined(term, group):
            groups[k] = joined
            return
    groups.append(term)


def _joined(first: Quotient, second: Quotient) -> Quotient | None:
    """Both over the first one's denominator, if doubles hold that exactly."""
    total, own = _coefficients(first.numerator), _coefficients(first.denominator)
    f, g = _coefficients(second.numerator), _coefficients(second.denominator)
    if second.numerator.is_constant and second.denominator.is_constant:
        added, factor = own, Fraction(second.numerator.c) / Fraction(second.denominator.c)
    elif own.keys() == g.keys():  # `_groups` has seen that they are proportional
        added, factor = f, own[min(g)] / g[min(g)]
    else:
        return None
    for place, value in added.items():
        total[place] = total.get(place, Fraction(0)) + factor * value
    if not all(abs(value) <= 1e100 and float(value) == value for value in total.values()):
        return None
    return Quotient(_function(total, first.numerator.size), first.denominator, first.terms + second.terms)


def _coefficients(function: Quadratic) -> _Coefficients:
    entries = function.Q.tocoo()
    places = [(-1, j) for j in range(-1, function.size)]
    places += zip(entries.row.tolist(), entries.col.tolist(), strict=True)
    values = np.r_[function.c, function.q, entries.data].tolist()
    return {place: Fraction(value) for place, value in zip(places, values, strict=True) if value}


def _function(coefficients: _Coefficients, size: int) -> Quadratic:
    rows, columns = np.array(list(coefficients), int).reshape(-1, 2).T + 1
    values = np.array(list(coefficients.values()), float)
    table = sparse.csr_array((values, (rows, columns)), (size + 1, size + 1))
    linear = table[[0]].toarray()[0]
    return Quadratic(table[1:, 1:], linear[1:], linear[0])
