"""The records of a certificate, in the order in which the checker reads them."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.first_release import first_release_rows, guess_rows
from hierarchy_core.certificates.checker.standard import fingerprint
from hierarchy_core.certificates.checker.twin import stable_set_twin
from hierarchy_core.certificates.packing import Fields
from hierarchy_core.certificates.proofs import (
    cutting_fields,
    identity_fields,
    narrowing_fields,
    surrogate_fields,
)
from hierarchy_core.certificates.records import Evidence
from hierarchy_core.certificates.shortening import Shortener
from hierarchy_core.certificates.tree import tree_records
from hierarchy_core.problems.lifted import Lifted
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.runtime.arrays import Floats
from hierarchy_core.runtime.rounding import round_down
from hierarchy_core.standard_form.cases import hull, sides_of
from hierarchy_core.standard_form.cutoff import with_row
from hierarchy_core.standard_form.decisions import apply
from hierarchy_core.standard_form.exact_point import POINT_BITS, Nearby, exact_ratio, nearby_point
from hierarchy_core.standard_form.model import Box, Model
from hierarchy_core.standard_form.split_cuts import with_cuts
from hierarchy_core.standard_form.steps import (
    Cases,
    Cutoff,
    Cutting,
    Enclosure,
    Narrowing,
    QuotientRange,
    RootStep,
    Surrogate,
    Tightening,
)

_SUM_BITS = 5000  # the exact value of a long sum would not fit in 2,000 digits


def records_of(problem: RatioProblem, evidence: Evidence) -> Iterator[Fields]:
    """The header, the steps to the root box, the denominator's tree if there is one, and the tree."""
    if (
        isinstance(evidence.bound, Fraction)
        and evidence.bound.denominator.bit_length() > _SUM_BITS
        and isinstance(problem, Lifted)
    ):
        evidence = replace(evidence, bound=round_down(evidence.bound))
    claim = evidence.bound if problem.sense == "min" else -evidence.bound
    rows = guess_rows(problem) if evidence.first_release else problem.rows
    header: Fields = {"problem": fingerprint(problem, rows), "bound": _text(claim)}
    if evidence.subject is not None and not isinstance(problem, Lifted):
        header["reduced"] = True
    if evidence.point is not None:
        header |= _point_fields(problem, evidence.point, evidence.exact_point)
    if evidence.ray is not None and not (isinstance(problem, Lifted) and problem.quotients):
        header["ray"] = list(map(str, evidence.ray))
    if isinstance(problem, Lifted):
        header["groups"] = [
            {"terms": np.array(one.terms, int)}
            | ({"scaled": np.array(one.scaled, int)} if one.reciprocal else {})
            for one in (problem.kept, *problem.quotients)
        ]
    if evidence.bound == -math.inf:
        yield header
    else:
        yield from _bound_records(problem, evidence, header)


def _bound_records(problem: RatioProblem, evidence: Evidence, header: Fields) -> Iterator[Fields]:
    if evidence.discrete:
        problem, header["twin"] = stable_set_twin(problem), True
    rows = first_release_rows(problem) if evidence.first_release else problem.rows
    model, known = Model.of(problem, rows).counting(evidence.counted), evidence.denominator
    row, own = model.denominator_row, len(problem.rows) + bool(model.ternary)
    if model.matrix.shape[0] > own:
        header["extra_rows"] = model.matrix[own:].toarray()
    if known is not None:
        header["denominator"] = {"negated": evidence.negated} | ({"target": row.target} if row else {})
        if evidence.denominator_claims:
            header["denominator"]["least"] = _text(known.least)
    steps, cutoff = evidence.steps, None
    if steps and isinstance(last := steps[-1], Cutoff):
        steps, cutoff = steps[:-1], last
        header["cutoff"] = _cutoff_fields(cutoff)
    yield header | {"steps": len(steps)}
    model, root = yield from _step_records(problem, model, model.box.copy(), steps)
    if known is not None and evidence.denominator_claims:
        yield from tree_records(model, root, evidence.denominator_claims, known.least)
    if cutoff is not None:
        _, box = yield from _step_records(problem, *with_row(model, root, cutoff), cutoff.steps)
        root = Box(box.lower[: root.lower.size], box.upper[: root.lower.size])
    shorten = None
    if known is not None and -math.inf < evidence.bound < math.inf:
        shorten = Shortener(model.negated() if evidence.negated else model, known, Fraction(evidence.bound))
    yield from tree_records(model, root, evidence.claims, evidence.bound, shorten)


