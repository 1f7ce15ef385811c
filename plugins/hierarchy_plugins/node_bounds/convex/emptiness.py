"""Proving that a box has no point, by its linear rows or by its convex quadratic ones."""

from contextlib import suppress

import numpy as np
from scipy import sparse

from hierarchy_core.extend import NodeResult, Subproblem, TangentCertifier, TangentProof, refute
from hierarchy_plugins.node_bounds.convex.holdings import Holdings
from hierarchy_plugins.node_bounds.convex.interior_point.program import InteriorProgram
from hierarchy_plugins.node_bounds.convex.qp import NoPoint
from hierarchy_plugins.node_bounds.convex.relaxation import ROUGH, relax
from hierarchy_plugins.node_bounds.convex.rows import cone_rows, proved_rows
from hierarchy_plugins.node_bounds.convex.sequential import CurvedProgram, Refuted


def emptiness(node: Subproblem, reason: NoPoint | None = None) -> NodeResult:
    """The result with a proof, if one is found. The `reason` that a solver gave may hold its multipliers."""
    if isinstance(reason, Refuted) and (proof := _certified(node, reason)):
        return NodeResult(proof)
    if linear := refute(node.model, node.box, node.budget):
        return NodeResult(linear)
    if cone_rows(node) is not None:
        return NodeResult(_by_cones(node))
    if proved_rows(node) is None:
        return NodeResult()
    with suppress(NoPoint, np.linalg.LinAlgError):
        try:
            node.shared(CurvedProgram, lambda: _program(node)).inside(relax, node.box, node.budget, None)
        except Refuted as found:
            return NodeResult(_certified(node, found))
    return NodeResult()


def _certifier(node: Subproblem) -> TangentCertifier:
    return node.shared(TangentCertifier, lambda: TangentCertifier(node.model, node.root))


def _program(node: Subproblem) -> CurvedProgram:
    model, rows, order = node.model, proved_rows(node), node.model.size + 1
    assert rows is not None
    holdings = Holdings.of(model, _certifier(node).switches)
    return CurvedProgram(model, node.root, np.zeros((order, order)), np.zeros(order), holdings, rows, False)


def _by_cones(node: Subproblem) -> TangentProof | None:
    model, rows = node.model, proved_rows(node)
    flat = sparse.csr_array((model.size + 1,) * 2)
    program = node.shared(
        InteriorProgram, lambda: InteriorProgram(model, node.root, flat, rows, cone_rows(node), conic=False)
    )
    try:
        found = program.least_loosening(node.box, node.budget, ROUGH)
    except (NoPoint, np.linalg.LinAlgError):
        return None
    weighted = None if rows is None or found.weights is None else (rows, found.weights)
    multipliers = found.multipliers[model.size :]
    return _certifier(node).refute(node.box, found.point[1:], multipliers, weighted, found.cones)


def _certified(node: Subproblem, found: Refuted) -> TangentProof | None:
    program, relaxed = found.program, found.relaxed
    assert relaxed.weights is not None
    multipliers = relaxed.multipliers[node.model.size :] + program.counts(relaxed.price)
    return _certifier(node).refute(
        node.box, relaxed.point[1:], multipliers, (program.convex, relaxed.weights)
    )
