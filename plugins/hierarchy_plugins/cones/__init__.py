"""Approximations of the copositive cone."""

from hierarchy_core import ConeApproximation, hookimpl
from hierarchy_plugins.cones.lowest import Dnn, Sdp
from hierarchy_plugins.cones.parrilo import Parrilo
from hierarchy_plugins.cones.polyhedral import Polyhedral
from hierarchy_plugins.cones.pvz import Pvz
from hierarchy_plugins.cones.yildirim import Yildirim

__all__ = ["Dnn", "Parrilo", "Polyhedral", "Pvz", "Sdp", "Yildirim"]


@hookimpl
def hierarchy_cones() -> list[ConeApproximation]:
    return [Sdp(), Dnn(), Parrilo(), Pvz(), Polyhedral(), Yildirim()]
