"""The portfolio instances of Beasley's OR-Library."""

import re
from dataclasses import replace

import numpy as np
from scipy import sparse

from hierarchy_core import InputError
from hierarchy_core.extend import (
    Cells,
    Floats,
    Format,
    Match,
    Matrix,
    Recipe,
    Source,
    check_limit,
    counted,
    is_number,
)
from hierarchy_plugins.formats.counts import parse_count

_MOST_TITLES = 10
_WHOLE = re.compile(r"\d(?:[.,]\d+)?[eE]\+?0?\d|\d+[.,]0*")  # as a spreadsheet or numpy.savetxt may write one
_SAMPLE = 6000  # rows: the assets of the largest problem, and some of their correlations


class OrLibrary(Format):
    """OR-Library portfolios: n, then n lines `mean deviation`, then `i j correlation` for all i <= j."""

    name = "or-library"
    gives = "problem"

    def match(self, source: Source) -> Match:
        """The signature is a block of pairs above a block of `i j value`. It outlasts some damage."""
        rows = _tidied(source.cells, _SAMPLE).rows
        if not any(map(_is_asset, rows[:4])):
            return Match.NO
        if _has_both_blocks(rows):
            return Match.CERTAIN
        end = next((k for k in range(2, len(rows)) if all(map(_is_correlation, rows[k : k + 2]))), len(rows))
        assets, below = list(filter(_is_asset, rows[:end])), list(filter(_is_correlation, rows[end:]))
        if len(assets) < max(2, end - 3):
            return Match.NO
        are_edges = any(all(map(str.isdecimal, row)) for row in assets)
        if 2 * len(below) <= len(rows) - end:
            return Match.CERTAIN if not are_edges and _is_cut_short(rows, assets) else Match.NO
        has_diagonal = any(i == j and _plain(value) == "1" for i, j, value in below)
        return Match.CERTAIN if not are_edges and (has_diagonal or len(rows[0]) == 1) else Match.NO

    def read(self, source: Source) -> Recipe:
        cells = _tidied(source.cells, len(source.cells.rows))
        if not cells.rows or len(cells.rows[0]) != 1:
            place = cells.place(0) if cells.rows else "the first line"
            raise InputError(f"{place} must hold the number of assets alone; add or correct it")
        count = parse_count(cells.rows[0][0], cells.place(0), "the number of assets")
        if check_limit(count, "rows of a dense matrix", cells.place(0)) == 0:
            raise InputError(f"{cells.place(0)} declares no assets; correct the count")
        mean, deviations = _assets(cells, count)
        covariance = _correlations(cells, count) * np.outer(deviations, deviations)
        notes = (f"the means and covariances of {counted(count, 'asset')}",)
        matrix = Matrix(tuple(range(1, count + 1)), sparse.csr_array(covariance), notes)
        return Recipe("sharpe", matrix, {"mean": mean.tolist()})


def _tidied(cells: Cells, most: int) -> Cells:
    """At most so many rows below any titles, without empty cells, and with counts and indices in digits."""
    start = next((k for k, row in enumerate(cells.rows[:_MOST_TITLES]) if is_number(row[0])), 0)
    rows = [[cell for cell in row if cell] for row in cells.rows[start : start + most]]
    for row in rows:
        if len(row) in (1, 3):
            row[:2] = map(_plain, row[:2])
    return replace(cells, rows=rows, lines=cells.lines[start : start + most])


def _plain(text: str) -> str:
    """`3` for `3.0` or `3.0e+00`. Any other text stays."""
    value = float(text.replace(",", ".")) if _WHOLE.fullmatch(text) else 0.5
    return str(int(value)) if value.is_integer() else text


def _is_asset(row: list[str]) -> bool:
    return len(row) == 2 and all(map(is_number, row))


def _is_correlation(row: list[str]) -> bool:
    return len(row) == 3 and row[0].isdecimal() and row[1].isdecimal() and is_number(row[2])


