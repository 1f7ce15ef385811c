"""Small problems, and their optima by enumeration."""

import math
from pathlib import Path

import numpy as np

import hierarchy_core as hc
from tests.search.instances import enumerated_optimum

SAMPLES = Path(__file__).with_name("samples")


def polarity(size, seed):
    """Sign-symmetric and ternary, with the support as its denominator."""
    signs = np.triu(np.random.default_rng(seed).integers(-1, 2, (size, size)), 1)
    return hc.TFQP(hc.Quadratic(signs + signs.T), hc.Quadratic(np.eye(size)), nonzero=True, sense="max")


def ternary(size, seed):
    """Ternary with no symmetry, and a negative denominator."""
    random = np.random.default_rng(seed)
    f = hc.Quadratic(random.integers(-4, 5, (size, size)), random.integers(-4, 5, size))
    g = hc.Quadratic(-np.diag(random.integers(1, 4, size)), c=-2)
    return hc.TFQP(f, g, constraints=(random.integers(-2, 3, size), -1, 2))


def binary(size, seed):
    """A quadratic over a linear function, with an equality."""
    random = np.random.default_rng(seed)
    f, g = (
        hc.Quadratic(random.integers(-9, 10, (size, size))),
        hc.Quadratic(q=random.integers(1, 5, size), c=1),
    )
    return hc.MIFQP(f, g, constraints=(np.ones(size), size // 2, size // 2), bounds=(0, 1), integrality=1)


def cut(size, seed):
    """The heaviest cut of a complete graph."""
    weights = np.triu(np.random.default_rng(seed).integers(1, 4, (size, size)), 1)
    weights += weights.T
    return hc.MIFQP(
        hc.Quadratic(np.diag(weights.sum(1)) - weights), bounds=(0, 1), integrality=1, sense="max"
    )


def integers(size, seed, reach=3):
    """Wide integers under a convex numerator, whose least real point is not an integer."""
    random = np.random.default_rng(seed)
    root = random.integers(-2, 3, (size, size))
    f = hc.Quadratic(root @ root.T + np.eye(size), random.integers(-9, 10, size))
    row = random.integers(-2, 3, size)
    return hc.MIFQP(f, 2, constraints=(row, -np.inf, 3), bounds=(-reach, reach), integrality=1)


def sum_of_squares(size, seed):
    """A negative denominator whose sign takes a search, under rows that presolve can use."""
    random = np.random.default_rng(seed)
    root = random.integers(-2, 3, (size, 3))
    f, g = hc.Quadratic(random.integers(-3, 4, (size, size))), hc.Quadratic(-root @ root.T, c=-1)
    rows = ([np.r_[20, np.ones(size - 1)], random.integers(-4, 9, size)], [2, 3], [9, 12])
    return hc.MIFQP(f, g, constraints=rows, bounds=(0, 1), integrality=1)


def sample(name):
    """A stored problem, and the bytes of its certificate in version 1 of the format."""
    return hc.read(SAMPLES / f"{name}.json"), (SAMPLES / f"{name}.cert").read_bytes()


def optimum(problem):
    """The exact optimum of an integer problem; infinite if it has no point."""
    best = enumerated_optimum(problem)
    if best is None:
        return math.inf if problem.sense == "min" else -math.inf
    return best


def is_true(verdict, best):
    """Whether all that a verdict says agrees with this optimum."""
    sign = 1 if verdict.sense == "min" else -1
    attained = verdict.objective is None or sign * verdict.objective >= sign * best
    return attained and sign * verdict.bound <= sign * best
