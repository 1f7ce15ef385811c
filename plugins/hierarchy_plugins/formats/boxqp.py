"""The box-constrained instances of Vandenbussche, Nemhauser and Burer."""

from hierarchy_core import MIFQP, InputError, Quadratic
from hierarchy_core.extend import Format, Match, Source, check_limit, is_number
from hierarchy_plugins.formats.counts import parse_count
from hierarchy_plugins.formats.numbered import all_numbers, check_count


class BoxQP(Format):
    """BoxQP files: n, then c, then Q, for max x'Qx/2 + c'x on the unit box."""

    name = "boxqp"
    gives = "problem"
    suffixes = (".in", ".boxqp")

    def match(self, source: Source) -> Match:
        rows = source.cells.rows
        if len(rows) < 2 or len(rows[0]) != 1 or not rows[0][0].isdecimal() or len(rows[0][0]) > 30:
            return Match.NO
        size = int(rows[0][0])
        if sum(map(len, rows[1:])) == size * (size + 1) and all(map(is_number, rows[1])):
            return Match.LIKELY
        return Match.POSSIBLE if len(rows[1]) == size or source.suffix in self.suffixes else Match.NO

    def read(self, source: Source) -> MIFQP:
        cells = source.cells
        if not cells.rows or len(cells.rows[0]) != 1:
            raise InputError("the first line must hold the number of variables alone; correct it")
        size = check_limit(
            parse_count(cells.rows[0][0], cells.place(0), "the size"), "variables", cells.place(0)
        )
        values = all_numbers(list(zip(cells.lines[1:], cells.rows[1:], strict=True)), cells.decimal)
        check_count(size * (size + 1), values.size, "number", cells.lines[0])
        objective = Quadratic(values[size:].reshape(size, size) / 2, values[:size])
        return MIFQP(objective, bounds=(0, 1), sense="max", names=[f"x{i + 1}" for i in range(size)])
