"""MPS files as people and programs write them, against values worked out from the text."""

import math

import pytest

import hierarchy_core as hc

pytestmark = pytest.mark.filterwarnings("error")

INF = math.inf
START = "NAME|ROWS| N cost| L cap|COLUMNS| x cost 2 cap 1| y cost 5 cap 3|"  # seven lines


@pytest.fixture
def read(saved):
    """Reads a file whose lines are separated by bars, and which lacks only ENDATA."""
    return lambda text: hc.read(saved(text.replace("|", "\n") + "\nENDATA\n"))


@pytest.mark.parametrize(
    ("text", "sense"),
    [
        ("OBJSENSE|    MAX|" + START, "max"),
        (START.replace("ROWS", "OBJSENS| maximize|ROWS"), "max"),
        (START + "OBJSENSE MAX", "max"),
        (START + "  objsense|MAX", "max"),
        ("*SENSE:Maximize|" + START, "max"),
        ("*SENSE:Maximize|OBJSENSE MIN|" + START, "min"),
        ("*SENSE:Minimize|" + START, "min"),
    ],
)
def test_the_sense(text, sense, read):
    assert read(text).sense == sense


@pytest.mark.parametrize(("setting", "value"), [("", 2), ("OBJNAME other", 7 - 4), ("OBJNAME| other", 7 - 4)])
def test_one_of_several_free_rows_is_the_objective(setting, value, read):
    problem = read(f"ROWS| N cost| N other|COLUMNS| x cost 2 other 7|RHS| r other 4|{setting}")
    assert (problem.evaluate([1]), len(problem.constraints)) == (value, 0)


@pytest.mark.parametrize(
    "name", ["name", "NAME", "objsense", "OBJNAME", "RHS", "*x", "*", "$x", "1e5", "SOS"]
)
@pytest.mark.parametrize("entries", ["cost 2 cap 1", "cost 2| {} cap 1"])
def test_a_column_may_have_any_name(name, entries, read):
    problem = read(
        START.replace("x cost 2 cap 1", f"{name} {entries.format(name)}") + f"BOUNDS| UP b {name} 4"
    )
    assert (problem.names, problem.numerator.q.tolist(), problem.upper[0]) == ((name, "y"), [2, 5], 4)
    assert problem.constraints.matrix.toarray().tolist() == [[1, 3]]


def test_comments_and_data_in_the_first_column(read):
    problem = read(START + "*z cost 1|  * cap is a limit|z cost 1.5D+1 $ why|rhs|cap 4 cost -1")
    assert (problem.names, problem.evaluate([0, 0, 1]), problem.constraints.upper[0]) == (
        ("x", "y", "z"),
        16,
        4,
    )


def test_fixed_columns_allow_spaces_and_blank_names(read):
    problem = read(
        "NAME          two words|ROWS| N  all cost| G  row 1|COLUMNS|"
        "    mark 1    'MARKER'                 'INTORG'|"
        "    a b       all cost  2|"
        "              row 1     1.5              $ a comment|"
        "    mark 2    'MARKER'                 'INTEND'|"
        "    a c       all cost            -1   row 1     1|"
        "RHS|              row 1     4|"
        "BOUNDS| UP my set    a b       6| MI my set    a c|"
        "QUADOBJ|    a b       a c       3"
    )
    assert (problem.names, problem.integer.tolist(), problem.evaluate([1, 2])) == (("a b", "a c"), [1, 0], 6)
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, -INF], [6, INF])
    assert (problem.constraints.matrix.toarray().tolist(), problem.constraints.lower[0]) == ([[1.5, 1]], 4)


@pytest.mark.parametrize(
    ("kind", "side", "width", "limits"),
    [
        ("L", "4", "3", (1, 4)),
        ("L", "4", "-3", (1, 4)),
        ("G", "4", "-3", (4, 7)),
        ("E", "4", "3", (4, 7)),
        ("E", "4", "-3", (1, 4)),
        ("L", "4", "0", (4, 4)),
        ("G", "0.1", "0.2", (0.1, 0.3)),
        ("E", "4", "-1e30", (-INF, 4)),
    ],
)
def test_ranges(kind, side, width, limits, read):
    rows = read(
        START.replace("L cap", f"{kind} cap") + f"RANGES| r cap {width}|RHS| r cap {side}"
    ).constraints
    assert (rows.lower[0], rows.upper[0]) == limits


def test_a_large_side_is_infinite_only_if_the_row_cannot_reach_it(read):
    limits = "RHS| r cap 1e20|RANGES| r cap 1e21"
    rows = read(START.replace("cap 1", "cap 1e19") + limits).constraints
    assert (rows.lower[0], rows.upper[0]) == (-9e20, 1e20)
    assert read(START + "RHS| r cap 1e20").constraints.upper[0] == INF


def test_lazy_constraints_and_user_cuts_are_rows(read):
    problem = read("ROWS| N c|LAZYCONS| L a|USERCUTS| G b|COLUMNS| x a 1 b 2|RHS| r a 3 b 4")
    assert (problem.constraints.lower.tolist(), problem.constraints.upper.tolist()) == ([-INF, 4], [3, INF])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("LO b x -2", (-2, INF, False)),
        ("UP x 0", (0, 0, False)),
        ("UP b x -1| LO b x -3", (-3, -1, False)),
        ("FX b x 2", (2, 2, False)),
        ("FR x", (-INF, INF, False)),
        ("MI b x 0", (-INF, INF, False)),
        ("PL b x", (0, INF, False)),
        ("bv b x 1", (0, 1, True)),
        ("FX b x 1| BV b x", (1, 1, True)),
        ("LI b x -10E20", (-INF, INF, True)),
        ("UI b x 7", (0, 7, True)),
        ("UP b x Inf", (0, INF, False)),
    ],
)
def test_bounds(text, expected, read):
    problem = read(START + f"BOUNDS| {text}")
    assert (problem.lower[0], problem.upper[0], problem.integer[0]) == expected