def _has_both_blocks(rows: list[list[str]]) -> bool:
    """Whether a count and so many assets, not edges, stand above lines that begin `1 1` and `1 2`."""
    count = _declared(rows)
    assets, starts = rows[1 : count + 1], [row[:2] for row in rows[count + 1 : count + 3]]
    if count < 2 or starts != [["1", "1"], ["1", "2"]] or not all(map(_is_asset, assets)):
        return False
    return len(rows[count + 1]) == 3 or not any(all(map(str.isdecimal, row)) for row in assets)


def _declared(rows: list[list[str]]) -> int:
    """The number of assets in the first row, or 0."""
    return int(rows[0][0]) if len(rows[0]) == 1 and rows[0][0].isdecimal() and len(rows[0][0]) <= 4 else 0


def _is_cut_short(rows: list[list[str]], assets: list[list[str]]) -> bool:
    """Whether the file ends above the correlations. It must not pass for the returns of two assets."""
    if _declared(rows) < len(assets):
        return False
    try:
        return all(abs(float(mean)) < float(deviation) for mean, deviation in assets)
    except ValueError:
        return False


def _assets(cells: Cells, count: int) -> tuple[Floats, Floats]:
    """The means and the standard deviations."""
    rows, declared = cells.rows[1 : count + 1], f"{cells.place(0)} declares {counted(count, 'asset')}"
    for k, row in enumerate(rows, 1):
        if len(row) != 2:
            raise InputError(
                f"{cells.place(k)} must hold the mean and the deviation of asset {k}, as {declared}; "
                "correct the line or the count"
            )
    if len(cells.rows) <= count + 1:
        raise InputError(
            f"{declared}, but the file ends at {cells.place(-1)}, before their correlations; check that "
            "it is complete, or use --format table if these are returns"
        )
    values = cells.numbers([cell for row in rows for cell in row], lambda k: 1 + k // 2)
    for k in np.flatnonzero(values[1::2] <= 0).tolist():
        raise InputError(f"{cells.place(k + 1)}: the deviation is {rows[k][1]}; give a positive number")
    return values[::2], values[1::2]


def _correlations(cells: Cells, count: int) -> Floats:
    """The full matrix. A pair may be listed in either order, or in both."""
    start = count + 1
    rows = cells.rows[start:]
    for k, row in enumerate(rows, start):
        if len(row) != 3:
            raise InputError(
                f"{cells.place(k)} must hold two assets and their correlation, as it follows the "
                f"{counted(count, 'asset')} that {cells.place(0)} declares; correct the line or the count"
            )
    pairs = [
        sorted(_index(text, cells.place(k), count) for text in row[:2]) for k, row in enumerate(rows, start)
    ]
    values = cells.numbers([row[2] for row in rows], lambda k: start + k).tolist()
    found: dict[tuple[int, int], int] = {}
    for k, ((i, j), value) in enumerate(zip(pairs, values, strict=True)):
        if abs(value) > 1 or (i == j and value != 1):
            wanted = "1 for an asset with itself" if i == j else "a number from -1 to 1"
            raise InputError(f"{cells.place(start + k)}: the correlation is {rows[k][2]}; give {wanted}")
        if values[earlier := found.setdefault((i, j), k)] != value:
            raise InputError(
                f"{cells.place(start + k)}: the assets {i + 1} and {j + 1} have another correlation in "
                f"{cells.place(start + earlier)}; correct one of the two"
            )
    previous = -1
    for pair in ((i, j) for i in range(count) for j in range(i, count)):
        if pair not in found:
            raise InputError(
                f"the correlation of the assets {pair[0] + 1} and {pair[1] + 1} is missing after "
                f"{cells.place(start + previous)}; add it, and check that the file is complete"
            )
        previous = found[pair]
    matrix, (firsts, seconds) = np.zeros((count, count)), np.transpose(pairs)
    matrix[firsts, seconds] = matrix[seconds, firsts] = values
    return matrix


def _index(text: str, place: str, count: int) -> int:
    number = parse_count(text, place, "an asset's number")
    if not 1 <= number <= count:
        raise InputError(
            f"{place}: there is no asset {number}, as they are numbered from 1 to {count}; correct it"
        )
    return number - 1
