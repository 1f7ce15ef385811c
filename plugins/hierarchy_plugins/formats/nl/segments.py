"""The segments of an .nl file, which may come in any order. The header says what must be among them."""

import math
from collections.abc import Iterable
from itertools import accumulate

from hierarchy_core import InputError
from hierarchy_core.extend import unsupported
from hierarchy_plugins.formats.algebraic.model import AlgebraicModel, Function, refused
from hierarchy_plugins.formats.nl.formulas import Formulas
from hierarchy_plugins.formats.nl.header import Header
from hierarchy_plugins.formats.nl.hints import pass_start, pass_suffix
from hierarchy_plugins.formats.nl.lines import Lines
from hierarchy_plugins.formats.written.model import Variable
from hierarchy_plugins.formats.written.numerals import parse_coefficient, parse_limit

# The words on a segment's first line. The letter and the first number make one word.
_WIDTHS = dict.fromkeys("CbrkKxd", 1) | dict.fromkeys("OJG", 2) | dict.fromkeys("VS", 3)
_NUMBERS_OF_LIMITS = {"0": 2, "1": 1, "2": 1, "3": 0, "4": 1}


class Segments:
    """One pass over the lines below the header."""

    def __init__(self, lines: Lines, header: Header) -> None:
        self._lines, self._header = lines, header
        self._model = AlgebraicModel()
        self._formulas = Formulas(lines, header, self._model.defined)
        self._functions: dict[str, Function] = {}
        self._seen: dict[str, int] = {}
        self._column_ends: list[tuple[int, int]] = []
        self.comments: dict[str, str] = {}
        """The comment beside each variable and function, under its default name."""

    def model(self) -> AlgebraicModel:
        """The model, with default names and no integers yet."""
        while words := self._lines.following():
            self._segment(words)
        header, model = self._header, self._model
        self._require(f"C{k}" for k in range(header.rows))
        self._require(f"O{k}" for k in range(header.objectives))
        self._require(f"V{header.variables + k}" for k in range(header.defined))
        self._require(letter for letter, size in (("r", header.rows), ("b", header.variables)) if size)
        model.rows = [self._functions[f"C{k}"] for k in range(header.rows)]
        model.objectives = [self._functions[f"O{k}"] for k in range(header.objectives)]
        self._check_total("J", model.rows, header.row_terms)
        self._check_total("G", model.objectives, header.objective_terms)
        self._check_columns()
        return model

    def _segment(self, words: list[str]) -> None:
        lines, header, letter, number = self._lines, self._header, words[0][0], words[0][1:]
        if letter == "F" and len(words) == 4:
            raise unsupported(f"line {lines.line}: the imported function {words[3][:60]!r}")
        if letter == "L" and number.isdecimal():
            raise refused("logical constraints", lines.line)
        if letter not in _WIDTHS or (letter in "br" and number):
            raise InputError(
                f"line {lines.line}: {' '.join(words)[:40]!r} does not begin a segment; "
                "correct it or the count above it"
            )
        lines.sized(words, _WIDTHS[letter], f"the segment {letter}")
        if letter in "CJ":
            self._part(letter, "C", lines.index(number, "constraint", header.rows), words)
        elif letter in "OG":
            self._part(letter, "O", lines.index(number, "objective", header.objectives), words)
        elif letter == "V":
            self._definition(lines.index(number, "variable", header.variables + header.defined), words)
        elif letter in "br":
            self._limits(letter)
        elif letter in "kK":
            self._columns(lines.count(number, "the number of columns"), running=letter == "k")
        elif letter in "xd":
            pass_start(lines, header, words[0])
        else:
            pass_suffix(lines, header, words, self._model.guesses)

    def _once(self, segment: str) -> None:
        line = self._lines.line
        if self._seen.setdefault(segment, line) != line:
            raise InputError(
                f"line {line} repeats the segment {segment} of line {self._seen[segment]}; keep one"
            )

    def _function(self, name: str) -> Function:
        if name not in self._functions:
            self._functions[name] = Function(name, self._lines.line)
        return self._functions[name]

    def _part(self, letter: str, kind: str, index: int, words: list[str]) -> None:
        """The formula or the linear terms of a row, whose `kind` is C, or of an objective."""
        lines, segment, function = self._lines, f"{letter}{index}", self._function(f"{kind}{index}")
        self._once(segment)
        if letter != kind:
            function.linear = self._terms(segment, words[1])
            return
        if kind == "O":
            if words[1] not in ("0", "1"):
                raise InputError(
                    f"line {lines.line}: the sense is {words[1][:40]!r}; write 0 (min) or 1 (max)"
                )
            function.sense = "max" if words[1] == "1" else "min"
        self.comments[segment] = lines.comment
        formula = self._formulas.read(segment)
        if formula[0].name == "number":
            function.constant = formula[0].value
        else:
            function.formulas.append(formula)

    def _definition(self, index: int, words: list[str]) -> None:
        lines, segment = self._lines, f"V{index}"
        if index < self._header.variables:
            raise InputError(f"line {lines.line} defines v{index}, which is a variable; correct its number")
        self._once(segment)
        lines.count(words[2], "the place of its use")
        function = Function(f"v{index}", lines.line)
        self.comments[function.name] = lines.comment
        function.linear = self._terms(segment, words[1])
        function.formulas.append(self._formulas.read(segment))
        self._model.defined[index] = function

    def _terms(self, segment: str, count: str) -> dict[int, float]:
        lines, what, size = self._lines, f"a term of {segment}", self._header.variables
        terms: dict[int, float] = {}
        for _ in range(lines.count(count, "the number of terms")):
            number, value = lines.words(what, 2)
            j = (
                self._formulas.variable(number)
                if segment[0] == "V"
                else lines.index(number, "variable", size)
            )
            if j in terms:
                raise InputError(f"line {lines.line}: {segment} lists the variable {j} twice; keep one")
            terms[j] = parse_coefficient(value, lines.line)
        return terms

    def _limits(self, letter: str) -> None:
        lines, what = self._lines, f"the limits in the segment {letter}"
        self._once(letter)
        for k in range(self._header.variables if letter == "b" else self._header.rows):
            words = lines.words(what)
            if (kind := words[0]) == "5" and letter == "r":
                raise refused("complementarity constraints", lines.line)
            if kind not in _NUMBERS_OF_LIMITS:
                raise InputError(
                    f"line {lines.line}: {what} begin with 0, 1, 2, 3 or 4, not {kind[:40]!r}; "
                    "correct it or the count in the header"
                )
            lines.sized(words, 1 + _NUMBERS_OF_LIMITS[kind], what)
            lower = parse_limit(words[1], lines.line) if kind in "024" else -math.inf
            upper = parse_limit(words[-1], lines.line) if kind in "014" else math.inf
            if letter == "b":
                self._model.variables.append(Variable(f"v{k}", lines.line, lower, upper))
                self.comments[f"v{k}"] = lines.comment
            else:
                row = self._function(f"C{k}")
                row.lower, row.upper, row.line = lower, upper, lines.line

    def _columns(self, count: int, *, running: bool) -> None:
        """The number of linear terms in each column but the last, or their running totals."""
        lines, what, total = self._lines, "the segment k", 0
        self._once("k")
        if count != max(self._header.variables - 1, 0):
            raise InputError(
                f"line {lines.line} counts {count} columns, which must be one less than the "
                f"{self._header.variables} variables; correct it or the header"
            )
        for _ in range(count):
            total = lines.count(lines.words(what, 1)[0], "a column's count") + (0 if running else total)
            self._column_ends.append((total, lines.line))

    def _require(self, segments: Iterable[str]) -> None:
        for segment in segments:
            if segment not in self._seen:
                raise InputError(
                    f"the file ends at line {self._lines.line} without the segment {segment}, which its "
                    "header calls for; check that it is complete"
                )

    def _check_total(self, letter: str, functions: list[Function], declared: int) -> None:
        found = sum(len(function.linear) for function in functions)
        if letter == "J" and self._header.like_scip and found != declared:  # it has no J for a nonlinear row
            found += sum(len(function.in_formulas()) for function in functions if not function.linear)
        if found != declared:
            raise InputError(
                f"the file ends at line {self._lines.line} with {found} terms in its {letter} segments, "
                f"but line {self._header.lines[7]} declares {declared}; check that it is complete"
            )

    def _check_columns(self) -> None:
        counts = [0] * self._header.variables
        for row in self._model.rows:
            for j in row.linear:
                counts[j] += 1
        for j, (found, (declared, line)) in enumerate(
            zip(accumulate(counts), self._column_ends, strict=False)
        ):
            if found != declared:
                raise InputError(
                    f"line {line} counts {declared} terms up to the variable {j}, but the J segments have "
                    f"{found}; correct them or export the file again"
                )
