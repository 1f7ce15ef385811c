"""MIFQP, TFQP, sums of ratios and models in expressions as JSON."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hierarchy_core import MIFQP, TFQP, Problem, Quadratic, SumOfRatios
from hierarchy_core.extend import (
    ExpressionProblem,
    Expressions,
    RatioProblem,
    check_limit,
    plain_labels,
    stated,
)
from hierarchy_plugins.formats.native.expressions import read_expressions, write_expressions
from hierarchy_plugins.formats.native.fields import Field, plain
from hierarchy_plugins.formats.native.functions import read_function, read_vector, write_function
from hierarchy_plugins.formats.native.rows import read_rows, write_rows

_RATIO, _RANGES = ("numerator", "denominator"), ("lower", "upper", "integer")
_KEYS = {
    "mifqp": (*_RATIO, *_RANGES, "skip_undefined"),
    "tfqp": (*_RATIO, "nonzero", "support", "skip_undefined"),
    "sum": ("terms", *_RANGES, "skip_undefined"),
    "model": ("expressions", "objective", *_RANGES),
}


def read_model(document: Field) -> Problem:
    """The model that a document states."""
    kind = document["type"].value
    if kind is None:
        kind = "sum" if "terms" in document.value else "mifqp"
    if kind not in list(_KEYS):
        raise document["type"].error('"mifqp", "tfqp", "sum" or "model"')
    if kind != "sum" and "terms" in document.value:
        raise document["type"].error('"sum" for a problem with "terms", and state its variables\' ranges')
    document.with_keys("type", "sense", "variables", *_KEYS[kind], "constraints")
    with document["variables"].blamed():
        index = _variables(document["variables"])
    sense: Any = "min" if document["sense"].value is None else document["sense"].value
    if sense not in ("min", "max"):
        raise document["sense"].error('"min" or "max"')
    if kind == "model":
        graph = Expressions()
        graph.variables(list(index), *_bounds(document, index), _integers(document, index))
        return stated(graph, read_expressions(document, graph, index), sense)
    terms = _terms(document["terms"], index) if kind == "sum" else [_ratio(document, index)]
    model: dict[str, Any] = {
        "skip_undefined": _switch(document["skip_undefined"]),
        "constraints": read_rows(document["constraints"], index),
        "sense": sense,
        "names": list(index),
    }
    if kind == "tfqp":
        with document["support"].blamed():
            return TFQP(
                *terms[0], nonzero=_switch(document["nonzero"]), support=document["support"].value, **model
            )
    model["bounds"] = _bounds(document, index)
    model["integrality"] = _integers(document, index)
    with document["lower"].blamed():
        return SumOfRatios(terms, **model) if kind == "sum" else MIFQP(*terms[0], **model)


def write_model(problem: RatioProblem | SumOfRatios | ExpressionProblem) -> dict[str, Any]:
    """The fields that `read_model` turns into the same model, to the last bit."""
    names = problem.names
    if isinstance(problem, ExpressionProblem):
        body = write_expressions(problem.expressions, problem.objective)
        return {**_variables_of("model", problem), **body}
    if isinstance(problem, SumOfRatios):
        kind, region = "sum", problem.region
        objective = {"terms": [_write_ratio(*term, names) for term in problem.terms]}
    else:
        kind, region = "tfqp" if isinstance(problem, TFQP) else "mifqp", problem  # type: ignore[assignment]
        objective = _write_ratio(problem.numerator, problem.denominator, names)
    region.require_kinds(
        "linear rows", "quadratic rows", *["support"] * (kind == "tfqp"), by="the JSON format"
    )
    skip = {"skip_undefined": True} if problem.skip_undefined else {}
    return {**_variables_of(kind, region), **objective, **skip, "constraints": write_rows(region)}


def _variables_of(kind: str, region: RatioProblem | ExpressionProblem) -> dict[str, Any]:
    names = region.names
    body: dict[str, Any] = {"type": kind, "sense": region.sense, "variables": list(names)}
    if isinstance(region, TFQP):
        return body | {"support": list(region.support)}
    for key, limits in (("lower", region.lower), ("upper", region.upper)):
        body[key] = plain(limits[0]) if (limits == limits[0]).all() else list(map(plain, limits))
    integers = [name for name, whole in zip(names, region.integer, strict=True) if whole]
    return body | {"integer": len(integers) > 0 if len(integers) in (0, len(names)) else integers}


def _bounds(document: Field, index: dict[str, int]) -> tuple[Any, Any]:
    lower = read_vector(document["lower"], index, 0.0, -np.inf)
    return lower, read_vector(document["upper"], index, np.inf, np.inf)


def _ratio(field: Field, index: dict[str, int]) -> tuple[Quadratic, Quadratic]:
    f, g = field["numerator"], field["denominator"]
    return read_function(f, index), Quadratic(c=1) if g.value is None else read_function(g, index)


def _write_ratio(f: Quadratic, g: Quadratic, names: Sequence[str]) -> dict[str, Any]:
    return {"numerator": write_function(f, names), "denominator": write_function(g, names)}


def _terms(field: Field, index: dict[str, int]) -> list[tuple[Quadratic, Quadratic]]:
    if not field.items():
        raise field.error('a list of objects with a "numerator" and a "denominator"')
    with field.blamed():  # each term has dense vectors
        check_limit(len(field.value) * len(index), "cells")
    terms = [_ratio(term.with_keys(*_RATIO, "comment"), index) for term in field.items()]
    for term, (_, g) in zip(field.items(), terms, strict=True):
        if g.is_constant and g.c == 0:
            raise term["denominator"].error("one that is not 0, or leave it out")
    return terms


def _variables(field: Field) -> dict[str, int]:
    if type(field.value) is int:
        names: Sequence[Any] = [f"x{i}" for i in range(check_limit(field.value, "variables"))]
    else:
        names = plain_labels(item.label() for item in field.items())
    if not names:
        raise field.error("the number of variables, or a list of their names")
    return {str(name): i for i, name in enumerate(names)}


def _integers(document: Field, index: dict[str, int]) -> Any:
    field = document["integer"]
    if not isinstance(field.value, list):
        return _switch(field)
    return np.isin(np.arange(len(index)), [item.index(index, "variables") for item in field.items()])


def _switch(field: Field) -> bool:
    if not isinstance(field.value, bool | None):
        raise field.error("true or false")
    return bool(field.value)
