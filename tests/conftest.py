import math
import os
from pathlib import Path

# Test processes run side by side, so each keeps to one BLAS thread.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest

from hierarchy_core.search.bounds import enumeration, subproblem
from hierarchy_core.search.contest import Contest
from hierarchy_core.search.points.finder import Finder

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of reference instances, which lies beside the checkout."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the reference data in ../shared/data is absent")
    return SHARED_DATA


@pytest.fixture
def no_shortcuts(monkeypatch):
    """Relax every box with more than one point, and find points only at leaves and by plain rounding.

    With enumeration, tabu search or the linear bound, a small problem would be solved whatever they did.
    """
    monkeypatch.setattr(Contest, "_quick", lambda self, search: None)
    count, improve = enumeration.count_points, Finder.improve
    monkeypatch.setattr(
        subproblem, "count_points", lambda model, box: 1 if count(model, box) <= 1 else math.inf
    )
    monkeypatch.setattr(
        Finder,
        "improve",
        lambda self, x, moves, budget: None if self.model.integer.all() else improve(self, x, 0, budget),
    )
