"""`copos verify`."""

import gzip
import os
import zlib
from typing import Annotated, Any

import typer
from rich.text import Text

from hierarchy_core.certificates.checker.archive import SIGNATURE, SIZE_LIMIT
from hierarchy_core.cli import flags
from hierarchy_core.cli.progress import watching
from hierarchy_core.cli.source import read_problem
from hierarchy_core.cli.terminal import REJECTED, say, show
from hierarchy_core.drivers import verifying
from hierarchy_core.results.reports.content import printable
from hierarchy_core.runtime.errors import CertificateError, InputError

_CERTIFICATE = typer.Argument(
    metavar="CERTIFICATE", help="The file that --certificate wrote.", show_default=False
)


def verify(
    source: flags.Source,
    certificate: Annotated[str, _CERTIFICATE],
    *,
    problem: flags.Problem = None,
    size_limit: Annotated[
        int, flags.flag("BYTES", "The most that the certificate may unpack to.")
    ] = SIZE_LIMIT,
    json: flags.Json = False,
    reading: dict[str, Any],
) -> None:
    """Check a certificate in exact arithmetic, and say what it proves.

    Give the source and its options as they were given to bound or solve.
    """
    if _is_certificate(source):
        raise InputError(f"{source} is a certificate; give the source first and the certificate second")
    model = read_problem(source, problem, reading)
    try:
        with watching(model.sense, "checking"):
            verdict = verifying.verify(model, certificate, size_limit=size_limit)
    except CertificateError as error:
        say(str(error), "error")
        if json:
            show("", {"verified": False, "reason": str(error)}, json)
        raise typer.Exit(REJECTED) from None
    line = Text.assemble(("verified: ", "bold green"), printable(verdict.statement))
    show(line, verdict.to_dict(), json)


def _is_certificate(path: str) -> bool:
    if not os.path.isfile(path):  # a look into a pipe would use it up
        return False
    try:
        with gzip.open(path) as file:
            return file.read(len(SIGNATURE)) == SIGNATURE
    except (OSError, EOFError, zlib.error):
        return False
