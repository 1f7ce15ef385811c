"""The first-order backend: its speed against CVXPY with SCS, its profile and memory, and two large bounds."""

import time
from contextlib import ExitStack
from unittest import mock

import cvxpy as cp
import instances
import numpy as np
from measuring import geometric_mean, heading, row, run, timed, verdict, with_peak_memory
from scipy.linalg import lapack

import hierarchy_core as hc

ACCURACY, AGREEMENT = 1e-4, 1e-3
PEER_LIMIT = 180


def scs_model(problem):
    """The paper's program with M Y = 0 in place of the squared constraint."""
    program = hc.reformulate(problem)
    matrix = cp.Variable((program.dimension,) * 2, PSD=True)
    constraints = [
        matrix >= 0,
        cp.sum(cp.multiply(program.denominator, matrix)) == 1,
        program.constraints @ matrix == 0,
        matrix[0, program.binary] == cp.diag(matrix)[program.binary],
    ]
    model = cp.Problem(cp.Minimize(cp.sum(cp.multiply(program.numerator, matrix))), constraints)
    model.solve(solver="SCS", eps=1e-5, time_limit_secs=PEER_LIMIT, max_iters=10**7)
    return model


def scs_errors(model, least):
    """SCS's error as timed and, where that is too large to confirm `least`, after going on with eps 1e-6."""
    errors = [abs(model.value / least - 1)]
    if errors[0] > AGREEMENT:
        model.solve(solver="SCS", eps=1e-6, time_limit_secs=3 * PEER_LIMIT, max_iters=10**7, warm_start=True)
        errors.append(abs(model.value / least - 1))
    return errors


def unscaled(problem):
    """The same ratio with a denominator whose least coefficient is 1, as a user would write it for SCS."""
    f, g = problem.numerator, problem.denominator
    if isinstance(problem, hc.TFQP):
        return problem
    unit = np.abs(g.q[g.q != 0]).min()
    parts = (hc.Quadratic(h.Q / unit, h.q / unit, h.c / unit) for h in (f, g))
    bounds = (problem.lower, problem.upper)
    return hc.MIFQP(
        *parts,
        constraints=problem.constraints,
        bounds=bounds,
        integrality=problem.integer,
        sense=problem.sense,
    )


def speed():
    cases = {f"polarity, n = {n}": instances.polarity(n, 1) for n in (40, 60)}
    cases |= {f"max-mean, n = {n}": instances.first_items(n) for n in (60, 100, 150)}
    cases |= {
        f"edge expansion, {f.split('.')[0]}": instances.read(f"expansion/{f}")
        for f in ("karate.graph", "dolphins.gml")
    }
    cases["mixed-integer, n = 40"] = instances.mixed_integer(40, 1)
    heading("Instance", "DNN value", "Our error", "SCS's error", "Ours (s)", "SCS (s)", "Ratio")
    ratios, agree = [], True
    for name, problem in cases.items():
        value = hc.bound(problem, backend="first-order", tolerance=ACCURACY / 20).value
        ours, seconds = timed(hc.bound, problem, backend="first-order", tolerance=ACCURACY)
        model, peer_seconds = timed(scs_model, unscaled(problem))
        over, error = "> " * (model.status != "optimal"), abs(ours.value / value - 1)
        theirs = scs_errors(model, value if problem.sense == "min" else -value)
        agree &= ours.certified and error <= ACCURACY and theirs[-1] <= AGREEMENT
        ratios.append(peer_seconds / seconds)
        shown = f"{error:.0e}", ", then ".join(f"{error:.0e}" for error in theirs)
        row(
            name,
            f"{value:.6g}",
            *shown,
            f"{seconds:.2f}",
            f"{over}{peer_seconds:.1f}",
            f"{over}{ratios[-1]:.0f}",
        )
    mean = geometric_mean(ratios)
    fast = verdict(
        f"Geometric mean {mean:.0f} (target 20), least {min(ratios):.0f} (4)", mean >= 20 and min(ratios) >= 4
    )
    return verdict("The values agree", agree) and fast


def profile():
    heading("Instance", "Iterations", "Seconds", "In eigendecompositions")
    shares = []
    for file in ("maxmean/MDPI1_150.txt", "signed/congress.txt", "maxmean/MDPI1_500.txt"):
        spent = []

        def clocked(function, spent=spent):
            def call(*arguments, **options):
                start = time.perf_counter()
                result = function(*arguments, **options)
                spent.append(time.perf_counter() - start)
                return result

            return call

        problem = instances.read(file)
        with ExitStack() as stack:
            for name in ("ssyevd", "dsyevd", "ssyevr", "dsyevr"):
                stack.enter_context(mock.patch.object(lapack, name, clocked(getattr(lapack, name))))
            result = hc.bound(problem, backend="first-order", tolerance=ACCURACY, time_limit=20)
        shares.append(sum(spent) / result.seconds)
        row(file, result.iterations, f"{result.seconds:.1f}", f"{shares[-1]:.1%}")
    return verdict("At least 60% in eigendecompositions", min(shares) >= 0.6)


def _bound_first_items(count):
    problem = instances.first_items(count, "maxmean/MDPI1_500.txt")
    return hc.bound(problem, backend="first-order", tolerance=ACCURACY).value


def memory():
    heading("Items of MDPI1_500", "Bound", "Peak memory of the process (MB)")
    for count in (50, 250, 500):
        value, peak = with_peak_memory(_bound_first_items, count)
        row(count, f"{value:.5g}", f"{peak:.0f}")
    return verdict("Under 1 GB", peak < 1000)


def large():
    heading("Instance", "Cuts", "Bound", "Target", "Status", "Seconds")
    met = True
    for file, cuts, target in (("signed/congress.txt", None, 6.755), ("maxmean/MDPI1_150.txt", "all", 47.5)):
        result = hc.bound(instances.read(file), cuts=cuts, time_limit=60)
        met &= result.certified and instances.reference(file) <= result.value <= target
        row(file, cuts or "none", f"{result.value:.5f}", target, result.status, f"{result.seconds:.0f}")
    return verdict("Both bounds", met)


if __name__ == "__main__":
    run(__doc__, speed, profile, memory, large)
