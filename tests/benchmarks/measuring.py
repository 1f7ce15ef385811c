"""Timing, tables and the command line that the benchmarks share."""

import argparse
import resource
import sys
import time
from pathlib import Path

import instances
import numpy as np

import hierarchy_core as hc
from hierarchy_core.runtime.processes import one_blas_thread, process_pool


def timed(function, *arguments, **options):
    """The result of a call, and its wall-clock seconds."""
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def with_peak_memory(function, *arguments):
    """The result of a call in a new process, and that process's peak resident megabytes."""
    with process_pool(1) as pool:
        return pool.submit(_measured, function, *arguments).result()


def _measured(function, *arguments):
    result, peak = function(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if (status := Path("/proc/self/status")).exists():  # on Linux the other figure starts at the parent's
        peak = int(status.read_text().split("VmHWM:")[1].split()[0])
    return result, peak / (1e6 if sys.platform == "darwin" else 1e3)


def heading(*names):
    print("\n| " + " | ".join(names) + " |\n|:---" + "|---:" * (len(names) - 1) + "|", flush=True)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def geometric_mean(values):
    return float(np.exp(np.mean(np.log(values))))


def verdict(what, met):
    print(f"\n{what}: {'met' if met else 'MISSED'}", flush=True)
    return met


def run(description, *parts, limit=None, warm_up=None):
    """Run the parts named on the command line, or all. The exit status is 1 if one misses a target.

    With a default `limit` there is an option --limit, whose value each part gets.
    """
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    named = {part.__name__: part for part in parts}
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(named)}")
    if limit is not None:
        parser.add_argument("--limit", type=float, default=limit, help=f"seconds for each solve [{limit}]")
    options = parser.parse_args()
    wanted, arguments = options.parts or list(named), () if limit is None else (options.limit,)
    if unknown := set(wanted) - set(named):
        parser.error(f"no such part: {', '.join(unknown)}")
    hc.solve(instances.polarity(30, 0), workers=1)  # loads the compiled kernels, so that no timed run does
    with one_blas_thread():
        if warm_up is not None:
            warm_up()
        results = [named[name](*arguments) for name in wanted]
    sys.exit(not all(results))
