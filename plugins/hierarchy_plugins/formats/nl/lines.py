"""The lines of an .nl file, taken in order."""

import io

from hierarchy_core import InputError
from hierarchy_plugins.formats.counts import parse_count


class Lines:
    """`line` and `comment` belong to the line that was taken last. Lines with no content are passed over."""

    def __init__(self, text: str) -> None:
        self._stream = io.StringIO(text)
        self.line, self.comment = 0, ""

    def following(self) -> list[str]:
        """The words of the next line, or none at the end of the file."""
        for text in self._stream:
            self.line += 1
            content, mark, comment = text.partition("#")
            if words := content.split():
                if not (mark or content[-1].isspace()):  # the format has no other mark of its end
                    raise InputError(
                        f"line {self.line} has no line end, so its last number may be cut short; "
                        "check that the file is complete, and end it with a line break"
                    )
                self.comment = comment.strip()
                return words
        return []

    def words(self, what: str, width: int | None = None) -> list[str]:
        """The words of a line that must follow."""
        words = self.following()
        if not words:
            raise InputError(f"the file ends at line {self.line}, within {what}; check that it is complete")
        return words if width is None else self.sized(words, width, what)

    def sized(self, words: list[str], width: int, what: str) -> list[str]:
        """These words of the current line, which must be so many."""
        if len(words) != width:
            raise InputError(
                f"line {self.line} must hold {width} value(s) of {what}, but is {' '.join(words)[:40]!r}; "
                "correct it or the count above it"
            )
        return words

    def count(self, text: str, what: str) -> int:
        """A whole number of the current line."""
        return parse_count(text, f"line {self.line}", what)

    def index(self, text: str, noun: str, size: int) -> int:
        """The number of one of `size` things, counted from 0."""
        index = self.count(text, f"the {noun}'s number")
        if index >= size:
            raise InputError(
                f"line {self.line}: there is no {noun} {index}, since the header declares {size}, "
                "numbered from 0; correct it or the header"
            )
        return index