@pytest.mark.parametrize(
    ("text", "warning", "lower"),
    [
        ("UP b y -1", "line 9: 'y' has a negative upper bound", -INF),
        ("MI b y 5", "line 9: MI takes no value", -INF),
        ("LO BOUND w 2|QUADOBJ| w w 1", "line 9: 'w' is not in COLUMNS", 2),
    ],
)
def test_a_guess_draws_a_warning(text, warning, lower, read):
    with pytest.warns(hc.HierarchyWarning, match=warning):
        assert read(START + f"BOUNDS| {text}").lower[-1] == lower


@pytest.mark.parametrize(
    "text",
    ["QUADOBJ| x x 2 y 3", "QSECTION cost| x x 2| y x 3", "QMATRIX| x x 2| x y 3| y x 3"],
)
def test_quadratic_sections(text, read):
    assert read(START + text).evaluate([2, 10]) == 2 * 2 + 5 * 10 + 2**2 + 3 * 2 * 10


def test_qcmatrix_for_the_objective_is_not_halved_and_draws_a_warning(read):
    with pytest.warns(hc.HierarchyWarning, match="line 8: QCMATRIX gives the objective x'Qx"):
        problem = read(START + "QCMATRIX cost| x x 0.5| x x 0.5| x y 1.5| y x 1.5")
    assert problem.evaluate([2, 10]) == 2 * 2 + 5 * 10 + 2**2 + 3 * 2 * 10


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" z cost 1 cap", "line 8: the row 'cap' has no value"),
        (" *z cost 1 cap", "line 8: the row 'cap' has no value"),
        (" z", "line 8 has no row and value"),
        (" z cots 1", "line 8: the row 'cots' is not in ROWS"),
        (" y cap 2", "line 8: 'y' has a second value in the row 'cap'"),
        (" z cap 1_0", "line 8: '1_0' is not a number"),
        (" z cap nan", "line 8: 'nan' is not a number"),
        (" z cap inf", "line 8: 'inf' is too large"),
        (" z cap 1D-400", "line 8: '1D-400' is too small"),
        (" z cap 9007199254740993", "line 8: a double cannot hold"),
        (" m 'MARKER' 'INTEND'", "line 8: no INTORG"),
        (" m 'MARKER' 'INT'", "line 8: the marker is not known"),
        (" S1 m 'MARKER' 'SOSORG'", "line 8: SOS"),
        ("ROWS| G cap", "line 9: the row 'cap' is declared in line 4"),
        ("ROWS| X other", "line 9: 'X other' is not a row"),
        ("ROWS| N second 2 1 0 0", "line 9: multiple objectives"),
        ("RHS| r cap", "line 9: the row 'cap' has no value"),
        ("RHS| r cap 1 cap 2", "line 9: the row 'cap' has a value in RHS already"),
        ("RHS| r cap 1| s cost 2", "line 10: 's' is a second set in RHS"),
        ("RHS| r cost 1e200", "line 9: '1e200' is too large"),
        ("RANGES| r cost 1", "line 9: the row 'cost' is of type N"),
        ("BOUNDS| UP b x", "line 9: UP takes a set's name, a variable and a value"),
        ("BOUNDS| UP b x 1 2", "line 9: UP takes"),
        ("BOUNDS| UP b w 1", "line 9: the variable 'w' is not in COLUMNS"),
        ("BOUNDS| UP b w 1|QUADOBJ| w w 1", "line 9: the variable 'w' is not in COLUMNS"),
        ("BOUNDS| UP b x 1| UP b x 2", "line 10: 'x' has another upper bound"),
        ("BOUNDS| UP b x 1| UP c y 2", "line 10: 'c' is a second set in BOUNDS"),
        ("BOUNDS| BV b x| UP b x 2", "line 10: 'x' is binary"),
        ("BOUNDS| LO b x 0| UP b x -2", "line 10: the bounds of x are crossed"),
        ("BOUNDS| XX b x 1", "line 9: 'XX' is no type of bound"),
        ("BOUNDS| SC b x 1", "line 9: semi-continuous"),
        ("BOUND| UP b x 1", "line 8: 'BOUND' is no section"),
        ("SOS| S1 s| x 1", "line 9: SOS"),
        ("INDICATORS| IF cap x 1", "line 9: indicator"),
        ("GENCONS| MAX g", "line 9: general constraints"),
        ("PWLOBJ| x 0 0", "line 9: piecewise-linear"),
        ("QCMATRIX cap| x y 1", "line 9: QCMATRIX lists both triangles"),
        ("QSECTION cap| x y 1| y x 1", "line 10 repeats a pair"),
        ("QCMATRIX cup| x x 1", "line 8: the row 'cup' is not in ROWS"),
        ("QMATRIX| x y 1", "line 9: QMATRIX lists both triangles"),
        ("QUADOBJ| x x 1|QMATRIX| x x 1", "line 10: QMATRIX repeats"),
        ("OBJNAME cap", "line 8: OBJNAME gives 'cap', which is no N row"),
        ("OBJSENSE", "line 9: OBJSENSE has no value"),
        ("OBJSENSE MAX|OBJSENSE MIN", "line 9 contradicts the OBJSENSE of line 8"),
        ("ENDATA|QUADOBJ", "line 9: 'QUADOBJ' follows ENDATA"),
    ],
)
def test_what_cannot_be_used_is_named_with_its_line(text, message, read):
    with pytest.raises(hc.InputError, match=message):
        read(START + text)
