"""From step 2's paths to one planned price for each product, and its motive."""

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.optimisation.problem import (
    LEAST_DEMAND,
    TRACE,
    WORTH_KEEPING_OPEN,
    Plan,
    read_paths,
)
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.reasons import NOTICEABLE, Motive
from drdp_tasks.pricing.targets import Targets
from drdp_tasks.pricing.thesis.ladder_values import NEGLIGIBLE, LadderValues, at_rung
from drdp_tasks.pricing.thesis.price_paths import solve_paths

NOW = 0  # the first period


def plan_by_lp(network: Network, targets: Targets, guess: Floats) -> PlannedPrices:
    return network.where_forecast(lambda: _solve_and_read(network, targets, guess))


def _solve_and_read(network: Network, targets: Targets, guess: Floats) -> PlannedPrices:
    """Each product gets the highest price on its first period's path."""
    plan, paths = solve_paths(network, targets, guess)
    candidates, products = network.candidates, network.products
    opportunity_cost = products.usage.opportunity_cost(plan.duals.bid_prices)
    has_demand = products.demand[:, NOW] > LEAST_DEMAND
    index_dual = _index_dual(candidates, plan, targets, has_demand)
    cross_factor = targets.cross_factor[products.region, NOW]
    path = plan.fraction[: candidates.price.size].reshape(candidates.price.shape)

    def values_of(chosen: Flags) -> LadderValues:
        rows = np.flatnonzero(chosen)
        return LadderValues(candidates, rows, cross_factor, opportunity_cost, index_dual)

    rung, time_on_sale = read_paths(path)
    # A product without demand has no path, and goes by the duals alone.
    rung[~has_demand] = values_of(~has_demand).best_rung
    partly_closed = has_demand & (time_on_sale < 1 - TRACE)

    # Outbid: even its top price does not cover its bid prices, and the plan sells none of it.
    uncovered = candidates.highest < products.cost + opportunity_cost - NEGLIGIBLE
    outbid = uncovered & (opportunity_cost > NEGLIGIBLE) & candidates.chosen_freely
    outbid &= plan.sold[: len(products)] < WORTH_KEEPING_OPEN
    time_selling = (path[outbid] * (values_of(outbid).demand_factor > 0)).sum(axis=1)
    outbid[outbid] = ~has_demand[outbid] | (time_selling < TRACE)
    rung[outbid] = candidates.price.shape[1] - 1

    values = values_of(np.ones(len(products), bool))
    steady = values.previous_price_will_do(rung, network.pricing.steadiness)
    steady &= ~(partly_closed | outbid)
    price = np.where(steady, values.previous_price, at_rung(values.price, rung))
    motive = np.where(steady, Motive.STEADY, values.motive(rung, partly_closed))

    is_paid_for = opportunity_cost < -NOTICEABLE * products.base_price
    motive[is_paid_for & (price < products.base_price)] = Motive.GUARANTEE
    return PlannedPrices(price, motive, outbid, paths)


def _index_dual(candidates: Candidates, plan: Plan, targets: Targets, has_demand: Flags) -> Floats:
    """The dual of its region's target, for one passenger. Without demand, the region's average."""
    region, demand = candidates.products.region, candidates.products.demand[:, NOW]
    dual = plan.duals.index_prices.reshape(targets.price.shape)[:, NOW]

    def shared_over(weight: Floats) -> Floats:
        return ratio(dual, candidates.by_region(weight[:, None]).ravel())[region]

    weight = candidates.weight[:, NOW]
    of_product = shared_over(weight) * weight
    average = shared_over(demand * candidates.in_index) * candidates.in_index
    return ratio(of_product, demand * has_demand, otherwise=average)
