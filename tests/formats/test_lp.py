"""LP files as people and programs write them, against values worked out from the text."""

import math

import pytest

import hierarchy_core as hc
from hierarchy_core.reading.limits import LIMITS

pytestmark = pytest.mark.filterwarnings("error")

INF = math.inf
GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


@pytest.fixture
def read(saved):
    """Reads a file whose lines are separated by bars."""
    return lambda text: hc.read(saved(text.replace("|", "\n")))


def rows_of(problem):
    rows = problem.constraints
    return list(zip(rows.lower, rows.matrix.toarray().tolist(), rows.upper, strict=True))


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("c: 2x+3e1y<4", [(-INF, [2, 30], 4)]),
        ("x =< 1| y => .5| x == 2.", [(-INF, [1, 0], 1), (0.5, [0, 1], INF), (2, [1, 0], 2)]),
        ("c :|+1 x||- - 2 * y \\ why|>=|-3", [(-3, [1, 2], INF)]),
        ("x >= 1|- y >= -2", [(1, [1, 0], INF), (-2, [0, -1], INF)]),
        ("a: x >= 1 b : y <= 2", [(1, [1, 0], INF), (-INF, [0, 1], 2)]),
        ("x + 1 - y <= 4 + 2", [(-INF, [1, -1], 5)]),
        ("x - 0.1 <= 0.2", [(-INF, [1, 0], 0.3)]),
        ("3 <= x + y| 2 y <= 4", [(3, [1, 1], INF), (-INF, [0, 2], 4)]),
        ("-1 <= 2 x + 1 <= 3", [(-2, [2, 0], 2)]),
        ("c: 3 >= x|+ y >= -inf", [(-INF, [1, 1], 3)]),
        ("0 <= 3| x <= 4", [(-INF, [0, 0], 3), (-INF, [1, 0], 4)]),
        ("empty: >= -2", [(-2, [0, 0], INF)]),
        ("0.1 x + y + 0.2 x = 1", [(1, [0.3, 1], 1)]),
        ("1e16 x + x - 1e16 x <= 1", [(-INF, [1, 0], 1)]),
        ("1e-30 x + 1e23 y <= 9007199254740992", [(-INF, [1e-30, 1e23], 2**53)]),
        ("x + [ x * y - y * x ] <= 1", [(-INF, [1, 0], 1)]),
        ("end: x <= 1| 7: y <= 2| c-1:x<=3", [(-INF, [1, 0], 1), (-INF, [0, 1], 2), (-INF, [1, 0], 3)]),
        ("Lazy Constraints| x <= 1|User Cuts| y <= 2", [(-INF, [1, 0], 1), (-INF, [0, 1], 2)]),
        ("1e19 x <= 2e20", [(-INF, [1e19, 0], 2e20)]),
        ("-1e19 x >= -1e20", [(-1e20, [-1e19, 0], INF)]),
        ("1e29 x <= 1e30", [(-INF, [1e29, 0], 1e30)]),
        (
            "x <= 1e20| y >= -1e+100| x + 1 <= Infinity",
            [(-INF, row, INF) for row in ([1, 0], [0, 1], [1, 0])],
        ),
    ],
)
def test_rows(text, rows, read):
    assert rows_of(read(f"min| x + y|st| {text}|end")) == rows


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("obj: 4 + x - y + 1", 4),
        ("x + y + [ 2 x^2 + 4 x*y ]/2", 21),
        ("0 x + 0 y - [ x ^ 2 - y * y ] + [ x * y + y * x ] / 2", 11),
        ("x[1,2] + y[a-b][0] + [2 x[1,2]^2+2 x[1,2]*y[a-b][0]]/2", 15),
        ("2 e5 + 3e0 info", 13),
        ("2d1 + 1e1e1", 34),
    ],
)
def test_objectives(text, value, read):
    assert read(f"Maximize| {text}|End").evaluate([2, 3]) == value


@pytest.mark.parametrize(
    ("text", "lower", "upper"),
    [
        ("x FREE| x <= 3", -INF, 3),
        ("-Inf <= x <= -2", -INF, -2),
        ("5 >= x >= - 1", -1, 5),
        ("inf >= x| 2 <= x", 2, INF),
        ("x = 4", 4, 4),
        ("-1e30 <= x <= 100000000000000000000000000", -INF, INF),
        ("x <= 1.7976931348623157e309", 0, INF),
        ("x <= 2e20", 0, 2e20),
        ("x = 1|Binary| x", 1, 1),
    ],
)
def test_bounds(text, lower, upper, read):
    problem = read(f"min| x|Bounds| {text}|End")
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([lower], [upper])


