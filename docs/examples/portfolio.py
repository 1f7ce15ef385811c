"""Choose at most three of six assets, with at least 20% in each, for the greatest Sharpe ratio."""

import numpy as np
import pandas as pd

import hierarchy_core as hc
from hierarchy_plugins.problems import sharpe

# Five years of simulated monthly returns. For a file: hc.read("returns.csv", "sharpe", max_assets=3).
random = np.random.default_rng(1)
market = random.normal(0.008, 0.03, (60, 1))
returns = pd.DataFrame(market + random.normal(0.006, 0.04, (60, 6)), columns=list("ABCDEF"))

problem = sharpe(returns, max_assets=3, min_weight=0.2, risk_free=0.002)
result = hc.solve(problem, time_limit=60)

answer = problem.answer(result.x)
print(f"{result.status}: monthly Sharpe ratio {answer['sharpe_ratio']:.4f}")
print(f"no allowed portfolio exceeds {result.bound**0.5:.4f}")  # the objective is the square of the ratio
for asset, share in answer["weights"].items():
    print(f"{asset} {share:.1%}")
