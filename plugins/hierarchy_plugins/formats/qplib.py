"""The format of QPLIB (Furini et al., 2019), for instances with linear constraints."""

import re

import numpy as np
from scipy import sparse

from hierarchy_core import MIFQP, InputError, Quadratic
from hierarchy_core.extend import Floats, Format, Match, Source, Sparse, check_limit
from hierarchy_plugins.formats.counts import parse_count
from hierarchy_plugins.formats.numbered import Lines, indices

_COMMENTS = ("#", "!", "%")
_KIND = re.compile(r"[LDCQ][CBMIG][NBLDCQ]")
_SENSES = ("minimize", "maximize", "minimise", "maximise")


class Qplib(Format):
    """QPLIB models with linear constraints. The objective is half the sum of the listed products."""

    name = "qplib"
    gives = "problem"
    suffixes = (".qplib",)

    def match(self, source: Source) -> Match:
        lines = (line.split() for line in source.head.split("\n"))
        firsts = [words[0] for words in lines if words and not words[0].startswith(_COMMENTS)][:3]
        found = len(firsts) == 3 and _KIND.fullmatch(firsts[1].upper()) and firsts[2].lower() in _SENSES
        return Match.CERTAIN if found else Match.NO

    def read(self, source: Source) -> MIFQP:
        items = _Items([(number, line.split()) for number, line in source.lines(_COMMENTS)])
        _, kind, sense = (
            items.word("the name"),
            items.word("the type").upper(),
            items.word("the sense").lower(),
        )
        if not _KIND.fullmatch(kind) or sense not in _SENSES:
            raise InputError(
                "a name, a type such as QBL, and minimize or maximize must come first; correct them"
            )
        if kind[2] not in "NBL":
            raise InputError(f"the type {kind} has quadratic constraints; only linear ones are supported")
        size = items.count("variables")
        rows = items.count("constraints") if kind[2] == "L" else 0
        products = None if kind[0] == "L" else items.matrix((size, size), "variable", "the objective") / 2
        linear = items.vector(size, "variable", "the linear terms")
        objective = Quadratic(products, linear, items.number("the constant"))
        matrix = items.matrix((rows, size), "constraint", "the constraints") if kind[2] == "L" else None
        items.infinity = items.number("the value for infinity")
        constraints = None if matrix is None else (matrix, *items.limits(rows, "constraint"))
        lower, upper = (np.zeros(size), np.ones(size)) if kind[1] == "B" else items.limits(size, "variable")
        types = (
            items.vector(size, "variable", "the types") if kind[1] in "MG" else np.full(size, kind[1] != "C")
        )
        if not np.isin(types, (0, 1, 2)).all():
            raise InputError("a variable's type is not 0 (continuous), 1 (integer) or 2 (binary); correct it")
        binary = (types == 2) | ((types == 1) & (kind[1] == "M"))
        bounds = np.where(binary, np.maximum(lower, 0), lower), np.where(binary, np.minimum(upper, 1), upper)
        return MIFQP(
            objective,
            constraints=constraints,
            bounds=bounds,
            integrality=types != 0,
            sense="min" if sense.startswith("min") else "max",
            names=items.names(size, rows if kind[2] == "L" else None),
        )


class _Items:
    """The lines of a file, taken in order. Whatever follows the values on a line is a comment."""

    def __init__(self, lines: Lines) -> None:
        self.lines, self.position, self.infinity = lines, 0, np.inf

    def take(self, count: int, width: int, what: str) -> Lines:
        taken = self.lines[self.position : self.position + count]
        self.position += count
        if len(taken) < count:
            raise InputError(f"the file ends within {what}; check that it is complete")
        for number, words in taken:
            if len(words) < width or (
                len(words) > width and what != "the name" and words[width][0] in "0123456789-"
            ):
                raise InputError(
                    f"line {number} must hold {width} value(s) of {what}; check the count above it"
                )
        return taken

    def word(self, what: str) -> str:
        return self.take(1, 1, what)[0][1][0]

    def number(self, what: str) -> float:
        return float(_values(self.take(1, 1, what), 0)[0])

    def count(self, what: str) -> int:
        ((number, words),) = self.take(1, 1, f"the number of {what}")
        return check_limit(
            parse_count(words[0], f"line {number}", f"the number of {what}"), what, f"line {number}"
        )

    def matrix(self, shape: tuple[int, int], noun: str, what: str) -> Sparse:
        lines = self.take(self.count("entries"), 3, what)
        places = indices(lines, 0, shape[0], noun), indices(lines, 1, shape[1], "variable")
        return sparse.csr_array((_values(lines, 2), places), shape=shape)

    def vector(self, size: int, noun: str, what: str) -> Floats:
        values = np.full(size, self.number(what))
        lines = self.take(self.count("entries"), 2, what)
        values[indices(lines, 0, size, noun)] = _values(lines, 1)
        return values

    def limits(self, size: int, noun: str) -> tuple[Floats, Floats]:
        if not self.infinity > 0:
            raise InputError(f"the value for infinity is {self.infinity:g}; give a large positive number")
        lower, upper = (self.vector(size, noun, f"the limits of the {noun}s") for _ in range(2))
        return np.where(lower <= -self.infinity, -np.inf, lower), np.where(
            upper >= self.infinity, np.inf, upper
        )

    def names(self, size: int, rows: int | None) -> list[str]:
        """The names of the variables, which stand after the starting point. A file may end before both."""
        names = [f"x{i + 1}" for i in range(size)]
        if self.position < len(self.lines):
            for count in (size, size) if rows is None else (size, rows, size):
                self.vector(count, "value", "the starting point")
            lines = self.take(self.count("entries"), 2, "the names")
            for index, (_, words) in zip(indices(lines, 0, size, "variable"), lines, strict=True):
                names[index] = words[1]
        return names


def _values(lines: Lines, column: int) -> Floats:
    """One column of numbers, which may be infinite or have Fortran's exponent D."""
    values = []
    for number, words in lines:
        try:
            values.append(
                float(words[column].lower().replace("d", "e").replace("_", "?").replace("nan", "?"))
            )
        except ValueError:
            raise InputError(f"line {number}: {words[column][:40]!r} is not a number; correct it") from None
    return np.array(values)
