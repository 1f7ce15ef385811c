"""Quadratic rows in model files, against values from the text and against other programs."""

import itertools
import math
import random
import tracemalloc

import numpy as np
import pytest

import hierarchy_core as hc
from hierarchy_core.reading.loading import load
from tests.formats.test_model_writers import INDEXED, KEYWORDS, ORDINARY, total

pytestmark = pytest.mark.filterwarnings("error::hierarchy_core.HierarchyWarning")

INF = math.inf
FILES = ["curved.lp", "curved.mps", "curved.qplib", "curved.json"]
CURVED = hc.MIFQP(
    hc.Quadratic(None, [2, 1, 0.5]),
    constraints=[
        hc.QuadraticConstraint(hc.Quadratic([[1, 4, 0], [0, 0, 0], [0, 0, 2.5]], [3, 0, 0]), ub=19.5),
        ([1, 1, 0], -INF, 4),
        hc.QuadraticConstraint(hc.Quadratic([[0, 0, 0], [0, 0, 1], [0, 0, 0]], [0, 0, -1]), 1, 1),
    ],
    bounds=(0, 3),
    integrality=[0, 1, 0],
    sense="max",
)


@pytest.fixture
def gurobi():
    gp = pytest.importorskip("gurobipy")
    try:
        env = gp.Env(params={"OutputFlag": 0})
    except gp.GurobiError as error:  # the licence that comes with a release of gurobipy expires
        pytest.skip(f"Gurobi does not start: {error}")
    with env:
        yield gp, env


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_rows(name, samples, numbers):
    loaded = load(samples / name)
    assert numbers(loaded.problem) == numbers(CURVED)
    assert loaded.summary.endswith("3 constraints (2 quadratic)")
    assert loaded.problem.violation([0, 0, 0]) == "the quadratic row 'curve' is 0, outside [1, 1]"


@pytest.mark.parametrize("name", ["curved.lp", "curved.mps"])
def test_gurobi_reads_the_samples_as_we_do(name, samples, gurobi):
    gp, env = gurobi
    with gp.read(str(samples / name), env) as model:
        model.setAttr("LB", model.getVars(), [3, 17, 101])
        model.setAttr("UB", model.getVars(), [3, 17, 101])
        model.setAttr("QCSense", model.getQConstrs(), ["<", "<"])
        model.setAttr("QCRHS", model.getQConstrs(), [1e5, 1e5])
        model.remove(model.getConstrs())
        model.optimize()
        values = [model.getQCRow(row).getValue() for row in model.getQConstrs()]
    assert hc.read(samples / name).quadratic_constraints.at(np.array([3, 17, 101])).tolist() == values


@pytest.mark.parametrize(
    ("row", "value", "limits"),
    [
        ("3 x + [ 2 x^2 + 4 x * y ] / 2 <= 9", 6 + 4 + 20, (-INF, 9)),
        ("- [ x^2 - y * x ] + 1 + [ y^2 ] >= 3", -4 + 10 + 25, (2, INF)),
        ("1 <= [ x * y + y * x ] <= 4", 20, (1, 4)),
        ("[ x * y ] <= 1e30", 10, (-INF, INF)),
    ],
)
def test_spellings_in_lp(row, value, limits, saved):
    (read,) = hc.read(saved(f"min\n x + y\nst\n {row}\nbounds\n x <= 9\n y <= 9\nend")).quadratic_constraints
    assert (read.function([2, 5]), (read.lb, read.ub)) == (value, limits)


def test_a_row_whose_products_cancel_is_linear(saved):
    problem = hc.read(saved("min\n x + y\nst\n x + [ x * y - y * x ] <= 2\nend"))
    assert (problem.constraints.matrix.toarray().tolist(), problem.quadratic) == ([[1, 0]], None)


def test_a_denominator_keeps_the_rows_and_compares_its_own(samples, saved):
    text = "min\n z + 1\nst\n [ {} z * y ] - z = 1\nend"
    problem = hc.read(samples / "curved.mps", denominator=saved(text.format(1)))
    assert problem.evaluate([0, 2, 1]) == 1.25 and problem.violation([0, 2, 1]) is None
    assert "'disc'" in problem.violation([2, 2, 1])
    with pytest.warns(hc.HierarchyWarning, match="constraints that the source lacks"):
        hc.read(samples / "curved.mps", denominator=saved(text.format(2)))


