"""The assortment with the greatest expected revenue under a mixed logit model of choice."""

import os
import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from hierarchy_core import HierarchyWarning, InputError
from hierarchy_core.extend import Floats, Label, ProblemFamily, is_number, plain_labels
from hierarchy_plugins.problems.logit.model import NAME, AssortmentProblem, Market
from hierarchy_plugins.problems.logit.tables import product_table
from hierarchy_plugins.problems.vectors import by_label

PerLabel = str | os.PathLike[str] | Mapping[Any, float] | ArrayLike | None


def assortment(
    weights: Any,
    *,
    price: Annotated[PerLabel, "The price of each product, in place of the column 'price'."] = None,
    no_purchase: Annotated[
        PerLabel, "The weight of buying nothing: one number, or A=1,B=2 by segment [1]."
    ] = None,
    shares: Annotated[PerLabel, "The shares of the segments, such as A=0.6,B=0.4 [equal]."] = None,
    max_products: Annotated[int | None, "Offer at most this many products."] = None,
    products: Annotated[str | Sequence[Label] | None, "Names for the products in order, such as A,B."] = None,
) -> AssortmentProblem:
    """The products to offer for the greatest expected revenue from one customer, under mixed logit.

    `weights` is an array or a pandas table with a row for each product and a column for each segment. A table
    may also hold a column "price", and rows "no purchase" and "share"; the options come before them.
    Each of these is a vector in order, or a mapping or a pandas series by label.
    """
    table = product_table(weights)
    names = table.products if products is None else _names(products, len(table.products))
    segments = table.segments
    price = table.price if price is None else price
    if price is None:
        raise InputError("there are no prices; add a column named 'price', or give price= (--price)")
    for j, k in np.argwhere(~((table.weights >= 0) & (table.weights <= 1e50)))[:1].tolist():
        raise InputError(
            f"the weight of product {names[j]!r} in segment {segments[k]!r} is {table.weights[j, k]:g}; "
            "give a number from 0 to 1e50, such as the exponential of a utility"
        )
    if max_products is not None and (
        isinstance(max_products, bool) or not isinstance(max_products, Integral) or max_products < 1
    ):
        raise InputError(f"max_products is {max_products!r}; give a whole number of at least 1")
    market = Market(
        names,
        segments,
        table.weights,
        by_label(price, names, "price", item="product"),
        _no_purchase(table.no_purchase if no_purchase is None else no_purchase, segments),
        _shares(table.shares if shares is None else shares, segments),
    )
    return AssortmentProblem(market, None if max_products is None else int(max_products))


def _names(given: Any, count: int) -> tuple[Label, ...]:
    listed = [name.strip() for name in given.split(",")] if isinstance(given, str) else given
    if np.shape(listed) != (count,):
        raise InputError(f"products has shape {np.shape(listed)}; give a name for each of the {count} rows")
    return plain_labels(listed)


def _no_purchase(given: Any, segments: tuple[Label, ...]) -> Floats:
    given = 1.0 if given is None else given
    if isinstance(given, Real):
        given = [given] * len(segments)
    elif isinstance(given, str) and "," not in given and is_number(given):
        given = ",".join([given] * len(segments))
    values = by_label(given, segments, "no_purchase", item="segment")
    for k in np.flatnonzero(values <= 0).tolist():
        raise InputError(
            f"the no-purchase weight of segment {segments[k]!r} is {values[k]:g}; give a positive number, "
            "which is small if nearly everyone buys"
        )
    return values


def _shares(given: Any, segments: tuple[Label, ...]) -> Floats:
    if given is None:
        return np.full(len(segments), 1 / len(segments))
    values = by_label(given, segments, "shares", item="segment")
    for k in np.flatnonzero(values < 0).tolist():
        raise InputError(f"the share of segment {segments[k]!r} is {values[k]:g}; give 0 or more")
    if (total := float(values.sum())) == 0:
        raise InputError("every share is 0; give shares that add up to 1")
    if abs(total - 1) <= 1e-9:
        return values
    message = f"the shares add up to {total:.10g}, so each is divided by that"
    warnings.warn(message, HierarchyWarning, stacklevel=3)
    return values / total


class Assortment(ProblemFamily):
    """The products to offer for the greatest expected revenue, under a mixed logit model of choice."""

    name = NAME
    takes = "cells"
    build = staticmethod(assortment)
