"""The expressions of an .nl file: one operator, number or variable on each line, in prefix order."""

from collections.abc import Container

from hierarchy_core import InputError
from hierarchy_core.extend import check_limit, unsupported
from hierarchy_plugins.formats.algebraic.formulas import Formula, Token
from hierarchy_plugins.formats.nl.header import Header
from hierarchy_plugins.formats.nl.lines import Lines
from hierarchy_plugins.formats.written.numerals import parse_coefficient

_LIST = 0  # the number of operands stands on the next line
_PIECEWISE_LINEAR = 64

# By the number of operands. Those that are not supported are listed so that an error can quote them.
_SPELLED = {
    1: "13 floor 14 ceil 15 abs 16 negate 34 not 37 tanh 38 tan 39 sqrt 40 sinh 41 sin 42 log10 43 log "
    "44 exp 45 cosh 46 cos 47 atanh 49 atan 50 asinh 51 asin 52 acosh 53 acos 77 square",
    2: "0 plus 1 minus 2 times 3 divide 4 mod 5 power 6 less 20 or 21 and 22 lt 23 le 24 eq 28 ge 29 gt "
    "30 ne 48 atan2 55 div 56 precision 57 round 58 trunc 62 atleast 63 atmost 66 exactly 67 not_atleast "
    "68 not_atmost 69 not_exactly 73 iff 76 power 78 power",
    3: "35 if 65 if 72 implies",
    _LIST: "11 min 12 max 54 sum 59 count 60 numberof 61 numberof 70 forall 71 exists "
    "74 alldiff 75 not_alldiff",
}
_OPERATORS = {
    int(code): (name, operands)
    for operands, text in _SPELLED.items()
    for code, name in zip(text.split()[::2], text.split()[1::2], strict=True)
}


class Formulas:
    """Reads formulas, and counts their size against the limit."""

    def __init__(self, lines: Lines, header: Header, defined: Container[int]) -> None:
        self._lines, self._header, self._defined = lines, header, defined
        self._size = 0

    def variable(self, text: str) -> int:
        """The index of a variable, or of a defined variable whose definition stands above."""
        header = self._header
        index = self._lines.index(text, "variable", header.variables + header.defined)
        if index >= header.variables and index not in self._defined:
            raise InputError(
                f"line {self._lines.line} uses v{index} before its definition; move V{index} above it"
            )
        return index

    def read(self, segment: str) -> Formula:
        """The formula that begins on the next line."""
        lines, what, missing = self._lines, f"the expression of {segment}", 1
        formula: Formula = []
        while missing:
            (word,), missing = lines.words(what, 1), missing - 1
            if word[0] in "nsl":
                formula.append(Token("number", parse_coefficient(word[1:], lines.line), lines.line))
            elif word[0] == "v":
                formula.append(Token("variable", self.variable(word[1:]), lines.line))
            elif word[0] == "o":
                token = self._operator(lines.count(word[1:], "the operator's code"), segment)
                missing += int(token.value)
                formula += _positive_part(token.line) if token.name == "less" else [token]
            else:
                raise InputError(
                    f"line {lines.line}: {word[:40]!r} stands where {what} needs an operator, a number or "
                    "a variable; correct it or export the file again"
                )
            self._size += 1
            if self._size % 1024 == 0 or not missing:
                check_limit(self._size, "operations", f"the model up to line {lines.line}")
        return formula

    def _operator(self, code: int, segment: str) -> Token:
        lines, line = self._lines, self._lines.line
        if code == _PIECEWISE_LINEAR:
            raise unsupported(f"line {line}: the piecewise-linear term in {segment}")
        if code not in _OPERATORS:
            raise InputError(
                f"line {line}: there is no operator o{code}; correct it or export the file again"
            )
        name, operands = _OPERATORS[code]
        if operands == _LIST:
            operands = lines.count(lines.words(f"the length of a {name}", 1)[0], f"the length of a {name}")
            check_limit(operands, "operations", f"line {lines.line}")
        return Token(name, operands, line)


def _positive_part(line: int) -> Formula:
    """What stands before a and b in max(0, a - b), which is AMPL's `a less b`."""
    return [Token("max", 2, line), Token("number", 0.0, line), Token("minus", 2, line)]
