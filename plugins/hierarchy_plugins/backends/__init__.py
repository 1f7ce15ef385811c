"""Solvers."""

from hierarchy_core import Backend, hookimpl
from hierarchy_plugins.backends.picos_backend import Picos

__all__ = ["Picos"]


@hookimpl
def hierarchy_backends() -> list[Backend]:
    return [Picos()]
