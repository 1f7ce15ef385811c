"""Bounds for the nodes of a search."""

from hierarchy_core import hookimpl
from hierarchy_core.extend import NodeBound
from hierarchy_plugins.node_bounds.convex import Convex
from hierarchy_plugins.node_bounds.enumeration import Enumeration
from hierarchy_plugins.node_bounds.linear import Linear
from hierarchy_plugins.node_bounds.linear.ratios import Ratios
from hierarchy_plugins.node_bounds.mip import Mip
from hierarchy_plugins.node_bounds.semidefinite import Semidefinite
from hierarchy_plugins.node_bounds.spectral import Diagonal, Spectral

__all__ = ["Convex", "Diagonal", "Enumeration", "Linear", "Mip", "Ratios", "Semidefinite", "Spectral"]


@hookimpl
def hierarchy_node_bounds() -> list[NodeBound]:
    return [Enumeration(), Linear(), Convex(), Diagonal(), Spectral(), Semidefinite(), Mip(), Ratios()]
