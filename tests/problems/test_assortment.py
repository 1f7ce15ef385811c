"""Assortments against enumeration of the choice model, from arrays, tables, files and the command line."""

import io
import itertools
import json

import numpy as np
import pandas as pd
import pytest

import hierarchy_core as hc
from hierarchy_core.cli import main
from hierarchy_plugins.problems import assortment

DRINKS = """\
product,price,students,tourists
tea,2,4,0.5
coffee,3.5,2,1
juice,5,0.5,1
punch,8,0,0.5
no purchase,,1,2
share,,0.6,0.4
"""
NAMES = ["tea", "coffee", "juice", "punch"]
WEIGHTS, PRICE = [[4, 0.5], [2, 1], [0.5, 1], [0, 0.5]], [2, 3.5, 5, 8]
MARKET = (WEIGHTS, PRICE, [1, 2], [0.6, 0.4])


def chances(offer, weights, no_purchase, shares):
    totals = [v + sum(weights[j][k] for j in offer) for k, v in enumerate(no_purchase)]
    return {j: sum(share * weights[j][k] / totals[k] for k, share in enumerate(shares)) for j in offer}


def best(weights, price, no_purchase, shares, most=None):
    sizes = range((most or len(price)) + 1)
    return max(
        (sum(price[j] * chance for j, chance in chances(offer, weights, no_purchase, shares).items()), offer)
        for size in sizes
        for offer in itertools.combinations(range(len(price)), size)
    )


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(k, marks=pytest.mark.slow) for k in range(2, 12))])
def test_arrays_match_enumeration(seed):
    random, segments, most = np.random.default_rng(seed), 1 + (seed + 1) % 4, (None, 2, 3)[seed % 3]
    weights, price = random.lognormal(0, 1.5, (8, segments)), random.uniform(-1, 9, 8)
    no_purchase, shares = random.uniform(0.5, 5, segments), random.dirichlet(np.ones(segments))
    problem = assortment(weights, price=price, no_purchase=no_purchase, shares=shares, max_products=most)
    result = hc.solve(problem, gap=1e-6, workers=1, certificate=True)
    revenue, offer = best(weights, price, no_purchase, shares, most)
    assert result.status == "optimal" and result.bound >= revenue - 1e-12
    assert hc.verify(problem, bytes(result.certificate))
    answer, expected = result.answer, chances(offer, weights, no_purchase, shares)
    assert (answer["products"], answer["expected_revenue"]) == (list(offer), pytest.approx(revenue))
    assert answer["purchase_probabilities"] == pytest.approx({str(j): p for j, p in expected.items()})
    assert answer["no_purchase_probability"] == pytest.approx(1 - sum(expected.values()))


def from_text(text, folder, **options):
    (folder / "drinks.csv").write_text(text, encoding="utf-8")
    return hc.read(folder / "drinks.csv", "assortment", **options)


def saved_again(folder):
    hc.write(from_text(DRINKS, folder), folder / "saved.json")
    return hc.read(folder / "saved.json")


SOURCES = {
    "csv": lambda folder: from_text(DRINKS, folder),
    "semicolons": lambda folder: from_text("Menu\n\n" + DRINKS.replace(",", ";").replace(".", ","), folder),
    "units": lambda folder: from_text(DRINKS.replace(",8,", ",$8.00,").replace("0.6,0.4", "60%,40%"), folder),
    "row numbers, names last": lambda folder: from_text(
        pd.read_csv(io.StringIO(DRINKS)).iloc[:, ::-1].assign(sku=range(70, 76)).to_csv(), folder
    ),
    "frame": lambda _: assortment(pd.read_csv(io.StringIO(DRINKS))),
    "index": lambda _: hc.read(pd.read_csv(io.StringIO(DRINKS), index_col=0).iloc[:, ::-1], "assortment"),
    "by label": lambda _: assortment(
        pd.DataFrame(WEIGHTS, NAMES, ["s", "t"]),
        price=pd.Series(PRICE, NAMES)[::-1],
        no_purchase={"t": 2, "s": 1},
        shares="t=0.4,s=0.6",
    ),
    "lists": lambda _: assortment(
        WEIGHTS, price=PRICE, no_purchase=[1, 2], shares=[0.6, 0.4], products=NAMES
    ),
    "saved": saved_again,
}


