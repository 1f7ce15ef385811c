from typing import Annotated

import pytest

import hierarchy_core as hc
from hierarchy_core.extend import EdgeList, Format, Match
from hierarchy_core.reading.loading import all_options, load


class Chain(Format):
    name = "chain"
    gives = "graph"

    def match(self, source):
        return Match.CERTAIN if source.head.startswith("chain:") else Match.NO

    def read(self, source, *, strength: Annotated[float, "The weight of a link."] = 1.0):
        size = len(names := tuple(source.text.split()[1:]))
        return EdgeList(names, range(size - 1), range(1, size), [strength] * (size - 1))


class ChainPlugin:
    @hc.hookimpl
    def hierarchy_formats(self):
        return [Chain()]


def test_a_plugins_format_and_option_work_like_the_built_in_ones(tmp_path):
    registry = hc.Registry([ChainPlugin()])
    (tmp_path / "links").write_text("chain: a b c")
    assert hc.read(tmp_path / "links", "max-cut", strength=2.5, registry=registry).evaluate([0, 1, 0]) == 5
    flags = {
        option.flag: (option.type, option.help, owners) for option, owners in all_options(registry).items()
    }
    assert flags["--strength"] == (float, "The weight of a link.", ("chain",))


def test_a_command_line_may_pass_every_flag_unset():
    options = all_options()
    assert all(option.help for option in options)
    unset = {option.name: False if option.type is bool else None for option in options}
    assert load("networkx:petersen", "max-cut", **unset).summary == "networkx:petersen: 10 nodes, 15 edges"


@pytest.mark.parametrize(
    ("source", "problem", "options", "message"),
    [
        ("networkx:karate_clb", "max-cut", {}, "did you mean 'karate_club'"),
        ("networkx:petersen", None, {}, "--problem, one of: assortment, conductance"),
        ("networkx:petersen", "maxcut", {}, "did you mean 'max-cut'"),
        ("networkx:petersen", "sharpe", {}, "table"),
        ("networkx:petersen", "max-cut", {"unweigted": True}, "no option 'unweigted'"),
        ("networkx:petersen", "max-cut", {"merge": "median"}, "use one of: mean"),
        ("networkx:petersen", "max-cut", {"denominator": "g.lp"}, "--denominator does not apply"),
        ("no such file", "max-cut", {}, "no such file: cannot read"),
        (".", "max-cut", {}, "cannot read"),
        (None, "max-cut", {}, "matrix"),
    ],
)
def test_a_wrong_request_is_explained(source, problem, options, message):
    with pytest.raises(hc.HierarchyError, match=message):
        hc.read(source, problem, **options)
