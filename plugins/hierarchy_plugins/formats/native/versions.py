"""The versions of the format. Version 2 adds quadratic rows, names of rows, sums of ratios and models."""

from collections.abc import Iterator
from typing import Any

from hierarchy_plugins.formats.native.fields import Field, FieldError

_NEW_IN_ROWS = ("products", "matrix", "name")


def least_version(body: dict[str, Any]) -> int:
    """The oldest version with all these fields, so that as many releases as possible open the file."""
    return 2 if any(_new_fields(Field(body))) else 1


def check_version(version: Any, document: Field) -> None:
    """Raise unless this release reads the version, and the document has only fields of that version."""
    if version not in (1, 2) or isinstance(version, bool):
        found = "no version" if version is None else f"the version {version!r:.20}"
        raise FieldError(
            f'the file has {found}, and this release reads "version": 1 or 2; add that to a file that '
            "you typed, or upgrade copositive-hierarchy for a newer file",
            ("version",),
        )
    for field in _new_fields(document) if version == 1 else ():
        raise FieldError(f'version 1 has no key {field.path!r}; write "version": 2', field.steps)


def _new_fields(document: Field) -> Iterator[Field]:
    yield from (document[key] for key in ("terms", "expressions", "skip_undefined") if key in document.value)
    for row in document["constraints"].items() if isinstance(document["constraints"].value, list) else ():
        if isinstance(row.value, dict):
            yield from (row[key] for key in _NEW_IN_ROWS if key in row.value)
