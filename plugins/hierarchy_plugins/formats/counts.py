"""The sizes and indices that a file declares."""

from hierarchy_core import InputError


def parse_count(text: str, place: str, what: str) -> int:
    """A whole number that is not negative, such as a size or an index."""
    if not (text.isdecimal() and len(text) <= 30):
        raise InputError(f"{place}: {what} must be a whole number, but it is {text[:40]!r}; correct it")
    return int(text)