def _step_records(
    problem: RatioProblem, model: Model, box: Box, steps: list[RootStep]
) -> Generator[Fields, None, tuple[Model, Box]]:
    """Returns the model and the box after these steps."""
    for step in steps:
        assert not isinstance(step, Cutoff), "a cutoff is the last step"
        if isinstance(step, Narrowing):
            apply(model, box, step)
            yield narrowing_fields(step)
        elif isinstance(step, Surrogate):
            apply(model, box, step.limits)
            yield surrogate_fields(step)
        elif isinstance(step, Cases):
            yield {
                "cases": step.variable,
                "value": step.value,
                "below": len(step.below),
                "above": len(step.above),
            }
            below, above = sides_of(model, box, step.variable, step.value)
            _, below = yield from _step_records(problem, model, below, step.below)
            _, above = yield from _step_records(problem, model, above, step.above)
            box = hull(below, above)
        elif isinstance(step, QuotientRange):
            assert isinstance(problem, Lifted)
            step.narrow(box)
            yield from _range_records(problem, step)
        elif isinstance(step, Cutting):
            model, box = with_cuts(model, box, step)
            yield cutting_fields(step)
        else:
            yield _enclosure(model, box, step) if isinstance(step, Enclosure) else _tightening(box, step)
        model.settle(box)
    return model, box


def _cutoff_fields(step: Cutoff) -> Fields:
    fields: Fields = {"steps": len(step.steps)} | ({"ratio": step.ratio} if step.ratio < math.inf else {})
    return fields if step.row is None else fields | {"row": step.row[0], "limit": step.row[1]}


def _range_records(problem: Lifted, step: QuotientRange) -> Iterator[Fields]:
    """The step, and a nested proof for each end of the quotient's range."""
    k = (step.place - problem.region.size) // 2
    ends = {"least": _text(step.lower[1]), "most": _text(step.upper[1])}
    yield {"quotient": k, "proofs": len(step.proofs), **ends}
    for proof, sign in zip(step.proofs, (1, -1), strict=False):
        yield from _bound_records(problem.single(k, sign), proof, {"bound": _text(proof.bound)})


def _point_fields(problem: RatioProblem, x: Floats, known: Nearby | None) -> Fields:
    """An exactly feasible point next to x, if there is one and it is short enough to write; else x."""
    near = known or nearby_point(problem, x)
    size = problem.region.size if isinstance(problem, Lifted) else problem.size
    point = near.x[:size] if near and near.exact else []
    if not point or math.lcm(*{entry.denominator for entry in point}).bit_length() > POINT_BITS:
        point = [Fraction(entry) for entry in x[:size].tolist()]
    if isinstance(problem, Lifted) and problem.quotients:  # the value of a long sum has too many digits
        return {"point": list(map(str, point))}
    return {"point": list(map(str, point)), "objective": str(exact_ratio(problem, point))}


def _text(value: Fraction | float) -> str:
    return str(float(value) if abs(value) == math.inf else Fraction(value))


def _tightening(box: Box, step: Tightening) -> Fields:
    """The record of a step, which is also applied to the box."""
    for target, sign, limit in step.limits:
        (box.upper if sign > 0 else box.lower)[target] = limit
    limits = [{"target": target, "upper": sign > 0, "value": limit} for target, sign, limit in step.limits]
    return identity_fields(step.multipliers) | {"limits": limits}


def _enclosure(model: Model, box: Box, step: Enclosure) -> Fields:
    """The record of a step, which is also applied to the box."""
    for i, sign, _ in step.sides:
        limit = math.floor(step.radius) if model.integer[i] else step.radius
        (box.upper if sign > 0 else box.lower)[i] = sign * limit
    sides = [{"target": i, "upper": sign > 0} | identity_fields(weights) for i, sign, weights in step.sides]
    return {"radius": step.radius, "sides": sides}
