import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import circulant

HORN = circulant([1, -1, 1, 1, -1])


def test_horns_matrix_needs_level_1(copos):
    np.savetxt("horn.csv", HORN, "%d", ",")
    data = copos("copositive horn.csv --json").data
    assert (data["copositive"], data["level"]) == (True, 1)
    first = copos("copositive horn.csv").out.splitlines()[0]
    assert first.split()[1].startswith("yes") and ("tolerance" in first) == (not data["exact"])


@pytest.mark.parametrize("order", [5, 25])
def test_the_printed_witness_is_one(copos, order):
    matrix = np.eye(order)
    matrix[-5:, -5:] = HORN - 0.01 * np.eye(5)
    np.savetxt("matrix.txt", matrix)
    run = copos("copositive matrix.txt")
    assert run.status == 0 and run.out.split()[:2] == ["copositive", "no"]
    shown = " ".join(run.out.split("\nwitness")[1].split("\nx'Mx")[0].split())
    if order == 5:
        x = dict(enumerate(map(Fraction, shown[5:-1].split(", "))))
    else:
        x = {int(place) - 1: Fraction(entry) for place, entry in re.findall(r"x(\d+) = ([\d.e-]+)", shown)}
    assert min(x.values()) >= 0 > sum(Fraction(matrix[i, j]) * x[i] * x[j] for i in x for j in x)


def test_no_time_leaves_it_undecided(copos):
    np.savetxt("horn.txt", HORN)
    assert copos("copositive horn.txt --time-limit 0").out.split()[1] == "undecided"
    assert copos("copositive horn.txt --time-limit 0 --json").data["copositive"] is None


def test_bad_input(copos):
    Path("wide.txt").write_text("1 2 3 4 5\n4 5 6 7 8\n")
    np.savetxt("horn.txt", HORN)
    assert copos("copositive wide.txt --format matrix").status == 2
    assert "is outer" in copos("copositive horn.txt --cone yildirim").err
    assert "No such option" in copos("copositive horn.txt --max-assets 3").err
