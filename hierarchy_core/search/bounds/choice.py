"""Which node bounds a search uses, and with which backend and cuts."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.relaxations.backend import Backend
from hierarchy_core.relaxations.cone import ConeApproximation, checked_cone
from hierarchy_core.relaxations.engine.interface import MatrixBackend
from hierarchy_core.relaxations.memory import check_dense
from hierarchy_core.relaxations.reformulation import choose_reformulation, reformulated
from hierarchy_core.relaxations.sizing import choose_backend, named_backend
from hierarchy_core.runtime.arrays import LARGEST_COEFFICIENT
from hierarchy_core.runtime.errors import InputError, PluginError
from hierarchy_core.runtime.options import listed
from hierarchy_core.runtime.registry import Registry, default_registry
from hierarchy_core.search.bounds.enumeration import count_points
from hierarchy_core.search.bounds.hierarchy import Hierarchy
from hierarchy_core.search.bounds.interface import NodeBound
from hierarchy_core.search.bounds.subproblem import Subproblem
from hierarchy_core.standard_form.cuts import CutFamily, choose_cuts
from hierarchy_core.standard_form.model import Model
from hierarchy_core.standard_form.presolve import Root

# The defaults are names, so that installing a plugin changes none of them.
_OPENING = ("diagonal", "spectral")
_AT_NODES = ("enumeration", "convex", "semidefinite")
_QUICK = ("ratios", "linear", "convex")
_MATRIX_BACKEND = "first-order"
_FEW_PRODUCTS, _FEW_DEFINED = 15, 100
_FEW_POINTS = 4096  # that are quicker to try
_RESERVE = 0.1  # seconds that a bound in reserve may cost


@dataclass(frozen=True, eq=False)
class Bounds:
    """How the nodes of one search are bounded."""

    at_nodes: tuple[NodeBound, ...]
    families: list[CutFamily]
    backend: MatrixBackend | None
    opening: tuple[NodeBound, ...] = ()
    """Quick bounds for the root, which stand in if the others cannot be afforded. Defaults only."""
    reserve: tuple[NodeBound, ...] = ()
    """For a box that `at_nodes` neither close nor split, if they are small enough."""
    named: bool = True
    """Whether the user chose them."""
    lean: bool = False
    """Whether they find their own points and take infinite ranges, as those do that `suffice`."""
    rival: "Bounds | None" = None
    """Other default ones, lean if these are not, which get a trial."""

    @property
    def hierarchy(self) -> Hierarchy | None:
        """The level of a cone among them, if there is one."""
        return next((one for one in self.at_nodes if isinstance(one, Hierarchy)), None)

    def in_order(self, node: Subproblem, memory: float) -> Iterator[tuple[float, NodeBound]]:
        """Those that apply to a box, each with its cost; then those in reserve that are cheap and fit."""
        yield from _by_cost(self.at_nodes, node, math.inf)
        if (
            self.reserve
            and ((node.box.upper - node.box.lower)[: node.model.size] < LARGEST_COEFFICIENT).all()
        ):
            yield from _by_cost((one for one in self.reserve if one.memory(node) <= memory), node, _RESERVE)


@dataclass(frozen=True, eq=False)
class BoundChoice:
    """What the user asked for, looked up and checked. With no arguments it is the default."""

    registry: Registry
    node_bounds: tuple[NodeBound, ...] | None = None
    cone: ConeApproximation | None = None
    level: int = 0
    reformulation: Any = None
    backend: Backend | None = None
    families: list[CutFamily] | None = None

    @classmethod
    def of(
        cls,
        registry: Registry,
        *,
        node_bounds: Any,
        cone: Any,
        level: int,
        reformulation: Any,
        backend: Any,
        cuts: Any,
    ) -> "BoundChoice":
        """From the arguments of `solve`. A level, a reformulation or a conic backend implies the cone dnn."""
        named = named_backend(backend, registry)
        is_conic = named is not None and not isinstance(named, MatrixBackend)
        if cone is not None or level != 0 or reformulation is not None or is_conic:
            cone = checked_cone("dnn" if cone is None else cone, level, registry)
            if not cone.inner:
                raise InputError(
                    f"the cone {cone.name!r} is an outer one, which gives points and no bound on a node; use "
                    "an inner cone such as dnn or pvz"
                )
        chosen = None if node_bounds is None else _node_bounds(node_bounds, registry)
        if chosen == () and cone is None:
            raise InputError(
                "no node bound is named; name some, or leave the option out for the default ones"
            )
        families = None if cuts is None else choose_cuts(cuts, registry)
        return cls(registry, chosen, cone, level, reformulation, named, families)

    def leader(self, model: Model) -> NodeBound | None:
        """The first of the chosen bounds that suffices for this model, if the others can follow it."""
        named, bounds = self.node_bounds, self._quick(model)
        enough = [one for one in bounds if one.suffices(model)]
        return enough[0] if enough and (named is None or len(enough) == len(bounds)) else None

    def leader_at(self, root: Root) -> NodeBound | None:
        """The same after presolve, which may have given ranges to the variables of quadratic rows."""
        return self.leader(replace(root.model, box=root.box) if root.model.quadratic else root.model)

    def _promising(self, model: Model) -> NodeBound | None:
        return next((one for one in self._quick(model)[::-1] if one.is_promising(model)), None)

    def _quick(self, model: Model) -> list[NodeBound]:
        named = self.node_bounds
        if self.cone is not None or (named is None and (self.backend or self.families)):
            return []  # the user has asked for something of the semidefinite bound
        bounds = _node_bounds(_QUICK, self.registry) if named is None else named
        return [one for one in bounds if not one.refusal(model)]

    def for_root(self, problem: RatioProblem, root: Root, memory: float) -> Bounds:
        """The bounds for a search from this root. Raises `TooLargeError` if a level does not fit there."""
        registry, named = self.registry, self.node_bounds
        families = self.families
        if families is None:  # a level of a cone comes plain, as in `bound`
            families = [] if self.cone else [one for one in registry.defaults("cut family") if one.in_search]
        backend = self.backend if isinstance(self.backend, MatrixBackend) else _matrix_backend(registry)
        leader = self.leader_at(root)
        if named is None and self.cone is None:
            opening, at_nodes = (_node_bounds(names, registry) for names in (_OPENING, _AT_NODES))
            at_nodes = tuple(one for one in at_nodes if not one.refusal(root.model))
            dear = Bounds(at_nodes, families, backend, opening, named=False)
            quick = leader or self._promising(root.model)
            if quick is None:
                return dear
            is_small = leader is None and _has_few_products(root)
            others = [one for one in self._quick(root.model) if is_small and one.is_promising(root.model)]
            reserve = tuple(one for one in dict.fromkeys((*others, *at_nodes)) if one is not quick)
            lean = Bounds((quick,), families, backend, reserve=reserve, named=False, lean=True)
            return replace(lean, rival=dear) if leader or is_small else replace(dear, rival=lean)
        refusals = {one: one.refusal(root.model) for one in named or ()}
        at_nodes = tuple(one for one, refusal in refusals.items() if not refusal)
        bounds = Bounds(at_nodes, families, backend, lean=leader is not None)
        if self.cone is None:
            if not bounds.at_nodes:
                reasons = "; ".join(f"{one.name!r} {refusal}" for one, refusal in refusals.items())
                raise InputError(f"no node bound that is named applies: {reasons}; name another")
            return bounds
        check_dense(root.model, memory)
        reformulation = choose_reformulation(problem, self.reformulation, registry)
        program = reformulated(reformulation, root)
        solver, size = choose_backend(program, self.cone, self.level, self.backend, memory, registry)
        level = Hierarchy(reformulation, self.cone, self.level, solver, size)
        backend = solver if isinstance(solver, MatrixBackend) else backend
        return replace(bounds, at_nodes=(*bounds.at_nodes, level), backend=backend)


def _has_few_products(root: Root) -> bool:
    """Whether quadratic rows are so small that a quick bound gains more by branching than a dear one can.

    With added variables, which the semidefinite relaxation ties loosely, that holds for larger problems too.
    """
    model = root.model
    if not (model.quadratic or model.defined) or count_points(model, root.box) <= _FEW_POINTS:
        return False
    return len(model.products) <= (_FEW_DEFINED if model.defined else _FEW_PRODUCTS)


def _by_cost(bounds: Iterable[NodeBound], node: Subproblem, most: float) -> list[tuple[float, NodeBound]]:
    costs = [(bound.seconds(node), bound) for bound in bounds]
    return sorted((one for one in costs if one[0] < most), key=lambda one: one[0])


def _node_bounds(wanted: Any, registry: Registry) -> tuple[NodeBound, ...]:
    """From names, which may be joined by commas, or instances. The built-in ones are always known."""
    found = []
    for item in listed(wanted):
        for one in listed(item) if isinstance(item, str) else [item]:  # a flag that is given several times
            absent = one in (*_OPENING, *_AT_NODES, *_QUICK) and not registry.has("node bound", one)
            found.append((default_registry() if absent else registry).get("node bound", one))
            if not isinstance(found[-1], NodeBound):
                raise PluginError(f"{found[-1]!r} is not a node bound; give a cone as cone=")
    return tuple(dict.fromkeys(found))


def _matrix_backend(registry: Registry) -> MatrixBackend:
    """The built-in one; in a registry that is made without it, the first that was put there."""
    found = [
        one
        for one in registry.defaults("backend")
        if isinstance(one, MatrixBackend) and not one.unavailable()
    ]
    if not found:
        raise PluginError(
            f"a search needs the backend {_MATRIX_BACKEND!r}, which did not load; reinstall the package"
        )
    return min(found, key=lambda one: one.name != _MATRIX_BACKEND)
