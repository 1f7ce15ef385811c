"""What stays the same from one box of a search to the next."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hierarchy_core.relaxations.engine.interface import MatrixBackend
from hierarchy_core.relaxations.engine.root import best_layout
from hierarchy_core.search.points.finder import Finder
from hierarchy_core.search.pruning import Pruning
from hierarchy_core.standard_form.cuts import CutFamily
from hierarchy_core.standard_form.frame import Frame, Layout
from hierarchy_core.standard_form.model import Box


@dataclass(eq=False)
class Workspace:
    """What the subproblems of one search share."""

    root: Box
    pruning: Pruning
    finder: Finder
    families: list[CutFamily]
    backend: MatrixBackend | None
    trusting: bool = False
    kept: dict[Hashable, Any] = field(default_factory=dict)

    @cached_property
    def layout(self) -> Layout:
        """One layout for all boxes, so that warm starts carry over."""
        return best_layout(Frame(self.finder.model, self.root))
