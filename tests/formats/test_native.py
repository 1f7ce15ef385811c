import json

import networkx as nx
import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.extend import Source
from hierarchy_core.reading.loading import load

pytestmark = pytest.mark.filterwarnings("error")


def random_model(seed, *, curved=False, terms=0):
    random = np.random.default_rng(seed)

    def entries(*shape):
        return (
            random.normal(size=shape) * 10.0 ** random.integers(-20, 20, shape) * (random.random(shape) < 0.6)
        )

    f, g = (hc.Quadratic(entries(4, 4), entries(4), random.normal()) for _ in range(2))
    rows = (entries(3, 4), [-np.inf, 0.1, -np.inf], [1 / 3, 0.1, np.inf]) if seed % 3 else None
    if curved:
        rows = [
            hc.QuadraticConstraint(hc.Quadratic(entries(4, 4), entries(4), 0.1), ub=1 / 3, name="é"),
            hc.QuadraticConstraint(hc.Quadratic(None, entries(4)), 2, 2),
            *[rows] * bool(rows),
            hc.QuadraticConstraint(hc.Quadratic(entries(4, 4)), lb=-1e-9),
        ]
    shared = {"constraints": rows, "sense": ("min", "max")[seed % 2], "names": ['"', "é\n", "1", "[[["]}
    if terms:
        pairs = [(hc.Quadratic(entries(4, 4), entries(4)), g), (f, 3), (2, g)][:terms]
        return hc.SumOfRatios(pairs, bounds=(-seed, None), integrality=[0, 1, 1, seed % 2], **shared)
    if seed < 3:
        return hc.TFQP(f, g, support=(seed, 3), **shared)
    lower = -np.inf if seed == 3 else [-np.inf, 0, -0.1, 2]
    return hc.MIFQP(
        f, g, bounds=(lower, [np.inf, 1, 1e30, 2]), integrality=random.random(4) < seed / 8, **shared
    )


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize(("curved", "terms"), [(False, 0), (True, 0), (False, 1), (True, 3)])
def test_models_come_back_to_the_last_bit(seed, curved, terms, tmp_path, numbers):
    problem = random_model(seed, curved=curved, terms=terms)
    path = tmp_path / ("model.json.gz" if seed % 2 else "model.json")
    hc.write(problem, path)
    again = hc.read(path)
    assert (type(again), again.names, numbers(again)) == (type(problem), problem.names, numbers(problem))
    assert again.quadratic_constraints.names == problem.quadratic_constraints.names
    assert json.loads(Source(path).text)["version"] == (2 if curved or terms else 1)


def test_a_typed_sum_has_the_value_of_its_text(samples):
    loaded = load(samples / "sum.json")
    assert loaded.problem.evaluate([2, 1]) == (3 * 2) / (1 + 1) + (2 * 1 + 1) / (2**2 + 2) - 1
    assert loaded.summary.endswith(
        "max, 2 variables (2 integer), 1 constraint (1 quadratic), a sum of 3 ratios"
    )


GRAPH = nx.Graph([("é", 2, {"weight": 1 / 3}), (2, "c", {"weight": 2}), ("c", "c", {"weight": 5}), ("c", 4)])
GRAPH.add_node("alone")
RETURNS = np.random.default_rng(0).normal(0.01, 0.02, (9, 3))
RECIPES = {
    "polarity": (GRAPH, {"loops": "keep", "node_weights": "degree", "size": 2}),
    "densest-subgraph": (GRAPH, {"loops": "keep", "max_size": 3}),
    "max-mean": (GRAPH, {"loops": "drop", "min_size": 1}),
    "stqp": (RETURNS[:3], {"sense": "max"}),
    "sharpe": (RETURNS, {"max_assets": 2, "min_weight": 0.1, "risk_free": 0.001}),
} | dict.fromkeys(
    ["max-cut", "edge-expansion", "conductance", "normalized-cut", "stable-set", "max-clique"],
    (GRAPH, {"loops": "keep"}),
)


