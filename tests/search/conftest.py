import math

import pytest

from hierarchy_core.points.finder import Finder
from hierarchy_core.search import enumeration, tree


@pytest.fixture
def no_shortcuts(monkeypatch):
    """Relax every box with more than one point, and find points only at leaves and by plain rounding.

    With enumeration and tabu search, a small problem would be solved whatever the bounds did.
    """
    count, improve = enumeration.count_points, Finder.improve
    monkeypatch.setattr(tree, "count_points", lambda model, box: 1 if count(model, box) <= 1 else math.inf)
    monkeypatch.setattr(
        Finder,
        "improve",
        lambda self, x, moves, budget: None if self.model.integer.all() else improve(self, x, 0, budget),
    )
