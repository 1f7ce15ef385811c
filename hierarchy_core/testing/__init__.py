"""The conformance kit: `check(MyPlugin())` raises `ConformanceError` unless the plugin keeps its contract."""

from collections.abc import Iterable
from typing import Any, TypeAlias

from hierarchy_core.relaxations.backend import Backend
from hierarchy_core.relaxations.cone import ConeApproximation
from hierarchy_core.relaxations.moments.cone import MomentCone
from hierarchy_core.relaxations.outer import PointCone
from hierarchy_core.relaxations.reformulation import Reformulation
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.search.bounds.interface import NodeBound
from hierarchy_core.standard_form.cuts import CutFamily
from hierarchy_core.standard_form.reduction import Reduction
from hierarchy_core.testing.backends import check_backend
from hierarchy_core.testing.blocks import check_blocks
from hierarchy_core.testing.cones import check_cone
from hierarchy_core.testing.cuts import check_cuts
from hierarchy_core.testing.enumeration import feasible_values
from hierarchy_core.testing.failure import ConformanceError, require
from hierarchy_core.testing.node_bounds import check_node_bound
from hierarchy_core.testing.reductions import check_reduction
from hierarchy_core.testing.reformulations import check_reformulation
from hierarchy_core.testing.samples import samples

__all__ = ["ConformanceError", "check", "feasible_values"]

Checked: TypeAlias = ConeApproximation | Reformulation | Backend | CutFamily | NodeBound | Reduction


def check(
    plugin: Checked,
    problems: Iterable[Any] = (),
    *,
    max_level: int = 1,
    seed: int = 0,
) -> None:
    """Test a cone, reformulation, backend, cut family, node bound or reduction against enumeration.

    Args:
        plugin: An instance. It need not be registered.
        problems: Tiny problems with finite bounds, to try beside the kit's own. A node bound takes sums too.
        max_level: How many levels of a cone to try after its first.
        seed: Picks the data of the kit's problems.
    """
    if not isinstance(plugin, Checked):
        raise InputError(
            f"{plugin!r} is not a cone, reformulation, backend, cut family, node bound or reduction; "
            "pass an instance"
        )
    require(isinstance(getattr(plugin, "name", None), str), f"{plugin!r} has no `name`")
    tried = samples(seed)
    if not _gets_quadratic_rows(plugin):
        tried = {name: problem for name, problem in tried.items() if problem.quadratic is None}
    tried |= {f"problems[{k}]": problem for k, problem in enumerate(problems)}
    if isinstance(plugin, MomentCone):
        check_blocks(plugin, max_level)
    if isinstance(plugin, ConeApproximation):
        check_cone(plugin, tried, max_level)
    elif isinstance(plugin, Reformulation):
        check_reformulation(plugin, tried)
    elif isinstance(plugin, Backend):
        check_backend(plugin, tried)
    elif isinstance(plugin, NodeBound):
        check_node_bound(plugin, tried, seed)
    elif isinstance(plugin, Reduction):
        check_reduction(plugin, dict(tried))
    else:
        check_cuts(plugin, tried, seed)


def _gets_quadratic_rows(plugin: Checked) -> bool:
    """A cone that builds its own levels need not know such rows, and they mean nothing to a cut family."""
    if isinstance(plugin, ConeApproximation):
        return getattr(plugin.build, "__func__", None) in (MomentCone.build, PointCone.build)
    return not isinstance(plugin, CutFamily)
