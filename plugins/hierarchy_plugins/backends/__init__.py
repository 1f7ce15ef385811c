"""Solvers."""

from hierarchy_core import Backend, hookimpl
from hierarchy_plugins.backends.picos_backend import Picos
from hierarchy_plugins.backends.first_order import FirstOrder

__all__ = [
    "FirstOrder",
]


@hookimpl
def hierarchy_backends() -> list[Backend]:
    return [Picos(), FirstOrder()]
