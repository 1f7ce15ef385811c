"""Quadratic rows in every reformulation, cone, level and backend, against enumeration in fractions."""

import json
import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.certificates.packing import pack
from hierarchy_core.runtime.budget import Budget
from hierarchy_core.testing import feasible_values
from hierarchy_plugins.cones.polyhedral import Polyhedral
from tests.certificates.tampering import places, unpack

KINDS = ("binary", "integer", "mixed", "ternary", "symmetric", "simplex")
INNER = [("sdp", 0), ("dnn", 0), ("pvz", 1), ("parrilo", 1), ("polyhedral", 0), ("polyhedral", 1)]


def seeded(kind, seed):
    """A problem, and the least value of sign · objective on a grid that holds all its integer points."""
    random = np.random.default_rng([KINDS.index(kind), seed])
    axes = {
        "binary": [(0, 1)] * 4,
        "integer": [range(-2, 2), range(3)],
        "mixed": [(0, 1), np.arange(-2, 3) / 2, np.arange(5) / 4],
        "simplex": [np.arange(5) / 4] * 3,
    }.get(kind, [(-1, 0, 1)] * 3)
    n, linear = len(axes), kind != "symmetric"
    points = [np.array(x, float) for x in product(*axes) if kind != "simplex" or sum(x) == 1]
    points = [x for x in points if linear or x.any()]

    def draw(linear):
        return random.integers(-4, 5, (n, n)), linear * random.integers(-4, 5, n), 0

    def at(function, x):  # small multiples of 1/16, so there is no rounding
        return Fraction(float(x @ function[0] @ x + function[1] @ x + function[2]))

    f, g = draw(linear), (np.diag(random.integers(1, 4, n)), np.zeros(n), int(linear))
    inside, rows = points[random.integers(len(points))], []
    for below, above in [[(np.inf, 0), (1, np.inf)], [(0, 0)], [(1, 2), (0, np.inf)]][seed % 3]:
        row = draw(True)
        rows.append((row, float(at(row, inside)) - below, float(at(row, inside)) + above))
    constraints = [hc.QuadraticConstraint(hc.Quadratic(*row), low, high) for row, low, high in rows]
    sign, parts = (1, -1)[seed % 2], (hc.Quadratic(*f), hc.Quadratic(*g))
    options = {"sense": "min" if sign > 0 else "max", "constraints": constraints}
    if kind in ("ternary", "symmetric"):
        problem = hc.TFQP(*parts, nonzero=not linear, **options)
    else:
        constraints += [(np.ones(n), 1, 1)] * (kind == "simplex")
        integrality = {"mixed": [1, 0, 0], "simplex": 0}.get(kind, 1)
        bounds = [min(axis) for axis in axes], [max(axis) for axis in axes]
        problem = hc.MIFQP(*parts, bounds=bounds, integrality=integrality, **options)
    allowed = [x for x in points if all(low <= at(row, x) <= high for row, low, high in rows)]
    return problem, sign, min(sign * at(f, x) / at(g, x) for x in allowed)


def check_levels(kind, seed, levels, backend="picos"):
    problem, sign, best = seeded(kind, seed)
    values = {}
    for cone, level in levels:
        result = hc.bound(problem, cone, level, backend=backend)
        assert result.certified or result.status == "unbounded", (cone, level, result.reason)
        values[cone, level] = sign * result.value
        assert values[cone, level] <= best and result.exact is False
        if result.certified:
            hc.verify(problem, result.certificate)
        assert result.x is None or problem.is_feasible(result.x)
    for (cone, level), value in values.items():
        below = values.get((cone, level - 1), values.get(("dnn", 0)) if cone == "pvz" else None)
        assert below is None or below <= value + 1e-3 * (1 + abs(value))
    return values


