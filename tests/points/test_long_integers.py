"""Products by limbs and solutions by lifting, against plain fractions."""

from fractions import Fraction

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.standard_form.dixon import solve_dense


@pytest.mark.parametrize("seed", range(12))
def test_lifting_solves_consistent_systems_of_any_shape_and_rank(seed):
    random = np.random.default_rng(seed)
    rows, rank, columns = random.integers(1, 14, 3)
    left, right = (random.integers(-(2**40), 2**40, shape) for shape in ((rows, rank), (rank, columns)))
    matrix = left.astype(object) @ right.astype(object)
    side = left.astype(object) @ random.integers(-99, 99, rank).astype(object)
    side = side if rank <= columns else matrix.sum(axis=1)
    values = solve_dense(matrix, side, Budget())
    assert len(values) == min(rows, rank, columns)
    assert [sum(row[k] * value for k, value in values.items()) for row in matrix] == side.tolist()


@pytest.mark.parametrize("spread", [0, 3, 90])
@pytest.mark.parametrize("size", [5, 40])
def test_a_dense_quadratic_has_its_exact_value(size, spread):
    random = np.random.default_rng(spread)

    def drawn(*shape):
        return random.normal(size=shape) * 10.0 ** random.integers(-3 * spread, spread + 1, shape)

    upper, slopes, x = np.triu(drawn(size, size), 1), drawn(size), drawn(size) * (random.random(size) < 0.9)
    matrix = upper + upper.T + np.diag(drawn(size))
    function = hc.Quadratic(matrix, slopes, 0.1)

    def value(point):
        products = sum(Fraction(a) * point[i] * point[j] for (i, j), a in np.ndenumerate(matrix))
        return products + sum(Fraction(a) * v for a, v in zip(slopes, point, strict=True)) + Fraction(0.1)

    assert function.exact(x) == value([Fraction(v) for v in x])
    point = [Fraction(v) / (k + 1) for k, v in enumerate(x)]
    assert function.at_fractions(point) == value(point)
