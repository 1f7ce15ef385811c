"""OR-Library portfolios."""

import json

import cvxpy as cp
import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.reading.source import Source
from hierarchy_plugins.formats.or_library import OrLibrary

pytestmark = pytest.mark.filterwarnings("error::hierarchy_core.HierarchyWarning")

MEAN, DEVIATIONS = [0.0041, 0.0025, -0.0012, 0.003], np.array([0.04, 0.025, 0.05, 0.032])
CORRELATIONS = [[1, 0.35, 0.62, -0.1], [0.35, 1, 0.28, 0.15], [0.62, 0.28, 1, 0.05], [-0.1, 0.15, 0.05, 1]]


@pytest.fixture
def text(samples):
    return (samples / "portfolio.txt").read_text()


@pytest.mark.parametrize("problem", ["sharpe", None])
@pytest.mark.parametrize(
    "change",
    [
        str,
        lambda text: text.replace("\n", "\r\n") + "\r\n",
        lambda text: "Weekly data\n# four shares\n" + text,
        lambda text: (
            text.replace("\n ", "\n").strip().replace(" ", ";").replace(".", "0,").replace("10,", "1,")
        ),
        lambda text: text.replace("1 3 .62", "3 1 .62"),
        lambda text: text.replace("\n ", "\n").strip().replace(" ", ",,"),
        lambda text: "\n".join(
            " ".join(f"{float(word):.18e}" for word in line.split()) for line in text.splitlines()
        ),
        lambda text: text.replace(" 1 ", " 1.0 ").replace(" 2 ", " 2E+00 "),
        lambda text: text + "2 1 0.35\n",
    ],
)
def test_the_mean_and_the_covariance(change, problem, text, saved):
    read = hc.read(saved(change(text)), problem, risk_free=0.001)
    assert read.names == ("1", "2", "3", "4")
    assert read.mean == pytest.approx(np.array(MEAN) - 0.001, rel=1e-15)
    assert read.covariance == pytest.approx(DEVIATIONS * CORRELATIONS * DEVIATIONS[:, None], rel=1e-15)


def test_a_mean_of_ones_own_replaces_that_of_the_file(samples):
    assert hc.read(samples / "portfolio.txt", "sharpe", mean="1,2,3,4").mean.tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 4\n", "", "line 1 must hold the number of assets"),
        (" 4\n", "5\n", "line 6 must hold the mean.* line 1 declares 5 assets"),
        (" 4\n", "3\n", "line 5 must hold two assets.* 3 assets that line 1 declares"),
        (" 4\n", "0\n", "line 1 declares no assets"),
        (" 4\n", "4000000\n", "line 1 has 4,000,000 .* above the limit"),
        (".025000", "-.025", "line 3: the deviation is -.025"),
        (".025000", "n/a", "line 3: 'n/a' is not a finite number"),
        (" .025000", "", "line 3 must hold the mean"),
        (".620000", "1.62", "line 8: the correlation is 1.62"),
        ("2 2 1.000000", "2 2 .9", "line 10: .* 1 for an asset with itself"),
        ("2 3 .28", "2 5 .28", "line 11: there is no asset 5"),
        ("2 3 .28", "2 1 .28", "line 11: the assets 1 and 2 have another correlation in line 7"),
        (" 2 3 .280000\n", "", "assets 2 and 3 is missing after line 10"),
        (".350000", "-.99", "not positive semidefinite"),
    ],
)
def test_damage_is_named(old, new, message, text, saved):
    with pytest.raises(hc.InputError, match=message):
        hc.read(saved(text.replace(old, new, 1)), "sharpe")


def test_a_file_without_its_third_column_is_not_taken_for_returns(text, saved):
    with pytest.raises(hc.InputError, match="line 6 must hold two assets and their correlation"):
        hc.read(saved("\n".join(" ".join(line.split()[:2]) for line in text.splitlines())), "sharpe")


def test_a_stray_word_or_an_early_end_on_any_line(text, saved):
    lines = text.splitlines()
    for k in range(1, len(lines)):
        with pytest.raises(hc.InputError, match=rf"line {k + 1}\b"):
            hc.read(saved("\n".join([*lines[:k], "oops", *lines[k:]])), "sharpe")
    for k in range(3, len(lines)):
        with pytest.raises(hc.InputError, match=rf"line {k}\b.* complete"):
            hc.read(saved("\n".join(lines[:k])), "sharpe")


@pytest.mark.parametrize(
    "content",
    [
        "3\n0.01 0.02\n-0.03 0.01\n0.02 0.04\n",  # returns below their count
        "2\n0.5 1.5\n0.5 2.5\n1.5 3.5\n",  # BoxQP
        "1\n0.5 1\n1 1 1\n",  # a triangle of a matrix
        "4\n1 2\n2 3\n3 4\n",  # edges below the number of nodes
        "2\n2 3\n3 4\n1 1\n1 2\n",  # edges with a loop
        "1 2\n2 3\n1 1 1\n3 4 2\n",  # edges that lack a weight
        "3 3\n1 1 1\n1 2 0.5\n2 2 1\n",  # rudy
    ],
)
def test_look_alikes_are_left_to_their_formats(content, saved):
    assert not OrLibrary().match(Source(saved(content)))


def test_no_other_sample_is_taken_for_a_portfolio(samples):
    assert [path.name for path in samples.iterdir() if OrLibrary().match(Source(path))] == ["portfolio.txt"]


@pytest.mark.parametrize("name", ["portfolio/port1.txt", "portfolio/port4.txt"])
def test_the_published_instances_have_their_values(name, data):
    entries = json.loads((data / "more_optima.json").read_text())
    value = next(entry["value"] for entry in entries if entry["file"] == name)
    problem = hc.read(data / name, "sharpe")
    y = cp.Variable(problem.size, nonneg=True)
    cp.Problem(cp.Minimize(cp.quad_form(y, problem.covariance)), [problem.mean @ y == 1]).solve("CLARABEL")
    assert problem.answer(y.value / y.value.sum())["sharpe_ratio"] == pytest.approx(value, rel=1e-7)
