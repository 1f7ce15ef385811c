"""Tables of observations, such as returns, in text, CSV or xlsx."""

import re
from collections.abc import Callable

import numpy as np

from hierarchy_core import InputError
from hierarchy_core.extend import (
    Format,
    Match,
    Source,
    Table,
    check_limit,
    is_number,
    is_period_column,
    plain_labels,
)
from hierarchy_plugins.formats.preamble import HeaderOption, usual_width

_SUMMARY = re.compile(r"(?:(?:grand |sub)?totals?|sum|mean|average|avg|median|std\.? ?(?:dev)?)\W*", re.I)


class TableFormat(Format):
    """Tables in text, CSV or xlsx with a column for each asset; columns of dates are left out."""

    name = "table"
    gives = "table"

    def match(self, source: Source) -> Match:
        return Match.POSSIBLE if source.cells.rows else Match.NO

    def read(self, source: Source, *, header: HeaderOption = None) -> Table:
        cells = source.cells
        if not cells.rows:
            raise InputError("the file holds no table; give a row of numbers for each period")
        start, names = _split(cells.rows, header, spaced=cells.delimiter == " ")
        rows = cells.rows[start:]
        if not rows:
            raise InputError("the table has no rows of numbers; give one for each period")
        width = usual_width(rows)
        if names is not None and len(names) == width - 1:
            names = ["", *names]  # R leaves out the corner above the row names
        width = len(names) if names else width
        for k, row in enumerate(rows, start):
            if len(row) > width:
                raise InputError(
                    f"{cells.place(k)} has {len(row)} cells, but the table has {width} columns; correct it, "
                    "or name the --delimiter"
                )
        check_limit(len(rows) * width, "cells")
        kept, notes = [], []
        for j in range(width):
            column, name = [row[j] if j < len(row) else "" for row in rows], names[j] if names else None
            if _is_text(column) or is_period_column(name, column, first=j == 0):
                _check_periods(column, lambda k: cells.place(start + k))
                notes.append(f"column {repr(name) if name else j + 1} ignored")
            else:
                kept.append(j)
        if not kept:
            raise InputError("no column holds numbers; check the --delimiter and the --decimal mark")
        texts = [row[j] if j < len(row) else "" for row in rows for j in kept]
        values = cells.numbers(texts, lambda k: start + k // len(kept))
        labels = plain_labels([names[j] or f"column {j + 1}" for j in kept] if names else range(len(kept)))
        return Table(labels, np.reshape(values, (len(rows), len(kept))), tuple(notes))


def _split(rows: list[list[str]], header: str | None, *, spaced: bool) -> tuple[int, list[str] | None]:
    """The first row of numbers, and the names above it."""
    width = usual_width(rows)
    numbers = max(1, sum(map(is_number, rows[-1])) // 2)
    start = next(
        (k for k, row in enumerate(rows) if sum(map(is_number, row)) >= numbers and _fits(row, width)),
        len(rows),
    )
    if header == "no":
        return start, None
    above = rows[start - 1] if start else []
    if (
        width - 1 <= len(above) <= (width if spaced else 2 * width)
        and above
        and (len(above) > 1 or width <= 2)
    ):
        return start, above
    # Names may be numbers too: the codes of an exchange, or the 0, 1, 2 that pandas writes.
    first, second = [*rows[start : start + 2], [], []][:2]
    codes = [cell for cell in first if is_number(cell)]
    coded = len(set(codes)) == len(codes) > 1 and all(map(str.isdecimal, codes))
    if header == "yes" or (coded and all(re.search(r"\d[.,]\d", cell) for cell in second[1:])):
        return start + 1, first
    return start, None


def _fits(row: list[str], width: int) -> bool:
    """Whether a row with numbers is data, even if damaged, rather than a title such as `Returns 2024`."""
    return (
        is_number(row[0]) and len(row) > 1 or len(row) == width or 2 * sum(map(is_number, row)) > len(row) > 1
    )


def _check_periods(column: list[str], place: Callable[[int], str]) -> None:
    """A row of totals has numbers like any other, so only its label gives it away."""
    dated = [any(map(str.isdigit, cell)) for cell in column]
    last_stands_out = len(column) > 3 and all(dated[:-1]) and not dated[-1]
    for k, cell in enumerate(column):
        if _SUMMARY.fullmatch(cell) or (last_stands_out and k == len(column) - 1):
            raise InputError(
                f"{place(k)} is labelled {cell[:40]!r}, not as a period; remove it, or give its date"
            )


def _is_text(column: list[str]) -> bool:
    """Whether a column holds dates or remarks. One number among them makes it a damaged column of numbers."""
    return not any(map(is_number, column)) and not any(
        re.fullmatch(r"\W{1,3}[\d.,]+\W{0,2}|[\d.,]+ ?\W", c) for c in column
    )
