"""The node bound of a MIP solver: a linear program, warm from node to node."""

from hierarchy_plugins.node_bounds.linear.bound import Linear

__all__ = ["Linear"]
