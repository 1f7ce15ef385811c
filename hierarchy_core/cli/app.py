"""Parsing the arguments, and turning the end of a command into an exit status."""

import inspect
import sys
from collections.abc import Callable, Sequence
from importlib.metadata import version as installed_version
from typing import Annotated

import typer

from hierarchy_core.cli.ampl import solve_stub
from hierarchy_core.cli.bound import bound
from hierarchy_core.cli.converge import converge
from hierarchy_core.cli.copositive import copositive
from hierarchy_core.cli.plugins import plugins
from hierarchy_core.cli.solve import solve
from hierarchy_core.cli.source import with_reading_flags
from hierarchy_core.cli.terminal import BAD_INPUT, INTERRUPTED, plain_notes, plain_warnings, say
from hierarchy_core.cli.verify import verify
from hierarchy_core.runtime.errors import HierarchyError

_COMMANDS: tuple[Callable[..., None], ...] = (solve, bound, converge, verify, copositive, plugins)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run `copos`. The status is 0 for a result, 1 for a certificate that fails, and 2 for bad input."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    with plain_warnings(), plain_notes():
        try:
            if words[1:2] == ["-AMPL"]:
                solve_stub(words[0], words[2:])
            else:
                _application(words)(words, prog_name="copos")
        except SystemExit as ending:
            return int(ending.code or 0)
        except HierarchyError as error:
            say(str(error), "error")
            return BAD_INPUT
        except MemoryError:
            say("the memory ran out; set --memory-limit, or use a lower level or a smaller problem", "error")
            return BAD_INPUT
        except KeyboardInterrupt:
            return INTERRUPTED
    return 0


def _application(words: list[str]) -> typer.Typer:
    """Plugins are loaded for the flags of the command in hand only, so help and version need none."""
    application = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="rich",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback()(_copos)
    wanted = next((word for word in words if not word.startswith("-")), None)
    taken = {"help", *(name for command in _COMMANDS for name in inspect.signature(command).parameters)}
    for command in _COMMANDS:
        application.command()(with_reading_flags(command, taken, offered=command.__name__ == wanted))
    return application


def _print_version(asked: bool) -> None:
    if asked:
        print("copos", installed_version("copositive-hierarchy"))
        raise typer.Exit


def _copos(
    version: Annotated[
        bool,
        typer.Option("--version", "-v", callback=_print_version, is_eager=True, help="Print the version."),
    ] = False,
) -> None:
    """Certified bounds and proved optima for ratios of quadratics.

    Try: copos solve networkx:karate_club --problem edge-expansion --unweighted
    """
