"""Seeded problems whose optimum `feasible_values` finds exactly."""

import math

import numpy as np

import hierarchy_core as hc
from hierarchy_core.testing import feasible_values

KINDS = ("mifqp-binary", "tfqp", "tfqp-nonzero", "simplex")


def random_problem(kind, seed, *, size=3, scales=(1, 1, 1)):
    """A problem for this reformulation. `scales` multiply the numerator, the denominator and the rows."""
    random = np.random.default_rng([KINDS.index(kind), seed])
    Q, q = random.integers(-6, 7, (size, size)) * 1.0, random.integers(-6, 7, size) * 1.0
    B, b = np.diag(random.integers(1, 4, size)) * 1.0, np.zeros(size)
    sense = ("min", "max")[seed % 2]
    row = random.integers(-2, 3, size) * 1.0
    options = {}
    if kind == "simplex":
        rows = [(np.ones(size), 1, 1)]
        options = {"bounds": (0, 1)}
    elif kind == "mifqp-binary":
        lower = random.integers(-3, 2, size)
        upper = lower + random.permutation(np.resize([1, 2, 1, 0, 1], size))
        integer = np.ones(size)
        if seed % 3 == 0:
            # The ratio is linear over linear in this variable, so it is best at an end, which is an integer.
            integer[0], upper[0], Q[0, 0], B[0, 0], row[0] = 0, lower[0] + 4, 0, 0, 1
        else:
            upper[0] = lower[0] + random.choice([1, 2, 5])
        inside = row @ random.integers(lower, upper + 1)
        rows = [[], [(row, None, inside)], [(row, inside, inside)], [(row, inside - 1, inside + 1)]][
            seed // 2 % 4
        ]
        options = {"bounds": (lower, upper), "integrality": integer}
    else:
        inside = row @ random.choice([-1, 1], size)
        rows = [[], [], [(row, None, inside)], [(row, inside, inside)]][seed // 2 % 4]
        q *= seed % 3 > 0
        options = {"nonzero": kind == "tfqp-nonzero"}
    top, bottom, side = scales
    f = hc.Quadratic(Q * top, q * top, top * float(random.integers(-3, 4)))
    g = hc.Quadratic(B * bottom, b, bottom * (kind != "tfqp-nonzero"))
    rows = [(a * side, None if low is None else low * side, high * side) for a, low, high in rows]
    return (hc.TFQP if kind.startswith("tfqp") else hc.MIFQP)(f, g, constraints=rows, sense=sense, **options)


def sign(problem):
    """What turns the problem's values into those of a minimum."""
    return 1 if problem.sense == "min" else -1


def least(problem):
    """The best enumerated value, as that of a minimum. On the simplex the optimum may be lower."""
    return min((sign(problem) * value for value in feasible_values(problem).values()), default=math.inf)


def lower_bound(problem, cone="dnn", level=0, **options):
    """A certified bound through PICOS, as one on a minimum."""
    result = hc.bound(problem, cone, level, backend="picos", **options)
    assert result.certified, result.reason
    return sign(problem) * result.value
