"""Files with formulas must give back the seeded models from which Pyomo, SCIP and this file write them."""

import itertools
import json
import math
import operator
import os
import random
from dataclasses import dataclass

import pytest

import hierarchy_core as hc

pytestmark = pytest.mark.filterwarnings("error::hierarchy_core.HierarchyWarning")

SEEDS = range(int(os.environ.get("WRITER_SEEDS", "8")))
DOMAINS = [("C", -1, 2), ("C", 0, 1), ("I", -1, 2), ("I", 0, 2), ("B", 0, 1)]
ARITHMETIC = {
    "plus": operator.add,
    "minus": operator.sub,
    "times": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "negate": operator.neg,
    "abs": abs,
    "sqrt": lambda value: value**0.5,
}


@dataclass
class Data:
    sense: str
    variables: dict  # name: (kind, lower, upper)
    functions: list  # (linear terms, tree); the objective is first
    limits: list


def value(tree, x, rules=ARITHMETIC):
    """A tree is a number, a name, or an operator with its operands."""
    if not isinstance(tree, tuple):
        return x[tree] if isinstance(tree, str) else tree
    return rules[tree[0]](*(value(part, x, rules) for part in tree[1:]))


def total(function, x, rules=ARITHMETIC):
    return sum(a * x[name] for name, a in function[0].items()) + value(function[1], x, rules)


def draw(seed, kinds=DOMAINS):
    chance = random.Random(seed)
    variables = {name: chance.choice(kinds) for name in "abcdefg"[: chance.randint(3, 7)]}

    def tree(names, depth):
        if depth == 0:
            return chance.choice(names)
        first, second = tree(names, depth - 1), tree(names, chance.randrange(depth))
        positive = ("plus", ("power", second, 2), chance.choice([1, 2.5]))
        return chance.choice(
            [
                (chance.choice(["plus", "times"]), first, second),
                ("minus", ("times", 3, first), ("times", 0.5, ("abs", second))),
                ("divide", first, positive),
                ("times", ("negate", first), ("sqrt", positive)),
                ("power", ("plus", first, -0.5), chance.choice([2, 3])),
            ]
        )

    def function(names):
        nonlinear = chance.sample(list(variables), chance.randint(1, 3))
        linear = {name: chance.choice([1, -2, 0.25, 7]) for name in names}
        return linear, chance.choice([tree(nonlinear, 2), tree(nonlinear, 1), tree(nonlinear, 2), 1.5])

    rows = [function(chance.sample(list(variables), 2)) for _ in range(chance.randint(1, 3))]
    inside = {name: chance.randint(0, 1) for name in variables}
    rooms = [(-math.inf, 1.0371), (-2.0371, math.inf), (-3.0371, 2.0371)]
    limits = [[total(row, inside) + room for room in chance.choice(rooms)] for row in rows]
    return Data(chance.choice(["min", "max"]), variables, [function(variables), *rows], limits)


def is_feasible(data, x):
    return all(
        lower <= x[name] <= upper and (kind == "C" or x[name] % 1 == 0)
        for name, (kind, lower, upper) in data.variables.items()
    ) and all(
        lower <= total(row, x) <= upper
        for row, (lower, upper) in zip(data.functions[1:], data.limits, strict=True)
    )


def finite(limit):
    return limit if math.isfinite(limit) else None


def pyomo_file(data, folder, format="nl", *, named=True):
    pyo = pytest.importorskip("pyomo.environ")
    model, domains = pyo.ConcreteModel(), {"C": pyo.Reals, "I": pyo.Integers, "B": pyo.Binary}
    x = {
        name: pyo.Var(domain=domains[kind], bounds=tuple(ends))
        for name, (kind, *ends) in data.variables.items()
    }
    for name, variable in x.items():
        model.add_component(name, variable)
    model.parts, model.rows = pyo.Expression(pyo.Any), pyo.ConstraintList()

    def defined(first, second):
        """Named expressions become the segments V."""
        key = len(model.parts)
        model.parts[key] = first + second
        return model.parts[key]

    rules = ARITHMETIC | {"sqrt": pyo.sqrt} | ({"plus": defined} if named else {})
    objective, *rows = (total(function, x, rules) for function in data.functions)
    model.goal = pyo.Objective(expr=objective, sense=pyo.minimize if data.sense == "min" else pyo.maximize)
    for row, (lower, upper) in zip(rows, data.limits, strict=True):
        model.rows.add((finite(lower), row, finite(upper)))
    model.write(str(folder / "m.nl"), format=format, io_options={"symbolic_solver_labels": True})
    return folder / "m.nl"


