"""Time certified solves of everyday ratios against Gurobi, SCIP and HiGHS, on one core.

families:   the ten families of everyday.py, beside the reference data, with three seeds each
portfolios: the OR-Library files port1 and port4, with and without a limit on the assets
transports: a continuous linear ratio with 10,000 and with 100,000 variables, with peak memory
"""

import argparse
import importlib.util
import itertools
import json
import sys
import time

import experts
import instances
import transport
from measuring import geometric_mean, heading, row, verdict, with_peak_memory

import hierarchy_core as hc
from hierarchy_core.runtime.processes import one_blas_thread

PEERS = {"gurobi": experts.Gurobi, "scip": experts.Scip, "highs": experts.Highs}
MOST_RATIO = {"gurobi": 2, "scip": 1, "highs": 1}
LEAST_SECONDS = 0.1


def timed(options, function, *arguments, **keywords):
    clock = time.process_time if options.cpu else time.perf_counter
    start = clock()
    return function(*arguments, **keywords), clock() - start


def certified(options, problem, limit):
    """Our value if it is proved, the seconds of the solve and of the check, and whether the check passes."""
    found, seconds = timed(options, hc.solve, problem, limit, workers=1, certificate=True)
    if found.status != "optimal" or not found.certified:
        return None, seconds, 0.0, False
    checked, checking = timed(options, lambda: hc.verify(problem, bytes(found.certificate)))
    return found.objective, seconds, checking, bool(checked) and checking <= allowance(seconds)


def allowance(seconds):
    return max(3 * seconds, 5)


def shown(value, seconds):
    return f"{seconds:.3f}" if value is not None else f"> {seconds:.1f}"


def check_cells(value, seconds, checking, passed):
    text = "" if value is None else f"{checking:.2f}" + " FAILED" * (not passed)
    return text, f"{allowance(seconds):.0f}"


def shared_families():
    path = instances.DATA.parent / "everyday.py"
    if not path.is_file():
        raise SystemExit(f"the families are not in {path}; set COPOS_DATA to the data folder beside them")
    spec = importlib.util.spec_from_file_location("everyday_families", path)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def runs(options, model):
    """For each chosen solver that takes the model: its value and seconds, and for us the check too."""
    results = {}
    for name in options.solvers:
        if name == "ours":
            results[name] = certified(options, model.problem(), options.limit)
        elif solve := experts.prepared(PEERS[name], model, options.limit):
            results[name] = timed(options, solve)
    return results


def chosen(options, name):
    return not options.cases or any(part in name for part in options.cases)


def families(options):
    shared, table, agreed = shared_families(), [], True
    for model in (shared.projects(20, 2, 9), shared.facilities(3, 5, 9), shared.sharpe(12, 3, 9)):
        runs(options, model)  # loads the libraries and the compiled kernels, so that no timed run does
    ours = "ours" in options.solvers
    heading(
        "Case", "Optimum", *(f"{name} (s)" for name in options.solvers), *["Verify (s)", "Allowed"] * ours
    )
    for name, seed in itertools.product(shared.CASES, options.seeds):
        if not chosen(options, name):
            continue
        model = shared.CASES[name](seed)
        table.append(results := runs(options, model))
        values = [result[0] for result in results.values() if result[0] is not None] or [0]
        agrees = max(values) - min(values) <= (1e-12 if experts.is_exact(model) else experts.GAP) * max(
            values
        )
        agreed &= agrees
        row(
            f"{name}, seed {seed}",
            f"{max(values):.7g}" if agrees else f"DISAGREE: {values}",
            *(shown(*results[one][:2]) if one in results else "" for one in options.solvers),
            *(check_cells(*results["ours"]) if ours else ()),
        )
    met = verdict("All values agree", agreed)
    return met & compared(table, options) if ours else met


