"""QPLIB files, against values worked out from the text."""

import math

import pytest

import hierarchy_core as hc

pytestmark = pytest.mark.filterwarnings("error")

PARTS = {
    "head": "box|QGB|maximize|2",
    "products": "1|2 1 6",
    "linear": "1|0",
    "constant": "0",
    "infinity": "1.79769313486232E+308",
    "lower": "0|0",
    "upper": "5|0",
    "types": "0|0",
    "ending": "",  # from line 17
}


@pytest.fixture
def read(saved):
    """Reads the model with some parts replaced. Bars separate lines."""
    return lambda **parts: hc.read(saved("|".join((PARTS | parts).values()).replace("|", "\n")))


def test_comments_exponents_and_infinity(read):
    problem = read(
        constant="1.5D1 the constant|! a remark",
        infinity="1e300 infinity",
        upper="1.79769313486232E+308 # none|1|2 1e30",
    )
    assert (problem.evaluate([1, 2]), problem.upper.tolist()) == (6 + 3 + 15, [math.inf, 1e30])


@pytest.mark.parametrize("bounds", [{"upper": "0|1|2 5"}, {"lower": "3|0"}])
def test_a_binary_has_the_bounds_0_and_1(bounds, read):
    with pytest.warns(hc.HierarchyWarning, match="type 2 has the bounds 0 and 1"):
        problem = read(types="0|1|1 2", **bounds)
    assert (problem.lower[0], problem.upper.tolist(), problem.integer.tolist()) == (0, [1, 5], [True, False])


def test_the_letter_m_makes_integers_binary(read):
    with pytest.warns(hc.HierarchyWarning, match="letter M"):
        assert read(head="box|QMB|maximize|2", types="0|1|1 1").upper.tolist() == [1, 5]


def test_a_repeated_product_is_added_with_a_warning(read):
    with pytest.warns(hc.HierarchyWarning, match="line 7 repeats the indices"):
        assert read(products="2|2 1 6|2 1 4").evaluate([1, 1]) == 5 + 2


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"products": "1|2 1 6 .5"}, "line 6 must hold 3"),
        ({"products": "1|2 1 # none"}, "line 6 must hold 3"),
        ({"products": "1|0 1 6"}, "line 6: there is no variable 0"),
        ({"linear": "1|2|1 3|1 4"}, "line 10: variable 1 has another value in line 9"),
        ({"constant": "1 +2"}, "line 9 must hold 1"),
        ({"constant": "1e999"}, "line 9: '1e999' is too large"),
        ({"constant": "1e-999"}, "line 9: '1e-999' is too small"),
        ({"infinity": "0"}, "line 10: the value for infinity is 0"),
        ({"upper": "9007199254740993|0"}, "line 13: a double cannot hold"),
        ({"upper": "5|1|2 -1"}, "line 15: the bounds of x2 are crossed"),
        ({"types": "3|0"}, "line 15: a variable's type"),
        ({"ending": "0|0"}, "ends at line 18, within the starting point"),
        ({"ending": "0|0|0|0|2|1 a|1 b"}, "line 23: variable 1 has a name already"),
        ({"ending": "0|0|0|0|1|1 x2"}, "line 22 call two variables 'x2'"),
        ({"ending": "0|0|0|0|0|0|1 2"}, "line 23: '1 2' follows the names"),
    ],
)
def test_what_cannot_be_used_is_named_with_its_line(parts, message, read):
    with pytest.raises(hc.InputError, match=message):
        read(**parts)
