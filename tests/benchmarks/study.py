"""How much each cone closes of the gap to the proved optimum, and at what cost.

    python tests/benchmarks/study.py [--plot docs/study.png]

Each class has small instances, on which the hierarchies can be solved, and larger ones for the lowest cones.
"""

import argparse
import math

import instances
import networkx as nx
import numpy as np
from measuring import heading, row

import hierarchy_core as hc
from hierarchy_plugins import problems

LIMIT = 10  # seconds for one bound
TOLERANCE = 1e-4  # of the first-order backend, with and without cuts; twice this counts as closed
METHODS = {
    "sdp": ("sdp", 0, None),
    "dnn": ("dnn", 0, None),
    "dnn + cuts": ("dnn", 0, "all"),
    **{f"polyhedral {level}": ("polyhedral", level, None) for level in (0, 1, 2)},
    **{f"pvz {level}": ("pvz", level, None) for level in (1, 2)},
    "parrilo 2": ("parrilo", 2, None),  # its level 1 is that of pvz
    **{f"yildirim +{step}": ("yildirim", step, None) for step in (0, 1)},
}
LOWEST = list(METHODS)[:3]


def standard_quadratic(size, seed):
    """A weighted Motzkin-Straus matrix: uniform random matrices almost never have a dnn gap."""
    random = np.random.default_rng(seed)
    edges = np.triu((random.random((size, size)) < 0.5) * random.uniform(0.9, 1.1, (size, size)), 1)
    return problems.stqp(np.eye(size) + edges + edges.T)


def densest(graph, size):
    return problems.densest_subgraph(graph, size=size)


def unweighted(graph):
    return nx.Graph(graph.edges)


def with_gap(make, *sizes):
    """The first seed at which dnn leaves a gap of 0.1%. At most small sizes it leaves none to study."""
    for seed in range(2000):
        problem = make(*sizes, seed)
        optimum = hc.solve(problem, workers=1).objective
        if optimum is None:
            continue
        goal = optimum + (1e-3 if problem.sense == "max" else -1e-3) * abs(optimum)
        if hc.bound(problem, backend="first-order", cutoff=goal, tolerance=1e-4).status == "optimal":
            return f"n = {sizes[0]}, seed {seed}", problem
    raise SystemExit(f"no seed gives {make.__name__} a gap")


