"""OSiL, the XML format of Optimization Services, in which MINLPLib is published."""

import re

from hierarchy_core import Problem
from hierarchy_core.extend import Format, Match, Source
from hierarchy_plugins.formats.algebraic.model import ObjectiveOption
from hierarchy_plugins.formats.osil.document import parse
from hierarchy_plugins.formats.osil.reader import read_osil

_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_TAG = re.compile(r"<(?:[\w.-]++:)?(\w[\w.-]*)")


class Osil(Format):
    """OSiL models with linear, quadratic and nonlinear parts."""

    name = "osil"
    gives = "problem"
    suffixes = (".osil",)

    def match(self, source: Source) -> Match:
        root = _TAG.search(_COMMENT.sub("", source.head)) if source.head.lstrip().startswith("<") else None
        if root and root[1] == "osil":
            return Match.CERTAIN
        return Match.POSSIBLE if source.suffix in self.suffixes else Match.NO

    def read(self, source: Source, *, objective: ObjectiveOption = None) -> Problem:
        return read_osil(parse(source.text)).problem(objective)
