"""The search: its speed against Gurobi and SCIP, proofs, large sparse problems, and certificates."""

import tempfile
from pathlib import Path

import instances
from measuring import geometric_mean, heading, row, run, timed, verdict, with_peak_memory
from peers import best_peer

import hierarchy_core as hc

OWN_LIMIT, PEER_LIMIT = 60, 10
PROVED = """
signed/highlandtribes.txt signed/cloister.txt signed/congress.txt expansion/karate.graph
expansion/dolphins.gml expansion/lesmis.gml maxcut/g05_60.0 maxcut/g05_80.0 clique/johnson8-2-4.clq.b
clique/MANN_a9.clq.b boxqp/spar020-100-1.in boxqp/spar030-060-2.in boxqp/spar050-050-1.in
boxqp/spar070-025-1.in qplib/QPLIB_0018.qplib
"""
HARDER = """
expansion/polbooks.gml expansion/football.gml maxcut/g05_100.0 qplib/QPLIB_0031.qplib maxmean/MDPI1_150.txt
"""
SPARSE = """
signed/wow8.txt signed/bitcoin.txt signed/wikielections.txt signed/twitterreferendum.txt
maxmean/MDPI1_500.txt
"""
OTHERS = """
expansion/karate.graph expansion/dolphins.gml expansion/lesmis.gml maxcut/g05_60.0 maxcut/pm1s_80.0
clique/MANN_a9.clq.b boxqp/spar030-060-2.in boxqp/spar070-025-1.in qplib/QPLIB_0018.qplib
qplib/QPLIB_0067.qplib qplib/HS118.QPS
"""
CERTIFIED = """
signed/cloister.txt signed/congress.txt expansion/karate.graph maxmean/MDPI2_30.txt maxcut/g05_60.0
maxcut/g05_100.0
"""


def _race(cases):
    heading("Instance", "Optimum", "Ours (s)", "Fastest peer", "Peer (s)", "Ratio")
    ratios, agree = [], True
    for name, problem in cases.items():
        ours, seconds = timed(hc.solve, problem, OWN_LIMIT, workers=1)
        peer, value, peer_seconds = best_peer(problem, ours, PEER_LIMIT)
        low, high = sorted([ours.bound, ours.objective])
        agree &= ours.certified and (
            value is None or low - 2e-4 * abs(low) <= value <= high + 2e-4 * abs(high)
        )
        ratios.append(peer_seconds / seconds)
        late, peer_late = ours.status != "optimal", value is None
        row(
            name,
            f"{ours.objective:.7g}",
            f"> {seconds:.0f} (gap {ours.gap:.2%})" if late else f"{seconds:.2f}",
            peer,
            f"{'> ' * peer_late}{peer_seconds:.2f}",
            "unknown" if late and peer_late else f"{'< ' * late}{'> ' * peer_late}{ratios[-1]:.3g}",
        )
    return geometric_mean(ratios), verdict("The optima agree", agree)


def speed():
    families = [("polarity", instances.polarity, (25, 30)), ("max-mean", instances.max_mean, (40, 50))]
    cases = {
        f"{name}, n = {n}, seed {seed}": make(n, seed)
        for name, make, sizes in families
        for n in sizes
        for seed in (1, 2, 3)
    }
    mean, agree = _race(cases)
    return verdict(f"Geometric mean {mean:.0f} (target 10)", mean >= 10) and agree


def others():
    cases = {file: instances.read(file) for file in OTHERS.split()}
    return _race(cases | {"mixed-integer, n = 40": instances.mixed_integer(40, 1)})[1]


def _consistent(file, problem, result):
    """Whether the point reaches the reference value, and the bound does not cut it off."""
    value, sign = instances.reference(file), 1 if problem.sense == "min" else -1
    room = 1e-7 * abs(value)  # the reference values are rounded
    return (
        result.certified
        and sign * (result.objective - value) <= room
        and sign * (result.bound - value) <= room
    )


def _solve_each(cases, limit):
    heading("Instance", "Variables", "Objective", "Status", "Gap", "Nodes", "Seconds")
    results = []
    for name, problem in cases.items():
        result = hc.solve(problem, limit, workers=1)
        results.append((result, "/" not in name or _consistent(name, problem, result)))
        shown = f"{result.objective:.8g}" + " (short of the reference)" * (not results[-1][1])
        row(
            name,
            problem.size,
            shown,
            result.status,
            f"{result.gap:.2%}",
            result.nodes,
            f"{result.seconds:.1f}",
        )
    return results


def proofs():
    cases = {file: instances.read(file) for file in PROVED.split()}
    cases |= {f"polarity, n = 40, seed {seed}": instances.polarity(40, seed) for seed in (1, 2, 3)}
    cases |= {f"first {n} items of MDPI1_150": instances.first_items(n) for n in (50, 75)}
    results = _solve_each(cases, 300)
    return verdict("All proved within 300 s", all(r.status == "optimal" and fits for r, fits in results))


def gaps():
    return all(fits for _, fits in _solve_each({file: instances.read(file) for file in HARDER.split()}, 60))


def _solve_large(file):
    problem = instances.read(file)
    result = hc.solve(problem, 60, workers=1)
    found = next(entry.seconds for entry in result.history if entry.objective == result.objective)
    cells = (
        problem.size,
        f"{result.objective:.8g}",
        f"{found:.1f}",
        f"{result.bound:.6g}",
        f"{result.seconds:.1f}",
    )
    return cells, _consistent(file, problem, result) and result.seconds <= 63


def sparse():
    heading("Instance", "Variables", "Objective", "Found at (s)", "Certified bound", "Seconds", "Memory (MB)")
    met = True
    for file in SPARSE.split():
        (cells, fits), peak = with_peak_memory(_solve_large, file)
        met &= fits and peak < 2000
        row(file, *cells, f"{peak:.0f}")
    return verdict("The reference values, within 60 s and 2 GB", met)


def certificates():
    heading("Instance", "Proved", "Size (kB)", "Solve (s)", "Solve and write (s)", "Check (s)")
    met = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "proof"
        for file in CERTIFIED.split():
            problem = instances.read(file)

            def prove(problem=problem):
                hc.solve(problem, certificate=True, workers=1).certificate.write(path)

            plain = timed(hc.solve, problem, workers=1)[1]
            repeats = 5 if plain < 1 else 1  # short runs are noisy, so take the fastest of several
            plain = min([plain] + [timed(hc.solve, problem, workers=1)[1] for _ in range(repeats - 1)])
            writing = min(timed(prove)[1] for _ in range(repeats))
            checked, checking = timed(hc.verify, problem, path)
            met &= writing <= 1.3 * plain and checking <= max(plain, 5)
            row(
                file,
                checked.statement,
                path.stat().st_size // 1000,
                *(f"{t:.2f}" for t in (plain, writing, checking)),
            )
    return verdict("Writing adds at most 30%, and checking takes at most the solve or 5 s", met)


if __name__ == "__main__":
    run(__doc__, speed, others, proofs, gaps, sparse, certificates)
