"""Names, which an .nl file has only in its comments or in the files NAME.col and NAME.row beside it."""

from collections.abc import Sequence
from pathlib import Path

from hierarchy_core import InputError
from hierarchy_core.extend import Source
from hierarchy_plugins.formats.algebraic.model import AlgebraicModel, Function
from hierarchy_plugins.formats.nl.header import Header
from hierarchy_plugins.formats.written.model import Variable


def give_names(model: AlgebraicModel, header: Header, path: Path, comments: dict[str, str]) -> None:
    """Replace the default names, under which `comments` lists what stands beside each."""
    stem = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    for function in model.defined.values():
        function.name = comments[function.name] or function.name
    kinds: list[tuple[Sequence[Variable | Function], str, int, int]] = [
        (model.variables, ".col", header.longest_variable_name, header.defined),
        ([*model.rows, *model.objectives], ".row", header.longest_row_name, 0),
    ]
    for named, suffix, longest, spare in kinds:
        names, beside = [comments[entry.name] for entry in named], stem.with_suffix(suffix)
        # A writer that saves no names declares the length 0, and may leave those of an earlier model behind.
        if not _are_names(names) and longest and beside.is_file():
            listed = _listed(beside)
            names = listed[: len(named)]
            fits = len(listed) - len(named) in (0, spare) and all(len(name) <= longest for name in names)
            if not (fits and _are_names(names)):
                model.guesses[suffix] = (
                    f"{beside.name} does not hold the names of this model, so it is not used"
                )
                continue
        if _are_names(names):
            for entry, name in zip(named, names, strict=True):
                entry.name = name


def _are_names(texts: list[str]) -> bool:
    return all(texts) and len(set(texts)) == len(texts)


def _listed(path: Path) -> list[str]:
    try:
        return [line for _, line in Source(path).lines()]
    except InputError:
        return []
