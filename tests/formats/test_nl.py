import gzip
import math

import pytest

import hierarchy_core as hc
from hierarchy_core.reading.limits import LIMITS

pytestmark = pytest.mark.filterwarnings("error")


def text_of(body, size=2, rows=0, objectives=1, groups="0 0 0", discrete="0 0 0 0 0", terms="0 0", defined=0):
    """A file with no comments, whose variables lie in [-9, 9]. Bars in the body are line ends."""
    header = f"g3 1 1 0|{size} {rows} {objectives} 0 0 0|{rows} 1|0 0|{groups}|0 0 0 1|{discrete}|{terms}|0 0"
    return f"{header}|{defined} 0 0 0 0|{body}|b|{'0 -9 9|' * size}".replace("||", "|").replace("|", "\n")


def integers(problem):
    """Found from what the problem accepts."""
    return [
        j for j in range(problem.size) if not problem.is_feasible([(j == k) / 2 for k in range(problem.size)])
    ]


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("o0|v0|v1", 1),
        ("o1|v0|v1", 7),
        ("o2|v0|v1", -12),
        ("o3|v1|v0", -0.75),
        ("o5|v1|n3", -27),
        ("o5|v0|n-1.5", 0.125),
        ("o5|v0|o3|n1|n2", 2),
        ("o76|v1|s4", 81),
        ("o77|v1", 9),
        ("o2|v0|o78|n8|o3|l1|l3", 8),
        ("o6|v0|v1", 7),
        ("o6|v1|v0", 0),
        ("o11|3|v0|v1|n0", -3),
        ("o12|3|v0|v1|n5", 5),
        ("o15|v1", 3),
        ("o16|v1", 3),
        ("o39|v0", 2),
        ("o54|4|v0|v0|v1|n.5", 5.5),
        ("o2|v0|o43|n2", 4 * math.log(2)),
    ],
)
def test_each_operator(formula, value, saved):
    assert hc.read(saved(text_of(f"O0 0|{formula}"))).evaluate([4, -3]) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (
            "o0|n1|o44|o2|v0|o1|v1|n2",
            r"line 14: exp\(v0\*\(v1 - 2\)\) in the objective 'O0' is not supported",
        ),
        ("o5|v0|v1", r"v0\^v1 in"),
        ("o78|n2|v1", r"2\^v1 in"),
        ("o5|o0|v0|v1|n.3", r"\(v0 \+ v1\)\^0.3 in"),
        ("o35|o23|v0|n1|v0|v1", r"le\(v0, 1\) in"),
        ("o64|2|n-1|n0|n1|v0", "line 12: the piecewise-linear term in O0 is not supported"),
        ("o41|o54|500" + "|v0" * 500, r"sin\(v0 \+ v0 .{60,70}\.\.\. in the objective"),
        ("o3|v0|n0", "line 12: in the objective 'O0', .* divides by the constant 0"),
        ("o2|v0|o43|n-1", "line 14: .* has no finite value"),
        ("o7|v0", "line 12: there is no operator o7"),
        ("o12|0", "line 12: .* no arguments"),
        ("o0|v0", "line 14: 'b' stands where the expression of O0 needs"),
        ("v0|v1", "line 13: 'v1' does not begin a segment"),
        ("v2", "line 12: there is no variable 2"),
        ("n1e999", "line 12: '1e999' is too large"),
    ],
    ids=lambda text: text[:20],
)
def test_a_formula_that_cannot_be_taken(formula, message, saved):
    with pytest.raises(hc.InputError, match=message):
        hc.read(saved(text_of(f"O0 0|{formula}")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("S0 1 priority", "S0 1 sosno", "line 11: special ordered sets"),
        ("S0 1 priority\n1 5", "F0 1 -1 gsl_erf", "line 11: the imported function 'gsl_erf'"),
        (" 3 1 1 1 0\n", " 3 1 1 1 0 2\n", "line 2: logical constraints"),
        ("d1\n0 0.5", "L0\nn1", "line 31: logical constraints"),
        (" 1 1 0 0 0 0", " 1 1 1 0 0 0", "line 3: complementarity"),
        ("0 -4 12.5", "5 1 2", "line 36: complementarity"),
        ("g3", "b3", "binary .nl"),
        (" 2 2 2\n", " 2 2\n", "line 5 of the header"),
        (" 0 1 1 0 0", " 0 2 1 0 0", "line 5 and line 7 count more"),
        ("o15\nv0", "o15\nv3", "line 16 uses v3 before its definition"),
        ("V3", "V2", "line 13 defines v2"),
        ("O0 0", "O0 2", "line 21: the sense"),
        ("0 -2 2", "0 2 -2", "line 38: the bounds of v0 are crossed"),
        ("0 -2 2", "0 -2", "line 38 must hold 3"),
        ("0 -2 2", "7 -2", "line 38: .* not '7'"),
        ("k2\n1\n2", "k2\n1\n3", "line 43 counts 3 terms"),
        ("J0 3\n0 0", "J0 3\n1 0", "line 46: J0 lists the variable 1 twice"),
        ("J0", "J1", "line 44: there is no constraint 1"),
        ("x1\n0 1.5", "r\n3", "line 35 repeats the segment r of line 33"),
    ],
)
def test_what_would_change_the_model_is_an_error(old, new, message, samples, saved):
    with pytest.raises(hc.InputError, match=message):
        hc.read(saved((samples / "model_ratio.nl").read_text().replace(old, new)))


