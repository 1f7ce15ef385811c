"""Node bounds that take a solver's word, and the runs that may use them."""

from dataclasses import dataclass, replace

from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.runtime.registry import default_registry
from hierarchy_core.search.bounds.choice import BoundChoice, Bounds
from hierarchy_core.search.bounds.interface import NodeBound
from hierarchy_core.standard_form.presolve import Root

_DEFAULT = "mip"


@dataclass(frozen=True, eq=False)
class _TrustingChoice(BoundChoice):
    """Trusted bounds beside the certified ones, which take over where those fail."""

    trusted: tuple[NodeBound, ...] = ()
    insists: bool = False
    """Whether the user has named these alone."""

    def for_root(self, problem: RatioProblem, root: Root, memory: float) -> Bounds:
        refusals = {one: one.refusal(root.model) for one in self.trusted}
        usable = tuple(one for one, refusal in refusals.items() if not refusal)
        if self.insists and not usable:
            reasons = "; ".join(f"{one.name!r} {refusal}" for one, refusal in refusals.items())
            raise InputError(f"no node bound that is named applies: {reasons}; name another")
        bounds = super().for_root(problem, root, memory)
        return replace(bounds, at_nodes=(*usable, *bounds.at_nodes))


def with_trust(choice: BoundChoice, *, certify: bool) -> BoundChoice:
    """The choice for a run. Without `certify` it has the named trusted bounds, or the default one."""
    named, registry = choice.node_bounds or (), choice.registry
    trusted, others = (tuple(one for one in named if one.trusted == kind) for kind in (True, False))
    if certify:
        if trusted:
            raise InputError(
                f"the node bound {trusted[0].name!r} proves nothing; allow it with certify=False "
                "(--no-certify), or leave it out"
            )
        return choice
    if not named and choice.cone is None:
        source = registry if registry.has("node bound", _DEFAULT) else default_registry()
        trusted = (source.get("node bound", _DEFAULT),)
    insists = bool(named) and not others and choice.cone is None
    certified = replace(choice, node_bounds=others or None)
    return _TrustingChoice(**vars(certified), trusted=trusted, insists=insists)
