"""A number for each asset or other item, from a vector, a mapping, a file or the text of a flag."""

import json
import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from hierarchy_core import InputError
from hierarchy_core.extend import Cells, Floats, Label, Source, is_number, parse_numbers, plain_labels


def by_label(
    given: Any, labels: Sequence[Label], what: str, *, unlisted: float | None = None, item: str = "asset"
) -> Floats:
    """The finite values in the order of `labels`. An item that a mapping omits gets `unlisted`, if any."""
    given = listed(given, labels, what, item)
    if hasattr(given, "items"):
        given = _in_order(given, labels, what, unlisted, item)
    values = as_numbers(given, what)
    if values.shape not in ((len(labels),), (len(labels), 1), (1, len(labels))):
        raise InputError(
            f"{what} has shape {values.shape}; give one number for each of {len(labels)} {item}s"
        )
    values = values.ravel()
    for i in np.flatnonzero(~np.isfinite(values)).tolist():
        raise InputError(f"{what} is {values[i]:g} for {labels[i]!r}; give a finite number")
    return values


def listed(given: Any, labels: Sequence[Label], what: str, item: str = "asset") -> Any:
    """A vector or a mapping as it is; the one that a text, a file or a pandas table of one line holds."""
    if hasattr(given, "columns") and hasattr(given, "iloc"):
        if 1 not in given.shape:
            raise InputError(f"{what} has shape {given.shape}; give one row or one column")
        return given.iloc[:, 0] if given.shape[1] == 1 else given.iloc[0]
    if not isinstance(given, str | os.PathLike):
        return given
    try:
        if isinstance(given, str) and not os.path.exists(given):
            parts = [part.strip() for part in given.split(",")]
            if "=" in given or all(map(is_number, parts)):
                return _from_flag(parts, item)
        source = Source(given)
        if source.head.lstrip().startswith("{"):
            return _from_answer(source.text)
        return _from_cells(source.cells, set(map(str, labels)), item)
    except InputError as error:
        raise InputError(f"--{what.replace('_', '-')} {os.fspath(given)[:200]}: {error}") from None


def as_numbers(given: Any, what: str) -> Floats:
    """An array of floats, with NaN for a masked entry."""
    try:
        if not np.iscomplexobj(given):
            return np.array(np.ma.filled(np.ma.asarray(given).astype(float), np.nan))
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{what} is not an array of real numbers; correct its entries, and keep labels apart")


def are_positions(labels: Sequence[Label]) -> bool:
    """Whether these are 0, 1, 2, ..., which data without labels gets."""
    return list(labels) == list(range(len(labels)))


def _in_order(given: Any, labels: Sequence[Label], what: str, unlisted: float | None, item: str) -> list[Any]:
    pairs, known = list(given.items()), set(map(str, labels))
    names, values = plain_labels(name for name, _ in pairs), [value for _, value in pairs]
    found = dict(zip(map(str, names), values, strict=True))
    for name in [name for name in names if str(name) not in known][:1]:
        if hasattr(given, "iloc") and are_positions(names) and len(names) == len(labels):
            return values
        shown = ", ".join(map(repr, labels[:8])) + ", ..." * (len(labels) > 8)
        raise InputError(f"{what} names {name!r}, which is not among the {item}s; use the labels {shown}")
    for label in labels if unlisted is None else ():
        if str(label) not in found:
            raise InputError(f"{what} has no value for {label!r}; give one for every {item}")
    return [found.get(str(label), unlisted) for label in labels]


def _from_flag(parts: list[str], item: str) -> Any:
    """`0.6,0.4` or `A=0.6,B=0.4`."""
    names, signs, texts = zip(*(part.rpartition("=") for part in parts), strict=True)
    if any(signs) and not all(signs):
        raise InputError(
            f"entry {signs.index('') + 1} names no {item}; write A=0.6,B=0.4 with decimal points"
        )
    values = parse_numbers([text.strip() for text in texts], lambda k: f"entry {k + 1}", ".")
    return dict(zip(plain_labels(map(str.strip, names)), values, strict=True)) if any(signs) else values


def _from_answer(text: str) -> Any:
    """A JSON object of values by asset, or the answer that --output or --json wrote."""
    try:
        found = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON ({error}); correct it") from None
    for key in ("answer", "weights"):
        found = found[key] if isinstance(found.get(key), dict) else found
    return found


def _from_cells(cells: Cells, assets: set[str], item: str) -> Any:
    """Lines of an asset and its value; or the values alone, in a column or in a row below the assets."""
    rows = [[cell for cell in row if cell] for row in cells.rows]
    first = next((k for k, row in enumerate(rows) if any(map(is_number, row))), -1)
    if first < 0:
        raise InputError(f"the file has no number; give each {item} and its value on a line")
    above = rows[first - 1] if first else []
    if first == len(rows) - 1 and _is_row_of_values(rows[first], above, assets):
        values = cells.numbers(rows[first], lambda _: first)
        return dict(zip(plain_labels(above), values, strict=True)) if len(above) == len(values) else values
    # An asset whose value is damaged must not pass for a header.
    start = next((k for k in range(first) if assets.intersection(rows[k])), first)
    start += cells.rows[start] == ["", "0"]  # the header that pandas writes for a series without a name
    rows = rows[start:]
    if all(len(row) == 1 for row in rows):
        return cells.numbers([row[0] for row in rows], lambda k: start + k)
    if all(is_number(row[0]) and not is_number(row[-1]) for row in rows):
        rows = [row[::-1] for row in rows]
    names: dict[str, None] = {}
    for k, row in enumerate(rows, start):
        # --output puts an apostrophe before a name that a spreadsheet would take for a formula.
        name = row[0][1:] if row[0].startswith(("'=", "'+", "'-", "'@")) else row[0]
        if len(row) != 2 or name in names:
            raise InputError(
                f"{cells.place(k)} does not fit; list each {item} once, with its label and its value alone"
            )
        names[name] = None
    return dict(zip(names, cells.numbers([row[1] for row in rows], lambda k: start + k), strict=True))


def _is_row_of_values(row: list[str], above: list[str], assets: set[str]) -> bool:
    """Two numbers may also be the only asset that is listed, with a number as its label."""
    if len(row) < 2 or not all(map(is_number, row)):
        return False
    are_named = len(above) == 2 and assets.issuperset(above)
    return len(row) > 2 or are_named or (len(assets) == 2 and above != ["name", "value"])
