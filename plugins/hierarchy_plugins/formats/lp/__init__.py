"""The LP format of CPLEX, with what Gurobi, SCIP, HiGHS, PuLP and Pyomo add to it."""

import re

from hierarchy_core import MIFQP
from hierarchy_core.extend import Format, Match, Source
from hierarchy_plugins.formats.lp.reader import read_lp

_OPENING = re.compile(r"\s*(?:min|max)(?:imi[sz]e|imum)?(?=[\s:])([ \t]*\n)?", re.I)
_SECTION = re.compile(r"^[ \t]*(?:subject to|such that|s\.t\.|(?:st|bounds|end)[ \t]*$)", re.I | re.M)


class Lp(Format):
    """LP models with a linear or quadratic objective and rows."""

    name = "lp"
    gives = "problem"
    suffixes = (".lp",)

    def match(self, source: Source) -> Match:
        # A list of edges may begin with someone called Max, so the first word alone is no signature.
        opening = _OPENING.match(re.sub(r"\\.*", "", source.head))
        if opening and (opening[1] or _SECTION.search(source.text)):
            return Match.CERTAIN
        return Match.POSSIBLE if source.suffix in self.suffixes else Match.NO

    def read(self, source: Source) -> MIFQP:
        return read_lp(source.text).problem()
