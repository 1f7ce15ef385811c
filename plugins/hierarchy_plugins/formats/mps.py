"""MPS and QPS, read by HiGHS."""

import re
import warnings
from collections import defaultdict
from typing import TypeAlias

from hierarchy_core import MIFQP, HierarchyWarning, InputError
from hierarchy_core.extend import Format, Match, Source
from hierarchy_plugins.formats.highs import parse_model

_Sections: TypeAlias = dict[str, list[tuple[int, str]]]

_ROWS = re.compile(r"^[ \t]*ROWS[ \t]*$", re.I | re.M)
_TITLES = ("NAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QMATRIX", "OBJSENSE", "ENDATA")
_SENSE = re.compile(r"(MIN|MAX)(?:IMI[SZ]E)?", re.I)


class Mps(Format):
    """MPS and QPS models, fixed or free, with QUADOBJ or QMATRIX."""

    name = "mps"
    gives = "problem"
    suffixes = (".mps", ".qps")

    def match(self, source: Source) -> Match:
        found = _ROWS.search(source.head)
        first_row = found and re.search(r"^[ \t]*[NLGE][ \t]", source.head[found.end() :], re.I | re.M)
        return Match.CERTAIN if first_row else Match.NO

    def read(self, source: Source) -> MIFQP:
        sections, text = _outline(source)
        problem = parse_model(text, ".mps")
        _check_columns(problem, sections)
        _check_triangle(sections["QUADOBJ"])
        return problem


def _outline(source: Source) -> tuple[_Sections, str]:
    """The lines by section, and the text with its sense spelt the one way that HiGHS never overlooks."""
    sections: _Sections = defaultdict(list)
    kept, title, sense = [], "", "MIN"
    for number, line in enumerate(source.text.split("\n"), 1):
        words = line.split()
        if not words or words[0].startswith("*"):
            sense = "MAX" if line.upper().startswith("*SENSE:MAX") else sense  # as PuLP writes it
            continue
        first = words[0].upper()
        if first == "OBJNAME":
            raise InputError(f"line {number}: OBJNAME is not supported; make the objective the first N row")
        if first in _TITLES and (
            len(words) == 1 or (first in ("NAME", "OBJSENSE") and "ROWS" not in sections)
        ):
            title, words = first, words[1:]
            sections[title] += []
        elif first == "QSECTION" and len(words) <= 2:
            title = "QUADOBJ"
        else:
            sections[title].append((number, line))
        if title == "OBJSENSE":
            for word in words:
                if not _SENSE.fullmatch(word):
                    raise InputError(f"line {number}: the sense is {word[:40]!r}; write MIN or MAX")
                sense = word[:3].upper()
        elif title not in ("", "NAME"):
            kept.append(line)
    return sections, "\n".join(["NAME", "OBJSENSE", f"    {sense}", *kept])


def _check_columns(problem: MIFQP, sections: _Sections) -> None:
    """HiGHS makes a new variable of any name that it does not know, which would hide a slip."""
    declared = {name for _, line in sections["COLUMNS"] for name in (line.split()[0], line[4:12].strip())}
    bounded = {name for _, line in sections["BOUNDS"] for name in (*line.split()[1:3], line[14:22].strip())}
    for name in problem.names:
        if name not in declared:
            raise InputError(f"the variable {name!r} is not in COLUMNS; correct its name, or list it there")
    open_ended = [
        name
        for name, whole in zip(problem.names, problem.integer, strict=True)
        if whole and name not in bounded
    ]
    if open_ended:
        message = f"integers without bounds, such as {open_ended[0]!r}, are binary; give them BOUNDS if not"
        warnings.warn(message, HierarchyWarning, stacklevel=2)


def _check_triangle(lines: list[tuple[int, str]]) -> None:
    seen = set()
    for number, line in lines:
        words = line.split()
        if len(words) == 3 and frozenset(words[:2]) in seen:
            raise InputError(
                f"line {number} repeats a pair of variables, but QUADOBJ lists one triangle; remove it, "
                "or call the section QMATRIX if it lists both"
            )
        seen.add(frozenset(words[:2]))
