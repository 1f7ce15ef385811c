"""GraphML, read by NetworkX."""

import re
from xml.parsers import expat

from hierarchy_core import InputError
from hierarchy_core.extend import EdgeList, Format, Match, Source, WeightOption, check_limit
from hierarchy_plugins.formats.attributed import parsed_edges


class GraphML(Format):
    """GraphML graphs, as Gephi, yEd, igraph and NetworkX write them."""

    name = "graphml"
    gives = "graph"
    suffixes = (".graphml", ".xml")

    def match(self, source: Source) -> Match:
        found = source.head.lstrip().startswith("<") and re.search(r"<graphml[\s>]", source.head)
        return Match.CERTAIN if found else Match.NO

    def read(self, source: Source, *, weight: WeightOption = None) -> EdgeList:
        import networkx

        text = source.text.lstrip()
        _Outline().check(text)
        if "xmlns=" not in text:
            text = re.sub(
                r"<graphml\b", '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"', text, count=1
            )
        return parsed_edges(lambda: networkx.parse_graphml(text, force_multigraph=True), "GraphML", weight)


class _Outline:
    """A first pass that refuses what NetworkX would expand, skip or invent."""

    def __init__(self) -> None:
        self.parser = expat.ParserCreate()
        self.depth = self.graphs = 0
        self.nodes: set[str | None] = set()
        self.ends: dict[str | None, int] = {}

    def check(self, text: str) -> None:
        self.parser.StartElementHandler = self._open
        self.parser.EndElementHandler = self._close
        self.parser.EntityDeclHandler = self._entity
        try:
            self.parser.Parse(text, True)
        except (expat.ExpatError, UnicodeError) as error:
            raise InputError(f"this is not valid XML ({error}); correct it or export it again") from None
        for end, line in self.ends.items():
            if end is None or end not in self.nodes:
                raise InputError(f"line {line}: an edge ends at {end!r}, which is no node; add the node")

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.parser.CurrentLineNumber
        self.depth = check_limit(self.depth + 1, "levels of nesting", f"line {line}")
        self.graphs += tag == "graph"
        if self.graphs > 1:
            raise InputError(f"line {line} begins a second or a nested graph; export one flat graph")
        if tag == "node":
            if "id" not in attributes or attributes["id"] in self.nodes:
                raise InputError(f"line {line}: this node has no id of its own; give it one")
            self.nodes.add(attributes["id"])
        elif tag == "edge":
            for side in ("source", "target"):
                self.ends.setdefault(attributes.get(side), line)

    def _close(self, tag: str) -> None:
        self.depth -= 1

    def _entity(self, *_: object) -> None:
        raise InputError(f"line {self.parser.CurrentLineNumber} declares an XML entity; write its text out")
