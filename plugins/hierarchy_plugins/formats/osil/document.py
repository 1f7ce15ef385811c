"""The elements of an OSiL file, with their lines. What OSiL does not have is an error, never skipped."""

from collections.abc import Callable
from dataclasses import dataclass, field
from xml.parsers import expat

from hierarchy_core import InputError
from hierarchy_core.extend import check_limit
from hierarchy_plugins.formats.algebraic.model import refused
from hierarchy_plugins.formats.counts import parse_count
from hierarchy_plugins.formats.written.numerals import parse_coefficient

# For each element, its attributes and its children. Any may stand within <nl> and <instanceHeader>.
_VECTOR = ("numberOfEl", "el")
_GRAMMAR = {
    tag: (frozenset(attributes.split()), frozenset(children.split()))
    for tag, (attributes, children) in {
        "": ("", "osil"),
        "osil": ("", "instanceHeader instanceData"),
        "instanceHeader": ("", ""),
        "instanceData": (
            "",
            "variables objectives constraints linearConstraintCoefficients quadraticCoefficients "
            "nonlinearExpressions",
        ),
        "variables": ("numberOfVariables", "var"),
        "var": ("name type lb ub mult init initString", ""),
        "objectives": ("numberOfObjectives", "obj"),
        "obj": ("name maxOrMin numberOfObjCoef constant weight mult", "coef"),
        "coef": ("idx name", ""),
        "constraints": ("numberOfConstraints", "con"),
        "con": ("name lb ub constant mult", ""),
        "linearConstraintCoefficients": ("numberOfValues", "start rowIdx colIdx value"),
        **dict.fromkeys(("start", "rowIdx", "colIdx", "value"), _VECTOR),
        "el": ("mult incr", ""),
        "quadraticCoefficients": ("numberOfQuadraticTerms", "qTerm"),
        "qTerm": ("idx idxOne idxTwo coef", ""),
        "nonlinearExpressions": ("numberOfNonlinearExpressions", "nl"),
        "nl": ("idx shape", ""),
    }.items()
}
_REFUSED = {
    "specialOrderedSets": "special ordered sets",
    "cones": "cones",
    "matrices": "matrices",
    "matrixProgramming": "matrix variables",
    "timeDomain": "stages in time",
}


@dataclass(slots=True)
class Element:
    """An element, by its name without the prefix of OSiL's namespace."""

    tag: str
    line: int
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def get(self, name: str, default: str | None = None) -> str:
        """An attribute, which must be there unless it has a default."""
        value = self.attributes.get(name, default)
        if value is None:
            raise InputError(f"line {self.line}: <{self.tag}> lacks the attribute {name}; add it")
        return value.strip()

    def number(
        self, name: str, default: str | None = None, parser: Callable[[str, int], float] = parse_coefficient
    ) -> float:
        """An attribute that is a number."""
        return parser(self.get(name, default), self.line)

    def count(self, name: str, default: str | None = None) -> int:
        """An attribute that is a whole number."""
        return parse_count(self.get(name, default), f"line {self.line}", f"{name} of <{self.tag}>")

    def index(self, name: str, noun: str, size: int) -> int:
        """An attribute that is the number of one of `size` things, counted from 0."""
        if (index := self.count(name)) >= size:
            raise self.out_of_range(noun, index, size)
        return index

    def out_of_range(self, noun: str, index: int, size: int) -> InputError:
        """The error for an index of this element."""
        return InputError(
            f"line {self.line}: <{self.tag}> names the {noun} {index}, but the file has {size}, "
            "numbered from 0; correct it"
        )

    def parts(self) -> dict[str, "Element"]:
        """The children by name, where none may be repeated."""
        parts: dict[str, Element] = {}
        for child in self.children:
            if parts.setdefault(child.tag, child) is not child:
                raise InputError(f"line {child.line} has a second <{child.tag}>; keep one")
        return parts

    def repeats(self, declared: int) -> list[tuple["Element", int]]:
        """Each child with the number of entries that it stands for. These must add up to `declared`."""
        repeats = [(child, child.count("mult", "1")) for child in self.children]
        for child in (child for child, times in repeats if not times):
            raise InputError(f"line {child.line}: mult of <{child.tag}> is 0; write 1 or more")
        if (found := sum(times for _, times in repeats)) != declared:
            raise InputError(
                f"line {self.line}: <{self.tag}> must have {declared} entries, but has {found}; "
                "correct them or the declared number"
            )
        return repeats


