"""The nonlinear expressions of OSiL, which its schema calls OSnL."""

import math

from hierarchy_core import InputError
from hierarchy_plugins.formats.algebraic.formulas import OPERANDS, Formula, Token
from hierarchy_plugins.formats.osil.document import Element, check_attributes

_CONSTANTS = {"PI": math.pi, "E": math.e}
_ATTRIBUTES = {"number": frozenset(("value", "type", "id")), "variable": frozenset(("idx", "coef"))}
_OPERANDS = OPERANDS | dict.fromkeys((*_CONSTANTS, *_ATTRIBUTES), 0) | {"squareRoot": 1}


def read_formula(nl: Element, variables: int) -> Formula:
    """The formula within an <nl>, in a model with so many variables."""
    _check_operands(nl, 1)
    formula: Formula = []
    waiting = nl.children[:]
    while waiting:
        element = waiting.pop()
        tag, line = element.tag, element.line
        if tag in _OPERANDS:
            _check_operands(element, _OPERANDS[tag])
        if tag in _OPERANDS or tag in ("sum", "product", "min", "max"):
            check_attributes(element, _ATTRIBUTES.get(tag, frozenset()))
        if tag == "variable":
            if (factor := element.number("coef", "1")) != 1:
                formula += [Token("times", 2, line), Token("number", factor, line)]
            formula.append(Token("variable", element.index("idx", "variable", variables), line))
        elif tag == "number":
            if (kind := element.get("type", "real")) != "real":
                raise InputError(f"line {line}: a <number> has the type {kind[:40]!r}; give a real number")
            formula.append(Token("number", element.number("value"), line))
        elif tag in _CONSTANTS:
            formula.append(Token("number", _CONSTANTS[tag], line))
        else:
            formula.append(Token("sqrt" if tag == "squareRoot" else tag, len(element.children), line))
            waiting += reversed(element.children)
    return formula


def _check_operands(element: Element, count: int) -> None:
    if len(element.children) != count:
        raise InputError(
            f"line {element.line}: <{element.tag}> must hold {count} expression(s), but holds "
            f"{len(element.children)}; correct it"
        )
