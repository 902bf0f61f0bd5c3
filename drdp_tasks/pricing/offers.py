"""Each offer's best price, given the bid prices and the recapture."""

from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, compiled
from drdp_tasks.model.curves import Curves, best_price_at, exp, factor_at

# An offer whose top price does not cover its bid prices is on sale for less of the time: by a
# factor of about e for each such share of base price. Assumed; a sharp cut would never settle.
CLOSING_WIDTH = 0.02


class Bounds(NamedTuple):
    """By offer."""

    lowest: Floats
    highest: Floats
    for_sale: Flags
    may_close: Flags


class Offers(NamedTuple):
    """By offer."""

    price: Floats
    opportunity_cost: Floats
    recapture: Floats
    on_sale: Floats  # its share of the time
    served: Floats  # the share of its demand that it sells
    own_factor: Floats
    net_margin: Floats  # less bid prices
    sales_fall: Floats  # in logs, with its opportunity cost
    is_at_bound: Floats  # 1 or 0


@compiled
def best_offers(
    curves: Curves,
    bounds: Bounds,
    cost: Floats,
    opportunity_cost: Floats,
    recapture: Floats,
    finds_room: Floats,
) -> Offers:
    base_price, elasticity, curved = curves
    lowest, highest, for_sale, may_close = bounds
    count = len(cost)
    price, on_sale, served = np.empty(count), np.empty(count), np.empty(count)
    of_a_sale, factor, net = np.empty(count), np.empty(count), np.empty(count)
    sales_fall, is_at_bound = np.empty(count), np.empty(count)
    for i in range(count):
        base, full_cost = base_price[i], cost[i] + opportunity_cost[i]
        uncovered = max(opportunity_cost[i] - max(highest[i] - cost[i], 0.0), 0.0) * may_close[i]
        widths = uncovered / (CLOSING_WIDTH * base)
        on_sale[i] = exp(1 - np.sqrt(1 + widths**2)) * for_sale[i]
        served[i] = finds_room[i] * on_sale[i]
        # Whoever picks an offer and is turned away is lost to the others too.
        of_a_sale[i] = recapture[i] / (max(served[i], 1e-6) if served[i] > 0 else 1.0)
        best = best_price_at(full_cost + of_a_sale[i], base, elasticity[i], curved[i])
        price[i] = min(max(best, lowest[i]), highest[i])
        factor[i] = factor_at(price[i], base, elasticity[i], curved[i])
        net[i] = price[i] - full_cost
        is_at_bound[i] = price[i] != best
        by_price = -elasticity[i] / base / (1.0 if curved[i] else 2 * max(factor[i], 0.05))
        by_closing = widths / np.sqrt(1 + widths**2) / (CLOSING_WIDTH * base)
        sales_fall[i] = by_price * (price[i] == best) + by_closing
    return Offers(
        price, opportunity_cost, of_a_sale, on_sale, served, factor, net, sales_fall, is_at_bound
    )
