"""A ratio from two model files, since LP, MPS and QPLIB hold one objective each."""

import warnings

import numpy as np
from scipy import sparse

from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import MIFQP, TFQP, RatioProblem
from hierarchy_core.runtime.errors import HierarchyWarning, InputError


def with_denominator(model: Problem, divisor: Problem) -> RatioProblem:
    """The objective of `model` over that of `divisor`, whose variables are matched by name.

    The sense, the bounds and the constraints are those of `model`.
    """
    model, divisor = _polynomial(model, "the source"), _polynomial(divisor, "the denominator's file")
    for problem in (model, divisor):
        support = ("support",) if isinstance(problem, TFQP) else ()
        problem.require_kinds("linear rows", "quadratic rows", *support, by="--denominator")
    index = {name: i for i, name in enumerate(model.names)}
    for name in divisor.names:
        if name not in index:
            raise InputError(
                f"the denominator has the variable {name!r}, which the source lacks; use the same names"
            )
    columns = [index[name] for name in divisor.names]
    spread = sparse.csr_array(
        (np.ones(divisor.size), (range(divisor.size), columns)), (divisor.size, model.size)
    )
    if not _rows(divisor) <= _rows(model):
        message = "the denominator's file has constraints that the source lacks; only its objective is used"
        warnings.warn(message, HierarchyWarning, stacklevel=2)
    part = divisor.numerator
    f, g = model.numerator, Quadratic(spread.T @ part.Q @ spread, spread.T @ part.q, part.c)
    constraints = [model.constraints, model.quadratic_constraints]
    if isinstance(model, TFQP):
        return TFQP(
            f, g, support=model.support, constraints=constraints, sense=model.sense, names=model.names
        )
    return MIFQP(
        f,
        g,
        constraints=constraints,
        bounds=(model.lower, model.upper),
        integrality=model.integer,
        sense=model.sense,
        names=model.names,
    )


def _polynomial(problem: Problem, what: str) -> RatioProblem:
    if isinstance(problem, RatioProblem) and problem.denominator.is_constant and problem.denominator.c == 1:
        return problem
    raise InputError(f"{what} has a denominator of its own; with --denominator each file gives one quadratic")


def _rows(problem: RatioProblem) -> set[tuple[object, ...]]:
    """Each row with its variables by name, so that the rows of two files can be compared."""
    curved, factors = problem.quadratic_constraints, [None, *problem.names]
    products = [frozenset((factors[i], factors[j])) for i, j in zip(curved.first, curved.second, strict=True)]
    found: set[tuple[object, ...]] = set()
    for rows, monomials in ((problem.constraints, problem.names), (curved.rows, products)):
        matrix = sparse.lil_array(rows.matrix)
        for columns, values, *limits in zip(matrix.rows, matrix.data, rows.lower, rows.upper, strict=True):
            terms = frozenset((monomials[k], a) for k, a in zip(columns, values, strict=True) if a)
            found.add((terms, *limits))
    return found
