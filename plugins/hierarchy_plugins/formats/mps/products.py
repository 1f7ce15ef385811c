"""The quadratic sections of an MPS file."""

from dataclasses import dataclass, field

from hierarchy_core import InputError
from hierarchy_plugins.formats.written.model import WrittenModel, pair
from hierarchy_plugins.formats.written.numerals import add_like_terms, parse_coefficient

TITLES = ("QUADOBJ", "QSECTION", "QMATRIX", "QCMATRIX")
_TRIANGLES = ("QUADOBJ", "QSECTION")


@dataclass
class Products:
    """One section, for the named row or else the objective.

    QUADOBJ and QSECTION list one triangle of Q in x'Qx/2, QMATRIX all of it, and QCMATRIX all of Q in x'Qx.
    """

    title: str
    row: str | None
    line: int
    _entries: list[tuple[str, str, float, int]] = field(default_factory=list)

    def read(self, fields: list[str], line: int) -> None:
        """Read a variable, and one or two pairs of a variable and a value."""
        if len(fields) not in (3, 5):
            raise InputError(f"line {line}: {self.title} takes two variables and a value; correct the line")
        for k in range(1, len(fields), 2):
            self._entries.append((fields[0], fields[k], parse_coefficient(fields[k + 1], line), line))

    def coefficients(self, model: WrittenModel) -> dict[tuple[int, int], float]:
        """The coefficient of each product, once all variables are known."""
        entries, lines = [], {}
        for first, second, value, line in self._entries:
            i, j = _column(first, line, model), _column(second, line, model)
            key = pair(i, j) if self.title in _TRIANGLES else (i, j)
            if key in lines and self.title in _TRIANGLES:
                raise InputError(
                    f"line {line} repeats a pair of variables, but {self.title} lists one triangle; remove "
                    "it, or list both in QMATRIX for the objective, and halved in QCMATRIX for a row"
                )
            lines[key] = line
            entries.append((key, value))
        matrix = add_like_terms(entries, self.line)  # SCIP writes a square as two halves
        if self.title not in _TRIANGLES:
            for (i, j), value in matrix.items():
                if abs(value - matrix.get((j, i), 0)) > 1e-10 * abs(value):
                    raise InputError(
                        f"line {lines[i, j]}: {self.title} lists both triangles, but this entry has no equal "
                        "mirror image; add or correct it, or list one triangle of Q in x'Qx/2 under QUADOBJ "
                        "for the objective, and under QSECTION for a row"
                    )
        scale = 1.0 if self.title == "QCMATRIX" else 0.5
        products = {}
        for (i, j), value in matrix.items():
            mirror = value if self.title in _TRIANGLES else matrix.get((j, i), 0.0)
            products[pair(i, j)] = scale * (value if i == j else value + mirror)
        return products


def not_in_columns(name: str, line: int) -> InputError:
    """The error for a variable that the file never declares."""
    return InputError(
        f"line {line}: the variable {name[:60]!r} is not in COLUMNS; correct its name, or list it there"
    )


def _column(name: str, line: int, model: WrittenModel) -> int:
    if name not in model.columns:
        raise not_in_columns(name, line)
    return model.columns[name]
