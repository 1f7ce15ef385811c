from fractions import Fraction

import numpy as np
import pytest

import hierarchy_core as hc
from tests.random_problems import KINDS, least, lower_bound, random_problem, sign


def at_most(a, b):
    return a <= b + 1e-6 * (1 + abs(b))


@pytest.mark.parametrize("seed", [4, 5, 6])
@pytest.mark.parametrize("kind", KINDS)
def test_the_hierarchies_are_nested(kind, seed):
    size, levels = (5, 3) if kind == "simplex" else (2, 3) if seed == 6 else (3, 2)
    problem = random_problem(kind, seed, size=size)
    table = np.array(
        [
            [lower_bound(problem, cone, level, reformulation=kind) for level in range(levels)]
            for cone in ("polyhedral", "pvz", "parrilo")
        ]
    )
    assert at_most(table[:-1], table[1:]).all()
    assert at_most(table[:, :-1], table[:, 1:]).all()
    assert at_most(table[2, :2], table[1, :2]).all()
    assert table[1, 0] == lower_bound(problem, "dnn")
    assert Fraction(table.max()) <= least(problem)
    outer = [sign(problem) * hc.bound(problem, "yildirim", level, kind).value for level in (2, 5, 8, 20)]
    assert outer == sorted(outer, reverse=True)
    assert table.max() <= outer[-1] < np.inf
    assert kind == "simplex" or outer[-1] >= least(problem)


def test_parrilo_is_strictly_tighter_than_pvz_at_level_two():
    ring, scales = np.roll(np.eye(5), 1, axis=0), np.array([1, 8, 8, 8, 8.0])
    problem = hc.read((1 - 2 * ring - 2 * ring.T) * np.outer(scales, scales), "stqp")
    assert lower_bound(problem, "pvz", 2) + 1e-5 < lower_bound(problem, "parrilo", 2) <= 0


def test_sdp_is_the_shor_relaxation():
    """On the pentagon it is the closed form of Goemans and Williamson's bound."""
    ring = np.roll(np.eye(5), 1, axis=0)
    cut = hc.MIFQP(hc.Quadratic(-2 * ring, np.full(5, 2)), bounds=(0, 1), integrality=1, sense="max")
    assert lower_bound(cut, "sdp") == pytest.approx(-2.5 * (1 + np.cos(np.pi / 5)), abs=1e-6)
