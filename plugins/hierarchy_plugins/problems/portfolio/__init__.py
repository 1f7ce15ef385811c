"""The portfolio with the greatest Sharpe ratio."""

import math
import os
from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Unpack

from numpy.typing import ArrayLike

from hierarchy_core import InputError
from hierarchy_core.extend import Matrix, ProblemFamily, TableOptions, as_table
from hierarchy_plugins.problems.portfolio.limits import Limits, check_limits
from hierarchy_plugins.problems.portfolio.model import NAME, SharpeProblem
from hierarchy_plugins.problems.portfolio.moments import Moments, from_estimates, from_returns
from hierarchy_plugins.problems.vectors import by_label

PerAsset = str | os.PathLike[str] | Mapping[Any, float] | ArrayLike | None


def sharpe(
    returns: Any = None,
    *,
    mean: Annotated[
        PerAsset, "The mean returns: a file of assets and values, or A=0.01,B=0.02. SOURCE is the covariance."
    ] = None,
    covariance: Any = None,
    max_assets: Annotated[int | None, "Hold at most this many assets, long or short."] = None,
    min_weight: Annotated[
        float, "Below 0, the limit of a short position, or -inf. Above 0, the buy-in of a held asset [0]."
    ] = 0.0,
    max_weight: Annotated[float, "The greatest share of one asset, or inf [1]."] = 1.0,
    max_leverage: Annotated[float | None, "The limit on the sum of the absolute weights."] = None,
    max_turnover: Annotated[float | None, "The limit on purchases plus sales, from --current."] = None,
    current: Annotated[PerAsset, "Today's weights: a file of assets and values, or A=0.6,B=0.4."] = None,
    risk_free: Annotated[float, "The risk-free return per period, in the units of the returns [0]."] = 0.0,
    **reading: Unpack[TableOptions],
) -> SharpeProblem:
    """The portfolio with the greatest Sharpe ratio. The objective is the square of the ratio.

    Give `returns`, with a row for each period, or `mean` and `covariance`. Returns give the sample mean and
    the sample covariance (divided by the number of periods less one), and `reading` says how their table is
    taken: `prices=True` converts prices, `columns` picks assets, and `missing` is the rule for gaps.

    The weights w add up to 1, with sum |w| <= `max_leverage` and sum |w - current| <= `max_turnover`.
    `mean` and `current` are vectors in the order of the assets, or mappings or pandas series by label.
    """
    if not (isinstance(risk_free, Real) and math.isfinite(risk_free)):
        raise InputError(f"risk_free is {risk_free!r}; give a finite number")
    if isinstance(returns, Matrix) and covariance is None:  # as `hc.read` passes its source
        returns, covariance = None, returns
    if returns is not None and mean is None and covariance is None:
        moments = from_returns(as_table(returns, **reading))
    elif returns is None and mean is not None and covariance is not None:
        for name in reading:
            raise InputError(f"there is no option {name!r} for a mean and a covariance; leave it out")
        moments = from_estimates(mean, covariance)
    else:
        raise InputError(
            "give either a table of returns, or both mean= and covariance=; for a mean of your own with the "
            "sample covariance, pass covariance=returns.cov() in place of the returns"
        )
    limits = check_limits(
        len(moments.labels),
        max_assets=max_assets,
        min_weight=min_weight,
        max_weight=max_weight,
        max_leverage=max_leverage,
        max_turnover=max_turnover,
        current=None if current is None else by_label(current, moments.labels, "current", unlisted=0.0),
    )
    _check_gain(moments, limits, risk_free)
    return SharpeProblem(moments, limits, float(risk_free))


def _check_gain(moments: Moments, limits: Limits, risk_free: float) -> None:
    """No portfolio earns more than one that is long in the best asset and fully short in the worst."""
    best, spread = moments.mean.max(), moments.mean.max() - moments.mean.min()
    from_shorts = limits.total_short * spread if spread else 0.0
    if best + from_shorts <= risk_free:
        shorts = ", and the allowed short positions do not make up for it" if from_shorts else ""
        raise InputError(
            f"no asset's mean return exceeds the risk-free return {risk_free:g}{shorts}, so no portfolio has "
            "a positive Sharpe ratio; check that --risk-free is per period and in the units of the returns"
        )


class Sharpe(ProblemFamily):
    """The portfolio with the greatest Sharpe ratio, under limits on holdings, leverage and turnover."""

    name = NAME
    takes = "table"
    build = staticmethod(sharpe)

    def takes_with(self, options: Mapping[str, Any]) -> Literal["matrix", "table"]:
        return "matrix" if "mean" in options else "table"

    @property
    def options(self) -> tuple[Any, ...]:
        """Those of `sharpe` but the covariance, which is the source."""
        return tuple(option for option in super().options if option.name != "covariance")
