"""MPS and QPS, fixed or free."""

import re

from hierarchy_core import MIFQP
from hierarchy_core.extend import Format, Match, Source
from hierarchy_plugins.formats.mps.reader import read_mps

_ROWS = re.compile(r"^[ \t]*ROWS[ \t]*$", re.I | re.M)


class Mps(Format):
    """MPS and QPS models, fixed or free, with a linear or quadratic objective and rows."""

    name = "mps"
    gives = "problem"
    suffixes = (".mps", ".qps")

    def match(self, source: Source) -> Match:
        found = _ROWS.search(source.head)
        if found and re.search(r"^[ \t]*[NLGE][ \t]", source.head[found.end() :], re.I | re.M):
            return Match.CERTAIN
        return Match.POSSIBLE if source.suffix in self.suffixes else Match.NO

    def read(self, source: Source) -> MIFQP:
        return read_mps(source.text).problem()
