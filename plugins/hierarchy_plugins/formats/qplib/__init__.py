"""The format of QPLIB (Furini et al., 2019)."""

from hierarchy_core import MIFQP
from hierarchy_core.extend import Format, Match, Source
from hierarchy_plugins.formats.qplib.items import COMMENTS, Items
from hierarchy_plugins.formats.qplib.reader import SENSES, TYPE, read_qplib


class Qplib(Format):
    """QPLIB models. The objective and each row have half the sum of their listed products."""

    name = "qplib"
    gives = "problem"
    suffixes = (".qplib",)

    def match(self, source: Source) -> Match:
        lines = (line.split() for line in source.head.split("\n"))
        firsts = [words[0] for words in lines if words and not words[0].startswith(COMMENTS)][:3]
        if len(firsts) == 3 and TYPE.fullmatch(firsts[1].upper()) and firsts[2].lower() in SENSES:
            return Match.CERTAIN
        return Match.POSSIBLE if source.suffix in self.suffixes else Match.NO

    def read(self, source: Source) -> MIFQP:
        return read_qplib(Items(source.lines(COMMENTS))).problem()
