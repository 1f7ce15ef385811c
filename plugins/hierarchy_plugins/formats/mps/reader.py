"""From the text of an MPS file to the model that it states."""

import re

from hierarchy_core import InputError
from hierarchy_plugins.formats.mps.bounds import Bounds
from hierarchy_plugins.formats.mps.columns import Columns
from hierarchy_plugins.formats.mps.fields import fixed_fields
from hierarchy_plugins.formats.mps.products import TITLES as QUADRATIC
from hierarchy_plugins.formats.mps.products import Products, not_in_columns
from hierarchy_plugins.formats.mps.rows import Rows
from hierarchy_plugins.formats.written.infinity import open_infinite_limits
from hierarchy_plugins.formats.written.model import WrittenModel, unsupported
from hierarchy_plugins.formats.written.numerals import is_numeral

_ROW_LISTS = ("ROWS", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS")
_SENSE_TITLES = ("OBJSENSE", "OBJSENS")
_SETTINGS = ("NAME", "OBJNAME", *_SENSE_TITLES)
_UNSUPPORTED = {
    "SOS": "SOS constraints",
    "SETS": "SOS constraints",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear (PWL) functions",
    "PWLNAM": "piecewise-linear (PWL) functions",
    "PWLCON": "piecewise-linear (PWL) functions",
    "CSECTION": "conic constraints",
    "SCENARIOS": "scenarios",
}
_TITLES = {*_ROW_LISTS, *_SETTINGS, *QUADRATIC, *_UNSUPPORTED, "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
_WITH_ARGUMENT = (*_SETTINGS, "QSECTION", "QCMATRIX", "LAZYCONS")
_SENSE = re.compile(r"(?:MIN|MAX)(?:IMI[SZ]E|IMUM)?", re.I)


def read_mps(text: str) -> WrittenModel:
    """The model in this text, read as free MPS or, if that fails, by the columns of fixed MPS."""
    lines, failures = text.split("\n"), []
    for fixed in (False, True):
        reader = _Reader(fixed=fixed)
        try:
            return reader.read(lines)
        except InputError as error:
            failures.append((reader.line, str(error)))
    # The layout that gets further is the one that the file has.
    raise InputError(max(failures, key=lambda failure: failure[0])[1])


class _Reader:
    """One pass over the lines, which hands each to its section."""

    def __init__(self, *, fixed: bool) -> None:
        self._fixed, self._model = fixed, WrittenModel()
        self._rows, self._bounds = Rows(self._model), Bounds(self._model)
        self._columns = Columns(self._model, self._rows)
        self._products: list[Products] = []
        self._settings: dict[str, tuple[str, int]] = {}
        self._section, self._awaits_setting = "", False
        self._by_pyomo, self.line = False, 0

    def read(self, lines: list[str]) -> WrittenModel:
        for number, text in enumerate(lines, 1):
            words = text.split()
            if not words:
                continue
            self.line = number
            if words[0].startswith("*") and self._is_comment(text, words):
                if text.upper().startswith("*SENSE:MAX"):  # as PuLP writes it; OBJSENSE overrides it
                    self._model.sense = "max"
                self._by_pyomo |= "Pyomo MPS Writer" in text
            elif self._section == "ENDATA":
                raise InputError(
                    f"line {number}: {text.strip()[:40]!r} follows ENDATA; move it up, or remove it"
                )
            elif words[0].upper() in _TITLES and self._is_title(text, words):
                self._open(words[0].upper(), text.strip()[len(words[0]) :].strip())
            else:
                self._read_data(text, words)
        if self._section != "ENDATA":
            raise InputError(
                f"the file stops at line {self.line} without ENDATA; check that it is complete, and add it"
            )
        return self._finished()

    def _is_comment(self, text: str, words: list[str]) -> bool:
        """A star in the first column begins a comment. So does a later one, unless the line is like data."""
        if text.startswith("*") or self._section not in ("COLUMNS", "RHS", "RANGES", *QUADRATIC):
            return True
        names_something = any(map(self._is_name, words[:2]))
        has_value = len(words) > 2 and is_numeral(words[2])
        return (
            not (names_something or has_value) if words[0].strip("*") else not (names_something and has_value)
        )

    def _is_title(self, text: str, words: list[str]) -> bool:
        """Whether a line that begins with a section's name opens it. A column may be called NAME or RHS."""
        title, indented = words[0].upper(), text[0].isspace()
        if len(words) == 1:
            return not (indented and self._awaits_setting and self._section == "OBJNAME")
        if title == "NAME":
            return not self._rows.named
        if title in _UNSUPPORTED:
            return not indented and not self._is_name(words[1])
        if title not in _WITH_ARGUMENT or (len(words) > 2 and (indented or not self._fixed)):
            return False
        return not (
            is_numeral(words[1]) and words[0] in self._rows.named and self._section in ("RHS", "RANGES")
        )

    def _is_name(self, word: str) -> bool:
        return word in self._rows.named or word in self._model.columns

    def _open(self, title: str, argument: str) -> None:
        if self._awaits_setting and self._section != "NAME":
            raise InputError(f"line {self.line}: {self._section} has no value before {title}; add it")
        self._section, self._awaits_setting = title, title in _SETTINGS
        if title in _SETTINGS and argument:
            self._read_setting(argument)
        elif title in QUADRATIC:
            if title == "QCMATRIX" and not argument:
                raise InputError(f"line {self.line}: QCMATRIX names no row; add the row's name")
            self._products.append(Products(title, argument or None, self.line))
        elif title == "LAZYCONS" and argument not in ("", "1", "2", "3"):
            raise InputError(f"line {self.line}: {argument[:40]!r} follows LAZYCONS; remove it")

    def _read_setting(self, value: str) -> None:
        self._awaits_setting, key = False, self._section
        if key in _SENSE_TITLES:
            if not _SENSE.fullmatch(value):
                raise InputError(f"line {self.line}: the sense is {value[:40]!r}; write MIN or MAX")
            key, value = "OBJSENSE", value[:3].upper()
        earlier, line = self._settings.setdefault(key, (value, self.line))
        if earlier != value and key != "NAME":
            raise InputError(f"line {self.line} contradicts the {key} of line {line}; remove one")

    def _read_data(self, text: str, words: list[str]) -> None:
        section, line = self._section, self.line
        if section in _UNSUPPORTED:
            raise unsupported(_UNSUPPORTED[section], line)
        if self._awaits_setting and (section != "NAME" or (text[0].isspace() and not _SENSE.match(words[0]))):
            self._read_setting(text.strip())
            return
        if section in ("", *_SETTINGS) or (len(words) == 1 and not text[0].isspace()):
            raise InputError(
                f"line {line}: {text.strip()[:40]!r} is no section of MPS; correct it, or put * before it"
            )
        fields = fixed_fields(text, line) if self._fixed else words
        if "$" in text and not self._fixed:
            fields = self._before_comment(words)
        if not fields:
            return
        if section == "COLUMNS":
            self._columns.read(fields, line)
        elif section in _ROW_LISTS:
            self._rows.declare(fields, line)
        elif section == "BOUNDS":
            self._bounds.read(fields, line)
        elif section in QUADRATIC:
            self._products[-1].read(fields, line)
        else:
            self._rows.read_values(section, fields, line)

    def _before_comment(self, words: list[str]) -> list[str]:
        """From the third field on, a `$` that begins no name begins a comment."""
        starts = (k for k in range(2, len(words)) if words[k].startswith("$") and not self._is_name(words[k]))
        return words[: next(starts, len(words))]

    def _finished(self) -> WrittenModel:
        model = self._model
        if "OBJSENSE" in self._settings:
            model.sense = "max" if self._settings["OBJSENSE"][0] == "MAX" else "min"
        self._rows.choose_objective(self._settings.get("OBJNAME"))
        multiplied: set[int] = set()
        for products in self._products:
            row = model.objective if products.row is None else self._rows.find(products.row, products.line)
            if products.title == "QCMATRIX" and row is model.objective:
                model.warn(
                    "objective",
                    f"line {products.line}: QCMATRIX gives the objective x'Qx, but some solvers halve it "
                    "there; write QMATRIX, with x'Qx/2",
                )
            coefficients = products.coefficients(model)
            if row.products.keys() & coefficients.keys():
                raise InputError(
                    f"line {products.line}: {products.title} repeats an earlier product; remove one"
                )
            row.products.update(coefficients)
            multiplied.update(*coefficients)
        self._check_undeclared(multiplied)
        self._bounds.fill_in()
        self._rows.set_limits()
        open_infinite_limits(model)
        return model

    def _check_undeclared(self, multiplied: set[int]) -> None:
        """Pyomo and HiGHS may leave a variable out of COLUMNS if it occurs only in products.

        Both call their set of bounds BOUND. In any other file, an undeclared variable is a slip.
        """
        for column, line in self._bounds.undeclared.items():
            name = self._model.variables[column].name
            if column not in multiplied or self._bounds.set_name != "BOUND":
                raise not_in_columns(name, line)
            if not self._by_pyomo:  # which alone states every integer in BOUNDS
                self._model.warn(
                    "undeclared",
                    f"line {line}: {name[:60]!r} is not in COLUMNS, so its type may be lost; list it there",
                )