@pytest.mark.parametrize(
    "text",
    [
        "MAXIMISE x + y|SUCH THAT c: x + y <= 3|BOUND y <= 2|GEN x|BIN|SEMI|SOS|END",
        "max: x + y|Subject To:| x + y <= 3|bounds| y <= 2|integers| x|end|\\ done",
        "  max|x + y|  s.t.|x + y <= 3|  bounds|y <= 2|  generals|x|  end",
        "max| x + y| st| x + y <= 3| bounds| y <= 2| general| x| end",
        "max|\tx\xa0+ y|st:|\tx + y <= 3|general|\tx|bounds|\ty <= 2|end",
    ],
)
def test_headings(text, read):
    problem = read(text)
    assert (problem.sense, problem.names, rows_of(problem)) == ("max", ("x", "y"), [(-INF, [1, 1], 3)])
    assert (problem.integer.tolist(), problem.upper.tolist()) == ([True, False], [INF, 2])


@pytest.mark.parametrize(
    "name", ["end", "bin", "st", "max", "free", "bounds", "Generals", "inf", "e5", "sos"]
)
def test_a_variable_may_be_named_like_a_keyword(name, read):
    problem = read(
        f"max| {name}|st| {name} + y <= 4| {name} >= -1|bounds| {name} free|general| {name}| y|end"
    )
    assert (problem.names, problem.integer.all(), problem.lower.tolist()) == ((name, "y"), True, [-INF, 0])
    assert rows_of(problem) == [(-INF, [1, 1], 4), (-1, [1, 0], INF)]


def test_variables_keep_the_order_in_which_they_occur(read):
    problem = read("min| d + [ c^2 ]/2 + b|st| a >= 1|binary| z|bounds| y <= 1|end")
    assert problem.names == ("d", "c", "b", "a", "z", "y")


@pytest.mark.parametrize(("bound", "sense", "optimum"), [("0 <= b <= 7", "max", 7), ("b free", "min", 0)])
def test_a_binary_is_0_or_1_whatever_its_bounds(bound, sense, optimum, read):
    with pytest.warns(hc.HierarchyWarning, match="line 6: 'b' is binary"):
        problem = read(f"{sense}| 5 b + y|st| b + y >= -6|bounds| {bound}| y <= 2|binary| b|end")
    assert hc.solve(problem).objective == pytest.approx(optimum)


def test_a_bound_among_the_rows_draws_a_warning(read):
    with pytest.warns(hc.HierarchyWarning, match="line 4 is read as a row"):
        problem = read("min| x|st| -2 <= x <= 3|end")
    assert (problem.lower[0], rows_of(problem)) == (0, [(-2, [1], 3)])


def test_an_unused_integer_of_scip_may_be_named_like_a_heading(read):
    problem = read("\\ SCIP STATISTICS|Minimize| Obj: +1 x|Generals| bin x|End")
    assert (problem.names, problem.upper.tolist()) == (("x", "bin"), [INF, INF])


@pytest.mark.parametrize("word", ["nan", "Inf"])
def test_a_term_that_may_be_a_failed_constant_is_named(word, read):
    with pytest.warns(hc.HierarchyWarning, match=f"line 2: '{word}' is read as a variable"):
        assert read(f"min| x + {word}|end").names == ("x", word)


def test_a_replaced_bound_is_named(read):
    with pytest.warns(hc.HierarchyWarning, match="line 5 replaces the upper bound 3 of 'x'"):
        assert read("min| x|bounds| x <= 3| x <= 4|end").upper[0] == 4


