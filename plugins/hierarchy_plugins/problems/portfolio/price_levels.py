"""Telling prices from returns, so that no portfolio is chosen on prices by mistake."""

import warnings

import numpy as np

from hierarchy_core import HierarchyWarning, InputError
from hierarchy_core.extend import Floats, Label, Table


def check_not_prices(table: Table) -> None:
    """Refuse a table that looks like prices or gross returns, unless the user has said what it holds."""
    if table.are_returns or (label := doubtful_column(table)) is None:
        return
    advice = (
        "convert prices with --prices (prices=True) or gross returns with --gross, drop a column with "
        "--columns, or say that these are returns with --no-prices (prices=False)"
    )
    like_prices = _like_prices(table)
    if like_prices and not table.saved:
        j = like_prices[0]
        column = table.values[:, j]
        kind = "gross returns or prices" if np.abs(column - 1).max() < 0.5 else "prices"
        raise InputError(
            f"the column {table.labels[j]!r} runs from {column.min():g} to {column.max():g} and looks like "
            f"{kind}, not returns; {advice}"
        )
    message = f"the column {label!r} is always positive, and is taken as returns, not prices; {advice}"
    warnings.warn(message, HierarchyWarning, stacklevel=4)


def doubtful_column(table: Table) -> Label | None:
    """The first column that looks like prices, or else the first that is large and always positive."""
    large = np.flatnonzero((table.values > 0).all(axis=0) & (table.values.mean(axis=0) > 0.9))
    return next((table.labels[j] for j in (*_like_prices(table), *large)), None)


def _like_prices(table: Table) -> list[int]:
    # A price of 0 is often a gap, and a price below 0, as oil has had, is rare.
    positive = (table.values > 0).sum(axis=0) >= np.maximum(2, 20 * (table.values < 0).sum(axis=0))
    return [
        int(j)
        for j in np.flatnonzero(positive)
        if _is_level(table.values[table.values[:, j] > 0, j], among_losses=not positive.all())
    ]


def _is_level(values: Floats, *, among_losses: bool) -> bool:
    """Whether positive numbers move as prices do: by a small share of their size, from where they were.

    Beside assets with losses, a small and steady column is a bill's return, in percent or as a fraction.
    """
    size, step = np.median(values), np.median(np.abs(np.diff(np.log(values))))
    if among_losses:
        return bool(size >= 100 or (size >= 5 and step < 0.25) or (size >= 0.9 and step < 0.05))
    # The squared steps of independent draws average twice their variance; those of a random walk far less.
    persistent = values.size >= 12 and np.mean(np.diff(values) ** 2) < 0.7 * values.var()
    return bool(size >= 5 or (size >= 0.5 and step < 0.25) or step < 0.05 or (persistent and step < 0.25))
