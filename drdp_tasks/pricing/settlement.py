"""The terms on which `drdp` puts the LP, which cannot see that its prices change those terms.

Prices decide who switches and what may sell out, and those decide prices. They settle in turns.
"""

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, compiled
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.offers import early_and_late
from drdp_tasks.pricing.price_paths import Terms
from drdp_tasks.pricing.switching import Switching
from drdp_tasks.pricing.targets import Targets

# How far each round moves the premiums, and the prices.
DAMPING = (0.5, 0.4, 0.35, 0.3, 0.3, 0.25, 0.25, 0.2, 0.2, 0.15)
PRICE_DAMPING = 0.8


def settle(network: Network, targets: Targets, rounds: int = len(DAMPING)) -> Terms:
    candidates, products = network.candidates, network.products
    stretches = [
        Switching(candidates, targets, each) for each in early_and_late(candidates, targets)
    ]
    # For curved demand, what the other regions gain is part of the recapture.
    bonus = candidates.bonus(targets) * ~candidates.curves.curved
    lowest, highest = candidates.lowest, candidates.highest

    prices = [np.clip(products.base_price, lowest, highest) for _ in stretches]
    premium = np.zeros(len(network.resources))
    credit = network.guarantees.credit(network.resources.demand)
    full_cost = products.cost - products.usage.opportunity_cost(credit)
    for damping in DAMPING[:rounds]:
        passengers, profit = np.zeros(len(products)), np.zeros(len(products))
        for stretch, price in zip(stretches, prices, strict=True):
            _, recapture, sold = stretch.answer(price, full_cost)
            _count_sales(passengers, profit, sold, candidates.for_sale, price, products.cost)
            best = stretch.alone.best_price(full_cost + recapture, bonus)
            _move_toward(price, best, lowest, highest)
        premium += damping * (network.risk_by_chance.premium(passengers, profit) - premium)
        if network.guarantees:
            credit += damping * (network.guarantees.credit(network.load(passengers)) - credit)
        full_cost = products.usage.opportunity_cost(premium - credit)
        full_cost += products.cost

    settled = [
        each.offers_at(price, full_cost) for each, price in zip(stretches, prices, strict=True)
    ]
    # The credit has served to settle the offers. The LP finds its own, from the guarantees.
    uncertain = network.pricing.sell_out_risk
    return Terms(
        offers=settled, premium=premium if uncertain else None, uncertain_guarantees=uncertain
    )


@compiled
def _count_sales(
    passengers: Floats, profit: Floats, sold: Floats, for_sale: Flags, price: Floats, cost: Floats
) -> None:
    for i in range(len(sold)):
        passengers[i] += sold[i] * for_sale[i]
        profit[i] += sold[i] * for_sale[i] * max(price[i] - cost[i], 0.0)


@compiled
def _move_toward(price: Floats, best: Floats, lowest: Floats, highest: Floats) -> None:
    for i in range(len(price)):
        price[i] += PRICE_DAMPING * (min(max(best[i], lowest[i]), highest[i]) - price[i])
