"""The contract of a node bound."""

import math
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.checker.verification import verify
from hierarchy_core.drivers.solving import solve
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.search.bounds.interface import NodeBound
from hierarchy_core.search.bounds.result import NodeResult
from hierarchy_core.search.bounds.subproblem import Subproblem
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
        model, box, record = node.model, node.box.copy(), node.record
        proofs = []
        node.record = lambda proof: (proofs.append(proof), record(proof))[1]  # type: ignore[func-returns-value]
        result = self._inner.bound(node)
        node.record = record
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
        for proof in filter(None, [*proofs, result.proof]):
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


def check_node_bound(bound: NodeBound, problems: dict[str, RatioProblem], seed: int) -> None:
    """On the boxes of real searches its bounds are valid, its splits divide, and its proofs verify."""
    what, proofs = f"the node bound {bound.name!r}", 0
    for name, problem in problems.items():
        with trying(f"{what}, on {name}"):
            if bound.refusal(Model.of(problem)) is not None:
                continue
            sign = 1 if problem.sense == "min" else -1
            watched = _Watched(bound, {x: sign * value for x, value in feasible_values(problem).items()})
            options = {"node_limit": _NODES, "seed": seed, "workers": 1, "reductions": ()}
            options |= {"certificate": not bound.trusted, "certify": not bound.trusted}
            result = solve(problem, node_bounds=[watched], **options)  # type: ignore[arg-type]
            if result.certificate is not None:
                verify(problem, result.certificate)
            proofs += watched.proofs
    require(proofs, f"{what} proves nothing on any problem; pass some that it suits as `problems`")
