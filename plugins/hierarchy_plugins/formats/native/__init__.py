"""Our own JSON format, which holds any problem without loss. docs/formats.md describes it."""

import json
import re
from typing import Any

from hierarchy_core import InputError, Problem, SumOfRatios
from hierarchy_core.extend import Content, ExpressionProblem, Format, Match, RatioProblem, Recipe, Source
from hierarchy_plugins.formats.native.fields import Field, FieldError
from hierarchy_plugins.formats.native.lines import line_of, repeated_key
from hierarchy_plugins.formats.native.models import read_model, write_model
from hierarchy_plugins.formats.native.recipes import DATA_KEYS, read_recipe, write_recipe
from hierarchy_plugins.formats.native.versions import check_version, least_version
from hierarchy_plugins.formats.nesting import check_nesting

SIGNATURE = "copositive-hierarchy"

_LEADING_COMMENTS = re.compile(r"(?:\s+|(?://|#)[^\n]*|/\*.*?\*/)*+", re.S)
_STRING = re.compile(r'"(?:[^"\\\n]|\\.)*+"?')


class Json(Format):
    """Any problem as JSON, written by `hc.write` or by hand."""

    name = "json"
    gives = "problem"
    suffixes = (".json",)

    def match(self, source: Source) -> Match:
        # A graph on 60 nodes begins with a brace in graph6.
        start = _LEADING_COMMENTS.sub("", source.head, count=1)
        return Match.CERTAIN if start.startswith("{") and not re.match(r"[?-~]{40}", start) else Match.NO

    def read(self, source: Source) -> Content:
        document = _parsed(source.text)
        try:
            return _content(document)
        except FieldError as error:
            raise InputError(f"line {line_of(source.text, error.steps)}: {error}") from None

    def write(self, problem: Problem) -> str:
        recipe = getattr(problem, "recipe", None)
        if isinstance(recipe, Recipe):
            body = write_recipe(recipe)
        elif isinstance(problem, RatioProblem | SumOfRatios | ExpressionProblem):
            body = write_model(problem)
        else:
            raise InputError(
                f"a {type(problem).__name__} cannot be saved; give an MIFQP, a TFQP, a SumOfRatios or a "
                "ready-made problem"
            )
        return _laid_out({"format": SIGNATURE, "version": least_version(body), **body}, "") + "\n"


def _parsed(text: str) -> Any:
    check_nesting(_STRING.sub("", text))
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_float=_number, parse_int=_whole)
    except KeyError:
        line, key = repeated_key(text)
        raise InputError(
            f"line {line}: the key {key!r} stands twice in one object; keep one of them"
        ) from None
    except json.JSONDecodeError as error:
        rest, before = text[error.pos :], text[: error.pos].rstrip()
        previous = before.count("\n") + 1
        if rest.startswith(("//", "/*", "#")):
            raise InputError(
                f"line {error.lineno} has a comment, which JSON does not allow; "
                'remove it, or use the key "comment"'
            ) from None
        if before.endswith(",") and rest.startswith(("]", "}")):
            raise InputError(
                f"line {previous} has a comma after the last entry, which is not valid JSON; remove it"
            ) from None
        also = f" or the end of line {previous}" if previous < error.lineno else ""
        raise InputError(
            f"line {error.lineno}: this is not valid JSON ({error.msg}, column {error.colno}); "
            f"correct it{also}"
        ) from None


def _content(document: Any) -> Content:
    signed = isinstance(document, dict) and "format" in document
    if not isinstance(document, dict) or document.pop("format", SIGNATURE) != SIGNATURE:
        raise FieldError(
            f'this JSON is not a problem; a problem is an object with "format": "{SIGNATURE}"', ("format",)
        )
    check_version(document.pop("version", None), Field(document))
    document.pop("comment", None)
    is_recipe = any(key in document for key in ("problem", *DATA_KEYS))
    return read_recipe(Field(document), signed=signed) if is_recipe else read_model(Field(document))


def _number(text: str) -> float:
    """JSON has one kind of number, so 4.0 serves wherever 4 does."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _whole(text: str) -> float:
    """An integer; one too long for a double is infinite, so that its field refuses it."""
    return int(text) if len(text) < 400 else float(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise KeyError
    return found


def _laid_out(value: Any, margin: str) -> str:
    """JSON with one field, row, edge or constraint on each line, so that it can be read and compared."""
    inner = margin + "  "
    if isinstance(value, dict) and value and len(margin) < 4:
        lines = [f"{inner}{_compact(key)}: {_laid_out(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
    if isinstance(value, list) and value and isinstance(value[0], list | dict):
        return "[\n" + ",\n".join(inner + _compact(item) for item in value) + f"\n{margin}]"
    return _compact(value)


def _compact(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