@pytest.mark.parametrize("source", SOURCES)
def test_every_source_gives_the_same_market(source, tmp_path):
    problem = SOURCES[source](tmp_path)
    for x in itertools.product((0, 1), repeat=4):
        expected, answer = chances(np.flatnonzero(x), WEIGHTS, *MARKET[2:]), problem.answer(x)
        assert answer["products"] == [NAMES[j] for j in expected]
        assert answer["expected_revenue"] == pytest.approx(sum(PRICE[j] * p for j, p in expected.items()))


def test_defaults_and_scaled_shares():
    assert assortment([[1, 3]], price=[8]).evaluate([1]) == 8 * (1 / 2 + 3 / 4) / 2
    with pytest.warns(hc.HierarchyWarning, match="add up to 400"):
        problem = assortment([[1, 3]], price=[8], shares=[300, 100], no_purchase=3)
    assert problem.evaluate([1]) == 8 * (3 / 4 * 1 / 4 + 1 / 4 * 3 / 6)


def test_the_command_line_and_a_saved_limit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    hc.write(from_text(DRINKS, tmp_path, max_products=1), "one.json")
    flags = "--problem assortment --max-products 2 --no-purchase 3 --shares tourists=0.8,students=0.2"
    for line, (revenue, offer) in {
        f"drinks.csv {flags}": best(WEIGHTS, PRICE, [3, 3], [0.2, 0.8], 2),
        "one.json": best(*MARKET, 1),
    }.items():
        assert main(f"solve {line} --workers 1 --json --output offer.csv".split()) == 0
        answer = json.loads(capsys.readouterr().out)["answer"]
        assert answer["expected_revenue"] == pytest.approx(revenue)
        assert answer["products"] == list(pd.read_csv("offer.csv")["name"]) == [NAMES[j] for j in offer]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (DRINKS.replace("5,0.5,1", "5,,1"), {}, "line 4: the column 'students' has no value"),
        (DRINKS.replace("3.5", "dear"), {}, "line 3: the column 'price' has 'dear'"),
        (DRINKS.replace("2,4,", "2,-4,"), {}, "product 'tea' in segment 'students' is -4"),
        (DRINKS.replace("3.5", "3,5"), {}, "line 3 has 5 cells"),
        (DRINKS.replace("juice", "tea"), {}, "'tea' is used 2 times"),
        (DRINKS.replace("tourists", "margin"), {}, "both 'price' and 'margin'"),
        (DRINKS + "Total,18.5,6.5,3\n", {}, "line 8 is labelled 'Total'"),
        (DRINKS.partition("\n")[2], {}, "no header"),
        ("product,a\ntea,1\n", {}, "no prices"),
        ("product,price\ntea,1\n", {}, "no segment"),
        ("product,price,a\n", {}, "no product"),
        ("code,price,a\n17,1,2\n18,2,1\n", {}, "codes of products or weights"),
        (DRINKS, {"no_purchase": [1, 0]}, "segment 'tourists' is 0"),
        (DRINKS, {"shares": [2, -1]}, "share of segment 'tourists' is -1"),
        (DRINKS, {"shares": [0, 0]}, "every share is 0"),
        (DRINKS, {"shares": {"pupils": 1}}, "not among the segments"),
        (DRINKS, {"price": [1, 2]}, "each of 4 products"),
        (DRINKS, {"max_products": 0}, "at least 1"),
        (DRINKS, {"gross": True}, "--gross does not apply"),
    ],
)
def test_bad_input_names_its_cause(text, options, message, tmp_path):
    with pytest.raises(hc.InputError, match=message):
        from_text(text, tmp_path, **options)
