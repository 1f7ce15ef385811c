"""What the attributes of a CVXPY variable say about its entries."""

from typing import Any

import numpy as np
from scipy import sparse

from hierarchy_core.drivers.interop.cvxpy_values import Values, dense, flat, positions
from hierarchy_core.drivers.interop.names import entry_names
from hierarchy_core.expressions.graph import Expressions
from hierarchy_core.runtime.arrays import Bools, Floats, Ints
from hierarchy_core.runtime.errors import InputError

_REFUSED = ("complex", "imag", "hermitian", "PSD", "NSD")


def free_entries(variable: Any) -> Ints:
    """The positions that take a column: all but those that `diag` or `sparsity` make 0."""
    places = positions(variable)
    if variable.attributes["diag"]:
        places = np.diagonal(places, axis1=-2, axis2=-1)
    elif variable.sparse_idx is not None:
        places = places[tuple(variable.sparse_idx)]
    else:
        return np.arange(variable.size)
    return np.sort(places, axis=None)


def filled(variable: Any, entries: Floats) -> Floats:
    """The whole value, from that of the free entries."""
    value = np.zeros(variable.size)
    value[free_entries(variable)] = entries
    return value.reshape(variable.shape, order="F")


def store_entries(variable: Any, entries: Floats) -> None:
    """Give the variable the value that its free entries make."""
    value = filled(variable, entries)
    # CVXPY's own solvers leave a diagonal matrix sparse.
    variable.save_value(sparse.csc_array(value) if variable.attributes["diag"] and value.ndim == 2 else value)


def add_variable(graph: Expressions, variable: Any) -> int:
    """Add the free entries with their names, bounds and integrality. Returns their number."""
    attributes = variable.attributes
    for name in _REFUSED:
        if attributes[name]:
            raise InputError(
                f"the variable `{variable.name()}` is declared {name}; use a plain real variable"
            )
    given = variable.bounds if variable.bounds is not None else (None, None)
    lower, upper = _limits(given[0], -np.inf, variable), _limits(given[1], np.inf, variable)
    binary, integer = marked(variable.boolean_idx, variable), marked(variable.integer_idx, variable)
    lower = np.where(binary | bool(attributes["nonneg"] or attributes["pos"]), np.maximum(lower, 0), lower)
    upper = np.minimum(upper, 0 if attributes["nonpos"] or attributes["neg"] else np.where(binary, 1, np.inf))
    free = free_entries(variable)
    names = entry_names(variable.name(), variable.shape, free)
    return graph.variables(names, lower[free], upper[free], (binary | integer)[free]).size


def marked(index: Any, variable: Any) -> Bools:
    """The entries that `boolean_idx` or `integer_idx` lists."""
    marks = np.zeros(variable.size, dtype=bool)
    try:
        if len(index) and variable.size:
            marks[np.ravel_multi_index(index, variable.shape or (1,), order="F")] = True
    except (TypeError, ValueError):
        raise InputError(
            f"the integer or boolean entries of `{variable.name()}` do not fit its shape; give one list of "
            "positions for each axis, as in integer=[(0, 2)]"
        ) from None
    return marks


def _limits(given: Any, default: float, variable: Any) -> Floats:
    value = dense(default if given is None else Values({})(given) if hasattr(given, "value") else given)
    return flat(np.broadcast_to(value.item() if value.size == 1 else value, variable.shape)).astype(float)
