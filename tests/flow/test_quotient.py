"""The quotient against the definitions, written out in CVXPY with every monomial of w."""

from itertools import combinations_with_replacement, product

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import hierarchy_core as hc
from hierarchy_core.extend import Block, MomentCone
from tests.random_problems import lower_bound

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


def monomials(dimension, degree):
    return list(combinations_with_replacement(range(dimension), degree))


def collect(terms, index):
    """The matrix that adds up one coefficient for each term, by monomial."""
    places = [index[tuple(sorted(term))] for term in terms]
    return sparse.csr_array((np.ones(len(terms)), (places, range(len(terms)))), (len(index), len(terms)))


def literal_on_simplex(matrix, cone, level):
    """The greatest λ for which (e'x)^r x'(Q - λJ)x has the form that defines the cone."""
    n, shift = len(matrix), cp.Variable()
    twice = 2 if cone == "parrilo" else 1  # x = z∘z
    index = {m: k for k, m in enumerate(monomials(n, twice * (level + 2)))}
    pairs = list(product(range(n), repeat=2))
    polynomial = sum(
        collect([(m + p) * twice for p in pairs], index) for m in product(range(n), repeat=level)
    )
    polynomial = polynomial @ (matrix.ravel() - shift)
    if cone == "parrilo":
        basis = monomials(n, level + 2)
        gram = cp.Variable((len(basis),) * 2, PSD=True)
        constraint = polynomial == collect([a + b for a in basis for b in basis], index) @ cp.vec(gram, "C")
    else:
        for m in monomials(n, level) if cone == "pvz" else ():
            polynomial -= collect([m + p for p in pairs], index) @ cp.vec(cp.Variable((n, n), PSD=True), "C")
        constraint = polynomial >= 0
    return cp.Problem(cp.Maximize(shift), [constraint]).solve(cp.CLARABEL)


def literal_lifted(program, cone, level, *, squared=False):
    """(16) with a moment for each monomial of w. Equalities hold times each monomial, unless `squared`."""
    n, (objective, (denominator, penalty, *binary), _) = program.dimension, program.primal()
    index = {m: k for k, m in enumerate(monomials(n, level + 2))}
    y, pairs = cp.Variable(len(index), nonneg=True), list(product(range(n), repeat=2))
    slices = {m: collect([m + p for p in pairs], index).T for m in monomials(n, level)}
    whole = sum(slices[tuple(sorted(m))] for m in product(range(n), repeat=level))
    constraints = [denominator.ravel() @ whole @ y == 1]
    if squared:
        constraints += [matrix.ravel() @ whole @ y == 0 for matrix in (penalty, *binary)]
    else:
        rows = np.vstack([np.kron(program.constraints, np.eye(n)), *(matrix.ravel() for matrix in binary)])
        constraints += [rows @ part @ y == 0 for part in slices.values()]
    if cone == "pvz":
        constraints += [cp.reshape(part @ y, (n, n), "C") >> 0 for part in slices.values()]
    return cp.Problem(cp.Minimize(objective.ravel() @ whole @ y), constraints).solve(cp.CLARABEL)


RING = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)
SCALES = np.array([1, 8, 8, 8, 8.0])
SCALED_HORN = (1 - 2 * RING) * np.outer(SCALES, SCALES)  # not in level 2 of pvz
TRIANGLE = hc.Quadratic(np.ones((3, 3)) - np.eye(3), [-2, -2, -2.2])
LIFTED = {
    "binary": hc.MIFQP(TRIANGLE, hc.Quadratic(np.eye(3) / 8, c=1), bounds=(0, 1), integrality=1),
    "mixed": hc.MIFQP(TRIANGLE, constraints=([1, 1, 2], None, 3), bounds=(0, 1), integrality=[1, 1, 0]),
    "ternary": hc.TFQP(hc.Quadratic([[1, 2], [2, 1.5]], [1, 1]), hc.Quadratic(np.eye(2)), nonzero=True),
}


@pytest.mark.parametrize(
    ("cone", "level"), [("polyhedral", 2), ("pvz", 0), ("pvz", 1), ("pvz", 2), ("parrilo", 0), ("parrilo", 1)]
)
def test_on_the_simplex(cone, level):
    expected = literal_on_simplex(SCALED_HORN, cone, level)
    assert expected < -1e-4
    assert lower_bound(hc.read(SCALED_HORN, "stqp"), cone, level) == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize(("cone", "level"), list(product(["polyhedral", "pvz"], [0, 1])))
@pytest.mark.parametrize("name", LIFTED)
def test_on_a_lifted_program(name, cone, level):
    expected = literal_lifted(hc.reformulate(LIFTED[name]), cone, level)
    assert lower_bound(LIFTED[name], cone, level) == pytest.approx(expected, abs=1e-5)


def test_the_squared_constraint_of_the_paper_gives_the_same_value():
    # With no interior a solver reaches only about the square root of its usual accuracy.
    expected = literal_lifted(hc.reformulate(LIFTED["binary"]), "pvz", 0, squared=True)
    assert lower_bound(LIFTED["binary"]) == pytest.approx(expected, abs=2e-3)
    assert lower_bound(LIFTED["binary"], "pvz", 1) > expected + 0.02


@pytest.mark.parametrize(("block", "message"), [(Block((0, 0, 0)), "degree"), (Block((0, 99)), "index")])
def test_a_block_that_does_not_fit_is_the_plugins_fault(block, message):
    class Wrong(MomentCone):
        name = "wrong"

        def blocks(self, dimension, level):
            return [block]

    with pytest.raises(hc.PluginError, match=message):
        hc.bound(LIFTED["binary"], Wrong(), backend="picos")


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (lambda size: Block((size,)), "outside range"),
        (lambda size: Block((), [0, 1]), "each monomial is a tuple"),
    ],
)
def test_a_malformed_block_is_an_error_that_says_so(block, message):
    class Malformed(MomentCone):
        name = "malformed"

        def blocks(self, dimension, level):
            yield block(dimension)

    with pytest.raises(hc.PluginError, match=message):
        hc.bound(hc.TFQP(hc.Quadratic([[1, 2], [2, -1]])), Malformed())