def scip_model():
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    return model


def scip_file(data, folder):
    """SCIP reads our OSiL, which shows that it means the model, and writes it as .nl."""
    model = scip_model()
    if model.getMajorVersion() < 10:
        pytest.skip("SCIP writes .nl from version 10 on")
    model.readProblem(str(osil_file(data, folder)))
    model.writeProblem(str(folder / "m.nl"), verbose=False)
    return folder / "m.nl"


def osil_file(data, folder):
    names, (objective, *rows) = list(data.variables), data.functions

    def element(tag, content="", **attributes):
        listed = "".join(f' {key}="{text}"'.replace("inf", "INF") for key, text in attributes.items())
        return f"<{tag}{listed}>{''.join(content)}</{tag}>"

    def formula(tree):
        if isinstance(tree, tuple):
            return element(tree[0], map(formula, tree[1:]))
        return element("variable", idx=names.index(tree)) if tree in names else element("number", value=tree)

    def section(tag, count, items):
        return element(tag, items, **{count: len(items)})

    by_rows = len(names) % 2
    cells = [(k, names.index(name), a) for k, row in enumerate(rows) for name, a in row[0].items()]
    cells = sorted(cells if by_rows else [(j, k, a) for k, j, a in cells])
    vectors = {
        "start": [sum(cell[0] < k for cell in cells) for k in range(len(rows if by_rows else names) + 1)],
        "colIdx" if by_rows else "rowIdx": [cell[1] for cell in cells],
        "value": [cell[2] for cell in cells],
    }
    matrix = [element(tag, [element("el", str(a)) for a in entries]) for tag, entries in vectors.items()]
    costs = [element("coef", str(a), idx=names.index(name)) for name, a in objective[0].items()]
    variables = [element("var", name=x, type=kind, lb=a, ub=b) for x, (kind, a, b) in data.variables.items()]
    limits = [element("con", name=f"r{k}", lb=a, ub=b) for k, (a, b) in enumerate(data.limits)]
    formulas = [element("nl", formula(tree), idx=k) for k, (_, tree) in enumerate(data.functions, -1)]
    goal = element("obj", costs, maxOrMin=data.sense, numberOfObjCoef=len(costs))
    parts = [
        section("variables", "numberOfVariables", variables),
        section("objectives", "numberOfObjectives", [goal]),
        section("constraints", "numberOfConstraints", limits),
        element("linearConstraintCoefficients", matrix, numberOfValues=len(cells)),
        section("nonlinearExpressions", "numberOfNonlinearExpressions", formulas),
    ]
    (folder / "m.osil").write_text(element("osil", element("instanceData", parts)))
    return folder / "m.osil"


WRITERS = {
    "pyomo": pyomo_file,
    "pyomo without named parts": lambda data, folder: pyomo_file(data, folder, named=False),
    "pyomo's older writer": lambda data, folder: pyomo_file(data, folder, "nl_v1"),
    "osil": osil_file,
}


def points(data, seed):
    """Mostly whole and within the bounds, with one entry that may be neither."""
    chance = random.Random(seed)
    for _ in range(40):
        x = {name: chance.randint(lower, upper) for name, (_, lower, upper) in data.variables.items()}
        x[chance.choice(list(x))] += chance.choice([0, 0, 0.5, -1])
        yield x


