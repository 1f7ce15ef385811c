"""The instances of the benchmarks: seeded ones, and files of the reference data."""

import json
import os
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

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


def dense_rows(size, seed):
    """A nonconvex objective on the simplex, with three dense nonconvex rows that its centre meets."""
    random, centre = np.random.default_rng(seed), np.full(size, 1 / size)
    objective, *matrices = random.normal(size=(4, size, size))
    rows = [hc.QuadraticConstraint(hc.Quadratic(one), ub=centre @ one @ centre) for one in matrices]
    return hc.MIFQP(hc.Quadratic(objective), constraints=[*rows, (np.ones(size), 1, 1)], bounds=(0, 1))


def sparse_rows(size, count, seed, *, integer=False):
    """A linear objective on [0, 3], and rows of five products each, with room at the point of ones."""
    random, rows = np.random.default_rng(seed), []
    for _ in range(count):
        values = random.integers(1, 10, 5) * random.choice([-1, 1], 5)
        matrix = sparse.coo_array((values, tuple(random.integers(0, size, (2, 5)))), (size, size))
        rows.append(hc.QuadraticConstraint(hc.Quadratic(matrix), ub=values.sum() + 1))
    costs = hc.Quadratic(None, -random.integers(1, 10, size))
    return hc.MIFQP(costs, constraints=rows, bounds=(0, 3), integrality=integer)


class Logit(NamedTuple):
    """Maximise the sum over k of shares[k] (prices * weights[k]) @ x / (no_purchase[k] + weights[k] @ x)."""

    prices: np.ndarray
    weights: np.ndarray
    no_purchase: np.ndarray
    shares: np.ndarray

    def problem(self):
        terms = [
            (hc.Quadratic(None, share * self.prices * weights), hc.Quadratic(None, weights, constant))
            for weights, constant, share in zip(self.weights, self.no_purchase, self.shares, strict=True)
        ]
        return hc.SumOfRatios(terms, bounds=(0, 1), integrality=1, sense="max")


def seeded_logit(products, segments, seed):
    random = np.random.default_rng(seed)
    weights = random.lognormal(0, 2, (segments, products))
    return Logit(random.uniform(1, 9, products), weights, np.ones(segments), np.full(segments, 1 / segments))


def logit(name):
    """An assortment such as 50_5/0, and its best known revenue."""
    key, position = name.split("/")
    group = json.loads(_path("assortment/mmnl_unconstrained_RS2_data.json").read_text())[key]
    item = group["data"][int(position)]
    arrays = (np.array(part, float) for part in (item["price"][0], item["u"], item["v0"], item["omega"]))
    return Logit(*arrays), group["max_rev"][int(position)]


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
    lists = (json.loads(_path(name).read_text()) for name in ("optima.json", "more_optima.json"))
    return next(entry["value"] for entries in lists for entry in entries if entry["file"] == file)


def _path(file):
    if not DATA.is_dir():
        raise SystemExit(f"the reference data is not in {DATA}; set COPOS_DATA to its folder")
    return DATA / file
