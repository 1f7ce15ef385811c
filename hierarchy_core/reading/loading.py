"""From a source and options to a problem.

A command line needs three things from here. `all_options()` lists the flags to offer beside `--problem`
and `--format`. `load(source, problem, format=..., **values)` takes all their values, with None or False
for a flag that was not given, and returns the problem with the line that says what was read.
`load_matrix` does the same for a bare matrix. Decisions made for the user arrive as HierarchyWarning.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from hierarchy_core.problems.base import Problem
from hierarchy_core.problems.ratio import RatioProblem
from hierarchy_core.problems.sums import SumOfRatios
from hierarchy_core.reading import shipped
from hierarchy_core.reading.conversion import as_graph, as_matrix, as_table, symmetric
from hierarchy_core.reading.data import EdgeList, Matrix, Recipe, Table, counted
from hierarchy_core.reading.denominator import with_denominator
from hierarchy_core.reading.detection import detect, fault_by_suffix
from hierarchy_core.reading.interfaces import Kind, ProblemFamily, Takes
from hierarchy_core.reading.merging import merge_edges
from hierarchy_core.reading.options import Option, options_of, take_options
from hierarchy_core.reading.source import Source
from hierarchy_core.reading.tables.preparation import prepare
from hierarchy_core.runtime.errors import InputError
from hierarchy_core.runtime.registry import Registry, default_registry

_DENOMINATOR = Option("denominator", str, "A model file whose objective divides the objective of the source.")


@dataclass(frozen=True)
class Loaded:
    """A problem, and one line that says what was read. The line is plain text and may quote the file."""

    problem: Problem
    summary: str


def read(
    source: Any,
    problem: str | ProblemFamily | None = None,
    *,
    format: str | None = None,
    registry: Registry | None = None,
    **options: Any,
) -> Problem:
    """Read a model file, or build a ready-made `problem` from a graph, a matrix or a table.

    `source` is a path, `networkx:NAME`, or data in memory. The format is found from the content unless
    `format` names it. `options` go to the reader and to the problem, and have the names of the command
    line's flags: `unweighted=True` for `--unweighted`. An option of None counts as not given.
    """
    return load(source, problem, format=format, registry=registry, **options).problem


def load(
    source: Any,
    problem: str | ProblemFamily | None = None,
    *,
    format: str | None = None,
    registry: Registry | None = None,
    **options: Any,
) -> Loaded:
    """As `read`, with the line that says what was read."""
    registry = registry or default_registry()
    family = None if problem is None else registry.get("problem", problem)
    given = _given(options, registry)
    with _naming(source):
        wanted: Kind | Takes = family.takes_with(given) if family else "problem"
        try:
            content, origin = _content(source, format, wanted, given, registry)
        except InputError as error:
            if family is None or wanted == family.takes:
                raise
            raise InputError(
                f"with these options {family.name} takes a {wanted}, not a {family.takes}: {error}"
            ) from None
        if isinstance(content, Recipe):
            if family is None or family.name == content.problem:
                family = family or registry.get("problem", content.problem)
                given = _saved_options(content, family) | given
            content = content.data
        if family is None and not isinstance(content, Problem):
            names = ", ".join(known.name for known in registry.all("problem"))
            raise InputError(f"this is data, not a model; say what to solve with --problem, one of: {names}")
        if family is not None:
            kind = family.takes_with(given)
            # A problem's own option comes before a table's option of the same name.
            chosen = take_options(given, family.options) if kind == "table" else {}
            data = _data(content, kind, family.signed, given)
            chosen |= take_options(given, family.options)
            _refuse_rest(given, registry)
            built = family.build(data, **chosen)
            return Loaded(built, _one_line(f"{origin}: {_describe(built) if kind == 'cells' else data}"))
        divisor = take_options(given, [_DENOMINATOR]).get("denominator")
        _refuse_rest(given, registry)
    if divisor is not None:
        content = with_denominator(content, read(divisor, registry=registry))
        origin += f" over {divisor}"
    return Loaded(content, _one_line(f"{origin}: {_describe(content)}"))


def load_matrix(
    source: Any, *, format: str | None = None, registry: Registry | None = None, **options: Any
) -> tuple[Matrix, str]:
    """A bare symmetric matrix, and the line that says what was read. `entries.toarray()` is the array."""
    registry = registry or default_registry()
    given = _given(options, registry)
    with _naming(source):
        content, origin = _content(source, format, "matrix", given, registry)
        content = content.data if isinstance(content, Recipe) else content
        matrix = symmetric(_data(content, "matrix", False, given))
        _refuse_rest(given, registry)
    return matrix, _one_line(f"{origin}: {matrix}")


def all_options(registry: Registry | None = None) -> dict[Option, tuple[str, ...]]:
    """Every option of `load`, each name once, with the problems and formats that declare it.

    Options of the reading itself have no owners. Third-party plugins are included. Where plugins share a
    name, the first describes it; the owner that receives a value checks it.
    """
    registry = registry or default_registry()
    general = (*options_of(merge_edges), _DENOMINATOR, *options_of(Source.__init__))
    found: dict[str, tuple[Option, tuple[str, ...]]] = {option.name: (option, ()) for option in general}
    for plugin in (*registry.all("problem"), *registry.all("format")):
        for option in plugin.options:
            first, owners = found.get(option.name, (option, ()))
            found[option.name] = (first, (*owners, plugin.name))
    on_tables = tuple(family.name for family in registry.all("problem") if family.takes == "table")
    for option in options_of(prepare):
        first, owners = found.get(option.name, (option, ()))
        found[option.name] = (first, tuple(dict.fromkeys((*owners, *on_tables))))
    return dict(found.values())


def _given(options: dict[str, Any], registry: Registry) -> dict[str, Any]:
    """The options that are set. A switch that is off is not."""
    known = {option.name: option for option in all_options(registry)} if options else {}
    for name in options:
        if name not in known:
            raise InputError(f"there is no option {name!r}; the known ones are: {', '.join(sorted(known))}")
    return {
        name: value
        for name, value in options.items()
        if value is not None and not (value is False and known[name].default is False)
    }


def _saved_options(recipe: Recipe, family: ProblemFamily) -> dict[str, Any]:
    """The options in a file. They describe the problem, and can never make us open another file."""
    general = {"graph": options_of(merge_edges), "table": options_of(prepare)}.get(family.takes, ())
    known = {option.name: option for option in (*general, *family.options)}
    for name, value in recipe.options.items():
        if name not in known:
            raise InputError(f"{family.name} has no option {name!r}; its options are: {', '.join(known)}")
        if known[name].takes_objects and isinstance(value, str):
            raise InputError(f"the option {name} is text; in a saved problem, write its values out")
    return {
        name: float(value) if known[name].type is float and _is_infinity(value) else value
        for name, value in recipe.options.items()
        if value is not None
    }


def _is_infinity(value: Any) -> bool:
    return isinstance(value, str) and value in ("inf", "-inf")


def _refuse_rest(given: dict[str, Any], registry: Registry) -> None:
    for option, owners in all_options(registry).items() if given else ():
        is_off = given.get(option.name) is False and option.default is None
        if option.name in given and not is_off:
            use = f"; it belongs to {', '.join(owners)}" if owners else ""
            raise InputError(f"{option.flag} does not apply to this source and problem{use}. Leave it out")


@contextmanager
def _naming(source: Any) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if isinstance(source, str | os.PathLike):
            error.args = (f"{os.fspath(source)}: {error}",)
        raise


def _content(
    source: Any, format: str | None, wanted: Kind | Takes, given: dict[str, Any], registry: Registry
) -> tuple[Any, str]:
    """What the source holds, and where it came from. Takes the options that it uses out of `given`."""
    if isinstance(source, str | os.PathLike) and not str(source).startswith(shipped.PREFIX):
        file = Source(source, **take_options(given, options_of(Source.__init__)))
        formats, reader = registry.all("format"), None
        kind: Kind = "table" if wanted == "cells" else wanted
        try:
            reader = registry.get("format", format) if format else detect(file, formats, kind)
            if wanted == "cells" and reader.gives == "table":
                content: Any = file.cells
            else:
                content = reader.read(file, **take_options(given, reader.options))
        except InputError as error:
            other = None if format else fault_by_suffix(file, formats, reader)
            if other is None or str(error) in other:
                raise
            raise InputError(
                f"{other}. {f'Read as {reader.name}' if reader else 'Otherwise'}, {error}"
            ) from None
        return content, f"{os.fspath(source)} ({reader.name})"
    if format is not None:
        raise InputError("--format applies only to files; leave it out")
    return (
        (shipped.shipped_graph(source), source)
        if isinstance(source, str)
        else (source, type(source).__name__)
    )


def _data(content: Any, kind: Takes, signed: bool, given: dict[str, Any]) -> Any:
    noun = "table" if kind == "cells" else kind
    if isinstance(content, Problem):
        raise InputError(f"this is a whole model, not a {noun}; solve or bound it without --problem")
    if isinstance(content, Table) if noun != "table" else isinstance(content, EdgeList | Matrix):
        raise InputError(f"this format does not give a {noun}; use another file, problem or --format")
    if kind == "cells":
        return content
    if kind == "graph":
        rules = take_options(given, options_of(merge_edges))
        if "weight" in given and (hasattr(content, "edges") or hasattr(content, "columns")):
            rules["weight"] = given.pop("weight")
        return as_graph(content, signed, **rules)
    if kind == "matrix":
        return as_matrix(content)
    return as_table(content, **take_options(given, options_of(prepare)))


def _one_line(text: str) -> str:
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def _describe(problem: Problem) -> str:
    parts = [problem.sense, counted(problem.size, "variable")]
    if isinstance(integer := getattr(problem, "integer", None), np.ndarray):
        parts[-1] += f" ({int(integer.sum()):,} integer)"
    if (count := getattr(problem, "constraint_count", None)) is not None:
        parts.append(counted(count, "constraint"))
    if isinstance(problem, RatioProblem | SumOfRatios):
        quadratic = len(problem.quadratic_constraints)
        parts.append(counted(len(problem.constraints) + quadratic, "constraint"))
        parts[-1] += f" ({quadratic:,} quadratic)" if quadratic else ""
    if isinstance(problem, SumOfRatios):
        parts.append(f"a sum of {counted(len(problem.terms), 'ratio')}")
    return ", ".join(parts)
