"""A problem in matrices as a model, for `skip_undefined`."""

import numpy as np
from scipy import sparse

from hierarchy_core.expressions.graph import Expressions, Node
from hierarchy_core.expressions.problem import ExpressionProblem
from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.ratio import TFQP, RatioProblem
from hierarchy_core.problems.sums import SumOfRatios


def as_model(problem: RatioProblem | SumOfRatios) -> ExpressionProblem:
    """The same objective and constraints, in the same variables."""
    if isinstance(problem, SumOfRatios):
        region, terms = problem.region, problem.terms
    else:
        region, terms = problem, ((problem.numerator, problem.denominator),)  # type: ignore[assignment]
    support = ("support",) if isinstance(region, TFQP) else ()
    region.require_kinds("linear rows", "quadratic rows", *support, by="skip_undefined")
    graph = Expressions()
    x = graph.variables(list(region.names), region.lower, region.upper, region.integer)

    def node(function: Quadratic) -> Node:
        used, curved = np.flatnonzero(function.q), np.flatnonzero(np.diff(function.Q.indptr))
        forms = [graph.form(x[curved], function.Q[curved][:, curved], x[curved])] if curved.size else []
        return graph.sum([*x[used], *forms], [*function.q[used], *[1.0] * len(forms)], function.c)

    rows = region.constraints
    graph.constrain_rows(rows.matrix, x, rows.lower, rows.upper, "row")
    table = region.quadratic_constraints
    monomials = [graph.product(*pair) for pair in zip(table.first, table.second, strict=True)]
    graph.constrain_rows(
        table.rows.matrix, np.array(monomials, int), table.rows.lower, table.rows.upper, "quadratic row"
    )
    if isinstance(region, TFQP) and region.support != (0, region.size):
        graph.constrain(graph.form(x, sparse.eye_array(x.size), x), *region.support, "support")
    objective = graph.sum([graph.quotient(node(f), node(g)) for f, g in terms])
    return ExpressionProblem(graph, objective, problem.sense)


def without_origin(problem: TFQP) -> TFQP:
    """The same problem with at least one entry that is not 0."""
    return TFQP(
        problem.numerator,
        problem.denominator,
        support=(1, problem.support[1]),
        constraints=[problem.constraints, problem.quadratic_constraints],
        sense=problem.sense,
        names=problem.names,
    )
