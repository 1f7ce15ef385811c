"""Starting points and suffixes. They are checked, and passed over unless they would change the model."""

import re

from hierarchy_core import InputError
from hierarchy_plugins.formats.algebraic.model import refused
from hierarchy_plugins.formats.nl.header import Header
from hierarchy_plugins.formats.nl.lines import Lines
from hierarchy_plugins.formats.written.numerals import is_numeral

_SETS = ("sosno", "sos")
_ADVICE = re.compile(
    "priority|direction|sstatus|scaling_factor|lazy|dual|rc|ref|sosref|sospri|ipopt_z[LU]_(in|out)|"
    "initial|removable|separate|enforce|propagate|dynamic"
)


def pass_start(lines: Lines, header: Header, word: str) -> None:
    """The segment x, with values of variables, or d, with multipliers of rows."""
    noun, size = (
        ("variable", header.variables + header.defined) if word[0] == "x" else ("constraint", header.rows)
    )
    _values(lines, word[1:], "the starting point", noun, size)


def pass_suffix(lines: Lines, header: Header, words: list[str], guesses: dict[str, str]) -> None:
    """A segment S. One that is not known to be mere advice to a solver adds a warning to `guesses`."""
    line, name, kind = lines.line, words[2], lines.count(words[0][1:], "the kind of a suffix")
    if kind > 7:
        raise InputError(f"line {line}: the kind of a suffix is {kind}; write one from 0 to 7")
    owners = (
        ("variable", header.variables),
        ("constraint", header.rows),
        ("objective", header.objectives),
        ("problem", 1),
    )
    is_set = _values(lines, words[1], f"the suffix {name[:40]!r}", *owners[kind % 4])
    if is_set and name in _SETS:
        raise refused(f"special ordered sets (the suffix {name!r})", line)
    if is_set and not _ADVICE.fullmatch(name):
        guesses[f"suffix {name}"] = (
            f"line {line}: the suffix {name[:40]!r} is ignored; if it matters, state it as constraints"
        )


def _values(lines: Lines, count: str, what: str, noun: str, size: int) -> bool:
    """Pass lines with an index and a value, and say whether any value is other than 0."""
    is_set = False
    for _ in range(lines.count(count, f"the length of {what}")):
        number, value = lines.words(what, 2)
        lines.index(number, noun, size)
        if not is_numeral(value) and value.lower() != "nan":
            raise InputError(f"line {lines.line}: {value[:40]!r} is not a number; correct it")
        is_set |= bool(value.strip("+-0."))
    return is_set
