"""A converted model's own `completed` validates what a user gives, and has no part in a search."""

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.search.points.finder import Finder
from hierarchy_core.search.points.incumbent import Incumbent
from hierarchy_core.standard_form.model import Model


@pytest.mark.parametrize("entry", [np.nan, np.inf, 1e200])
def test_a_stray_point_of_a_local_solver_is_dismissed(entry):
    cp = pytest.importorskip("cvxpy")
    x = cp.Variable(2)
    problem = hc.from_cvxpy(cp.Problem(cp.Minimize(x[0] - x[1]), [x >= 0, x <= 1]))
    model = Model.of(problem)
    finder = Finder(Incumbent(problem, model), model.box, np.random.default_rng(0))
    assert not finder.offer(np.array([entry, 0.0]))
    assert finder.offer(np.array([0.0, 1.0]))
