"""Checking a conversion: our matrices in w = (1, x) against the library's own values, at random points."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.errors import HierarchyError, InputError

TOLERANCE = 1e-12
"""Of the sum of the terms' sizes: some thousand roundings, which long sums on two routes stay within."""

_POINTS = 3  # one would do for polynomials, but entries that are set to 0 or 1 can hide a term


def sample_points(width: int) -> Floats:
    """Points w = (1, x) in the rows, the same in every run. No entry is near 0, where it would hide terms."""
    random = np.random.default_rng(0)
    points = random.uniform(0.5, 1.5, (_POINTS, width)) * random.choice([-1, 1], (_POINTS, width))
    points[:, 0] = 1
    return points


def confirm(
    what: str,
    expression: Any,
    converted: tuple[Floats, Floats],
    expected: Floats,
    cancellation: Callable[[], Floats] | None = None,
) -> None:
    """Raise unless the `converted` values, each with its room for rounding, are the expected ones.

    Terms that cancel leave rounding that the coefficients do not show; `cancellation` measures it.
    """
    values, room = converted
    error = np.where(
        (values == expected) | (np.isnan(values) & np.isnan(expected)), 0, abs(values - expected)
    )
    wrong = ~((error == 0) | (np.isfinite(error) & (error <= room)))
    if wrong.any() and cancellation is not None:
        wrong &= ~(np.isfinite(error) & (error <= room + cancellation()))
    for entry in np.flatnonzero(wrong):
        raise InputError(
            f"the {what} {quoted(expression)} cannot be converted faithfully: at a test point, entry {entry} "
            f"is {expected[entry]:.12g} in the model and {values[entry]:.12g} after conversion; write it "
            "with indexing, sums and products of vectors or matrices"
        )


@contextmanager
def converting(what: str, expression: Any) -> Iterator[None]:
    """Whatever the modelling library raises meanwhile becomes an error that names this part of the model."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (HierarchyError, MemoryError):
        raise
    except RecursionError:
        raise InputError(
            f"the {what} is nested too deeply; build it from vectors, or give some parts a variable"
        ) from None
    except Exception as error:
        raise InputError(
            f"the {what} {quoted(expression)} cannot be converted ({type(error).__name__}: {error}); write "
            "it with indexing, sums and products of vectors or matrices"
        ) from error


def quoted(expression: Any) -> str:
    """An expression for a message, on one line and of a bounded length."""
    try:
        text = " ".join(str(getattr(expression, "string", expression)).split())
    except Exception:  # the error that is being reported matters more
        text = type(expression).__name__
    return f"`{text if len(text) <= 200 else text[:120] + ' ... ' + text[-75:]}`"
