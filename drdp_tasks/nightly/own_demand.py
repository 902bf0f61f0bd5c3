"""The figures of the demand feed, in place of the forecast."""

from collections.abc import Sequence

import numpy as np

from drdp_tasks.common.arrays import Floats, ratio
from drdp_tasks.pricing.products import ListedProducts


def use_own_figures(demand: Floats, products: ListedProducts, period_days: Sequence[int]) -> None:
    """Change `demand` in place. The forecast still splits each figure over the periods."""
    is_own = products.has_own_demand
    forecast, lead = demand[is_own], products.lead[is_own, None]
    # Where nothing is forecast, all days until the start count alike.
    by_days = np.diff(np.minimum(np.cumsum([0, *period_days, np.inf]), lead)) / lead
    shares = ratio(forecast, forecast.sum(axis=1, keepdims=True), otherwise=by_days)
    demand[is_own] = shares * products.own_demand[is_own, None]
