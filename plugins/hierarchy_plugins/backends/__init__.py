"""Solvers."""

from hierarchy_core import Backend, hookimpl
from hierarchy_plugins.backends.clarabel_backend import Clarabel
from hierarchy_plugins.backends.first_order import FirstOrder
from hierarchy_plugins.backends.picos_backend import Picos
from hierarchy_plugins.backends.scs_backend import Scs

__all__ = ["Clarabel", "FirstOrder", "Picos", "Scs"]


@hookimpl
def hierarchy_backends() -> list[Backend]:
    return [Picos(), FirstOrder(), Clarabel(), Scs()]
