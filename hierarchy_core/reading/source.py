"""A file's content, as bytes, text, lines or cells."""

import codecs
import gzip
import os
import re
import warnings
import zlib
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal

from hierarchy_core.reading.cells import Cells, split_lines
from hierarchy_core.reading.limits import LIMITS
from hierarchy_core.reading.workbook import read_sheet
from hierarchy_core.runtime.errors import HierarchyWarning, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w.-]+)["']""")
_STRAY = re.compile(r"[\udc80-\udcff]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")


class Source:
    """A file, unpacked and decoded. Every format reads through this class."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        encoding: Annotated[str | None, "The file's encoding, such as cp1251."] = None,
        delimiter: Annotated[str | None, "What separates columns: a character, 'tab' or 'space'."] = None,
        decimal: Annotated[Literal[".", ","] | None, "The decimal mark."] = None,
        comment: Annotated[str | None, "The characters that start a comment in a table, or 'none'."] = None,
        sheet: Annotated[str | None, "The name of the worksheet to read."] = None,
    ) -> None:
        self.path = Path(os.path.expanduser(path))
        self.suffix = Path(os.fspath(path).lower().removesuffix(".gz")).suffix
        self.data: bytes = _unpacked(Path(path))
        self._encoding, self._delimiter, self._decimal = encoding, delimiter, decimal
        self._comment, self._sheet = comment, sheet

    @property
    def is_workbook(self) -> bool:
        """Whether this is a zip archive, as an xlsx file is."""
        return self.data.startswith(b"PK\x03\x04")

    @cached_property
    def head(self) -> str:
        """The start of the text, decoded leniently: enough to look for a signature."""
        if self.is_workbook:
            return ""
        return _tidied(self._decode(self.data[: 2**16], self._known_encoding() or "utf-8", "replace"))

    @cached_property
    def text(self) -> str:
        """The whole text, with line ends as `\\n` and no byte-order mark."""
        if _CONTROL.search(self.head) or self.is_workbook:
            raise InputError("this is not a text file; save it as text, CSV or xlsx, plain or in gzip")
        encoding = self._known_encoding()
        try:
            return _tidied(self._decode(self.data, encoding or "utf-8", "strict"))
        except UnicodeDecodeError as error:
            if encoding is not None:
                line = self._decode(self.data[: error.start], encoding, "replace").count("\n") + 1
                raise InputError(
                    f"line {line}: byte {error.start} is not valid {encoding}; "
                    "name the right encoding with --encoding"
                ) from None
            line = self.data.count(b"\n", 0, error.start) + 1
        message = f"line {line} is not UTF-8, so Windows-1252 is assumed; if names look wrong, use --encoding"
        warnings.warn(message, HierarchyWarning, stacklevel=2)
        return _tidied(_legacy(self.data))

    def lines(self, comment: tuple[str, ...] = (), *, blank: bool = False) -> list[tuple[int, str]]:
        """The stripped lines with their numbers, less comment lines and, unless `blank`, empty ones."""
        stripped = enumerate(map(str.strip, self.text.split("\n")), 1)
        return [
            (number, line) for number, line in stripped if (line or blank) and not line.startswith(comment)
        ]

    @cached_property
    def cells(self) -> Cells:
        """The file as a table of text, whether it is delimited text or a workbook."""
        if self.is_workbook:
            return read_sheet(self.data, self._sheet, self._decimal)
        return split_lines(self.text, self._delimiter, self._decimal, self._comment)

    def _known_encoding(self) -> str | None:
        if self._encoding is not None:
            return self._encoding
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        start = self.data[:64]
        for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
            if high_bytes.count(0) > 0.6 * len(high_bytes):
                return encoding
        declared = _DECLARED.match(self.data)
        return declared[1].decode() if declared else None

    @staticmethod
    def _decode(data: bytes, encoding: str, errors: str) -> str:
        try:
            return data.decode(encoding, errors)
        except UnicodeDecodeError:
            raise
        except (LookupError, ValueError):
            raise InputError(
                f"the encoding {encoding!r} is unknown; give --encoding one such as cp1252"
            ) from None


def _legacy(data: bytes) -> str:
    """Windows-1252; but for the stray bytes alone where most of the accents are valid UTF-8."""
    text = data.decode("utf-8", "surrogateescape")
    stray, foreign = len(_STRAY.findall(text)), len(text) - len(text.encode("ascii", "ignore"))
    # Bytes that Windows-1252 leaves undefined must stay distinct, or two names could become one.
    if 2 * stray > foreign:
        return data.decode("cp1252", "backslashreplace")
    return _STRAY.sub(lambda found: bytes([ord(found[0]) & 0xFF]).decode("cp1252", "backslashreplace"), text)


def _tidied(text: str) -> str:
    return re.sub(r"\r{1,2}\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def _unpacked(path: Path) -> bytes:
    limit = LIMITS["bytes"]
    try:
        with path.expanduser().open("rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
            chunks, size = [], 0
            while size <= limit and (chunk := stream.read(2**20)):
                chunks.append(chunk)
                size += len(chunk)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged ({error}); fetch or pack the file again") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read the file ({reason}); check the path") from None
    if size > limit:
        raise InputError(f"the content is above the limit of {limit:,} bytes; use a smaller instance")
    if size == 0:
        raise InputError("the file is empty; check that it was saved or fetched in full")
    return b"".join(chunks)