@pytest.mark.parametrize("kind", ["integer", "mixed", "symmetric", "simplex"])
def test_levels_are_valid_monotone_and_verified(kind):
    check_levels(kind, KINDS.index(kind), INNER)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_sweep_of_levels_and_searches(kind):
    for seed in range(6, 9):
        check_levels(kind, seed, [("dnn", 0), ("pvz", 1), ("polyhedral", 1), ("polyhedral", 2)])
        problem, sign, best = seeded(kind, seed)
        assert min(sign * value for value in feasible_values(problem).values()) == best
        result = hc.solve(problem, cone="pvz", level=1, certificate=True, workers=1)
        assert result.status == "optimal" and sign * result.bound <= best
        assert sign * result.objective <= best + 1e-4 * (1 + abs(best))
        hc.verify(problem, result.certificate)


@pytest.mark.parametrize("backend", ["first-order", "clarabel", "scs"])
@pytest.mark.parametrize(("kind", "seed"), [("symmetric", 0), ("binary", 2), ("simplex", 1)])
def test_backends_agree(backend, kind, seed):
    if backend != "first-order":
        pytest.importorskip(backend)
    found, expected = (check_levels(kind, seed, [("dnn", 0)], one) for one in (backend, "picos"))
    assert found == pytest.approx(expected, abs=5e-3)


@pytest.mark.parametrize("kind", ["binary", "symmetric"])
def test_a_level_of_full_degree_gives_the_optimum(kind):
    problem, sign, best = seeded(kind, 0)
    assert sign * hc.bound(problem, "polyhedral", 4).value == pytest.approx(float(best), abs=1e-5)


def on_the_simplex(lb=-np.inf, ub=np.inf):
    """The least x'x under limits on x_0 x_1 + x_1 x_2 + x_0 x_2, which is (1 - x'x) / 2."""
    row = hc.QuadraticConstraint(hc.Quadratic(np.triu(np.ones((3, 3)), 1)), lb, ub)
    return hc.MIFQP(hc.Quadratic(np.eye(3)), constraints=[(np.ones(3), 1, 1), row], bounds=(0, 1))


@pytest.mark.parametrize("reformulation", ["simplex", "mifqp-binary"])
@pytest.mark.parametrize("lb", [-np.inf, 0.25])
def test_closed_form_on_the_simplex(reformulation, lb):
    problem = on_the_simplex(lb, 0.25)
    for cone, level in [("dnn", 0), ("polyhedral", 2), ("parrilo", 1)]:
        result = hc.bound(problem, cone, level, reformulation, "picos")
        assert 0.5 - 1e-5 < result.value <= 0.5
        hc.verify(problem, result.certificate)
    outer = hc.bound(problem, "yildirim", 6, reformulation)
    assert outer.certified and outer.value == 0.5 and sorted(outer.x) == [0, 0.5, 0.5]


@pytest.mark.parametrize("kind", ["binary", "ternary", "symmetric"])
@pytest.mark.parametrize("seed", range(3))
def test_the_outer_cone_ends_at_the_best_point_that_meets_the_rows(kind, seed):
    problem, sign, best = seeded(kind, seed)
    result = hc.bound(problem, "yildirim", 12)
    assert result.certified and best <= sign * result.value < best + 1e-12
    assert problem.is_feasible(result.x)


@pytest.mark.parametrize("equal", [False, True])
@pytest.mark.parametrize(("cone", "level"), [("dnn", 0), ("pvz", 1), ("polyhedral", 1)])
def test_rows_that_contradict_each_other(cone, level, equal):
    row = hc.Quadratic(np.triu(np.ones((4, 4)), 1), [1, -1, 1, -1])
    limits = [(1, 1), (2, 2)] if equal else [(None, 1), (2, None)]
    rows = [hc.QuadraticConstraint(row, *pair) for pair in limits]
    problem = hc.MIFQP(hc.Quadratic(np.eye(4)), constraints=rows, bounds=(-1, 1))
    result = hc.bound(problem, cone, level)
    assert result.status == "infeasible" and result.certified and result.value == math.inf
    hc.verify(problem, result.certificate)