def test_a_binary_file_is_known_by_its_header(samples, saved):
    header = b"".join((samples / "model.nl").read_bytes().splitlines(keepends=True)[:10])
    with pytest.raises(hc.InputError, match="binary .nl .*write gNAME"):
        hc.read(saved(b"b" + header[1:] + b"C\0\0\0\0n\0\0\0\0\0\0\xf0\xbf"))


def test_an_unknown_suffix_draws_a_warning(samples, saved):
    with pytest.warns(hc.HierarchyWarning, match="line 11: the suffix 'cone' is ignored"):
        hc.read(saved((samples / "model_ratio.nl").read_text().replace("priority", "cone")))


def test_a_missing_or_doubled_line_is_an_error(samples, saved):
    lines = (samples / "model_ratio.nl").read_text().splitlines(keepends=True)
    unary = ("o15\n", "o39\n")  # without one, or with two, a formula is still whole
    for k in (k for k, line in enumerate(lines) if line not in unary):
        for changed in (lines[:k] + lines[k + 1 :], lines[: k + 1] + lines[k:]):
            with pytest.raises(hc.InputError, match=r"line \d"):
                hc.read(saved("".join(changed), "input.nl"))


def test_objectives(saved):
    path = saved(text_of("O0 0|v0|O1 1|o77|v1|O2 0|o44|v0|G1 1|0 2", objectives=3, terms="0 1"))
    with pytest.warns(hc.HierarchyWarning, match="3 objectives, and only the first"):
        first = hc.read(path)
    second, none = hc.read(path, objective=2), hc.read(saved(text_of("", objectives=0), "none"))
    assert [(one.sense, one.evaluate([4, 3])) for one in (first, second, none)] == [
        ("min", 4),
        ("max", 17),
        ("min", 0),
    ]
    with pytest.raises(hc.InputError, match="--objective is 4, but the file has 3"):
        hc.read(path, objective=4)


def test_defined_variables_build_on_each_other_and_unused_ones_do_not_count(saved):
    body = "V3 1 0|0 2|o77|v1|V2 1 0|3 -1|o2|v3|v0|V4 0 0|o44|v0|O0 0|o0|v2|v3"
    assert hc.read(saved(text_of(body, defined=3))).evaluate([4, 3]) == 17 * 4


@pytest.mark.parametrize(
    ("groups", "in_row", "in_objective", "linear", "expected"),
    [
        ("3 5 1", [0, 1, 2], [0, 3, 4], [], [2, 4]),  # AMPL's numbers
        ("3 4 1", [0, 1, 2], [0, 3, 4, 5], [], [2, 5]),  # JuMP's, with the rows' group second
        ("3 4 1", [0, 1, 2], [0, 3], [4, 5], [2, 5]),
        ("4 3 1", [0, 3, 4, 5], [0, 1, 2], [], [2, 5]),  # JuMP's, with the objective's group second
        ("4 2 1", [0, 2, 3, 4], [0, 1], [], [1, 4]),
    ],
)
def test_the_integers_of_each_group(groups, in_row, in_objective, linear, expected, saved):
    def listed(letter, indices, weight):
        return f"{letter}0 {len(indices)}" + "".join(f"|{j} {weight}" for j in indices)

    row, objective = (f"o54|{len(js)}" + "".join(f"|o77|v{j}" for j in js) for js in (in_row, in_objective))
    body = f"C0|{row}|O0 0|{objective}|r|1 9|{listed('J', in_row, 0)}|{listed('G', in_objective + linear, 1)}"
    terms = f"{len(in_row)} {len(in_objective + linear)}"
    problem = hc.read(saved(text_of(body, 9, 1, 1, groups, "1 1 0 1 1", terms)))
    assert integers(problem) == [*expected, 7, 8]
    assert [problem.is_feasible([0] * 7 + last) for last in ([1, 2], [2, 1])] == [True, False]


def test_names_from_the_files_beside_it(samples, saved):
    text = (samples / "model_ratio.nl").read_text()
    named = text.replace(" 3 3\n 0 0\n", " 3 3\n 5 6\n")
    saved("a\r\nb['x']\r\nc\r\n", "m.col"), saved("limit\ncost\n", "m.row")
    problem = hc.read(saved(gzip.compress(named.encode()), "m.nl.gz"))
    assert problem.names == ("a", "b['x']", "c")
    assert "'limit'" in problem.violation([2, 3, 1])
    assert hc.read(saved(text, "m.nl")).names == ("v0", "v1", "v2")
    saved("a\nb\n", "m.col")
    with pytest.warns(hc.HierarchyWarning, match="m.col does not hold the names"):
        assert hc.read(saved(named, "m.nl")).names == ("v0", "v1", "v2")


def test_depth_is_limited_only_by_size(saved, monkeypatch):
    path = saved(text_of("O0 0|" + "o1|v1|" * 3001 + "v0"))
    assert hc.read(path).evaluate([4, 3]) == -1
    monkeypatch.setitem(LIMITS, "operations", 6000)
    with pytest.raises(hc.InputError, match="line 6014 has 6,003 operations, above the limit"):
        hc.read(path)


def test_an_edge_list_with_a_node_like_the_signature(edges):
    with pytest.warns(hc.HierarchyWarning, match="taken as the name of a node"):
        assert len(edges("g3 1 1\n1 2 1\n2 3 1\n3 4 1\n4 5 1\n5 6 1\n")) == 6