def parse(text: str) -> Element:
    """The element <osil>."""
    return _Document(text).root()


class _Document:
    def __init__(self, text: str) -> None:
        self._text = text.lstrip()
        self._blank_lines = text[: len(text) - len(self._text)].count("\n")
        self._parser = expat.ParserCreate(namespace_separator="}")
        self._open = [Element("", 0, {})]
        self._namespace, self._count = "", 0
        self._free_depth = 0  # of the <nl> or <instanceHeader> that is open, if one is
        self._pieces: list[str] = []

    def root(self) -> Element:
        parser = self._parser
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = self._characters, self._doctype
        try:
            parser.Parse(self._text, True)
        except (expat.ExpatError, UnicodeError) as error:
            raise InputError(
                f"line {self._line}: this is not valid XML ({str(error).partition(': line')[0]}); "
                "check that the file is complete, and correct it or export it again"
            ) from None
        return self._open[0].children[0]

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._blank_lines

    @property
    def _in_header(self) -> bool:
        return self._open[self._free_depth].tag == "instanceHeader"

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        line, parent, (namespace, _, tag) = self._line, self._open[-1], name.rpartition("}")
        self._namespace = self._namespace if parent.tag else namespace
        if any("}" in key for key in attributes):  # such as xsi:schemaLocation
            attributes = self._own(attributes)
        element = Element(tag if namespace in (self._namespace, "") else "{" + name, line, attributes)
        self._count = check_limit(self._count + 1, "operations", f"the model up to line {line}")
        if not self._free_depth:
            _check_place(element, parent)
            self._free_depth = len(self._open) if tag in ("nl", "instanceHeader") else 0
        elif self._in_header:
            check_limit(len(self._open), "levels of nesting", f"line {line}")
        parent.children.append(element)
        self._open.append(element)

    def _own(self, attributes: dict[str, str]) -> dict[str, str]:
        """The attributes without those of other namespaces."""
        named = ((key.removeprefix(self._namespace + "}"), value) for key, value in attributes.items())
        return {key: value for key, value in named if "}" not in key}

    def _characters(self, text: str) -> None:
        tag = self._open[-1].tag
        if not self._free_depth and tag in ("el", "coef"):
            self._pieces.append(text)
        elif text.strip() and not self._in_header:
            raise InputError(
                f"line {self._line}: {text.strip()[:40]!r} stands loose in <{tag[:40]}>; remove it"
            )

    def _end(self, _: str) -> None:
        element = self._open.pop()
        if self._pieces:
            element.text, self._pieces = "".join(self._pieces).strip(), []
        if len(self._open) == self._free_depth:
            self._free_depth = 0

    def _doctype(self, *_: object) -> None:
        raise InputError(f"line {self._line} has a DOCTYPE, which could define XML entities; remove it")


def check_attributes(element: Element, known: frozenset[str]) -> None:
    """A misspelt attribute would otherwise leave a default in its place."""
    for name in sorted(element.attributes.keys() - known):
        raise InputError(
            f"line {element.line}: <{element.tag}> has no attribute {name[:40]!r}; correct or remove it"
        )


def _check_place(element: Element, parent: Element) -> None:
    tag, line = element.tag, element.line
    if tag in _REFUSED:
        raise refused(_REFUSED[tag], line)
    if tag == "base64BinaryData":
        raise InputError(f"line {line} has numbers in base64, which are not read; write each as an <el>")
    if tag not in _GRAMMAR[parent.tag][1]:
        place = f"in <{parent.tag}>" if parent.tag else "in place of <osil>"
        raise InputError(f"line {line}: <{tag[:60]}> {place} is not supported; correct or remove it")
    check_attributes(element, _GRAMMAR[tag][0])
