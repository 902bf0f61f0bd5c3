"""The iteration's last step, by the solver that the settings choose.

An LP takes it with a few prices for each offer, and holds every resource to its capacity.
"""

from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.optimisation.problem import LEAST_DEMAND, Duals, Problem, read_paths
from drdp_tasks.optimisation.product_prices import solve
from drdp_tasks.optimisation.usage import NOTHING_LEFT
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.optimum import Optimum

FINE_STEP = 0.005  # of base price, between the LP's candidates on a curve
BID_PRICE_DIGITS = 3  # so that a remote chance of selling out counts as none


class LastStep(NamedTuple):
    solver: str
    gap: float
    bid_prices: Floats
    # By offer
    price: Floats
    on_sale: Floats  # its share of the time
    certain_sales: Floats | None = None  # where loads are taken as certain


def by_the_iteration(optimum: Optimum) -> LastStep:
    model, offers = optimum.model, optimum.offers
    return LastStep(
        "bid-price",
        0.0,
        _bid_prices(optimum),
        offers.price,
        offers.on_sale * model.supply.is_possible,
    )


def by_linear_programme(network: Network, optimum: Optimum, may_move: Flags) -> LastStep:
    """With sell-out risk it pays the iteration's bid prices. Without, it finds its own."""
    model, offers = optimum.model, optimum.offers
    is_free = may_move[model.product]
    supply, has_risk = model.supply, network.pricing.sell_out_risk
    prices, count = _candidates(network, optimum), len(is_free)
    at_base = model.demand.forecast * optimum.choice.gained.ravel()[model.demand.cell] * is_free
    at_base *= offers.served if has_risk else 1
    taken = supply.load(optimum.sales * ~is_free)
    left = supply.available - taken
    problem = Problem(
        usage=supply.usage,
        cost=model.cost + has_risk * offers.opportunity_cost + _recapture(optimum),
        weight=np.zeros(count),
        index=np.zeros(count, np.int32),
        first=np.arange(count + 1) * prices.shape[1],
        price=prices.ravel(),
        demand=(at_base[:, None] * model.demand.curves.factor(prices)).ravel(),
        available=np.where(left > NOTHING_LEFT, left, 0),
        target=np.full(1, np.nan),
        guarantees=None if has_risk else network.resources.guarantees(taken),
    )
    start = None if has_risk else Duals(optimum.point.bid_prices, np.zeros(1))
    plan = solve(problem, network.pricing, network.threads, start)

    rung, time_on_sale = read_paths(plan.fraction.reshape(prices.shape))
    is_chosen = at_base > LEAST_DEMAND
    price = np.where(is_chosen, prices[np.arange(count), rung], offers.price)
    own = by_the_iteration(optimum)
    if has_risk:
        return own._replace(solver=plan.solver, gap=plan.gap, price=price)
    # With room to spare, a price on the curve need not be one of the LP's few.
    bid_prices, curves = plan.duals.bid_prices.round(BID_PRICE_DIGITS) + 0.0, model.demand.curves
    opportunity_cost = supply.usage.opportunity_cost(bid_prices)
    best = curves.best_price(model.cost + opportunity_cost + offers.recapture)
    has_room = curves.curved & (supply.of_needs(bid_prices.clip(min=0)) == 0)
    price = np.where(has_room, best.clip(optimum.bounds.lowest, optimum.bounds.highest), price)
    on_sale = np.where(is_chosen, time_on_sale, own.on_sale)
    sales = plan.sold + optimum.sales * ~is_free
    return LastStep(plan.solver, plan.gap, bid_prices, price, on_sale, sales)


def _candidates(network: Network, optimum: Optimum) -> Floats:
    """On a straight line, the ladder. On a curve, as many prices close around the iteration's."""
    curves, bounds = optimum.model.demand.curves, optimum.bounds
    ladder = network.candidates.price[optimum.model.product]
    steps = FINE_STEP * (np.arange(ladder.shape[1]) - ladder.shape[1] // 2)
    close = optimum.offers.price[:, None] + np.outer(curves.base_price, steps)
    close = close.clip(bounds.lowest[:, None], bounds.highest[:, None])
    return np.where(curves.curved[:, None], close, ladder)


def _recapture(optimum: Optimum) -> Floats:
    """Beyond what makes its top price the best, it would only make the LP close the offer."""
    model, offers, curves = optimum.model, optimum.offers, optimum.model.demand.curves
    markup = ratio(curves.base_price, -curves.elasticity)
    most = optimum.bounds.highest - markup * curves.curved - model.cost - offers.opportunity_cost
    return np.minimum(offers.recapture, np.maximum(most, 0))


def _bid_prices(optimum: Optimum) -> Floats:
    """That of an empty resource takes the margin of every user, as an LP's does."""
    model, supply = optimum.model, optimum.model.supply
    is_empty = supply.available <= NOTHING_LEFT
    bid_prices = optimum.point.bid_prices.round(BID_PRICE_DIGITS) + 0.0
    if not is_empty.any():
        return bid_prices
    margins = (optimum.bounds.highest - model.cost) * ~supply.is_possible
    return np.where(is_empty, supply.usage.price_out(margins, len(is_empty)), bid_prices)
