"""The least of Σ a_i² / z_i over 0 <= z <= 1 with Σ z <= room: the square of the k-support norm of a.

The largest entries get z = 1, and the *small* ones share what is left in proportion to a. So for a fixed
partition the sum is a quadratic, and Newton's method is to solve for one partition after another.
"""

import numpy as np

from hierarchy_core.extend import Floats


def shares(sizes: Floats, room: int) -> tuple[Floats, int]:
    """The best z for more than `room` >= 1 sizes a >= 0, and how much room the entries below 1 share."""
    ordered = np.sort(sizes)[::-1]
    levels = np.cumsum(ordered[::-1])[::-1][:room] / np.arange(room, 0, -1)
    large = int(np.argmax(ordered[:room] <= levels))
    level = levels[large] * (1 + 1e-12)
    return np.minimum(sizes / level, 1) if level else np.sign(sizes), room - large


def best_gains(gains: Floats, room: int) -> tuple[float, float]:
    """The sum of the `room` greatest gains, and the next one."""
    ordered = np.sort(gains)[::-1]
    return float(ordered[:room].sum()), float(ordered[room])
