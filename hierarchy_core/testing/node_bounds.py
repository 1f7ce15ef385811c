"""The contract of a node bound."""

import math
from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.verification import verify
from hierarchy_core.drivers.solving import solve
from hierarchy_core.problems.lifted import Lifted
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.problems.sums import SumOfRatios
from hierarchy_core.runtime.registry import default_registry
from hierarchy_core.search.bounds.interface import NodeBound
from hierarchy_core.search.bounds.result import NodeResult
from hierarchy_core.search.bounds.subproblem import Subproblem
from hierarchy_core.search.preparation import as_ratio
from hierarchy_core.standard_form.model import Model
from hierarchy_core.testing.enumeration import Point, feasible_values
from hierarchy_core.testing.failure import require, trying

_NODES = 40


class _Watched(NodeBound):
    """Holds each answer of a node bound against the points of its box."""

    def __init__(self, inner: NodeBound, values: dict[Point, Fraction]) -> None:
        self.name, self._inner, self._values, self.proofs = inner.name, inner, values, 0
        self.trusted = inner.trusted

    def seconds(self, node: Subproblem) -> float:
        seconds = self._inner.seconds(node)
        require(
            seconds >= 0 and 0 <= self._inner.memory(node) < math.inf, "`seconds` or `memory` is not a size"
        )
        return seconds

    def bound(self, node: Subproblem) -> NodeResult:
        model, record, narrow = node.model, node.record, node.narrow
        boxes, proofs = [node.box.copy()], []  # a proof speaks of the box as `narrow` has left it
        node.record = lambda proof: (proofs.append((proof, boxes[-1])), record(proof))[1]  # type: ignore[func-returns-value]
        vars(node)["narrow"] = lambda step: (narrow(step), boxes.append(node.box.copy()))[0]  # type: ignore[func-returns-value]
        result = self._inner.bound(node)
        node.record, vars(node)["narrow"], box = record, narrow, boxes[-1]
        require(isinstance(result, NodeResult), f"it returns {result!r}, not a NodeResult")
        require(
            (box.lower == node.box.lower).all() and (box.upper == node.box.upper).all(), "it changes the box"
        )
        require(
            result.split is None or result.split.divides(model.integral, box),
            f"{result.split} does not divide the box",
        )
        require(
            result.point is None or np.shape(result.point) == (model.user_size,), "its point has a wrong size"
        )
        for proof, box in [*proofs, (result.proof, boxes[-1])]:
            if proof is None:
                continue
            self.proofs += 1
            for point, value in self._values.items():
                x = model.extend(np.array(point, float))
                targets = np.r_[x, model.matrix @ x]
                inside = ((box.lower <= targets) & (targets <= box.upper)).all()
                require(
                    not inside or proof.bound <= value,
                    f"its bound {float(proof.bound)} cuts off the point {x}",
                )
        return result


def check_node_bound(bound: NodeBound, problems: Mapping[str, RatioProblem | SumOfRatios], seed: int) -> None:
    """On the boxes of real searches its bounds are valid, its splits divide, and its proofs verify."""
    what, proofs = f"the node bound {bound.name!r}", 0
    for name, given in problems.items():
        with trying(f"{what}, on {name}"):
            sign = 1 if given.sense == "min" else -1
            if isinstance(given, SumOfRatios):  # a node bound sees the ratio that it is reduced to
                problem = as_ratio(default_registry().get("reduction", "sum-of-ratios").reduce(given).problem)
                assert isinstance(problem, Lifted)
                points = (np.array(x, float) for x in feasible_values(given.region))
                values = {tuple(problem.completed(x)): given.evaluate_exactly(x) for x in points}
            else:
                problem, values = given, None
            if bound.refusal(Model.of(problem)) is not None:
                continue
            values = feasible_values(problem) if values is None else values
            watched = _Watched(bound, {x: sign * value for x, value in values.items()})
            options = {"node_limit": _NODES, "seed": seed, "workers": 1, "reductions": ()}
            options |= {"certificate": not bound.trusted, "certify": not bound.trusted}
            result = solve(problem, node_bounds=[watched], **options)  # type: ignore[arg-type]
            if result.certificate is not None:
                verify(problem, result.certificate)
            proofs += watched.proofs
    require(proofs, f"{what} proves nothing on any problem; pass some that it suits as `problems`")
