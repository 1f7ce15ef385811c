"""Which kind of program a search uses."""

import numpy as np

from hierarchy_core.extend import ConvexRows, Floats, Subproblem
from hierarchy_plugins.node_bounds.convex.holdings import Holdings
from hierarchy_plugins.node_bounds.convex.interior_point.program import InteriorProgram
from hierarchy_plugins.node_bounds.convex.program import Program
from hierarchy_plugins.node_bounds.convex.rows import LARGEST, cone_rows
from hierarchy_plugins.node_bounds.convex.sequential import CurvedProgram

_FLAT = 100  # variables with no curvature, from which active sets are the slower on a single box


def program_of(
    node: Subproblem,
    matrix: Floats,
    diagonal: Floats,
    holdings: Holdings | None,
    rows: ConvexRows | None,
    *,
    conic: bool,
    is_degenerate: bool = False,
) -> Program:
    """Active sets start from the box around theirs, and end on a vertex. Interior points take any cone."""
    model, cones = node.model, cone_rows(node)
    flat = matrix.diagonal()[1:] <= 0
    for side in rows.sides if rows else ():
        flat[side.variables] = False
    is_flat = np.count_nonzero(flat) >= _FLAT
    is_hard = rows is not None and (conic or max(model.matrix.shape) > LARGEST)
    if cones is not None or (not model.integer.any() and (is_flat or is_hard or is_degenerate)):
        return InteriorProgram(model, node.root, matrix, rows, cones, conic)
    if rows is None:
        return Program(model, node.root, matrix, diagonal, holdings, conic)
    return CurvedProgram(model, node.root, matrix, diagonal, holdings, rows, conic)
