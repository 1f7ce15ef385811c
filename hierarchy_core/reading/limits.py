"""How large an input may be. Each limit lies far above what the solver can use."""

from hierarchy_core.runtime.errors import InputError

LIMITS = {
    "bytes": 2**28,  # of a file, after unpacking
    "nodes": 10**6,
    "edges": 10**8,
    "edges for graph6 or sparse6": 5 * 10**6,  # NetworkX holds a dictionary for each
    "variables": 10**6,
    "constraints": 10**6,
    "entries": 10**8,
    "cells": 10**7,  # of a worksheet, empty ones included
    "operations": 5 * 10**6,  # in the expressions of a model
    "terms": 5 * 10**7,  # of those, multiplied out
    "levels of nesting": 32,
    "rows of a dense matrix": 5000,
}


def check_limit(count: int, what: str, where: str = "the input") -> int:
    """Return `count` if it is within the limit on `what`, a key of `LIMITS`."""
    if count < 0:
        raise InputError(f"{where} has {count} {what}; a count cannot be negative, so correct it")
    if count > LIMITS[what]:
        raise InputError(
            f"{where} has {count:,} {what}, above the limit of {LIMITS[what]:,}; "
            "correct the count if it is wrong, or use a smaller instance"
        )
    return count
