import math
import re

import pytest

import hierarchy_core as hc

pytestmark = pytest.mark.filterwarnings("error")

X, Y = '<variable idx="0"/>', '<variable idx="1"/>'


def text_of(formula, objectives="<objectives><obj/></objectives>"):
    return f"""<osil><instanceData>
<variables numberOfVariables="2"><var name="w" lb="-INF" mult="2"/></variables>{objectives}
<nonlinearExpressions numberOfNonlinearExpressions="1">
<nl idx="-1">{formula}</nl></nonlinearExpressions></instanceData></osil>"""


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        (f"<minus>{X}{Y}</minus>", 7),
        (f"<product>{X}{Y}{Y}</product>", 36),
        (f"<negate><square>{Y}</square></negate>", -9),
        (f"<squareRoot>{X}</squareRoot>", 2),
        (f'<power>{X}<number type="real" value="-1.5"/></power>', 0.125),
        (f'<signpower>{Y}<number value="2"/></signpower>', -9),
        (f"<min>{X}{Y}<E/></min>", -3),
        (f"<times>{X}<PI/></times>", 4 * math.pi),
        (f'<plus>{X}<ln><number value="2"/></ln></plus>', 4 + math.log(2)),
        ('<variable idx="1" coef="-.5"/>', 1.5),
    ],
)
def test_each_operator(formula, value, saved):
    assert hc.read(saved(text_of(formula))).evaluate([4, -3]) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (
            f"<ln><plus>{X}{Y}</plus></ln>",
            r"line 4: ln\(w\[0\] \+ w\[1\]\) in the objective 'obj0' is not supp",
        ),
        (f"<quotient>{X}{Y}</quotient>", r"quotient\(w\[0\], w\[1\]\) in"),
        (f'<log><number value="2"/>{Y}</log>', r"log\(2, w\[1\]\) in"),
        (f"<divide>{X}</divide>", "line 4: <divide> must hold 2"),
        (X + Y, "<nl> must hold 1"),
        (f'<variable idx="0">{Y}</variable>', "<variable> must hold 0"),
        ('<variable idx="2"/>', "names the variable 2"),
        ('<variable idx="0" cof="2"/>', "no attribute 'cof'"),
        ("<number/>", "lacks the attribute value"),
        ('<number value="NaN"/>', "'NaN' is not a number"),
        (f"<sum>{X}3</sum>", "'3' stands loose in <sum>"),
        (f'<m:abs xmlns:m="other">{X}</m:abs>', "{other}abs"),
    ],
)
def test_a_formula_that_cannot_be_taken(formula, message, saved):
    with pytest.raises(hc.InputError, match=message):
        hc.read(saved(text_of(formula)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('type="I"', 'type="D"', "line 7: semi-continuous"),
        ('type="I"', 'type="S"', "line 7: variables of type S"),
        ('type="I"', 'type="X"', "line 7: .* write C, B or I"),
        ('ub="3"', 'up="3"', "line 6: <var> has no attribute 'up'"),
        ('ub="3"', 'ub="-3"', "line 6: the bounds of x are crossed"),
        ('<var name="z" type="B"/>', "", "line 5: <variables> must have 3 entries, but has 2"),
        ('type="B"', 'mult="1000000000000"', "line 5: <variables> must have 3"),
        ('"max"', '"most"', "line 11: maxOrMin"),
        ('<coef idx="2">', '<coef idx="0">', "line 12: .* variable 0 twice"),
        ('<con name="cap"', '<row name="cap"', "line 16: <row> in <constraints>"),
        ('numberOfValues="4"', 'numberOfValues="1000000000000"', "line 19 .* above the limit"),
        ('incr="2">0', 'incr="1">0', "line 20: <start> must rise from 0 to the 4"),
        ("<colIdx><el>0", "<colIdx><el>1", "line 21: the constraint 0 lists the variable 1 twice"),
        ('<el mult="2">1', '<el mult="2" incr="-2">1', "line 21: <el> names the variable -1"),
        ("<el>2</el>", "", "line 21: <colIdx> must have 4"),
        ("<el>2</el>", "<base64BinaryData/>", "line 21 has numbers in base64"),
        ("</value>", "</value><rowIdx/>", "line 19: .* one of <rowIdx> and <colIdx>"),
        ('idx="-1" idxOne="0" idxTwo="0"', 'idx="-2" idxOne="0" idxTwo="0"', "line 25: .* objective -2"),
        ("</instanceData>", "<specialOrderedSets/></instanceData>", "line 28: special ordered sets"),
        ("</instanceData>", "<objectives/></instanceData>", "line 28 has a second <objectives>"),
        ("<osil ", '<!DOCTYPE osil [<!ENTITY a "b">]><osil ', "line 2 has a DOCTYPE"),
        ('ub="3"', 'ub="&a;"', "line 6: .*undefined entity"),
    ],
)
def test_what_would_change_the_model_is_an_error(old, new, message, samples, saved):
    with pytest.raises(hc.InputError, match=message):
        hc.read(saved((samples / "model.osil").read_text().replace(old, new)))


def test_a_prefix_and_foreign_attributes(samples, saved, numbers):
    text = re.sub(r"<(/?)(?=\w)", r"<\1os:", (samples / "model.osil").read_text())
    text = text.replace("xmlns=", 'xmlns:xsi="schema" xsi:schemaLocation="a b" xmlns:os=')
    assert numbers(hc.read(saved(text))) == numbers(hc.read(samples / "model.osil"))


def test_steps_are_added_as_decimals(saved):
    problem = hc.read(
        saved("""<osil><instanceData><variables numberOfVariables="3"><var mult="3"/></variables>
<constraints numberOfConstraints="1"><con ub="1"/></constraints>
<linearConstraintCoefficients numberOfValues="3">
<start><el>0</el><el>3</el></start><colIdx><el mult="3" incr="-1">2</el></colIdx>
<value><el mult="3" incr="0.1">0.1</el></value></linearConstraintCoefficients></instanceData></osil>""")
    )
    assert problem.constraints.matrix.toarray().tolist() == [[0.3, 0.2, 0.1]]
    assert (problem.names, problem.evaluate([1, 1, 1])) == (("x0", "x1", "x2"), 0)


def test_objectives(saved):
    both = '<objectives numberOfObjectives="2"><obj/><obj maxOrMin="max" constant="7"/></objectives>'
    with pytest.warns(hc.HierarchyWarning, match="2 objectives"):
        assert hc.read(saved(text_of(X, both))).evaluate([4, 3]) == 4
    second = hc.read(saved(text_of(f"<exp>{X}</exp>", both)), objective=2)
    assert (second.sense, second.evaluate([4, 3])) == ("max", 7)
    with pytest.warns(hc.HierarchyWarning, match="line 2: an objective's weight is ignored"):
        hc.read(saved(text_of(X, '<objectives><obj weight="2"/></objectives>')))


def test_a_deep_formula(saved):
    assert hc.read(saved(text_of(f"<minus>{Y}" * 3001 + X + "</minus>" * 3001))).evaluate([4, 3]) == -1


def test_the_root_decides_the_format(samples, saved, edges):
    graph = (samples / "graph.graphml").read_text("utf-8")
    assert edges(graph.replace("<graphml", "<!-- not <osil> -->\n<graphml")) == edges(graph)
    model = (samples / "model.osil").read_text().replace("<osil", "<!-- a <model> -->\n<osil")
    assert hc.read(saved(model, "model.xml")).names == ("x", "y", "z")
