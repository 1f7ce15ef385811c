"""A search tree, read depth first. Each branching opens both of its sides, so no box can be left out."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial

from hierarchy_core.certificates.checker.archive import Archive, Record, require
from hierarchy_core.certificates.checker.convex import Convex
from hierarchy_core.certificates.checker.cutoff import by_objective
from hierarchy_core.certificates.checker.diagonal import diagonal_bound
from hierarchy_core.certificates.checker.dual import dual_bound
from hierarchy_core.certificates.checker.enumeration import check_points
from hierarchy_core.certificates.checker.lagrangian import Lagrangian
from hierarchy_core.certificates.checker.lattice import count_fractions, unit
from hierarchy_core.certificates.checker.linear import check_refutation, tightened
from hierarchy_core.certificates.checker.quadratic_limits import by_single_rows
from hierarchy_core.certificates.checker.ranges import Span
from hierarchy_core.certificates.checker.sharpe import sharpe_margin
from hierarchy_core.certificates.checker.standard import ZERO, Box, Limit, Model
from hierarchy_core.certificates.checker.sums import Sum
from hierarchy_core.certificates.checker.tangent import tangent_margin
from hierarchy_core.certificates.checker.terms import require_room
from hierarchy_core.certificates.checker.ternary import is_even, is_own_mirror_image
from hierarchy_core.runtime.errors import CertificateError

_SPLITS = {"branch", "mirror", "tightening", "propagation", "fixing"}
_CONVEX = {"tangent": tangent_margin, "sharpe": sharpe_margin}


class Tree:
    """The proof that f/g >= goal at the feasible points of a box on which g has this positive span."""

    def __init__(self, model: Model, span: Span, goal: Limit, name: str, terms: Sum | None = None) -> None:
        self._terms = terms if terms and terms.quotients else None
        self.model, self.span, self.goal, self.name = model, span, goal, name
        self._known_cuts: set[bytes] = set()
        self._convex = Convex(model)

    def check(self, root: Box, archive: Archive) -> int:
        """Read the tree, and return the number of its leaves."""
        pending: list[tuple[Box, Limit]] = [(root, -math.inf)]  # each box with the bound that it inherits
        nodes = leaves = 0
        while pending:
            box, bound = pending.pop()
            node, nodes = archive.next(), nodes + 1
            try:
                is_leaf = not _SPLITS & node.fields.keys()
                if box.is_empty:
                    bound = math.inf
                elif is_leaf or "proof" in node or "fixing" in node:
                    bound = self._judged(box, node, bound, is_leaf)
                parts = self._parts(box, node)
            except CertificateError as error:
                raise CertificateError(f"at node {nodes} of {self.name}, {error}") from None
            leaves += not parts
            pending += [(part, bound) for part in reversed(parts)]
            require_room(len(pending) * self.model.targets)
        return leaves

    def _judged(self, box: Box, node: Record, bound: Limit, is_leaf: bool) -> Limit:
        """The bound on a box, with its own proof. All that the node closes has to reach the goal."""
        span = self.span.on(box)
        if span.least > span.most:
            return math.inf
        is_convex = "proof" in node and node.record("proof").get("kind", str) in _CONVEX
        if is_convex and "fixing" not in node and self._bound(box, span, node.record("proof")) >= self.goal:
            return self.goal  # with no closer look at the denominator, which costs more than such a proof
        if not span.link and span.least < span.most:
            span = Span.of(self.model, box, None).within(span)
        if span.least > span.most:
            return math.inf
        if "proof" in node:
            bound = max(bound, self._bound(box, span, node.record("proof")))
        if "fixing" in node and not node.record("fixing").flag("empty"):
            self._check_leaf(Fraction(node.record("fixing").real("ratio")), span)
        if is_leaf:
            self._check_leaf(bound, span)
        return bound

    def _parts(self, box: Box, node: Record) -> list[Box]:
        """Boxes that hold each feasible point below the goal, or its mirror image; none for a leaf."""
        model, k = self.model, self.model.ternary
        if "mirror" in node:
            symmetric = self._is_even and is_own_mirror_image(k, box.lower, box.upper)
            require(symmetric, "the mirror rule is used where x and -x are not alike")
            return [model.narrowed(box, [(node.index("mirror", k), -1, 0.0)])]
        if "tightening" in node:
            return [box if box.is_empty else tightened(model, box, node.record("tightening"))]
        if "propagation" in node:
            return [by_single_rows(model, box, node.record("propagation"))]
        if "fixing" in node:
            record = node.record("fixing")
            fixed = partial(by_objective, model) if record.flag("intervals") else self._lagrangian.fixed
            return [box if box.is_empty else fixed(box, record)]
        if "branch" not in node:
            return []
        return model.split(box, node.index("branch", model.targets), node.real("value"))

    @cached_property
    def _is_even(self) -> bool:
        """Whether negating all ternary variables changes no row and neither part of the ratio."""
        model = self.model
        indices = (model.numerator.index, model.denominator.index, model.rows.index[:, 1:])
        return is_even(model.ternary, (*indices, model.quadratic.monomials))

    def _bound(self, box: Box, span: Span, proof: Record) -> Limit:
        """The lower bound that a proof gives on a box; infinite if it shows that no point is feasible."""
        kind, model = proof.get("kind", str), self.model
        if kind == "linear":
            check_refutation(model, box, proof)
            return math.inf
        if kind == "enumeration":
            if self._terms is None:
                check_points(model, box, self.goal)
            else:
                self._terms.check_points(box, self.goal)
            return self.goal
        if kind == "listing":
            self._lagrangian.check_listing(box, proof, self.goal)
            return min(Fraction(proof.real("ratio")), self.goal)
        if kind == "lagrangian" and proof.flag("empty"):
            require(
                self._lagrangian.least(box, proof) > 0, "the multipliers do not show that the box is empty"
            )
            return math.inf
        if kind == "lagrangian":
            return Fraction(proof.real("ratio")) + span.quotient(self._lagrangian.least(box, proof))
        if kind in _CONVEX:
            ratio, margin = _CONVEX[kind](self._convex, box, proof)
            return ratio + span.quotient(margin)
        require(kind in ("diagonal", "dual"), "a proof is of an unknown kind")
        model = replace(model, numerator=ZERO) if proof.flag("empty") else model
        if kind == "diagonal":
            bound = diagonal_bound(model, box, span, proof)
        else:
            bound = dual_bound(model, box, span, proof, self._known_cuts)
        if proof.flag("empty"):
            require(bound > 0, "the multipliers do not show that the box is empty")  # no point has 0/g > 0
            return math.inf
        return bound

    def _check_leaf(self, bound: Limit, span: Span) -> None:
        """The bound must reach the goal, or leave no value that f/g can take below it."""
        if bound >= self.goal:
            return
        require(isinstance(bound, Fraction), "a leaf has no proof")
        fault = "the bound that is proved falls short of the claim"
        require(isinstance(self.goal, Fraction), fault)
        step, least, most = span.step, span.least, span.most
        if step and isinstance(least, Fraction) and isinstance(most, Fraction):  # then f/g is scale · p/q
            scale = self._numerator_unit / step
            low, high = Fraction(bound) / scale, Fraction(self.goal) / scale
            if count_fractions(low, high, least // step, most // step) == 0:
                return
        raise CertificateError(f"{fault} by {float(min(self.goal - bound, 10**300)):.3g}")

    @cached_property
    def _lagrangian(self) -> Lagrangian:
        return Lagrangian(self.model)

    @cached_property
    def _numerator_unit(self) -> Fraction:
        return unit(self.model.numerator)
