"""The terms on which `drdp` puts the LP, which cannot see that its prices change those terms.

Prices decide who switches and what may sell out, and those decide prices. They settle in turns.
"""

import numpy as np

from drdp_tasks.common.arrays import Floats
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

    def within_ladder(price: Floats) -> Floats:
        return np.minimum(np.maximum(price, candidates.lowest), candidates.highest)

    prices = [within_ladder(products.base_price) for _ in stretches]
    premium, credit = (
        np.zeros(len(network.resources)),
        network.guarantees.credit(network.resources.demand),
    )
    full_cost = products.cost - products.usage.opportunity_cost(credit)
    for damping in DAMPING[:rounds]:
        passengers, profit = np.zeros(len(products)), np.zeros(len(products))
        for stretch, price in zip(stretches, prices, strict=True):
            offers, sold = stretch.offers_at(price, full_cost)
            sold *= candidates.for_sale
            passengers += sold
            profit += sold * np.maximum(price - products.cost, 0)
            best = within_ladder(offers.curves.best_price(full_cost + offers.recapture, bonus))
            price += PRICE_DAMPING * (best - price)
        premium += damping * (network.risk_by_chance.premium(passengers, profit) - premium)
        if network.guarantees:
            credit += damping * (network.guarantees.credit(network.load(passengers)) - credit)
        full_cost = products.cost + products.usage.opportunity_cost(premium - credit)

    settled = [
        each.offers_at(price, full_cost)[0] for each, price in zip(stretches, prices, strict=True)
    ]
    # The credit has served to settle the offers. The LP finds its own, from the guarantees.
    uncertain = network.pricing.sell_out_risk
    return Terms(
        offers=settled, premium=premium if uncertain else None, uncertain_guarantees=uncertain
    )
