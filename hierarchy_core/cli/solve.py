"""`copos solve`."""

from typing import Annotated, Any

import typer

from hierarchy_core.cli import flags
from hierarchy_core.cli.outputs import Outputs
from hierarchy_core.cli.progress import watching
from hierarchy_core.cli.source import read_problem
from hierarchy_core.cli.start import read_start
from hierarchy_core.drivers import solving

_GAP = "The relative gap to stop at. By default none is left with integer variables and integer data."
_NODE_BOUND = "A node bound; repeat it, or join names by commas. By default the built-in ones."
_START = "A feasible point: values joined by commas, or a file such as --output writes as JSON."
_WORKERS = "Processes that search. By default one for each core, once the search is long enough."
_CHECKPOINT = "Save the search here now and then, and resume from it if it exists."
_NO_CERTIFY = "Hand a linear ratio with integer variables to HiGHS's MIP solver. The result is not certified."
_PLOT = "The best point and the bound over time, and a graph coloured by the answer: .png, .svg or .pdf."


def solve(
    source: flags.Source,
    *,
    problem: flags.Problem = None,
    gap: Annotated[float | None, flags.flag("G", _GAP)] = None,
    cone: Annotated[str | None, flags.flag("NAME", "An inner cone to bound each node with.")] = None,
    level: flags.Level = 0,
    reformulation: flags.Reformulation = None,
    backend: flags.Backend = None,
    node_bound: Annotated[list[str] | None, flags.flag("NAME", _NODE_BOUND)] = None,
    reduction: flags.Reductions = None,
    time_limit: flags.TimeLimit = None,
    node_limit: Annotated[int | None, flags.flag("N", "Stop after this many nodes.")] = None,
    memory_limit: flags.MemoryLimit = None,
    start: Annotated[str | None, flags.flag("POINT", _START)] = None,
    seed: Annotated[
        int, flags.flag("N", "A run with one worker repeats for the same seed. By default 0.")
    ] = 0,
    cuts: flags.Cuts = None,
    workers: Annotated[int | None, flags.flag("N", _WORKERS)] = None,
    scheduler: Annotated[
        str | None, flags.flag("ADDRESS", "Search on the Dask cluster at this address.")
    ] = None,
    checkpoint: Annotated[str | None, flags.flag("FILE", _CHECKPOINT)] = None,
    no_certify: Annotated[bool, typer.Option("--no-certify", help=_NO_CERTIFY)] = False,
    json: flags.Json = False,
    certificate: flags.Certificate = None,
    output: flags.Output = None,
    plot: Annotated[str | None, flags.file_flag(_PLOT)] = None,
    html: flags.Html = None,
    reading: dict[str, Any],
) -> None:
    """Find the optimum and prove it, by branch-and-bound."""
    paths = {
        "checkpoint": checkpoint,
        "certificate": certificate,
        "output": output,
        "plot": plot,
        "html": html,
    }
    files = Outputs(source, problem, reading, **paths)
    model = read_problem(source, problem, reading)
    point = None if start is None else read_start(start, model)
    with watching(model.sense) as callback:
        result = solving.solve(
            model,
            time_limit,
            gap,
            cone=cone,
            level=level,
            reformulation=reformulation,
            backend=backend,
            node_bounds=node_bound,
            reductions=reduction,
            start=point,
            seed=seed,
            cuts=cuts,
            node_limit=node_limit,
            memory_limit=memory_limit,
            certificate=certificate is not None,
            certify=not no_certify,
            workers=workers,
            scheduler=scheduler,
            checkpoint=checkpoint,
            callback=callback,
        )
    files.deliver(result, model, json)
