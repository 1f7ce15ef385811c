"""Time quadratic rows and sums of ratios against Gurobi and SCIP, on one core and to a gap of 1e-4.

qcqp:       the seven continuous QPLIB instances, against Gurobi
trim_loss:  QPLIB_3562, whose variables are integers
assortment: plain sums of ratios, against SCIP and Gurobi on an expert's MILP; then two large ones in 10 s
memory:     the peak with 100 and with 1,000 sparse quadratic rows

An unfinished run counts as the limit. Our solves keep their proofs, and each finished one is then verified.
"""

import traceback

import instances
import quadratic_peers as peers
from experts import GAP
from measuring import geometric_mean, heading, row, run, timed, verdict, with_peak_memory
from quadratic_peers import Run

import hierarchy_core as hc
from hierarchy_core.runtime.processes import one_blas_thread

CONTINUOUS = ("0975", "1143", "1157", "1353", "1493", "1675", "1922")
PROVED_SOON = ("1157", "1353", "1675")
ASSORTMENT_SECONDS = {**{f"50_5/{k}": 30 for k in range(7)}, "50_10/0": 120}
VARIABLES, ROW_COUNTS = 2000, (100, 1000)
COLUMNS = ("Instance", "Best known", "Solver", "Objective", "Gap", "Nodes", "Seconds", "Verify (s)")


def warm_up():
    """Small problems of each kind, so that no timed run loads a library or compiles a kernel."""
    for problem in (
        instances.dense_rows(25, 0),
        instances.sparse_rows(40, 10, 0),
        instances.sparse_rows(40, 10, 0, integer=True),
        instances.seeded_logit(30, 3, 0).problem(),
    ):
        try:
            found = hc.solve(problem, gap=GAP, node_limit=10, time_limit=30, workers=1, certificate=True)
            hc.verify(problem, bytes(found.certificate))
        except Exception:
            traceback.print_exc()


def ours(name, known, build, limit):
    """Solve, verify, and print the row. A run whose certificate is refused is not proved."""
    try:
        problem = build()
        found, seconds = timed(hc.solve, problem, limit, GAP, workers=1, certificate=True)
        proved, check = found.status == "optimal" and found.certified, ""
        if proved:
            proved, checking = verified(problem, found)
            check = f"{checking:.2f}" + " FAILED" * (not proved)
        elif found.status != "time_limit":
            check = f"none: {found.status} after {seconds:.1f} s" + ", not certified" * (not found.certified)
        result = Run(seconds if proved else limit, proved, found.objective, found.gap, found.nodes)
    except Exception as error:
        traceback.print_exc()
        result, check = Run(limit, fault=f"failed: {type(error).__name__}"), ""
    return shown(name, known, "ours", result, check)


def verified(problem, found):
    checked, seconds = timed(lambda: hc.verify(problem, bytes(found.certificate)))
    return bool(checked), seconds


def shown(name, known, solver, result, check=""):
    objective = "none" if result.objective is None else f"{result.objective:.9g}"
    seconds = f"{result.seconds:.2f}" if result.proved else f"> {result.seconds:g}"
    cells = (
        (result.fault, "", "", "")
        if result.fault
        else (objective, f"{result.gap:.3%}", result.nodes, seconds)
    )
    row(name, f"{known:.9g}", solver, *cells, check)
    return result


def reaches(result, known, sense):
    """Whether the objective is as good as the known value: to 1e-6, or to the gap if it stopped there."""
    if result.objective is None:
        return False
    shortfall = result.objective - known if sense == "min" else known - result.objective
    return shortfall <= (GAP if result.proved else 1e-6) * abs(known)


def speedup(pairs):
    return geometric_mean([theirs.seconds / our.seconds for our, theirs in pairs])


def qplib_rows(name, limit):
    """Our run and Gurobi's, and whether ours reaches the best known value."""
    file = f"qcqp/QPLIB_{name}.qplib"
    known = instances.reference(file)
    our = ours(name, known, lambda: hc.read(instances.DATA / file), limit)
    gurobi = shown(name, known, "Gurobi", peers.gurobi_on_qplib(instances.DATA / file, limit))
    return our, gurobi, reaches(our, known, "min")


