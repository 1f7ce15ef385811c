"""The instances of the benchmarks: seeded ones, and files of the reference data."""

import json
import os
import warnings
from pathlib import Path

import numpy as np

import hierarchy_core as hc
from hierarchy_plugins import problems

DATA = Path(os.environ.get("COPOS_DATA", Path(__file__).resolve().parents[3] / "shared" / "data"))
_PROBLEMS = {
    "signed": "polarity",
    "expansion": "edge-expansion",
    "maxmean": "max-mean",
    "maxcut": "max-cut",
    "clique": "max-clique",
}


def polarity(size, seed):
    """Half of all edges, each with a random sign."""
    random = np.random.default_rng(seed)
    signs = np.triu((random.random((size, size)) < 0.5) * random.choice([-1, 1], (size, size)), 1)
    return problems.polarity(signs + signs.T)


def max_mean(size, seed):
    """Weights uniform in [-10, 10], with two decimals."""
    weights = np.triu(np.random.default_rng(seed).uniform(-10, 10, (size, size)).round(2), 1)
    return problems.max_mean(weights + weights.T)


def mixed_integer(size, seed):
    """A quarter in {0, ..., 3}, half binary, the rest in [0, 1]; three knapsacks and a sum."""
    random, index = np.random.default_rng(seed), np.arange(size)
    matrix, weights = random.integers(-10, 11, (size, size)), random.integers(0, 10, (3, size))
    upper = np.where(index < size // 4, 3, 1)
    return hc.MIFQP(
        hc.Quadratic(matrix, random.integers(-10, 11, size)),
        hc.Quadratic(None, random.integers(1, 5, size), 10),
        constraints=[(weights, None, weights @ upper * 0.4 // 1), (np.ones(size), size // 3, size // 3)],
        bounds=(0, upper),
        integrality=index < 3 * size // 4,
    )


def first_items(count, file="maxmean/MDPI1_150.txt"):
    """Max-mean on the first items of a file."""
    first, second, weight = np.loadtxt(_path(file)).T
    matrix = np.zeros((int(second.max()),) * 2)
    matrix[first.astype(int) - 1, second.astype(int) - 1] = weight
    return problems.max_mean((matrix + matrix.T)[:count, :count])


def read(file):
    """The problem that the folder of a file stands for."""
    folder = file.split("/")[0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hc.HierarchyWarning)
        return hc.read(
            _path(file), _PROBLEMS.get(folder), **{"unweighted": True} if folder == "expansion" else {}
        )


def reference(file):
    """The optimum or best known value of a file."""
    return next(
        entry["value"] for entry in json.loads(_path("optima.json").read_text()) if entry["file"] == file
    )


def _path(file):
    if not DATA.is_dir():
        raise SystemExit(f"the reference data is not in {DATA}; set COPOS_DATA to its folder")
    return DATA / file
