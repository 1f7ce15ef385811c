from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import hierarchy_core as hc


@pytest.mark.parametrize("storage", [np.array, sparse.csr_array, sparse.coo_matrix])
def test_a_matrix_stands_for_its_symmetric_part(storage):
    f = hc.Quadratic(storage([[1, 4], [0, 3]]), [1, -1], 2)
    assert f.Q.toarray().tolist() == [[1, 2], [2, 3]]
    assert f([2, 1]) == 4 + 8 + 3 + 1 + 2


def test_each_part_is_optional():
    assert hc.Quadratic(q=[1, 2])([1, 1]) == 3
    assert hc.Quadratic(np.eye(2))([1, 2]) == 5
    assert hc.Quadratic(c=7)([1, 2, 3]) == 7


@pytest.mark.parametrize("seed", range(5))
def test_exact_values_are_those_of_fractions(seed):
    random = np.random.default_rng(seed)
    Q = random.normal(size=(3, 3)) * 10.0 ** random.integers(-9, 9, (3, 3))
    Q, q, x = Q + Q.T, random.normal(size=3), random.normal(size=3)
    v = [Fraction(value) for value in x]
    expected = sum(Fraction(Q[i, j]) * v[i] * v[j] for i in range(3) for j in range(3))
    expected += sum(Fraction(a) * b for a, b in zip(q, v, strict=True)) + Fraction(0.1)
    assert hc.Quadratic(Q, q, 0.1).exact(x) == expected


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ((np.ones((2, 3)),), "square"),
        ((np.ones(3),), "must be a matrix"),
        ((np.eye(2), [1, 2, 3]), "make the sizes agree"),
        (([[1, np.nan], [0, 1]],), r"Q\[0, 1\] is NaN"),
        ((sparse.csr_array([[1, 0], [np.inf, 1]]),), r"Q\[1, 0\] is infinite"),
        ((None, [1, np.inf]), r"q\[1\] is infinite"),
        ((None, None, [1, 2]), "one number"),
        (([[1, 2], [3]],), "rectangular"),
        ((np.eye(2) * 1j,), "real"),
    ],
)
def test_bad_data_is_named(parts, message):
    with pytest.raises(hc.HierarchyError, match=message):
        hc.Quadratic(*parts)
