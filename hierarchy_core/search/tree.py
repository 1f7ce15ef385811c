"""The search itself: closing or splitting one node after another. It knows boxes, bounds and proofs."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hierarchy_core.certificates.records import Claim, EnumerationProof, Proof, TrustedProof
from hierarchy_core.runtime.budget import Budget, Stopped
from hierarchy_core.runtime.errors import PluginError
from hierarchy_core.runtime.processes import one_blas_thread
from hierarchy_core.runtime.rounding import round_down
from hierarchy_core.search.bounds.branching import bisect
from hierarchy_core.search.bounds.interface import NodeBound
from hierarchy_core.search.bounds.result import NodeResult
from hierarchy_core.search.bounds.subproblem import Subproblem
from hierarchy_core.search.bounds.workspace import Workspace
from hierarchy_core.search.node_queue import NodeQueue
from hierarchy_core.search.points.finder import Finder
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.search.propagation import ByObjective, propagate
from hierarchy_core.search.pruning import Pruning
from hierarchy_core.search.task import Node, Task
from hierarchy_core.standard_form.decisions import apply
from hierarchy_core.standard_form.farkas import refute
from hierarchy_core.standard_form.model import Box
from hierarchy_core.standard_form.steps import Decision, DenominatorRange, LinearProof, Narrowing, Step

_LINEAR_PROGRAM = 1e-3  # seconds; before a dearer bound, it pays to see whether the rows leave any point
_BLIND_SPLITS = 6  # of continuous ranges, after which a box that still has no bound is given up
_FEW_POINTS = 4096  # among which no local search is needed


class Search:
    """Best-first branch-and-bound. At any moment each feasible point is in an open node or a closed one."""

    def __init__(self, task: Task, nodes: Iterable[Node], incumbent: Incumbent | None = None) -> None:
        self.task = task
        self.incumbent = incumbent or Incumbent(task.problem, task.model)
        self.claims: list[Claim] = []
        """The proofs of the closed nodes, if proofs are kept."""
        self.closed: Fraction | float = math.inf
        """No point of a closed node is below both this and the incumbent."""
        self.nodes = self.iterations = 0
        self.used: set[str] = set()
        """The names of the node bounds that have run."""
        self.certified = True
        """Whether every bound that a node was given is proved."""
        self.lent: dict[int, list[Node]] = {}
        """By job, the nodes that workers have. They are open until a worker says what became of them."""
        self.finder = Finder(self.incumbent, task.box, np.random.default_rng(task.seed))
        self._pruning = Pruning(self.incumbent, task.lattice, task.gap, task.small)
        self._by_objective = ByObjective(task.model, is_lean=task.bounds.lean)
        trusting = any(bound.trusted for bound in task.bounds.at_nodes)
        self._workspace = Workspace(
            task.box, self._pruning, self.finder, task.bounds.families, task.bounds.backend, trusting
        )
        widths = (task.box.upper / 2 - task.box.lower / 2)[: task.model.size]
        self._queue = NodeQueue(task.memory, fair=bool(np.isinf(widths[task.model.integer]).any()))
        self._current: Node | None = None
        self._settled = False
        self.add(nodes)

    @property
    def open(self) -> list[Node]:
        """The nodes that are still to be searched."""
        current = [] if self._current is None else [self._current]
        lent = (node for nodes in self.lent.values() for node in nodes)
        return [*current, *lent, *self._queue]

    @property
    def waiting(self) -> int:
        """How many open nodes are not being worked on."""
        return len(self._queue)

    @property
    def bound(self) -> Fraction | float:
        """The certified lower bound."""
        least: Fraction | float = min((node.bound for node in self.open), default=math.inf)
        least = min(least, self.closed)
        if self.task.lattice and isinstance(least, float):
            least = self.task.lattice.above(least, self.task.denominator)
        return min(least, self.incumbent.value)

    def all_claims(self) -> list[Claim]:
        """Proofs that cover the closed and the open nodes, as far as those have any."""
        supports = {id(node.support): node.support for node in self.open if node.support is not None}
        return [*self.claims, *supports.values()]

    def add(self, nodes: Iterable[Node]) -> None:
        """Queue nodes."""
        self._queue.add(nodes, diving=self.incumbent.x is None)

    def take(self) -> Node:
        """Remove the next open node."""
        return self._queue.take(diving=self.incumbent.x is None)

    def lend(self, job: int, count: int) -> list[Node]:
        """Set the next nodes aside for a worker."""
        self.lent[job] = [self.take() for _ in range(count)]
        return self.lent[job]

    def admit(self, node: Node, box: Box) -> None:
        """Queue a node of an earlier run, unless its bound closes it under this incumbent and gap."""
        denominator = self.task.denominator_on(box)
        if self._is_beyond(node, denominator):
            self._close(node, denominator)
        else:
            self.add([node])

    def discard(self, step: Step, box: Box) -> bool:
        """Count as closed the points that a step cuts off a box. False if this incumbent and gap do not."""
        if not isinstance(step, Narrowing) or step.proof is None or step.proof.ratio == math.inf:
            return True
        bound, denominator = step.proof.ratio, self.task.denominator_on(box)
        if not bound > self._pruning.threshold(denominator):
            if not bound > self._pruning.cutoff(denominator):
                return False
            self.closed = min(self.closed, bound)
        return True

    def subproblem(self, box: Box, budget: Budget, report: Callable[[], object] = bool) -> Subproblem:
        """A box as the node bounds see it. Its proofs go to the node in hand."""
        task = self.task
        return Subproblem(
            task.model, box, task.denominator_on(box), budget, self._workspace, self._record, report
        )

    def at_root(self, budget: Budget) -> Subproblem:
        """The whole box, outside the tree: the proofs on it are not kept."""
        return replace(self.subproblem(self.task.box, budget), record=lambda proof: None)

    def continued(self, task: Task, nodes: Iterable[Node]) -> "Search":
        """This search with other open nodes, on a task whose model has the same rows and then more."""
        search = Search(task, nodes, self.incumbent)
        search.claims, search.closed, search.used = self.claims, self.closed, self.used
        search.nodes, search.iterations, search.certified = self.nodes, self.iterations, self.certified
        return search

    def open_root(self, bounds: Iterable[NodeBound], budget: Budget) -> None:
        """Queue the whole box, with the best that these bounds prove on it."""
        self._current, root = Node((), -math.inf), self.subproblem(self.task.box, budget)
        with np.errstate(all="ignore"), suppress(Stopped):
            for bound in bounds:
                self._apply(bound, root)
        node, self._current, self._settled = self._current, None, False
        self.add([node])

    def is_tiny(self, budget: Budget) -> bool:
        """Whether there are so few points that trying them all is the quickest."""
        return self.subproblem(self.task.box, budget).points <= _FEW_POINTS

    def warm_up(self, budget: Budget, report: Callable[[], object]) -> None:
        """Look for good points before the first relaxation, unless there are few enough to try them all."""
        size = self.task.model.user_size
        if not (self.task.bounds.lean or self.is_tiny(budget)):
            self.finder.from_spectrum(1, min(2 * size, 5000), budget)
            for _ in range(1 + min(size // 4, 20)):
                report()
                self.finder.from_random(1, min(4 * size, 5000), budget)

    def run(
        self, budget: Budget, pause: Callable[[], bool] = bool, report: Callable[[], object] = bool
    ) -> None:
        """Search until no node is open, the budget ends, or `pause()` is true between two nodes."""
        with one_blas_thread(), np.errstate(all="ignore"):
            while self._queue and not budget.stop and not pause():
                self._current, self._settled = self.take(), False
                try:
                    with suppress(Stopped):
                        self._process(budget, report)
                finally:
                    if self._current is not None:
                        self._queue.put_back(self._current)
                    self._current, self._settled = None, False
                report()

    @property
    def _node(self) -> Node:
        assert self._current is not None
        return self._current

    def _process(self, budget: Budget, report: Callable[[], object]) -> None:
        task, model = self.task, self.task.model
        if self._is_beyond(self._node, task.denominator):
            return self._close(self._node, task.denominator)
        box = task.box_of(self._node)
        emptiness = self._propagate(box)
        self.nodes += 1
        subproblem = self.subproblem(box, budget, report)
        subproblem._follow = self._narrow
        self._record(emptiness)
        advice = None if self._node.bound == math.inf else self._bound(subproblem)
        if advice is None:
            return self._close(self._node, subproblem.denominator)
        if (narrowing := advice.narrowing) is not None:
            self._narrow(narrowing, box)
        path = self._node.path
        split, node, around = advice.split, self._node, (box, len(path))
        parts = split.paths() if split and (narrowing is None or split.divides(model.integral, box)) else [()]
        self._current = None
        return self.add(
            Node((*path, *part), node.bound, node.support, advice.warm, node.estimate, around)
            for part in parts
        )

    def _propagate(self, box: Box) -> LinearProof | None:
        """Narrow the box of the node in hand by the objective and the rows. A proof if nothing is left."""
        task = self.task
        cutoff, best = self._pruning.cutoff(task.denominator), float(self.incumbent.value)
        if (step := self._by_objective.narrowing(box, cutoff, best)) is not None:
            self._narrow(step, box)
        path, emptiness = propagate(task.model, box, self._node.path, thorough=not task.bounds.lean)
        if path is not self._node.path:
            self._current = replace(self._node, path=path)
        return emptiness

    def _narrow(self, step: Narrowing, box: Box) -> bool:
        """Take a step with the node in hand and its box, unless what it cuts off is still of interest."""
        if taken := self.discard(step, box):
            apply(self.task.model, box, step)
            self._current = replace(self._node, path=(*self._node.path, step))
        return taken

    def _bound(self, subproblem: Subproblem) -> NodeResult | None:
        """Try the node bounds, cheapest first. Returns how to go on, or None to close the node."""
        model, box, budget = subproblem.model, subproblem.box, subproblem.budget
        if (box.lower == box.upper)[: model.user_size].all():
            self._record(subproblem.enumerate())
            return None
        if (box.lower == box.upper)[: model.own_size].all():
            subproblem.offer(box.lower[: model.user_size])
        split, narrowing, warm, final = None, None, {}, False
        refuted = box.lower.size < model.size + 2
        for cost, bound in self.task.bounds.in_order(subproblem, self.task.memory):
            if not refuted and not bound.refutes and cost > _LINEAR_PROGRAM:
                refuted = True
                self._record(refute(model, box, budget))
            result = NodeResult() if self._node.bound == math.inf else self._apply(bound, subproblem)
            if self._settled or self._is_beyond(self._node, subproblem.denominator):
                return None
            if result.warm is not None:
                warm[bound.name] = result.warm
            if result.estimate > -math.inf:
                self._current = replace(self._node, estimate=result.estimate)
            narrowing, final = result.narrowing or narrowing, final or result.final
            if result.split is not None and result.split.divides(model.integral, box):
                split = result.split
                if result.urgent or self.task.bounds.reserve:
                    break
        if split is None:
            blind = sum(
                isinstance(step, Decision) and step.row < 0 and not model.integral[step.target]
                for step in self._node.path
            )
            if final or (blind >= _BLIND_SPLITS and (self._node.bound == -math.inf or self.task.bounds.lean)):
                return None
            if np.isfinite(middle := (box.lower + box.upper)[: model.user_size] / 2).all():
                subproblem.improve(middle)
            split = bisect(model, box)
        return NodeResult(split=split, warm=warm, narrowing=narrowing) if split else None

    def _apply(self, bound: NodeBound, subproblem: Subproblem) -> NodeResult:
        self.used.add(bound.name)
        subproblem.warm = self._node.warm.get(bound.name)
        try:
            result = bound.bound(subproblem)
        except np.linalg.LinAlgError:  # proves nothing, so the box stays open
            return NodeResult()
        if not isinstance(result, NodeResult):
            raise PluginError(f"the node bound {bound.name!r} returned {result!r}; return a NodeResult")
        self._record(result.proof)
        self.iterations += result.iterations
        if result.point is not None:
            subproblem.improve(result.point, 2 * subproblem.model.user_size)
        return result

    def _record(self, proof: Proof | None) -> None:
        """Give the node in hand the bound of this proof, if that is better."""
        if proof is None:
            return
        if not isinstance(proof, Proof):
            raise PluginError(
                f"a node bound gave {proof!r} as a proof; get one from a method of its Subproblem"
            )
        settles = proof.bound >= self.incumbent.value  # compared exactly, as an enumeration's bound needs
        if (settles or proof.bound > self._node.bound) and not self._settled:
            claim = Claim(self._node.path, proof) if self.task.keep_proofs else None
            self._current = replace(self._node, bound=round_down(proof.bound), support=claim)
            self._settled = settles
            self.certified &= not isinstance(proof, TrustedProof)

    def _is_beyond(self, node: Node, denominator: DenominatorRange) -> bool:
        return node.bound == math.inf or node.bound > self._pruning.cutoff(denominator)

    def _close(self, node: Node, denominator: DenominatorRange) -> None:
        if not (self._settled or node.bound > self._pruning.threshold(denominator)):
            self.closed = min(self.closed, node.bound)
        if node.support is not None and self.task.keep_proofs:
            self.claims.append(node.support)
            if self.task.lattice and not self.task.bounds.lean and node.support.path != node.path:
                # An inherited bound may close a box only through its narrower denominator. This claim proves
                # nothing, but puts the way to the box in the certificate.
                self.claims.append(Claim(node.path, EnumerationProof(-math.inf)))
        self._current, self._settled = None, False
