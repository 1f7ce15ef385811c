"""The code blocks of a Markdown page, and the comparison of the output that they show with the real one."""

import math
import re
from dataclasses import dataclass

_FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```\n", re.MULTILINE | re.DOTALL)
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?%?")
_DURATION = re.compile(r"[\d.]+ s\b")


@dataclass
class Block:
    language: str
    code: str
    line: int
    """The number of lines of the page above the code."""
    shown: str = ""
    """The `text` block that follows directly."""


def blocks_of(page):
    blocks, end = [], 0
    for match in _FENCE.finditer(page):
        indent, language, code = match.groups()
        code = re.sub(f"(?m)^{indent}", "", code)
        if language == "text" and blocks and not page[end : match.start()].strip():
            blocks[-1].shown = code
        else:
            blocks.append(Block(language, code, page.count("\n", 0, match.start(3))))
        end = match.end()
    assert len(re.findall("(?m)^ *(?:```|~~~)", page)) == 2 * len(_FENCE.findall(page)), "a fence is not read"
    return blocks


def commands_of(block):
    """Each command of a `console` or `sh` block, with the output that is shown for it."""
    code = block.code.replace("\\\n", " ")
    if block.language == "sh":
        *first, last = (line for line in code.splitlines() if line.strip() and not line.startswith("#"))
        return [*((line, "") for line in first), (last, block.shown)]
    before, *entries = re.split(r"(?m)^\$ ", code)
    assert entries and not before, "a console block starts with `$ `"
    return [tuple(entry.split("\n", 1)) for entry in entries]


def agrees(shown, printed):
    """Whether `printed` is what is shown: `...` is anything, and spacing, times and last digits may vary."""
    parts = [_stable(part) for part in _without_seconds(shown).split("...")]
    whole_number = rf"(?<!\d)({_NUMBER.pattern})(?![\d%])"
    pattern = ".*?".join(whole_number.join(map(re.escape, _NUMBER.split(part))) for part in parts)
    match = re.fullmatch(pattern, _stable(_without_seconds(printed)))
    numbers = [number for part in parts for number in _NUMBER.findall(part)]
    return match is not None and all(map(_close, numbers, match.groups()))


def _stable(text):
    return " ".join(re.sub("─+", "─", _DURATION.sub("SECONDS", text)).split())


def _without_seconds(text):
    """Drops the last column of a table whose header ends in `seconds`."""
    return re.sub(r"(?m) seconds *\n(.+\n)+", lambda table: re.sub(r"(?m) [\d.]+ *$", "", table[0]), text)


def _close(shown, printed):
    if shown.endswith("%") and printed.endswith("%"):
        return abs(float(shown[:-1]) - float(printed[:-1])) < 0.11
    if "%" in shown + printed:
        return False
    return math.isclose(float(shown), float(printed), rel_tol=1e-4, abs_tol=1e-5)
