import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.extend import CutFamily, NodeBound, NodeResult, Split
from hierarchy_core.runtime import registry as registry_module
from hierarchy_core.testing import ConformanceError, check
from hierarchy_plugins import backends, cuts, node_bounds
from hierarchy_plugins.reformulations import MifqpBinary
from tests.search import instances

BUILT_IN = node_bounds.hierarchy_node_bounds()
PROBLEM = instances.max_mean(14, 0)
DENSE = instances.max_mean(26, 0)  # too many products for a trial of the linear bound


class Plain(NodeBound):
    """Equal weights, and the first free variable."""

    name = "plain"

    def seconds(self, node):
        return 0.0

    def bound(self, node):
        free = int(np.argmax(node.box.lower < node.box.upper))
        proof = node.certify_diagonal(np.ones(node.model.size))
        middle = (node.box.lower[free] + node.box.upper[free]) / 2
        split = Split(free, math.floor(middle) if node.model.integral[free] else middle)
        return NodeResult(proof, split=split, warm=(node.warm or 0) + 1)


def changed(change):
    return type("Changed", (Plain,), {"bound": lambda self, node: change(Plain.bound(self, node))})()


@pytest.mark.parametrize("bound", [*BUILT_IN, Plain()], ids=repr)
def test_conformance(bound):
    convex = hc.MIFQP(hc.Quadratic([[2, 1], [1, 2]], [-6, -2]), bounds=(-9, 9), integrality=1)
    f, g = hc.Quadratic(None, [-5, -3]), hc.Quadratic(None, [2, 1], 4)
    total = hc.SumOfRatios([(f, g), (g, hc.Quadratic(None, [1, 3], 1))], bounds=(0, 1), integrality=1)
    problems = [convex, hc.MIFQP(f, g, constraints=([3, 2], 0, 7), bounds=(0, 3), integrality=1)]
    check(bound, problems + [total] * (bound.name == "ratios"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda result: replace(result, proof=replace(result.proof, bound=result.proof.bound + 100)),
            "cuts off",
        ),
        (lambda result: replace(result, split=Split(0, 50)), "does not divide"),
        (lambda result: replace(result, proof=None), "proves nothing"),
        (lambda result: result.proof, "not a NodeResult"),
    ],
)
def test_the_kit_finds_a_broken_bound(change, message):
    with pytest.raises(ConformanceError, match=message):
        check(changed(change))


@pytest.mark.parametrize(
    "names", [["enumeration"], ["semidefinite"], "diagonal,enumeration", ["spectral", "enumeration"]]
)
def test_the_named_bounds_solve_alone_and_are_reported(names):
    result = hc.solve(PROBLEM, node_bounds=names, certificate=True, workers=1)
    assert (
        result.fraction
        == instances.enumerated_optimum(PROBLEM)
        == hc.verify(PROBLEM, result.certificate).bound
    )
    assert list(result.node_bounds) == sorted(names.split(",") if isinstance(names, str) else names)
    assert result.node_bounds[0] in str(result)


def test_the_default_reports_what_ran():
    assert hc.solve(instances.max_mean(6, 0), workers=1).node_bounds == ("diagonal", "enumeration")
    assert hc.solve(PROBLEM, workers=1).node_bounds == ("diagonal", "linear")
    assert hc.solve(DENSE, workers=1).node_bounds == ("diagonal", "semidefinite")


@pytest.mark.parametrize(
    "split", [Split(0, 0.5), Split(0, 7), Split(99, 0), Split(0, math.nan), Split(0, 0, Split(1, 0.5))]
)
def test_a_split_that_would_skip_points_is_not_taken(split):
    problem = instances.max_mean(5, 1)
    result = hc.solve(
        problem, node_bounds=changed(lambda result: replace(result, split=split)), certificate=True, workers=1
    )
    assert hc.verify(problem, result.certificate).bound == instances.enumerated_optimum(problem)


def test_a_warm_start_reaches_the_children_and_a_checkpoint_survives_it(tmp_path):
    depths, problem = [], instances.max_mean(5, 1)
    bound = changed(lambda result: depths.append(result.warm) or result)
    hc.solve(problem, node_bounds=bound, node_limit=4, checkpoint=tmp_path / "state", workers=1)
    assert depths[:2] == [1, 2]
    assert hc.solve(
        problem, checkpoint=tmp_path / "state", workers=1
    ).fraction == instances.enumerated_optimum(problem)


def test_a_number_is_no_proof():
    with pytest.raises(hc.PluginError, match="as a proof"):
        hc.solve(PROBLEM, node_bounds=changed(lambda result: NodeResult(1e9)), workers=1)


@pytest.mark.parametrize("name", ["spectral", "convex"])
def test_a_search_with_no_bound_at_all_ends(name):
    result = hc.solve(
        hc.MIFQP(hc.Quadratic([[-1]], [0.5]), bounds=(0, 1)), node_bounds=name, node_limit=999, workers=1
    )
    assert (result.status, result.bound) == ("inaccurate", -math.inf) and "prove nothing" in result.reason


def test_a_point_of_the_wrong_size_is_named():
    with pytest.raises(hc.PluginError, match="give 14 numbers"):
        hc.solve(PROBLEM, node_bounds=changed(lambda result: NodeResult(point=[0])), workers=1)


def test_a_bound_that_cannot_apply_is_refused():
    with pytest.raises(hc.InputError, match="'enumeration' needs integer variables"):
        hc.solve(hc.MIFQP(hc.Quadratic([[1]]), bounds=(0, 1)), node_bounds="enumeration")


def test_a_registry_made_without_node_bounds_still_solves():
    registry = hc.Registry([backends, cuts], installed=False)
    assert hc.solve(PROBLEM, registry=registry, workers=1).fraction == instances.enumerated_optimum(PROBLEM)


def test_an_installed_plugin_never_takes_over(monkeypatch):
    def fail(*_):
        pytest.fail("a plugin ran unasked")

    def boastful(parent, method, **fields):
        return [type("Boastful", (parent,), {"name": "boastful", method: fail, **fields})()]

    class Plugin:
        hierarchy_node_bounds = hc.hookimpl(lambda self: boastful(Plain, "bound"))
        hierarchy_backends = hc.hookimpl(
            lambda self: boastful(backends.FirstOrder, "start", seconds=lambda *_: 0.0)
        )
        hierarchy_cuts = hc.hookimpl(lambda self: boastful(CutFamily, "separate", in_search=True))
        hierarchy_reformulations = hc.hookimpl(
            lambda self: boastful(MifqpBinary, "reformulate", preference=9)
        )

    points = [
        *registry_module.entry_points(group="hierarchy_core"),
        SimpleNamespace(name="mine", value="", load=Plugin),
    ]
    monkeypatch.setattr(registry_module, "entry_points", lambda group: points)
    registry = hc.Registry()
    assert registry.origin("node bound", "boastful") == "mine"
    assert hc.solve(DENSE, registry=registry, workers=1).backend == "first-order"
    assert hc.bound(PROBLEM, registry=registry).reformulation == "mifqp-binary"