@pytest.mark.parametrize("name", RECIPES)
def test_ready_made_problems_keep_their_answers(name, tmp_path, numbers):
    data, options = RECIPES[name]
    problem = hc.read(data, name, **options)
    hc.write(problem, tmp_path / "saved.json")
    again, x = hc.read(tmp_path / "saved.json"), np.arange(problem.size) < 2
    assert numbers(again) == numbers(problem)
    assert again.answer(x) == problem.answer(x)


def test_options_of_the_caller_override_those_of_the_file(samples):
    assert hc.read(samples / "graph.json").support == (1, 4)
    assert hc.read(samples / "graph.json", max_size=2).support == (1, 2)


def test_the_shortest_spellings(saved):
    text = '{"version": 1, "type": "tfqp", "nonzero": true, "variables": 2, "denominator": 2,'
    problem = hc.read(saved(text + '"numerator": {"matrix": [[1, 4], [0, 3]]}}'))
    assert (problem.evaluate([1, -1]), problem.support) == (0, (1, 2))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("model.json", {"version": 3}, "version 3.*upgrade"),
        ("curved.json", {"version": 1}, r"version 1 has no key 'constraints\[0\].products'; write"),
        ("sum.json", {"version": 1}, "version 1 has no key 'terms'"),
        ("sum.json", {"terms": []}, r"terms is \[\]; give a list"),
        ("sum.json", {"terms": [{"numerator": 1, "denominator": 0}]}, r"terms\[0\].denominator is 0"),
        ("sum.json", {"terms": [{"denominator": 2}]}, r"terms\[0\].numerator is missing"),
        ("sum.json", {"numerator": 1}, "'numerator' is unknown"),
        ("sum.json", {"type": "tfqp"}, 'give "sum"'),
        ("curved.json", {"constraints": [{"products": [["x", "w", 1]], "upper": 1}]}, r'\[0\]\[1\] is "w"'),
        ("curved.json", {"constraints": [{"matrix": [[1]], "upper": 1}]}, r"\[0\].matrix is .* list of 3"),
        ("curved.json", {"constraints": [{"products": [], "lower": 2, "upper": 1}]}, r"\[0\] are crossed"),
        ("curved.json", {"constraints": [{"products": [["x", "x", np.nan]], "upper": 1}]}, "is NaN"),
        ("curved.json", {"constraints": [{"linear": {}, "constant": 1, "upper": 1}]}, "constant' is unknown"),
        ("model.json", {"denominater": 2}, "'denominater' is unknown"),
        ("model.json", {"upper": [1, 2]}, "upper is .* a list of 3"),
        ("model.json", {"upper": float("nan")}, "upper is NaN"),
        ("model.json", {"numerator": {"linear": {"w": 1}}}, 'numerator.linear is "w"'),
        ("model.json", {"numerator": {"constant": "1"}}, "numerator.constant"),
        ("model.json", {"constraints": [{"linear": [1, 1, 1]}]}, r"constraints\[0\] needs"),
        ("graph.json", {"options": {"node_weights": "another.csv"}}, "write its values out"),
        ("graph.json", {"options": {"denominator": "another.lp"}}, "no option 'denominator'"),
        ("graph.json", {"graph": {"nodes": [1], "edges": [[1, 2]]}}, r"graph.edges\[0\]\[1\] is 2"),
    ],
)
def test_a_slip_is_named_by_its_path(name, change, message, samples, saved):
    with pytest.raises(hc.InputError, match=message):
        hc.read(saved(json.dumps(json.loads((samples / name).read_text()) | change)))


def test_a_repeated_key_is_refused(saved):
    with pytest.raises(hc.InputError, match="'sense' stands twice"):
        hc.read(saved('{"version": 1, "sense": "min", "sense": "max"}'))


def test_json_is_not_written_under_the_name_of_another_format(tmp_path):
    with pytest.raises(hc.InputError, match="can only be read"):
        hc.write(random_model(0), tmp_path / "model.lp")
    assert not list(tmp_path.iterdir())
