"""The paper's reformulations, and the one for the simplex."""

from hierarchy_core import Reformulation, hookimpl
from hierarchy_plugins.reformulations.binary import MifqpBinary
from hierarchy_plugins.reformulations.simplex import Simplex
from hierarchy_plugins.reformulations.ternary import Tfqp, TfqpNonzero

__all__ = ["MifqpBinary", "Simplex", "Tfqp", "TfqpNonzero"]


@hookimpl
def hierarchy_reformulations() -> list[Reformulation]:
    return [MifqpBinary(), Tfqp(), TfqpNonzero(), Simplex()]
