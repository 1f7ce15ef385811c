"""A mean, a covariance and the current holdings, in the forms in which users have them."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hierarchy_core as hc
from hierarchy_core.cli import main
from hierarchy_plugins.problems import sharpe

pytestmark = pytest.mark.filterwarnings("error::hierarchy_core.HierarchyWarning")

MEAN = pd.Series([0.02, 0.015, -0.004], list("ABC"))
COVARIANCE = pd.DataFrame(
    [[4e-3, 1e-3, 2e-3], [1e-3, 3e-3, 5e-4], [2e-3, 5e-4, 5e-3]], MEAN.index, MEAN.index
)


def changed(value, *places):
    covariance = COVARIANCE.copy()
    for place in places:
        covariance.loc[tuple(place)] = value
    return covariance


@pytest.mark.parametrize(
    ("mean", "covariance", "names"),
    [
        (MEAN, COVARIANCE, "ABC"),
        (MEAN, COVARIANCE.loc[list("CAB"), list("BCA")], "ABC"),
        (MEAN.to_dict(), COVARIANCE.to_numpy(), "ABC"),
        (MEAN.to_frame("mean"), COVARIANCE.reset_index(drop=True), "ABC"),
        (MEAN.to_frame().T, sparse.csr_array(COVARIANCE.to_numpy()), "ABC"),
        (MEAN.tolist(), COVARIANCE.loc[list("CAB")], "ABC"),
        (MEAN.reset_index(drop=True), COVARIANCE, "ABC"),
        (MEAN.to_numpy()[:, None], COVARIANCE.to_numpy().tolist(), "012"),
    ],
)
def test_labels_are_matched(mean, covariance, names):
    problem = sharpe(mean=mean, covariance=covariance)
    assert problem.names == tuple(names)
    assert np.array_equal(problem.numerator.Q.toarray(), np.outer(MEAN, MEAN))
    assert np.array_equal(problem.denominator.Q.toarray(), COVARIANCE)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"covariance": None}, "both mean= and covariance="),
        ({"mean": None}, "both mean= and covariance="),
        ({"returns": np.eye(3)}, "either a table of returns"),
        ({"prices": True}, "no option 'prices' for a mean"),
        ({"mean": [0.1, 0.2]}, r"shape \(2,\); give one number for each of 3"),
        ({"mean": MEAN[:2]}, "no value for 'C'"),
        ({"mean": MEAN[:2], "covariance": np.eye(3)}, "2 assets but the covariance has 3"),
        ({"mean": MEAN.rename({"C": "D"})}, "names 'D', which is not among the assets"),
        ({"mean": MEAN.rename({"C": "A"})}, "'A' is used 2 times"),
        ({"mean": MEAN.where(MEAN > 0)}, "mean is nan for 'C'"),
        ({"mean": ["a", "b", "c"]}, "not an array of real numbers"),
        ({"mean": MEAN * 1j}, "not an array of real numbers"),
        ({"mean": -MEAN.abs()}, "no asset's mean return"),
        ({"covariance": COVARIANCE[:2]}, r"shape \(2, 3\)"),
        ({"covariance": [[1, 0], [1]]}, "not an array of real numbers"),
        ({"covariance": "risk.csv"}, "hc.read"),
        ({"covariance": COVARIANCE.rename({"C": "D"})}, "a column 'C' but no such row"),
        ({"covariance": changed(np.nan, "BC")}, "of 'B' and 'C' is nan"),
        ({"covariance": changed(0, "BB")}, "variance of 'B' is 0"),
        ({"covariance": changed(0, "CA")}, "not symmetric: it has 0.002 for 'A' and 'C', but 0 the other"),
        ({"covariance": changed(0.01, "AB", "BA")}, "gives 'A' and 'B' the correlation 2.88"),
        ({"covariance": changed(-0.0035, "BC", "CB")}, "not positive semidefinite: .* eigenvalue -0."),
        ({"current": {"D": 1}}, "current names 'D'"),
        ({"current": [1, 0]}, "current has shape"),
        ({"current": "A=0,6"}, "entry 2 names no asset"),
        ({"current": "A=0.5,A=0.5"}, "'A' is used 2 times"),
        ({"current": "absent.csv"}, "--current absent.csv: cannot read the file"),
    ],
)
def test_bad_data_is_explained(data, message):
    with pytest.raises(hc.InputError, match=message):
        sharpe(**{"mean": MEAN, "covariance": COVARIANCE, **data})


def test_a_singular_covariance_draws_a_warning():
    table = np.random.default_rng(0).normal(0.01, 0.03, (20, 50))
    with pytest.warns(hc.HierarchyWarning, match="singular"):
        sharpe(mean=table.mean(axis=0), covariance=np.cov(table.T))


def test_a_covariance_in_place_of_returns_draws_a_warning():
    with pytest.warns(hc.HierarchyWarning, match="if it is a covariance, give the mean"):
        sharpe(COVARIANCE)


@pytest.mark.parametrize(
    "current",
    [
        [0.7, 0, 0.3],
        {"C": 0.3, "A": 0.7},
        pd.Series({"C": 0.3, "A": 0.7}),
        pd.Series([0.7, 0, 0.3]),
        "0.7,0,0.3",
        "C=30%, A=0.7",
        b"Holdings\nasset;share\nC;0,3\nA;0,7\n",
        b",0\nC,0.3\nA,0.7\n",
        b"C,A\n0.3,0.7\n",
        b"share,,asset\n0.3,,C\n0.7,,A\n",
        b"0.7\n0\n0.3\n",
        b"0.7 0 0.3\n",
        b'{"C": 0.3, "A": 0.7}',
    ],
)
def test_the_current_holdings(current, tmp_path):
    if isinstance(current, bytes):
        (tmp_path / "held").write_bytes(current)
        current = tmp_path / "held"
    problem = sharpe(mean=MEAN, covariance=COVARIANCE, current=current)
    assert problem.answer([0.5, 0.4, 0.1])["turnover"] == pytest.approx(0.2 + 0.4 + 0.2)
    assert problem.answer([0.7, 0, 0.3])["turnover"] == 0


@pytest.mark.parametrize("name", ["answer.csv", "answer.json"])
@pytest.mark.parametrize("labels", [["A", "=B", "C"], [1, 2, 3]])
@pytest.mark.parametrize("weights", [[0.75, 0.5, -0.25], [0, 1, 0]])
def test_an_answer_serves_as_the_next_holdings(weights, labels, name, tmp_path):
    data = {"mean": MEAN.set_axis(labels), "covariance": COVARIANCE.to_numpy(), "min_weight": -1}
    hc.save_answer(sharpe(**data), weights, tmp_path / name)
    assert sharpe(**data, current=tmp_path / name).answer(weights)["turnover"] == 0


@pytest.mark.parametrize(
    "text",
    [
        "A,0.5\nB,0.2,0.3\n",
        "A,0.5\nA,0.5\n",
        "A,0.5\nB,half\n",
        "asset,share\nA,n/a\nB,0.5\n",
        "Held\nA,\nB,1\n",
    ],
)
def test_a_damaged_list_names_its_line(text, tmp_path):
    (tmp_path / "held.csv").write_text(text)
    with pytest.raises(hc.InputError, match="held.csv: line 2"):
        sharpe(mean=MEAN, covariance=COVARIANCE, current=tmp_path / "held.csv")


def test_with_a_mean_the_source_must_be_a_covariance(tmp_path):
    (tmp_path / "returns.csv").write_text("A,B\n.1,.2\n.2,-.1\n.05,.3\n-.1,.1\n")
    with pytest.raises(hc.InputError, match="with these options sharpe takes a matrix, not a table"):
        hc.read(tmp_path / "returns.csv", "sharpe", mean=[0.1, 0.2])


def test_the_flags(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    COVARIANCE.to_csv(tmp_path / "risk.csv")
    MEAN[::-1].to_csv(tmp_path / "mean.csv")
    flags = (
        "risk.csv --problem sharpe --mean mean.csv --min-weight -inf --max-weight inf --max-leverage 1.4 "
        "--current A=0.5,C=0.5 --max-turnover 1.5 --json"
    )
    assert main(["solve", *flags.split()]) == 0
    answer = json.loads(capsys.readouterr().out)["answer"]
    # The leverage allows a short position of 0.2, and the best split of the rest is within the turnover.
    weights = np.array([[a, 1.2 - a, -0.2] for a in np.linspace(0.45, 1.2, 10001)])
    ratios = weights @ MEAN / np.sqrt((weights @ COVARIANCE.to_numpy() * weights).sum(axis=1))
    assert answer["sharpe_ratio"] == pytest.approx(ratios.max(), rel=1e-4)
    assert [answer["weights"]["C"], answer["leverage"], answer["turnover"]] == pytest.approx(
        [-0.2, 1.4, 1.4], abs=1e-3
    )
