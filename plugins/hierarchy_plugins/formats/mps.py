"""MPS and QPS, read by HiGHS."""

import re

from hierarchy_core import MIFQP
from hierarchy_core.extend import Format, Match, Source
from hierarchy_plugins.formats.highs import parse_model


class Mps(Format):
    """MPS and QPS models, fixed or free, with QUADOBJ or QMATRIX."""

    name = "mps"
    gives = "problem"
    suffixes = (".mps", ".qps")

    def match(self, source: Source) -> Match:
        found = re.search(
            r"^[ \t]*ROWS[ \t]*\n(?:[ \t]*(?:\*.*)?\n)*[ \t]*[NLGE][ \t]", source.head, re.I | re.M
        )
        return Match.CERTAIN if found else Match.NO

    def read(self, source: Source) -> MIFQP:
        return parse_model(source.text, ".mps")
