"""Points on quadratic rows, from boxes on which McCormick's planes are exact or nearly so."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from hierarchy_core.extend import Bools, Box, Floats, Model, Subproblem
from hierarchy_plugins.node_bounds.linear.newton import Newton
from hierarchy_plugins.node_bounds.linear.program import WHOLE, Program

_SHARE = 0.3  # of the search's own work, at first; less as attempts fail
_RADII = (0.25, 0.1, 0.5)  # of the first box, as shares of the ranges, in turn
_SHRINK, _SMALLEST = 0.4, 1e-5  # the planes' errors fall with the square of the radius
_TURNS = 6
_MIXED = 3000  # the work that a search by HiGHS counts as
_GAIN = 1e-5  # a smaller share of the objective does not count as a success
_SMALL = 250  # variables and rows up to which the core's local solver is quick


class Local:
    """Sequential linear programs on shrinking boxes, and programs with one factor of each product fixed."""

    def __init__(self, node: Subproblem) -> None:
        self._program, self._covers = Program(node.model, node.root), _covers(node.model)
        self._newton = Newton(node.model, node.root)
        self._tries = self._failures = self._searches = 0

    def is_due(self, main: Program) -> bool:
        """Whether there is effort to spare."""
        spent = self._program.simplex.work + self._newton.simplex.work + _MIXED * self._searches
        return spent <= _SHARE * main.simplex.work / (1 + self._failures / 8) or self._tries < len(_RADII)

    def search(self, node: Subproblem, x: Floats, ratio: float) -> None:
        """Offer what is found from a solution of the relaxation."""
        model, before, box = node.model, node.incumbent, node.root.copy()
        self._tries += 1
        ratio = before if before < math.inf else ratio
        whole, size = np.flatnonzero(model.integer), model.size
        x = np.clip(x, box.lower[:size], box.upper[:size])
        if model.integer.all() or np.abs(x - np.rint(x))[whole].max(initial=0) > WHOLE:
            self._alternate(node, box, x, ratio, is_mixed=True)
        else:
            box.lower[whole] = box.upper[whole] = x[whole] = np.rint(x[whole])
            if self._tries % 2 == 0 and before < math.inf:
                x = self._shrink(node, box, x, ratio)
            elif (found := self._newton.run(box, x, ratio, node.budget)) is not None:
                node.offer(x := found)
            self._alternate(node, box, x, ratio, is_mixed=False)
        is_small = size + model.matrix.shape[0] + model.products.lower.size <= _SMALL
        best = node.best_point
        if node.incumbent < before - _GAIN * abs(node.incumbent) and best is not None:
            self._failures = 0
            if is_small:
                node.improve(best)
        else:
            self._failures += 1
            if self._failures.bit_count() == 1 and best is None and (is_small or model.integer.all()):
                node.improve(x, 2 * size * bool(whole.size))

    def _shrink(self, node: Subproblem, box: Box, x: Floats, ratio: float) -> Floats:
        """Follow the relaxation's solution through ever smaller boxes around it."""
        factors, radius = node.model.products.factors, _RADII[self._tries % len(_RADII)]
        lower, upper, part = box.lower[factors], box.upper[factors], box.copy()
        while radius > _SMALLEST:
            part.lower[factors] = np.maximum(x[factors] - radius * (upper - lower), lower)
            part.upper[factors] = np.minimum(x[factors] + radius * (upper - lower), upper)
            if (found := self._solve(node, part, ratio)) is None:
                return x
            x, radius = found, radius * _SHRINK
        node.offer(x)
        return x

    def _alternate(self, node: Subproblem, box: Box, x: Floats, ratio: float, *, is_mixed: bool) -> None:
        """Fix each cover in turn, for as long as that gains."""
        model, last = node.model, math.inf
        for turn in range(_TURNS):
            fixed, part = self._covers[(self._tries + turn) % 2].nonzero()[0], box.copy()
            near = np.ceil(x - WHOLE) if self._tries % 4 < 2 else np.rint(x)
            part.lower[fixed] = part.upper[fixed] = np.where(model.integer, near, x)[fixed]
            if (found := self._solve(node, part, ratio, is_mixed=is_mixed)) is None:
                if turn:
                    return
                continue
            x = np.where(model.integer, np.rint(found), found)
            node.offer(x)
            value = model.numerator.at(x) - ratio * model.denominator.at(x)
            if not value < last - 1e-6 * abs(value):
                return
            last = value

    def _solve(self, node: Subproblem, box: Box, ratio: float, *, is_mixed: bool = False) -> Floats | None:
        program, size = self._program, node.model.size
        node.budget.check()
        program.restrict(box, is_node=True)
        found = program.solve(ratio, node.budget)
        x = None if found is None else found.x
        if x is not None and is_mixed and np.abs(x - np.rint(x))[node.model.integer].max() > WHOLE:
            self._searches += 1
            x = program.mixed(ratio, node.budget)
        return None if x is None else np.clip(x, box.lower[:size], box.upper[:size])


def _covers(model: Model) -> tuple[Bools, Bools]:
    """Two sets of variables that each have a factor of every product: the sides, if the graph has two."""
    products, size = model.products, model.size
    graph = sparse.csr_array((np.ones(len(products)), (products.first, products.second)), (size, size))
    graph = sparse.csr_array(graph + graph.T)
    roots = np.unique(csgraph.connected_components(graph)[1], return_index=True)[1]
    depths = csgraph.dijkstra(graph, indices=roots, unweighted=True, min_only=True)
    covers, later = [], depths % 2 == 1
    for _ in range(2):
        fixed = graph.diagonal() > 0
        for i in np.argsort(later, kind="stable").tolist():
            if not fixed[i]:
                fixed[graph.indices[graph.indptr[i] : graph.indptr[i + 1]]] = True
        covers.append(fixed)
        later = ~fixed
    return covers[0], covers[1]
