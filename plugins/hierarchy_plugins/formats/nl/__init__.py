"""AMPL's .nl format, as text (Gay, "Writing .nl files", 2005)."""

from hierarchy_core import InputError, Problem
from hierarchy_core.extend import Format, Match, Source
from hierarchy_plugins.formats.algebraic.model import ObjectiveOption
from hierarchy_plugins.formats.nl.header import is_binary, read_header, sound_lines
from hierarchy_plugins.formats.nl.integers import mark_integers
from hierarchy_plugins.formats.nl.lines import Lines
from hierarchy_plugins.formats.nl.names import give_names
from hierarchy_plugins.formats.nl.segments import Segments


class Nl(Format):
    """Models as AMPL, JuMP, Pyomo and SCIP hand them to a solver."""

    name = "nl"
    gives = "problem"
    suffixes = (".nl",)

    def match(self, source: Source) -> Match:
        sound = sound_lines(source.head)
        if sound >= 5:  # no table has rows of these lengths
            return Match.CERTAIN
        return Match.POSSIBLE if sound >= 2 or source.suffix in self.suffixes else Match.NO

    def read(self, source: Source, *, objective: ObjectiveOption = None) -> Problem:
        if is_binary(source.head):
            raise InputError(
                "line 1 marks a binary .nl file, and only text is read; "
                "write it as text, in AMPL with `write gNAME;` in place of `write bNAME;`"
            )
        lines = Lines(source.text)
        header = read_header(lines)
        segments = Segments(lines, header)
        model = segments.model()
        mark_integers(model, header)
        give_names(model, header, source.path, segments.comments)
        return model.problem(objective)