def test_memory_follows_the_nonzeros(saved):
    size = 1000
    rows = "".join(f" [ x{k} * x{k + 1} ] <= 1\n" for k in range(size))
    path = saved(f"min\n x0\nst\n{rows}end")
    hc.read(saved("min\n x\nend", "first"))
    tracemalloc.start()
    problem, peak = hc.read(path), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(problem.quadratic_constraints) == size and peak < 4 * size**2  # half of one dense matrix


def test_the_published_solution_of_a_qplib_instance_is_feasible(data):
    problem, x = hc.read(data / "qcqp/QPLIB_3562.qplib"), np.zeros(63)
    for name, value in map(str.split, (data / "qcqp/QPLIB_3562.sol").read_text().splitlines()[1:]):
        x[int(name[1:]) - 2] = float(value)
    assert problem.violation(x) is None and problem.evaluate(x) == pytest.approx(15)
    rows = problem.quadratic_constraints  # some hold with equality, which they would not if doubled or halved
    assert (rows.at(x) == rows.rows.lower).any() or (rows.at(x) == rows.rows.upper).any()


def draw(seed, pool):
    """Names, and rows of linear terms, products, a comparison and a side."""
    chance = random.Random(seed)
    names = chance.sample(pool, 5)
    pairs = list(itertools.combinations_with_replacement(names, 2))

    def some(keys, least):
        chosen = chance.sample(keys, chance.randint(least, 5))
        return {key: chance.choice([1, -1, 2, -7, 0.5, -0.125, 1234.5]) for key in chosen}

    return names, [(some(names, 0), some(pairs, 1), sense, chance.randint(-40, 40) / 4) for sense in "<>="]


def stated(rows, x):
    for terms, products, sense, side in rows:
        value = total(terms, x, products)
        yield value <= side if sense == "<" else value >= side if sense == ">" else value == side


def by_gurobi(names, rows, path, request):
    gp, env = request.getfixturevalue("gurobi")
    with gp.Model(env=env) as model:
        for row in stated(rows, {name: model.addVar(-9, 9, name=name) for name in names}):
            model.addConstr(row)
        model.write(str(path))


def by_scip(names, rows, path, request):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    for row in stated(rows, {name: model.addVar(name, "C", -9, 9) for name in names}):
        model.addCons(row)
    model.writeProblem(str(path), verbose=False)


def by_pyomo(names, rows, path, request):
    pyomo = pytest.importorskip("pyomo.environ")
    model, x = pyomo.ConcreteModel(), {name: pyomo.Var(bounds=(-9, 9)) for name in names}
    for name, variable in x.items():
        model.add_component(name, variable)
    model.goal, model.limits = pyomo.Objective(expr=x[names[0]]), pyomo.ConstraintList()
    for row in stated(rows, x):
        model.limits.add(row)
    model.write(str(path), io_options={"symbolic_solver_labels": True})


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize(
    ("write", "pool"),
    [
        (by_gurobi, KEYWORDS + ORDINARY + INDEXED),
        (by_scip, KEYWORDS + ORDINARY + INDEXED),
        (by_pyomo, KEYWORDS),
    ],
    ids=["gurobi", "scip", "pyomo"],
)
def test_written_rows_are_read_back(write, pool, suffix, tmp_path, request):
    for seed in range(30):
        (names, rows), path = draw(seed, pool), tmp_path / f"{seed}.{suffix}"
        write(names, rows, path, request)
        problem, x = hc.read(path), dict(zip(names, (3, 17, 101, 1009, 10007), strict=True))
        point = [x.get(name, 1) for name in problem.names]
        assert [(row.function(point), row.lb, row.ub) for row in problem.quadratic_constraints] == [
            (total(terms, x, products), -INF if sense == "<" else side, INF if sense == ">" else side)
            for terms, products, sense, side in rows
        ], seed