@pytest.mark.parametrize("writer", WRITERS)
def test_written_files_give_the_model(writer, tmp_path):
    verdicts = set()
    for seed in SEEDS:
        data = draw(seed)
        problem = hc.read(WRITERS[writer](data, tmp_path))
        assert (problem.sense, sorted(problem.names)) == (data.sense, list(data.variables))
        for x in points(data, seed):
            point = [x[name] for name in problem.names]
            assert problem.evaluate(point) == pytest.approx(total(data.functions[0], x), abs=1e-9), seed
            assert problem.is_feasible(point) == is_feasible(data, x), (seed, x)
            verdicts.add(is_feasible(data, x))
    assert verdicts == {True, False}


def test_files_of_scip_give_the_model(tmp_path):
    for seed in SEEDS:
        data = draw(seed)
        data.functions[0] = data.functions[0][0], 0  # SCIP would move a formula into a row of its own
        problem = hc.read(scip_file(data, tmp_path))
        for x in points(data, seed):
            point = [x.get(name, 0) for name in problem.names]
            assert problem.evaluate(point) == pytest.approx(total(data.functions[0], x), abs=1e-9), seed
            assert problem.is_feasible(point) == is_feasible(data, x), (seed, x)


@pytest.mark.slow
@pytest.mark.parametrize("writer", [pyomo_file, osil_file, scip_file])
@pytest.mark.parametrize("seed", sorted({*SEEDS[::4], 28}))  # in 28, presolve fixes the argument of a root
def test_the_optimum_is_that_of_enumeration(writer, seed, tmp_path):
    data = draw(seed, DOMAINS[2:])
    ranges = [range(lower, upper + 1) for _, lower, upper in data.variables.values()]
    lattice = (dict(zip(data.variables, x, strict=True)) for x in itertools.product(*ranges))
    values = [total(data.functions[0], x) for x in lattice if is_feasible(data, x)]
    found = hc.solve(hc.read(writer(data, tmp_path)), time_limit=60, workers=1)
    assert found.status == "optimal"
    assert found.objective == pytest.approx((min if data.sense == "min" else max)(values), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("name", ["model_ratio.nl", "model_ratio.osil"])
def test_the_samples(name, samples):
    problem = hc.read(samples / name)
    for x, y, z in itertools.product([-2, -0.5, 2], [0, 0.5, 3], [0, 1, 1.5, 2]):
        inner = 2 * y + abs(x)
        assert problem.evaluate([x, y, z]) == pytest.approx(max(x, y) / math.sqrt(inner + 1) + z / 4)
        assert problem.is_feasible([x, y, z]) == (y != 0.5 and z in (1, 2) and -4 <= inner * x + z <= 12.5)


@pytest.mark.parametrize(("name", "step"), [("model_ratio.nl", 1), ("model.osil", 17)])
def test_a_file_that_is_cut_anywhere_is_an_error(name, step, samples, saved):
    text = (samples / name).read_text()
    for end in range(1, len(text) - name.endswith(".osil"), step):
        with pytest.raises(hc.InputError, match=r"line \d"):
            hc.read(saved(text[:end]), format=name.partition(".")[2])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["haverly.osil", "himmel11.osil", "gear4.nl", "nvs06.nl", "prob02.nl", "st_e17.nl", "st_e38.nl"]
)
def test_minlplib_is_proved_at_its_published_values(name, data):
    entries = json.loads((data / "more_optima.json").read_text())
    (known,) = (entry["value"] for entry in entries if entry["file"] == f"minlplib/{name}")
    problem = hc.read(data / "minlplib" / name)
    is_short = name != "gear4.nl"  # the benchmark verifies its thousands of nodes
    found = hc.solve(problem, gap=1e-4, workers=1, time_limit=120, certificate=is_short)
    assert (found.status, found.certified) == ("optimal", True)
    assert found.objective == pytest.approx(known, rel=1e-4)
    assert found.bound <= known + 1e-7 * abs(known)
    assert not is_short or hc.verify(problem, bytes(found.certificate))