def cases():
    """Class, instance, problem, and whether it is small."""
    florentine, karate = nx.florentine_families_graph(), unweighted(nx.karate_club_graph())

    def random_densest(size, seed):
        return densest(nx.gnp_random_graph(size, 0.5, seed), size // 2)

    def random_expansion(size, seed):
        return problems.edge_expansion(nx.gnp_random_graph(size, 0.5, seed))

    small = [
        ("polarity", instances.polarity, 5),
        ("max-mean", instances.max_mean, 7),
        ("densest subgraph", random_densest, 7),
        ("edge expansion", random_expansion, 7),
        ("standard quadratic", standard_quadratic, 7),
        ("mixed-integer", instances.mixed_integer, 6),
    ]
    for name, make, size in small:
        yield name, *with_gap(make, size), True
    yield "edge expansion", "Florentine families", problems.edge_expansion(florentine), True
    yield "polarity", "cloister", instances.read("signed/cloister.txt"), False
    yield "polarity", "n = 40, seed 1", instances.polarity(40, 1), False
    yield "max-mean", "MDPI2_30", instances.read("maxmean/MDPI2_30.txt"), False
    yield "max-mean", "n = 60, seed 1", instances.max_mean(60, 1), False
    yield "densest subgraph", "karate, 12 nodes", densest(karate, 12), False
    yield "densest subgraph", "n = 50, seed 1", random_densest(50, 1), False
    yield "edge expansion", "karate", problems.edge_expansion(karate), False
    yield "edge expansion", "n = 40, seed 1", random_expansion(40, 1), False
    yield "standard quadratic", "MANN_a9", instances.read("clique/MANN_a9.clq.b"), False
    yield "standard quadratic", "n = 25, seed 1", standard_quadratic(25, 1), False
    yield "mixed-integer", "QPLIB_3852", instances.read("qplib/QPLIB_3852.qplib"), False
    yield "mixed-integer", "n = 40, seed 1", instances.mixed_integer(40, 1), False


def measure(problem, optimum, method):
    """The gap and the seconds of a method, or why there are none."""
    cone, level, cuts = METHODS[method]
    if cone == "yildirim":
        table = hc.converge(problem, cones=[cone], max_level=60, gap=0, time_limit=2)
        found = [bound for bound in table.rows if bound.certified]
        if len(found) <= level:
            return "no point", None
        bound = found[level]
    else:
        try:
            bound = hc.bound(problem, cone, level, cuts=cuts, time_limit=LIMIT, tolerance=TOLERANCE)
        except hc.TooLargeError:
            return "too large", None
    if not bound.certified or math.isinf(bound.value):
        return bound.status.replace("_", " "), None
    excess = (bound.value - optimum.objective) * (1 if bound.side == "upper" else -1)
    if excess < -abs(optimum.objective - optimum.bound) - 1e-9 * abs(optimum.objective):
        raise SystemExit(f"{method} gives {bound.value}, on the wrong side of {optimum.objective}")
    if bound.status == "time_limit" and method not in LOWEST:
        return "time limit", None
    return max(excess, 0) / abs(optimum.objective), bound.seconds


def cell(gap, seconds):
    if seconds is None:
        return gap
    return f"{'0' if gap < 2 * TOLERANCE else f'{gap:.2%}' if gap < 0.1 else f'{gap:.0%}'} ({seconds:.2g} s)"


def plot(results, path):
    import matplotlib

    matplotlib.use("agg")
    from matplotlib import pyplot

    shown = {"sdp": "o", "dnn": "s", "dnn + cuts": "*", "polyhedral 2": "v", "pvz 1": "^", "pvz 2": "D"}
    figure, axes = pyplot.subplots(figsize=(8, 7), layout="constrained")
    for k, (method, marker) in enumerate(shown.items()):
        found = [(y, cells[method]) for y, (*_, cells) in enumerate(results) if method in cells]
        points = [
            (100 * gap, y + (k - 2.5) * 0.1) if gap >= 2 * TOLERANCE else (0.003 * 1.4**k, y)
            for y, (gap, seconds) in found
            if seconds
        ]
        axes.scatter(
            *np.transpose(points), marker=marker, label=method, s=70 if marker == "*" else 30, zorder=2
        )
    axes.set_yticks(range(len(results)), [f"{name}: {instance}" for name, instance, *_ in results])
    axes.set(xscale="log", xlabel="gap to the optimum (%)", ylim=(len(results) - 0.5, -0.5))
    axes.set_xticks([0.007, 0.1, 1, 10, 100], ["closed", "0.1", "1", "10", "100"])
    axes.minorticks_off()
    axes.axvspan(0.002, 0.024, color="0.95", zorder=0)
    axes.set_xlim(left=0.002)
    axes.grid(color="0.9")
    figure.legend(
        loc="outside upper center", ncols=len(shown), frameon=False, handletextpad=0.1, columnspacing=1
    )
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--plot", help="a file for the plot")
    options, results = parser.parse_args(), []
    hc.bound(instances.polarity(4, 0), backend="picos")  # imports
    for name, instance, problem, small in cases():
        optimum = hc.solve(problem, workers=1)
        if optimum.status != "optimal":
            raise SystemExit(f"{name}, {instance} ended with the status {optimum.status}")
        cells = {method: measure(problem, optimum, method) for method in (METHODS if small else LOWEST)}
        results.append((name, instance, optimum, cells))
    heading("Class", "Instance", "Optimum", *LOWEST, "solve")
    for name, instance, optimum, cells in results:
        row(
            name,
            instance,
            f"{optimum.objective:.6g}",
            *(cell(*cells[m]) for m in LOWEST),
            f"{optimum.seconds:.2g} s",
        )
    heading("Class", "Instance", *list(METHODS)[3:])
    for name, instance, _, cells in results:
        if len(cells) > len(LOWEST):
            row(name, instance, *(cell(*cells[method]) for method in list(METHODS)[3:]))
    if options.plot:
        plot(results, options.plot)


if __name__ == "__main__":
    main()
