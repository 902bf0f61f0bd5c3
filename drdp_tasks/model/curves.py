"""A product's demand against its own price, while the appeal of everything else stays."""

from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled, inlined

# Assumed. A deeper cut than gives this many times the demand gets what the straight line gives.
MOST_ON_CURVE = 4.0
LOG_MOST_ON_CURVE = float(np.log(MOST_ON_CURVE))


class Curves(NamedTuple):
    """By product."""

    base_price: Floats
    elasticity: Floats  # at base price; 0 where nothing tells
    curved: Flags  # exponential, and else a straight line

    def take(self, rows: Ints) -> "Curves":
        return Curves._make(column[rows] for column in self)

    def factor(self, prices: Floats) -> Floats:
        """Demand over that at base price: at a price for each product, or at a row of them."""
        table = np.ascontiguousarray(prices if prices.ndim == 2 else prices[:, None], float)
        return _factors(self, table).reshape(prices.shape)

    def best_price(self, unit_cost: Floats) -> Floats:
        """Without any limit."""
        return _best_prices(self, unit_cost)


@inlined
def factor_at(price: float, base_price: float, elasticity: float, curved: bool) -> float:
    slope = elasticity * (price / base_price - 1)
    return max(1 + slope, min(exp(slope), MOST_ON_CURVE) * curved)


@inlined
def best_price_at(unit_cost: float, base_price: float, elasticity: float, curved: bool) -> float:
    markup = base_price / -elasticity
    on_curve = max(unit_cost + markup, base_price - LOG_MOST_ON_CURVE * markup)
    on_line = (base_price + unit_cost + markup) / 2
    best = on_curve if curved else on_line
    return best if elasticity < 0 else base_price


@inlined
def exp(x: float) -> float:
    """To eleven digits where demand is worth counting. Unlike the library's it takes vectors."""
    y = min(max(x, -100.0), 100.0) / 256
    power = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120)))))
    for _ in range(8):  # 2⁸ is 256
        power *= power
    return power


@compiled
def _factors(curves: Curves, prices: Floats) -> Floats:
    base_price, elasticity, curved = curves
    factors = np.empty(prices.shape)
    for j in range(prices.shape[1]):
        for i in range(len(prices)):
            factors[i, j] = factor_at(prices[i, j], base_price[i], elasticity[i], curved[i])
    return factors


@compiled
def _best_prices(curves: Curves, unit_cost: Floats) -> Floats:
    base_price, elasticity, curved = curves
    best = np.empty(len(base_price))
    for i in range(len(best)):
        best[i] = best_price_at(unit_cost[i], base_price[i], elasticity[i], curved[i])
    return best
