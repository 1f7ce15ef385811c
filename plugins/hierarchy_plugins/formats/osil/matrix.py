"""The linear terms of OSiL's rows: a sparse matrix by rows or by columns, in vectors with runs."""

from collections.abc import Iterator
from itertools import islice, pairwise

from hierarchy_core import InputError
from hierarchy_core.extend import check_limit
from hierarchy_plugins.formats.algebraic.model import AlgebraicModel
from hierarchy_plugins.formats.counts import parse_count
from hierarchy_plugins.formats.osil.document import Element
from hierarchy_plugins.formats.written.numerals import exact_sum, parse_coefficient


def read_matrix(section: Element, model: AlgebraicModel) -> None:
    """Give each row its linear terms."""
    count, parts = section.count("numberOfValues"), section.parts()
    check_limit(count, "operations", f"line {section.line}")  # runs let a short file stand for many
    if not count and not any(part.children for part in parts.values() if part.tag != "start"):
        return
    by_rows = "colIdx" in parts
    if set(parts) != {"start", "colIdx" if by_rows else "rowIdx", "value"}:
        raise InputError(
            f"line {section.line}: <{section.tag}> needs <start>, <value>, and one of <rowIdx> and <colIdx>; "
            "correct it"
        )
    rows, columns = len(model.rows), len(model.variables)
    starts = [start for start, _ in _wholes(parts["start"], (rows if by_rows else columns) + 1)]
    if starts[0] != 0 or starts[-1] != count or any(a > b for a, b in pairwise(starts)):
        raise InputError(
            f"line {parts['start'].line}: <start> must rise from 0 to the {count} values; correct it"
        )
    noun, size = ("variable", columns) if by_rows else ("constraint", rows)
    indices = _wholes(parts["colIdx" if by_rows else "rowIdx"], count)
    entries = zip(indices, _values(parts["value"], count), strict=True)
    for outer, (start, end) in enumerate(pairwise(starts)):
        for (inner, element), value in islice(entries, end - start):
            if not 0 <= inner < size:
                raise element.out_of_range(noun, inner, size)
            k, j = (outer, inner) if by_rows else (inner, outer)
            if j in model.rows[k].linear:
                raise InputError(
                    f"line {element.line}: the constraint {k} lists the variable {j} twice; keep one"
                )
            model.rows[k].linear[j] = value


def _wholes(vector: Element, count: int) -> Iterator[tuple[int, Element]]:
    """Each whole number, with the element that gives it."""
    for element, times in vector.repeats(count):
        place, text = f"line {element.line}", element.get("incr", "0")
        first = parse_count(element.text, place, f"an entry of <{vector.tag}>")
        step = parse_count(text[text.startswith(("+", "-")) :], place, "incr") * (
            -1 if text[:1] == "-" else 1
        )
        for k in range(times):
            yield first + k * step, element


def _values(vector: Element, count: int) -> Iterator[float]:
    """Steps are added as decimals, so 0.1 rises by 0.1 to 0.3."""
    for element, times in vector.repeats(count):
        value, step = parse_coefficient(element.text, element.line), element.number("incr", "0")
        for k in range(times):
            value = exact_sum([value, step], element.line) if k and step else value
            yield value
