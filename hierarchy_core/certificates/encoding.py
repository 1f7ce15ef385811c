"""Proof records to and from a few plain arrays, without loss and without pickle.

`encode` takes any nesting of the records in `records` and `steps`, lists, tuples, dicts, arrays, numbers,
strings and None. The result suits `numpy.savez`. Unlike a certificate it keeps all that a search needs.
"""

import json
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import fields
from fractions import Fraction
from typing import Any

import numpy as np

from hierarchy_core.certificates import convex, records
from hierarchy_core.certificates.packing import narrowest
from hierarchy_core.runtime.errors import CertificateError
from hierarchy_core.standard_form import steps
from hierarchy_core.standard_form.cuts import Cuts
from hierarchy_core.standard_form.frame import Layout
from hierarchy_core.standard_form.steps import Decision

_CLASSES: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        Cuts,
        Layout,
        *convex.RECORDS,
        records.Claim,
        steps.Cases,
        steps.Combination,
        steps.Cutoff,
        steps.Cutting,
        steps.SplitCut,
        steps.DenominatorRange,
        records.DiagonalProof,
        records.DualProof,
        steps.Enclosure,
        records.EnumerationProof,
        records.Evidence,
        steps.LagrangianProof,
        records.Lifting,
        steps.LinearProof,
        steps.Narrowing,
        steps.QuotientRange,
        records.SquareTerm,
        steps.Surrogate,
        steps.Tightening,
    )
}
_OUTLINE = "outline"


def encode(value: Any) -> dict[str, np.ndarray]:
    """Vectors by name: "outline", which is JSON text, and the entries of the arrays, pooled by type."""
    encoder = _Encoder()
    outline = json.dumps(encoder.node(value), separators=(",", ":")).encode()
    pools = {kind: np.concatenate(parts) for kind, parts in encoder.pools.items()}
    return {_OUTLINE: np.frombuffer(outline, np.uint8), **pools}


def decode(arrays: Mapping[str, np.ndarray]) -> Any:
    """The value that was encoded. Raises `CertificateError` if the arrays do not describe one."""
    try:
        pools = {name: arrays[name] for name in arrays}
        return _decoded(json.loads(pools[_OUTLINE].tobytes()), pools)
    except (ArithmeticError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise CertificateError(f"the stored proofs are damaged ({type(error).__name__}: {error})") from None


class _Encoder:
    """A node of the outline is a JSON scalar, or a list that starts with a tag."""

    def __init__(self) -> None:
        self.pools: dict[str, list[np.ndarray]] = defaultdict(list)
        self._filled: dict[str, int] = defaultdict(int)

    def node(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, int | float | str):
            return value
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            return self._array(value)
        if isinstance(value, Fraction):
            return ["Fraction", hex(value.numerator), hex(value.denominator)]
        if isinstance(value, Decision):
            return ["Decision", *map(self.node, value)]
        if isinstance(value, tuple) and value and all(isinstance(entry, Decision) for entry in value):
            return ["Path", self._array(np.array(value, float))]
        if isinstance(value, list | tuple):
            return ["list" if isinstance(value, list) else "tuple", *map(self.node, value)]
        if isinstance(value, Mapping):
            return ["dict", *map(self.node, value.items())]
        if type(value) is _CLASSES.get(name := type(value).__name__):
            return [name, self.node({field.name: getattr(value, field.name) for field in fields(value)})]
        raise TypeError(f"{name} is not a proof record, so it cannot be encoded")

    def _array(self, array: np.ndarray) -> list[Any]:
        entries = array.ravel()
        if not (array.dtype.kind == "f" and np.signbit(entries[entries == 0]).any()):
            entries = narrowest(entries)  # an integer type would lose the sign of -0.0
        pool, start = entries.dtype.name, self._filled[entries.dtype.name]
        self.pools[pool].append(entries)
        self._filled[pool] += entries.size
        return ["array", pool, start, array.dtype.name, *array.shape]


def _decoded(node: Any, pools: dict[str, np.ndarray]) -> Any:
    if not isinstance(node, list):
        return node
    tag, *parts = node
    if tag == "array":
        pool, start, kind, *shape = parts
        if start < 0 or min(shape, default=0) < 0 or np.dtype(kind).kind not in "biuf":
            raise ValueError("an array has an impossible place or type")
        return pools[pool][start : start + math.prod(shape)].astype(kind).reshape(shape)
    if tag == "Fraction":
        return Fraction(int(parts[0], 16), int(parts[1], 16))
    values = [_decoded(part, pools) for part in parts]
    if tag == "Path":
        rows = np.asarray(values[0]).tolist()
        return tuple(Decision(int(target), value, *map(int, rest)) for target, value, *rest in rows)
    if tag == "Decision":
        return Decision(*values)
    if tag in ("list", "tuple", "dict"):
        return {"list": list, "tuple": tuple, "dict": dict}[tag](values)
    return _CLASSES[tag](**values[0])
