"""Which of the paper's conditions a problem meets, and so whether its reformulation is exact."""

from dataclasses import replace

import numpy as np

from hierarchy_core.results.conditions import Conditions
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.search.points.continuous import descend
from hierarchy_core.standard_form.intervals import interval, magnitude
from hierarchy_core.standard_form.linear import minimise_linear
from hierarchy_core.standard_form.presolve import Root

_LOCAL_SOLVE = 60  # variables up to which (14) is looked into for a quadratic denominator


def examine(root: Root, positive: bool, budget: Budget) -> Conditions:
    """The conditions, given whether the denominator was proved positive."""
    # Theorem 2.3 is about linear constraints. The support is one, in the squares.
    known = "linear rows", "support", "quadratic rows"
    root.model.require_kinds(*known, by="the test of whether a reformulation is exact")
    bounded, linear = not root.unbounded, root.model.quadratic is None
    if not linear:
        reason = "a quadratic row holds only for Y as a whole, and not for each point that it is made of"
    elif bounded and positive:
        reason = "the feasible set is bounded, (13) holds, and the denominator is positive at feasible points"
    else:
        reason = "the denominator's sign is not proved" if bounded else "the feasible set is not bounded"
    relaxed = _positive_on_relaxation(root, positive, budget)
    return Conditions(
        bounded, True, relaxed, positive or None, bounded and positive and linear, reason, linear
    )


def _positive_on_relaxation(root: Root, positive: bool, budget: Budget) -> bool | None:
    model, box, g = root.model, root.box, root.model.denominator
    if root.unbounded:
        return False if g.Q.nnz == 0 else None  # (14) covers directions of recession too
    if positive and not model.integer.any():
        return True
    if model.quadratic is not None:  # a local solve settles nothing
        return interval(g, replace(model, integer=np.zeros(model.size, bool)), box)[0] > 0 or None
    relaxed = replace(model.minimising(g), integer=np.zeros(model.size, bool))
    if interval(g, relaxed, box)[0] > 0:
        return True
    start = minimise_linear(model, box, g.q, budget)
    if start is None or (g.Q.nnz and model.user_size > _LOCAL_SOLVE and not model.is_sign_symmetric):
        return None
    x = model.ternaries.centred(start.x)
    if g.Q.nnz and g(x) > 0 and model.user_size <= _LOCAL_SOLVE:
        x = descend(relaxed, box, x, budget)
    if g(x) <= 1e-9 * magnitude(g, box):
        return False if _meets_rows(root, x) else None
    convex = g.Q.nnz == 0 or (model.user_size <= _LOCAL_SOLVE and np.linalg.eigvalsh(g.Q.toarray())[0] >= 0)
    # In the relaxation a ternary x² is not tied to s, so convexity in x settles nothing.
    return True if convex and not (g.Q.nnz and model.ternaries.involved.any()) else None


def _meets_rows(root: Root, x: Floats) -> bool:
    """Whether x is in the relaxation, where a ternary variable has |x| <= s."""
    model, x = root.model, root.model.ternaries.into_hull(x)
    values, room = model.matrix @ x, 1e-7 * (abs(model.matrix) @ (np.abs(x) + 1))
    lower, upper = root.box.lower[model.size :], root.box.upper[model.size :]
    return bool(((values >= lower - room) & (values <= upper + room)).all())
