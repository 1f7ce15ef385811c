import json

import networkx as nx
import numpy as np
import pytest

import hierarchy_core as hc

ENTRIES = {
    "simplex": ["Q1", "Q2", "Q3", "Q4", "horn", "hoffman-pereira"],
    "stable-set": ["G8", "G11", "G17"],
    "polarity": ["six", "signed/highlandtribes.txt", "signed/cloister.txt"],
}


@pytest.fixture(scope="module")
def values(data):
    return json.loads((data / "hierarchy_values.json").read_text())


def test_every_entry_is_listed_here(values):
    assert {group: [name for name in values[group] if name != "about"] for group in values} == ENTRIES


@pytest.mark.parametrize(("group", "name"), [(group, name) for group in ENTRIES for name in ENTRIES[group]])
def test_every_value_is_met(values, data, group, name):
    entry = dict(values[group][name])
    if "edges" in entry:
        source = nx.Graph(entry.pop("edges"))
    else:
        source = np.array(entry.pop("matrix")) if "matrix" in entry else data / name
    problem = hc.read(source, "stqp" if group == "simplex" else group)
    del entry["optimum"]
    for cone, expected in entry.items():
        results = [hc.bound(problem, cone, level, backend="picos") for level in range(len(expected))]
        assert all(result.certified and result.status == "optimal" for result in results)
        assert [result.value for result in results] == pytest.approx(expected, abs=6e-6)
