"""Problems whose last variables are defined by formulas, written out by hand."""

import math
from fractions import Fraction

import numpy as np

import hierarchy_core as hc
from hierarchy_core.problems.definitions import Definitions


class Formulas(Definitions):
    """Each added variable as a function of the list of those before it."""

    def __init__(self, own, *formulas):
        self.own, self.formulas, self.calls = own, formulas, 0

    def completed(self, x):
        self.calls += 1
        values = list(np.asarray(x[: self.own], float))
        for formula in self.formulas:
            values.append(formula(values))
        return np.array(values, float)

    def exactly(self, x):
        values = list(x)
        for formula in self.formulas:
            values.append(formula(values))
        return {i: value for i, value in enumerate(values) if i >= self.own and isinstance(value, Fraction)}


def root(value):
    return math.sqrt(value) if value >= 0 else math.nan


def polynomial(names, terms):
    """From the coefficients of monomials such as "xy", "x" and "", in variables of one letter."""
    matrix, slopes = np.zeros((len(names),) * 2), np.zeros(len(names))
    for monomial, value in terms.items():
        if monomial:
            (slopes if len(monomial) == 1 else matrix)[tuple(map(names.index, monomial))] = value
    return hc.Quadratic(matrix, slopes, terms.get("", 0))


def rows(names, *constraints):
    """From triples (lower, terms, upper)."""
    functions = [(lower, polynomial(names, terms), upper) for lower, terms, upper in constraints]
    return [
        hc.QuadraticConstraint(h, lower, upper) if h.Q.nnz else (h.q, lower, upper)
        for lower, h, upper in functions
    ]


def problem(names, objective, *constraints, over=None, definitions=None, **options):
    made = hc.MIFQP(
        polynomial(names, objective),
        None if over is None else polynomial(names, over),
        constraints=rows(names, *constraints) or None,
        names=names,
        **options,
    )
    made.definitions = definitions
    return made
