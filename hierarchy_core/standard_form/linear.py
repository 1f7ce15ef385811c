"""Linear programs over a model's box and rows. They only suggest multipliers; nothing trusts them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from hierarchy_core.runtime.arrays import Floats, Sparse
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.standard_form.model import Box, Model


@dataclass(frozen=True)
class LinearSolution:
    """An optimal point, and a multiplier for each row."""

    x: Floats
    multipliers: Floats


def minimise_linear(model: Model, box: Box, cost: Floats, budget: Budget) -> LinearSolution | None:
    """Minimise cost'x with integrality dropped; None unless an optimum was found."""
    return solve_linear(cost, model.matrix, box, budget)


def most_interior(model: Model, box: Box, budget: Budget) -> tuple[float, Floats] | None:
    """The largest relative slack that all inequalities can have at once, and the rows' multipliers.

    A negative slack means that there is no point; 0 that some inequalities can only hold as equalities.
    """
    size = model.size
    targets = sparse.vstack([sparse.eye_array(size), model.matrix], format="csr")
    widths = box.upper - box.lower
    reach = abs(targets) @ np.where(np.isfinite(widths[:size]), widths[:size], 1.0)
    give = np.where(is_equality(model, box), 0.0, np.minimum(reach, widths))
    sides = sparse.block_array([[targets, -give[:, None]], [targets, give[:, None]]], format="csr")
    free = np.full(targets.shape[0], np.inf)
    limits = Box(
        np.r_[np.full(size + 1, -np.inf), box.lower, -free], np.r_[np.full(size, np.inf), 1, free, box.upper]
    )
    solution = solve_linear(np.r_[np.zeros(size), -1.0], sides, limits, budget)
    if solution is None:
        return None
    return float(solution.x[-1]), solution.multipliers.reshape(2, -1).sum(axis=0)[size:]


def least_violation(model: Model, box: Box, budget: Budget) -> Floats | None:
    """Row multipliers that point to infeasibility, from the least total violation; None if that is 0."""
    count = model.matrix.shape[0]
    scale = sparse.diags_array(_row_sizes(model.matrix))
    matrix = sparse.hstack([model.matrix, scale, -scale], format="csr")
    limits = Box(
        np.insert(box.lower, model.size, np.zeros(2 * count)),
        np.insert(box.upper, model.size, np.full(2 * count, np.inf)),
    )
    solution = solve_linear(np.r_[np.zeros(model.size), np.ones(2 * count)], matrix, limits, budget)
    return solution.multipliers if solution is not None and solution.x[model.size :].sum() > 0 else None


def is_equality(model: Model, box: Box) -> np.ndarray:
    """Which targets have a range that is a point, or no wider than rounding made it."""
    ends = np.abs([box.lower, box.upper])
    magnitude = np.where(np.isfinite(ends), ends, 0).max(axis=0)
    positive, negative = model.parts
    magnitude[model.size :] = (positive - negative) @ magnitude[: model.size]
    # Any threshold is sound: a proof pays for the width that an equality has left (`Frame.equality_widths`).
    narrow = box.upper - box.lower <= 1e-11 * magnitude
    narrow[: model.size] = False
    return (box.upper == box.lower) | (narrow & ~model.integral)


def solve_linear(
    cost: Floats,
    matrix: Sparse,
    box: Box,
    budget: Budget,
    integer: np.ndarray | None = None,
    gap: float = 0.1,
) -> LinearSolution | None:
    """Call HiGHS on scaled data. With `integer`, return the best point that a short search finds."""
    import highspy

    size = cost.size
    widths = (box.upper - box.lower)[:size]
    columns = np.where(np.isfinite(widths) & (widths > 0), widths, 1.0)
    columns = np.exp2(np.rint(np.log2(columns if integer is None else np.where(integer, 1.0, columns))))
    scaled = sparse.csr_array(matrix * columns)
    rows = _row_sizes(scaled)
    scaled.data /= np.repeat(rows, np.diff(scaled.indptr))
    unit = np.abs(cost * columns).max(initial=0.0) or 1.0
    program = highspy.HighsLp()
    program.num_col_, program.num_row_ = size, rows.size
    program.col_cost_ = cost * columns / unit
    program.col_lower_, program.col_upper_ = box.lower[:size] / columns, box.upper[:size] / columns
    program.row_lower_, program.row_upper_ = box.lower[size:] / rows, box.upper[size:] / rows
    program.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    program.a_matrix_.start_, program.a_matrix_.index_ = scaled.indptr, scaled.indices
    program.a_matrix_.value_ = scaled.data
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", min(budget.remaining, 1e9))
    solver.setOptionValue("primal_feasibility_tolerance", 1e-9)
    if integer is not None:
        program.integrality_ = [highspy.HighsVarType(int(flag)) for flag in integer]
        solver.setOptionValue("mip_max_nodes", 200)
        solver.setOptionValue("mip_rel_gap", gap)
    solver.passModel(program)
    solver.run()
    solution = solver.getSolution()
    solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    if not (solved or (integer is not None and solution.value_valid)):
        return None
    multipliers = np.array(solution.row_dual) * unit / rows if integer is None else np.zeros(rows.size)
    return LinearSolution(np.array(solution.col_value) * columns, multipliers)


def _row_sizes(matrix: Sparse) -> Floats:
    largest = np.zeros(matrix.shape[0])
    np.maximum.at(largest, np.repeat(np.arange(largest.size), np.diff(matrix.indptr)), np.abs(matrix.data))
    return np.exp2(np.rint(np.log2(np.where(largest > 0, largest, 1.0))))
