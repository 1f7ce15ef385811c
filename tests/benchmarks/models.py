"""Time models as their authors write them, on one core and to a gap of 1e-4.

minlplib:   the .nl and OSiL files of MINLPLib, beside SCIP, which reads them itself
sharpe:     a long-short Sharpe ratio of 200 assets in CVXPY, against an expert's convex model with Clarabel
conversion: linear models of 100,000 variables, against CVXPY's own compilation

An unfinished run counts as the limit. Our solves of files keep their proofs, and each is then verified.
"""

import traceback

import cvxpy as cp
import instances
import numpy as np
from experts import GAP
from measuring import heading, row, run, timed, verdict
from quadratic import COLUMNS, ours, shown
from quadratic import warm_up as warm_up_rows
from quadratic_peers import scip_on_file
from scipy import sparse

import hierarchy_core as hc

FILES = ("haverly.osil", "himmel11.osil", "gear4.nl", "nvs06.nl", "prob02.nl", "st_e17.nl", "st_e38.nl")
ASSETS, LEVERAGE, TURNOVERS = 200, 1.6, (0.5, 1.0, 2.0)
COVARIANCES = ("factors", "sample", "banded")
VARIABLES, REPEATS = 100_000, 3


def warm_up():
    """Small problems of each kind, so that no timed run loads a library or compiles a kernel."""
    warm_up_rows()
    try:
        market = seeded_market("factors", 0, assets=30)
        natural_sharpe(*market, turnover=1, limit=30)
        expert_sharpe(*market, turnover=1)
        hc.from_cvxpy(linear_model("continuous", 100))
        compiled(linear_model("continuous", 100))
    except Exception:
        traceback.print_exc()


def minlplib(limit):
    heading(*COLUMNS)
    met = True
    for name in FILES:
        known, path = instances.reference(f"minlplib/{name}"), instances.DATA / "minlplib" / name
        our = ours(name, known, lambda path=path: hc.read(path), limit)
        shown(name, known, "SCIP", scip_on_file(path, limit))
        met &= our.proved and our.seconds <= 60 and abs(our.objective - known) <= GAP * abs(known)
    return verdict("Each proved at its published value within 60 s, and verified", met)


def seeded_market(kind, seed, assets=ASSETS):
    """Mean returns, their covariance, and the long portfolio that is held now."""
    random = np.random.default_rng(seed)
    loadings, own = random.normal(0.03, 0.06, (assets, 8)), random.uniform(0.1, 0.3, assets)
    covariance = loadings @ loadings.T + np.diag(own**2)
    if kind == "sample":
        covariance = np.cov(np.linalg.cholesky(covariance) @ random.normal(size=(assets, 3 * assets)))
    elif kind == "banded":
        covariance = np.outer(own, own) * 0.6 ** np.abs(np.subtract.outer(range(assets), range(assets)))
    return random.normal(0.06, 0.05, assets), covariance, random.dirichlet(np.ones(assets))


def natural_sharpe(mean, covariance, held, turnover, limit):
    """The ratio, whether it is certified, and the seconds of the whole `solve`."""
    w = cp.Variable(len(mean))
    limits = [cp.sum(w) == 1, cp.norm(w, 1) <= LEVERAGE, cp.norm(w - held, 1) <= turnover]
    model = cp.Problem(cp.Maximize(mean @ w / cp.sqrt(cp.quad_form(w, covariance))), limits)
    ratio, seconds = timed(model.solve, method="copos", gap=GAP, time_limit=limit, workers=1)
    return ratio, model.status == cp.OPTIMAL and model.solver_stats.extra_stats.certified, seconds


def expert_sharpe(mean, covariance, held, turnover):
    """The ratio and the seconds, from the least variance of y = scale * w with a mean return of 1."""
    y, scale = cp.Variable(len(mean)), cp.Variable(nonneg=True)
    limits = [
        mean @ y == 1,
        cp.sum(y) == scale,
        cp.norm(y, 1) <= LEVERAGE * scale,
        cp.norm(y - scale * held, 1) <= turnover * scale,
    ]
    model = cp.Problem(cp.Minimize(cp.quad_form(y, cp.psd_wrap(covariance))), limits)
    variance, seconds = timed(model.solve, solver=cp.CLARABEL, max_threads=1)
    return variance**-0.5, seconds


def sharpe(limit):
    heading("Covariance", "Seed", "Turnover", "Ratio", "Expert's", "Seconds", "Expert's (s)", "Times as long")
    met = True
    for kind in COVARIANCES:
        for seed, turnover in enumerate(TURNOVERS):
            market = seeded_market(kind, seed)
            known, theirs = expert_sharpe(*market, turnover)
            try:
                ratio, certified, seconds = natural_sharpe(*market, turnover, limit)
            except Exception as error:
                traceback.print_exc()
                row(kind, seed, turnover, f"failed: {type(error).__name__}", f"{known:.6f}", "", "", "")
                met = False
                continue
            found = f"{ratio:.6f}" + " not certified" * (not certified)
            times = f"{seconds:.3f}", f"{theirs:.3f}", f"{seconds / theirs:.1f}"
            row(kind, seed, turnover, found, f"{known:.6f}", *times)
            met &= certified and abs(ratio - known) <= GAP * known and seconds <= max(3 * theirs, 1)
    return verdict("Each certified at the expert's value, within 3 times the expert's time or 1 s", met)


def linear_model(kind, size=VARIABLES):
    """A packing problem with five entries in each column."""
    random, count = np.random.default_rng(0), size // 10
    places = random.integers(0, count, 5 * size), np.repeat(np.arange(size), 5)
    matrix = sparse.csr_array((random.integers(1, 10, 5 * size).astype(float), places), (count, size))
    x = cp.Variable(size, boolean=kind == "binary")
    limits = [matrix @ x <= matrix.sum(axis=1) // 2, cp.sum(x) <= size // 3]
    limits += [x >= 0, x <= 1] if kind == "continuous" else []
    return cp.Problem(cp.Maximize(random.uniform(1, 9, size) @ x), limits)


def compiled(model):
    return model.get_problem_data(cp.HIGHS if model.is_mixed_integer() else cp.CLARABEL)


def conversion(limit):
    """Each time is the least of three, each on a fresh copy, since CVXPY keeps what it has compiled."""
    heading("Variables", "from_cvxpy (s)", "get_problem_data (s)", "Times as long")
    met = True
    for kind in ("continuous", "binary"):
        our, theirs = (
            min(timed(convert, linear_model(kind))[1] for _ in range(REPEATS))
            for convert in (hc.from_cvxpy, compiled)
        )
        row(f"{VARIABLES:,} {kind}", f"{our:.3f}", f"{theirs:.3f}", f"{our / theirs:.2f}")
        met &= our <= 2 * theirs
    return verdict("Each converted within twice the time of CVXPY's compilation", met)


if __name__ == "__main__":
    run(__doc__, minlplib, sharpe, conversion, limit=60, warm_up=warm_up)