def compared(table, options):
    met = verdict(
        f"Each proved in {options.limit:g} s, and verified in time", all(r["ours"][3] for r in table)
    )
    for peer in PEERS:
        times = [[max(r[one][1], LEAST_SECONDS) for one in ("ours", peer)] for r in table if peer in r]
        if times:
            mean, most = geometric_mean([we / they for we, they in times]), MOST_RATIO[peer]
            cases = f"{len(times)} cases" + " (the linear ones: it has no MIQP)" * (peer == "highs")
            met &= verdict(f"Our time over {peer}'s on {cases} is {mean:.2f}, at most {most}", mean <= most)
    return met


def portfolios(options):
    known = {
        one["file"]: one["value"] for one in json.loads((instances.DATA / "more_optima.json").read_text())
    }
    certified(options, shared_families().sharpe(12, 3, 9).problem(), options.limit)
    heading("File", "Most assets", "Sharpe ratio", "Ours (s)", "Verify (s)", "Allowed")
    met = True
    for name, most in itertools.product(("port1", "port4"), (None, 5, 10)):
        if chosen(options, name):
            file = f"portfolio/{name}.txt"
            problem = hc.read(instances.DATA / file, "sharpe", **{} if most is None else {"max_assets": most})
            value, seconds, _, passed = result = certified(options, problem, 30)
            ratio = (value or 0) ** 0.5
            least = known[file] * (1 - experts.GAP) if most is None else 0
            met &= passed and least <= ratio <= known[file] * (1 + 1e-9)
            row(name, most or "any", f"{ratio:.7f}", shown(value, seconds), *check_cells(*result))
    return verdict("Each proved in 30 s and verified in time, and the known values reached", met)


def our_transport(options, size, whole):
    with one_blas_thread():
        certified(options, transport.problem(transport.transport(500, whole)), options.limit)
        problem, building = timed(options, transport.problem, transport.transport(size, whole))
        value, seconds, *check = certified(options, problem, 10 * options.limit)
    return value, building + seconds, *check


def highs_transport(options, size, whole):
    transport.charnes_cooper(transport.transport(500, whole))
    (value, _), seconds = timed(options, transport.charnes_cooper, transport.transport(size, whole))
    return value, seconds


def transports(options):
    """Both times include building the model from its arrays. Our memory includes the check."""
    heading("Variables", "Solver", "Optimum", "Seconds", "MB", "Verify (s)", "Allowed")
    met = True
    for size, whole in itertools.product((10_000, 100_000), (True, False)):
        name, peer = f"{size:,} {'whole' if whole else 'fractional'}", None
        if not chosen(options, name):
            continue
        if "highs" in options.solvers:
            peer, memory = with_peak_memory(highs_transport, options, size, whole)
            row(name, "highs", f"{peer[0]:.7g}", shown(*peer), f"{memory:.0f}", "", "")
        if "ours" in options.solvers:
            ours, memory = with_peak_memory(our_transport, options, size, whole)
            value, seconds, _, passed = ours
            row(
                name, "ours", f"{value or 0:.7g}", shown(value, seconds), f"{memory:.0f}", *check_cells(*ours)
            )
            met &= passed and memory < 1000
            if passed and peer:
                met &= abs(value - peer[0]) <= experts.GAP * peer[0]
                met &= size < 100_000 or seconds <= 3 * peer[1]
    what = "Each agrees and is verified in time, under 1 GB, and the larger within 3 times HiGHS's time"
    return verdict(what, met) if "ours" in options.solvers else True


def main():
    parts, solvers = {part.__name__: part for part in (families, portfolios, transports)}, ["ours", *PEERS]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(parts)}")
    parser.add_argument("--solvers", nargs="+", choices=solvers, default=solvers)
    parser.add_argument("--cases", nargs="+", help="only the cases whose name holds one of these texts")
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    parser.add_argument("--limit", type=float, default=60, help="seconds for each solve of a family")
    parser.add_argument("--cpu", action="store_true", help="count processor time, for a busy machine")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    with one_blas_thread():
        results = [parts[name](options) for name in options.parts or parts]
    sys.exit(not all(results))


if __name__ == "__main__":
    main()
