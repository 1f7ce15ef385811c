"""A continuous linear ratio on a sparse transport model, by us and by HiGHS on its Charnes-Cooper LP."""

from types import SimpleNamespace

import numpy as np
from experts import Highs
from scipy import sparse

import hierarchy_core as hc


def transport(size, whole, seed=0):
    """The most profit on cost, over `size` routes: ten into each market, and a plant for five markets.

    The flows have no upper limits. Without `whole`, all data have two decimals.
    """
    random, markets, plants = np.random.default_rng([5, seed]), size // 10, size // 50
    market, routes = np.repeat(np.arange(markets), 10), np.arange(size)
    plant = np.concatenate([random.choice(plants, 10, replace=False) for _ in range(markets)])

    def drawn(low, high, count):
        return random.uniform(low, high, count).round(0 if whole else 2)

    demand = drawn(10, 100, markets)
    even_share = np.bincount(plant, demand[market] / 10, plants)
    supply = (even_share * random.uniform(1.1, 1.6, plants) + 1).round(0 if whole else 2)
    return SimpleNamespace(
        top=drawn(10, 100, size),
        bottom=drawn(5, 50, size),
        constant=100.0 * size,
        rows=sparse.csr_array((np.ones(2 * size), (np.r_[plant, plants + market], np.r_[routes, routes]))),
        low=np.r_[np.full(plants, -np.inf), demand],
        high=np.r_[supply, np.full(markets, np.inf)],
    )


def problem(model):
    f, g = hc.Quadratic(None, model.top), hc.Quadratic(None, model.bottom, model.constant)
    return hc.MIFQP(f, g, constraints=(model.rows, model.low, model.high), sense="max")


def charnes_cooper(model):
    """The optimum and its point, from the LP in (y, s) = (x, 1) · constant / g(x)."""
    sides = np.where(np.isfinite(model.low), model.low, model.high)
    blocks = [[model.rows, -sides[:, None]], [model.bottom[None], np.array([[model.constant]])]]
    program = SimpleNamespace(
        top=np.r_[model.top, 0],
        rows=sparse.block_array(blocks, format="csr"),
        low=np.r_[model.low - sides, model.constant],
        high=np.r_[model.high - sides, model.constant],
        integer=np.zeros(model.top.size + 1),
        lower=0,
        upper=np.inf,
    )
    peer = Highs(program)
    peer.set_costs(-program.top, 0, None)
    y = peer.minimise(0, 0, np.inf)
    return float(program.top @ y / model.constant), y[:-1] / y[-1]
