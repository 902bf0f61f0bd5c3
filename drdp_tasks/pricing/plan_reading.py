"""From step 2's paths to one planned price for each product, and its motive."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from drdp_tasks.common.arrays import Flags, Floats, Ints, ratio
from drdp_tasks.optimisation.problem import Plan
from drdp_tasks.pricing.between_rungs import NOTICEABLE, BetweenRungs
from drdp_tasks.pricing.candidates import Candidates
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.offers import Offers
from drdp_tasks.pricing.planned_prices import PlannedPrices
from drdp_tasks.pricing.price_paths import Terms, solve_paths
from drdp_tasks.pricing.reasons import Motive
from drdp_tasks.pricing.targets import Targets

NOW = 0  # the first period
TRACE = 0.01  # less of a period than this is a solver's residue
LEAST_DEMAND = 1e-5  # below which the solver has no reason to choose well
NEGLIGIBLE = 1e-9  # of an amount of money
# A product whose demand dwarfs what remains gets a tiny share of time, and still sells this much.
WORTH_KEEPING_OPEN = 0.5  # passengers


@dataclass(frozen=True)
class _Values:
    """What each candidate earns for one passenger of base demand, at the plan's duals."""

    # By product
    opportunity_cost: Floats
    index_dual: Floats  # on 1 more of its price
    # By product and rung
    demand_factor: Floats
    profit: Floats
    less_bid_prices: Floats
    less_all_duals: Floats

    @classmethod
    def at_duals(cls, candidates: Candidates, plan: Plan, targets: Targets) -> Self:
        products, price = candidates.products, candidates.price
        opportunity_cost = products.usage.opportunity_cost(plan.duals.bid_prices)
        index_dual = _index_dual(candidates, plan, targets)
        cross_factor = targets.cross_factor[products.region, NOW]
        demand_factor = candidates.curves.factor(price) * cross_factor[:, None]
        profit = (price - products.cost[:, None]) * demand_factor
        less_bid_prices = profit - opportunity_cost[:, None] * demand_factor
        return cls(
            opportunity_cost=opportunity_cost,
            index_dual=index_dual,
            demand_factor=demand_factor,
            profit=profit,
            less_bid_prices=less_bid_prices,
            less_all_duals=less_bid_prices - index_dual[:, None] * price,
        )

    @property
    def is_scarce(self) -> Flags:
        return self.opportunity_cost > NEGLIGIBLE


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
    """The highest price on each product's first path; or on a curve, the best at the duals."""
    candidates, products = network.candidates, network.products
    values = _Values.at_duals(candidates, plan, targets)
    path = plan.fraction[: candidates.price.size].reshape(candidates.price.shape)
    has_demand = _has_demand(candidates)

    # A product without demand has no path, and goes by the duals alone.
    rung = np.where(
        has_demand, _highest(path >= TRACE), _best_rung(candidates, values.less_all_duals)
    )
    partly_closed = has_demand & (path.sum(axis=1) < 1 - TRACE)
    outbid = _is_outbid(candidates, values, path, sold=plan.sold[: len(products)])
    top_rung = candidates.price.shape[1] - 1
    rung[partly_closed | outbid] = top_rung

    price = _at(candidates.price, rung)
    motive = _motive(candidates, values, price, partly_closed)
    steady = _previous_price_will_do(network, values, rung) & ~partly_closed & ~outbid
    price = np.where(steady, products.untested_price, price)
    motive = np.where(steady, Motive.STEADY, motive)

    if (on_curve := candidates.on_curve).any():
        bonus = ratio(-values.index_dual, _at(values.demand_factor, rung))
        between = BetweenRungs(network, tonight, values.opportunity_cost, bonus)
        best_price, its_motive = between.price_and_motive()
        price, motive = (
            np.where(on_curve, best_price, price),
            np.where(on_curve, its_motive, motive),
        )
    is_paid_for = values.opportunity_cost < -NOTICEABLE * products.base_price
    motive = np.where(is_paid_for & (price < products.base_price), Motive.GUARANTEE, motive)
    return PlannedPrices(price, motive, outbid, paths=plan, recapture=tonight.recapture)


def _has_demand(candidates: Candidates) -> Flags:
    return candidates.products.demand[:, NOW] > LEAST_DEMAND


def _index_dual(candidates: Candidates, plan: Plan, targets: Targets) -> Floats:
    """The dual of its region's target, for one passenger. Without demand, the region's average."""
    region, demand = candidates.products.region, candidates.products.demand[:, NOW]
    dual = plan.duals.index_prices.reshape(targets.price.shape)[:, NOW]

    def shared_over(weight: Floats) -> Floats:
        return ratio(dual, candidates.by_region(weight[:, None]).ravel())[region]

    weight = candidates.weight[:, NOW]
    of_product = shared_over(weight) * weight
    average = shared_over(demand * candidates.in_index) * candidates.in_index
    return ratio(of_product, demand * _has_demand(candidates), otherwise=average)


def _is_outbid(candidates: Candidates, values: _Values, path: Floats, sold: Floats) -> Flags:
    """Even its top price does not cover its bid prices, and the plan sells none of it."""
    full_cost = candidates.products.cost + values.opportunity_cost
    uncovered = values.is_scarce & (candidates.highest < full_cost - NEGLIGIBLE)
    time_selling = (path * (values.demand_factor > 0)).sum(axis=1)
    unsold = (~_has_demand(candidates) | (time_selling < TRACE)) & (sold < WORTH_KEEPING_OPEN)
    outbid: Flags = uncovered & unsold & candidates.chosen_freely
    return outbid


def _motive(candidates: Candidates, values: _Values, price: Floats, partly_closed: Flags) -> Ints:
    def best_price(by: Floats) -> Floats:
        return _at(candidates.price, _best_rung(candidates, by))

    with_room_to_spare = best_price(values.profit)
    raised_by_bid_prices = best_price(values.less_bid_prices) > with_room_to_spare
    no_other_cause = partly_closed | (values.index_dual == 0)
    first_that_fits = {
        Motive.NO_MARGIN: candidates.curves.elasticity == 0,
        Motive.DEMAND: price == with_room_to_spare,
        Motive.CAPACITY: raised_by_bid_prices | (values.is_scarce & no_other_cause),
        Motive.REGION: values.index_dual != 0,
    }
    return np.select(list(first_that_fits.values()), list(first_that_fits), Motive.DEMAND)


def _previous_price_will_do(network: Network, values: _Values, rung: Ints) -> Flags:
    """Last night's price is another rung, and earns hardly less than the planned one."""
    price, products = network.candidates.price, network.products
    is_previous = price == products.untested_price[:, None]
    at_previous = np.where(is_previous, values.less_all_duals, -np.inf).max(axis=1)
    slight = network.pricing.steadiness * products.base_price
    nearly_as_good = (at_previous >= _at(values.less_all_duals, rung) - slight) & (slight > 0)
    will_do: Flags = products.was_open & ~_at(is_previous, rung) & nearly_as_good
    return will_do


def _best_rung(candidates: Candidates, values: Floats) -> Ints:
    """Of rungs that are equally good, the highest."""
    tolerance = NEGLIGIBLE * candidates.lowest[:, None]
    return _highest(values >= values.max(axis=1, keepdims=True) - tolerance)


def _highest(chosen: Flags) -> Ints:
    rung: Ints = chosen.shape[1] - 1 - chosen[:, ::-1].argmax(axis=1)
    return rung


def _at(by_rung: NDArray[Any], rung: Ints) -> NDArray[Any]:
    return by_rung[np.arange(len(rung)), rung]
