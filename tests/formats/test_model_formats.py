import gzip

import numpy as np
import pytest

import hierarchy_core as hc

pytestmark = pytest.mark.filterwarnings("error")

MODEL = hc.MIFQP(
    hc.Quadratic([[1, -3, 0], [0, 0, 0], [0, 0, 0]], [2, 0, -1], 5),
    constraints=([[1, 2, 0], [0, 1, -1]], [-np.inf, 1], [4.5, 1]),
    bounds=([-1, 0, 0], [3, 2, 1]),
    integrality=[0, 1, 1],
    sense="max",
)


@pytest.mark.parametrize(
    "name", ["model.lp", "model.mps", "model.qplib", "model.json", "model.nl", "model.osil"]
)
def test_every_format_gives_the_same_model(name, samples, saved, numbers):
    text = (samples / name).read_text()
    for content in (text, gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))):
        problem = hc.read(saved(content))
        assert numbers(problem) == numbers(MODEL)
        assert problem.names == ("x", "y", "z")


def test_boxqp_halves_its_matrix(samples):
    problem = hc.read(samples / "box.in")
    assert (problem.sense, problem.upper.tolist()) == ("max", [1, 1])
    assert problem.evaluate([1, 0.5]) == (4 - 2 * 0.5) / 2 + 1 - 1.5


def test_a_denominator_is_matched_by_name(samples, saved):
    problem = hc.read(samples / "model.mps", denominator=saved("min\n 3 z + 1 + [ 2 x^2 ] / 2\nend"))
    assert problem.evaluate([2, 1, 1]) == (4 - 6 + 4 - 1 + 5) / (3 + 1 + 4)
    with pytest.raises(hc.InputError, match="'w', which the source lacks"):
        hc.read(samples / "model.mps", denominator=saved("min\n w\nend"))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("model.lp", "x + 2 y", "x + [ y^3 ]", "line 5: expected the exponent 2"),
        ("model.lp", "x + 2 y", "x + 2 y 1", "line 5: expected .*, but found '1'"),
        ("model.lp", "End", "", "line 13 without End"),
        ("model.lp", "Binary", "Semi-continuous", "semi-continuous"),
        ("model.mps", "4.5", "4,5", "4,5"),
        ("model.mps", "MAXIMIZE", "MOST", "line 2: the sense"),
        ("model.mps", "ENDATA", "    y x -3\nENDATA", "line 24 repeats a pair"),
        ("model.mps", "ENDATA", "    y w -3\nENDATA", "'w' is not in COLUMNS"),
        ("model.mps", "RHS", "    x link 1\nRHS", "declared twice"),
        ("model.qplib", "QGL", "QGQ", "line 15 must hold 4"),
        ("model.qplib", "2 # products", "1", "line 8 must hold 1"),
        ("model.qplib", "2 1 -6.0", "4 1 -6.0", "line 8: there is no variable 4"),
        ("box.in", "-1 0", "-1", "declares 6 numbers, but the file has 5"),
    ],
)
def test_what_a_parser_would_skip_is_an_error(name, old, new, message, samples, saved):
    with pytest.raises(hc.InputError, match=message):
        hc.read(saved((samples / name).read_text().replace(old, new)))


def test_an_integer_without_bounds_is_binary_with_a_warning(samples, saved, numbers):
    with pytest.warns(hc.HierarchyWarning, match="'z', are binary"):
        problem = hc.read(saved((samples / "model.mps").read_text().replace(" BV bnd       z\n", "")))
    assert numbers(problem) == numbers(MODEL)
