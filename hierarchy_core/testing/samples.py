"""The kit's problems: tiny, and among them every kind of variable, both senses and the degenerate cases."""

import numpy as np

from hierarchy_core.problems.quadratic import Quadratic
from hierarchy_core.problems.quadratic_rows import QuadraticConstraint
from hierarchy_core.problems.ratio import MIFQP, TFQP, RatioProblem


def samples(seed: int) -> dict[str, RatioProblem]:
    """Problems by a name for messages."""
    random = np.random.default_rng(seed)

    def top(size: int, linear: int = 1) -> Quadratic:
        return Quadratic(random.integers(-5, 6, (size, size)), linear * random.integers(-5, 6, size))

    def bottom(size: int, constant: int = 1) -> Quadratic:
        return Quadratic(np.diag(random.integers(1, 4, size)), c=constant)

    ring = np.roll(np.eye(5), 1, axis=0)
    triangle = ([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 1, 1)
    return {
        "the pentagon on the simplex": MIFQP(
            Quadratic(np.eye(5) + 2 * ring), constraints=(np.ones(5), 1, 1), bounds=(0, 1)
        ),
        "a ratio on the simplex": MIFQP(
            top(3), bottom(3), constraints=(np.ones(3), 1, 1), bounds=(0, 1), sense="max"
        ),
        "a binary knapsack": MIFQP(
            top(4), bottom(4), constraints=([1, 2, 1, 3], 1, 4), bounds=(0, 1), integrality=1, sense="max"
        ),
        "integers in [-3, 2]": MIFQP(top(2), bottom(2), bounds=([-3, 0], [2, 2]), integrality=1),
        "a mixed-integer problem": MIFQP(
            top(3), bottom(3), constraints=([1, 1, 1], 1, 1), bounds=([0, -1, 0], 1), integrality=[1, 0, 0]
        ),
        "a ternary problem": TFQP(top(3), bottom(3), constraints=([1, 1, -1], 0, None)),
        "a nonzero ternary problem": TFQP(top(3, 0), bottom(3, 0), nonzero=True, sense="max"),
        "one variable": MIFQP(top(1), bottom(1), bounds=(0, 1), integrality=1),
        "a single point": MIFQP(top(2), bottom(2), bounds=([2, -1], [2, -1]), integrality=[1, 0]),
        "no integer point": MIFQP(top(3), constraints=triangle, bounds=(0, 1), integrality=1),
        "a quadratic row on the simplex": MIFQP(
            top(3),
            bottom(3),
            constraints=[(np.ones(3), 1, 1), QuadraticConstraint(Quadratic(np.eye(3, k=1)), ub=0.125)],
            bounds=(0, 1),
        ),
        "a ternary problem with a quadratic equality": TFQP(
            top(3, 0),
            bottom(3),
            constraints=[QuadraticConstraint(Quadratic(np.eye(3, k=1), [1, 0, 1]), 0, 0)],
        ),
    }
