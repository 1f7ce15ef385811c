"""GML, read by NetworkX."""

import re

from hierarchy_core.extend import EdgeList, Format, Match, Source, WeightOption
from hierarchy_plugins.formats.attributed import parsed_edges
from hierarchy_plugins.formats.nesting import check_nesting

_OPENING = re.compile(r"(?<!\S)graph\s*\[")
_TEXT = r'"[^"]*"|#[^\n]*'


class Gml(Format):
    """GML graphs. Weights come from the attribute `weight` or `value`."""

    name = "gml"
    gives = "graph"
    suffixes = (".gml",)

    def match(self, source: Source) -> Match:
        return Match.CERTAIN if _OPENING.search(re.sub(_TEXT, " ", source.head)) else Match.NO

    def read(self, source: Source, *, weight: WeightOption = None) -> EdgeList:
        import networkx

        check_nesting(re.sub(_TEXT, " ", source.text))
        text = re.sub(rf"{_TEXT}|{_OPENING.pattern}|(?<![\w.])\d+(?=[eE][-+]?\d)", _adapted, source.text)
        return parsed_edges(lambda: networkx.parse_gml(text.split("\n"), label=None), "GML", weight)


def _adapted(found: re.Match[str]) -> str:
    """A piece of text in the form that NetworkX reads rightly, with the same number of lines."""
    piece = found[0]
    if piece.startswith("#"):
        return ""
    if piece.startswith('"'):
        return piece.replace("\n", " ") + "\n" * piece.count("\n")
    # It refuses a repeated edge outside a multigraph, and takes 1e-3 for 1 followed by a key e.
    return piece + (" multigraph 1 " if piece.startswith("graph") else ".0")
