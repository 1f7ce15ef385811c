"""The public surface for plugin authors. The built-in plugins import nothing else from the core."""

from hierarchy_core.arrays import Bools, Floats, Ints, Sparse
from hierarchy_core.problems.base import DiscreteForm
from hierarchy_core.problems.ratio import RatioProblem

__all__ = [
    "Bools",
    "DiscreteForm",
    "Floats",
    "Ints",
    "RatioProblem",
    "Sparse",
]
