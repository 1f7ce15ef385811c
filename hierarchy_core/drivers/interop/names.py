"""What the entries of a vector or a matrix are called."""

import math

import numpy as np

from hierarchy_core.runtime.arrays import Ints


def entry_names(name: str, shape: tuple[int, ...], entries: Ints | None = None) -> list[str]:
    """Names such as `x[1,0]`, with the first index running fastest: for all entries, or for those given."""
    if not shape:
        return [name]
    places = np.arange(math.prod(shape)) if entries is None else entries
    if len(shape) == 1:
        return [f"{name}[{k}]" for k in places.tolist()]
    indices = np.transpose(np.unravel_index(places, shape, order="F")).tolist() if places.size else []
    return [f"{name}[{','.join(map(str, index))}]" for index in indices]