def test_a_row_that_all_binary_points_meet_changes_nothing():
    f, always = hc.Quadratic([[0, 3], [0, -1]], [-2, 0]), hc.Quadratic(0.1 * np.eye(2), [-0.1, -0.1])
    problem = hc.MIFQP(f, constraints=[hc.QuadraticConstraint(always, 0, 0)], bounds=(0, 1), integrality=1)
    assert hc.bound(problem, "pvz", 1).value == pytest.approx(-2, abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_sizes_count_the_rows(kind):
    for seed, level in product(range(2), range(3)):
        problem, cone = seeded(kind, seed)[0], Polyhedral()
        program = hc.reformulate(problem)
        built, promised = cone.build(program, level, Budget()).conic.size, cone.size(program, level)
        assert built.inequalities <= promised.inequalities and built.equalities <= promised.equalities


def test_the_primal_and_the_dual_show_the_rows():
    Q, q = np.array([[0, 1, 0], [0, 0, -2], [0, 0, 0]]), np.array([1, 0, 1])
    rows = [
        hc.QuadraticConstraint(hc.Quadratic(Q, q), -1, 2),
        hc.QuadraticConstraint(hc.Quadratic(Q.T), 0, 0),
    ]
    program = hc.reformulate(hc.TFQP(hc.Quadratic(np.eye(3)), constraints=rows))
    objective, matrices, side = program.primal()
    assert objective.shape == (program.dimension + 2,) * 2 and not side[1:].any()
    zeros, multipliers = np.zeros(program.binary.size), np.array([-3.0, 2, 5])
    change = program.dual_slack(0, 0, zeros) - program.dual_slack(0, 0, zeros, multipliers)
    for x in map(np.array, product((-1, 0, 1), repeat=3)):
        w, value = program.embed(x), x @ Q @ x + q @ x
        expected, lifted = np.array([x @ Q @ x, value + 1, 2 - value]), np.r_[w, 1, 2]
        assert [lifted @ matrix @ lifted for matrix in matrices[-3:]] == pytest.approx(expected - [0, 1, 4])
        assert w @ change @ w == pytest.approx(multipliers @ expected)
    with pytest.raises(hc.InputError, match="2 nonnegative"):
        program.dual_slack(0, 0, zeros, -multipliers)


def test_reports_call_it_a_relaxation():
    problem = on_the_simplex(ub=0.25)
    result, table = hc.bound(problem), hc.converge(problem)
    assert "only a relaxation" in str(result) and "only a relaxation" in str(table)
    assert table.lower <= 0.5 <= table.upper
    for fields in (result.to_dict(), table.to_dict()["rows"][0]):
        fields = json.loads(json.dumps(fields))
        assert fields["exact"] is False and fields["conditions"]["linear"] is False


@pytest.mark.parametrize("kind", ["simplex", "binary"])
def test_edited_products_of_rows_are_rejected(kind):
    problem = on_the_simplex(ub=0.25) if kind == "simplex" else seeded("binary", 0)[0]
    certificate = hc.bound(problem, "polyhedral", 1).certificate

    def edited(change):
        records = unpack(certificate)
        (lifting,) = (owner[key] for owner, key in places(records) if key == "lifting")
        for entry in lifting["quadratic"]:
            change(lifting, entry)
        return pack(records)

    hc.verify(problem, edited(lambda lifting, entry: None))
    for change in (
        lambda _, entry: entry.update(multipliers=-entry["multipliers"]),
        lambda _, entry: entry.update(multipliers=entry["multipliers"] / 2),
        lambda _, entry: entry.update(rows=entry["rows"] + 2),
        lambda _, entry: entry.update(forms=entry["forms"][:0]),
        lambda lifting, _: lifting.update(homogenised=kind != "simplex"),
    ):
        with pytest.raises(hc.CertificateError):
            hc.verify(problem, edited(change))
