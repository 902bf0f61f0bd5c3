"""The policy `drdp`: both steps maximise the margin that the model expects."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from drdp_tasks.common.arrays import Flags, Floats, ratio
from drdp_tasks.model.outcome import Spell
from drdp_tasks.pricing.candidates import Assumptions
from drdp_tasks.pricing.last_step import LastStep, by_linear_programme, by_the_iteration
from drdp_tasks.pricing.levels import choose_levels
from drdp_tasks.pricing.network import Network
from drdp_tasks.pricing.offers import Bounds
from drdp_tasks.pricing.optimum import Optimum, Shift, first_point, maximise
from drdp_tasks.pricing.planned_prices import Paths, PlannedPrices
from drdp_tasks.pricing.policies.protocol import Policy
from drdp_tasks.pricing.reading import read_outbid, read_prices
from drdp_tasks.pricing.targets import RegionFigures, RegionLevels, Targets
from drdp_tasks.workspace.settings import Pricing

ROUGH_GAP = 3e-3  # of the first plan, of which step 1 sees only sums
BEFORE_PROMOTIONS = 3  # times the gap will do for a plan that is then carried on around them
# Without `sell_out_risk` the LP takes loads as certain. But the iteration needs a little chance to
# find its way: this share of their variance, and a standard deviation of this share of capacity.
NEARLY_CERTAIN, LEAST_DEVIATION = 0.05, 0.015


class Drdp(Policy):
    def assumptions(self, pricing: Pricing) -> Assumptions:
        return Assumptions(
            pricing.ladder_step, pricing.curved_demand, switching=True, price_tests=True
        )

    def value_capacity(self, network: Network, bid_price_guess: Floats) -> Optimum | None:
        if not network.products.demand.any():
            return None
        return _optimum(network, network.no_targets, bid_price_guess, ROUGH_GAP)

    def plan_regions(self, regions: RegionFigures) -> RegionLevels:
        return choose_levels(regions)

    def plan_products(
        self, network: Network, targets: Targets, bid_price_guess: Floats
    ) -> PlannedPrices:
        return network.where_forecast(lambda: _plan(network, targets, bid_price_guess))


class _Plan(NamedTuple):
    optimum: Optimum
    last: LastStep
    planned: PlannedPrices


def _plan(network: Network, targets: Targets, guess: Floats) -> PlannedPrices:
    began, pricing = time.perf_counter(), network.pricing
    gap = pricing.gap * (BEFORE_PROMOTIONS if network.candidates.promotions else 1)
    optimum = _optimum(network, targets, guess, gap)
    surcharge = _surcharge(network, targets, optimum)
    if surcharge.any():
        optimum = _optimum(network, targets, optimum.point.bid_prices, gap, surcharge)
    plan = _finish(network, optimum, surcharge, network.candidates.chosen_freely, gap)
    spells = network.promotions_at(plan.planned.price)
    shift, left_before = None, plan.optimum.step.residual / BEFORE_PROMOTIONS
    if spells:
        plain, plan = plan.optimum.point, _around_promotions(network, plan, spells[0], surcharge)
        moved = plan.optimum.point
        shift = Shift(moved.log_load - plain.log_load, moved.bid_prices - plain.bid_prices)
    optimum, last, planned = plan

    prices = np.r_[planned.price, last.price[len(planned.price) :]]
    outcome = network.model(targets).outcome(prices, last.on_sale, optimum.point.log_load, spells)
    # Certain loads on straight lines make an LP, which needs nothing of the iteration.
    is_linear = not (pricing.sell_out_risk or network.response.curved.any())
    paths = Paths(
        solver=last.solver,
        gap=last.gap if is_linear else max(last.gap, optimum.step.residual, left_before),
        seconds=time.perf_counter() - began,
        bid_prices=last.bid_prices,
        sales=outcome.model.by_product(
            outcome.sales if last.certain_sales is None else last.certain_sales
        ),
        outcome=outcome,
        index=network.candidates.average(planned.price),
        optimum=optimum,
        shift=shift,
    )
    return replace(planned, paths=paths)


def _finish(
    network: Network, optimum: Optimum, surcharge: Floats, may_move: Flags, gap: float
) -> _Plan:
    """Decides what is closed, and takes the last step to tonight's prices."""
    if network.pricing.sell_out_risk:
        outbid = read_outbid(network, optimum, by_the_iteration(optimum))
        optimum = _open_or_closed(optimum, outbid, gap, network.pricing.time_limit_seconds)
        last = by_the_iteration(optimum)
        if network.pricing.solver in ("highs", "glpk"):
            last = by_linear_programme(network, optimum, may_move)
    else:
        last = by_linear_programme(network, optimum, may_move)
        outbid = read_outbid(network, optimum, last)
    return _Plan(optimum, last, read_prices(network, optimum, last, outbid, surcharge))


