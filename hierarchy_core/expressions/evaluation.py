"""The value of each node of a model at a point, as the model is written and with no use of its reduction."""

import math
from collections.abc import Sequence

import numpy as np

from hierarchy_core.expressions.completion import NOISE
from hierarchy_core.expressions.graph import Expressions, Operation
from hierarchy_core.expressions.numbers import ROUNDING
from hierarchy_core.runtime.arrays import Floats

_LONG = 32  # terms from which NumPy is the quicker
_AMPLIFIED = 1e-6  # the share of a quotient that its error can be, however small its denominator is


def evaluated(graph: Expressions, x: Floats, moves: Floats) -> tuple[Floats, Floats]:
    """The values, NaN where there is none, and about how far rounding and these moves of x change them.

    Both are indexed by node, so the operations come last and in reverse.
    """
    count = len(graph.operations)
    values, errors = np.r_[1.0, x, np.zeros(count)], np.r_[0.0, moves, np.zeros(count)]
    with np.errstate(all="ignore"):
        for k, operation in enumerate(graph.operations):
            values[~k], errors[~k] = _applied(operation, values, errors)
    return values, errors


def _applied(operation: Operation, values: Floats, errors: Floats) -> tuple[float, float]:
    kind, nodes, data = operation
    if kind == "form" or (kind == "sum" and len(nodes) > _LONG):
        index = np.fromiter(nodes, np.int64, len(nodes))
        a, e = values[index], errors[index]
        if kind == "sum":
            weights = np.fromiter(data, float, len(data))
            return _total(weights @ a, np.abs(weights) @ np.abs(a), np.abs(weights) @ e)
        half, sizes = data.shape[0], abs(data)
        error = e[:half] @ (sizes @ (np.abs(a) + e)[half:]) + np.abs(a[:half]) @ (sizes @ e[half:])
        return _total(a[:half] @ (data @ a[half:]), np.abs(a[:half]) @ (sizes @ np.abs(a[half:])), error)
    own, slack = [values.item(node) for node in nodes], [errors.item(node) for node in nodes]
    if kind == "sum":
        terms = [weight * value for weight, value in zip(data, own, strict=True)]
        return _total(
            sum(terms), sum(map(abs, terms)), sum(abs(a) * e for a, e in zip(data, slack, strict=True))
        )
    return (math.nan, 0.0) if any(map(math.isnan, own)) else _nonlinear(kind, own, slack)


def _total(value: float, gross: float, error: float) -> tuple[float, float]:
    is_noise = abs(value) <= NOISE * gross < math.inf and not float(value).is_integer()
    return 0.0 if is_noise else value, error + ROUNDING * gross


def _nonlinear(kind: str, values: Sequence[float], errors: Sequence[float]) -> tuple[float, float]:
    a, b, e, f = values[0], values[-1], errors[0], errors[-1]
    if kind == "product":
        return a * b, abs(a) * f + abs(b) * e + e * f
    if kind == "quotient":
        if not b:
            return math.nan, 0.0
        return a / b, min((e + abs(a / b) * f) / abs(b), _AMPLIFIED * max(abs(a / b), 1))
    if kind == "sqrt":
        root = math.sqrt(max(a, 0.0))
        return root if a >= -e else math.nan, math.sqrt(max(a, 0.0) + e) - root
    if kind in ("abs", "xor"):
        return abs(a if kind == "abs" else a - b), max(errors)
    return min(values) if kind == "and" else max(values), max(errors)
