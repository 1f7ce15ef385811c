"""From the records of a checkpoint to what a search needs to go on."""

import math
import zlib
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import takewhile
from pathlib import Path as FilePath
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from hierarchy_core.certificates.checker.first_release import first_release_rows, guess_rows
from hierarchy_core.certificates.checker.standard import fingerprint
from hierarchy_core.certificates.records import Claim, Proof
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.runtime.errors import HierarchyError
from hierarchy_core.runtime.release import release
from hierarchy_core.search.checkpoints.container import Unusable, records_in, require, unpacked
from hierarchy_core.search.checkpoints.starts import restored_start
from hierarchy_core.search.checkpoints.writer import Known
from hierarchy_core.search.denominator import Sign
from hierarchy_core.search.preparation import Prepared
from hierarchy_core.search.task import Node
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.presolve import Root
from hierarchy_core.standard_form.split_cuts import with_cuts
from hierarchy_core.standard_form.steps import Cutting, Decision, DenominatorRange, Narrowing, Path

MALFORMED = (ArithmeticError, AttributeError, HierarchyError, LookupError, TypeError, ValueError, zlib.error)
"""What comes of using records that have the wrong types or shapes."""


@dataclass(eq=False)
class Saved:
    """The content of a checkpoint. The incumbent of `prepared` has the point."""

    prepared: Prepared
    fingerprint: str
    nodes: int
    iterations: int
    used: set[str] = field(default_factory=set)
    lean: bool | None = None
    """Whether the bounds that it had settled on were lean."""
    claims: list[Claim] = field(default_factory=list)
    hints: list[Node] = field(default_factory=list)
    """The nodes that were open, with their warm starts and no bounds."""
    known: Known = field(default_factory=WeakKeyDictionary)


def read_saved(path: FilePath, original: RatioProblem, problem: RatioProblem, budget: Budget) -> Saved:
    """Read a checkpoint of `original`, whose search is that of `problem`. Raises `Unusable`."""
    records = records_in(path)
    try:
        header = unpacked(next(records, b""))
        require(header["kind"] == "header", "it has no header")
        first_release = header["problem"] != fingerprint(original)
        if first_release and header["problem"] != fingerprint(original, guess_rows(original)):
            raise Unusable("it belongs to another problem, or to this one with other data or options")
        if header.get("searched", searched := fingerprint(problem)) != searched:
            raise Unusable("it was written with other reductions")
        counts = header["nodes"], header["iterations"]
        require(all(type(count) is int and count >= 0 for count in counts), "a count is not a whole number")
        saved = Saved(
            _prepared(unpacked(next(records, b"")), problem, first_release), header["problem"], *counts
        )
        if (x := header["point"]) is not None:
            fits = x.shape == (problem.size,) and saved.prepared.incumbent.offer(x.astype(float))
            require(fits or first_release, "its best point is not feasible")
        saved.used = set(map(str, header.get("node_bounds", ())))
        saved.lean = header.get("lean")
        model, warm, owner = saved.prepared.root.model, None, ""
        steps: dict[float, Narrowing] = {}
        for record in takewhile(lambda _: not budget.stop, records):
            fields = unpacked(record)
            if fields["kind"] == "claim":
                saved.claims.append(_claim(fields, model, steps))
                saved.known[saved.claims[-1]] = record
            elif fields["kind"] == "narrowing":
                step = _narrowing(fields["step"], model)
                steps[step.label] = step
            elif fields["kind"] == "start":
                warm = restored_start(fields["fields"], model) if header["release"] == release() else None
                owner = str(fields.get("owner", "semidefinite"))  # the only one of version 1
                if warm is not None:
                    saved.known[warm] = record
            else:
                require(fields["kind"] == "node", "a record is of an unknown kind")
                estimate = float(fields["estimate"])
                saved.hints.append(
                    Node(
                        _path(fields["path"], model, steps),
                        -math.inf,
                        warm={owner: warm} if warm else {},
                        estimate=estimate,
                    )
                )
    except MALFORMED as error:
        raise Unusable(f"it is damaged: a record is malformed ({type(error).__name__}: {error})") from None
    return saved


def _prepared(fields: dict[str, Any], problem: RatioProblem, first_release: bool) -> Prepared:
    """The root as the first run found it. Another presolve might give a box that the proofs do not fit."""
    require(fields["kind"] == "root", "it has no root")
    negated, known, count = bool(fields["negated"]), fields["denominator"], fields["count"]
    if count is not None:
        signs = count.shape == (problem.size,) and np.isin(count, (-1, 0, 1)).all()
        require(signs and problem.integer[count != 0].all(), "its count is not a sum of integer variables")
    model = Model.of(problem, first_release_rows(problem) if first_release else None)
    model = model.counting(None if count is None else count.astype(float))
    for step in fields["steps"]:
        if isinstance(step, Cutting):
            model = with_cuts(model, model.box, step)[0]
            model.matrix.check_format()
    box = Box(fields["lower"].astype(float), fields["upper"].astype(float))
    root = Root(model.negated() if negated else model, box, list(fields["steps"]))
    inside = box.lower.shape == box.upper.shape == model.box.lower.shape and bool(
        np.all((model.box.lower <= box.lower) & (box.lower <= box.upper) & (box.upper <= model.box.upper))
    )
    require(inside, "its root box does not fit the problem")
    positive = isinstance(known, DenominatorRange) and 0 < known.least <= known.most
    require(positive, "its range of the denominator is not positive")
    return Prepared(problem, root, Sign(known, negated, list(fields["denominator_claims"])), first_release)


def _claim(fields: dict[str, Any], model: Model, steps: dict[float, Narrowing]) -> Claim:
    proof = fields["proof"]
    bounded = isinstance(proof, Proof) and isinstance(proof.bound, int | float | Fraction)
    require(bounded and not math.isnan(proof.bound), "a claim has no proof")
    return Claim(_path(fields["path"], model, steps), proof)


def _narrowing(step: Any, model: Model) -> Narrowing:
    require(
        isinstance(step, Narrowing) and step.targets.shape == step.signs.shape == step.values.shape,
        "a step is malformed",
    )
    inside = (
        step.targets.dtype.kind == "i" and ((step.targets >= 0) & (step.targets < model.box.lower.size)).all()
    )
    require(inside and np.isfinite(step.values).all(), "a path leaves the tree")
    require(step.proof is None or step.proof.ratio > -math.inf, "a step has no proof")
    return step


def _path(path: Any, model: Model, steps: dict[float, Narrowing]) -> Path:
    targets = model.box.lower.size
    valid = isinstance(path, tuple) and all(
        isinstance(step, Decision)
        and type(step.target) is int
        and (0 <= step.target < targets or (step.target == -1 and step.value in steps))
        and math.isfinite(step.value)
        and step.side in (-1, 0, 1)
        and -1 <= step.row < targets - model.size
        for step in path
    )
    require(valid, "a path leaves the tree")
    return tuple(steps[step.value] if step.target < 0 else step for step in path)