def qcqp(limit):
    heading(*COLUMNS)
    table = {name: qplib_rows(name, limit) for name in CONTINUOUS}
    pairs = [(our, gurobi) for our, gurobi, _ in table.values()]
    met = verdict("Every best known value reached", all(reached for *_, reached in table.values()))
    met &= verdict(
        f"{', '.join(PROVED_SOON)} proved within 120 s each",
        all(table[name][0].proved and table[name][0].seconds <= 120 for name in PROVED_SOON),
    )
    met &= verdict(
        "No gap of ours at the limit larger than Gurobi's",
        all(our.proved or (not our.fault and our.gap <= gurobi.gap) for our, gurobi in pairs),
    )
    mean = speedup([(our, gurobi) for our, gurobi in pairs if not gurobi.fault])
    return met & verdict(
        f"Gurobi's time over ours is {mean:.2f} in the geometric mean, at least 3", mean >= 3
    )


def trim_loss(limit):
    """It has no target for speed, and fails only if our solve does."""
    heading(*COLUMNS)
    our, gurobi, reached = qplib_rows("3562", limit)
    print(f"\nGurobi's time over ours is {speedup([(our, gurobi)]):.3g}", flush=True)
    return verdict(f"Our solve ends, {'at' if reached else 'short of'} the best known value", not our.fault)


def assortment(limit):
    heading(*COLUMNS)
    in_time, against_scip, against_gurobi = True, [], []
    for name, allowed in ASSORTMENT_SECONDS.items():
        logit, known = instances.logit(name)
        our = ours(name, known, logit.problem, limit)
        in_time &= our.proved and our.seconds <= allowed and reaches(our, known, "max")
        against_scip.append((our, shown(name, known, "SCIP", peers.scip_on_assortment(logit, limit))))
        gurobi = shown(name, known, "Gurobi", peers.gurobi_on_assortment(logit, limit))
        against_gurobi += [] if gurobi.fault else [(our, gurobi)]
    heading(*COLUMNS)
    reached = True
    for name in ("50_25/0", "100_10/0"):
        logit, known = instances.logit(name)
        reached &= reaches(ours(name, known, logit.problem, min(limit, 10)), known, "max")
    print(f"\nGurobi's time over ours is {speedup(against_gurobi):.3g} on {len(against_gurobi)} instances")
    mean = speedup(against_scip)
    met = verdict("Each of 50_5 proved within 30 s and 50_10/0 within 120 s, at the known value", in_time)
    met &= verdict(f"SCIP's time over ours is {mean:.2f} in the geometric mean, above 1", mean > 1)
    return met & verdict("The best known values of 50_25/0 and 100_10/0 reached within 10 s", reached)


def built(count):
    return repr(instances.sparse_rows(VARIABLES, count, 0))


def solved(count, seconds):
    with one_blas_thread():
        return hc.solve(instances.sparse_rows(VARIABLES, count, 0), seconds, GAP, workers=1).status


def memory(limit):
    """Each peak is that of a fresh process, and includes Python and the libraries."""
    seconds, peaks = min(limit, 3), []
    heading("Rows", "Building (MB)", f"Solving for {seconds:g} s (MB)", "Status", "Dense matrices (MB)")
    for count in ROW_COUNTS:
        try:
            _, building = with_peak_memory(built, count)
            status, solving = with_peak_memory(solved, count, seconds)
        except Exception as error:
            traceback.print_exc()
            row(count, f"failed: {type(error).__name__}", "", "", "")
            continue
        peaks.append(max(building, solving))
        row(count, f"{building:.0f}", f"{solving:.0f}", status, f"{count * VARIABLES**2 * 8 / 1e6:,.0f}")
    if len(peaks) < len(ROW_COUNTS):
        return verdict("Both problems solved", met=False)
    growth, dense = (peaks[1] - peaks[0]) / (ROW_COUNTS[1] - ROW_COUNTS[0]), VARIABLES**2 * 8 / 1e6
    what = f"A further row takes {growth:.3f} MB, under a hundredth of a dense matrix's {dense:g} MB"
    return verdict(what, growth < dense / 100)


if __name__ == "__main__":
    run(__doc__, qcqp, trim_loss, assortment, memory, limit=300, warm_up=warm_up)
