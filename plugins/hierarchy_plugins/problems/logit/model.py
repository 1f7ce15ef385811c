"""Expected revenue under mixed logit, as a sum of linear ratios over binaries."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hierarchy_core import Quadratic, SumOfRatios
from hierarchy_core.extend import Floats, Label, Recipe, Table

NAME = "assortment"


@dataclass(frozen=True, eq=False)
class Market:
    """The products with their prices, and the segments of customers with their preferences."""

    products: tuple[Label, ...]
    segments: tuple[Label, ...]
    weights: Floats
    """A row for each product, and a column for each segment."""
    price: Floats
    no_purchase: Floats
    shares: Floats


class AssortmentProblem(SumOfRatios):
    """Maximise the sum over segments k of share_k (sum_j price_j u_jk x_j) / (v_k + sum_j u_jk x_j).

    x_j is 1 if product j is offered, u are the weights and v those of no purchase.
    """

    def __init__(self, market: Market, max_products: int | None) -> None:
        self.market = market
        options = {
            "products": list(market.products),
            "price": market.price.tolist(),
            "no_purchase": market.no_purchase.tolist(),
            "shares": market.shares.tolist(),
            "max_products": max_products,
        }
        self.recipe = Recipe(NAME, Table(market.segments, market.weights), options)
        segments = zip(market.weights.T, market.no_purchase, market.shares, strict=True)
        super().__init__(
            [(Quadratic(q=share * market.price * u), Quadratic(q=u, c=v)) for u, v, share in segments],
            constraints=None if max_products is None else [(np.ones(market.price.size), 0, max_products)],
            bounds=(0, 1),
            integrality=1,
            sense="max",
            names=map(str, market.products),
        )

    def answer(self, x: Any) -> dict[str, Any]:
        """The products on offer, the revenue from one customer, and the probability of each choice."""
        market, revenue = self.market, self.evaluate(x)
        offered = np.flatnonzero(np.asarray(x, dtype=float) > 0.5)
        per_weight = market.shares / (market.no_purchase + market.weights[offered].sum(axis=0))
        return {
            "expected_revenue": revenue,
            "products": [market.products[j] for j in offered],
            "purchase_probabilities": {self.names[j]: float(market.weights[j] @ per_weight) for j in offered},
            "no_purchase_probability": float(market.no_purchase @ per_weight),
        }
