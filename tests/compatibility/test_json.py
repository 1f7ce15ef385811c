"""Stored problems are written again as they were, and those of version 2 keep their meaning."""

import itertools
from fractions import Fraction
from pathlib import Path

import pytest

import hierarchy_core as hc

STORED = sorted((Path(__file__).parent / "samples").glob("*/*.json"))
MEANINGS = {  # the range of each variable, the objective, and the constraints
    "curved": (
        range(4),
        lambda x, y, z: 2 * x + y + Fraction(z, 2),
        lambda x, y, z: 3 * x + x * x + 4 * x * y + 2.5 * z * z <= 19.5 and x + y <= 4 and y * z - z == 1,
    ),
    "signs": (
        range(-1, 2),
        lambda x, y, z: Fraction(x * x + 2 * x * y - y * y + 3 * y * z, x * x + y * y + z * z),
        lambda x, y, z: x * y + y * z + x >= 1,
    ),
    "sum": (
        range(4),
        lambda x, y: Fraction(3 * x, y + 1) + Fraction(x * y + 1, x * x + 2) - y,
        lambda x, y: x * x + y * y <= 5,
    ),
}


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_stored_problem_is_written_byte_for_byte(path, tmp_path):
    hc.write(hc.read(path), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == path.read_bytes()


@pytest.mark.parametrize("name", MEANINGS)
def test_quadratic_rows_and_sums_keep_their_meaning(version2, name):
    problem, (values, objective, holds) = version2.problem(name), MEANINGS[name]
    points = list(itertools.product(values, repeat=problem.size))
    feasible = [x for x in points if holds(*x)]
    assert feasible and [x for x in points if problem.is_feasible(x)] == feasible
    assert [problem.evaluate_exactly(x) for x in feasible] == [objective(*x) for x in feasible]
