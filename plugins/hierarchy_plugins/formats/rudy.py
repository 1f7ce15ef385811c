"""The output of the generator rudy, in which the max-cut libraries come."""

from hierarchy_core import InputError
from hierarchy_core.extend import EdgeList, Format, Match, Source, check_limit
from hierarchy_plugins.formats.counts import parse_count
from hierarchy_plugins.formats.numbered import check_count, numbered_edges


class Rudy(Format):
    """Rudy, Biq Mac and Gset graphs: a line `n m`, then m lines `i j weight`."""

    name = "rudy"
    gives = "graph"
    suffixes = (".rudy", ".rud", ".mc")

    def match(self, source: Source) -> Match:
        rows = source.cells.rows
        if len(rows) < 2 or len(rows[0]) != 2 or not all(map(_is_count, rows[0])):
            return Match.NO
        size, count = map(int, rows[0])
        widths = set(map(len, rows[1:]))
        if widths == {3} or (count == len(rows) - 1 and widths == {2, 3}):
            return Match.LIKELY
        ends = {cell for row in rows[1:] for cell in row}
        if (
            widths == {2}
            and count == len(rows) - 1
            and all(_is_count(end) and int(end) <= size for end in ends)
        ):
            # Without weights the first line may be an edge too, unless its second number is no node.
            return Match.CERTAIN if count > size else Match.LIKELY
        return Match.NO

    def read(self, source: Source) -> EdgeList:
        cells = source.cells
        if not cells.rows or len(cells.rows[0]) != 2:
            raise InputError("the first line must hold the numbers of nodes and of edges; add it")
        size, count = (parse_count(text, cells.place(0), "a size") for text in cells.rows[0])
        check_limit(size, "nodes", cells.place(0))
        check_count(count, len(cells.rows) - 1, "edge", cells.lines[0])
        lines = list(zip(cells.lines[1:], cells.rows[1:], strict=True))
        first = 0 if any("0" in words[:2] for _, words in lines) else 1
        return numbered_edges(lines, size, first, cells.decimal)


def _is_count(text: str) -> bool:
    return text.isdecimal() and len(text) <= 30
