"""The LP format of CPLEX and Gurobi, read by HiGHS."""

import re

from hierarchy_core import MIFQP
from hierarchy_core.extend import Format, Match, Source
from hierarchy_plugins.formats.highs import parse_model

_OPENING = re.compile(r"\s*(?:min|max)(?:imi[sz]e|imum)?(?=\s)", re.I)


class Lp(Format):
    """LP models with a linear or quadratic objective."""

    name = "lp"
    gives = "problem"
    suffixes = (".lp",)

    def match(self, source: Source) -> Match:
        return Match.CERTAIN if _OPENING.match(re.sub(r"\\.*", "", source.head)) else Match.NO

    def read(self, source: Source) -> MIFQP:
        return parse_model(source.text, ".lp")
