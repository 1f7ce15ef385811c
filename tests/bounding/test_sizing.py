import re

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.extend import Block, MomentCone
from hierarchy_plugins.cones import Parrilo, Polyhedral, Pvz
from tests.random_problems import KINDS, random_problem


def ternary(size):
    return hc.TFQP(hc.Quadratic(np.ones((size, size))), hc.Quadratic(np.eye(size)), nonzero=True)


def test_level_one_of_eight_ternary_variables_has_577_moments():
    built = hc.relax(ternary(8), "pvz", 1).conic.size
    assert built.variables == Pvz().size(hc.reformulate(ternary(8)), 1).variables == 577
    assert sum(built.blocks.values()) == 26


@pytest.mark.parametrize("cone", [Polyhedral(), Pvz(), Parrilo()], ids=lambda cone: cone.name)
@pytest.mark.parametrize("kind", KINDS)
def test_sizes_are_upper_limits(kind, cone):
    for seed, level in [(4, 0), (5, 1), (6, 2), (0, 3)]:
        problem = random_problem(kind, seed, size=3 if level < 2 else 2)
        promised, built = cone.size(hc.reformulate(problem), level), hc.relax(problem, cone, level).conic.size
        assert built.variables <= promised.variables
        assert built.inequalities <= promised.inequalities
        assert built.equalities <= promised.equalities
        assert built.entries <= 2 * promised.entries
        assert sum(built.blocks.values()) <= sum(promised.blocks.values())
        assert max(built.blocks, default=0) <= max(promised.blocks, default=0)


@pytest.mark.parametrize("cone", [Polyhedral(), Pvz(), Parrilo()], ids=lambda cone: cone.name)
def test_closed_forms_count_the_blocks(cone):
    for dimension, level in np.ndindex(5, 4):
        closed = {order: count for order, count in cone.block_orders(dimension + 1, level).items() if count}
        assert closed == MomentCone.block_orders(cone, dimension + 1, level)


@pytest.mark.parametrize("level", [40, 10**6, 10**18])
@pytest.mark.parametrize("cone", ["polyhedral", "pvz", "parrilo", "yildirim"])
def test_a_level_too_large_is_refused_with_the_highest_that_fits(cone, level):
    problem = hc.read(np.eye(9), "stqp")
    with pytest.raises(hc.TooLargeError, match=f"level {level} of {cone} has .* variables") as error:
        hc.bound(problem, cone, level, backend="picos", memory_limit="20MB")
    highest = int(re.search(r"highest level that fits is (\d+)", str(error.value))[1])
    hc.relax(problem, cone, highest, memory_limit="20MB")
    with pytest.raises(hc.TooLargeError):
        hc.relax(problem, cone, highest + 1, memory_limit="20MB")


@pytest.mark.parametrize("level", [49, 60])
def test_an_empty_level_is_not_offered_as_one_that_fits(level):
    problem = hc.read("networkx:karate_club", "edge-expansion", unweighted=True)
    assert hc.bound(problem, "yildirim", 48, memory_limit="1GB").status == "empty"
    with pytest.raises(hc.TooLargeError, match="levels below 49 are empty and no other fits"):
        hc.bound(problem, "yildirim", level, memory_limit="1GB")


def test_the_first_level_with_a_point_is_offered_if_it_fits():
    problem = ternary(8)
    with pytest.raises(hc.TooLargeError) as error:
        hc.bound(problem, "yildirim", 40, memory_limit="500kB")
    highest = int(re.search(r"highest level that fits is (\d+)", str(error.value))[1])
    assert hc.bound(problem, "yildirim", highest, memory_limit="500kB").certified


class Uncounted(MomentCone):
    name = "uncounted"

    def blocks(self, dimension, level):
        return (Block(m) for m in np.ndindex((dimension,) * (level + 2)))


def test_a_cone_without_a_closed_form_is_refused_too():
    with pytest.raises(hc.TooLargeError, match="highest level that fits is 0"):
        hc.bound(ternary(8), Uncounted(), 10**9, backend="picos", memory_limit="10MB")


def test_a_level_that_is_no_float_is_refused():
    with pytest.raises(hc.TooLargeError):
        hc.bound(ternary(2), "pvz", 10**400)


def test_the_limit_can_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("COPOS_MEMORY_LIMIT", "1kB")
    with pytest.raises(hc.TooLargeError, match="no level fits"):
        hc.bound(ternary(8))


def test_a_high_level_is_solved_until_its_coefficients_overflow():
    problem = hc.read(np.eye(2), "stqp")
    assert hc.bound(problem, "polyhedral", 60, backend="picos").value == pytest.approx(30 / 61)
    with pytest.raises(hc.TooLargeError, match="floating point"):
        hc.bound(problem, "polyhedral", 600, backend="picos")
