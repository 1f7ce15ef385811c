"""Time building against solving, and the refusal and time limit of large levels."""

import instances
import numpy as np
from measuring import heading, row, run, timed, verdict

import hierarchy_core as hc
from hierarchy_core.extend import Budget
from hierarchy_plugins.backends import Picos


def instance(kind, size):
    matrix = np.random.default_rng(size).integers(-5, 6, (size, size))
    f, g = hc.Quadratic(matrix), hc.Quadratic(np.eye(size), c=kind == "binary")
    if kind == "ternary":
        return hc.TFQP(f, g, nonzero=True)
    if kind == "simplex":
        return hc.MIFQP(f, constraints=(np.ones(size), 1, 1))
    return hc.MIFQP(f, g, constraints=(np.ones(size), size // 2, size // 2), bounds=(0, 1), integrality=1)


def phases(problem, cone, level):
    """Seconds for the level, for its PICOS model, and for the solve alone."""
    relaxation, building = timed(hc.relax, problem, cone, level)
    _, modelling = timed(Picos().model, relaxation.conic)
    solution, both = timed(Picos().solve, relaxation.conic, Budget())
    if solution.status not in ("optimal", "inaccurate"):
        raise SystemExit(f"{cone} {level} ended with the status {solution.status}")
    return building, modelling, both - modelling


def refusal(problem, cone, level):
    try:
        hc.bound(problem, cone, level, backend="picos")
    except hc.TooLargeError:
        return
    raise SystemExit(f"level {level} of {cone} was not refused")


def measurements():
    """Rows of: what, seconds, and the most seconds allowed."""
    phases(instance("ternary", 3), "dnn", 0)  # imports
    _, modelling, solving = phases(instances.read("signed/cloister.txt"), "dnn", 0)
    yield "PICOS model of cloister, against a fifth of the solve", modelling, solving / 5
    for kind, size, cone, level in [
        ("ternary", 8, "pvz", 1),
        ("ternary", 6, "pvz", 2),
        ("ternary", 5, "parrilo", 2),
        ("ternary", 8, "polyhedral", 2),
        ("binary", 16, "pvz", 1),
        ("simplex", 20, "pvz", 1),
        ("simplex", 10, "parrilo", 2),
        ("simplex", 23, "polyhedral", 4),
    ]:
        building, modelling, solving = phases(instance(kind, size), cone, level)
        name = f"build {cone} {level}, {kind} n = {size}, against the solve of {solving:.2f} s"
        yield name, building + modelling, solving if solving >= 1 else float("inf")
    for cone in ("polyhedral", "pvz", "parrilo", "yildirim"):
        seconds = [timed(refusal, instance("ternary", 100), cone, level)[1] for level in (200, 10**6, 10**18)]
        yield f"refuse {cone}, ternary n = 100", max(seconds), 2.0
    for backend in ("picos", "clarabel", "scs"):
        _, seconds = timed(hc.bound, instance("ternary", 14), "pvz", 1, backend=backend, time_limit=3)
        yield f"{backend} with a time limit of 3 s, pvz 1, ternary n = 14", seconds, 4.0


def levels():
    heading("Step", "Seconds", "Allowed")
    met = True
    for name, seconds, most in measurements():
        met &= seconds <= most
        row(name, f"{seconds:.3f}", f"{most:.2f}" if most < float("inf") else "any")
    return verdict("Each within its limit", met)


if __name__ == "__main__":
    run(__doc__, levels)