def test_an_irregular_name_is_whole_only_where_the_writer_spaces_its_terms(read):
    text = "Minimize| a-b + 2c|End"
    assert read(text).names == ("a", "b", "c")
    with pytest.warns(hc.HierarchyWarning, match="line 3: 'a-b' is read as one name"):
        assert read(GUROBI + text).names == ("a-b", "2c")
    assert read(GUROBI + "Minimize| a + a-1|Bounds| a-1 <= 3|End").names == ("a", "a-1")
    with pytest.raises(hc.InputError, match="line 3: 'a-1' may be one name, or terms"):
        read(GUROBI + "Minimize| a + a-1|End")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("q: 2 <= x + [ x * y ] <= 1", "line 4: the bounds of the row 'q' are crossed"),
        ("b = 1 -> x <= 0", "line 4: indicator"),
        ("SOS| s: S1:: x:1 y:2", "line 4: SOS"),
        ("s: S1:: x:1 y:2", "line 4: SOS"),
        ("Semi-Continuous| x", "line 4: semi-continuous"),
        ("General Constraints| g: x = MAX ( y , 1 )", "line 4: general constraints"),
        ("PWLObj| x: (0, 0) (1, 2)", "line 4: piecewise-linear"),
        ("Maximize| y", "line 4: multiple objectives"),
        ("x y <= 1", "line 4: .* found 'y'"),
        ("x + <= 1", "line 4: expected a term"),
        ("x + y| d: x <= 1", "line 5: .* the label 'd'"),
        ("x <=", "line 4: expected a number"),
        ("x <= 2 y", "line 4: expected the end of the row"),
        ("x <= 4,5", "line 4: .*decimal point"),
        ("x <= 1 000", "line 4: .* found '000'"),
        ("x <= nan", "line 4: .* found 'nan'"),
        ("x * y <= 1", "line 4: .*square brackets"),
        ("[ x ^ 3 ] <= 1", "line 4: expected the exponent 2"),
        ("[ x * y * x ] <= 1", "line 4: .*two factors"),
        ("[ x ] <= 1", "line 4: .*linear terms"),
        ("[ x^2 ] / 4 <= 1", "line 4: expected the divisor 2"),
        ("2 (x + y) <= 1", "line 4: the punctuation in '.x'"),
        ("x + 3 \u2212y <= 1", "line 4: .* found '\u2212'"),
        ("1 <= x >= 0", "line 4: a range needs"),
        ("3 >= x| - y >= 2", "lines 4 to 5 may be one range or two rows"),
        ("x >= inf", "line 4: the bounds of the row are crossed"),
        ("x >= 1e200", "line 4: .*at most 1e100"),
        ("1e999 x <= 1", "line 4: '1e999' is too large"),
        ("1e-999 x <= 1", "line 4: '1e-999' is too small"),
        ("x <= 9007199254740993", "line 4: a double cannot hold 9007199254740993"),
        ("x <= 9.007199254740993e15", "line 4: a double cannot hold"),
        ("x <= 0.99999999999999999999", "line 4: a double cannot hold"),
        ("1e19 x >= 100000000000000000001", "line 4: a double cannot hold"),
        ("x - 1 <= 9007199254740992", "line 4: numbers add up to 9007199254740993"),
        ("Bounds| x <= -1", "line 5: the bounds of x are crossed"),
        ("Bounds| x + y <= 1", "line 5: .*a bound is on one variable"),
        ("Bounds:| x >= -1", "line 4: 'Bounds:' may be a heading"),
        ("Binary| x, y", "line 5: the punctuation in 'x,'"),
        ("Binary| x 3", "line 5: expected a variable"),
        ("Binary| x|Generels| y", "line 6: 'Generels' is neither a known heading"),
        ("bin <= 3|General|x|bin|y", "line 7: 'bin' may be a heading or the variable"),
        ("End| x <= 1", "line 5: 'x <= 1' follows the End of line 4"),
    ],
)
def test_what_cannot_be_used_is_named_with_its_line(text, message, read):
    start = "" if text[0].isupper() else " "
    with pytest.raises(hc.InputError, match=message):
        read(f"min| x + y|st|{start}{text}|End")


def test_several_objectives_are_refused(read):
    with pytest.raises(hc.InputError, match="line 1: multiple objectives"):
        read("Minimize multi-objectives| a: Priority=2 Weight=1 AbsTol=0 RelTol=0|  x|Subject To|End")


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_a_file_that_is_cut_short_is_refused(name, samples, saved):
    text = (samples / name).read_text().rstrip()
    for length in range(len(text) - 1, 0, -5):
        with pytest.raises(hc.InputError):
            hc.read(saved(text[:length]), format=name[6:])


@pytest.mark.parametrize("name", ["model.lp", "model.mps", "model.qplib"])
@pytest.mark.parametrize(("what", "count"), [("variables", 3), ("constraints", 2)])
def test_the_limits_on_size_hold(name, what, count, samples, monkeypatch):
    monkeypatch.setitem(LIMITS, what, count)
    assert hc.read(samples / name).size == 3
    monkeypatch.setitem(LIMITS, what, count - 1)
    with pytest.raises(hc.InputError, match=rf"line \d+ has {count} {what}, above the limit"):
        hc.read(samples / name)
