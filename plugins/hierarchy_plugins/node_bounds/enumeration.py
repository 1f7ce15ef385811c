"""Boxes with few points."""

import math

from hierarchy_core.extend import Model, NodeBound, NodeResult, Subproblem

_MOST = 4096  # points that cost less than one relaxation


class Enumeration(NodeBound):
    """Tries every point of a box that has at most 4,096."""

    name = "enumeration"

    def refusal(self, model: Model) -> str | None:
        fixed = (model.box.lower == model.box.upper)[: model.size]
        return None if model.integer.any() or fixed.all() else "needs integer variables"

    def seconds(self, node: Subproblem) -> float:
        return 1e-7 * node.points if node.points <= _MOST else math.inf

    def memory(self, node: Subproblem) -> float:
        return 16.0 * node.model.size * (node.box.lower.size + _MOST)

    def bound(self, node: Subproblem) -> NodeResult:
        return NodeResult(node.enumerate())
