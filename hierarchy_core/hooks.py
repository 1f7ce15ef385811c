"""The hooks. Each returns instances with a `name`; none runs again after registration."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    from hierarchy_core.flow.backend import Backend
    from hierarchy_core.flow.cone import ConeApproximation
    from hierarchy_core.flow.reformulation import Reformulation
    from hierarchy_core.model.cuts import CutFamily
    from hierarchy_core.reading.interfaces import Format, ProblemFamily

GROUP = "hierarchy_core"
"""The pluggy project name, and the entry-point group in which plugins are looked for."""

hookimpl = pluggy.HookimplMarker(GROUP)
_hookspec = pluggy.HookspecMarker(GROUP)


@_hookspec
def hierarchy_reformulations() -> Iterable[Reformulation] | None:
    """Ways to state a problem as a copositive program."""


@_hookspec
def hierarchy_cones() -> Iterable[ConeApproximation] | None:
    """Inner and outer approximations of the copositive cone."""


@_hookspec
def hierarchy_backends() -> Iterable[Backend] | None:
    """Solvers for the relaxations."""


@_hookspec
def hierarchy_cuts() -> Iterable[CutFamily] | None:
    """Families of valid quadratic inequalities."""


@_hookspec
def hierarchy_formats() -> Iterable[Format] | None:
    """File readers."""


@_hookspec
def hierarchy_problems() -> Iterable[ProblemFamily] | None:
    """Ready-made problems, built from a graph, a matrix or a table."""
