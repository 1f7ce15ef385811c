"""The slips of a first plugin, each with a message that says what to change."""

import pytest

import hierarchy_core as hc
from hierarchy_core.extend import Block, MomentCone
from hierarchy_core.testing import ConformanceError, check

PROBLEM = hc.MIFQP(hc.Quadratic(q=[1, -1]), bounds=(0, 1))


class Nameless(MomentCone):
    def blocks(self, dimension, level):
        return [Block(())]


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        (None, "there are no blocks"),
        ([((), [(0,), (1,)])], "is not a Block"),
        ([Block((), [0, 1])], r"0 in Block.* such as \(0,\)"),
        ([Block(0, [(0,), (1,)])], "is not a monomial"),
        ([Block((), ((i,) for i in range(2)))], "not a list of monomials"),
        ([Block((), [(1,), (4,)])], r"outside range\(4\)"),
        ([Block((0,), [(0,), (1,)])], r"has degree 3.* level \+ 2 = 2"),
    ],
)
def test_the_kit_quotes_a_malformed_block(blocks, message):
    class Malformed(MomentCone):
        name = "malformed"

        def blocks(self, dimension, level):
            return blocks

    with pytest.raises(ConformanceError, match=message):
        check(Malformed())


@pytest.mark.parametrize(("cone", "message"), [(Nameless, r"as Nameless\(\)"), (Nameless(), "has no `name`")])
def test_a_cone_is_an_instance_with_a_name(cone, message):
    with pytest.raises(hc.PluginError, match=message):
        hc.bound(PROBLEM, cone)


def test_a_hook_without_its_decorator_is_not_passed_over():
    class Undecorated:
        def hierarchy_cones(self):
            return []

    with pytest.raises(hc.PluginError, match="put @hookimpl above hierarchy_cones"):
        hc.Registry([Undecorated()], installed=False)