def _around_promotions(network: Network, plain: _Plan, spell: Spell, surcharge: Floats) -> _Plan:
    """Promoted products keep the regular prices of the `plain` plan, or it would win them back.

    Their demand moves the bid prices, and those alone move the other products.
    """
    first, pricing, is_promoted = plain.optimum, network.pricing, spell.share > 0
    model, is_held = first.model, is_promoted[first.model.product]
    average = first.offers.price * spell.on_average[model.product]
    bounds = first.bounds._replace(
        lowest=np.where(is_held, average, first.bounds.lowest),
        highest=np.where(is_held, average, first.bounds.highest),
        may_close=first.bounds.may_close & ~is_held,
    )
    point = first.point
    if shift := network.shift_guess:
        bid_prices = np.maximum(point.bid_prices + shift.bid_prices, -model.supply.unit_cost)
        point = point._replace(log_load=point.log_load + shift.log_load, bid_prices=bid_prices)
    start = Optimum(model, bounds, point, keeps_recapture=True)
    optimum = maximise(start, pricing.gap, pricing.time_limit_seconds)
    if optimum.point is first.point:  # they bring too little demand to matter
        return plain._replace(optimum=optimum)

    may_move = network.candidates.chosen_freely & ~is_promoted
    optimum, last, others = _finish(network, optimum, surcharge, may_move, pricing.gap)
    kept = is_promoted | plain.planned.outbid
    planned = {
        name: np.where(kept, getattr(plain.planned, name), getattr(others, name))
        for name in ("price", "motive", "outbid", "recapture")
    }
    last = last._replace(price=np.where(is_held, plain.last.price, last.price))
    return _Plan(optimum, last, replace(others, **planned))


def _optimum(
    network: Network, targets: Targets, guess: Floats, gap: float, surcharge: Floats | None = None
) -> Optimum:
    candidates, model = network.candidates, network.model(targets)
    if surcharge is not None:
        model = replace(model, cost=model.cost + surcharge[model.product])
    if not network.pricing.sell_out_risk:
        least = LEAST_DEVIATION**2 * model.supply.available
        dispersion = np.maximum(NEARLY_CERTAIN * model.supply.dispersion, least)
        model = replace(model, supply=replace(model.supply, dispersion=dispersion))
    bounds = Bounds(
        candidates.lowest, candidates.highest, candidates.for_sale, candidates.chosen_freely
    )
    bounds = Bounds._make(column[model.product] for column in bounds)
    last_prices = network.products.untested_price.clip(candidates.lowest, candidates.highest)
    start = first_point(model, last_prices[model.product], guess, network.load_guess)
    return maximise(Optimum(model, bounds, start), gap, network.pricing.time_limit_seconds)


def _open_or_closed(optimum: Optimum, outbid: Flags, gap: float, seconds: float) -> Optimum:
    """No product goes out on sale for a part of the time. So plan on with those that do go out."""
    model, bounds = optimum.model, optimum.bounds
    for_sale = bounds.for_sale & ~outbid[model.product]
    if (optimum.offers.on_sale == for_sale)[model.supply.is_possible].all():
        return optimum
    bounds = bounds._replace(for_sale=for_sale, may_close=np.zeros_like(for_sale))
    return maximise(replace(optimum, bounds=bounds), gap, seconds)


def _surcharge(network: Network, targets: Targets, optimum: Optimum) -> Floats:
    """On each product's cost, to lift a region whose target keeps a buffer toward that target."""
    candidates, products = network.candidates, network.products
    if targets.is_floor is None or not targets.is_floor.any():
        return np.zeros(len(products))
    index = candidates.average(optimum.offers.price[: len(products)])
    short = ratio(targets.price - index, candidates.average(products.base_price))
    lift = np.nan_to_num(short).max(axis=1, initial=0) * targets.is_floor
    # A straight line passes on half of a cost.
    passed_on = np.where(candidates.curves.curved, 1, 0.5)
    surcharge: Floats = lift[products.region] * products.base_price / passed_on
    return surcharge
