"""The ten lines that begin an .nl file."""

import re
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from hierarchy_core import InputError
from hierarchy_core.extend import check_limit
from hierarchy_plugins.formats.algebraic.model import refused
from hierarchy_plugins.formats.nl.lines import Lines

_SIGNATURE = re.compile(r"[gbhz][0-9]*(?: [-+.0-9e]+)*", re.IGNORECASE)
_COUNT = re.compile(r"[0-9]{1,30}|-1")  # -1 stands for an unknown number of equations

# From the second line on: what it counts, and the least and the greatest number of its values.
_LAYOUT = (
    ("variables, constraints and objectives", 3, 6),
    ("nonlinear constraints and objectives", 2, 6),
    ("network constraints", 2, 2),
    ("nonlinear variables", 3, 3),
    ("network variables and functions", 2, 4),
    ("discrete variables", 5, 5),
    ("linear terms", 2, 2),
    ("letters in names", 2, 2),
    ("defined variables", 5, 5),
)


class Groups(NamedTuple):
    """A number for each kind of nonlinear variable: those in rows and objectives, and those in just one."""

    both: int
    rows: int
    objectives: int


@dataclass(frozen=True)
class Header:
    """The counts that the reader uses."""

    variables: int
    rows: int
    objectives: int
    defined: int
    nonlinear_rows: int
    nonlinear: Groups
    """nlvb, nlvc and nlvo, from which `integers` finds where each group ends."""
    nonlinear_integers: Groups
    binaries: int
    integers: int
    row_terms: int
    objective_terms: int
    longest_row_name: int
    longest_variable_name: int
    like_jump: bool
    """JuMP counts logical constraints though it has none, and writes no comments."""
    like_scip: bool
    """SCIP lets the objectives' nonlinear variables end with those of the rows, though it has none."""
    lines: tuple[int, ...]
    """Where each of the ten lines stands in the file."""


def sound_lines(head: str) -> int:
    """How many lines at the start of a text are as in a header."""
    contents = (line.partition("#")[0].split() for line in head.split("\n"))
    first, *others = [*islice(filter(None, contents), 10)] or [[]]
    if not _SIGNATURE.fullmatch(" ".join(first)):
        return 0
    fits = [_fits(words, least, most) for words, (_, least, most) in zip(others, _LAYOUT, strict=False)]
    return 1 + [*fits, False].index(False)


def is_binary(head: str) -> bool:
    """Whether the header, which is always text, says that the rest is not."""
    return sound_lines(head) >= 2 and head[0].lower() in "bhz"


def read_header(lines: Lines) -> Header:
    """The header, with each size checked against its limit."""
    first = " ".join(lines.words("the header"))
    if not _SIGNATURE.fullmatch(first) or first[0] not in "gG":
        raise InputError(
            f"line {lines.line} is {first[:40]!r}, but a text .nl file begins like 'g3 1 1 0'; correct it"
        )
    counts: list[list[int]] = []
    places, like_jump = [lines.line], False
    for what, least, most in _LAYOUT:
        words = lines.words("the header")
        if not _fits(words, least, most) or "-1" in (words[:4] + words[5:] if not counts else words):
            amount = least if least == most else f"{least} to {most}"
            raise InputError(
                f"line {lines.line} of the header must hold {amount} counts, of {what}; correct it"
            )
        counts.append([*map(int, words), *[0] * (most - len(words))])
        places.append(lines.line)
        like_jump |= len(counts) == 1 and len(words) == most and not lines.comment
    sizes, nonlinear_rows, _, (in_rows, in_objectives, in_both), _, discrete, terms, letters, defined = counts
    if sizes[5]:
        raise refused("logical constraints", places[1])
    if any(nonlinear_rows[2:4]):
        raise refused("complementarity constraints", places[2])
    check_limit(sizes[1] + sizes[2], "constraints", f"line {places[1]}")
    return Header(
        variables=check_limit(sizes[0], "variables", f"line {places[1]}"),
        rows=sizes[1],
        objectives=sizes[2],
        defined=check_limit(sum(defined), "variables", f"line {places[9]}"),
        nonlinear_rows=nonlinear_rows[0],
        nonlinear=Groups(in_both, in_rows, in_objectives),
        nonlinear_integers=Groups(*discrete[2:]),
        binaries=discrete[0],
        integers=discrete[1],
        row_terms=check_limit(terms[0], "entries", f"line {places[7]}"),
        objective_terms=check_limit(terms[1], "entries", f"line {places[7]}"),
        longest_row_name=letters[0],
        longest_variable_name=letters[1],
        like_jump=like_jump,
        like_scip=nonlinear_rows[1] == 0 and in_objectives == in_rows > in_both,
        lines=tuple(places),
    )


def _fits(words: list[str], least: int, most: int) -> bool:
    return least <= len(words) <= most and all(map(_COUNT.fullmatch, words))
