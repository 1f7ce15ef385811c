"""A table with a row for each product, from a file's cells, a pandas table, an array or a saved problem."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hierarchy_core import InputError
from hierarchy_core.extend import Cells, Floats, Label, Table, numeral, parse_numbers, plain_labels
from hierarchy_plugins.problems.vectors import are_positions, as_numbers

_PRICE = re.compile(
    r"(?:unit[ _])?(?:price|revenue|margin)s?(?:\s*[(\[].*|\s+in \w+|[ _](?:usd|eur|gbp))?", re.I
)
_NAMES = re.compile(
    r"|unnamed: 0|(?:product|item|article|sku|name|label|id)s?(?:[ _]?(?:id|name|no\.?))?", re.I
)
_NO_PURCHASE = re.compile(r"no[ _-]?purchase(?:[ _]weights?)?|outside[ _]option", re.I)
_SHARE = re.compile(r"(?:segment[ _])?shares?", re.I)
_TOTAL = re.compile(r"(?:grand |sub)?totals?:?|sum|mean|average", re.I)

Parser = Callable[[Sequence[str], Callable[[int], int]], Floats]
"""Gives the values of texts; text k stands in row `row_of(k)` of the body."""


@dataclass(frozen=True, eq=False)
class ProductTable:
    """What a table says. A part that it lacks is None."""

    products: tuple[Label, ...]
    segments: tuple[Label, ...]
    weights: Floats
    price: Floats | None = None
    no_purchase: Floats | None = None
    shares: Floats | None = None


def product_table(data: Any) -> ProductTable:
    """The table in this data, which has at least one product and one segment."""
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"{str(data)!r} is text, not a table; read a file with hc.read(path, 'assortment')")
    if isinstance(data, Cells):
        table = _from_cells(data)
    elif hasattr(data, "columns") and hasattr(data, "iloc"):
        table = _from_frame(data)
    else:
        values = as_numbers(data.values if isinstance(data, Table) else data, "weights")
        if values.ndim != 2:
            raise InputError(
                f"weights has shape {values.shape}; give a row for each product and a column for each segment"
            )
        segments = data.labels if isinstance(data, Table) else tuple(range(values.shape[1]))
        table = ProductTable(tuple(range(len(values))), segments, values)
    if not table.weights.size:
        raise InputError(
            f"the table has no {'segment' if table.products else 'product'}; give a row for each product, "
            "and a column of weights for each segment"
        )
    return table


def _from_cells(cells: Cells) -> ProductTable:
    """The header is the first row that names a price, or else the first with several cells."""
    wide = [k for k, row in enumerate(cells.rows) if len(row) > 1]
    priced = [k for k in wide if any(map(_PRICE.fullmatch, cells.rows[k]))]
    worded = [
        k for k in wide[:1] if _NAMES.fullmatch(cells.rows[k][0]) or not any(map(numeral, cells.rows[k]))
    ]
    if (top := next(iter(priced + worded), None)) is None:
        raise InputError("the table has no header; name its columns, as in product,price,students,tourists")
    header, body = cells.rows[top], range(top + 1, len(cells.rows))
    for k in [k for k in body if len(cells.rows[k]) > len(header)][:1]:
        raise InputError(
            f"{cells.place(k)} has {len(cells.rows[k])} cells, but the header has {len(header)}; correct it, "
            "or name the --delimiter"
        )
    rows = [cells.rows[k] + [""] * (len(header) - len(cells.rows[k])) for k in body]
    return _laid_out(
        header,
        rows,
        None,
        [cells.place(k) for k in body],
        lambda texts, row_of: cells.numbers(texts, lambda k: body[row_of(k)]),
    )


def _from_frame(frame: Any) -> ProductTable:
    """Its numbers pass through their shortest exact text, so that one set of rules holds for files too."""
    rows = [
        ["" if gap else str(cell).strip() for cell, gap in zip(row, gaps, strict=True)]
        for row, gaps in zip(frame.astype(object).to_numpy().tolist(), frame.isna().to_numpy(), strict=True)
    ]
    places = [f"row {name!r}" for name in frame.index]
    return _laid_out(
        plain_labels(frame.columns),
        rows,
        list(frame.index),
        places,
        lambda texts, row_of: parse_numbers(texts, lambda k: places[row_of(k)], "."),
    )


def _laid_out(
    header: Sequence[Label], rows: list[list[str]], index: list[Any] | None, places: list[str], parse: Parser
) -> ProductTable:
    columns = [j for j, name in enumerate(header) if name != "" or any(row[j] for row in rows)]
    names: list[Any] = list(range(len(rows))) if index is None else index
    naming = [j for j in columns if _NAMES.fullmatch(str(header[j])) and (header[j] != "" or j == columns[0])]
    if not naming and columns and _holds_names(header[columns[0]], [row[columns[0]] for row in rows], names):
        naming = columns[:1]
    if naming:  # the first that has a title, since pandas writes its row numbers before it
        first = min(naming, key=lambda j: header[j] in ("", "Unnamed: 0"))
        names, columns = [_label(row[first]) for row in rows], [j for j in columns if j not in naming]
    for name, place in zip(names, places, strict=True):
        if name == "" or _TOTAL.fullmatch(str(name)):
            raise InputError(
                f"{place} is labelled {name!r}, not as a product; name its product, or remove it"
            )
    price = _only([j for j in columns if _PRICE.fullmatch(str(header[j]))], header, "price")
    no_purchase, share = (
        _only([i for i, name in enumerate(names) if pattern.fullmatch(str(name))], names, what)
        for pattern, what in ((_NO_PURCHASE, "no-purchase weights"), (_SHARE, "shares"))
    )
    products = [i for i in range(len(rows)) if i not in (no_purchase, share)]
    segments = [j for j in columns if j != price]
    if any(header[j] == "" for j in segments):
        raise InputError("a column of weights has no name; name its segment in the header, or remove it")
    wanted = [
        (i, j) for i in range(len(rows)) for j in columns if j != price or i not in (no_purchase, share)
    ]
    texts, values = [], np.full((len(rows), len(header)), np.nan)
    for i, j in wanted:
        if (text := numeral(rows[i][j])) is None:
            found = f"{rows[i][j][:40]!r}, which is no number" if rows[i][j] else "no value"
            raise InputError(
                f"{places[i]}: the column {header[j]!r} has {found}; give a number (a weight of 0 if the "
                "segment never buys the product), or remove the row or the column"
            )
        texts.append(text)
    if wanted:
        values[tuple(np.transpose(wanted))] = parse(texts, lambda k: wanted[k][0])
    return ProductTable(
        plain_labels(names[i] for i in products),
        plain_labels(header[j] for j in segments),
        values[products][:, segments],
        None if price is None else values[products, price],
        None if no_purchase is None else values[no_purchase, segments],
        None if share is None else values[share, segments],
    )


def _label(text: str) -> Label:
    return int(text) if re.fullmatch(r"0|[1-9][0-9]{0,17}", text) else text


def _holds_names(title: Label, cells: list[str], index: list[Any]) -> bool:
    """Whether a first column with another title names the products. Whole numbers may leave that open."""
    if _PRICE.fullmatch(str(title)):
        return False
    if 2 * sum(bool(cell) and numeral(cell) is None for cell in cells) > len(cells):
        return True
    codes = [cell for cell in cells if not (_NO_PURCHASE.fullmatch(cell) or _SHARE.fullmatch(cell))]
    if len(codes) < len(cells):
        return True
    are_codes = all(map(str.isdecimal, codes)) and len(set(codes)) == len(codes) > 1
    if are_codes and isinstance(title, str) and are_positions(index):
        raise InputError(
            f"the first column, {title!r}, may hold codes of products or weights; name it 'product', or put "
            "a column of that name before it"
        )
    return False


def _only(found: list[int], names: Sequence[Any], what: str) -> int | None:
    if len(found) > 1:
        raise InputError(
            f"both {names[found[0]]!r} and {names[found[1]]!r} give the {what}; keep one of them"
        )
    return found[0] if found else None
