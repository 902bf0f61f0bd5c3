"""From step 2's paths to one planned price for each product, and its motive."""

from dataclasses import replace

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, Ints, compiled, ratio
from drdp_tasks.optimisation.problem import Plan
from drdp_tasks.pricing.between_rungs import NOTICEABLE, BetweenRungs
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.ladder_values import NEGLIGIBLE, LadderValues, at_rung
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.offers import Offers
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.price_paths import Terms, solve_paths
from drdp_tasks.pricing.reasons import Motive
from drdp_tasks.pricing.targets import Targets

NOW = 0  # the first period
TRACE = 0.01  # less of a period than this is a solver's residue
LEAST_DEMAND = 1e-5  # below which the solver has no reason to choose well
# A product whose demand dwarfs what remains gets a tiny share of time, and still sells this much.
WORTH_KEEPING_OPEN = 0.5  # passengers


def plan_by_lp(network: Network, targets: Targets, guess: Floats, terms: Terms) -> PlannedPrices:
    """Step 2, solved and read."""
    if not network.has_forecast:
        return PlannedPrices.at(network.products.base_price, Motive.NO_FORECAST)
    plan = solve_paths(network, targets, guess, terms)
    planned = read_plan(network, plan, targets, tonight=terms.offers_of(network, targets)[0])
    return planned if network.has_learnt else _base_without_a_figure(network, planned)


def _base_without_a_figure(network: Network, planned: PlannedPrices) -> PlannedPrices:
    products = network.products
    has_figure = products.has_own_demand | products.demand.any(axis=1)
    return replace(
        planned,
        price=np.where(has_figure, planned.price, products.base_price),
        motive=np.where(has_figure, planned.motive, Motive.NO_FORECAST),
        outbid=planned.outbid & has_figure,
    )


def read_plan(network: Network, plan: Plan, targets: Targets, tonight: Offers) -> PlannedPrices:
    """On a curve, the best price at the duals. Else the highest on the product's first path."""
    candidates, products = network.candidates, network.products
    opportunity_cost = products.usage.opportunity_cost(plan.duals.bid_prices)
    has_demand = products.demand[:, NOW] > LEAST_DEMAND
    index_dual = _index_dual(candidates, plan, targets, has_demand)
    cross_factor = targets.cross_factor[products.region, NOW]
    path = plan.fraction[: candidates.price.size].reshape(candidates.price.shape)

    def values_of(chosen: Flags) -> LadderValues:
        rows = np.flatnonzero(chosen)
        return LadderValues(candidates, rows, cross_factor, opportunity_cost, index_dual)

    rung, time_on_sale = _read_paths(path)
    # A product without demand has no path, and goes by the duals alone.
    rung[~has_demand] = values_of(~has_demand).best_rung
    partly_closed = has_demand & (time_on_sale < 1 - TRACE)

    # Outbid: even its top price does not cover its bid prices, and the plan sells none of it.
    uncovered = candidates.highest < products.cost + opportunity_cost - NEGLIGIBLE
    outbid = uncovered & (opportunity_cost > NEGLIGIBLE) & candidates.chosen_freely
    outbid &= plan.sold[: len(products)] < WORTH_KEEPING_OPEN
    time_selling = (path[outbid] * (values_of(outbid).demand_factor > 0)).sum(axis=1)
    outbid[outbid] = ~has_demand[outbid] | (time_selling < TRACE)
    rung[partly_closed | outbid] = candidates.price.shape[1] - 1

    price, motive = at_rung(candidates.price, rung), np.full(len(products), Motive.DEMAND)
    on_ladder = ~candidates.on_curve
    if candidates.on_curve.any():
        bonus = ratio(-index_dual, candidates.curves.factor_at(price) * cross_factor)
        price, motive = BetweenRungs(network, tonight, opportunity_cost, bonus).price_and_motive()

    values, rung = values_of(on_ladder), rung[on_ladder]
    steady = values.previous_price_will_do(rung, network.pricing.steadiness)
    steady &= ~(partly_closed | outbid)[on_ladder]
    price[on_ladder] = np.where(steady, values.previous_price, at_rung(values.price, rung))
    its_motive = values.motive(rung, partly_closed[on_ladder])
    motive[on_ladder] = np.where(steady, Motive.STEADY, its_motive)

    is_paid_for = opportunity_cost < -NOTICEABLE * products.base_price
    motive[is_paid_for & (price < products.base_price)] = Motive.GUARANTEE
    return PlannedPrices(price, motive, outbid, paths=plan, recapture=tonight.recapture)


@compiled
def _read_paths(path: Floats) -> tuple[Ints, Floats]:
    """Each product's highest rung in use, or else the top one; and its time on sale."""
    products, rungs = path.shape
    highest, time_on_sale = np.full(products, rungs - 1), np.zeros(products)
    for i in range(products):
        for rung in range(rungs):
            time_on_sale[i] += path[i, rung]
            highest[i] = rung if path[i, rung] >= TRACE else highest[i]
    return highest, time_on_sale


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
