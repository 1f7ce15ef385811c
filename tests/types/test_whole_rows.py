"""Rows of whole numbers, which the solver and the checker each divide by their gcd all at once."""

import itertools

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.certificates.checker.rows import read_rows


@pytest.mark.parametrize("seed", range(20))
def test_whole_rows_keep_their_points_and_agree_with_the_checker(seed):
    random = np.random.default_rng(seed)
    matrix = random.integers(-3, 4, (3, 3)) * random.choice([1, 6, 2**49], (3, 1)) + (seed % 2) * np.eye(
        3, dtype=int
    )
    middle = matrix @ random.integers(-2, 3, 3)
    lower, upper = middle - random.choice([0, 7, 2**50], 3), middle + random.choice([0, 5, 2**50], 3)
    rows = [(matrix, lower, None), (matrix, None, upper), ([0.5, 0, 0], -9, 9.5)]
    problem = hc.MIFQP(hc.Quadratic(None, np.ones(3)), constraints=rows, bounds=(-2, 2), integrality=1)
    ours, checked = problem.rows, read_rows(problem)
    assert ours.matrix.data.tobytes() == checked.matrix.data.tobytes()
    assert (ours.lower.tobytes(), ours.upper.tobytes()) == (checked.lower.tobytes(), checked.upper.tobytes())
    assert set(np.gcd.reduce(ours.matrix.toarray().astype(int), axis=1)) <= {0, 1}
    for x in itertools.product(range(-2, 3), repeat=3):
        assert problem.is_feasible(x) == ((lower <= matrix @ x) & (matrix @ x <= upper)).all()
